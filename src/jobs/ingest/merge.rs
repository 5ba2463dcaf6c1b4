//! Making one period of some stored rows and some that were sent.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use chrono::NaiveDate;

use super::days::{date_of, day_of};
use crate::model::{Transaction, Transactions};

/// A first and a last day.
type Days = (NaiveDate, NaiveDate);

/// The times whose stored rows go.
#[derive(Clone, Debug, Default)]
pub struct Dropped {
    pub seconds: Option<RangeInclusive<i64>>,
    pub except_days: BTreeSet<i64>,
}

impl Dropped {
    pub fn contains(&self, time: i64) -> bool {
        let is_within = self.seconds.as_ref().is_some_and(|own| own.contains(&time));
        is_within && !self.except_days.contains(&day_of(time))
    }

    pub fn holds(&self, row: &Transaction<'_>) -> bool {
        row.time.is_some_and(|time| self.contains(time))
    }

    pub fn among(&self, rows: &Transactions) -> Transactions {
        rows.iter().filter(|row| self.holds(row)).collect()
    }
}

#[derive(Clone, Debug)]
pub struct Merge {
    pub dropped: Dropped,
    /// For each row that was sent, whether it is stored.
    pub taken: Vec<bool>,
}

impl Merge {
    pub fn taken_of(&self, sent: &Transactions) -> Transactions {
        let rows = sent.iter().zip(&self.taken);
        rows.filter_map(|(row, &is_taken)| is_taken.then_some(row))
            .collect()
    }
}

/// The days of `part`, given the latest time and the days of the rows that it is a part of.
pub fn covered_by(
    part: &Transactions,
    latest_of_all: Option<i64>,
    covered: Option<Days>,
) -> Option<Days> {
    let times = || part.iter().filter_map(|row| row.time);
    let (first, last) = times().min().zip(times().max())?;
    // A date that names a week or a month stands at its start, and covers all of it.
    let end = covered.filter(|_| Some(last) == latest_of_all);
    let end = end.map_or(date_of(day_of(last)), |(_, end)| end);
    Some((date_of(day_of(first)), end))
}

pub fn latest(rows: &Transactions) -> Option<i64> {
    rows.iter().filter_map(|row| row.time).max()
}

/// From the earlier first day to the later last one.
pub fn both((one, other): (Days, Days)) -> Days {
    (one.0.min(other.0), one.1.max(other.1))
}
