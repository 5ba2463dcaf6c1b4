//! The tests: one utility in two windows, and the paper's test on the summed distances.

use serde::{Deserialize, Serialize};

use crate::model::Direction;

/// A utility in two windows of the same length and the same weights.
#[derive(Clone, Copy, Debug, Default)]
pub struct Contrast {
    pub before: f64,
    pub after: f64,
    /// The number of transactions in each window.
    length: f64,
    /// The sum of the squared utilities in both windows.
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
            sums.before += before;
            sums.after += after;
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

    /// Without drift, transactions at the same place in both windows could swap, so each
    /// difference has a random sign. Hoeffding's inequality on those signs needs neither a range
    /// nor a unit of money.
    pub fn p_value(&self) -> f64 {
        if self.differences * self.change() <= 0.0 {
            return 1.0;
        }
        (2.0 * (-self.differences.powi(2) / (2.0 * self.squared_differences)).exp()).min(1.0)
    }

    /// The paper's equation 9, in its last form.
    pub fn passes_published(&self, alpha: f64) -> bool {
        let n = 2.0 * self.length;
        let m = 2.0 / self.length;
        let variance = (self.squares / n - ((self.before + self.after) / n).powi(2)).max(0.0);
        let log = (2.0 * n.ln() / alpha).ln();
        self.change().abs() / self.length >= (2.0 * m * variance * log).sqrt() + 2.0 * m / 3.0 * log
    }
}

/// The distances up to some checkpoint. Saved states hold it as a pair.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[serde(from = "(f64, f64)", into = "(f64, f64)")]
struct Distances {
    count: f64,
    sum: f64,
}

impl From<(f64, f64)> for Distances {
    fn from((count, sum): (f64, f64)) -> Self {
        Self { count, sum }
    }
}

impl From<Distances> for (f64, f64) {
    fn from(distances: Distances) -> Self {
        (distances.count, distances.sum)
    }
}

impl Distances {
    fn mean(self) -> f64 {
        self.sum / self.count
    }

    /// Hoeffding's upper bound on the mean times `sign`.
    fn bound(self, sign: f64, alpha: f64) -> f64 {
        sign * self.mean() + ((1.0 / alpha).ln() / (2.0 * self.count)).sqrt()
    }
}

/// The paper's algorithm 3, with one cut point for rises and one for falls.
#[derive(Default, Serialize, Deserialize)]
pub struct CutPoints {
    /// All distances since the last drift.
    all: Distances,
    /// Those up to where the mean was most surely low, and most surely high.
    cuts: [Distances; 2],
}

impl CutPoints {
    /// Takes in a checkpoint's distance. After a drift, it starts again from that distance.
    pub fn add(&mut self, distance: f64, alpha: f64) -> Option<Direction> {
        self.all.count += 1.0;
        self.all.sum += distance;
        let all = self.all;
        let mut found = None;
        for (cut, sign) in self.cuts.iter_mut().zip([1.0, -1.0]) {
            if cut.count == 0.0 || cut.bound(sign, alpha) >= all.bound(sign, alpha) {
                *cut = all;
                continue;
            }
            let spread = (all.count - cut.count) / (2.0 * all.count * cut.count);
            let least_change = (spread * (2.0 / alpha).ln()).sqrt();
            if sign * (all.mean() - cut.mean()) >= least_change {
                found = Some(Direction::of(sign));
            }
        }
        if found.is_some() {
            self.all = Distances {
                count: 1.0,
                sum: distance,
            };
            self.cuts = [self.all; 2];
        }
        found
    }
}
