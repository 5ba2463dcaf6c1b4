//! The window's transactions as bitmaps, so that any set of rows can be counted in every period.

use std::ops::Range;
use std::sync::Arc;

use super::row_set::RowSet;
use crate::mining::bitmap::{self, BLOCK_BITS, Block};
use crate::model::{AttributeId, ItemId, Items, Period, Transactions};

/// An item in fewer rows than this cannot show a change that passes the tests.
pub const LEAST_ROWS: u64 = 10;

/// An item in less than one row of so many is too rare to report, and would only cost memory.
const RAREST_ONE_IN: u64 = 2500;

/// The bitmap of all rows. It also takes the bits of the items that have none of their own.
const ALL_ROWS: usize = 0;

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
    slots: Slots,
    bitmaps: Vec<Arc<RowSet>>,
}

/// Which bitmap belongs to which item, and which marks the rows that answered a column.
struct Slots {
    of_item: Vec<usize>,
    first_answer: usize,
    count: usize,
}

impl Slots {
    fn of_answers(&self, attribute: AttributeId) -> usize {
        self.first_answer + usize::from(attribute)
    }
}

/// Makes a table from its periods, which may be read side by side.
pub struct TableBuilder<'a> {
    items: &'a Items,
    periods: &'a [Period],
    slots: Slots,
}

/// One period's rows.
pub struct TablePart {
    /// One bitmap after the other, each `blocks` long.
    bitmaps: Vec<Block>,
    blocks: usize,
    basket_sizes: Vec<u32>,
    offsets: Option<Vec<u32>>,
}

impl<'a> TableBuilder<'a> {
    /// `item_counts` is by item id. Where `memory` bytes do not hold a bitmap for every item, the
    /// rarest go without; no row is ever left out.
    pub fn new(
        items: &'a Items,
        periods: &'a [Period],
        item_counts: &[u64],
        memory: usize,
    ) -> Self {
        let rows: u64 = periods
            .iter()
            .map(|period| u64::from(period.transactions))
            .sum();
        let least = LEAST_ROWS.max(rows / RAREST_ONE_IN);
        let mut wanted: Vec<ItemId> = items.iter().map(|(id, _)| id).collect();
        wanted.retain(|item| item_counts[item.index()] >= least);
        wanted.sort_by_key(|&item| {
            (
                std::cmp::Reverse(item_counts[item.index()]),
                &items.get(item).key,
            )
        });
        let bitmap_bytes = (rows as usize + periods.len() * BLOCK_BITS) / 8;
        wanted.truncate(memory / bitmap_bytes.max(1));

        let mut of_item = vec![ALL_ROWS; items.bound()];
        for (index, item) in wanted.iter().enumerate() {
            of_item[item.index()] = index + 1;
        }
        let last_attribute = items
            .attributes()
            .last()
            .map_or(0, |(id, _)| usize::from(id));
        let slots = Slots {
            of_item,
            first_answer: wanted.len(),
            count: 1 + wanted.len() + last_attribute,
        };
        Self {
            items,
            periods,
            slots,
        }
    }

    pub fn part(&self, period: &Period, transactions: &Transactions) -> TablePart {
        let blocks = bitmap::blocks_for(transactions.len());
        let mut bitmaps = bitmap::empty(blocks * self.slots.count);
        let mut mark =
            |slot: usize, row: usize| bitmap::set(&mut bitmaps, slot * blocks * BLOCK_BITS + row);
        for (row, transaction) in transactions.iter().enumerate() {
            mark(ALL_ROWS, row);
            for &item in transaction.items {
                mark(self.slots.of_item[item.index()], row);
                if let Some(attribute) = self.items.get(item).attribute {
                    mark(self.slots.of_answers(attribute), row);
                }
            }
        }
        let mut basket_sizes = Vec::new();
        if self.items.attributes().next().is_none() {
            basket_sizes.extend(transactions.iter().map(|basket| basket.items.len() as u32));
        }
        let start = period.span.first_second();
        let offset = |time: i64| {
            u32::try_from(time - start)
                .ok()
                .filter(|_| period.span.dated)
        };
        let offsets = transactions.iter().map(|row| offset(row.time?)).collect();
        TablePart {
            bitmaps,
            blocks,
            basket_sizes,
            offsets,
        }
    }

    /// `parts` are those of all the periods, in order.
    pub fn finish(self, parts: Vec<TablePart>) -> Table<'a> {
        let blocks: usize = parts.iter().map(|part| part.blocks).sum();
        let has_times = parts.iter().all(|part| part.offsets.is_some());
        let mut bitmaps: Vec<Vec<Block>> = (0..self.slots.count)
            .map(|_| Vec::with_capacity(blocks))
            .collect();
        let mut ranges = Vec::new();
        let mut basket_sizes = Vec::new();
        let mut offsets = Vec::new();
        for part in parts {
            let start = bitmaps[ALL_ROWS].len();
            let end = start + part.blocks;
            ranges.push(start..end);
            for (slot, whole) in bitmaps.iter_mut().enumerate() {
                whole.extend(&part.bitmaps[slot * part.blocks..][..part.blocks]);
            }
            if !part.basket_sizes.is_empty() {
                basket_sizes.extend(part.basket_sizes);
                basket_sizes.resize(end * BLOCK_BITS, 0);
            }
            if has_times {
                offsets.extend(part.offsets.unwrap_or_default());
                offsets.resize(end * BLOCK_BITS, 0);
            }
        }
        Table {
            items: self.items,
            periods: self.periods,
            ranges,
            basket_sizes,
            offsets,
            slots: self.slots,
            bitmaps: bitmaps.into_iter().map(RowSet).map(Arc::new).collect(),
        }
    }
}

impl Table<'_> {
    pub fn all(&self) -> &Arc<RowSet> {
        &self.bitmaps[ALL_ROWS]
    }

    /// One more than the highest number of a row.
    pub fn row_bound(&self) -> usize {
        self.all().0.len() * BLOCK_BITS
    }

    /// None for an item that is too rare to have a bitmap.
    pub fn rows_with(&self, item: ItemId) -> Option<&Arc<RowSet>> {
        let slot = self.slots.of_item[item.index()];
        (slot != ALL_ROWS).then(|| &self.bitmaps[slot])
    }

    pub fn rows_answering(&self, attribute: AttributeId) -> &Arc<RowSet> {
        &self.bitmaps[self.slots.of_answers(attribute)]
    }

    /// By period, the rows that are in both sets.
    pub fn count_both(&self, rows: &RowSet, others: &RowSet) -> Vec<u32> {
        rows.shared_by_range(others, &self.ranges)
    }

    pub fn count(&self, rows: &RowSet) -> Vec<u32> {
        self.count_both(rows, rows)
    }

    /// Calls `visit` with the period and the number of each of the rows, ascending.
    pub fn for_each_row(&self, rows: &RowSet, mut visit: impl FnMut(usize, usize)) {
        for (period, range) in self.ranges.iter().enumerate() {
            let first = range.start * BLOCK_BITS;
            bitmap::for_each_bit(&rows.0[range.clone()], |row| visit(period, first + row));
        }
    }
}
