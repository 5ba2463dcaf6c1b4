//! `--sync`: an export is the truth for the time that it really covers, and loses nothing else.

mod likeness;
mod reach;
mod sides;
mod timeline;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use super::days::{ByDay, day_of, number_of};
use super::merge::{Dropped, Merge};
use super::placement::Action;
use super::repeats::shared_rows;
use super::wiped;
use crate::input::ReadPeriods;
use crate::model::{
    Items, Kept, Period, ReadingSettings, Span, Transactions, are_few, periods_before_strays,
};
use crate::store::{Digest, Store, digest_of};
use crate::support::error::{Error, Result};
use likeness::rows_by_moment;
use reach::Reach;
use sides::{Pair, Sides};

/// What stays in the store although the export lacks it, for the user to decide on.
#[derive(Default)]
pub struct Spared {
    /// The stored days of which the export has under half the rows.
    pub days: ByDay,
    /// The same for periods that cannot be taken apart.
    pub periods: Vec<Span>,
    /// By column, the periods in which the export has under half of its values.
    pub columns: BTreeMap<String, Vec<Span>>,
}

/// What a sync does to the stored periods.
#[derive(Default)]
pub struct Outcome {
    /// By their place among the periods that were read.
    pub actions: BTreeMap<usize, Action>,
    /// Those of which nothing stays.
    pub emptied: Vec<Period>,
    pub spared: Spared,
    /// A day whose stored rows are replaced, although the export's do not look like them.
    pub doubtful_day: Option<i64>,
    /// Whether the export was passed over as an old one, and has rows that were changed since.
    pub is_superseded: bool,
    /// By which the export is known if it comes again.
    pub digest: Option<Digest>,
}

pub struct Syncing<'a> {
    pub store: &'a Store,
    pub stored: &'a [Period],
    pub read: &'a ReadPeriods,
    pub items: &'a Items,
    pub reading: &'a ReadingSettings,
    /// Whether the user agreed to lose most of a day or of a column.
    pub has_consent: bool,
}

impl Syncing<'_> {
    /// None where the rows have no dates.
    pub fn by_time(&self) -> Result<Option<Outcome>> {
        let Some(sides) = Sides::new(self.store, self.stored, self.read, self.items)? else {
            return Ok(None);
        };
        let reach = Reach::of(&sides)?;
        if !reach.is_up_to_date && !self.has_consent && sides.is_sent_again()? {
            return self.pass_over(&sides).map(Some);
        }
        let mut outcome = Outcome {
            doubtful_day: reach.doubtful_day,
            digest: Some(sides.digest),
            ..Outcome::default()
        };
        let dropped = self.times_to_drop(&sides, &reach, &mut outcome.spared);
        let days = sides.days_of_bulk();
        for pair in &sides.pairs {
            let Some(period) = pair.stored else { continue };
            let is_covered = days.as_ref().is_some_and(|days| has_all_days(days, period));
            let Some(index) = pair.index else {
                if pair.is_indivisible && is_covered && !self.has_consent {
                    outcome.spared.periods.push(period.span.clone());
                } else if pair.is_indivisible && is_covered || is_emptied(&sides, pair, &dropped) {
                    outcome.emptied.push(period.clone());
                }
                continue;
            };
            let action = if pair.is_equal {
                Action::Skip
            } else if !pair.is_indivisible {
                self.merge(&sides, period, index, &dropped, &mut outcome.spared)?
            } else if is_covered {
                self.as_a_whole(period, index, &mut outcome.spared)?
            } else {
                return Err(undivided(period));
            };
            outcome.actions.insert(index, action);
        }
        if reach.is_up_to_date {
            let strays = &self.stored[periods_before_strays(self.stored)..];
            let is_sent = |stray: &Period| {
                let has_rows = |pair: &Pair<'_>| pair.index.is_some() && *pair.span == stray.span;
                sides.pairs.iter().any(has_rows)
            };
            outcome
                .emptied
                .retain(|gone| strays.iter().all(|stray| stray.id != gone.id));
            outcome
                .emptied
                .extend(strays.iter().filter(|stray| !is_sent(stray)).cloned());
        }
        Ok(Some(outcome))
    }

    /// An old export that comes again must not undo what later ones brought.
    fn pass_over(&self, sides: &Sides<'_>) -> Result<Outcome> {
        let mut outcome = Outcome::default();
        for pair in &sides.pairs {
            let Some((period, index)) = pair.stored.zip(pair.index) else {
                continue;
            };
            outcome.actions.insert(index, Action::Skip);
            if !pair.is_equal {
                let sent = self.read.transactions(index)?;
                outcome.is_superseded |= pair.is_indivisible
                    || shared_rows(&self.store.transactions(period.id)?, &sent) < sent.len();
            }
        }
        Ok(outcome)
    }

    /// For a period that can only be replaced whole.
    pub fn as_a_whole(&self, period: &Period, index: usize, spared: &mut Spared) -> Result<Action> {
        let sent = self.read.transactions(index)?;
        let batches = self.store.batches(period.id)?;
        if digest_of(&sent).sum::<Digest>() == batches.iter().map(|batch| batch.digest).sum() {
            return Ok(Action::Skip);
        }
        if self.has_consent {
            return Ok(Action::Replace(period.clone()));
        }
        if 2 * sent.size() < period.transactions.into() {
            spared.periods.push(period.span.clone());
            return Ok(Action::Skip);
        }
        let before = match period.kept {
            Kept::All => self.cells_of(&self.store.transactions(period.id)?),
            _ => wiped::Cells::of_period(period, self.items),
        };
        Ok(
            if spared.add_columns(period, &before, &self.cells_of(&sent)) {
                Action::Skip
            } else {
                Action::Replace(period.clone())
            },
        )
    }

    fn cells_of(&self, rows: &Transactions) -> wiped::Cells {
        wiped::Cells::of(rows, self.items, self.reading)
    }

    /// The reach, less the days that would lose most of their rows.
    fn times_to_drop(&self, sides: &Sides<'_>, reach: &Reach, spared: &mut Spared) -> Dropped {
        let is_restated = reach.seconds.is_some();
        let Some(seconds) = reach.seconds.clone().or_else(|| thinned_out(sides)) else {
            return Dropped::default();
        };
        let mut dropped = Dropped {
            seconds: (is_restated || self.has_consent).then(|| seconds.clone()),
            except_days: BTreeSet::new(),
        };
        if self.has_consent {
            return dropped;
        }
        let moments = sides.timeline.within(&seconds);
        let days = || moments.chunk_by(|a, b| day_of(a.time) == day_of(b.time));
        let all_stored: u64 = moments.iter().map(|moment| moment.stored).sum();
        let usual_day = all_stored as f64 / days().count() as f64;
        for own in days() {
            let stored: u64 = own.iter().map(|moment| moment.stored).sum();
            let sent: u64 = own.iter().map(|moment| moment.sent).sum();
            // A few rows alone on a day are most often a mistyped date that has been mended.
            if 2 * sent < stored && !are_few(stored, usual_day) {
                dropped.except_days.insert(day_of(own[0].time));
                spared.days.insert(day_of(own[0].time), stored);
            }
        }
        dropped
    }

    fn merge(
        &self,
        sides: &Sides<'_>,
        period: &Period,
        index: usize,
        dropped: &Dropped,
        spared: &mut Spared,
    ) -> Result<Action> {
        let stored = self.store.transactions(period.id)?;
        let sent = self.read.transactions(index)?;
        let is_within = |time| {
            dropped
                .seconds
                .as_ref()
                .is_some_and(|own| own.contains(&time))
        };
        let mut replaced = dropped.clone();
        let cells_in = |rows: &Transactions| self.cells_of(&dropped.among(rows));
        if !self.has_consent && spared.add_columns(period, &cells_in(&stored), &cells_in(&sent)) {
            replaced = Dropped::default();
        }

        let mut taken = vec![true; sent.len()];
        let staying = |time| (!replaced.contains(time)).then(|| sides.timeline.round(time));
        let is_sequel = dropped.seconds.is_none();
        for (time, rows) in rows_by_moment(&stored, &sent, self.items, staying) {
            // Rows that look like stored ones are taken for those, unless the export is all news.
            let are_known = if is_sequel {
                rows.are_copies() || spared.days.contains_key(&day_of(time)) && rows.are_alike()
            } else {
                is_within(time) || rows.are_alike()
            };
            if are_known {
                rows.positions.iter().for_each(|&row| taken[row] = false);
                rows.surplus().for_each(|row| taken[row] = true);
            }
        }
        let merge = Merge {
            dropped: replaced,
            taken,
        };
        Ok(Action::of_merge(period, merge, &stored, &sent))
    }
}

impl Spared {
    /// Returns whether any column would be wiped.
    fn add_columns(
        &mut self,
        period: &Period,
        before: &wiped::Cells,
        after: &wiped::Cells,
    ) -> bool {
        let columns = before.wiped_by(after);
        for column in &columns {
            let periods = self.columns.entry(column.clone()).or_default();
            periods.push(period.span.clone());
        }
        !columns.is_empty()
    }
}

/// The time of an export that lies among stored rows, and has too few of them to restate any.
fn thinned_out(sides: &Sides<'_>) -> Option<RangeInclusive<i64>> {
    let bulk = sides.timeline.bulk()?;
    let moments = sides.timeline.within(&bulk);
    let last_stored = moments.iter().rposition(|moment| moment.stored > 0)?;
    let sent_in = |part: &[timeline::Moment]| part.iter().map(|moment| moment.sent).sum::<u64>();
    let (among, beyond) = moments.split_at(last_stored + 1);
    let stored: u64 = among.iter().map(|moment| moment.stored).sum();
    let is_thin = sent_in(among) > sent_in(beyond) && 2 * sent_in(moments) < stored;
    is_thin.then_some(bulk)
}

/// Whether the export's days reach over all those that the period has data of.
fn has_all_days(days: &RangeInclusive<i64>, period: &Period) -> bool {
    let whole = (period.span.start, period.span.end);
    let (first, last) = period.covered.unwrap_or(whole);
    days.contains(&number_of(first)) && days.contains(&number_of(last))
}

fn is_emptied(sides: &Sides<'_>, pair: &Pair<'_>, dropped: &Dropped) -> bool {
    let start = sides.timeline.round(pair.span.first_second());
    let own = sides
        .timeline
        .stored_within(&(start..=pair.span.last_second()));
    !pair.is_indivisible && own.iter().all(|moment| dropped.contains(moment.time))
}

fn undivided(period: &Period) -> Error {
    Error::input(format!(
        "the rows cover only a part of {}, \
         and the store does not know the days of that period's transactions",
        period.span
    ))
    .fix("send the whole period, or rows from the next one on")
}
