//! The cells of a young store's rows, which let rcm change its mind about a column.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::{Decimal, fold};

/// One for each stored row. They are dropped once there are enough rows to tell what a column is.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct EarlyRows {
    /// The key of all the hashes here, and of the units if some are found.
    pub key: u64,
    /// Whether the user named the unit.
    pub is_unit_stated: bool,
    /// The folded names of the columns that are left out for good. Their cells are hashes, which
    /// can still show a unit.
    pub sealed: BTreeSet<String>,
    pub files: Vec<EarlyFile>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct EarlyFile {
    pub columns: Vec<String>,
    /// Each column's decimal mark.
    pub decimals: Vec<Decimal>,
    pub rows: Vec<EarlyRow>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct EarlyRow {
    /// That of the stored transaction which was made of it.
    pub digest: u128,
    /// A hash of its whole line, by which it is known when an export has it again.
    pub identity: u64,
    /// The transactions that it stands for.
    pub count: u32,
    pub cells: Vec<String>,
}

impl EarlyRows {
    pub fn rows(&self) -> impl Iterator<Item = &EarlyRow> {
        self.files.iter().flat_map(|file| &file.rows)
    }
}

impl EarlyFile {
    /// The position of the column with this folded name.
    pub fn find(&self, key: &str) -> Option<usize> {
        self.columns.iter().position(|name| fold(name) == key)
    }
}
