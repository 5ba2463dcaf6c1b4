//! Making a table from its periods, which may be read side by side.

use std::num::NonZeroU64;
use std::sync::Arc;

use super::rows::{ALL_ROWS, LEAST_ROWS, MANY_VALUES, MetricColumn, Slots, Table, counted_items};
use super::{NO_CODE, RowSet};
use crate::model::{
    Amount, AttributeId, ItemId, Items, Period, ReadingSettings, StoredMetric, Transactions,
};
use crate::support::bitmap::{self, BLOCK_BITS, Block};

/// An item in less than one row of so many is too rare to report, and would only cost memory.
const RAREST_ONE_IN: u64 = 2500;

/// With a metric, a few rows may be the totals of a large segment.
const LEAST_ROWS_OF_METRIC: u64 = 2;

pub struct TableBuilder<'a> {
    items: &'a Items,
    periods: &'a [Period],
    item_counts: Vec<u64>,
    slots: Slots,
    number_columns: usize,
    metrics: Vec<StoredMetric>,
    /// The columns whose item is kept for each row, ascending.
    listed: Vec<AttributeId>,
}

/// One period's rows, with fields as in a [`Table`]. What is by row is padded to whole blocks when
/// the parts are joined, if not before.
pub struct TablePart {
    /// One bitmap after the other, each `blocks` long.
    bitmaps: Vec<Block>,
    blocks: usize,
    basket_sizes: Vec<u32>,
    offsets: Vec<u32>,
    unit_hashes: Vec<Option<NonZeroU64>>,
    counts: Vec<u32>,
    weights: Vec<f64>,
    /// By metric and row; None where the row lacks the metric's numbers.
    amounts: Vec<Vec<Option<Amount>>>,
    numbers: Vec<Vec<f64>>,
    items_by_row: Vec<Vec<u32>>,
}

fn padded<T: Clone + Default>(values: impl IntoIterator<Item = T>, length: usize) -> Vec<T> {
    let mut padded = Vec::with_capacity(length);
    padded.extend(values);
    padded.resize(length, T::default());
    padded
}

/// Moves one field out of all the parts, end to end. The rows of a part that lacks it get the
/// default, and the result is empty where all do.
fn joined<T: Clone + Default>(
    parts: &mut [TablePart],
    own: impl Fn(&mut TablePart) -> &mut Vec<T>,
) -> Vec<T> {
    joined_or(parts, T::default(), own)
}

fn joined_or<T: Clone>(
    parts: &mut [TablePart],
    usual: T,
    own: impl Fn(&mut TablePart) -> &mut Vec<T>,
) -> Vec<T> {
    if parts.iter_mut().all(|part| own(part).is_empty()) {
        return Vec::new();
    }
    let mut whole = Vec::with_capacity(parts.iter().map(|part| part.blocks * BLOCK_BITS).sum());
    for part in parts {
        let end = whole.len() + part.blocks * BLOCK_BITS;
        whole.extend(std::mem::take(own(part)));
        whole.resize(end, usual.clone());
    }
    whole
}

/// The columns of which bitmaps do not say enough: those that may name units, and those with a
/// number that is too rare for one. `slots` are by item id.
fn listed_columns(items: &Items, item_counts: &[u64], slots: &[usize]) -> Vec<AttributeId> {
    let is_rare_number = |&(item, _): &(ItemId, u64)| {
        slots[item.index()] == ALL_ROWS && items.value(item).parse::<f64>().is_ok()
    };
    let mut listed = Vec::new();
    for (attribute, own) in counted_items(items, item_counts) {
        if let Some(attribute) = attribute
            && (own.len() >= MANY_VALUES || own.iter().any(is_rare_number))
        {
            listed.push(attribute);
        }
    }
    listed
}

impl<'a> TableBuilder<'a> {
    /// What one item's bitmap takes, with so many stored rows in each period.
    pub fn bitmap_bytes(rows: &[usize]) -> usize {
        let blocks: usize = rows.iter().map(|&rows| bitmap::blocks_for(rows)).sum();
        blocks.max(1) * size_of::<Block>()
    }

    /// `item_counts` is by item id. Where there are more items than `most_bitmaps`, the rarest go
    /// without; no row is ever left out.
    pub fn new(
        items: &'a Items,
        periods: &'a [Period],
        reading: &ReadingSettings,
        metrics: &[StoredMetric],
        item_counts: Vec<u64>,
        most_bitmaps: usize,
    ) -> Self {
        let rows: u64 = periods
            .iter()
            .map(|period| u64::from(period.transactions))
            .sum();
        let fewest = if metrics.iter().all(|own| own.metric.is_count()) {
            LEAST_ROWS
        } else {
            LEAST_ROWS_OF_METRIC
        };
        let least = fewest.max(rows / RAREST_ONE_IN);
        let mut wanted: Vec<ItemId> = items.iter().map(|(id, _)| id).collect();
        wanted.retain(|item| item_counts[item.index()] >= least);
        wanted.sort_by_key(|&item| {
            (
                std::cmp::Reverse(item_counts[item.index()]),
                &items.get(item).key,
            )
        });
        wanted.truncate(most_bitmaps);
        let mut of_item = vec![ALL_ROWS; items.bound()];
        for (index, item) in wanted.iter().enumerate() {
            of_item[item.index()] = index + 1;
        }
        let listed = listed_columns(items, &item_counts, &of_item);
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
            item_counts,
            slots,
            number_columns: reading.numbers.len(),
            metrics: metrics.to_vec(),
            listed,
        }
    }

    pub fn part(&self, period: &Period, transactions: &Transactions) -> TablePart {
        let blocks = bitmap::blocks_for(transactions.len());
        let length = blocks * BLOCK_BITS;
        let mut part = TablePart {
            bitmaps: bitmap::empty(blocks * self.slots.count),
            blocks,
            basket_sizes: Vec::new(),
            offsets: Vec::new(),
            unit_hashes: Vec::new(),
            counts: transactions.counts(),
            weights: Vec::new(),
            amounts: self
                .metrics
                .iter()
                .map(|metric| padded(transactions.iter().map(|row| metric.read(&row)), length))
                .collect(),
            numbers: vec![vec![f64::NAN; length]; self.number_columns],
            items_by_row: vec![vec![NO_CODE; length]; self.listed.len()],
        };
        for (row, transaction) in transactions.iter().enumerate() {
            let mut mark = |slot: usize| bitmap::set(&mut part.bitmaps, slot * length + row);
            mark(ALL_ROWS);
            for &item in transaction.items {
                mark(self.slots.of_item[item.index()]);
                let Some(attribute) = self.items.get(item).attribute else {
                    continue;
                };
                mark(self.slots.of_answers(attribute));
                if let Ok(position) = self.listed.binary_search(&attribute) {
                    part.items_by_row[position][row] = item.0;
                }
            }
            for number in transaction.numbers {
                if let Some(column) = part.numbers.get_mut(number.column as usize) {
                    column[row] = number.value;
                }
            }
        }

        let has_amounts = self.metrics.iter().any(|own| !own.metric.is_count());
        if self.items.attributes().next().is_none() && !has_amounts {
            part.basket_sizes = padded(
                transactions.iter().map(|basket| basket.items.len() as u32),
                length,
            );
        }
        if transactions.iter().any(|row| row.facts.unit.is_some()) {
            part.unit_hashes = padded(
                transactions
                    .iter()
                    .map(|row| NonZeroU64::new(row.facts.unit?)),
                length,
            );
        }
        if transactions.has_weights() {
            part.weights = transactions.iter().map(|row| row.facts.weight).collect();
        }
        let start = period.span.first_second();
        let offsets = transactions
            .iter()
            .map(|row| u32::try_from(row.time? - start).ok());
        if period.span.dated
            && let Some(offsets) = offsets.collect::<Option<Vec<u32>>>()
        {
            part.offsets = padded(offsets, length);
        }
        part
    }

    /// `parts` are those of all the periods, in order.
    pub fn finish(self, mut parts: Vec<TablePart>) -> Table<'a> {
        let mut ranges = Vec::new();
        let mut blocks = 0;
        for part in &parts {
            ranges.push(blocks..blocks + part.blocks);
            blocks += part.blocks;
        }
        let mut bitmaps: Vec<Vec<Block>> = (0..self.slots.count)
            .map(|_| Vec::with_capacity(blocks))
            .collect();
        for part in &mut parts {
            let own = std::mem::take(&mut part.bitmaps);
            for (slot, whole) in bitmaps.iter_mut().enumerate() {
                whole.extend(&own[slot * part.blocks..][..part.blocks]);
            }
        }
        let has_times = parts.iter().all(|part| !part.offsets.is_empty());
        let numbers = (0..self.number_columns)
            .map(|column| Arc::new(joined(&mut parts, |part| &mut part.numbers[column])))
            .collect();
        let metric_column = |(position, metric): (usize, &StoredMetric)| {
            let amounts = joined(&mut parts, |part| &mut part.amounts[position]);
            let mut rows = RowSet(bitmap::empty(blocks));
            for (row, amount) in amounts.iter().enumerate() {
                if amount.is_some() {
                    rows.insert(row);
                }
            }
            MetricColumn {
                metric: metric.metric.clone(),
                amounts: Arc::new(amounts.into_iter().map(Option::unwrap_or_default).collect()),
                rows: Arc::new(rows),
            }
        };
        let metrics = self.metrics.iter().enumerate().map(metric_column).collect();
        let listed = self.listed.iter().enumerate();
        let items_by_row = listed
            .map(|(position, &column)| {
                (
                    column,
                    joined(&mut parts, |part| &mut part.items_by_row[position]),
                )
            })
            .collect();
        Table {
            items: self.items,
            periods: self.periods,
            ranges,
            basket_sizes: joined(&mut parts, |part| &mut part.basket_sizes),
            offsets: if has_times {
                joined(&mut parts, |part| &mut part.offsets)
            } else {
                Vec::new()
            },
            unit_hashes: joined(&mut parts, |part| &mut part.unit_hashes),
            metrics,
            counts: joined_or(&mut parts, 1, |part| &mut part.counts),
            weights: joined_or(&mut parts, 1.0, |part| &mut part.weights),
            item_counts: self.item_counts,
            slots: self.slots,
            bitmaps: bitmaps.into_iter().map(RowSet).map(Arc::new).collect(),
            numbers,
            items_by_row,
        }
    }
}
