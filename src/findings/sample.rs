//! The window's transactions as bitmaps, so that any itemset can be counted in every period.

use std::ops::Range;

use super::Tally;
use crate::mining::bitmap::{self, BLOCK_BITS, Block};
use crate::model::{AttributeId, ItemId, Items, Period, Transactions};
use crate::stats::{chi_squared, tails};

/// How often `event` occurs among the transactions with `given`.
#[derive(Clone, Debug, PartialEq)]
pub struct Question {
    pub given: Vec<ItemId>,
    pub event: Vec<ItemId>,
}

/// One period's share of a sample.
pub struct SamplePart {
    bitmaps: Vec<Vec<Block>>,
    sizes: Vec<u32>,
    is_whole: bool,
}

/// Bitmap 0 marks all rows; then come those of the wanted items, then who answered each attribute.
pub struct Sample<'a> {
    pub items: &'a Items,
    pub wanted: Vec<ItemId>,
    slots: Vec<usize>,
    bitmaps: Vec<Vec<Block>>,
    /// Each period starts on a block of its own.
    pub ranges: Vec<Range<usize>>,
    /// By row, its number of items.
    pub sizes: Vec<u32>,
    /// The columns whose answer rate changes. Rules on them are judged among those who answered.
    pub unsteady: Vec<AttributeId>,
    /// False where some period was too large to take whole.
    pub is_whole: bool,
}

/// Whether more or fewer answer the question in some periods than chance explains.
pub fn has_unsteady_answers(periods: &[Period], attribute: AttributeId) -> bool {
    let (answers, sizes): (Vec<f64>, Vec<f64>) = periods
        .iter()
        .map(|period| {
            (
                f64::from(period.answers(attribute)),
                f64::from(period.transactions),
            )
        })
        .unzip();
    answers.contains(&0.0)
        || tails::chi_squared(
            chi_squared::homogeneity(&answers, &sizes),
            periods.len() as f64 - 1.0,
        ) < 1e-4
}

impl<'a> Sample<'a> {
    /// An empty sample for these items, to be given its periods in order.
    pub fn new(items: &'a Items, wanted: Vec<ItemId>, periods: &[Period]) -> Self {
        let mut slots = vec![0; items.bound()];
        wanted
            .iter()
            .zip(1..)
            .for_each(|(item, slot)| slots[item.index()] = slot);
        let attributes = items
            .attributes()
            .last()
            .map_or(0, |(id, _)| usize::from(id));
        let unsteady = items
            .attributes()
            .map(|(id, _)| id)
            .filter(|&id| has_unsteady_answers(periods, id))
            .collect();
        Self {
            items,
            bitmaps: vec![Vec::new(); 1 + wanted.len() + attributes],
            wanted,
            slots,
            ranges: Vec::new(),
            sizes: Vec::new(),
            unsteady,
            is_whole: true,
        }
    }

    /// Takes up to `most` of the transactions, spread evenly over them.
    pub fn part(&self, transactions: &Transactions, most: usize) -> SamplePart {
        let rows = transactions.len().min(most);
        let mut part = SamplePart {
            bitmaps: vec![bitmap::empty(bitmap::blocks_for(rows)); self.bitmaps.len()],
            sizes: Vec::new(),
            is_whole: rows == transactions.len(),
        };
        for row in 0..rows {
            // A pseudo-random place in each stride, since a fixed one could lock on to a pattern in the file.
            let (start, end) = (
                row * transactions.len() / rows,
                (row + 1) * transactions.len() / rows,
            );
            let items = transactions
                .get(
                    start
                        + ((row as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize
                            % (end - start),
                )
                .items;
            bitmap::set(&mut part.bitmaps[0], row);
            for &item in items {
                bitmap::set(&mut part.bitmaps[self.slots[item.index()]], row);
                self.items
                    .get(item)
                    .attribute
                    .iter()
                    .for_each(|&attribute| {
                        bitmap::set(&mut part.bitmaps[self.answer_slot(attribute)], row)
                    });
            }
            part.sizes.push(items.len() as u32);
        }
        part
    }

    pub fn push(&mut self, part: SamplePart) {
        let start = self.bitmaps[0].len();
        self.bitmaps
            .iter_mut()
            .zip(part.bitmaps)
            .for_each(|(whole, part)| whole.extend(part));
        self.ranges.push(start..self.bitmaps[0].len());
        self.sizes.extend(part.sizes);
        self.sizes.resize(self.bitmaps[0].len() * BLOCK_BITS, 0);
        self.is_whole &= part.is_whole;
    }

    fn answer_slot(&self, attribute: AttributeId) -> usize {
        self.wanted.len() + usize::from(attribute)
    }

    pub fn all(&self) -> &[Block] {
        &self.bitmaps[0]
    }

    pub fn holds(&self, item: ItemId) -> bool {
        self.slots[item.index()] > 0
    }

    pub fn rows_with(&self, items: &[ItemId]) -> Vec<Block> {
        self.narrow(self.all().to_vec(), items)
    }

    pub fn narrow(&self, mut rows: Vec<Block>, items: &[ItemId]) -> Vec<Block> {
        items
            .iter()
            .for_each(|item| bitmap::keep_both(&mut rows, &self.bitmaps[self.slots[item.index()]]));
        rows
    }

    pub fn answering(&self, mut rows: Vec<Block>, attributes: &[AttributeId]) -> Vec<Block> {
        attributes.iter().for_each(|&attribute| {
            bitmap::keep_both(&mut rows, &self.bitmaps[self.answer_slot(attribute)])
        });
        rows
    }

    /// The unsteady attributes of these items, ascending.
    pub fn unsteady_of<'b>(&self, items: impl IntoIterator<Item = &'b ItemId>) -> Vec<AttributeId> {
        let mut attributes: Vec<AttributeId> = items
            .into_iter()
            .filter_map(|&item| self.items.get(item).attribute)
            .filter(|attribute| self.unsteady.contains(attribute))
            .collect();
        attributes.sort_unstable();
        attributes
    }

    pub fn count(&self, rows: &[Block]) -> Vec<u32> {
        bitmap::count_ranges(rows, &self.ranges)
    }

    /// The rows that the question is about, and those among them with the event.
    pub fn rows(&self, question: &Question) -> [Vec<Block>; 2] {
        let asked = match question.event[..] {
            [head] => Vec::from_iter(self.items.get(head).attribute),
            _ => self.unsteady_of(&question.event),
        };
        let base = self.answering(self.rows_with(&question.given), &asked);
        let hits = self.narrow(base.clone(), &question.event);
        [base, hits]
    }

    pub fn tally_of(&self, [base, hits]: &[Vec<Block>; 2]) -> Tally {
        Tally {
            hits: self.count(hits),
            trials: self.count(base),
        }
    }

    pub fn tally(&self, question: &Question) -> Tally {
        self.tally_of(&self.rows(question))
    }

    /// In each period, the share of rows that answered all these.
    pub fn answer_rates(&self, attributes: &[AttributeId]) -> Vec<f32> {
        let answered = self.count(&self.answering(self.all().to_vec(), attributes));
        answered
            .iter()
            .zip(self.count(self.all()))
            .map(|(&answered, all)| answered as f32 / all.max(1) as f32)
            .collect()
    }
}
