//! A metric's amounts by row, and what tells their noise.

use std::sync::Arc;

use super::{Dispersion, MetricColumn, Table};
use crate::model::Amount;

/// A metric still changes by factors while its negative rows are at most this part of its size.
const MOST_REFUNDS: f64 = 0.05;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Amounts {
    /// By row, what it adds to the numerator and to the denominator.
    pub(super) by_row: Arc<Vec<Amount>>,
    /// Whether more than a few refunds are negative.
    pub(super) is_signed: bool,
    /// The sum of all the rows' numerators, without their signs.
    pub(super) size: f64,
    /// The highest value of any row, which may be a bound as zero is.
    pub(super) ceiling: f64,
    /// None where rows are single observations, whose own spread is the noise. Where they are the
    /// totals of cells, their differences are no noise.
    pub(super) dispersion: Option<Dispersion>,
    /// By period, whether any row has the metric. Where none has, a sum is a gap and not zero.
    pub(super) is_recorded: Vec<bool>,
}

impl Amounts {
    /// `cells` are given where the rows are totals.
    pub(super) fn new(table: &Table<'_>, metric: &MetricColumn, cells: Option<&[u64]>) -> Self {
        let mut size = 0.0;
        let mut losses = 0.0;
        let mut ceiling = f64::MIN;
        metric.rows.for_each(|row| {
            let own = metric.amounts[row];
            if own.denominator > 0.0 {
                ceiling = ceiling.max(own.numerator / own.denominator);
            }
            let amount = table.mass(row) * own.numerator;
            size += amount.abs();
            losses -= amount.min(0.0);
        });
        Self {
            size,
            ceiling,
            by_row: Arc::clone(&metric.amounts),
            is_signed: losses > MOST_REFUNDS * size,
            dispersion: cells
                .and_then(|cells| Dispersion::of_cells(&metric.rows, &metric.amounts, cells)),
            is_recorded: table
                .count(&metric.rows)
                .into_iter()
                .map(|rows| rows > 0)
                .collect(),
        }
    }
}
