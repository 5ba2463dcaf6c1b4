//! Rows of one unit are not independent. The design effect says by how much that multiplies the
//! variance of a comparison between periods.
//!
//! A customer spans periods, so each unit's part in the comparison is summed over the whole window
//! before it is squared: the sandwich estimator.

use super::{NO_CODE, QuestionRows, RowSet, Table, Units, scatter};
use super::{Sums, Tally};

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
    /// In a large table, the rows of some of the units. A design effect is a ratio, and those tell
    /// it as well.
    sample: Option<RowSet>,
}

/// A sample holds about so many units or more, which give a design effect to within a tenth.
const SAMPLED_UNITS: usize = 500;

/// And so many rows. It serves the questions that have at least half as many in it.
const SAMPLED_ROWS: usize = 40_000;

/// A question also needs so many hits and so many misses in it. Fewer may all lie in a few units.
const FEWEST_SAMPLED_OF_SIDE: usize = 2 * SAMPLED_UNITS;

/// The rows of some of the units. None where that would not be much fewer than all.
fn sample_of_units(table: &Table<'_>, units: &Units) -> Option<RowSet> {
    let mut sizes = vec![0; units.bound];
    table.all().for_each(|row| {
        if let Some(size) = sizes.get_mut(units.of_row[row] as usize) {
            *size += 1;
        }
    });
    let rows = table.all().len();
    // Kish's number of equal units: a few large ones must not be left to chance.
    let squares: f64 = sizes.iter().map(|&size| f64::from(size).powi(2)).sum();
    let effective_units = (rows as f64).powi(2) / squares;
    let one_in = (rows / SAMPLED_ROWS).min(effective_units as usize / SAMPLED_UNITS);
    if one_in <= 1 || !table.is_plain() {
        return None;
    }
    let mut sample = table.all().emptied();
    table.all().for_each(|row| {
        let drawn_as = match units.of_row[row] {
            NO_CODE => row,
            unit => unit as usize,
        };
        if scatter(drawn_as).is_multiple_of(one_in) {
            sample.insert(row);
        }
    });
    Some(sample)
}

/// The periods that have a value and a part in the comparison, with their sums.
fn compared_periods<'a>(
    tally: &'a Tally,
    coefficients: &[f64],
) -> impl Iterator<Item = (usize, &'a Sums)> {
    tally
        .known()
        .filter(|&(period, _)| coefficients[period] != 0.0)
}

impl<'a> Design<'a> {
    pub fn new(table: &'a Table<'a>, units: &'a Units) -> Self {
        Self {
            table,
            units,
            sample: sample_of_units(table, units),
        }
    }

    /// `coefficients` are by period, and multiply its estimate. With `by_period`, a unit's rows of
    /// different periods are kept apart.
    fn squares(
        &self,
        rows: &QuestionRows,
        tally: &Tally,
        coefficients: &[f64],
        by_period: bool,
    ) -> Squares {
        // A rare outcome or a metric may lie in a few units.
        let serves = |sample: &&RowSet| {
            let hits = sample.shared(&rows.hits);
            let misses = sample.shared(&rows.base) - hits;
            2 * (hits + misses) >= SAMPLED_ROWS && hits.min(misses) >= FEWEST_SAMPLED_OF_SIDE
        };
        let within = self.sample.as_ref().filter(serves).unwrap_or(&rows.base);
        if self.table.is_plain() && rows.outcome.is_share() && !by_period {
            self.squares_of_plain_share(rows, tally, coefficients, within)
        } else {
            self.squares_row_by_row(rows, tally, coefficients, within, by_period)
        }
    }

    /// All hits of a period add the same to their units, as do all misses.
    fn squares_of_plain_share(
        &self,
        rows: &QuestionRows,
        tally: &Tally,
        coefficients: &[f64],
        within: &RowSet,
    ) -> Squares {
        let mut squares = Squares::default();
        let mut units = vec![UnitSums::default(); self.units.bound];
        let misses = rows.misses();
        for (period, sums) in compared_periods(tally, coefficients) {
            let leverage = coefficients[period] / sums.trials;
            for (side, outcome) in [(&*rows.hits, 1.0), (&misses, 0.0)] {
                let own = UnitSums {
                    leverage,
                    score: leverage * (outcome - sums.estimate()),
                };
                let mut all: u32 = 0;
                let mut alone: u32 = 0;
                self.table.for_each_in_both(period, side, within, |row| {
                    all += 1;
                    match units.get_mut(self.units.of_row[row] as usize) {
                        Some(unit) => {
                            unit.leverage += own.leverage;
                            unit.score += own.score;
                        }
                        None => alone += 1,
                    }
                });
                squares.by_row.add_squares_of(own, all.into());
                squares.by_unit.add_squares_of(own, alone.into());
            }
        }
        for unit in units {
            squares.by_unit.add_squares_of(unit, 1.0);
        }
        squares
    }

    fn squares_row_by_row(
        &self,
        rows: &QuestionRows,
        tally: &Tally,
        coefficients: &[f64],
        within: &RowSet,
        by_period: bool,
    ) -> Squares {
        let mut squares = Squares::default();
        // By unit, its sums and the period of its latest row.
        let mut units = vec![(UnitSums::default(), 0); self.units.bound];
        for (period, sums) in compared_periods(tally, coefficients) {
            let level = tally.outcome.level_of_rows(sums);
            let coefficient = coefficients[period] / sums.trials;
            self.table
                .for_each_in_both(period, &rows.base, within, |row| {
                    let amount = rows.amount(row);
                    let factor = coefficient * self.table.weight(row);
                    let own = UnitSums {
                        leverage: factor * amount.denominator,
                        score: factor * (amount.numerator - level * amount.denominator),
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
        }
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
        let mut by_unit = vec![0.0; self.units.bound];
        let of_period = |(period, sums): (usize, &Sums)| {
            let level = tally.outcome.level_of_rows(sums);
            let mut seen = Vec::new();
            let mut squares = 0.0;
            self.table.for_each_row_in(period, &rows.base, |row| {
                let amount = rows.amount(row);
                let score = self.table.weight(row)
                    * (amount.numerator - level * amount.denominator)
                    / sums.trials;
                let count = f64::from(self.table.count_of(row));
                match self.units.of_row[row] {
                    NO_CODE => squares += count * score * score,
                    unit => {
                        by_unit[unit as usize] += count * score;
                        seen.push(unit as usize);
                    }
                }
            });
            squares
                + seen
                    .into_iter()
                    .map(|unit| std::mem::take(&mut by_unit[unit]).powi(2))
                    .sum::<f64>()
        };
        tally.periods.iter().enumerate().map(of_period).collect()
    }

    /// The design effect of the differences between neighbouring periods, and never below one.
    pub fn effect_on_differences(&self, rows: &QuestionRows, tally: &Tally) -> f64 {
        let zigzag = |(period, sums): (usize, &Sums)| {
            if period % 2 == 0 {
                sums.trials
            } else {
                -sums.trials
            }
        };
        let coefficients: Vec<f64> = tally.periods.iter().enumerate().map(zigzag).collect();
        self.squares(rows, tally, &coefficients, false)
            .observed()
            .max(1.0)
    }

    /// The design effect of a typical period's own estimate, and never below one.
    pub fn effect_within_periods(&self, rows: &QuestionRows, tally: &Tally) -> f64 {
        let sizes: Vec<f64> = tally.periods.iter().map(|sums| sums.trials).collect();
        self.squares(rows, tally, &sizes, true).observed().max(1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::columns::Choice;
    use crate::stats::assert_close;
    use crate::table::Evidence;
    use crate::testing::Survey;

    #[test]
    fn plain_shares_add_up_as_they_do_row_by_row() {
        let mut rng = fastrand::Rng::with_seed(4);
        let survey = Survey::monthly(&["bad"], 5, 700, |_| vec![(rng.f64() < 0.3).to_string()]);
        let table = survey.table();
        let rows = survey.columns().rows_overall(&Choice::new(0, [1]));
        let tally = Evidence::new(&table, None).tally(&rows);
        for _ in 0..20 {
            let unit = |_| {
                if rng.f64() < 0.1 {
                    NO_CODE
                } else {
                    rng.u32(..90)
                }
            };
            let units = Units::new((0..table.row_bound()).map(unit).collect());
            let design = Design::new(&table, &units);
            let coefficients: Vec<f64> = (0..5).map(|_| f64::from(rng.i32(-2..3))).collect();
            let fast = design.squares_of_plain_share(&rows, &tally, &coefficients, &rows.base);
            let plain = design.squares_row_by_row(&rows, &tally, &coefficients, &rows.base, false);
            assert_close(fast.observed(), plain.observed(), 1e-9);
            assert_close(fast.greatest(), plain.greatest(), 1e-9);
        }
    }
}
