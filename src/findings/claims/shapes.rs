//! From a fitted event to its shape and figures. Each word that the shape stands for is tested.

use std::ops::Range;

use super::Telling;
use super::pools::{Comparison, NEAR, Pools, Seed};
use crate::history::{FittedEvent, Form};
use crate::model::{Event, Shape};

/// A trend is steady where each of so many stretches takes a step of about the same size.
const STEADY_STRETCHES: usize = 4;
const STEADY_STEP: Range<f64> = 0.4..1.8;

/// And where its points lie on average within this part of the whole change from the line.
const STEADY_SCATTER: f64 = 0.15;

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
}
