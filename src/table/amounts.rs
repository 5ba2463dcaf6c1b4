//! A metric's amounts by row, and what tells their noise.

use std::sync::Arc;

use super::{Dispersion, MetricColumn, Table};
use crate::model::Amount;
use crate::stats::mean;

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
    /// Whether it is the number of rows.
    pub(super) is_count: bool,
    /// By period, its length over the mean one. Empty unless a sum goes by that.
    pub(super) lengths: Vec<f64>,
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
            is_count: metric.metric.is_count(),
            lengths: lengths(table, metric),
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

/// February has fewer rows without anything having changed, but not fewer rents. So a sum is taken
/// per day where that makes its history smoother.
fn lengths(table: &Table<'_>, metric: &MetricColumn) -> Vec<f64> {
    let seconds: Vec<f64> = table
        .periods
        .iter()
        .map(|own| own.span.seconds() as f64)
        .collect();
    let usual = mean(&seconds);
    let lengths: Vec<f64> = seconds.iter().map(|own| own / usual).collect();
    let mut sums = vec![0.0; lengths.len()];
    table.for_each_row(&metric.rows, |period, row| {
        sums[period] += table.mass(row) * metric.amounts[row].numerator;
    });
    let roughness = |values: &[f64]| -> f64 {
        values
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).abs())
            .sum()
    };
    let per_day: Vec<f64> = sums
        .iter()
        .zip(&lengths)
        .map(|(sum, own)| sum / own)
        .collect();
    if metric.metric.is_sum() && roughness(&per_day) < roughness(&sums) {
        lengths
    } else {
        Vec::new()
    }
}
