//! A window item by item, to follow one itemset through its transactions.

use foldhash::HashMap;

use crate::model::{ItemId, Transaction};

/// One item's part in the window.
struct Column {
    /// A bit for each transaction, set where it holds the item.
    bits: Vec<u64>,
    /// For each word of `bits` that is not zero, where its utilities start.
    offsets: Vec<u32>,
    /// The item's weighted utility for each set bit, in order.
    utilities: Vec<f64>,
}

pub struct Columns {
    columns: HashMap<ItemId, Column>,
    words: usize,
}

impl Columns {
    pub fn new(window: &[(Transaction<'_>, f64)], wanted: impl Iterator<Item = ItemId>) -> Self {
        let words = window.len().div_ceil(64);
        let mut columns = HashMap::default();
        for item in wanted {
            columns.entry(item).or_insert_with(|| Column {
                bits: vec![0; words],
                offsets: vec![0; words],
                utilities: Vec::new(),
            });
        }
        for (at, (row, weight)) in window.iter().enumerate() {
            for (item, utility) in row.items.iter().zip(row.utilities) {
                let Some(column) = columns.get_mut(item) else {
                    continue;
                };
                if column.bits[at / 64] == 0 {
                    column.offsets[at / 64] = column.utilities.len() as u32;
                }
                column.bits[at / 64] |= 1 << (at % 64);
                column.utilities.push(utility * weight);
            }
        }
        Self { columns, words }
    }

    /// The itemset's utility in each transaction, and 0 to fill the last word.
    pub fn utilities(&self, itemset: &[ItemId]) -> Vec<f64> {
        let columns: Vec<&Column> = itemset.iter().map(|item| &self.columns[item]).collect();
        let mut utilities = vec![0.0; 64 * self.words];
        for (word, utilities) in utilities.chunks_exact_mut(64).enumerate() {
            let shared = columns
                .iter()
                .fold(u64::MAX, |shared, column| shared & column.bits[word]);
            if shared == 0 {
                continue;
            }
            for column in &columns {
                let bits = column.bits[word];
                let offset = column.offsets[word];
                let mut rest = shared;
                while rest != 0 {
                    let below_lowest = (rest - 1) & !rest;
                    let before = (bits & below_lowest).count_ones();
                    utilities[rest.trailing_zeros() as usize] +=
                        column.utilities[(offset + before) as usize];
                    rest &= rest - 1;
                }
            }
        }
        utilities
    }
}
