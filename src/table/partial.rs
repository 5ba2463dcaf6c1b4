//! A period that the data covers only in part is compared with the same part of the others.

use std::collections::BTreeMap;

use chrono::{Datelike, Days};

use super::{RowSet, Table};
use super::{Sums, Tally};
use crate::model::{real_last_day, stray_periods};

/// In the type of a row's offset from the start of its period.
const DAY_SECONDS: u32 = crate::model::DAY_SECONDS as u32;
const WEEK_DAYS: u32 = 7;

/// A period whose days are all there may still end at noon. It counts as cut where the other
/// periods have this share of their rows outside its hours.
const LEAST_MISSING_SHARE: f64 = 0.1;

/// And where so many rows would be expected there, which chance does not leave empty.
const LEAST_MISSING_ROWS: f64 = 15.0;

pub struct PartialPeriod {
    pub period: usize,
    /// The rows of the whole periods that lie in the same part of theirs. None where that cannot
    /// be told, and the period is left out.
    pub like: Option<RowSet>,
}

/// How a partial period is expected to differ from a whole one, on the scale of the departures.
#[derive(Clone, Copy, Debug)]
pub struct Correction {
    pub period: usize,
    pub offset: f64,
    /// Infinite for a period that is left out.
    pub variance: f64,
}

impl Correction {
    pub fn leaving_out(period: usize) -> Self {
        Self {
            period,
            offset: 0.0,
            variance: f64::INFINITY,
        }
    }

    /// From how the same part differs from the whole in each of the other periods.
    pub fn new(period: usize, whole: &Tally, like: &Tally) -> Self {
        let periods: Vec<usize> = like.known().map(|(period, _)| period).collect();
        if periods.is_empty() {
            return Self::leaving_out(period);
        }
        let part = like.pooled(&periods);
        let all = whole.pooled(&periods);
        let scale = whole.scale();
        let apart = |part: &Sums, all: &Sums| scale.position(part) - scale.position(all);
        let sampling = |part: &Sums, all: &Sums| scale.variance(part) - scale.variance(all);
        let offset = apart(&part, &all);
        // A day wobbles more than a week does; that shows as spread beyond sampling.
        let mut excess = 0.0;
        for (other, part) in like.known() {
            let all = &whole.periods[other];
            excess += part.trials * ((apart(part, all) - offset).powi(2) - sampling(part, all));
        }
        let uncertainty = sampling(&part, &all).max(0.0);
        Self {
            period,
            offset,
            variance: uncertainty + (excess / part.trials).max(0.0),
        }
    }
}

/// The first and the last second of a period that the data covers, from the period's start.
#[derive(Clone, Copy)]
struct Covered {
    first: u32,
    last: u32,
}

/// Those that are cut off, and the stray ones before the data really begins, which are left out.
pub fn partial_periods(table: &Table<'_>) -> Vec<PartialPeriod> {
    let strays = stray_periods(table.periods);
    let mut partial: Vec<_> = (0..strays)
        .map(|period| PartialPeriod { period, like: None })
        .collect();
    partial.extend(
        cut_periods(table)
            .into_iter()
            .filter(|cut| cut.period >= strays),
    );
    partial
}

/// Only the two ends of the window can be cut off.
fn cut_periods(table: &Table<'_>) -> Vec<PartialPeriod> {
    let count = table.periods.len();
    let is_flagged = |period: &usize| table.periods[*period].partial;
    if table.offsets.is_empty() || count < 2 {
        let left_out = |period| PartialPeriod { period, like: None };
        return (0..count).filter(is_flagged).map(left_out).collect();
    }
    let mut ends = Vec::new();
    for period in [stray_periods(table.periods), count - 1] {
        let covered = covered_part(table, period);
        if is_flagged(&period) || lacks_hours(table, period, covered) {
            ends.push((period, covered));
        }
    }
    let is_whole = |other: usize| ends.iter().all(|&(period, _)| period != other);
    // Two partial periods and nothing between them can only be compared as they are.
    if !(0..count).any(is_whole) {
        return Vec::new();
    }
    let partial = |&(period, covered): &(usize, Covered)| {
        let like = like_rows(table, period, covered, &is_whole);
        PartialPeriod {
            period,
            like: (like.len() > 0).then_some(like),
        }
    };
    ends.iter().map(partial).collect()
}

/// The first period can only start late, and the last only end early.
fn covered_part(table: &Table<'_>, period: usize) -> Covered {
    let mut first = u32::MAX;
    // By day of the period, its rows and their latest second.
    let mut days: BTreeMap<i64, (u64, u32)> = BTreeMap::new();
    table.for_each_row(table.all(), |own, row| {
        if own == period {
            let offset = table.offsets[row];
            first = first.min(offset);
            let (rows, latest) = days.entry((offset / DAY_SECONDS).into()).or_default();
            *rows += 1;
            *latest = offset.max(*latest);
        }
    });
    let last_day = real_last_day(days.iter().map(|(&day, &(rows, _))| (day, rows)));
    let last = last_day.map_or(0, |day| days[&day].1);
    if period + 1 < table.periods.len() {
        Covered {
            first,
            last: u32::MAX,
        }
    } else {
        Covered { first: 0, last }
    }
}

fn lacks_hours(table: &Table<'_>, period: usize, covered: Covered) -> bool {
    // Rows without a time of day say nothing about hours, and the store has judged their days.
    if table.offsets.iter().all(|offset| offset % DAY_SECONDS == 0) {
        return false;
    }
    let mut own = 0.0;
    let mut others = 0.0;
    let mut outside = 0.0;
    table.for_each_row(table.all(), |other, row| {
        if other == period {
            own += 1.0;
        } else {
            others += 1.0;
            outside += f64::from(!(covered.first..=covered.last).contains(&table.offsets[row]));
        }
    });
    let missing_share = outside / others;
    let missing_rows = own * missing_share / (1.0 - missing_share);
    missing_share >= LEAST_MISSING_SHARE && missing_rows >= LEAST_MISSING_ROWS
}

/// A few days of a month are like the same weekdays; any other part is like the same stretch.
fn like_rows(
    table: &Table<'_>,
    period: usize,
    covered: Covered,
    is_whole: &dyn Fn(usize) -> bool,
) -> RowSet {
    let weekday = |period: usize, day: u32| {
        let date = table.periods[period].span.start + Days::new(day.into());
        date.weekday().num_days_from_monday() as usize
    };
    let length = table.periods[period].span.days() as u32;
    let days = covered.first / DAY_SECONDS..(covered.last / DAY_SECONDS + 1).min(length);
    let has_daily_rows = table.periods[period]
        .covered
        .is_some_and(|(first, last)| (last - first).num_days() < WEEK_DAYS.into());
    let goes_by_weekday = length > WEEK_DAYS && has_daily_rows;
    let mut is_covered = [false; WEEK_DAYS as usize];
    for day in days {
        is_covered[weekday(period, day)] = true;
    }

    let mut like = table.all().emptied();
    table.for_each_row(table.all(), |other, row| {
        let offset = table.offsets[row];
        let is_like = if goes_by_weekday {
            is_covered[weekday(other, offset / DAY_SECONDS)]
        } else {
            (covered.first..=covered.last).contains(&offset)
        };
        if is_like && is_whole(other) {
            like.insert(row);
        }
    });
    like
}
