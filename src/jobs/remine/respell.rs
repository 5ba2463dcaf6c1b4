//! The stored rows as they would be, had some columns been read otherwise from the start.

use std::sync::{Mutex, PoisonError};

use foldhash::HashMap;

use crate::input::{self, Respelt, Revision};
use crate::jobs::ingest::stored_rows;
use crate::model::{
    AttributeId, Basket, Decimal, EarlyRows, ItemId, Items, Transaction, Transactions, fold,
};
use crate::store::{Store, digest_of};
use crate::support::error::Result;

/// What an early row's cells now stand for.
#[derive(Clone, Default)]
struct Patch {
    cells: Respelt,
    unit: Option<u64>,
}

pub struct Respelling {
    /// For each stored item of the revised columns, what its name now stands for.
    by_item: HashMap<ItemId, Respelt>,
    /// The positions of the revised columns among those with exact numbers.
    number_columns: Vec<u32>,
    has_other_unit: bool,
    /// By digest, the early rows that are yet to be rewritten. Equal rows take one each.
    by_digest: Mutex<HashMap<u128, Vec<Patch>>>,
    /// With the digests that the rows will have.
    pub early: Option<EarlyRows>,
}

fn digest(transaction: Transaction<'_>) -> u128 {
    let one: Transactions = std::iter::once(transaction).collect();
    digest_of(&one).map(|digest| digest.0).sum()
}

/// One for each early row, in their order.
fn patches(early: &EarlyRows, revision: &Revision, items: &mut Items) -> Result<Vec<Patch>> {
    let reading = &revision.reading;
    let mut all = Vec::new();
    for file in &early.files {
        let mut own = vec![Patch::default(); file.rows.len()];
        for name in &revision.columns {
            if let Some(column) = file.find(&fold(name)) {
                let cells = file.rows.iter().map(|row| &row.cells[column][..]);
                let rows = cells.zip(own.iter_mut().map(|patch| &mut patch.cells));
                input::respell(name, file.decimals[column], rows, reading, items)?;
            }
        }
        let unit = reading.roles.unit.as_deref().map(fold).unwrap_or_default();
        if let Some(column) = file.find(&unit) {
            let mut sealed = file.clone();
            if !early.sealed.contains(&unit) {
                input::seal(&mut sealed, &unit, early.key, reading);
            }
            for (patch, row) in own.iter_mut().zip(&sealed.rows) {
                patch.unit = row.cells[column].parse().ok();
            }
        }
        all.extend(own);
    }
    Ok(all)
}

impl Respelling {
    /// Enters the new items in `items`.
    pub fn new(store: &Store, revision: &Revision, items: &mut Items) -> Result<Self> {
        let reading = &revision.reading;
        let early = store.early_rows()?;
        let mut by_item = HashMap::default();
        for name in &revision.columns {
            let attribute: Option<AttributeId> = items.find_attribute(name);
            let old: Vec<ItemId> = attribute
                .iter()
                .flat_map(|&own| items.values_of(own))
                .collect();
            let mut new = vec![Respelt::default(); old.len()];
            if early.is_none() {
                let names: Vec<String> =
                    old.iter().map(|&own| items.value(own).to_owned()).collect();
                let rows = names.iter().map(String::as_str).zip(&mut new);
                input::respell(name, Decimal::Point, rows, reading, items)?;
            }
            by_item.extend(old.into_iter().zip(new));
        }
        let number_column = |name: &String| reading.number_column(name);
        let mut own = Self {
            by_item,
            number_columns: revision.columns.iter().filter_map(number_column).collect(),
            has_other_unit: revision.has_other_unit,
            by_digest: Mutex::default(),
            early: None,
        };
        if let Some(early) = early {
            let patches = patches(&early, revision, items)?;
            own.take_early(early, patches, &stored_rows(store)?.unwrap_or_default());
        }
        Ok(own)
    }

    fn take_early(&mut self, mut early: EarlyRows, patches: Vec<Patch>, stored: &Transactions) {
        let digests = digest_of(stored).map(|digest| digest.0);
        let stored: HashMap<u128, Transaction<'_>> = digests.zip(stored.iter()).collect();
        let mut by_digest: HashMap<u128, Vec<Patch>> = HashMap::default();
        let rows = early.files.iter_mut().flat_map(|file| &mut file.rows);
        for (row, patch) in rows.zip(patches) {
            let mut rewritten = Transactions::default();
            if let Some(&old) = stored.get(&row.digest) {
                self.apply(old, Some(&patch), &mut rewritten);
            }
            by_digest.entry(row.digest).or_default().push(patch);
            row.digest = rewritten.iter().map(digest).sum();
        }
        self.by_digest = Mutex::new(by_digest);
        self.early = Some(early);
    }

    /// Adds the transaction, as it now is, to `rewritten`.
    pub fn rewrite(&self, transaction: Transaction<'_>, rewritten: &mut Transactions) {
        let patch = self.early.as_ref().and_then(|_| {
            let mut left = self
                .by_digest
                .lock()
                .unwrap_or_else(PoisonError::into_inner);
            left.get_mut(&digest(transaction))?.pop()
        });
        self.apply(transaction, patch.as_ref(), rewritten);
    }

    fn apply(&self, old: Transaction<'_>, patch: Option<&Patch>, rewritten: &mut Transactions) {
        let mut basket = Basket::default();
        let mut numbers = old.numbers.to_vec();
        numbers.retain(|number| !self.number_columns.contains(&number.column));
        let mut new = Vec::from_iter(patch.map(|patch| &patch.cells));
        for item in old.items {
            match self.by_item.get(item) {
                Some(respelt) => new.push(respelt),
                None => basket.add(*item, None),
            }
        }
        for respelt in new {
            respelt
                .items
                .iter()
                .for_each(|&item| basket.add(item, None));
            numbers.extend(&respelt.numbers);
        }
        numbers.sort_unstable_by_key(|number| number.column);
        let mut facts = old.facts;
        if self.has_other_unit {
            facts.unit = patch.and_then(|patch| patch.unit);
        }
        rewritten.push(Transaction {
            numbers: &numbers,
            facts,
            ..basket.finish(old.time)
        });
    }
}
