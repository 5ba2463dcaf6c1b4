//! The sums over some rows, from which an estimate and its variance follow.

use std::ops::{Add, AddAssign, Sub};

use crate::model::{Amount, Observation, Transaction};

/// A share, a mean and a ratio are all a numerator over a denominator. Sums add up, so periods and
/// segments can be pooled.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sums {
    /// The transactions, and those among them with the outcome. Weights play no part in these two.
    pub rows: f64,
    pub hit_rows: f64,
    /// The weighted numerator: for a share, the weight of the rows with the outcome.
    pub hits: f64,
    /// The weighted denominator. For a sum it counts periods.
    pub trials: f64,
    /// The sums of each row's weighted numerator and denominator, multiplied in the three ways.
    pub hits_squared: f64,
    pub hits_by_trials: f64,
    pub trials_squared: f64,
}

impl Sums {
    /// For independent rows without weights.
    pub fn of_share(hits: f64, trials: f64) -> Self {
        Self {
            rows: trials,
            hit_rows: hits,
            hits,
            trials,
            hits_squared: hits,
            hits_by_trials: hits,
            trials_squared: trials,
        }
    }

    pub fn of_counts(hits: u32, trials: u32) -> Self {
        Self::of_share(hits.into(), trials.into())
    }

    /// Of one stored row, counted and weighted as it says.
    pub fn of_row(amount: Amount, row: &Transaction<'_>) -> Self {
        let mut sums = Self::default();
        sums.add_rows(amount, row.facts.weight, row.facts.count.into());
        sums
    }

    /// Adds `count` independent rows, each with this weight.
    #[inline]
    pub fn add_rows(&mut self, amount: Amount, weight: f64, count: f64) {
        let hits = weight * amount.numerator;
        let trials = weight * amount.denominator;
        self.rows += count;
        self.hit_rows += if amount.numerator == 0.0 { 0.0 } else { count };
        self.hits += count * hits;
        self.trials += count * trials;
        self.hits_squared += count * hits * hits;
        self.hits_by_trials += count * hits * trials;
        self.trials_squared += count * trials * trials;
    }

    /// The same sums where only the numerator varies, and does so with this variance.
    pub fn with_fixed_denominator(self, variance: f64) -> Self {
        Self {
            hits_squared: variance,
            hits_by_trials: 0.0,
            trials_squared: 0.0,
            ..self
        }
    }

    pub fn is_empty(&self) -> bool {
        self.trials <= 0.0
    }

    pub fn estimate(&self) -> f64 {
        self.hits / self.trials
    }

    /// The estimate, unless there is nothing to divide by.
    pub fn value(&self) -> Option<f64> {
        (self.trials != 0.0).then(|| self.estimate())
    }

    /// None without rows.
    pub fn observation(&self) -> Option<Observation> {
        let observation = Observation {
            hits: self.hit_rows as u64,
            trials: self.rows as u64,
            value: self.estimate(),
        };
        (!self.is_empty()).then_some(observation)
    }

    /// For a share: the number of rows of equal weight that would say as much (Kish).
    pub fn effective_rows(&self) -> f64 {
        if self.trials_squared > 0.0 {
            self.trials * self.trials / self.trials_squared
        } else {
            0.0
        }
    }

    /// The sampling variance of the estimate, by linearisation.
    pub fn variance(&self) -> f64 {
        let ratio = self.estimate();
        let squares = self.hits_squared - 2.0 * ratio * self.hits_by_trials
            + ratio * ratio * self.trials_squared;
        squares.max(0.0) / (self.trials * self.trials)
    }

    fn combined(self, other: Self, sign: f64) -> Self {
        Self {
            rows: self.rows + sign * other.rows,
            hit_rows: self.hit_rows + sign * other.hit_rows,
            hits: self.hits + sign * other.hits,
            trials: self.trials + sign * other.trials,
            hits_squared: self.hits_squared + sign * other.hits_squared,
            hits_by_trials: self.hits_by_trials + sign * other.hits_by_trials,
            trials_squared: self.trials_squared + sign * other.trials_squared,
        }
    }
}

impl Add for Sums {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.combined(other, 1.0)
    }
}

impl AddAssign for Sums {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// For a part of the rows. What rounding leaves of sums that have no row left is dropped.
impl Sub for Sums {
    type Output = Self;

    fn sub(self, part: Self) -> Self {
        /// A difference below this part of the whole is rounding.
        const ROUNDING: f64 = 1e-12;
        let mut rest = self.combined(part, -1.0);
        if rest.hit_rows == 0.0 {
            rest.hits = 0.0;
            rest.hits_squared = 0.0;
            rest.hits_by_trials = 0.0;
        }
        if rest.trials.abs() <= ROUNDING * self.trials {
            rest.trials = 0.0;
            rest.trials_squared = 0.0;
        }
        rest
    }
}
