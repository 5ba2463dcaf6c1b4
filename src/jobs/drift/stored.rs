//! The stored events of all streams, grouped by their causes.

use std::collections::BTreeMap;

use crate::drift::{Event, causes};
use crate::store::{Store, StoredDrift};
use crate::support::error::Result;

/// Grouping takes time by the square of this. Weaker events hardly reach a page of causes.
const MOST_GROUPED: u32 = 5000;

/// The events of each cause. The strongest cause comes first, and its strongest event.
pub fn stored_causes(store: &Store) -> Result<Vec<Vec<StoredDrift>>> {
    let stored = store.strongest_drifts(MOST_GROUPED)?;
    // Positions can be compared only within one job's pass over one source.
    let mut ranks_by_stream: BTreeMap<_, Vec<usize>> = BTreeMap::new();
    for (rank, own) in stored.iter().enumerate() {
        let stream = (own.job, &own.source);
        ranks_by_stream.entry(stream).or_default().push(rank);
    }
    let mut ranks_by_cause: Vec<Vec<usize>> = Vec::new();
    for ranks in ranks_by_stream.values() {
        let events: Vec<Event> = ranks
            .iter()
            .map(|&rank| stored[rank].event.clone())
            .collect();
        for cause in causes(&events) {
            let places = cause
                .events
                .iter()
                .filter_map(|event| events.element_offset(event));
            ranks_by_cause.push(places.map(|place| ranks[place]).collect());
        }
    }
    ranks_by_cause.sort();
    let events_at = |ranks: &Vec<usize>| ranks.iter().map(|&rank| stored[rank].clone()).collect();
    Ok(ranks_by_cause.iter().map(events_at).collect())
}
