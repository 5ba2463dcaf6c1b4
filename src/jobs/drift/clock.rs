//! The times of a stream's transactions.

use std::collections::{BTreeMap, VecDeque};

use chrono::{DateTime, Datelike, NaiveDateTime, NaiveTime, TimeDelta};

use crate::support::words;

/// The latest changes of the time that are kept, to date the beginning of an event.
const REMEMBERED: usize = 100_000;

/// In a longer stream, the time of day at which an event began is more than it can tell.
const LONGEST_WITH_HOURS: TimeDelta = TimeDelta::days(7);

#[derive(Default)]
pub struct Clock {
    /// Each time with the first position that had it, the oldest first.
    changes: VecDeque<(u64, Option<NaiveDateTime>)>,
    first: Option<NaiveDateTime>,
    /// Whether some time was not the start of a year.
    has_days: bool,
    /// The times of the positions that events name.
    marked: BTreeMap<u64, NaiveDateTime>,
    /// The most transactions in a row with one and the same time.
    pub longest_tie: u64,
}

fn full(time: NaiveDateTime) -> String {
    if time.time() == NaiveTime::MIN {
        time.date().to_string()
    } else {
        time.to_string()
    }
}

impl Clock {
    pub fn advance(&mut self, position: u64, seconds: Option<i64>) {
        let time = seconds.and_then(|seconds| DateTime::from_timestamp(seconds, 0));
        let time = time.map(|time| time.naive_utc());
        if let Some(&(since, _)) = self.changes.back().filter(|(_, last)| *last == time) {
            if time.is_some() {
                self.longest_tie = self.longest_tie.max(position + 1 - since);
            }
            return;
        }
        if self.changes.len() == REMEMBERED {
            self.changes.pop_front();
        }
        self.changes.push_back((position, time));
        self.first = self.first.or(time);
        self.has_days |=
            time.is_some_and(|time| time.ordinal() > 1 || time.time() != NaiveTime::MIN);
    }

    fn latest(&self) -> Option<NaiveDateTime> {
        self.changes.back()?.1
    }

    /// The latest transaction's time, as it is stored.
    pub fn now(&self) -> Option<String> {
        self.latest().map(full)
    }

    /// Keeps a recent position's time for [`Self::place`].
    pub fn mark(&mut self, position: u64) {
        let later = self
            .changes
            .partition_point(|&(since, _)| since <= position);
        if let Some(time) = later.checked_sub(1).and_then(|at| self.changes[at].1) {
            self.marked.insert(position, time);
        }
    }

    /// A position for people, with its time where that was marked.
    pub fn place(&self, position: u64) -> String {
        let number = words::number(position);
        let Some(&time) = self.marked.get(&position) else {
            return format!("transaction {number}");
        };
        let length = self
            .first
            .zip(self.latest())
            .map(|(first, last)| last - first);
        let label = if !self.has_days {
            time.year().to_string()
        } else if length.is_some_and(|length| length > LONGEST_WITH_HOURS) {
            time.date().to_string()
        } else {
            full(time)
        };
        format!("{label} (no. {number})")
    }
}
