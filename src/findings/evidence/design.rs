//! Rows of one unit are not independent. The design effect says by how much that multiplies the
//! variance of a comparison between periods.
//!
//! A customer spans periods, so each unit's part in the comparison is summed over the whole window
//! before it is squared: the sandwich estimator.

use std::collections::BTreeMap;

use super::{Sums, Tally};
use crate::findings::columns::{NO_CODE, QuestionRows, Units};
use crate::findings::table::Table;

/// What the rows of one unit add up to.
#[derive(Clone, Copy, Default)]
struct UnitSums {
    /// Their coefficients in the comparison.
    leverage: f64,
    /// Those times their residuals.
    score: f64,
}

/// The squares of the units' sums, and of the rows' own.
#[derive(Clone, Copy, Default)]
struct Squares {
    by_unit: UnitSums,
    by_row: UnitSums,
}

impl UnitSums {
    fn add_squares_of(&mut self, other: Self, times: f64) {
        self.leverage += times * other.leverage.powi(2);
        self.score += times * other.score.powi(2);
    }
}

impl Squares {
    /// The design effect that the residuals show.
    fn observed(&self) -> f64 {
        self.by_unit.score / self.by_row.score
    }

    /// The one that there would be if a unit's rows were all the same.
    fn greatest(&self) -> f64 {
        self.by_unit.leverage / self.by_row.leverage
    }
}

pub struct Design<'a> {
    pub table: &'a Table<'a>,
    pub units: &'a Units,
}

impl Design<'_> {
    /// `coefficients` are by period, and multiply its estimate. With `by_period`, a unit's rows of
    /// different periods are kept apart.
    fn squares(
        &self,
        rows: &QuestionRows,
        tally: &Tally,
        coefficients: &[f64],
        by_period: bool,
    ) -> Squares {
        let mut squares = Squares::default();
        // By unit, its sums and the period of its latest row.
        let mut units = vec![(UnitSums::default(), 0); self.units.bound];
        self.table.for_each_row(&rows.base, |period, row| {
            let sums = &tally.periods[period];
            if sums.is_empty() || coefficients[period] == 0.0 {
                return;
            }
            let amount = rows.amount(row);
            let expected = if tally.kind.is_sum() {
                0.0
            } else {
                sums.estimate() * amount.denominator
            };
            let factor = coefficients[period] / sums.trials * self.table.weight(row);
            let own = UnitSums {
                leverage: factor * amount.denominator,
                score: factor * (amount.numerator - expected),
            };
            let count = f64::from(self.table.count_of(row));
            squares.by_row.add_squares_of(own, count);
            if self.units.of_row[row] == NO_CODE {
                squares.by_unit.add_squares_of(own, count);
                return;
            }
            let (unit, latest) = &mut units[self.units.of_row[row] as usize];
            if by_period && *latest != period {
                squares.by_unit.add_squares_of(std::mem::take(unit), 1.0);
            }
            *latest = period;
            unit.leverage += count * own.leverage;
            unit.score += count * own.score;
        });
        for (unit, _) in units {
            squares.by_unit.add_squares_of(unit, 1.0);
        }
        squares
    }

    /// How alike the rows of one unit are, from 0 to 1: the intraclass correlation.
    pub fn likeness(&self, rows: &QuestionRows, tally: &Tally) -> f64 {
        let sizes: Vec<f64> = tally.periods.iter().map(|sums| sums.trials).collect();
        let squares = self.squares(rows, tally, &sizes, false);
        let likeness = (squares.observed() - 1.0) / (squares.greatest() - 1.0);
        if likeness.is_finite() {
            likeness.clamp(0.0, 1.0)
        } else {
            0.0
        }
    }

    /// The design effect of a comparison between periods, and never below one.
    ///
    /// The sandwich is too small where a few units make up a period, since their residuals cancel.
    /// So the effect is at least what follows from `likeness`, which comes from the whole table.
    pub fn effect(
        &self,
        rows: &QuestionRows,
        tally: &Tally,
        coefficients: &[f64],
        likeness: f64,
    ) -> f64 {
        let squares = self.squares(rows, tally, coefficients, false);
        squares
            .observed()
            .max(1.0 + likeness * (squares.greatest() - 1.0))
            .max(1.0)
    }

    /// By period, the variance of its own estimate.
    pub fn variances(&self, rows: &QuestionRows, tally: &Tally) -> Vec<f64> {
        let of_period = |(period, sums): (usize, &Sums)| {
            let level = if tally.kind.is_sum() {
                0.0
            } else {
                sums.estimate()
            };
            let mut by_unit: BTreeMap<u32, f64> = BTreeMap::new();
            let mut squares = 0.0;
            self.table.for_each_row_in(period, &rows.base, |row| {
                let amount = rows.amount(row);
                let score = self.table.weight(row)
                    * (amount.numerator - level * amount.denominator)
                    / sums.trials;
                let count = f64::from(self.table.count_of(row));
                match self.units.of_row[row] {
                    NO_CODE => squares += count * score * score,
                    unit => *by_unit.entry(unit).or_default() += count * score,
                }
            });
            squares + by_unit.values().map(|score| score * score).sum::<f64>()
        };
        tally.periods.iter().enumerate().map(of_period).collect()
    }

    /// The design effect of a typical period's own estimate, and never below one.
    pub fn effect_within_periods(&self, rows: &QuestionRows, tally: &Tally) -> f64 {
        let sizes: Vec<f64> = tally.periods.iter().map(|sums| sums.trials).collect();
        self.squares(rows, tally, &sizes, true).observed().max(1.0)
    }
}
