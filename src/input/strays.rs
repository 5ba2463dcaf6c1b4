//! Times that are not what they seem: placeholders, mistyped years, baskets that last for weeks.

use chrono::{Datelike, NaiveDate};
use foldhash::HashMap;

use super::cut::ReadPeriods;
use super::rows::Line;
use crate::model::Roles;
use crate::support::error::Result;
use crate::support::words;

/// The days that programs write for "no date": the starts of Excel's, Unix's and DOS's calendars.
const PLACEHOLDERS: [&str; 7] = [
    "1753-01-01",
    "1899-12-30",
    "1899-12-31",
    "1900-01-01",
    "1969-12-31",
    "1970-01-01",
    "1980-01-01",
];
/// A period is a stray if so many days lie between it and the others, and so many times their span.
const LEAST_GAP_DAYS: i64 = 5 * 365;
const LEAST_GAP_IN_SPANS: i64 = 2;
/// So many periods at either end may be strays.
const MOST_STRAYS: usize = 3;

struct Dated {
    first: NaiveDate,
    last: NaiveDate,
    index: usize,
}

/// The periods at either end that lie far from the others.
fn far_ends(dated: &[Dated]) -> Vec<&Dated> {
    let mut strays = Vec::new();
    let mut rest = dated;
    let most = MOST_STRAYS.min(dated.len() / 2);
    // The middle half, whose span no stray stretches.
    let core = &dated[dated.len() / 4..dated.len() - dated.len() / 4];
    let span = |periods: &[Dated]| (periods[periods.len() - 1].last - periods[0].first).num_days();
    let is_gap = |before: &Dated, after: &Dated, others: &[Dated]| {
        (after.first - before.last).num_days()
            >= LEAST_GAP_DAYS.max(LEAST_GAP_IN_SPANS * span(others).min(2 * span(core)))
    };
    if let Some(count) =
        (1..=most).rfind(|&count| is_gap(&rest[count - 1], &rest[count], &rest[count..]))
    {
        strays.extend(&rest[..count]);
        rest = &rest[count..];
    }
    let mut ends = rest.len() - most.min(rest.len() / 2)..rest.len();
    if let Some(end) = ends.find(|&end| is_gap(&rest[end - 1], &rest[end], &rest[..end])) {
        strays.extend(&rest[end..]);
    }
    strays
}

/// Leaves out the rows of a placeholder date, and points out any other date that is far from the rest.
pub fn settle(read: &mut ReadPeriods, keeps_placeholders: bool) -> Result<()> {
    let periods = read.periods.iter().enumerate();
    let mut dated: Vec<Dated> = periods
        .filter_map(|(index, period)| {
            period
                .covered
                .map(|(first, last)| Dated { first, last, index })
        })
        .collect();
    dated.sort_by_key(|period| period.first);
    // Censuses are decades apart, and dated to the 1st of January.
    if dated.len() < 2
        || dated
            .iter()
            .all(|period| period.first.ordinal() == 1 && period.first.year() % 10 == 0)
    {
        return Ok(());
    }
    let mut strays = far_ends(&dated);
    strays.sort_by_key(|stray| std::cmp::Reverse(stray.index));
    for stray in strays {
        let rows = read.transactions(stray.index)?.len() as u64;
        let is_placeholder =
            stray.first == stray.last && PLACEHOLDERS.contains(&stray.first.to_string().as_str());
        let counted = words::counted(rows, "transaction");
        if is_placeholder && !keeps_placeholders {
            read.periods.remove(stray.index);
            *read
                .tally
                .left_out
                .entry("with a placeholder date")
                .or_default() += rows;
            read.tally.remark(format!(
                "Left out {counted} dated {}, which is a placeholder for no date.",
                stray.first
            ));
        } else if 2 * rows < read.tally.used()
            && stray.last.signed_duration_since(stray.first).num_days() < 365
        {
            read.tally.warnings.push(format!(
                "{counted} around {} lie far from all others; if that is a stray date, `rcm forget --period` drops its period.",
                stray.first
            ));
        }
    }
    Ok(())
}

/// Notices a basket column that names a customer, and not a visit.
#[derive(Default)]
pub struct LongBaskets {
    /// For the first baskets: the day of the first line, and whether another lies far from it.
    seen: HashMap<Box<str>, (NaiveDate, bool)>,
    lines: u64,
}

impl LongBaskets {
    const LINES_LOOKED_AT: u64 = 100_000;
    /// A visit may pass midnight.
    const MOST_DAYS: i64 = 1;
    /// Fewer than one in so many are late additions to an order.
    const ONE_IN: usize = 20;

    pub fn add(&mut self, basket: &str, line: &Line) {
        let Some((time, _)) = line
            .time
            .filter(|_| !basket.is_empty() && self.lines < Self::LINES_LOOKED_AT)
        else {
            return;
        };
        self.lines += 1;
        match self.seen.get_mut(basket) {
            Some((first, is_long)) => {
                *is_long |= (time.date() - *first).num_days().abs() > Self::MOST_DAYS
            }
            None => drop(self.seen.insert(basket.into(), (time.date(), false))),
        }
    }

    pub fn remark(&self, roles: &Roles) -> Option<String> {
        let long = self.seen.values().filter(|(_, is_long)| *is_long).count();
        let (basket, time) = roles.basket.as_ref().zip(roles.time.as_ref())?;
        (long * Self::ONE_IN > self.seen.len()).then(|| {
            let share = words::percent(long as f64 / self.seen.len() as f64);
            format!("{share} of the baskets span several days, and each is one transaction in its period. For a basket a visit, start again with --basket '{basket},{time}'.")
        })
    }
}
