//! The store and the export side by side, period by period.

use std::ops::RangeInclusive;

use super::super::days::{day_of, number_of};
use super::likeness::{Rows, rows_by_moment};
use super::timeline::{Timeline, moments_of};
use crate::input::{Cut, ReadPeriods};
use crate::model::{Items, Kept, Period, Span, Transactions};
use crate::store::{Digest, Store, digest_of};
use crate::support::error::Result;

/// A period of the store, of the export, or of both.
pub struct Pair<'a> {
    pub span: &'a Span,
    pub stored: Option<&'a Period>,
    /// Among the periods that were read.
    pub index: Option<usize>,
    /// Whether the export has just the rows of the stored period.
    pub is_equal: bool,
    /// Whether it has those, or just the rows of one file that went into the period.
    is_known: bool,
    /// Whether the store has the period without the times of its rows, and cannot change a part.
    pub is_indivisible: bool,
}

pub struct Sides<'a> {
    pub store: &'a Store,
    pub stored: &'a [Period],
    pub read: &'a ReadPeriods,
    pub items: &'a Items,
    /// In time order, from the export's first period to its last.
    pub pairs: Vec<Pair<'a>>,
    pub timeline: Timeline,
    /// Of all the export's rows.
    pub digest: Digest,
}

impl<'a> Sides<'a> {
    /// None where the export's rows have no dates.
    pub fn new(
        store: &'a Store,
        stored: &'a [Period],
        read: &'a ReadPeriods,
        items: &'a Items,
    ) -> Result<Option<Self>> {
        let Some(mut pairs) = pair_up(stored, read) else {
            return Ok(None);
        };
        let mut moments = Vec::new();
        let mut digests = Vec::new();
        for pair in &mut pairs {
            let sent = pair.index.map(|index| read.transactions(index));
            let sent = sent.transpose()?.unwrap_or_default();
            let mut kept = Transactions::default();
            let digest: Digest = digest_of(&sent).sum();
            digests.push(digest);
            if let Some(period) = pair.stored {
                let batches = store.batches(period.id)?;
                pair.is_equal = digest == batches.iter().map(|batch| batch.digest).sum();
                pair.is_known = pair.is_equal || batches.iter().any(|batch| batch.digest == digest);
                if pair.is_equal {
                    kept.clone_from(&sent);
                } else if period.kept == Kept::All {
                    kept = store.transactions(period.id)?;
                }
                pair.is_indivisible = kept.len() == 0 || kept.iter().any(|row| row.time.is_none());
            }
            moments.extend(moments_of(&kept, &sent));
        }
        Ok(Some(Self {
            store,
            stored,
            read,
            items,
            pairs,
            timeline: Timeline::new(moments),
            digest: digests.into_iter().sum(),
        }))
    }

    /// Whether the store has taken this very export before.
    pub fn is_sent_again(&self) -> Result<bool> {
        let is_intact = self.pairs.iter().all(|pair| pair.is_known);
        Ok(is_intact || self.store.has_lately_synced(self.digest)?)
    }

    /// The numbers of the export's first and last day, strays aside.
    pub fn days_of_bulk(&self) -> Option<RangeInclusive<i64>> {
        let bulk = self.timeline.bulk()?;
        let mut last = day_of(*bulk.end());
        // A date that names a week or a month stands at its start, and covers all of it.
        let latest = self.pairs.iter().rfind(|pair| meets(pair.span, &bulk))?;
        if let Some((_, covered)) = latest
            .index
            .and_then(|index| self.read.periods[index].covered)
            && self
                .timeline
                .within(&(bulk.end() + 1..=latest.span.last_second()))
                .is_empty()
        {
            last = last.max(number_of(covered));
        }
        Some(day_of(*bulk.start())..=last)
    }

    /// The rows at one moment of the timeline.
    pub fn rows_at(&self, time: i64) -> Result<Rows> {
        let seconds = time..=self.timeline.end_of(time);
        let mut stored = Transactions::default();
        let mut sent = Transactions::default();
        for pair in self.pairs.iter().filter(|pair| meets(pair.span, &seconds)) {
            if let Some(period) = pair.stored.filter(|period| period.kept == Kept::All) {
                stored.extend(self.store.transactions(period.id)?.iter());
            }
            if let Some(index) = pair.index {
                sent.extend(self.read.transactions(index)?.iter());
            }
        }
        let moment_of = |own| seconds.contains(&own).then_some(time);
        let mut moments = rows_by_moment(&stored, &sent, self.items, moment_of);
        Ok(moments.remove(&time).unwrap_or_default())
    }

    /// The median number of transactions at the store's moments shortly before this one. The very
    /// first does not count, since it may be cut.
    pub fn usual_size_before(&self, time: i64) -> Result<Option<u64>> {
        /// A week of days.
        const ENOUGH_MOMENTS: usize = 7;
        let mut sizes = Vec::new();
        let is_earlier =
            |period: &&Period| period.kept == Kept::All && period.span.first_second() < time;
        for period in self.stored.iter().rev().filter(is_earlier) {
            let moments = moments_of(&self.store.transactions(period.id)?, &Default::default());
            let earlier = moments.iter().rev().filter(|moment| moment.time < time);
            let earlier: Vec<_> = earlier.collect();
            let round = |time| self.timeline.round(time);
            for alike in earlier.chunk_by(|a, b| round(a.time) == round(b.time)) {
                sizes.push(alike.iter().map(|moment| moment.stored).sum::<u64>());
            }
            if sizes.len() > ENOUGH_MOMENTS {
                break;
            }
        }
        sizes.truncate(ENOUGH_MOMENTS.min(sizes.len().saturating_sub(1)));
        sizes.sort_unstable();
        Ok(sizes.get(sizes.len() / 2).copied())
    }
}

pub fn meets(span: &Span, seconds: &RangeInclusive<i64>) -> bool {
    span.first_second() <= *seconds.end() && span.last_second() >= *seconds.start()
}

fn pair_up<'a>(stored: &'a [Period], read: &'a ReadPeriods) -> Option<Vec<Pair<'a>>> {
    let unpaired = |span, stored, index| Pair {
        span,
        stored,
        index,
        is_equal: false,
        is_known: false,
        is_indivisible: false,
    };
    let mut pairs = Vec::new();
    for (index, period) in read.periods.iter().enumerate() {
        let (Cut::Span(span), Some(_)) = (&period.cut, period.covered) else {
            return None;
        };
        pairs.push(unpaired(span, None, Some(index)));
    }
    pairs.sort_by_key(|pair| pair.span);
    let seconds = pairs.first()?.span.first_second()..=pairs.last()?.span.last_second();
    let mut only_stored = Vec::new();
    for period in stored.iter().filter(|period| meets(&period.span, &seconds)) {
        match pairs.binary_search_by_key(&&period.span, |pair| pair.span) {
            Ok(place) => pairs[place].stored = Some(period),
            Err(_) => only_stored.push(unpaired(&period.span, Some(period), None)),
        }
    }
    pairs.extend(only_stored);
    pairs.sort_by_key(|pair| pair.span);
    Some(pairs)
}
