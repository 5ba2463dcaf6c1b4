//! The periods that are forecast from, and the part of a history in them that says what comes next.

use super::history::{Scale, Values};
use crate::forecast::{Model, Track};
use crate::history::{Breaks, Reading, breaks};
use crate::model::{Period, Span, TimeAxis, UNKNOWN, are_nearly_empty};
use crate::stats::mean;

/// The latest periods, whose sizes are taken for the size of the next.
const RECENT: usize = 3;

/// A last period with less than this part of the rows of each recent one has only just begun,
/// whatever its dates say.
const LEAST_PART: f64 = 0.2;

/// A new level needs so many values to be more than one odd period.
const FEWEST_AT_NEW_LEVEL: usize = 2;
/// With so many values it is forecast from alone. Before that, the earlier ones are moved to it.
const ENOUGH_AT_NEW_LEVEL: usize = 6;

/// An amount's noise is estimated from its past. This part of its size only keeps that above zero.
const LEAST_NOISE: f64 = 1e-3;

pub struct Past {
    pub periods: Vec<Period>,
    /// By period, whether the data covers too little of it to learn from.
    pub is_left_out: Vec<bool>,
    axis: TimeAxis,
}

/// A history as the models get it.
pub struct Prepared {
    pub track: Track,
    /// The episodes that were left out, and the shifts to whose last level the rest was brought.
    pub breaks: Breaks,
}

fn left_out(periods: &[Period]) -> Vec<bool> {
    let sizes: Vec<u64> = periods
        .iter()
        .map(|period| period.transactions.into())
        .collect();
    let mut is_left_out = are_nearly_empty(&sizes);
    for (is_left_out, period) in is_left_out.iter_mut().zip(periods) {
        *is_left_out |= period.partial;
    }
    if let Some((&last, earlier)) = sizes.split_last()
        && let Some(&least) = earlier.iter().rev().take(RECENT).min()
    {
        is_left_out[earlier.len()] |= (last as f64) < LEAST_PART * least as f64;
    }
    // Part of a period says more than nothing.
    if !is_left_out.contains(&false) {
        is_left_out.fill(false);
    }
    is_left_out
}

impl Past {
    pub fn new(periods: Vec<Period>, season: Option<u32>) -> Self {
        Self {
            axis: TimeAxis::of(&periods, season),
            is_left_out: left_out(&periods),
            periods,
        }
    }

    pub fn label_ahead(&self, step: usize) -> String {
        let Some(Period { span, .. }) = self.periods.last() else {
            return String::new();
        };
        let steps = step * self.axis.stride();
        match self.axis.seconds_a_step {
            Some(seconds) => {
                Span::of_seconds(span.first_second() + steps as i64 * seconds, span.seconds()).label
            }
            None => span.later(steps, self.axis.days_a_step).label,
        }
    }

    /// A model that is asked for by name gets the history with its shifts and episodes.
    pub fn prepare(&self, history: &Values, model: Model) -> Prepared {
        let mut values = history.values.clone();
        for (value, &is_left_out) in values.iter_mut().zip(&self.is_left_out) {
            value.take_if(|_| is_left_out);
        }
        let mut found = Breaks::default();
        if model == Model::Combined {
            found = breaks(&self.readings(&values, &history.scale), self.axis.season);
            settle(&mut values, &mut found, &history.scale);
        }
        let usual_trials = match &history.scale {
            Scale::Share(trials) => Some(self.usual_size(trials)),
            _ => None,
        };
        let track = Track {
            is_amount: matches!(history.scale, Scale::Amount),
            ..Track::new(&self.axis, values.into_iter(), usual_trials)
        };
        Prepared {
            track,
            breaks: found,
        }
    }

    fn usual_size(&self, trials: &[u32]) -> f64 {
        let periods = trials.iter().zip(&self.is_left_out).rev();
        let whole = periods.filter(|&(&trials, &is_left_out)| trials != UNKNOWN && !is_left_out);
        let recent: Vec<f64> = whole
            .take(RECENT)
            .map(|(&trials, _)| trials.into())
            .collect();
        mean(&recent).max(1.0)
    }

    /// Angles for shares and square roots for counts, whose variance does not depend on the level.
    fn readings(&self, values: &[Option<f64>], scale: &Scale) -> Vec<Reading> {
        let largest = values
            .iter()
            .flatten()
            .map(|value| value.abs())
            .fold(0.0, f64::max);
        let reading = |(period, value): (usize, &Option<f64>)| {
            let value = (*value)?;
            let (value, variance) = match scale {
                Scale::Share(trials) => (
                    value.sqrt().min(1.0).asin(),
                    0.25 / f64::from(trials[period].max(1)),
                ),
                Scale::Count => (value.sqrt(), 0.25),
                Scale::Amount => (value / largest.max(f64::MIN_POSITIVE), LEAST_NOISE.powi(2)),
            };
            Some(Reading {
                period,
                time: self.axis.times[period],
                value,
                variance,
            })
        };
        values.iter().enumerate().filter_map(reading).collect()
    }
}

/// Leaves the episodes out, and the levels before the last. `breaks` keeps those that were applied.
fn settle(values: &mut [Option<f64>], breaks: &mut Breaks, scale: &Scale) {
    for episode in &breaks.episodes {
        values[episode.clone()].fill(None);
    }
    let known = |values: &[Option<f64>]| -> Vec<f64> { values.iter().flatten().copied().collect() };
    breaks
        .shifts
        .retain(|&shift| known(&values[shift..]).len() >= FEWEST_AT_NEW_LEVEL);
    for &shift in &breaks.shifts {
        let (earlier, later) = values.split_at_mut(shift);
        let before = known(earlier);
        let after = known(later);
        // What was not there at all has no wobble and no season to learn from.
        let was_absent = before.iter().all(|&value| value == 0.0);
        if was_absent || after.len() >= ENOUGH_AT_NEW_LEVEL && !breaks.has_season {
            earlier.fill(None);
            continue;
        }
        let reach = before.len().min(after.len()).min(ENOUGH_AT_NEW_LEVEL);
        let step = mean(&after[..reach]) - mean(&before[before.len() - reach..]);
        for value in earlier.iter_mut().flatten() {
            *value = match scale {
                Scale::Share(_) => (*value + step).clamp(0.0, 1.0),
                Scale::Count => (*value + step).max(0.0),
                Scale::Amount => *value + step,
            };
        }
    }
}
