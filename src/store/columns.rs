//! What the last analysis took each column for.

use super::Store;
use super::bulk::text;
use crate::support::error::Result;

/// A row of the view `data_columns`.
#[derive(Clone, Debug)]
pub struct ColumnRow {
    pub name: String,
    pub kind: String,
    pub reason: String,
}

impl Store {
    pub fn column_rows(&self) -> Result<Vec<ColumnRow>> {
        self.all(
            "SELECT name, kind, reason FROM data_column ORDER BY position",
            [],
            |row| {
                Ok(ColumnRow {
                    name: row.get("name")?,
                    kind: row.get("kind")?,
                    reason: row.get("reason")?,
                })
            },
        )
    }

    /// Belongs after [`Self::replace_findings`], which empties the table.
    pub fn add_column_rows(&self, columns: &[ColumnRow]) -> Result<()> {
        let rows = columns
            .iter()
            .map(|column| [text(&column.name), text(&column.kind), text(&column.reason)]);
        self.insert_all("data_column (name, kind, reason)", rows)
    }
}
