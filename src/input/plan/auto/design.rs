//! Whether the number of rows is a matter of design: a series, a panel or a table of totals.

use std::hash::{BuildHasher, Hash};

use foldhash::HashMap;
use foldhash::quality::FixedState;

use super::super::TIME;
use super::evidence::Evidence;
use super::moments::{Moments, NEARLY_ALL};
use crate::model::Treatment;

/// A series has a row for this part of its steps. One of working days has five in seven.
const LEAST_STEPS_FILLED: f64 = 0.65;
/// A grid has a row for this part of the combinations of a time and a cell,
const LEAST_CELLS_FILLED: f64 = 0.3;
/// and no more than this part of the repeats that chance would give,
const MOST_REPEATS: f64 = 0.1;
/// which have to be so many for their absence to tell.
const LEAST_CHANCE_REPEATS: f64 = 8.0;

/// The whole names of a column that says how many a row stands for.
const COUNT_NAMES: [&str; 6] = ["n", "count", "counts", "cnt", "freq", "frequency"];
/// A period holds at most four times as many transactions.
const MOST_COUNTED: f64 = 1e9;

fn equal_pairs<T: Hash + Eq>(entries: impl Iterator<Item = T>) -> f64 {
    let mut seen: HashMap<T, u32> = HashMap::default();
    let mut pairs = 0.0;
    for entry in entries {
        let earlier = seen.entry(entry).or_default();
        pairs += f64::from(*earlier);
        *earlier += 1;
    }
    pairs
}

/// By row, a number for its cells in these columns, whatever their order.
fn keys(evidence: &Evidence<'_>, columns: &[usize]) -> Vec<u64> {
    let hasher = FixedState::default();
    let mut keys = vec![0_u64; evidence.rows.len()];
    for &column in columns {
        for (key, row) in keys.iter_mut().zip(&evidence.rows) {
            *key = key.wrapping_add(hasher.hash_one((column, row.cell(column))));
        }
    }
    keys
}

/// One row at each step of a regular clock.
fn is_series(time: &Moments, rows: u64) -> bool {
    let gaps = time.gaps();
    let Some(&step) = gaps.iter().min() else {
        return false;
    };
    let are_distinct = (gaps.len() + 1) as f64 >= NEARLY_ALL * time.filled() as f64;
    are_distinct && rows as f64 >= LEAST_STEPS_FILLED * (time.span() / step) as f64
}

/// Whether the rows are one for each time, or for each time and member or cell.
pub fn is_grid(evidence: &Evidence<'_>) -> bool {
    let Some(time) = evidence.file.roles[TIME] else {
        return false;
    };
    let rows = evidence.total_rows();
    if evidence.time().is_some_and(|time| is_series(&time, rows)) {
        return true;
    }
    let times = keys(evidence, &[time]);
    let all_pairs = (times.len() * times.len().saturating_sub(1) / 2).max(1) as f64;
    let at_one_time = equal_pairs(times.iter());
    if at_one_time < LEAST_CHANCE_REPEATS {
        return false;
    }
    let names_the_cells = |columns: &[usize]| {
        let cells = keys(evidence, columns);
        let by_chance = at_one_time * equal_pairs(cells.iter()) / all_pairs;
        by_chance >= LEAST_CHANCE_REPEATS
            && rows as f64 * by_chance / all_pairs >= LEAST_CELLS_FILLED
            && equal_pairs(times.iter().zip(&cells)) <= MOST_REPEATS * by_chance
    };
    let treated = |fits: fn(&Treatment) -> bool| {
        let mut columns = evidence.candidates();
        columns.retain(|&column| evidence.treatment(column).is_some_and(fits));
        columns
    };
    let names =
        treated(|own| matches!(own, Treatment::Text | Treatment::Code | Treatment::Regions));
    let with_few_numbers = [&names[..], &treated(|own| *own == Treatment::Number)].concat();
    let mut single = evidence
        .candidates()
        .into_iter()
        .chain(evidence.file.roles.into_iter().flatten());
    names_the_cells(&names)
        || names_the_cells(&with_few_numbers)
        || single.any(|column| names_the_cells(&[column]))
}

/// The column that says how many each row of a grid stands for, if the grid has no other quantity.
pub fn count(evidence: &Evidence<'_>) -> Option<String> {
    let columns = evidence.open_columns();
    let is_named = |column: &&usize| evidence.words(**column).is_one_of(&COUNT_NAMES);
    let column = *columns.iter().find(is_named)?;
    let is_quantity = |&other: &usize| {
        other != column && matches!(evidence.treatment(other), Some(Treatment::Binned(_)))
    };
    let mut total = 0.0;
    for profile in evidence.profiles(column) {
        let profile = profile.filter(|own| own.blank == 0)?;
        let numbers = profile.numbers_with(evidence.file.decimals[column]);
        if numbers.cells < profile.filled || numbers.fractions > 0 {
            return None;
        }
        for (&bits, &cells) in &numbers.histogram {
            total += Some(f64::from_bits(bits)).filter(|&own| own >= 0.0)? * cells as f64;
        }
    }
    let has_cells = columns.len() > 1 && !columns.iter().any(is_quantity);
    let is_clear = has_cells && (1.0..MOST_COUNTED).contains(&total) && is_grid(evidence);
    is_clear.then(|| evidence.name(column).to_owned())
}
