//! Exact counts for itemsets that were not mined in a period.

use crate::model::{ItemId, Lattice, SetId, Transactions, UNKNOWN};
use crate::support::bitmap::{self, Block, with_popcount};

/// An item is listed while it has at most one row in so many blocks. Checking a listed row costs
/// more than joining a block, so a lower number saves memory and costs time.
const BLOCKS_A_LISTED_ROW: usize = 4;
/// Room for the bitmaps of an itemset, on the stack. No mined itemset comes near this length.
const MOST_ITEMS: usize = 64;

/// Counts those of `sets` that are unknown in `counts`. Subsets must come before their supersets.
pub fn recount(transactions: &Transactions, lattice: &Lattice, sets: &[SetId], counts: &mut [u32]) {
    let missing: Vec<SetId> = sets
        .iter()
        .copied()
        .filter(|set| counts[set.index()] == UNKNOWN)
        .collect();
    if missing.is_empty() {
        return;
    }
    counts[SetId::EMPTY.index()] = transactions.size() as u32;
    let index = ItemIndex::new(
        transactions,
        missing.iter().flat_map(|&set| lattice.items(set)),
    );
    for set in missing.into_iter().filter(|&set| set != SetId::EMPTY) {
        let is_absent = lattice
            .subsets(set)
            .iter()
            .any(|subset| counts[subset.index()] == 0);
        counts[set.index()] = if is_absent {
            0
        } else {
            count(&index, lattice.items(set))
        };
    }
}

/// The rows that hold an item: as bits, or as a list where bits would be mostly zero.
#[derive(Clone, Default)]
enum Occurrences {
    #[default]
    Unwanted,
    Few(Vec<u32>),
    Many(Vec<Block>),
}

struct ItemIndex<'a> {
    transactions: &'a Transactions,
    by_item: Vec<Occurrences>,
    blocks: usize,
    /// The count of each row; empty where each stands for one.
    counts: Vec<u32>,
}

impl<'a> ItemIndex<'a> {
    fn new<'b>(transactions: &'a Transactions, wanted: impl Iterator<Item = &'b ItemId>) -> Self {
        let blocks = bitmap::blocks_for(transactions.len());
        let mut by_item = Vec::new();
        for item in wanted {
            by_item.resize(by_item.len().max(item.index() + 1), Occurrences::Unwanted);
            by_item[item.index()] = Occurrences::Few(Vec::new());
        }
        for (row, transaction) in transactions.iter().enumerate() {
            for item in transaction.items {
                let Some(occurrences) = by_item.get_mut(item.index()) else {
                    break;
                };
                match occurrences {
                    Occurrences::Unwanted => {}
                    Occurrences::Many(bits) => bitmap::set(bits, row),
                    Occurrences::Few(rows) if rows.len() < blocks / BLOCKS_A_LISTED_ROW => {
                        rows.push(row as u32)
                    }
                    Occurrences::Few(rows) => {
                        let mut bits = bitmap::empty(blocks);
                        for &earlier in rows.iter() {
                            bitmap::set(&mut bits, earlier as usize);
                        }
                        bitmap::set(&mut bits, row);
                        *occurrences = Occurrences::Many(bits);
                    }
                }
            }
        }
        Self {
            transactions,
            by_item,
            blocks,
            counts: transactions.counts(),
        }
    }
}

with_popcount! {
    /// The number of transactions that hold all the items. One rare item settles it by its list.
    fn count(index: &ItemIndex<'_>, items: &[ItemId]) -> u32 {
        let mut bitmaps: [&[Block]; MOST_ITEMS] = [&[]; MOST_ITEMS];
        for (slot, item) in bitmaps.iter_mut().zip(items) {
            match &index.by_item[item.index()] {
                Occurrences::Many(bits) => *slot = bits,
                Occurrences::Few(rows) => {
                    let holds_all = |row: &&u32| {
                        let own = index.transactions.get(**row as usize).items;
                        items.iter().all(|item| own.binary_search(item).is_ok())
                    };
                    let count = |&row: &u32| index.counts.get(row as usize).copied().unwrap_or(1);
                    return rows.iter().filter(holds_all).map(count).sum();
                }
                Occurrences::Unwanted => return 0,
            }
        }
        let mut lanes = [0; 8];
        for block in 0..index.blocks {
            let shared = bitmaps[1..items.len()]
                .iter()
                .fold(bitmaps[0][block], |all, bits| bitmap::both(&all, &bits[block]));
            if index.counts.is_empty() {
                bitmap::add_counts(&mut lanes, &shared);
            } else {
                let counts = &index.counts[block * bitmap::BLOCK_BITS..];
                bitmap::for_each_bit(&[shared], |bit| lanes[0] += u64::from(counts[bit]));
            }
        }
        lanes.iter().sum::<u64>() as u32
    }
}
