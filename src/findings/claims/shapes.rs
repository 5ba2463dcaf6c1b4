//! From a fitted event to its shape and figures. Each word that the shape stands for is tested.

use std::ops::Range;

use super::Telling;
use super::pools::{Comparison, NEAR, Pool, Pools, Seed};
use crate::history::{FittedEvent, Form};
use crate::model::{Event, Shape};

/// A season's peak and dip are the points beyond this part of its height: of a wave, a quarter each.
const PEAK_PART: f64 = 0.7;

/// A peak and a dip are compared only where the level between them moves by less than this part of
/// the season's own size.
const MOST_DRIFT: f64 = 0.25;

/// A trend is steady where each of so many stretches takes a step of about the same size.
const STEADY_STRETCHES: usize = 4;
const STEADY_STEP: Range<f64> = 0.4..1.8;

/// And where its points lie on average within this part of the whole change from the line.
const STEADY_SCATTER: f64 = 0.15;

/// The points of a season's peak, and those of the low before it.
struct Swing<'a> {
    peak: &'a Range<usize>,
    low: &'a Range<usize>,
    /// How far the level beneath the season moves between them. All that is too little to matter
    /// counts the same.
    drift: f64,
}

/// Tells the events of one fit.
pub struct Narrator<'a> {
    pub telling: &'a Telling<'a>,
    pub pools: Pools<'a>,
    /// The number of points in the history.
    pub points: usize,
}

impl<'a> Narrator<'a> {
    pub fn new(telling: &'a Telling<'a>) -> Self {
        Self {
            telling,
            pools: Pools::new(telling),
            points: telling.fit.history.len(),
        }
    }

    /// None where the observed values do not bear the event out.
    pub fn event(&self, fitted: &FittedEvent) -> Option<Event> {
        let event = match fitted.form {
            Form::Shift { at } => self.shift(at)?,
            Form::Ramp { from, to } => self.ramp(from, to)?,
            Form::Episode { from, to } => return self.episode(from..to + 1, &fitted.part),
            Form::Wave { .. } | Form::Stretch { .. } => return self.season(fitted),
        };
        Some(self.absence(&event).unwrap_or(event))
    }

    fn period(&self, point: usize) -> usize {
        self.telling.fit.history.periods[point]
    }

    /// The first point that is not before this period.
    pub fn point(&self, period: usize) -> usize {
        let periods = &self.telling.fit.history.periods;
        periods.partition_point(|&other| other < period)
    }

    /// Whether enough of the history had passed for the event to have set out from a level.
    pub fn has_baseline(&self, event: &Event) -> bool {
        self.pools
            .is_enough(&(0..self.point(event.before.last()) + 1))
    }

    /// The first level from the period `start` on, and the last one before the period `end`.
    pub fn start_and_now(&self, start: usize, end: Option<usize>) -> Option<Comparison> {
        let points = self.point(start)..end.map_or(self.points, |end| self.point(end));
        let first = self.pools.first_usual(points.clone())?;
        let last = self.pools.first_usual(points.clone().rev())?;
        let distance =
            |one: usize, other: usize| (self.pools.levels[one] - self.pools.levels[other]).abs();
        let middle =
            (first + 1..=last).find(|&point| distance(point, last) < distance(point, first))?;
        self.pools.compare_levels(
            &Seed {
                anchor: first,
                room: points.start..middle,
            },
            &Seed {
                anchor: last,
                room: middle..points.end,
            },
        )
    }

    /// An event that starts at the point `since`, and has nothing but these two figures.
    pub fn plain(&self, shape: Shape, since: usize, comparison: Comparison) -> Event {
        Event {
            shape,
            since: self.period(since),
            until: None,
            before: comparison.before,
            after: comparison.after,
            afterwards: None,
            margin: comparison.margin,
            is_steady: false,
            is_told: true,
        }
    }

    fn seed_before(&self, end: usize) -> Option<Seed> {
        Some(Seed {
            anchor: self.pools.first_usual((0..end).rev())?,
            room: 0..end,
        })
    }

    fn seed_from(&self, start: usize) -> Option<Seed> {
        Some(Seed {
            anchor: self.pools.first_usual(start..self.points)?,
            room: start..self.points,
        })
    }

    fn shift(&self, at: usize) -> Option<Event> {
        let comparison = self
            .pools
            .compare_levels(&self.seed_before(at)?, &self.seed_from(at)?)?;
        let is_spike = at == self.points - 1 && at > 1;
        Some(self.plain(
            if is_spike { Shape::Spike } else { Shape::Shift },
            at,
            comparison,
        ))
    }

    /// The two ends of a straight move. A shift on the way is not part of it, so the figures come
    /// from the longest stretch without one.
    fn ends_of_move(&self, from: usize, to: usize) -> Option<Comparison> {
        let mut cuts = vec![from, to + 1];
        for event in &self.telling.fit.events {
            if let Form::Shift { at } = event.form
                && (from + 1..=to).contains(&at)
            {
                cuts.push(at);
            }
        }
        cuts.sort_unstable();
        let stretch = cuts
            .windows(2)
            .map(|pair| pair[0]..pair[1])
            .max_by_key(Range::len)?;
        let first = self.pools.first_usual(stretch.clone())?;
        let last = self
            .pools
            .first_usual(stretch.rev())
            .filter(|&last| last > first)?;
        let middle = (first + last).div_ceil(2);
        let before = Seed {
            anchor: first,
            room: 0..middle,
        };
        self.pools.compare_levels(
            &before,
            &Seed {
                anchor: last,
                room: middle..self.points,
            },
        )
    }

    fn ramp(&self, from: usize, to: usize) -> Option<Event> {
        let comparison = self.ends_of_move(from, to)?;
        let goes_on = to == self.points - 1;
        let shape = if from > 0 && goes_on {
            Shape::Turn
        } else {
            Shape::Trend
        };
        Some(Event {
            until: (!goes_on).then(|| self.period(to)),
            is_steady: from == 0 && goes_on && self.is_steady(),
            ..self.plain(shape, from, comparison)
        })
    }

    fn is_steady(&self) -> bool {
        let fit = self.telling.fit;
        if fit.events.len() > 1 || self.points < STEADY_STRETCHES {
            return false;
        }
        let stretch_of = |index: usize| {
            index * self.points / STEADY_STRETCHES..(index + 1) * self.points / STEADY_STRETCHES
        };
        let values: Vec<f64> = (0..STEADY_STRETCHES)
            .map(|index| self.pools.sums(&stretch_of(index)).estimate())
            .collect();
        let mean_step = (values[STEADY_STRETCHES - 1] - values[0]) / (STEADY_STRETCHES - 1) as f64;
        let has_even_steps = values
            .windows(2)
            .all(|pair| STEADY_STEP.contains(&((pair[1] - pair[0]) / mean_step)));
        let distances: Vec<f64> = fit
            .history
            .values
            .iter()
            .zip(&fit.fitted)
            .map(|(value, fitted)| (value - fitted).abs())
            .collect();
        has_even_steps && crate::stats::mean(&distances) <= STEADY_SCATTER * fit.range()
    }

    fn episode(&self, points: Range<usize>, part: &[f64]) -> Option<Event> {
        let history = &self.telling.fit.history;
        let before = self.seed_before(points.start)?;
        let levels = &self.pools.levels;
        let height = part[points.start];
        let clarity = |point: usize| {
            (history.values[point] - levels[before.anchor]) * height
                / history.variances[point].sqrt()
        };
        let clearest = points
            .clone()
            .max_by(|&a, &b| clarity(a).total_cmp(&clarity(b)))?;
        let during = Seed {
            anchor: clearest,
            room: points.clone(),
        };
        let comparison = self.pools.compare_seeds(&before, &during, part[clearest])?;
        let afterwards = self
            .pools
            .grow(&self.seed_from(points.end)?, NEAR * height.abs());
        Some(Event {
            until: Some(self.period(points.end - 1)),
            afterwards: Some(self.pools.alike(afterwards, comparison.change())),
            ..self.plain(Shape::Episode, points.start, comparison)
        })
    }

    /// The latest peak, or for a season that is a short dip the latest dip, against the other
    /// extreme before it.
    fn season(&self, fitted: &FittedEvent) -> Option<Event> {
        let highest = fitted.part.iter().copied().fold(f64::MIN, f64::max);
        let lowest = fitted.part.iter().copied().fold(f64::MAX, f64::min);
        let middle = (highest + lowest) / 2.0;
        let part: Vec<f64> = fitted.part.iter().map(|own| own - middle).collect();
        let is_mostly_high = 2 * part.iter().filter(|&&own| own > 0.0).count() > self.points;
        let is_dip = is_mostly_high && !matches!(fitted.form, Form::Wave { .. });
        let height = if is_dip { lowest } else { highest } - middle;
        let peaks = self.runs(|point| part[point] / height >= PEAK_PART);
        let lows = self.runs(|point| part[point] / height <= -PEAK_PART);

        let centred = |run: &Range<usize>| Pool::new(run.clone(), (run.start + run.end - 1) / 2);
        let comparison = self
            .swings(&peaks, &lows, height)
            .iter()
            .find_map(|swing| {
                self.pools
                    .compare(centred(swing.low), centred(swing.peak), height)
            })?;
        let latest = peaks.last()?.clone();
        let since = latest
            .rev()
            .max_by(|&a, &b| (part[a] / height).total_cmp(&(part[b] / height)))?;
        Some(self.plain(Shape::Season, since, comparison))
    }

    /// Each peak with the low before it: those with little drift first, and of those the latest.
    fn swings<'r>(
        &self,
        peaks: &'r [Range<usize>],
        lows: &'r [Range<usize>],
        height: f64,
    ) -> Vec<Swing<'r>> {
        let mut swings = Vec::new();
        for peak in peaks.iter().rev() {
            if let Some(low) = lows.iter().rfind(|low| low.end <= peak.start) {
                let around = &self.pools.levels[low.start..peak.end];
                let drift = around
                    .iter()
                    .map(|level| (level - around[0]).abs())
                    .fold(0.0, f64::max);
                swings.push(Swing {
                    peak,
                    low,
                    drift: drift.max(MOST_DRIFT * height.abs()),
                });
            }
        }
        swings.sort_by(|a, b| a.drift.total_cmp(&b.drift));
        swings
    }

    /// The runs of adjacent points that pass.
    fn runs(&self, passes: impl Fn(usize) -> bool) -> Vec<Range<usize>> {
        let points: Vec<usize> = (0..self.points).filter(|&point| passes(point)).collect();
        points
            .chunk_by(|a, b| a + 1 == *b)
            .map(|run| run[0]..run[0] + run.len())
            .collect()
    }
}
