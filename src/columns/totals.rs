//! Telling a table of totals, as a `GROUP BY` writes it, from one of single observations.

use super::Column;
use super::keys::{self, equal_pairs, pairs_among};
use crate::table::Table;

/// A table holds totals of cells where hardly a cell comes twice at one time: at most this part of
/// the pairs of rows that chance would give, once that is at least [`LEAST_CHANCE_PAIRS`].
const MOST_REPEATS: f64 = 0.1;
const LEAST_CHANCE_PAIRS: f64 = 5.0;

/// Or where at least this part of the rows come back in later periods, and none in its own.
const LEAST_RETURNING: f64 = 0.4;

/// By row, its cell, where there is a metric and each row is the total of one cell at one time.
pub fn cells_of_totals(table: &Table<'_>, columns: &[Column]) -> Option<Vec<u64>> {
    let has_amounts = table.metrics.iter().any(|own| !own.metric.is_count());
    let could_be = has_amounts && table.is_plain() && table.unit_hashes.is_empty();
    could_be
        .then(|| keys::of_rows(table, columns))
        .filter(|cells| are_totals(table, cells))
}

/// When a row is, and of which cell.
struct Place {
    period: usize,
    time: i64,
    cell: u64,
}

/// Whether the rows are as a `GROUP BY` writes them.
fn are_totals(table: &Table<'_>, cells: &[u64]) -> bool {
    let mut rows = Vec::new();
    table.for_each_row(table.all(), |period, row| {
        rows.push(Place {
            period,
            time: table.time_of(period, row),
            cell: cells[row],
        });
    });
    let chance_of_same_cell =
        equal_pairs(rows.iter().map(|row| row.cell)) / pairs_among(rows.len());
    let repeats_by_chance = chance_of_same_cell * equal_pairs(rows.iter().map(|row| row.time));
    if repeats_by_chance >= LEAST_CHANCE_PAIRS {
        let repeats = equal_pairs(rows.iter().map(|row| (row.time, row.cell)));
        return repeats <= MOST_REPEATS * repeats_by_chance;
    }
    let distinct: foldhash::HashSet<u64> = rows.iter().map(|row| row.cell).collect();
    let returning = 1.0 - distinct.len() as f64 / rows.len() as f64;
    returning >= LEAST_RETURNING
        && equal_pairs(rows.iter().map(|row| (row.period, row.cell))) == 0.0
}
