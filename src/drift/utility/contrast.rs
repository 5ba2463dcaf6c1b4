//! The tests: one utility in two windows, and the paper's test on the summed distances.

use serde::{Deserialize, Serialize};

use crate::model::Direction;

/// A utility in two windows of the same length and the same weights.
#[derive(Clone, Copy, Debug, Default)]
pub struct Contrast {
    pub before: f64,
    pub after: f64,
    length: f64,
    squares: f64,
    /// The differences of square roots, which a few huge orders cannot swamp, and their squares.
    differences: f64,
    squared_differences: f64,
}

impl Contrast {
    /// From the utility in each transaction.
    pub fn new(before: &[f64], after: &[f64]) -> Self {
        let mut sums = Self {
            length: after.len() as f64,
            ..Self::default()
        };
        for (before, after) in before.iter().zip(after) {
            (sums.before, sums.after) = (sums.before + before, sums.after + after);
            sums.squares += before * before + after * after;
            let difference = after.sqrt() - before.sqrt();
            sums.differences += difference;
            sums.squared_differences += difference * difference;
        }
        sums
    }

    pub fn change(&self) -> f64 {
        self.after - self.before
    }

    /// Without drift, transactions at the same place in both windows could swap, so each difference
    /// has a random sign. Hoeffding's inequality on those signs needs neither a range nor a unit of money.
    pub fn p_value(&self) -> f64 {
        if self.differences * self.change() <= 0.0 {
            return 1.0;
        }
        (2.0 * (-self.differences.powi(2) / (2.0 * self.squared_differences)).exp()).min(1.0)
    }

    /// The paper's equation 9, in its last form.
    pub fn passes_published(&self, alpha: f64) -> bool {
        let (n, m) = (2.0 * self.length, 2.0 / self.length);
        let variance = (self.squares / n - ((self.before + self.after) / n).powi(2)).max(0.0);
        let log = (2.0 * n.ln() / alpha).ln();
        self.change().abs() / self.length >= (2.0 * m * variance * log).sqrt() + 2.0 * m / 3.0 * log
    }
}

/// The paper's algorithm 3, with one cut point for rises and one for falls. Each is a count and a sum.
#[derive(Default, Serialize, Deserialize)]
pub struct CutPoints {
    all: (f64, f64),
    cuts: [(f64, f64); 2],
}

impl CutPoints {
    pub fn add(&mut self, distance: f64, alpha: f64) -> Option<Direction> {
        self.all = (self.all.0 + 1.0, self.all.1 + distance);
        let (n, mean) = (self.all.0, self.all.1 / self.all.0);
        let error = |count: f64| ((1.0 / alpha).ln() / (2.0 * count)).sqrt();
        let mut found = None;
        for (cut, sign) in self.cuts.iter_mut().zip([1.0, -1.0]) {
            if cut.0 == 0.0 || sign * cut.1 / cut.0 + error(cut.0) >= sign * mean + error(n) {
                *cut = self.all;
            } else if sign * (mean - cut.1 / cut.0)
                >= ((n - cut.0) / (2.0 * n * cut.0) * (2.0 / alpha).ln()).sqrt()
            {
                found = Some(Direction::of(sign));
            }
        }
        if found.is_some() {
            *self = Self {
                all: (1.0, distance),
                cuts: [(1.0, distance); 2],
            };
        }
        found
    }
}
