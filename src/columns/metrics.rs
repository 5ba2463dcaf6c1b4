//! A metric as an outcome: its amounts by row, and what tells their noise.

use std::sync::Arc;

use foldhash::HashMap;

use super::Column;
use super::keys::{self, equal_pairs, pairs_among};
use crate::model::Amount;
use crate::table::{Amounts, MetricColumn, RowSet, Table};

/// A table holds totals of cells where hardly a cell comes twice at one time: at most this part of
/// the pairs of rows that chance would give, once that is at least [`LEAST_CHANCE_PAIRS`].
const MOST_REPEATS: f64 = 0.1;
const LEAST_CHANCE_PAIRS: f64 = 5.0;

/// Or where at least this part of the rows come back in later periods, and none in its own.
const LEAST_RETURNING: f64 = 0.4;

/// Two counts of a cell tell its dispersion only if each is at least so large. Judged by their sum,
/// the pairs of a small table would be just those that changed.
const FEWEST_EVENTS: f64 = 3.0;

/// With fewer such pairs, counts are taken to vary as Poisson's do.
const FEWEST_PAIRS: usize = 10;

/// A metric still changes by factors while its negative rows are at most this part of its size.
const MOST_REFUNDS: f64 = 0.05;

/// A third of the squares of standard normal values lie below this.
const LOWER_THIRD_OF_SQUARES: f64 = 0.1855;

/// By row, its cell, where there is a metric and each row is the total of one cell at one time.
pub fn cells_of_totals(table: &Table<'_>, columns: &[Column]) -> Option<Vec<u64>> {
    let could_be = !table.metrics.is_empty() && table.is_plain() && table.unit_hashes.is_empty();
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

/// From how each cell's amount differs from its one before. The calmest third keeps real changes
/// out.
fn dispersion(rows: &RowSet, amounts: &[Amount], cells: &[u64]) -> f64 {
    let mut are_counts = true;
    rows.for_each(|row| {
        are_counts &= amounts[row].numerator >= 0.0 && amounts[row].numerator.fract() == 0.0
    });
    let mut latest: HashMap<u64, Amount> = HashMap::default();
    let mut squares = Vec::new();
    rows.for_each(|row| {
        let new = amounts[row];
        let Some(old) = latest.insert(cells[row], new) else {
            return;
        };
        let size = old.numerator.abs() + new.numerator.abs();
        let is_telling =
            size > 0.0 && (!are_counts || old.numerator.min(new.numerator) >= FEWEST_EVENTS);
        if is_telling && old.denominator > 0.0 && new.denominator > 0.0 {
            let difference = new.numerator / new.denominator - old.numerator / old.denominator;
            squares.push(difference * difference * old.denominator * new.denominator / size);
        }
    });
    squares.sort_by(f64::total_cmp);
    if are_counts && squares.len() < FEWEST_PAIRS {
        return 1.0;
    }
    let dispersion = squares
        .get(squares.len() / 3)
        .map_or(0.0, |square| square / LOWER_THIRD_OF_SQUARES);
    // Counts vary at least as much as Poisson's do.
    if are_counts {
        dispersion.max(1.0)
    } else {
        dispersion
    }
}

/// `cells` are given where the rows are totals.
pub fn amounts_of(table: &Table<'_>, metric: &MetricColumn, cells: Option<&[u64]>) -> Amounts {
    let mut size = 0.0;
    let mut losses = 0.0;
    metric.rows.for_each(|row| {
        let amount = table.mass(row) * metric.amounts[row].numerator;
        size += amount.abs();
        losses -= amount.min(0.0);
    });
    Amounts {
        size,
        by_row: Arc::clone(&metric.amounts),
        is_sum: metric.metric.is_sum(),
        is_signed: losses > MOST_REFUNDS * size,
        dispersion: cells.map(|cells| dispersion(&metric.rows, &metric.amounts, cells)),
        is_recorded: table
            .count(&metric.rows)
            .into_iter()
            .map(|rows| rows > 0)
            .collect(),
    }
}
