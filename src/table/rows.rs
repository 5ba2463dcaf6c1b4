//! The window's transactions as bitmaps, so that any set of rows can be counted in every period.

use std::collections::BTreeMap;
use std::num::NonZeroU64;
use std::ops::Range;
use std::sync::Arc;

use super::row_set::RowSet;
use crate::model::{Amount, AttributeId, ItemId, Items, Metric, Period};
use crate::support::bitmap::{self, BLOCK_BITS};

/// An item in fewer rows than this cannot show a change that passes the tests.
pub const LEAST_ROWS: u64 = 10;

/// A column with so many values may name units, so its rare values are kept too.
pub const MANY_VALUES: usize = 40;

/// The bitmap of all rows. It also takes the bits of the items that have none of their own.
pub(super) const ALL_ROWS: usize = 0;

/// Each period starts on a block of its own, so the rows' numbers have gaps.
pub struct Table<'a> {
    pub items: &'a Items,
    pub periods: &'a [Period],
    /// By period, its blocks.
    pub ranges: Vec<Range<usize>>,
    /// By row, its number of items. Empty for a table of columns.
    pub basket_sizes: Vec<u32>,
    /// By row, the seconds from its period's start. Empty unless every row has a time.
    pub offsets: Vec<u32>,
    /// By row, the hash of its unit. Empty unless the store keeps units.
    pub unit_hashes: Vec<Option<NonZeroU64>>,
    pub metrics: Vec<MetricColumn>,
    /// By row, the transactions that it stands for. Empty where each stands for one.
    pub(super) counts: Vec<u32>,
    /// By row, the weight of each of its transactions. Empty without weights.
    pub(super) weights: Vec<f64>,
    /// By item id, its transactions in the window.
    pub(super) item_counts: Vec<u64>,
    pub(super) slots: Slots,
    pub(super) bitmaps: Vec<Arc<RowSet>>,
    /// By number column and row; NaN where there is none.
    pub(super) numbers: Vec<Arc<Vec<f64>>>,
    /// For the columns whose rare values matter: by row, the id of its item.
    pub(super) items_by_row: BTreeMap<AttributeId, Vec<u32>>,
}

pub struct MetricColumn {
    pub metric: Metric,
    /// By row, what it adds to the numerator and to the denominator.
    pub amounts: Arc<Vec<Amount>>,
    /// The rows that have its numbers.
    pub rows: Arc<RowSet>,
}

/// Which bitmap belongs to which item, and which marks the rows that answered a column.
pub(super) struct Slots {
    /// By item id, its bitmap, or [`ALL_ROWS`] where it has none.
    pub(super) of_item: Vec<usize>,
    /// Added to an attribute's id, which starts at one, this gives the bitmap of its answers.
    pub(super) first_answer: usize,
    /// The number of bitmaps.
    pub(super) count: usize,
}

impl Slots {
    pub(super) fn of_answers(&self, attribute: AttributeId) -> usize {
        self.first_answer + usize::from(attribute)
    }
}

/// The items that occur, each with its count, by their column. They are in the order of their
/// names, so that no result depends on the order in which files were ingested.
type CountedItems = BTreeMap<Option<AttributeId>, Vec<(ItemId, u64)>>;

pub(super) fn counted_items(items: &Items, counts: &[u64]) -> CountedItems {
    let mut present: Vec<_> = items
        .iter()
        .filter(|(id, _)| counts[id.index()] > 0)
        .collect();
    present.sort_by_key(|(_, item)| &item.key);
    let mut by_column = CountedItems::new();
    for (id, item) in present {
        by_column
            .entry(item.attribute)
            .or_default()
            .push((id, counts[id.index()]));
    }
    by_column
}

impl Table<'_> {
    pub fn all(&self) -> &Arc<RowSet> {
        &self.bitmaps[ALL_ROWS]
    }

    /// One more than the highest number of a row.
    pub fn row_bound(&self) -> usize {
        self.all().0.len() * BLOCK_BITS
    }

    pub fn period_of(&self, row: usize) -> usize {
        self.ranges
            .partition_point(|blocks| blocks.end * BLOCK_BITS <= row)
    }

    /// In seconds since 1970. Without times, a row has the first second of its period.
    pub fn time_of(&self, period: usize, row: usize) -> i64 {
        self.periods[period].span.first_second()
            + self.offsets.get(row).map_or(0, |&offset| i64::from(offset))
    }

    pub fn counted_items(&self) -> CountedItems {
        counted_items(self.items, &self.item_counts)
    }

    /// None for an item that is too rare to have a bitmap.
    pub fn rows_with(&self, item: ItemId) -> Option<&Arc<RowSet>> {
        let slot = self.slots.of_item[item.index()];
        (slot != ALL_ROWS).then(|| &self.bitmaps[slot])
    }

    pub fn rows_answering(&self, attribute: AttributeId) -> &Arc<RowSet> {
        &self.bitmaps[self.slots.of_answers(attribute)]
    }

    /// By row, the id of its item in this column. None where bitmaps say all that is needed.
    pub fn items_by_row(&self, attribute: AttributeId) -> Option<&[u32]> {
        self.items_by_row.get(&attribute).map(Vec::as_slice)
    }

    /// A column's exact numbers by row, unless fewer than `needed` rows have one.
    pub fn numbers(&self, column: u32, needed: usize) -> Option<Arc<Vec<f64>>> {
        let numbers = &self.numbers[column as usize];
        let known = (0..numbers.len()).filter(|&row| !numbers[row].is_nan());
        (known.map(|row| self.count_of(row) as usize).sum::<usize>() >= needed)
            .then(|| Arc::clone(numbers))
    }

    /// Calls `visit` with the number of each of the rows in one period, ascending.
    pub fn for_each_row_in(&self, period: usize, rows: &RowSet, mut visit: impl FnMut(usize)) {
        let blocks = self.ranges[period].clone();
        let first = blocks.start * BLOCK_BITS;
        bitmap::for_each_bit(&rows.0[blocks], |row| visit(first + row));
    }

    /// The same for the rows that are in both sets.
    #[inline]
    pub fn for_each_in_both(
        &self,
        period: usize,
        rows: &RowSet,
        others: &RowSet,
        mut visit: impl FnMut(usize),
    ) {
        let blocks = self.ranges[period].clone();
        let first = blocks.start * BLOCK_BITS;
        bitmap::for_each_in_both(&rows.0[blocks.clone()], &others.0[blocks], |row| {
            visit(first + row)
        });
    }

    /// Calls `visit` with the period and the number of each of the rows, ascending.
    pub fn for_each_row(&self, rows: &RowSet, mut visit: impl FnMut(usize, usize)) {
        for period in 0..self.ranges.len() {
            self.for_each_row_in(period, rows, |row| visit(period, row));
        }
    }
}
