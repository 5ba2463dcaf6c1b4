//! A metric's amounts by row, and what tells their noise.

use std::sync::Arc;

use foldhash::HashMap;

use super::{MetricColumn, RowSet, Table};
use crate::model::Amount;

/// Two counts of a cell tell its dispersion only if each is at least so large. Judged by their sum,
/// the pairs of a small table would be just those that changed.
const FEWEST_EVENTS: f64 = 3.0;

/// With fewer such pairs, counts are taken to vary as Poisson's do.
const FEWEST_PAIRS: usize = 10;

/// A metric still changes by factors while its negative rows are at most this part of its size.
const MOST_REFUNDS: f64 = 0.05;

/// A third of the squares of standard normal values lie below this.
const LOWER_THIRD_OF_SQUARES: f64 = 0.1855;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Amounts {
    /// By row, what it adds to the numerator and to the denominator.
    pub(super) by_row: Arc<Vec<Amount>>,
    /// Whether more than a few refunds are negative.
    pub(super) is_signed: bool,
    /// The sum of all the rows' numerators, without their signs.
    pub(super) size: f64,
    /// None where rows are single observations, whose own spread is the noise. Where they are the
    /// totals of cells, their differences are no noise, and this times a row's size is its
    /// variance.
    pub(super) dispersion: Option<f64>,
    /// By period, whether any row has the metric. Where none has, a sum is a gap and not zero.
    pub(super) is_recorded: Vec<bool>,
}

impl Amounts {
    /// `cells` are given where the rows are totals.
    pub(super) fn new(table: &Table<'_>, metric: &MetricColumn, cells: Option<&[u64]>) -> Self {
        let mut size = 0.0;
        let mut losses = 0.0;
        metric.rows.for_each(|row| {
            let amount = table.mass(row) * metric.amounts[row].numerator;
            size += amount.abs();
            losses -= amount.min(0.0);
        });
        Self {
            size,
            by_row: Arc::clone(&metric.amounts),
            is_signed: losses > MOST_REFUNDS * size,
            dispersion: cells.map(|cells| dispersion(&metric.rows, &metric.amounts, cells)),
            is_recorded: table
                .count(&metric.rows)
                .into_iter()
                .map(|rows| rows > 0)
                .collect(),
        }
    }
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
