//! Changing what the stored transactions hold: other bins, fewer columns, fewer items.
//!
//! The result is what reading the files again would give, so they are still recognised afterwards.

use std::collections::{BTreeMap, BTreeSet};

use crate::jobs::{columns::find_column, naming::matching_items};
use crate::model::{
    Basket, Bins, ItemId, ItemPatterns, Items, ReadingSettings, Transaction, Transactions,
    Treatment, fold,
};
use crate::support::error::{Error, Result};

/// The flags of `rcm ingest` that can be changed afterwards, apart from the periods.
#[derive(Clone, Debug, Default)]
pub struct ItemChanges {
    /// By folded column name.
    pub bins: BTreeMap<String, Treatment>,
    pub ignore: Vec<String>,
    pub exclude: ItemPatterns,
}

impl ItemChanges {
    pub fn is_empty(&self) -> bool {
        self.bins.is_empty() && !self.drops_items()
    }

    pub fn drops_items(&self) -> bool {
        !self.ignore.is_empty() || !self.exclude.is_empty()
    }
}

/// A column that gets other bins.
struct Rebinned {
    bins: Bins,
    /// By bin; None for one that is excluded.
    items: Vec<Option<ItemId>>,
}

pub struct Rewriter {
    /// By item id.
    is_dropped: Vec<bool>,
    /// By item id, the number column whose bin it is.
    column_of_bin: Vec<Option<u32>>,
    /// By number column.
    rebinned: BTreeMap<u32, Rebinned>,
    /// The number columns that have no items.
    of_metrics: Vec<u32>,
}

/// By item id, the number column whose bin it is.
fn columns_of_bins(items: &Items, reading: &ReadingSettings) -> Vec<Option<u32>> {
    let mut column_of_bin = vec![None; items.bound()];
    for (id, item) in items.iter() {
        let name = item
            .attribute
            .map(|attribute| fold(items.attribute_name(attribute)))
            .unwrap_or_default();
        if let Some(Treatment::Binned(bins)) = reading.treatments.get(&name) {
            column_of_bin[id.index()] = bins
                .range_of(items.value(id))
                .and(reading.number_column(&name));
        }
    }
    column_of_bin
}

impl Rewriter {
    /// Enters the changes in `reading`, and the new bins in `items`.
    pub fn new(
        changes: &ItemChanges,
        reading: &mut ReadingSettings,
        items: &mut Items,
    ) -> Result<Self> {
        // A pattern that the store has already matches nothing now, and may be given again.
        let mut added = changes.exclude.clone();
        added
            .0
            .retain(|pattern| !reading.exclude.0.contains(pattern));
        matching_items(items, &added, "exclude")?;
        reading.exclude.0.extend(added.0);
        let is_excluded = reading.exclude.matcher();
        let mut ignored = Vec::new();
        for name in &changes.ignore {
            ignored.push(find_column(items, name, "ignore")?);
            if !reading.ignore.contains(name) {
                reading.ignore.push(name.clone());
            }
            reading.judged.remove(&fold(name));
            reading
                .treatments
                .insert(fold(name), Treatment::LeftOut("ignored".to_owned()));
        }

        let column_of_bin = columns_of_bins(items, reading);
        let mut rebinned = BTreeMap::new();
        for (name, treatment) in &changes.bins {
            let attribute = find_column(items, name, "bins")?;
            let (Some(column), Treatment::Binned(bins)) = (reading.number_column(name), treatment)
            else {
                return Err(cannot_rebin(name, treatment));
            };
            let mut item_of = |position: usize| {
                let item = items.spell(Some(attribute), &bins.range(position).to_string());
                (!is_excluded(&item)).then(|| items.intern(item))
            };
            rebinned.insert(
                column,
                Rebinned {
                    items: (0..=bins.0.len()).map(&mut item_of).collect(),
                    bins: bins.clone(),
                },
            );
            reading.treatments.insert(name.clone(), treatment.clone());
            reading.judged.remove(name);
        }

        let mut is_dropped = vec![false; items.bound()];
        for (id, item) in items.iter() {
            is_dropped[id.index()] =
                is_excluded(item) || item.attribute.is_some_and(|own| ignored.contains(&own));
        }
        Ok(Self {
            is_dropped,
            column_of_bin,
            rebinned,
            of_metrics: reading
                .metric_columns()
                .into_iter()
                .filter_map(|name| reading.number_column(name))
                .collect(),
        })
    }

    pub fn dropped_items(&self) -> BTreeSet<ItemId> {
        let ids = (0..).map(ItemId).zip(&self.is_dropped);
        ids.filter_map(|(id, &is_dropped)| is_dropped.then_some(id))
            .collect()
    }

    /// Adds the transaction, as it now is, to `rewritten`.
    pub fn rewrite(&self, transaction: Transaction<'_>, rewritten: &mut Transactions) {
        let mut basket = Basket::default();
        let mut numbers = transaction.numbers.to_vec();
        numbers.retain(|number| self.of_metrics.contains(&number.column));
        for (position, &item) in transaction.items.iter().enumerate() {
            let column = self.column_of_bin[item.index()];
            let number = transaction
                .numbers
                .iter()
                .find(|number| Some(number.column) == column);
            let rebinned =
                number.and_then(|number| Some((self.rebinned.get(&number.column)?, number.value)));
            let item = rebinned.map_or(Some(item), |(column, value)| {
                column.items[column.bins.position(value)]
            });
            if let Some(item) = item.filter(|item| !self.is_dropped[item.index()]) {
                basket.add(item, transaction.utilities.get(position).copied());
                numbers.extend(number);
            }
        }
        numbers.sort_unstable_by_key(|number| number.column);
        // A metric's column may have items too.
        numbers.dedup_by_key(|number| number.column);
        rewritten.push(Transaction {
            numbers: &numbers,
            facts: transaction.facts,
            ..basket.finish(transaction.time)
        });
    }
}

fn cannot_rebin(name: &str, treatment: &Treatment) -> Error {
    let cause = if matches!(treatment, Treatment::Binned(_)) {
        format!("the store has not kept the numbers of `{name}`, so it cannot cut them anew")
    } else {
        format!("the bins of `{name}` cannot be taken away afterwards")
    };
    super::refusal(cause)
}
