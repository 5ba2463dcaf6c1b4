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
    pub data: Option<Vec<u8>>,
}

impl NewBatch {
    pub fn of(transactions: &Transactions, source: &str, keep: bool) -> Result<Self> {
        Ok(Self {
            digest: codec::digest_of(transactions).sum(),
            transactions: transactions.size() as u32,
            source: source.to_owned(),
            data: keep.then(|| codec::encode(transactions)).transpose()?,
        })
    }
}

impl Store {
    pub fn batches(&self, period: PeriodId) -> Result<Vec<Batch>> {
        self.all(
            "SELECT batch_id, digest, source FROM batch WHERE period_id = ? ORDER BY batch_id",
            [period],
            |row| {
                let digest =
                    Digest(u128::from_str_radix(&row.get::<_, String>(1)?, 16).unwrap_or(0));
                Ok(Batch {
                    id: row.get(0)?,
                    digest,
                    source: row.get(2)?,
                })
            },
        )
    }

    pub fn add_batch(&self, period: PeriodId, batch: &NewBatch) -> Result<()> {
        let digest = format!("{:032x}", batch.digest.0);
        self.execute(
            "INSERT INTO batch (period_id, digest, transactions, source, ingested_at, data) VALUES (?, ?, ?, ?, ?, ?)",
            params![period, digest, batch.transactions, batch.source, super::now(), batch.data],
        )?;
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
        codec::decode(
            &data.ok_or_else(|| damaged("a period's transactions are missing"))?,
            self.next_id("ITEM")? as usize,
            visit,
        )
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
        self.batches(period)?
            .iter()
            .try_for_each(|batch| self.visit_batch(batch, &mut visit))
    }

    /// The period's kept transactions, in time order.
    pub fn transactions(&self, period: PeriodId) -> Result<Transactions> {
        let mut all = Transactions::default();
        self.visit_transactions(period, |transaction| all.push(transaction))?;
        Ok(all.sorted_by_time())
    }
}
