//! Rows that agree in several columns at once, told by one key for each row.

use super::Column;
use crate::table::{GOLDEN_MULTIPLIER, Table};

/// Brings the well-mixed high bits of a product down to where the next code goes in.
const ROTATION: u32 = 23;

/// By row, a hash of its values in all these columns.
pub fn of_rows<'a>(table: &Table<'_>, columns: impl IntoIterator<Item = &'a Column>) -> Vec<u64> {
    let mut keys = vec![0u64; table.row_bound()];
    for column in columns {
        for (key, code) in keys.iter_mut().zip(column.codes(table)) {
            *key = (*key ^ u64::from(code))
                .wrapping_mul(GOLDEN_MULTIPLIER)
                .rotate_left(ROTATION);
        }
    }
    keys
}

pub fn pairs_among(count: usize) -> f64 {
    count as f64 * (count as f64 - 1.0) / 2.0
}

/// How many pairs of these keys are equal.
pub fn equal_pairs<T: Ord>(keys: impl Iterator<Item = T>) -> f64 {
    let mut keys: Vec<T> = keys.collect();
    keys.sort_unstable();
    keys.chunk_by(|a, b| a == b)
        .map(|same| pairs_among(same.len()))
        .sum()
}
