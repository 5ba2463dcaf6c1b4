//! A change in the number of rows, which no share shows and which is often the biggest news.

use super::Brief;
use super::claims::{self, Telling};
use crate::history::{Expectation, Fit};
use crate::model::{Event, Every, Note, Shape};
use crate::stats::{first_highest, median};
use crate::table::{Observed, Sums, Tally};

/// The larger of the two levels has to be this multiple of the smaller.
const NOTABLE_RATIO: f64 = 1.25;

/// One history is tested, so this is the chance of a false note.
const LEVEL: f64 = 0.02;

/// A count is taken as a share of so many times the largest one. The arcsine of so small a share is
/// the count's square root, which evens a count's variance, and the steps for shares then apply.
const OPPORTUNITIES_PER_ROW: f64 = 1000.0;

/// Beside periods of fewer rows than this, an empty one is no surprise.
const FEWEST_MISSED_ROWS: u32 = 20;

/// Where periods are often empty, as weekends are, a stretch has to be so many times the usual one.
const TIMES_THE_USUAL: f64 = 2.0;
const FEWEST_TO_BE_USUAL: usize = 4;

/// The longest stretch without rows. It has no periods, so no history of the rows can show it.
pub fn longest_silence(brief: &Brief<'_>) -> Option<Note> {
    let periods = brief.periods;
    let silence_before = |period: usize| {
        let [earlier, later] = [&periods[period - 1], &periods[period]];
        let seconds = later.span.first_second() - earlier.span.last_second() - 1;
        let is_busy = earlier.transactions.min(later.transactions) >= FEWEST_MISSED_ROWS;
        (later.span.dated && seconds > 0 && is_busy).then_some((period, seconds as f64))
    };
    let silences: Vec<(usize, f64)> = (1..periods.len()).filter_map(silence_before).collect();
    let &(before, longest) = first_highest(silences.iter(), |(_, seconds)| *seconds)?;
    let usual = median(silences.iter().map(|(_, seconds)| *seconds));
    (silences.len() < FEWEST_TO_BE_USUAL || longest > TIMES_THE_USUAL * usual)
        .then_some(Note::NoRows { before })
}

/// `partial_periods` are left out.
pub fn note(brief: &Brief<'_>, partial_periods: &[usize]) -> Option<Note> {
    if matches!(brief.reading.every, Some(Every::Rows(_))) {
        return None;
    }
    let periods = brief.periods;
    let rows = |period: usize| f64::from(periods[period].transactions);
    let most = (0..periods.len()).map(rows).fold(0.0, f64::max);
    let shortest = periods.iter().map(|period| period.span.seconds()).min()?;
    // February has fewer rows without anything having changed.
    let sums = |period: usize| {
        Sums::of_share(
            rows(period),
            OPPORTUNITIES_PER_ROW * most * periods[period].span.seconds() as f64 / shortest as f64,
        )
    };
    let tally = Tally::of_shares((0..periods.len()).map(sums));
    let observed = Observed::leaving_out(tally, partial_periods.iter().copied());
    let history = observed.departures(&brief.axis.times, None);
    let expectation = Expectation {
        ordinary: observed.tally.scale().ordinary_wobble(),
        ..Expectation::default()
    };
    let fit =
        Fit::of(history, brief.axis.season, expectation).filter(|fit| fit.p_value() <= LEVEL)?;
    let story = claims::tell(&Telling {
        observed: &observed,
        fit: &fit,
        outside: None,
        can_be_absent: false,
    })?;

    let mut notable = Vec::new();
    let overall = Event {
        // The date is that of one move, and the figures are those of several.
        shape: Shape::Trend,
        ..story.account.lead
    };
    let overall = (story.account.moves > 1).then_some(overall);
    for mut event in overall.into_iter().chain(story.events) {
        for claim in event.claims_mut() {
            let total: f64 = claim.periods.iter().map(|&period| rows(period)).sum();
            claim.value = total / claim.periods.len() as f64;
        }
        let ratio = event.after.value / event.before.value;
        if ratio.max(1.0 / ratio) >= NOTABLE_RATIO {
            notable.push(event);
        }
    }
    // A season is seldom news to those who know the business.
    let event = notable
        .into_iter()
        .min_by_key(|event| event.shape == Shape::Season)?;
    Some(Note::Volume(Box::new(event)))
}
