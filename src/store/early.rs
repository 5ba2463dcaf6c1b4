//! The cells that a young store keeps beside its transactions.

use super::Store;
use super::convert::damaged;
use crate::model::{EarlyRows, ItemId};
use crate::support::error::Result;

impl Store {
    pub fn early_rows(&self) -> Result<Option<EarlyRows>> {
        let mut all: Vec<Vec<u8>> =
            self.all("SELECT data FROM early_rows", [], |row| row.get(0))?;
        let read = |data: Vec<u8>| {
            let json = zstd::decode_all(&data[..]).ok();
            json.and_then(|json| serde_json::from_slice(&json).ok())
                .ok_or_else(|| damaged("the cells of its first rows cannot be read"))
        };
        all.pop().map(read).transpose()
    }

    /// Has to follow [`Self::finish_data_change`], which drops them.
    pub fn save_early_rows(&self, rows: &EarlyRows) -> Result<()> {
        let json = serde_json::to_vec(rows).map_err(std::io::Error::from)?;
        let data = zstd::encode_all(&json[..], zstd::DEFAULT_COMPRESSION_LEVEL)?;
        self.execute("INSERT INTO early_rows VALUES (?)", [data])
            .map(drop)
    }

    /// Overwrites their bytes too, since they may hold ids.
    pub(super) fn drop_early_rows(&self) -> Result<()> {
        let before: i64 = self.one("PRAGMA secure_delete", [])?;
        self.connection.pragma_update(None, "secure_delete", 1)?;
        self.execute("DELETE FROM early_rows", [])?;
        Ok(self
            .connection
            .pragma_update(None, "secure_delete", before)?)
    }

    /// The transactions that have each item, in all periods together.
    pub fn item_totals(&self) -> Result<Vec<(ItemId, u64)>> {
        let sql = "SELECT item_id, sum(count) FROM item_count GROUP BY item_id";
        self.all(sql, [], |row| {
            Ok((row.get(0)?, row.get::<_, i64>(1)? as u64))
        })
    }
}
