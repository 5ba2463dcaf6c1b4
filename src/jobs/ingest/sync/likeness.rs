//! Comparing the rows that the store and an export have for the same time.

use std::collections::BTreeMap;
use std::hash::BuildHasher;

use foldhash::{HashMap, HashSet};

use crate::model::{Items, Transaction, Transactions};

/// Rows are compared in runs of at most so many. Longer ones would all hold some correction.
const LONGEST_RUN: usize = 12;
/// Runs tell rows apart once this share of them is unique.
const UNIQUE_SHARE: f64 = 0.9;

/// A row's items in the columns that both sides have, hashed. Its numbers are left aside, since a
/// corrected total is still the same row.
pub type Key = u64;

/// The rows at one moment, in the order of their files.
#[derive(Default)]
pub struct Rows {
    pub stored: Vec<Key>,
    pub sent: Vec<Key>,
    /// The position of each sent row in its period.
    pub positions: Vec<usize>,
}

/// By moment, the rows of one period. `moment_of` gives None for a time that is of no interest.
pub fn rows_by_moment(
    stored: &Transactions,
    sent: &Transactions,
    items: &Items,
    moment_of: impl Fn(i64) -> Option<i64>,
) -> BTreeMap<i64, Rows> {
    let columns_of = |rows: &Transactions| -> HashSet<_> {
        let answered = rows.answer_counts(items).into_iter();
        answered.map(|(column, _)| column).collect()
    };
    let shared_columns = &columns_of(stored) & &columns_of(sent);
    let key = |row: Transaction<'_>| {
        let is_shared = |column| shared_columns.contains(&column);
        let mut own = row.items.to_vec();
        own.retain(|&item| items.get(item).attribute.is_none_or(is_shared));
        foldhash::quality::FixedState::default().hash_one(own)
    };
    let mut moments: BTreeMap<i64, Rows> = BTreeMap::new();
    for row in stored.iter() {
        if let Some(moment) = row.time.and_then(&moment_of) {
            moments.entry(moment).or_default().stored.push(key(row));
        }
    }
    for (position, row) in sent.iter().enumerate() {
        if let Some(moment) = row.time.and_then(&moment_of) {
            let rows = moments.entry(moment).or_default();
            rows.sent.push(key(row));
            rows.positions.push(position);
        }
    }
    moments
}

impl Rows {
    /// The places of the sent runs of this length that have no stored counterpart.
    fn unmatched(&self, length: usize) -> Vec<usize> {
        let mut left: HashMap<&[Key], usize> = HashMap::default();
        for run in self.stored.windows(length) {
            *left.entry(run).or_default() += 1;
        }
        let mut unmatched = Vec::new();
        for (place, run) in self.sent.windows(length).enumerate() {
            match left.get_mut(run).filter(|count| **count > 0) {
                Some(count) => *count -= 1,
                None => unmatched.push(place),
            }
        }
        unmatched
    }

    /// Whether most runs of this length on the smaller side are on the other side too.
    fn share_most(&self, length: usize) -> bool {
        let runs = |rows: &[Key]| rows.windows(length).len();
        let shared = runs(&self.sent) - self.unmatched(length).len();
        2 * shared > runs(&self.sent).min(runs(&self.stored))
    }

    /// Whether the sent rows look like stored ones, be it by chance.
    pub fn are_alike(&self) -> bool {
        self.share_most(1)
    }

    /// Whether they are the stored ones beyond chance. In a table of a few categories any two sets
    /// of rows look alike, so there their order has to agree as well.
    pub fn are_copies(&self) -> bool {
        if self.sent.len() == self.stored.len() && self.unmatched(1).is_empty() {
            return true;
        }
        let longer = std::cmp::max_by_key(&self.stored, &self.sent, |rows| rows.len());
        let tells_apart = |&length: &usize| {
            let runs = longer.windows(length);
            let needed = UNIQUE_SHARE * runs.len() as f64;
            runs.collect::<HashSet<_>>().len() as f64 >= needed
        };
        self.share_most((1..=LONGEST_RUN).find(tells_apart).unwrap_or(1))
    }

    /// Whether the sent rows are the first or the last of the stored ones.
    pub fn are_an_end(&self) -> bool {
        self.stored.starts_with(&self.sent) || self.stored.ends_with(&self.sent)
    }

    /// The positions of the rows by which the export exceeds the store. Any other row that differs
    /// is a correction, and would be doubled.
    pub fn surplus(&self) -> impl Iterator<Item = usize> {
        let count = self.sent.len().saturating_sub(self.stored.len());
        let latest = self.unmatched(1).into_iter().rev().take(count);
        latest.map(|place| self.positions[place])
    }
}
