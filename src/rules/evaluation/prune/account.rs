//! Whether a predicted course accounts for a trend, which both further criteria ask.
//!
//! Real histories differ from any prediction in some period, so only what lasts is compared: the
//! slope of the history with that of the prediction.

use crate::model::{Direction, Series};
use crate::stats::{TINY, dot};

/// The part of a trend that a prediction must have in any case. Without it, anything would account
/// for a trend that is hardly beyond its noise.
const LEAST_PART: f64 = 0.25;
/// However long its wobble lingers, a history counts as so many independent periods. With fewer,
/// a clear step would pass for wobble.
const FEWEST_INDEPENDENT: f64 = 6.0;

pub struct Trend {
    pub series: Series,
    pub direction: Direction,
    /// The slope of any course over its periods is the dot product with these.
    levers: Vec<f64>,
    /// Its times, from their weighted mean.
    times: Vec<f64>,
    /// The weighted sum of their squares.
    spread: f64,
    slope: f64,
}

/// What a prediction may leave of a trend.
#[derive(Clone, Copy)]
pub struct Allowance {
    /// This part of the slope, however significant.
    pub part: f64,
    /// Or a slope whose chi-squared statistic is at most this.
    pub limit: f64,
    /// The part of the history's sampling variance that the prediction does not share.
    pub own_sampling: f64,
}

impl Trend {
    pub fn new(series: Series, direction: Direction) -> Self {
        let centre = dot(&series.times, &series.trials) / series.trials.iter().sum::<f64>();
        let times: Vec<f64> = series.times.iter().map(|time| time - centre).collect();
        let weighted = times.iter().zip(&series.trials);
        let mut levers: Vec<f64> = weighted.map(|(time, trials)| time * trials).collect();
        let spread = dot(&levers, &times).max(TINY);
        levers.iter_mut().for_each(|lever| *lever /= spread);
        Self {
            slope: dot(&levers, &series.values),
            series,
            direction,
            levers,
            times,
            spread,
        }
    }

    /// The variance of one row.
    fn row_variance(&self) -> f64 {
        let share = self.series.pooled();
        (share * (1.0 - share)).max(TINY)
    }

    /// The chi-squared statistic of its slope, for sampling alone.
    pub fn strength(&self) -> f64 {
        self.slope * self.slope * self.spread / self.row_variance()
    }

    /// `predicted` has a value for each of its points; their level does not matter. None where it
    /// does not account for the trend; otherwise the lower, the better it does.
    pub fn misfit(&self, predicted: &[f64], allowance: Allowance) -> Option<f64> {
        let slope = dot(&self.levers, predicted);
        let has_part =
            Direction::of(slope) == self.direction && slope.abs() > LEAST_PART * self.slope.abs();
        if !has_part {
            return None;
        }
        let left = self.slope - slope;
        let is_negligible = left.abs() <= allowance.part * self.slope.abs();
        let is_noise = || {
            let noise = self.noise(predicted, left, allowance.own_sampling);
            left * left * self.spread <= allowance.limit * noise
        };
        (is_negligible || is_noise()).then_some(left.abs())
    }

    /// The variance for one row of what neither the prediction nor the slope `left` explains:
    /// that of sampling, or more where it wobbles, and more again where the wobble lingers.
    fn noise(&self, predicted: &[f64], left: f64, own_sampling: f64) -> f64 {
        let Series { values, trials, .. } = &self.series;
        let level = (dot(values, trials) - dot(predicted, trials)) / trials.iter().sum::<f64>();
        let mut squares = 0.0;
        let mut neighbours = 0.0;
        let mut previous = 0.0;
        for (point, time) in self.times.iter().enumerate() {
            let distance = values[point] - predicted[point] - level - left * time;
            let residual = distance * trials[point].sqrt();
            squares += residual * residual;
            neighbours += residual * previous;
            previous = residual;
        }
        let points = values.len() as f64;
        let lingering = (neighbours / squares.max(TINY)).max(0.0);
        let inflation = ((1.0 + lingering) / (1.0 - lingering)).min(points / FEWEST_INDEPENDENT);
        let wobble = squares / (points - 2.0).max(1.0) * inflation.max(1.0);
        wobble.max(own_sampling * self.row_variance())
    }
}
