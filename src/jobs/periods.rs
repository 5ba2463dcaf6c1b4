//! Choosing and reading stored periods, as several jobs do.

use rayon::prelude::*;

use crate::model::{Period, Window};
use crate::store::{Digest, Location, Store};
use crate::support::error::{Error, Result};
use crate::wording;

/// Runs `work` for each period in parallel, each on a connection of its own.
pub fn map_periods<T: Send>(
    location: &Location,
    periods: &[Period],
    work: impl Fn(&Store, usize, &Period) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let on_period = |store: &mut Result<Store>, (index, period)| {
        work(store.as_ref().map_err(Error::clone)?, index, period)
    };
    periods
        .par_iter()
        .enumerate()
        .map_init(|| location.read(), on_period)
        .collect()
}

pub fn select_periods(store: &Store, window: &Window) -> Result<Vec<Period>> {
    let stored = store.periods()?;
    let periods = window
        .select(&stored)
        .map_err(|cause| Error::usage(cause).fix("`rcm status` lists the periods"))?;
    if periods.is_empty() && !stored.is_empty() {
        return Err(Error::usage("no period lies in that window").fix(format!(
            "the store has {}",
            wording::spans(stored.iter().map(|period| &period.span))
        )));
    }
    Ok(periods)
}

/// The digest of all that was ingested into the period, however it was split into batches.
pub fn stored_digest(store: &Store, period: &Period) -> Result<Digest> {
    let batches = store.batches(period.id)?;
    Ok(batches.iter().map(|batch| batch.digest).sum())
}
