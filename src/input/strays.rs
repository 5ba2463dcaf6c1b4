//! Times that are not what they seem: placeholders and mistyped years.

use chrono::{Datelike, NaiveDate};

use super::periods::ReadPeriods;
use crate::model::ReadingSettings;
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
/// A stray is pointed out only if its dates span fewer days. A longer one holds real data.
const LONGEST_STRAY_DAYS: i64 = 365;
/// For `--auto`, the bulk of the rows leaves out one in so many at either end.
const ROWS_PER_STRAY: u64 = 100;

/// The days that a period's rows cover, and its position among the periods.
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

/// The first of these periods that belongs to the bulk of the rows.
fn edge_of_bulk<'d>(
    read: &ReadPeriods,
    inwards: impl Iterator<Item = &'d Dated>,
) -> Result<Option<&'d Dated>> {
    let mut rows = 0;
    for period in inwards {
        rows += read.transactions(period.index)?.len() as u64;
        if rows * ROWS_PER_STRAY > read.tally.used() {
            return Ok(Some(period));
        }
    }
    Ok(None)
}

/// Leaves out the few rows that lie over a year from the bulk, and over half its span. They would
/// pass for a long time with hardly any rows.
fn leave_out_beyond_bulk(read: &mut ReadPeriods) -> Result<()> {
    let dated = in_order(read);
    let start = edge_of_bulk(read, dated.iter())?;
    let Some((start, end)) = start.zip(edge_of_bulk(read, dated.iter().rev())?) else {
        return Ok(());
    };
    let reach = LONGEST_STRAY_DAYS.max((end.last - start.first).num_days() / 2);
    let is_beyond = |own: &&Dated| {
        (start.first - own.last)
            .max(own.first - end.last)
            .num_days()
            > reach
    };
    let mut strays: Vec<usize> = dated
        .iter()
        .filter(is_beyond)
        .map(|own| own.index)
        .collect();
    strays.sort_unstable();
    for index in strays.into_iter().rev() {
        let rows = read.transactions(index)?.len() as u64;
        read.periods.remove(index);
        read.tally.leave_out(rows, "with a stray date");
    }
    Ok(())
}

fn in_order(read: &ReadPeriods) -> Vec<Dated> {
    let periods = read.periods.iter().enumerate();
    let mut dated: Vec<Dated> = periods
        .filter_map(|(index, period)| {
            period
                .covered
                .map(|(first, last)| Dated { first, last, index })
        })
        .collect();
    dated.sort_by_key(|period| period.first);
    dated
}

/// Leaves out the rows of a placeholder date, and points out any other date that is far from the
/// rest.
pub fn settle(read: &mut ReadPeriods, settings: &ReadingSettings) -> Result<()> {
    let keeps_placeholders = settings.began_in_format_1;
    if settings.auto {
        leave_out_beyond_bulk(read)?;
    }
    let dated = in_order(read);
    // Censuses are decades apart, and dated to the 1st of January.
    if dated.len() < 2
        || dated
            .iter()
            .all(|period| period.first.ordinal() == 1 && period.first.year() % 10 == 0)
    {
        return Ok(());
    }
    let mut strays = far_ends(&dated);
    // From the back, so that removing a period moves none that is still to come.
    strays.sort_by_key(|stray| std::cmp::Reverse(stray.index));
    for stray in strays {
        let rows = read.transactions(stray.index)?.len() as u64;
        let is_placeholder =
            stray.first == stray.last && PLACEHOLDERS.contains(&stray.first.to_string().as_str());
        let counted = words::counted(rows, "transaction");
        if is_placeholder && !keeps_placeholders {
            read.periods.remove(stray.index);
            read.tally.leave_out(rows, "with a placeholder date");
            read.tally.remark(format!(
                "Left out {counted} dated {}, which is a placeholder for no date.",
                stray.first
            ));
        } else if 2 * rows < read.tally.used()
            && (stray.last - stray.first).num_days() < LONGEST_STRAY_DAYS
        {
            read.tally.warnings.push(format!(
                "{counted} around {} lie far from all others; if that is a stray date, \
                 `rcm forget --period` drops its period.",
                stray.first
            ));
        }
    }
    Ok(())
}
