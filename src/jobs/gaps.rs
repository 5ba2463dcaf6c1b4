//! Counting the itemsets for which a period has no stored count.

use std::collections::BTreeSet;

use crate::model::{AttributeId, ItemId, Items, Kept, Lattice, Period, SetId, UNKNOWN};
use crate::rules::mining::recount;
use crate::store::Store;
use crate::support::error::Result;

/// The column that the item is a value of, or that it marks as answered.
pub fn column_of(items: &Items, item: ItemId) -> Option<AttributeId> {
    items
        .marked_column(item)
        .or_else(|| items.get(item).attribute)
}

/// Fills in those of one period's counts for `sets` that are unknown and can be known.
pub fn complete_counts(
    store: &Store,
    items: &Items,
    period: &Period,
    lattice: &Lattice,
    sets: &[SetId],
    counts: &mut [u32],
) -> Result<()> {
    // A question that was not asked is a gap, and no fall to zero.
    let asked: foldhash::HashSet<AttributeId> =
        period.answered.iter().map(|&(column, _)| column).collect();
    let is_countable = |set: &SetId| {
        let mut columns = lattice
            .items(*set)
            .iter()
            .filter_map(|&item| column_of(items, item));
        columns.all(|column| asked.contains(&column))
    };
    let unknown = sets
        .iter()
        .copied()
        .filter(|set| counts[set.index()] == UNKNOWN);
    let missing: Vec<SetId> = unknown.filter(is_countable).collect();
    // A mark's id is above every item's, so it stands last.
    let marked_column = |set: SetId| items.marked_column(*lattice.items(set).last()?);

    let mut to_recount = Vec::new();
    let mut marked_columns = BTreeSet::new();
    let mut all_answered = Vec::new();
    for &set in &missing {
        match marked_column(set) {
            Some(column) if period.answers(column) == period.transactions => {
                all_answered.push((set, lattice.without(set, items.answer_mark(column))));
            }
            Some(column) if lattice.items(set).len() == 1 => {
                counts[set.index()] = period.answers(column)
            }
            column => {
                marked_columns.extend(column);
                to_recount.push(set);
            }
        }
    }
    if period.kept == Kept::All && !to_recount.is_empty() {
        let mut transactions = store.transactions(period.id)?;
        if !marked_columns.is_empty() {
            transactions = transactions.with_answer_marks(items, &marked_columns);
        }
        recount(&transactions, lattice, &to_recount, counts);
    } else if !to_recount.is_empty() {
        let item_counts = store.item_counts(period.id)?;
        for set in to_recount {
            if let [item] = lattice.items(set)
                && let Ok(found) = item_counts.binary_search_by_key(item, |&(item, _)| item)
            {
                counts[set.index()] = item_counts[found].1;
            }
        }
    }
    for (set, unmarked) in all_answered {
        counts[set.index()] = counts[unmarked.index()];
    }
    Ok(())
}
