//! Step 5, claims: the fit chooses what to say, and the rows supply every figure.

mod absence;
mod account;
mod pools;
mod season;
mod shapes;

use crate::history::Fit;
use crate::model::{Account, Claim, Elsewhere, Event, Point};
use crate::table::{Observed, Sums, Tally};
use pools::{Pools, spread};
use shapes::Narrator;

/// The rest "stayed" only if it moved by less than this part of the segment's change, or by less
/// than its own margin and [`MOST_DOUBT`].
const MOST_MOVE: f64 = 0.1;
const MOST_DOUBT: f64 = 0.25;

/// And only if its periods spread by less than this part of the segment's change.
const MOST_SPREAD_ELSEWHERE: f64 = 0.2;

/// A season is known to those who know the business, and counts as a change of this part of its size.
pub const PART_OF_SEASON: f64 = 0.5;

/// The standard errors to either side that make a 95% interval.
const BAND_ERRORS: f64 = 1.96;

/// What a finding's figures are taken from.
pub struct Telling<'a> {
    pub observed: &'a Observed,
    /// Of the history against no change.
    pub fit: &'a Fit,
    /// The rows outside the segment, where there is one and they can be counted.
    pub outside: Option<&'a Tally>,
    /// False for a range of numbers, which does not "emerge" when a quantity grows into it.
    pub can_be_absent: bool,
}

/// The parts of a [`crate::model::Finding`] that are figures.
pub struct Story {
    pub events: Vec<Event>,
    pub account: Account,
    pub elsewhere: Option<Elsewhere>,
    pub points: Vec<Option<Point>>,
}

/// None where the observed values bear out no event that a sentence could lead with.
pub fn tell(telling: &Telling<'_>) -> Option<Story> {
    let narrator = Narrator::new(telling);
    let mut events: Vec<Event> = Vec::new();
    for fitted in &telling.fit.events {
        // A step and the climb after it may both be the outcome's emergence.
        let is_new = |event: &Event| {
            let is_same = |other: &Event| (other.shape, other.since) == (event.shape, event.since);
            !events.iter().any(is_same)
        };
        events.extend(narrator.event(fitted).filter(is_new));
    }
    let account = account::choose(&narrator, &mut events)?;
    let elsewhere = telling
        .outside
        .and_then(|outside| elsewhere(&narrator.pools, outside, &account.lead));
    Some(Story {
        events,
        account,
        elsewhere,
        points: points(telling),
    })
}

/// The rows outside the segment, in the same periods as the main event's figures.
fn elsewhere(pools: &Pools<'_>, outside: &Tally, main: &Event) -> Option<Elsewhere> {
    let claim = |mut periods: Vec<usize>| {
        periods.retain(|&period| !outside.periods[period].is_empty());
        periods.sort_unstable();
        let value = outside.pooled(&periods).estimate();
        (!periods.is_empty()).then_some(Claim::new(periods, value))
    };
    let before = claim(main.before.periods.clone())?;
    let after = claim(main.after.periods.clone())?;
    let both = claim([&before.periods[..], &after.periods[..]].concat())?;

    let mut size = main.change().abs();
    if outside.outcome.is_unsigned_amount() {
        // An amount that halves has not stayed, however small it is beside the segment's.
        size = size.min(both.value.abs());
    }
    let moved = (after.value - before.value).abs();
    let margin = pools.margin(outside, &before.periods, &after.periods);
    let is_unmoved = moved <= MOST_MOVE * size || moved <= margin.min(MOST_DOUBT * size);
    if is_unmoved && spread(outside, &both.periods) <= MOST_SPREAD_ELSEWHERE * size {
        Some(Elsewhere::Stayed(both))
    } else {
        Some(Elsewhere::Went { before, after })
    }
}

fn points(telling: &Telling<'_>) -> Vec<Option<Point>> {
    let tally = &telling.observed.tally;
    let scale = tally.scale();
    let course = telling.fit.course(tally.periods.len());
    let errors = BAND_ERRORS * telling.observed.design_effect_within.sqrt();
    let point = |(period, sums): (usize, &Sums)| {
        let with_units = telling.observed.variances_with_units.get(period).copied();
        Some(Point {
            inside: sums.observation()?,
            band: scale.interval(sums, errors),
            error: with_units.unwrap_or_else(|| sums.variance()).sqrt(),
            fitted: course[period].map(|departure| scale.value_at(sums, departure)),
            outside: telling
                .outside
                .and_then(|outside| outside.periods[period].observation()),
        })
    };
    tally.periods.iter().enumerate().map(point).collect()
}

/// How far the fitted share moves, as a standard deviation over rows of this `whole` weight. For a
/// metric, the part of its `whole` numerator that would have to move for the history to be flat.
pub fn part_moved(observed: &Observed, fit: &Fit, whole: f64) -> f64 {
    let tally = &observed.tally;
    // The odd first days of the data are no news, as the latest may be.
    let skipped = usize::from(observed.is_partial(fit.history.periods[0]) && fit.history.len() > 2);
    let scale = tally.scale();
    let total = tally.total();
    let points = || {
        let fitted = fit.history.periods.iter().zip(&fit.fitted).skip(skipped);
        fitted.map(|(&period, &own)| (tally.periods[period].trials, scale.value_at(&total, own)))
    };
    let size: f64 = points().map(|(trials, _)| trials).sum();
    let level = points().map(|(trials, own)| trials * own).sum::<f64>() / size;
    if tally.outcome.is_metric() {
        let distances = points().map(|(trials, own)| trials * (own - level).abs());
        return distances.sum::<f64>() / whole;
    }
    let squares = points().map(|(trials, own)| trials * (own - level).powi(2));
    (squares.sum::<f64>() / whole).sqrt()
}

#[cfg(test)]
mod tests;
