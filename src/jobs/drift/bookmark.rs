//! Where a job over the stored transactions stopped.

use serde::{Deserialize, Serialize};

use super::Method;
use crate::model::Period;
use crate::store::{Digest, Store, digest_of};
use crate::support::error::Result;
use crate::support::progress::Progress;

#[derive(Serialize, Deserialize)]
pub struct Bookmark<M> {
    pub method: M,
    pub position: u64,
    /// The periods that were read: their ids, and the number and digest of their transactions.
    periods: Vec<(u32, usize, String)>,
}

/// The first transaction that was not read: its period's place, and its own place in that.
#[derive(Default)]
pub struct Unread {
    pub period: usize,
    pub transaction: usize,
}

fn digest(digests: impl Iterator<Item = Digest>) -> String {
    format!("{:x}", digests.sum::<Digest>().0)
}

fn period_digest(store: &Store, period: &Period) -> Result<String> {
    Ok(digest(
        store.batches(period.id)?.iter().map(|batch| batch.digest),
    ))
}

impl<M: Method> Bookmark<M> {
    /// Goes on from `saved` where that still holds, and otherwise starts anew with `method`.
    pub fn resume(
        saved: Option<Self>,
        method: M,
        store: &Store,
        periods: &[Period],
        progress: &dyn Progress,
    ) -> Result<(Self, Unread)> {
        if let Some(saved) = saved {
            if saved.method.settings() == method.settings()
                && let Some(unread) = saved.unread(store, periods)?
            {
                return Ok((saved, unread));
            }
            progress.notice("The settings or the earlier transactions have changed, so this starts from the first period.");
        }
        let fresh = Self {
            method,
            position: 0,
            periods: Vec::new(),
        };
        Ok((fresh, Unread::default()))
    }

    /// None where the past has changed.
    fn unread(&self, store: &Store, periods: &[Period]) -> Result<Option<Unread>> {
        // Periods that were forgotten since do no harm.
        let is_forgotten = |id: u32| periods.iter().all(|period| period.id.0 != id);
        let read: Vec<_> = self
            .periods
            .iter()
            .skip_while(|(id, ..)| is_forgotten(*id))
            .collect();
        for (at, (id, count, known)) in read.iter().enumerate() {
            let Some(period) = periods.get(at).filter(|period| period.id.0 == *id) else {
                return Ok(None);
            };
            if period_digest(store, period)? != *known {
                let has_only_grown = at + 1 == read.len()
                    && digest(digest_of(&store.transactions(period.id)?).take(*count)) == *known;
                return Ok(has_only_grown.then_some(Unread {
                    period: at,
                    transaction: *count,
                }));
            }
        }
        Ok((!read.is_empty()).then_some(Unread {
            period: read.len(),
            transaction: 0,
        }))
    }

    pub fn note_read(&mut self, store: &Store, period: &Period, transactions: usize) -> Result<()> {
        self.periods.retain(|(id, ..)| *id != period.id.0);
        self.periods
            .push((period.id.0, transactions, period_digest(store, period)?));
        Ok(())
    }
}
