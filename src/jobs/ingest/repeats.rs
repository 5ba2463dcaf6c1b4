//! Telling rows that are sent again from rows that are new.

use foldhash::{HashMap, HashSet};

use super::days::{by_day, day_of};
use crate::model::{Period, Transactions};
use crate::stats::tails;
use crate::store::{Digest, Store, digest_of};
use crate::support::error::Result;

/// So many transactions that all match stored ones are no coincidence.
const NO_COINCIDENCE: usize = 20;
/// Rows with so many items have too many possible values to match stored ones by chance.
const LONG_ROW: usize = 6;
/// Two sets of rows are copies if they differ by at most this part of what two samples would,
/// and chance brings them so near this rarely.
const MOST_DIFFERENCE: f64 = 0.5;
const LEVEL: f64 = 1e-4;

/// How many rows of `part` have a counterpart of their own in `whole`.
pub fn shared_rows(whole: &Transactions, part: &Transactions) -> usize {
    let mut left: HashMap<Digest, u32> = HashMap::default();
    for digest in digest_of(whole) {
        *left.entry(digest).or_default() += 1;
    }
    let mut shared = 0;
    for digest in digest_of(part) {
        if let Some(count) = left.get_mut(&digest).filter(|count| **count > 0) {
            *count -= 1;
            shared += 1;
        }
    }
    shared
}

fn holds_all(whole: &Transactions, part: &Transactions) -> bool {
    shared_rows(whole, part) == part.len()
}

fn is_varied(rows: &Transactions) -> bool {
    let items: usize = rows.iter().map(|row| row.items.len()).sum();
    digest_of(rows).collect::<HashSet<_>>().len() >= NO_COINCIDENCE
        && items >= LONG_ROW * rows.len()
}

/// Whether, on the days that both have, each kind of row is as frequent in both as only a copy
/// with some corrections would make it. Two samples of one population differ by about one unit of
/// chi-squared for each kind.
fn is_corrected_copy(stored: &Transactions, incoming: &Transactions) -> bool {
    let days = [stored, incoming].map(by_day);
    let is_shared = |time: i64| days.iter().all(|own| own.contains_key(&day_of(time)));
    let mut counts: HashMap<Digest, [f64; 2]> = HashMap::default();
    for (side, rows) in [stored, incoming].into_iter().enumerate() {
        for (row, digest) in rows.iter().zip(digest_of(rows)) {
            if row.time.is_none_or(is_shared) {
                counts.entry(digest).or_default()[side] += 1.0;
            }
        }
    }
    let kinds = counts.len() as f64;
    let difference: f64 = counts
        .values()
        .map(|[old, new]| (old - new).powi(2) / (old + new))
        .sum();
    counts.len() >= NO_COINCIDENCE / 2
        && difference <= MOST_DIFFERENCE * kinds
        && 1.0 - tails::chi_squared(difference, kinds) <= LEVEL
}

/// Why appending the rows to the period would double some, if it would.
pub fn why_doubled(
    store: &Store,
    period: &Period,
    incoming: &Transactions,
) -> Result<Option<String>> {
    let span = &period.span;
    for batch in store.batches(period.id)? {
        let earlier = store.batch_transactions(&batch)?;
        if holds_all(incoming, &earlier) {
            return Ok(Some(format!(
                "the rows for {span} repeat all that came from {}",
                batch.source
            )));
        }
        if !holds_all(&earlier, incoming) && is_corrected_copy(&earlier, incoming) {
            return Ok(Some(format!(
                "the rows for {span} repeat most that came from {}",
                batch.source
            )));
        }
    }
    let stored = store.transactions(period.id)?;
    if holds_all(&stored, incoming) {
        let is_long = incoming.len() >= NO_COINCIDENCE
            && incoming.get(0).time.is_some()
            && is_varied(incoming);
        let is_copy = is_long || is_corrected_copy(&stored, incoming);
        return Ok(is_copy.then(|| format!("every one of the rows for {span} is already stored")));
    }
    Ok(is_corrected_copy(&stored, incoming)
        .then(|| format!("most of the rows for {span} are already stored")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_corrected_copy_is_told_from_a_second_sample_however_few_the_kinds_of_row() {
        let mut random = fastrand::Rng::with_seed(3);
        for kinds in [24, 200, 100_000] {
            let mut sample =
                || -> Vec<[u32; 1]> { (0..700).map(|_| [random.u32(1..=kinds)]).collect() };
            let stored = sample();
            let second = sample();
            let mut corrected = stored.clone();
            corrected[..10].copy_from_slice(&second[..10]);
            let stored = Transactions::of(stored);
            assert!(
                is_corrected_copy(&stored, &Transactions::of(corrected)),
                "{kinds}"
            );
            assert!(
                !is_corrected_copy(&stored, &Transactions::of(second)),
                "{kinds}"
            );
        }
    }
}
