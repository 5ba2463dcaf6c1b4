//! Some rows of all periods together, to tell how far the rows of two rules overlap.

use foldhash::HashMap;

use crate::model::ItemId;
use crate::support::bitmap::{self, Block};

/// An itemset of one row in a hundred then has 160, which tell its overlap with another to within
/// a few points. More would only slow each comparison.
pub const SAMPLED_ROWS: u64 = 1 << 14;

pub struct Sample {
    all: Vec<Block>,
    by_item: HashMap<ItemId, Vec<Block>>,
}

impl Sample {
    /// Keeps only the items that are `wanted`.
    pub fn new(rows: &[Vec<ItemId>], wanted: impl Iterator<Item = ItemId>) -> Self {
        let mut all = bitmap::empty(bitmap::blocks_for(rows.len()));
        let mut by_item = HashMap::default();
        for item in wanted {
            by_item.entry(item).or_insert_with(|| all.clone());
        }
        for (position, row) in rows.iter().enumerate() {
            bitmap::set(&mut all, position);
            for item in row {
                if let Some(own) = by_item.get_mut(item) {
                    bitmap::set(own, position);
                }
            }
        }
        Self { all, by_item }
    }

    pub(super) fn rows_with(&self, items: &[ItemId]) -> Rows {
        let mut bits = self.all.clone();
        for own in items.iter().filter_map(|item| self.by_item.get(item)) {
            bitmap::keep_both(&mut bits, own);
        }
        Rows {
            count: bitmap::count_both(&bits, &bits).into(),
            bits,
        }
    }
}

pub(super) struct Rows {
    pub bits: Vec<Block>,
    pub count: f64,
}
