//! Columns of which one determines the other: code and label, species and genus, a number and its
//! logarithm.

use rayon::prelude::*;

use super::Column;
use super::sample::{Pairs, Sampled};
use crate::model::TermValue;
use crate::table::{LEAST_ROWS, NO_CODE, Table};

/// One column determines another from this agreement on, which leaves room for a few slips.
pub const DETERMINED: f64 = 0.98;

/// Two numbers say the same where their ranks correlate so strongly.
const SAME_ORDER: f64 = 0.995;

/// From here on, one is no use as a segment for the other: any range of it would just pick out a
/// range of the outcome.
const CLOSE_ORDER: f64 = 0.85;

/// So many pairs of rows are compared in all. Wider tables get fewer for each two columns, and
/// those that would get under [`FEWEST_PAIRS`] are not searched for twins.
const PAIRS_IN_ALL: usize = 40_000_000;
const FEWEST_PAIRS: usize = 100;

/// A column stands in for its twin only if it was answered in this part of the twin's rows.
const LEAST_COVER: f64 = 0.9;

/// A column determines another only with so many rows for each of its values. A value that occurs
/// once determines everything.
const LEAST_ROWS_A_VALUE: usize = 2;

/// Of two numbers, one is the finer with more than this multiple of the other's slices. Below that,
/// the difference may come from rounding, and the one that reads better is kept.
const FINER: f64 = 1.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Relation {
    /// Each determines the other.
    Twins,
    /// One determines the other, or they rise and fall together.
    Close,
}

/// Two columns by their positions, the lower first.
pub struct Related {
    pub first: usize,
    pub second: usize,
    pub relation: Relation,
}

/// The pairs of columns that are related.
pub fn relations(columns: &[&Column], sampled: &[&Sampled]) -> Vec<Related> {
    let most_pairs = PAIRS_IN_ALL / columns.len().pow(2).max(1);
    if most_pairs < FEWEST_PAIRS {
        return Vec::new();
    }
    let thinned = |own: &&Sampled| {
        let pairs = own.finest().pairs().0;
        let stride = pairs.len().div_ceil(most_pairs).max(1);
        Pairs(pairs.iter().copied().step_by(stride).collect())
    };
    let pairs: Vec<Pairs> = sampled.par_iter().map(thinned).collect();
    let determines = |first: usize, second: usize| {
        let repeats = LEAST_ROWS_A_VALUE * sampled[first].finest().distinct
            <= sampled[first].coarse.codes.len();
        repeats
            && sampled[second]
                .finest()
                .agreement(&pairs[first])
                .is_some_and(|agreement| agreement >= DETERMINED)
    };
    let relation = |first: usize, second: usize| {
        let are_numbers = columns[first].is_ordered && columns[second].is_ordered;
        let order = if are_numbers {
            correlation(sampled[first], sampled[second], most_pairs).abs()
        } else {
            0.0
        };
        let ways = usize::from(determines(first, second)) + usize::from(determines(second, first));
        if order >= SAME_ORDER || ways == 2 && (!are_numbers || order >= CLOSE_ORDER) {
            Some(Relation::Twins)
        } else {
            (ways > 0 || order >= CLOSE_ORDER).then_some(Relation::Close)
        }
    };
    let of_column = |second: usize| {
        (0..second).filter_map(move |first| {
            let relation = relation(first, second)?;
            Some(Related {
                first,
                second,
                relation,
            })
        })
    };
    (0..columns.len())
        .into_par_iter()
        .flat_map_iter(of_column)
        .collect()
}

/// The correlation of the positions of the rows' slices, which are as good as ranks.
fn correlation(first: &Sampled, second: &Sampled, most_rows: usize) -> f64 {
    let both = first
        .coarse
        .codes
        .iter()
        .zip(&second.coarse.codes)
        .step_by(first.coarse.codes.len().div_ceil(most_rows).max(1));
    let both = both.filter(|&(&first, &second)| first != NO_CODE && second != NO_CODE);
    let points: Vec<(f64, f64)> = both
        .map(|(&first, &second)| (first.into(), second.into()))
        .collect();
    let mean = |term: &dyn Fn(f64, f64) -> f64| {
        points.iter().map(|&(x, y)| term(x, y)).sum::<f64>() / points.len() as f64
    };
    let mean_x = mean(&|x, _| x);
    let mean_y = mean(&|_, y| y);
    let spreads = mean(&|x, _| (x - mean_x).powi(2)) * mean(&|_, y| (y - mean_y).powi(2));
    if spreads > 0.0 {
        mean(&|x, y| (x - mean_x) * (y - mean_y)) / spreads.sqrt()
    } else {
        0.0
    }
}

/// Higher is easier to read: words before numbers, and of numbers those with the shorter name.
/// `lwage` and `expersq` are longer than what they were made from.
fn readability(column: &Column) -> (usize, std::cmp::Reverse<usize>) {
    let is_word =
        |term: &&TermValue| matches!(term, TermValue::Named(name) if name.parse::<f64>().is_err());
    let words: Vec<&TermValue> = column
        .values
        .iter()
        .flat_map(|value| &value.terms)
        .filter(is_word)
        .collect();
    // Beyond a few letters a name is spelt out, and no better for being longer.
    const SPELT_OUT: usize = 5;
    let letters: usize = words
        .iter()
        .map(|word| {
            word.to_string()
                .chars()
                .filter(|letter| letter.is_alphabetic())
                .count()
                .min(SPELT_OUT)
        })
        .sum();
    let name = if column.is_ordered {
        column.name.as_ref().map_or(0, String::len)
    } else {
        0
    };
    (
        letters / column.values.len().max(1),
        std::cmp::Reverse(name),
    )
}

/// Of two numbers that rise together, whether the first is the other's logarithm, to judge by
/// their largest values.
fn is_logarithm(own: &Column, other: &Column) -> bool {
    /// Leaves room for rounding, and for the one that is often added before the logarithm is taken.
    const TOLERANCE: f64 = 0.03;
    let (Some(own), Some(other)) = (&own.numbers, &other.numbers) else {
        return false;
    };
    let largest = |numbers: &[f64]| numbers.iter().copied().fold(f64::NAN, f64::max);
    let own = largest(own);
    let other = largest(other);
    let is_near = |logarithm: f64| (own / logarithm - 1.0).abs() <= TOLERANCE;
    is_near(other.ln()) || is_near(other.log10())
}

/// Whether the numbers count from one and fill their range evenly.
fn is_rank(column: &Column) -> bool {
    /// The mean lies at this part of the highest rank. Shorter lists in some periods lower it.
    const MEAN_RANK: std::ops::Range<f64> = 0.35..0.6;
    let Some(numbers) = &column.numbers else {
        return false;
    };
    let known = || numbers.iter().copied().filter(|number| !number.is_nan());
    let mean = known().sum::<f64>() / known().count() as f64;
    // Those who tie may share the mean of their ranks.
    known().all(|number| (2.0 * number).fract() == 0.0)
        && known().fold(f64::NAN, f64::min) == 1.0
        && MEAN_RANK.contains(&(mean / known().fold(f64::NAN, f64::max)))
}

/// Of two twins, whether the first can stand for both; None where neither can.
pub fn keeps_first(first: &Column, second: &Column) -> Option<bool> {
    let shared = first.answered.shared(&second.answered) as f64;
    let first_covers = shared >= LEAST_COVER * second.answered.len() as f64;
    let second_covers = shared >= LEAST_COVER * first.answered.len() as f64;
    let is_finer = |own: &Column, other: &Column| {
        own.is_ordered
            && other.is_ordered
            && own.values.len() as f64 > FINER * other.values.len() as f64
    };
    match (first_covers, second_covers) {
        // Of the minute and the hour that it lies in, the finer says all.
        (true, true) if is_finer(first, second) || is_finer(second, first) => {
            Some(is_finer(first, second))
        }
        (true, true) if is_logarithm(first, second) || is_logarithm(second, first) => {
            Some(is_logarithm(second, first))
        }
        // Ranks are the same in every period, however the scores move.
        (true, true)
            if first.is_ordered && second.is_ordered && is_rank(first) != is_rank(second) =>
        {
            Some(is_rank(second))
        }
        (true, true) => Some(readability(first) >= readability(second)),
        (false, false) => None,
        _ => Some(first_covers),
    }
}

/// Whether a two-valued column is `other` in some periods and nothing in the rest, as the product
/// of a year's dummy and a column is.
pub fn is_dated_copy(table: &Table<'_>, column: &Column, other: &Column) -> bool {
    if !column.is_two_valued() || !other.is_two_valued() {
        return false;
    }
    // The mark is the rarer value, or the higher number.
    let marked = &column.values[1];
    let own = table.count(&marked.rows);
    if !own.contains(&0) {
        return false;
    }
    other.values.iter().any(|value| {
        let theirs = table.count_both(&value.rows, &column.answered);
        let shared = table.count_both(&value.rows, &marked.rows);
        let is_copy = (0..own.len()).all(|period| {
            own[period] == 0 || own[period] == shared[period] && own[period] == theirs[period]
        });
        let left_out: u64 = (0..own.len())
            .filter(|&period| own[period] == 0)
            .map(|period| u64::from(theirs[period]))
            .sum();
        is_copy && left_out >= LEAST_ROWS
    })
}
