//! The transactions in the form that Eclat projects from.

use std::ops::Range;

use rayon::prelude::*;

use crate::model::{ItemId, Transactions};

/// The rank of an item that is not mined.
const ABSENT: u32 = u32::MAX;
/// A thread sorts at least so many rows at a time; fewer cost more to hand out than to sort.
const LEAST_ROWS_A_TASK: usize = 128;

/// The transactions as ascending ranks. A rank's tail in a row is what follows it there.
pub struct RankedRows {
    /// All rows, one after the other.
    ranks: Vec<u32>,
    /// For each rank, where in `ranks` its tails lie. A row's last rank has no tail.
    tails: Vec<Vec<Range<u32>>>,
    /// Beside each tail, the count of its row. All are empty where each row stands for one.
    counts: Vec<Vec<u32>>,
}

impl RankedRows {
    /// Keeps only the `ranked` items. All item ids are below `item_bound`.
    pub fn new(transactions: &Transactions, ranked: &[ItemId], item_bound: usize) -> Self {
        let item_rows = transactions.item_rows(item_bound);
        let mut rank_of = vec![ABSENT; item_bound];
        for (rank, item) in (0..).zip(ranked) {
            rank_of[item.index()] = rank;
        }
        let mut tails: Vec<Vec<Range<u32>>> = ranked
            .iter()
            .map(|item| Vec::with_capacity(item_rows[item.index()] as usize))
            .collect();
        let mut ranks = Vec::with_capacity(tails.iter().map(Vec::capacity).sum());
        let mut lengths = Vec::with_capacity(transactions.len());
        for transaction in transactions.iter() {
            let start = ranks.len();
            let own = transaction.items.iter().map(|item| rank_of[item.index()]);
            ranks.extend(own.filter(|&rank| rank != ABSENT));
            lengths.push(ranks.len() - start);
        }
        let rows = sort_rows(&mut ranks, &lengths);
        let mut counts = vec![Vec::new(); ranked.len()];
        for (row, count) in rows.iter().zip(transactions.counts()) {
            for &rank in &row[..row.len().saturating_sub(1)] {
                counts[rank as usize].push(count);
            }
        }
        let mut end = 0;
        for row in rows {
            let start = end;
            end += row.len() as u32;
            for (next, rank) in (start + 1..end).zip(row) {
                tails[*rank as usize].push(next..end);
            }
        }
        Self {
            ranks,
            tails,
            counts,
        }
    }

    #[inline]
    pub fn tails_of(&self, rank: u32) -> impl ExactSizeIterator<Item = &[u32]> {
        self.tails[rank as usize]
            .iter()
            .map(|tail| &self.ranks[tail.start as usize..tail.end as usize])
    }

    /// The count of each tail's row; empty where each stands for one.
    pub fn counts_of(&self, rank: u32) -> &[u32] {
        &self.counts[rank as usize]
    }
}

/// Cuts `ranks` into rows of these lengths, and sorts each.
fn sort_rows<'a>(mut ranks: &'a mut [u32], lengths: &[usize]) -> Vec<&'a mut [u32]> {
    let mut rows: Vec<&mut [u32]> = lengths
        .iter()
        .filter_map(|&length| ranks.split_off_mut(..length))
        .collect();
    rows.par_iter_mut()
        .with_min_len(LEAST_ROWS_A_TASK)
        .for_each(|row| row.sort_unstable());
    rows
}
