//! A history on an even grid, with holes where periods are missing.

use crate::model::TimeAxis;

/// Older periods say little about the next, and would only cost time.
const LONGEST: usize = 400;

#[derive(Clone, Debug, Default)]
pub struct Track {
    /// NaN in a hole.
    pub values: Vec<f64>,
    /// Grid points from one period to the next, lately.
    pub stride: usize,
    /// Grid points in a seasonal cycle.
    pub season: Option<usize>,
    /// 1 for a share.
    pub ceiling: f64,
    /// The usual denominator of a share; None for a count.
    pub trials: Option<f64>,
    /// Whether it is a metric, whose noise only its own past tells.
    pub is_amount: bool,
}

impl Track {
    /// A share of `trials` in each period of the axis, or without those a count.
    pub fn new(
        axis: &TimeAxis,
        values: impl Iterator<Item = Option<f64>>,
        trials: Option<f64>,
    ) -> Self {
        let positions: Vec<usize> = axis
            .times
            .iter()
            .map(|time| time.round() as usize)
            .collect();
        let length = positions.last().map_or(0, |last| last + 1);
        let dropped = length.saturating_sub(LONGEST);
        let mut grid = vec![f64::NAN; length - dropped];
        for (position, value) in positions
            .iter()
            .zip(values)
            .filter_map(|(position, value)| position.checked_sub(dropped).zip(value))
        {
            grid[position] = value;
        }
        Self {
            values: grid,
            stride: axis.stride(),
            season: axis.season.map(|cycle| cycle.round() as usize),
            ceiling: trials.map_or(f64::INFINITY, |_| 1.0),
            trials,
            is_amount: false,
        }
    }

    /// The lowest value that a forecast may have.
    pub fn floor(&self) -> f64 {
        if self.is_amount && self.known().any(|(_, value)| value < 0.0) {
            f64::NEG_INFINITY
        } else {
            0.0
        }
    }

    pub fn known(&self) -> impl DoubleEndedIterator<Item = (usize, f64)> + Clone {
        self.values
            .iter()
            .copied()
            .enumerate()
            .filter(|(_, value)| !value.is_nan())
    }

    pub fn mean(&self) -> f64 {
        self.known().map(|(_, value)| value).sum::<f64>() / self.known().count() as f64
    }

    pub fn until(&self, last: usize) -> Self {
        Self {
            values: self.values[..=last].to_vec(),
            ..*self
        }
    }

    pub fn positions_ahead(&self, steps: usize) -> Vec<usize> {
        (1..=steps)
            .map(|step| self.values.len() - 1 + step * self.stride)
            .collect()
    }

    /// With half a transaction added, since a share of 0 is no certainty.
    pub fn sampling_variance(&self, value: f64) -> f64 {
        if self.is_amount {
            return 0.0;
        }
        self.trials.map_or(value + 0.25, |trials| {
            (value * (1.0 - value) + 0.25 / trials) / trials
        })
    }

    /// 0 where values scatter around a level, 1 for a random walk: how differences grow from one step to three.
    pub fn wander(&self) -> f64 {
        let values: Vec<f64> = self.known().map(|(_, value)| value).collect();
        let spread = |lag: usize| {
            values
                .iter()
                .zip(&values[lag..])
                .map(|(a, b)| (a - b).powi(2))
                .sum::<f64>()
                / (values.len() - lag) as f64
        };
        if values.len() < 6 {
            0.5
        } else {
            ((spread(3) / spread(1).max(1e-300) - 1.0) / 2.0).clamp(0.05, 1.0)
        }
    }
}
