//! Baskets that grow or shrink, and so move most items' shares with them.

use std::collections::BTreeMap;

use super::notes::{NOTE_LEVEL, extremes};
use crate::model::{Extreme, Note};
use crate::stats::tails;
use crate::table::{RowSet, Table};

/// The largest mean size of a basket has to be this multiple of the smallest.
const NOTABLE_SIZE_RATIO: f64 = 1.1;

/// Baskets' size moves "most items" if the median of so many common ones moves by at least
/// [`LEAST_ELASTICITY`] percent for each percent of the size.
const COMMON_ITEMS: usize = 50;
const LEAST_ELASTICITY: f64 = 0.4;

/// Baskets are grouped by the logarithm of their size times this: each small size by itself, and
/// then steps of about a quarter.
const SIZE_GROUPS_PER_LOG: f64 = 4.5;

/// How the number of items in a basket differs between the periods.
struct Sizes {
    /// By period, the mean size.
    means: Vec<f64>,
    /// The number of all baskets, with the mean and the variance of their sizes.
    baskets: f64,
    mean: f64,
    variance: f64,
    /// The squared distances of the periods' means from the overall one, summed over the baskets.
    between: f64,
}

impl Sizes {
    fn of(table: &Table<'_>) -> Self {
        let baskets: Vec<f64> = table
            .count(table.all())
            .into_iter()
            .map(f64::from)
            .collect();
        let mut lines = vec![0.0; baskets.len()];
        let mut squares = 0.0;
        table.for_each_row(table.all(), |period, row| {
            let size = f64::from(table.basket_sizes[row]);
            let count = f64::from(table.count_of(row));
            lines[period] += count * size;
            squares += count * size * size;
        });
        let total: f64 = baskets.iter().sum();
        let overall = lines.iter().sum::<f64>() / total;
        let means: Vec<f64> = lines
            .iter()
            .zip(&baskets)
            .map(|(lines, baskets)| lines / baskets)
            .collect();
        let between = means
            .iter()
            .zip(&baskets)
            .map(|(mean, baskets)| baskets * (mean - overall).powi(2))
            .sum();
        Self {
            means,
            baskets: total,
            mean: overall,
            variance: squares / total - overall * overall,
            between,
        }
    }

    fn p_value(&self) -> f64 {
        tails::chi_squared(self.between / self.variance, self.means.len() as f64 - 1.0)
    }

    /// By how many percent the share of these rows moves for each percent of the mean size.
    fn elasticity(&self, table: &Table<'_>, rows: &RowSet) -> f64 {
        let counts = table.count(rows).into_iter().map(f64::from);
        let along: f64 = counts
            .zip(&self.means)
            .map(|(count, mean)| count * (mean - self.mean))
            .sum();
        along / table.size(rows).max(1) as f64 * self.baskets * self.mean / self.between
    }

    /// The median over the common items. None without any.
    fn usual_elasticity(&self, table: &Table<'_>) -> Option<f64> {
        let mut common: Vec<_> = table
            .items
            .iter()
            .filter_map(|(item, _)| table.rows_with(item))
            .collect();
        common.sort_by_cached_key(|rows| std::cmp::Reverse(table.size(rows)));
        common.truncate(COMMON_ITEMS);
        let mut elasticities: Vec<f64> = common
            .iter()
            .map(|rows| self.elasticity(table, rows))
            .collect();
        elasticities.sort_by(f64::total_cmp);
        elasticities
            .get(elasticities.len().saturating_sub(1) / 2)
            .copied()
    }
}

fn groups_by_size(table: &Table<'_>) -> Vec<RowSet> {
    let mut groups: BTreeMap<u32, RowSet> = BTreeMap::new();
    table.all().for_each(|row| {
        let group = (SIZE_GROUPS_PER_LOG * f64::from(table.basket_sizes[row] + 1).ln()) as u32;
        groups
            .entry(group)
            .or_insert_with(|| table.all().emptied())
            .insert(row);
    });
    groups.into_values().collect()
}

/// Where baskets grow or shrink and most items move with them: a note, and the baskets by size.
///
/// One new best-seller makes baskets larger too, but lifts no other item, and is a finding.
pub fn note_and_groups(table: &Table<'_>) -> Option<(Note, Vec<RowSet>)> {
    if table.basket_sizes.is_empty() {
        return None;
    }
    let sizes = Sizes::of(table);
    let means = sizes.means.iter().enumerate();
    let (smallest, largest) = extremes(means.map(|(period, &value)| Extreme { period, value }))?;
    if largest.value < NOTABLE_SIZE_RATIO * smallest.value
        || sizes.p_value() > NOTE_LEVEL
        || sizes.usual_elasticity(table)? < LEAST_ELASTICITY
    {
        return None;
    }
    Some((
        Note::BasketSize { smallest, largest },
        groups_by_size(table),
    ))
}
