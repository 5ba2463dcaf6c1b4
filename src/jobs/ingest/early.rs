//! Keeping the cells of a store's rows for as long as they are too few to tell what a column is.

use std::hash::{BuildHasher, RandomState};

use foldhash::HashMap;

use crate::input::{self, Plan, Source};
use crate::model::{
    EarlyFile, EarlyRows, Items, Kept, Layout, ReadingSettings, Transactions, Treatment, fold,
};
use crate::store::{Store, digest_of};
use crate::support::error::Result;

/// So many rows show what a column is, and whether an id repeats.
const ENOUGH_ROWS: u64 = 5000;

/// A very wide table is settled sooner, so that its cells do not outgrow the store.
const MOST_CELLS: u64 = 500_000;

/// A column that is still left out after so many rows stays so, and only its hashes are kept.
const ROWS_TO_SEAL: usize = 500;

/// The new files' rows, to be kept beside those that are there.
pub struct Young {
    early: EarlyRows,
    new: Vec<EarlyFile>,
}

/// None unless every period has kept its rows.
pub fn stored_rows(store: &Store) -> Result<Option<Transactions>> {
    let mut all = Transactions::default();
    for period in store.periods()? {
        if period.kept != Kept::All {
            return Ok(None);
        }
        store.visit_transactions(period.id, |row| all.push(row))?;
    }
    Ok(Some(all))
}

impl Young {
    /// What a store begins with.
    pub fn at_first(plan: &Plan, given: &ReadingSettings) -> EarlyRows {
        // The standard library seeds each of its hashers from the operating system.
        let random = || RandomState::new().hash_one(());
        EarlyRows {
            key: plan.settings.unit_key.unwrap_or_else(random),
            is_unit_stated: given.roles.unit.is_some(),
            ..EarlyRows::default()
        }
    }

    /// None where the files alone are enough, or cells must not be kept. They have so many `rows`.
    pub fn of(
        early: EarlyRows,
        plan: &Plan,
        sources: &[Source],
        rows: u64,
        items: &Items,
    ) -> Result<Option<Self>> {
        let is_enough = rows >= ENOUGH_ROWS || rows * plan.candidates().len() as u64 > MOST_CELLS;
        // The cells would have the values that the user wants kept out.
        if is_enough || plan.layout != Layout::Table || !plan.settings.exclude.is_empty() {
            return Ok(None);
        }
        let mut items = items.clone();
        let mut new = Vec::new();
        for source in sources.iter().enumerate() {
            let (mut file, transactions) = plan.early_file(source, &mut items, early.key)?;
            for (row, digest) in file.rows.iter_mut().zip(digest_of(&transactions)) {
                row.digest = digest.0;
            }
            for column in &early.sealed {
                input::seal(&mut file, column, early.key, &plan.settings);
            }
            new.push(file);
        }
        Ok(Some(Self { early, new }))
    }

    /// Keeps the cells of just the rows that the store now has, unless those are enough.
    pub fn save(&self, store: &Store, reading: &ReadingSettings) -> Result<()> {
        let Some(stored) = stored_rows(store)? else {
            return Ok(());
        };
        let mut wanted: HashMap<u128, usize> = HashMap::default();
        for digest in digest_of(&stored) {
            *wanted.entry(digest.0).or_default() += 1;
        }
        let mut early = self.early.clone();
        early.files.extend(self.new.iter().cloned());
        // Of rows that were stored alike, the later ones have replaced the earlier.
        for file in early.files.iter_mut().rev() {
            file.rows.retain(|row| {
                let times = wanted.entry(row.digest).or_default();
                std::mem::replace(times, times.saturating_sub(1)) > 0
            });
        }
        early.files.retain(|file| !file.rows.is_empty());
        let cells: usize = early.rows().map(|row| row.cells.len()).sum();
        let is_enough = stored.len() as u64 >= ENOUGH_ROWS || cells as u64 > MOST_CELLS;
        if is_enough || early.rows().count() < stored.len() {
            return Ok(());
        }
        seal_left_out(&mut early, reading);
        store.save_early_rows(&early)
    }
}

/// E-mail addresses need no further rows to be known for what they are.
fn seal_left_out(early: &mut EarlyRows, reading: &ReadingSettings) {
    let is_sure = early.rows().count() >= ROWS_TO_SEAL;
    let has_addresses = |file: &EarlyFile, key: &str| {
        let column = file.find(key);
        column.is_some_and(|own| file.rows.iter().any(|row| row.cells[own].contains('@')))
    };
    for (key, treatment) in &reading.treatments {
        if !matches!(treatment, Treatment::LeftOut(_)) || early.sealed.contains(key) {
            continue;
        }
        let mut named = reading.roles.unit.iter().chain(&reading.ignore);
        if is_sure
            || named.any(|name| fold(name) == *key)
            || early.files.iter().any(|file| has_addresses(file, key))
        {
            early.sealed.insert(key.clone());
            for file in &mut early.files {
                input::seal(file, key, early.key, reading);
            }
        }
    }
}
