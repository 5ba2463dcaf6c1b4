//! A window item by item, to follow one itemset through its transactions.

use foldhash::HashMap;

use crate::model::{ItemId, Transaction};

struct Column {
    bits: Vec<u64>,
    /// By word of `bits`, the utilities that come before it.
    offsets: Vec<u32>,
    utilities: Vec<f64>,
}

pub struct Columns {
    columns: HashMap<ItemId, Column>,
    words: usize,
}

impl Columns {
    pub fn new(window: &[(Transaction<'_>, f64)], wanted: impl Iterator<Item = ItemId>) -> Self {
        let (words, mut columns) = (window.len().div_ceil(64), HashMap::default());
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
            for column in columns.iter().filter(|_| shared != 0) {
                let (mut rest, bits, offset) = (shared, column.bits[word], column.offsets[word]);
                while rest != 0 {
                    let before = (bits & (rest - 1) & !rest).count_ones();
                    utilities[rest.trailing_zeros() as usize] +=
                        column.utilities[(offset + before) as usize];
                    rest &= rest - 1;
                }
            }
        }
        utilities
    }
}
