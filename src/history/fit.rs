//! A history with its events, and the chance that it has none.

use super::catalogue::Catalogue;
use super::departures::Departures;
use super::form::{self, Cycle, Form};
use super::noise::{Certainty, Expectation, Noise};
use super::search::{Search, Solution};
use crate::stats::{dot, tails};

/// So few points can hardly tell a line from a step. A step that fits better is then told, although
/// it costs more, since it says when.
const FEW_POINTS: usize = 8;

#[derive(Clone, Debug)]
pub struct FittedEvent {
    /// A season may be made of several forms, and has its strongest here.
    pub form: Form,
    /// What it adds to the level at each point.
    pub part: Vec<f64>,
    /// How much worse the fit would be without it.
    pub gain: f64,
}

/// A history with at least one event.
#[derive(Clone, Debug)]
pub struct Fit {
    pub history: Departures,
    pub cycle: Option<Cycle>,
    /// The one that explains most comes first. Straight moves never overlap, and at most one event
    /// is a season.
    pub events: Vec<FittedEvent>,
    /// The level and all the events together, at each point.
    pub fitted: Vec<f64>,
    pub noise: Noise,
    pub certainty: Certainty,
    p_value: f64,
}

impl Fit {
    /// None where no event is worth its cost.
    pub fn of(history: Departures, season: Option<f64>, expectation: Expectation) -> Option<Self> {
        Self::within(history, season, expectation, f64::INFINITY)
    }

    /// The same, giving up early where the p-value will not come near `level`.
    pub fn within(
        history: Departures,
        season: Option<f64>,
        expectation: Expectation,
        level: f64,
    ) -> Option<Self> {
        let points = history.len();
        if points < 2 {
            return None;
        }
        let cycle = Cycle::within(season, &history.times);
        let catalogue = Catalogue::new(&history.times, cycle);
        let mut search = Search::new(&history, &catalogue, expectation);
        let mut solution = search.best(level)?;
        // That something changed is settled, and stands however it is told.
        let p_value = search.p_value;
        let line = Form::Ramp {
            from: 0,
            to: points - 1,
        };
        if points <= FEW_POINTS && solution.forms == [line] {
            solution = search.step_for(&solution).unwrap_or(solution);
        }
        let events = events_of(&solution, &history, cycle);
        let at_point = |point: usize| {
            solution.coefficients[0] + events.iter().map(|own| own.part[point]).sum::<f64>()
        };
        Some(Self {
            fitted: (0..points).map(at_point).collect(),
            certainty: Certainty::of(solution.noise, &history, solution.forms.len(), expectation),
            noise: solution.noise,
            history,
            cycle,
            events,
            p_value,
        })
    }

    /// False where it is quickly seen that [`Self::within`] would give nothing.
    pub fn may_reach(
        history: &Departures,
        season: Option<f64>,
        expectation: Expectation,
        level: f64,
    ) -> bool {
        !history.is_long() || {
            let catalogue = Catalogue::new(&history.times, Cycle::within(season, &history.times));
            Search::new(history, &catalogue, expectation).may_reach(level)
        }
    }

    /// The chance of so good a fit in a history without events, whatever the forms and positions.
    /// It may exceed one.
    pub fn p_value(&self) -> f64 {
        self.p_value
    }

    /// The same for what one of the events adds to the others.
    pub fn p_value_of(&self, event: &FittedEvent) -> f64 {
        let log_looks = form::log_looks(&[event.form], self.history.len(), self.cycle);
        (log_looks.exp() * tails::chi_squared(event.gain, 1.0)).max(self.p_value)
    }

    /// How far the events move the history, from its lowest point to its highest.
    pub fn range(&self) -> f64 {
        let highest = self.fitted.iter().copied().fold(f64::MIN, f64::max);
        let lowest = self.fitted.iter().copied().fold(f64::MAX, f64::min);
        highest - lowest
    }

    /// The fitted value in each of the window's periods that has one.
    pub fn course(&self, periods: usize) -> Vec<Option<f64>> {
        let mut course = vec![None; periods];
        for (&period, &fitted) in self.history.periods.iter().zip(&self.fitted) {
            course[period] = Some(fitted);
        }
        course
    }

    /// By period of the window, what its estimate is multiplied by in the test of these events.
    pub fn contrast(&self, periods: usize) -> Vec<f64> {
        let weights: Vec<f64> = self
            .history
            .variances
            .iter()
            .map(|variance| 1.0 / variance)
            .collect();
        let level = dot(&self.fitted, &weights) / weights.iter().sum::<f64>();
        let mut contrast = vec![0.0; periods];
        for (point, &period) in self.history.periods.iter().enumerate() {
            contrast[period] = weights[point] * (self.fitted[point] - level);
        }
        contrast
    }

    /// What the events gain against sampling alone. Unlike a p-value, this can be compared between
    /// histories: it is about twice the gain in the likelihood of the rows.
    pub fn sampling_gain(&self) -> f64 {
        let weight = |point: usize| (self.history.variances[point] + self.noise.wobble).recip();
        let weights: Vec<f64> = (0..self.history.len()).map(weight).collect();
        let level = dot(&self.fitted, &weights) / weights.iter().sum::<f64>();
        let squares: Vec<f64> = self
            .fitted
            .iter()
            .map(|own| (own - level).powi(2))
            .collect();
        dot(&squares, &weights) * self.inflation()
    }

    /// A typical period's whole variance, as a multiple of its sampling variance.
    pub fn inflation(&self) -> f64 {
        let weight = |wobble: f64| -> f64 {
            self.history
                .variances
                .iter()
                .map(|variance| 1.0 / (variance + wobble))
                .sum()
        };
        weight(0.0) / weight(self.noise.wobble)
    }
}

/// One event for all the seasonal forms, and one for episodes that touch and go the same way.
fn events_of(solution: &Solution, history: &Departures, cycle: Option<Cycle>) -> Vec<FittedEvent> {
    let mut order: Vec<usize> = (0..solution.forms.len()).collect();
    order.sort_by_key(|&position| solution.forms[position].extent());
    let mut events: Vec<FittedEvent> = Vec::new();
    for position in order {
        let (form, gain) = (solution.forms[position], solution.gains[position]);
        let coefficient = solution.coefficients[position + 1];
        let mut part = form.feature(&history.times, cycle);
        part.iter_mut().for_each(|value| *value *= coefficient);
        let joined = |other: &FittedEvent| match (other.form, form) {
            (
                Form::Episode { from, to },
                Form::Episode {
                    from: next,
                    to: last,
                },
            ) => {
                let goes_same_way = other.part[from] * coefficient > 0.0;
                let to_end = to.max(last);
                (next <= to + 1 && goes_same_way).then_some(Form::Episode { from, to: to_end })
            }
            (season, _) if season.is_seasonal() && form.is_seasonal() => {
                Some(if other.gain > gain { season } else { form })
            }
            _ => None,
        };
        match events
            .iter_mut()
            .find_map(|other| Some((joined(other)?, other)))
        {
            Some((form, other)) => {
                other.form = form;
                other.gain += gain;
                other
                    .part
                    .iter_mut()
                    .zip(part)
                    .for_each(|(sum, own)| *sum += own);
            }
            None => events.push(FittedEvent { form, part, gain }),
        }
    }
    events.sort_by(|a, b| b.gain.total_cmp(&a.gain));
    events
}
