//! What each ingest brought to each period, with the transactions themselves.

use rusqlite::params;

use super::{Digest, Store, codec, convert::damaged};
use crate::model::{PeriodId, Transaction, Transactions};
use crate::support::error::Result;

#[derive(Clone, Debug)]
pub struct Batch {
    id: i64,
    pub digest: Digest,
    pub source: String,
}

pub struct NewBatch {
    pub digest: Digest,
    pub transactions: u32,
    pub source: String,
    /// The encoded transactions, unless the store does not keep them.
    pub data: Option<Vec<u8>>,
}

impl NewBatch {
    pub fn of(transactions: &Transactions, source: &str, keep: bool) -> Result<Self> {
        let data = if keep {
            Some(codec::encode(transactions)?)
        } else {
            None
        };
        Ok(Self {
            digest: codec::digest_of(transactions).sum(),
            transactions: transactions.size() as u32,
            source: source.to_owned(),
            data,
        })
    }
}

impl Store {
    pub fn batches(&self, period: PeriodId) -> Result<Vec<Batch>> {
        self.all(
            "SELECT batch_id, digest, source FROM batch WHERE period_id = ? ORDER BY batch_id",
            [period],
            |row| {
                let digest: String = row.get(1)?;
                Ok(Batch {
                    id: row.get(0)?,
                    digest: Digest::from_hex(&digest),
                    source: row.get(2)?,
                })
            },
        )
    }

    pub fn add_batch(&self, period: PeriodId, batch: &NewBatch) -> Result<()> {
        let sql = "INSERT INTO batch (period_id, digest, transactions, source, ingested_at, data)
                   VALUES (?, ?, ?, ?, ?, ?)";
        let values = params![
            period,
            batch.digest.to_hex(),
            batch.transactions,
            batch.source,
            super::now(),
            batch.data
        ];
        self.execute(sql, values)?;
        Ok(())
    }

    pub fn drop_batches(&self, period: PeriodId) -> Result<()> {
        self.execute("DELETE FROM batch WHERE period_id = ?", [period])
            .map(drop)
    }

    pub fn visit_batch(&self, batch: &Batch, visit: impl FnMut(Transaction<'_>)) -> Result<()> {
        self.location.check_cancel()?;
        let data: Option<Vec<u8>> =
            self.one("SELECT data FROM batch WHERE batch_id = ?", [batch.id])?;
        let data = data.ok_or_else(|| damaged("a period's transactions are missing"))?;
        let item_bound = self.next_id("ITEM")? as usize;
        codec::decode(&data, item_bound, visit)
    }

    pub fn batch_transactions(&self, batch: &Batch) -> Result<Transactions> {
        let mut all = Transactions::default();
        self.visit_batch(batch, |transaction| all.push(transaction))?;
        Ok(all)
    }

    /// Calls `visit` with each kept transaction of the period, in no particular order.
    pub fn visit_transactions(
        &self,
        period: PeriodId,
        mut visit: impl FnMut(Transaction<'_>),
    ) -> Result<()> {
        for batch in self.batches(period)? {
            self.visit_batch(&batch, &mut visit)?;
        }
        Ok(())
    }

    /// The period's kept transactions, in time order.
    pub fn transactions(&self, period: PeriodId) -> Result<Transactions> {
        let mut all = Transactions::default();
        self.visit_transactions(period, |transaction| all.push(transaction))?;
        Ok(all.sorted_by_time())
    }
}
