//! The models behind the shapes, and their exact fits.

use std::f64::consts::TAU;
use std::ops::Range;

use super::logistic::{Baseline, Features, Regression, logit, scale_odds};
use crate::model::Series;

/// Keeps the logarithm finite where something is seen and nothing was expected.
const LEAST_EXPECTED: f64 = 1e-9;

/// A model of a share over time. Positions count the points of a series.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Form {
    Trend,
    /// Another level from `at` on.
    Step {
        at: usize,
    },
    /// Nil in `from..to`, which is the start or the end.
    Absent {
        from: usize,
        to: usize,
    },
    /// Another slope from `at` on.
    Hinge {
        at: usize,
    },
    /// A sine wave.
    Wave {
        cycle: f64,
    },
    /// Another level in `length` phases of each cycle, from the phase `start` on.
    Stretch {
        cycle: f64,
        start: usize,
        length: usize,
    },
}

/// The points at which a hinge may bend: a knee needs two more points on either side.
pub fn knees(length: usize) -> Range<usize> {
    if length < 6 { 0..0 } else { 2..length - 2 }
}

/// The number of phases in a cycle, which need not be a whole number of periods.
pub fn phases(cycle: f64) -> usize {
    cycle.round() as usize
}

pub fn phase(time: f64, cycle: f64) -> usize {
    (time / cycle * cycle.round()).round() as usize % phases(cycle)
}

/// Some points taken together.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pool {
    pub hits: f64,
    pub trials: f64,
    /// The hits that the baseline gives these points.
    expected: f64,
}

impl Pool {
    pub fn of(series: &Series, baseline: &Baseline, holds: impl Fn(usize) -> bool) -> Self {
        let mut pool = Self::default();
        for point in 0..series.len() {
            if holds(point) {
                pool.add(series, baseline, point);
            }
        }
        pool
    }

    pub fn add(&mut self, series: &Series, baseline: &Baseline, point: usize) {
        self.hits += series.hits[point];
        self.trials += series.trials[point];
        self.expected += series.trials[point] * baseline.shares[point];
    }

    pub fn less(&self, part: &Self) -> Self {
        Self {
            hits: self.hits - part.hits,
            trials: self.trials - part.trials,
            expected: self.expected - part.expected,
        }
    }

    /// The pool's part of the G statistic.
    pub fn ratio(&self) -> f64 {
        let part = |observed: f64, expected: f64| {
            if observed > 0.0 {
                observed * (observed / expected.max(LEAST_EXPECTED)).ln()
            } else {
                0.0
            }
        };
        2.0 * (part(self.hits, self.expected)
            + part(self.trials - self.hits, self.trials - self.expected))
    }

    fn log_odds_ratio(&self) -> f64 {
        logit(self.hits / self.trials) - logit(self.expected / self.trials)
    }
}

impl Form {
    /// The number of parameters beside the level, not counting positions.
    pub fn freedom(self) -> f64 {
        if matches!(self, Self::Hinge { .. } | Self::Wave { .. }) {
            2.0
        } else {
            1.0
        }
    }

    /// The factor on this form's p-value. The false-alarm rate is split: a third each to trends
    /// and steps, and a sixth each to turns and seasons, or a third to turns without a season.
    /// Each kind divides its part among its positions, and waves and stretches halve theirs.
    pub fn looks(self, points: usize, season: Option<f64>) -> f64 {
        match self {
            Self::Trend => 3.0,
            Self::Step { .. } | Self::Absent { .. } => {
                (points - 1) as f64 * if points == 2 { 1.0 } else { 3.0 }
            }
            Self::Hinge { .. } => {
                knees(points).len() as f64 * if season.is_some() { 6.0 } else { 3.0 }
            }
            Self::Wave { .. } => 12.0,
            Self::Stretch { cycle, .. } => 6.0 * cycle * cycle,
        }
    }

    /// Whether the point has the later or the seasonal level; None for a form without two levels.
    pub fn is_marked(self, series: &Series, point: usize) -> Option<bool> {
        match self {
            Self::Step { at }
            | Self::Absent { from: 0, to: at }
            | Self::Absent { from: at, .. } => Some(point >= at),
            Self::Stretch {
                cycle,
                start,
                length,
            } => Some(
                (phase(series.times[point], cycle) + phases(cycle) - start) % phases(cycle)
                    < length,
            ),
            Self::Trend | Self::Hinge { .. } | Self::Wave { .. } => None,
        }
    }

    #[inline(always)]
    pub fn features(self, series: &Series, point: usize) -> Features {
        let times = &series.times;
        let span = times[times.len() - 1] - times[0];
        match self {
            Self::Trend => [1.0, (times[point] - times[0]) / span - 0.5, 0.0],
            Self::Hinge { at } => {
                let time = (times[point] - times[at]) / span;
                [1.0, time.min(0.0), time.max(0.0)]
            }
            Self::Wave { cycle } => [
                1.0,
                (TAU * times[point] / cycle).cos(),
                (TAU * times[point] / cycle).sin(),
            ],
            _ => [
                1.0,
                f64::from(self.is_marked(series, point) == Some(true)),
                0.0,
            ],
        }
    }

    /// See [`Regression::fit`] for the `rival`.
    pub fn regress(
        self,
        series: &Series,
        baseline: &Baseline,
        rival: Option<&Regression>,
    ) -> Regression {
        Regression::fit(series, baseline, rival, |point| {
            self.features(series, point)
        })
    }

    /// The likelihood ratio and the fitted shares.
    pub fn fit(self, series: &Series, baseline: &Baseline) -> (f64, Vec<f64>) {
        if self.is_marked(series, 0).is_none() {
            let fit = self.regress(series, baseline, None);
            return (fit.ratio, fit.shares);
        }
        let marks: Vec<bool> = (0..series.len())
            .map(|point| self.is_marked(series, point) == Some(true))
            .collect();
        let is_marked = |point: usize| marks[point];
        let pools =
            [false, true].map(|side| Pool::of(series, baseline, |point| is_marked(point) == side));
        let lifts = pools.map(|pool| {
            if pool.trials > 0.0 {
                pool.log_odds_ratio()
            } else {
                0.0
            }
        });
        let factors = lifts.map(f64::exp);
        let shares = baseline
            .shares
            .iter()
            .enumerate()
            .map(|(point, &share)| scale_odds(share, factors[usize::from(is_marked(point))]));
        (
            (pools[0].ratio() + pools[1].ratio()).max(0.0),
            shares.collect(),
        )
    }
}
