//! Which stretch of the stored data an export states anew, judged from the times of the rows.
//!
//! The export's first row does not tell: it may have come late, or have a mistyped date.

use std::ops::RangeInclusive;

use super::super::days::{ByDay, day_of};
use crate::model::{DAY_SECONDS, Transactions, real_last_day};

/// So many more stored rows must recur than not, before a run of them is no coincidence of times.
const NO_COINCIDENCE: i64 = 5;

/// A time, with the transactions that the store and the export have at it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    pub time: i64,
    pub stored: u64,
    pub sent: u64,
}

impl Moment {
    /// The stored transactions that the export has a counterpart for, less those that it has not.
    fn support(&self) -> i64 {
        2 * self.sent.min(self.stored) as i64 - self.stored as i64
    }
}

/// Ascending by time.
pub struct Timeline {
    pub moments: Vec<Moment>,
    /// Whether each moment is a whole day.
    pub is_by_day: bool,
}

/// The moments of one period's rows.
pub fn moments_of(stored: &Transactions, sent: &Transactions) -> Vec<Moment> {
    let mut moments = Vec::new();
    for (rows, is_sent) in [(stored, false), (sent, true)] {
        for row in rows.iter() {
            let count = u64::from(row.facts.count);
            moments.extend(row.time.map(|time| Moment {
                time,
                stored: if is_sent { 0 } else { count },
                sent: if is_sent { count } else { 0 },
            }));
        }
    }
    moments.sort_unstable_by_key(|moment| moment.time);
    pooled(&moments, |time| time)
}

/// One moment for all those whose times round alike.
fn pooled(moments: &[Moment], round: impl Fn(i64) -> i64) -> Vec<Moment> {
    let together = |alike: &[Moment]| Moment {
        time: round(alike[0].time),
        stored: alike.iter().map(|moment| moment.stored).sum(),
        sent: alike.iter().map(|moment| moment.sent).sum(),
    };
    let groups = moments.chunk_by(|a, b| round(a.time) == round(b.time));
    groups.map(together).collect()
}

fn midnight(time: i64) -> i64 {
    day_of(time) * DAY_SECONDS
}

/// False where one side has only days, or where the export has the stored hours at other times,
/// as after a correction of the clock.
fn have_comparable_times(moments: &[Moment]) -> bool {
    let times = |count: fn(&Moment) -> u64| {
        let own = moments.iter().filter(move |moment| count(moment) > 0);
        own.map(|moment| moment.time)
    };
    let is_midnight = |time: i64| time == midnight(time);
    // A single midnight may as well be the first hour of a day.
    let has_only_days = |count| times(count).all(is_midnight) && times(count).count() > 1;
    if has_only_days(|moment| moment.stored)
        || has_only_days(|moment| moment.sent)
        || moments.iter().all(|moment| is_midnight(moment.time))
    {
        return false;
    }
    let mut stored = 0;
    let mut recurring = 0;
    let mut in_between = 0;
    for day in moments.chunk_by(|a, b| day_of(a.time) == day_of(b.time)) {
        let is_stored = |moment: &Moment| moment.stored > 0;
        let first = day.iter().position(is_stored).unwrap_or(day.len());
        let end = day.iter().rposition(is_stored).map_or(first, |at| at + 1);
        if day[first..end].iter().all(|moment| moment.sent == 0) {
            continue;
        }
        for moment in &day[first..end] {
            stored += moment.stored;
            recurring += moment.sent.min(moment.stored);
            in_between += moment.sent.saturating_sub(moment.stored);
        }
    }
    let is_dense = 2 * (recurring + in_between) >= stored && stored >= 2 * NO_COINCIDENCE as u64;
    !(is_dense && in_between > recurring && 2 * recurring < stored)
}

/// The time at which the first run of restated rows begins, in the order given. A short run counts
/// if no stored row comes after it.
fn start_of_first_run<'a>(stored: impl Iterator<Item = &'a Moment>) -> Option<i64> {
    let mut start = None;
    let mut support = 0;
    for moment in stored {
        support += moment.support();
        if support <= 0 {
            (start, support) = (None, 0);
        } else {
            start = start.or(Some(moment.time));
        }
        if support >= NO_COINCIDENCE {
            break;
        }
    }
    start
}

impl Timeline {
    pub fn new(moments: Vec<Moment>) -> Self {
        let is_by_day = !have_comparable_times(&moments);
        let moments = if is_by_day {
            pooled(&moments, midnight)
        } else {
            moments
        };
        Self { moments, is_by_day }
    }

    /// The time of the moment that a row's time belongs to.
    pub fn round(&self, time: i64) -> i64 {
        if self.is_by_day { midnight(time) } else { time }
    }

    /// The last second of the moment at this time.
    pub fn end_of(&self, time: i64) -> i64 {
        time + if self.is_by_day { DAY_SECONDS - 1 } else { 0 }
    }

    pub fn within(&self, seconds: &RangeInclusive<i64>) -> &[Moment] {
        let count_to = |time: i64| self.moments.partition_point(|moment| moment.time < time);
        let first = count_to(*seconds.start());
        &self.moments[first..count_to(seconds.end().saturating_add(1)).max(first)]
    }

    /// Those that the store has rows at.
    pub fn stored_within(&self, seconds: &RangeInclusive<i64>) -> Vec<Moment> {
        let moments = self.within(seconds).iter().copied();
        moments.filter(|moment| moment.stored > 0).collect()
    }

    /// From the export's first row to its last.
    fn extent_of(&self, is_counted: impl Fn(&Moment) -> bool) -> Option<RangeInclusive<i64>> {
        let is_sent = |moment: &&Moment| moment.sent > 0 && is_counted(moment);
        let first = self.moments.iter().find(is_sent)?;
        let last = self.moments.iter().rfind(is_sent)?;
        Some(first.time..=self.end_of(last.time))
    }

    /// The same, without a few rows that lie far before or after the others.
    pub fn bulk(&self) -> Option<RangeInclusive<i64>> {
        let mut days = ByDay::new();
        for moment in self.moments.iter().filter(|moment| moment.sent > 0) {
            *days.entry(day_of(moment.time)).or_default() += moment.sent;
        }
        let last = real_last_day(days.iter().map(|(&day, &rows)| (day, rows)))?;
        let mirrored = days.range(..=last).rev().map(|(&day, &rows)| (-day, rows));
        let first = -real_last_day(mirrored)?;
        self.extent_of(|moment| (first..=last).contains(&day_of(moment.time)))
    }

    /// From the first stored rows that the export states anew to the last.
    pub fn restated(&self) -> Option<RangeInclusive<i64>> {
        let stored = self.stored_within(&self.extent_of(|_| true)?);
        let first = start_of_first_run(stored.iter())?;
        let from_first = stored.iter().rev().filter(|moment| moment.time >= first);
        let last = start_of_first_run(from_first).unwrap_or(first);
        Some(first..=self.end_of(last))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// One character a minute: `s` is stored, `e` in the export, and `b` in both.
    fn restated(sketch: &str) -> Option<RangeInclusive<i64>> {
        let moment = |(minute, sign): (i64, char)| Moment {
            time: 60 * minute,
            stored: (sign != 'e').into(),
            sent: (sign != 's').into(),
        };
        let timeline = Timeline::new((1..).zip(sketch.chars()).map(moment).collect());
        let seconds = timeline.restated()?;
        Some(seconds.start() / 60..=seconds.end() / 60)
    }

    #[test]
    fn late_rows_do_not_stretch_what_is_restated() {
        assert_eq!(restated("ssssssessseeeeeee"), None);
        assert_eq!(restated("ssssssbssseeeeeee"), None);
        assert_eq!(restated("ssessbbbbsbbbeeee"), Some(6..=13));
        assert_eq!(restated("bbbbbbsssssssssse"), Some(1..=6));
        assert_eq!(restated("ssssssssssssbbeee"), Some(13..=14));
    }
}
