//! `--sync`: the files are the truth for the days from their first to their last.

use std::ops::RangeInclusive;

use chrono::NaiveDate;

use super::Action;
use super::days::{self, ByDay, by_day, date_of, day_of, number_of};
use super::repeats::shared_rows;
use crate::input::{Cut, ReadPeriods};
use crate::model::{DAY_SECONDS, Kept, Period, Transactions};
use crate::store::{Digest, Store, digest_of};
use crate::support::error::{Error, Result};
use crate::support::words;

/// A few rows far from the others are a mistyped date, if the days between have so many times as
/// many stored transactions, and at least [`LEAST_ENDANGERED`].
const ENDANGERED_FACTOR: u64 = 10;
const LEAST_ENDANGERED: u64 = 50;
/// Fewer rows than this that the very start of a store lacks were deleted, and not cut off.
const LEAST_CUT_OFF: usize = 5;

/// A period that was read, with its first and last day of data. Ordered by its start.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Dated {
    start: i64,
    index: usize,
    first_day: NaiveDate,
    last_day: NaiveDate,
}

/// The seconds that the files speak for. None where their periods have no dates.
pub fn reach(
    store: &Store,
    stored: &[Period],
    read: &ReadPeriods,
) -> Result<Option<RangeInclusive<i64>>> {
    let mut dated = Vec::new();
    for (index, period) in read.periods.iter().enumerate() {
        let (Cut::Span(span), Some((first_day, last_day))) = (&period.cut, period.covered) else {
            return Ok(None);
        };
        dated.push(Dated {
            start: span.first_second(),
            index,
            first_day,
            last_day,
        });
    }
    let Some((earliest, latest)) = dated.iter().min().zip(dated.iter().max()) else {
        return Ok(None);
    };
    let midnight = number_of(earliest.first_day) * DAY_SECONDS;
    let end = (number_of(latest.last_day) + 1) * DAY_SECONDS - 1;
    let start = cut_by_the_clock(store, stored, &read.transactions(earliest.index)?, end)?;
    Ok(Some(start.unwrap_or(midnight)..=end))
}

/// The first moment of an export such as "the last 90 days from now", whose first day is not whole.
/// Taking it for the truth of that day would lose a morning with every run.
///
/// Such an export reaches the store's last day, and agrees with the store on the rest of its first.
fn cut_by_the_clock(
    store: &Store,
    stored: &[Period],
    earliest: &Transactions,
    end: i64,
) -> Result<Option<i64>> {
    let times = || earliest.iter().filter_map(|row| row.time);
    let Some((start, last)) = times().min().zip(times().max()) else {
        return Ok(None);
    };
    let day = day_of(start);
    let stored_days = || stored.iter().filter_map(|period| period.covered);
    // A mistyped year may stand after the store's real end, so only the next days count.
    let next_day = date_of(day_of(end) + 1);
    if stored_days().any(|(first, last)| (first..=last).contains(&next_day)) {
        return Ok(None);
    }
    let mut cut_off = 0;
    let mut overlap = Transactions::default();
    for period in stored {
        if period.kept == Kept::All && (period.span.start..=period.span.end).contains(&date_of(day))
        {
            store.visit_transactions(period.id, |row| match row.time {
                Some(time) if day_of(time) == day && time < start => cut_off += 1,
                Some(time) if day_of(time) == day && time <= last => overlap.push(row),
                _ => {}
            })?;
        }
    }
    let has_earlier_days = stored_days().any(|(first, _)| first < date_of(day));
    let is_cut = cut_off >= if has_earlier_days { 1 } else { LEAST_CUT_OFF };
    let agrees = 2 * shared_rows(earliest, &overlap) >= overlap.len();
    Ok((is_cut && agrees).then_some(start))
}

/// Whether the files speak for every day that the period has data of.
fn is_wholly_within(period: &Period, reach: &RangeInclusive<i64>) -> bool {
    let is_within = |(first, last)| {
        reach.contains(&(number_of(first) * DAY_SECONDS))
            && reach.contains(&(number_of(last) * DAY_SECONDS))
    };
    period.span.lies_within(reach) || period.covered.is_some_and(is_within)
}

/// What to do with the rows for a stored period that they do not equal.
pub fn resolve(
    store: &Store,
    period: &Period,
    incoming: &Transactions,
    reach: &RangeInclusive<i64>,
) -> Result<Action> {
    if is_wholly_within(period, reach) {
        return Ok(Action::Replace(period.clone()));
    }
    let undivided = || {
        Error::input(format!(
            "the rows cover only a part of {}, \
             and the store does not know the days of that period's transactions",
            period.span
        ))
        .fix("send the whole period, or rows from the next one on")
    };
    if period.kept != Kept::All {
        return Err(undivided());
    }
    let stored = store.transactions(period.id)?;
    let mut within = Vec::new();
    for (row, digest) in stored.iter().zip(digest_of(&stored)) {
        if reach.contains(&row.time.ok_or_else(undivided)?) {
            within.push(digest);
        }
    }
    if within.into_iter().sum::<Digest>() == digest_of(incoming).sum() {
        return Ok(Action::Skip);
    }
    Ok(Action::Sync(period.clone(), reach.clone()))
}

/// The period's first and last day with data, once rows of the days `new` are synced into it.
pub fn covered_afterwards(
    period: &Period,
    new: (NaiveDate, NaiveDate),
    reach: &RangeInclusive<i64>,
) -> (NaiveDate, NaiveDate) {
    let (first, last) = period.covered.unwrap_or(new);
    let stays = |day: NaiveDate| !reach.contains(&(number_of(day) * DAY_SECONDS));
    let first = if stays(first) {
        first.min(new.0)
    } else {
        new.0
    };
    let last = if stays(last) { last.max(new.1) } else { new.1 };
    (first, last)
}

/// The stored periods that lie within the files' days, and of which those have no row.
pub fn emptied(stored: &[Period], read: &ReadPeriods, reach: &RangeInclusive<i64>) -> Vec<Period> {
    let has_rows = |period: &Period| {
        read.periods
            .iter()
            .any(|own| matches!(&own.cut, Cut::Span(span) if *span == period.span))
    };
    let is_emptied = |period: &&Period| period.span.lies_within(reach) && !has_rows(period);
    stored.iter().filter(is_emptied).cloned().collect()
}

/// Refuses where a few rows far from the others would delete the stored days between.
pub fn check_for_stray_dates(read: &ReadPeriods, dropped: &ByDay) -> Result<()> {
    if dropped.values().sum::<u64>() < LEAST_ENDANGERED {
        return Ok(());
    }
    let mut incoming = ByDay::new();
    for index in 0..read.periods.len() {
        for (day, count) in by_day(&read.transactions(index)?) {
            *incoming.entry(day).or_default() += count;
        }
    }
    let total: u64 = incoming.values().sum();
    let mut before = 0;
    for ((&day, &count), &next) in incoming.iter().zip(incoming.keys().skip(1)) {
        before += count;
        let between: ByDay = dropped
            .range(day + 1..next)
            .map(|(&day, &count)| (day, count))
            .collect();
        // The side of the gap that has fewer transactions is the suspect.
        let (few, stray_day) = (before, day).min((total - before, next));
        if let Some(endangered) = days::summary(&between)
            && endangered.transactions >= LEAST_ENDANGERED.max(ENDANGERED_FACTOR * few)
        {
            return Err(Error::input(format!(
                "because of {} around {}, --sync would delete {}",
                words::counted(few, "transaction"),
                date_of(stray_day),
                endangered.describe()
            ))
            .fix(
                "mend that date; if those days really are to go, \
                 drop them with `rcm forget --period` or --replace",
            ));
        }
    }
    Ok(())
}
