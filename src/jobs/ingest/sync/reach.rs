//! The time for which an export is the truth.

use std::ops::RangeInclusive;

use super::super::days::day_of;
use super::sides::Sides;
use super::timeline::Moment;
use crate::model::{DAY_SECONDS, Period, periods_before_strays};
use crate::support::error::Result;

/// A day that lacks fewer rows than this, from among the others, had them deleted and not cut off.
const LEAST_CUT_OFF: u64 = 5;

#[derive(Default)]
pub struct Reach {
    /// None where the export states nothing anew.
    pub seconds: Option<RangeInclusive<i64>>,
    /// Whether the export ends the store's data, so that stray rows further on are outdated.
    pub is_up_to_date: bool,
    /// A day whose stored rows are replaced, although the export's do not look like them.
    pub doubtful_day: Option<i64>,
}

impl Reach {
    pub fn of(sides: &Sides<'_>) -> Result<Self> {
        let timeline = &sides.timeline;
        let Some((restated, bulk)) = timeline.restated().zip(timeline.bulk()) else {
            return Ok(Self::default());
        };
        let mut reach = Self::default();
        // Files that are cut at some hour share a day, or a second, without sharing a row.
        if let [only] = timeline.stored_within(&restated)[..]
            && has_next_day(sides, only)
            && !sides.rows_at(only.time)?.are_copies()
        {
            if !timeline.is_by_day || is_whole_together(only, sides.usual_size_before(only.time)?) {
                return Ok(reach);
            }
            reach.doubtful_day = Some(day_of(only.time));
        }

        let real = &sides.stored[..periods_before_strays(sides.stored)];
        let (mut start, mut end) = restated.into_inner();
        // Rows come late, and never early. So only an export of everything reaches further back
        // than what it restates.
        let starts_no_later = |first: &Period| first.span.last_second() >= *bulk.start();
        let before_bulk = timeline.stored_within(&(i64::MIN..=bulk.start() - 1));
        if real.first().is_some_and(starts_no_later) && before_bulk.is_empty() {
            start = start.min(*bulk.start());
        }
        end = end.max(*bulk.end());

        reach.is_up_to_date = real.last().is_some_and(|last| {
            let afterwards = timeline.stored_within(&(end + 1..=last.span.last_second()));
            last.span.first_second() <= end && afterwards.is_empty()
        });
        let stored = timeline.stored_within(&(start..=end));
        if let [first, .., last] = stored[..] {
            if first.time == start && is_cut(sides, first, &stored)? {
                start = timeline.end_of(first.time) + 1;
            }
            let is_last_sent = timeline.end_of(last.time) == end;
            if is_last_sent && !reach.is_up_to_date && is_cut(sides, last, &stored)? {
                end = last.time - 1;
            }
        }
        reach.seconds = Some(start..=end);
        Ok(reach)
    }
}

/// Whether the export has rows on the days around, so that its times are no months or years.
fn has_next_day(sides: &Sides<'_>, moment: Moment) -> bool {
    let around = moment.time - DAY_SECONDS..=moment.time + DAY_SECONDS;
    let others = sides.timeline.within(&around).iter();
    others.filter(|other| other.sent > 0).count() > 1
}

/// Whether the rows of both sides together are nearer to a usual day than the export's alone.
fn is_whole_together(moment: Moment, usual: Option<u64>) -> bool {
    let together = moment.stored + moment.sent;
    usual.is_none_or(|usual| usual * usual > moment.sent * together)
}

/// Whether the export has only a part of the moment at one of its ends, as "the last 90 days from
/// now" has of its first day.
fn is_cut(sides: &Sides<'_>, end: Moment, all: &[Moment]) -> Result<bool> {
    let lack = |moment: &Moment| moment.stored.saturating_sub(moment.sent);
    if lack(&end) == 0 || !has_next_day(sides, end) {
        return Ok(false);
    }
    let lacking_elsewhere = all.iter().map(lack).sum::<u64>() - lack(&end);
    let stored_elsewhere = all.iter().map(|moment| moment.stored).sum::<u64>() - end.stored;
    let usual_lack = end.stored * lacking_elsewhere / stored_elsewhere;
    Ok(lack(&end) >= LEAST_CUT_OFF + 2 * usual_lack || sides.rows_at(end.time)?.are_an_end())
}
