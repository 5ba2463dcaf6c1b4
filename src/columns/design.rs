//! Columns that say how a survey was drawn, and nothing about those who answered.

use super::{Column, names};
use crate::table::Table;

const WEIGHT_WORDS: [&str; 4] = ["weight", "weights", "wgt", "wt"];

/// With such a name, every period's mean has to lie this near to one.
const NEAR_ONE: f64 = 0.2;

/// Without, the means have to have been made one: they stray from it by at most this part of the
/// variance that chance would give, over at least so many periods.
const MOST_VARIATION: f64 = 0.1;
const FEWEST_PERIODS: usize = 4;

/// How the names of sampling units, strata and ballots end. Surveys put a prefix before them.
const DESIGN_ENDINGS: [&str; 5] = ["psu", "strat", "strata", "stratum", "ballot"];

/// Whether it holds positive fractions that average one in every period.
pub fn is_weight(table: &Table<'_>, column: &Column) -> bool {
    let Some(numbers) = &column.numbers else {
        return false;
    };
    if numbers.iter().any(|&own| own < 0.0) || !numbers.iter().any(|own| own.fract() > 0.0) {
        return false;
    }
    let mut periods = 0;
    let mut variation = 0.0;
    for period in 0..table.periods.len() {
        let mut rows = 0.0;
        let mut excess = 0.0;
        let mut squares = 0.0;
        table.for_each_row_in(period, &column.answered, |row| {
            rows += 1.0;
            excess += numbers[row] - 1.0;
            squares += (numbers[row] - 1.0).powi(2);
        });
        if f64::abs(excess) > NEAR_ONE * rows {
            return false;
        }
        if squares > 0.0 {
            periods += 1;
            variation += excess * excess / squares;
        }
    }
    let name = column.name.as_deref().unwrap_or_default();
    names::has_word(name, &WEIGHT_WORDS)
        || periods >= FEWEST_PERIODS && variation <= MOST_VARIATION * periods as f64
}

/// Only in a table with weights does such a name mean that.
pub fn is_named_as_design(column: &Column) -> bool {
    let name = column.name.as_deref().unwrap_or_default();
    names::has_ending(name, &DESIGN_ENDINGS)
}
