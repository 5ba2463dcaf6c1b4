//! A history on an even grid, with holes where periods are missing.

use crate::model::TimeAxis;
use crate::stats::TINY;

/// Older periods say little about the next, and would only cost time.
const LONGEST: usize = 400;
/// The variance, in transactions, that even a count of 0 has: it is no certainty. More widens
/// the intervals of rare rules.
const LEAST_COUNT_VARIANCE: f64 = 0.25;
/// Wander compares differences over so many steps with those over one. A longer lag sees slower
/// drift, and has fewer pairs to see it in.
const WANDER_LAG: usize = 3;
/// Fewer values than this give too few pairs to measure wander, and it is taken to be halfway.
const FEWEST_FOR_WANDER: usize = 6;
const UNKNOWN_WANDER: f64 = 0.5;
/// Even a level history gets intervals that widen a little, since its level may not last.
const LEAST_WANDER: f64 = 0.05;

/// The values of one history, as the models read them.
#[derive(Clone, Debug, Default)]
pub struct Track {
    /// The value at each grid point, oldest first; NaN in a hole.
    pub values: Vec<f64>,
    /// Grid points from one period to the next, lately.
    pub stride: usize,
    /// Grid points in a seasonal cycle.
    pub season: Option<usize>,
    /// The highest value that a forecast may have: 1 for a share, and otherwise infinite.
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
        for (&position, value) in positions.iter().zip(values) {
            if let Some(value) = value
                && position >= dropped
            {
                grid[position - dropped] = value;
            }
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

    /// The positions and values outside the holes.
    pub fn known(&self) -> impl DoubleEndedIterator<Item = (usize, f64)> + Clone {
        self.values
            .iter()
            .copied()
            .enumerate()
            .filter(|(_, value)| !value.is_nan())
    }

    pub fn last_value(&self) -> Option<f64> {
        self.known().next_back().map(|(_, value)| value)
    }

    pub fn mean(&self) -> f64 {
        self.known().map(|(_, value)| value).sum::<f64>() / self.known().count() as f64
    }

    /// The track up to and including the position `last`.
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

    /// The variance that sampling alone gives a period with this expected value.
    pub fn sampling_variance(&self, value: f64) -> f64 {
        if self.is_amount {
            return 0.0;
        }
        match self.trials {
            Some(trials) => (value * (1.0 - value) + LEAST_COUNT_VARIANCE / trials) / trials,
            None => value + LEAST_COUNT_VARIANCE,
        }
    }

    /// How squared differences grow with the lag: near 0 where values scatter around a level,
    /// and 1 for a random walk, where they grow in proportion.
    pub fn wander(&self) -> f64 {
        let values: Vec<f64> = self.known().map(|(_, value)| value).collect();
        if values.len() < FEWEST_FOR_WANDER {
            return UNKNOWN_WANDER;
        }
        let spread = |lag: usize| {
            let squares = values
                .iter()
                .zip(&values[lag..])
                .map(|(a, b)| (a - b).powi(2));
            squares.sum::<f64>() / (values.len() - lag) as f64
        };
        let growth = spread(WANDER_LAG) / spread(1).max(TINY);
        ((growth - 1.0) / (WANDER_LAG - 1) as f64).clamp(LEAST_WANDER, 1.0)
    }
}
