//! The abrupt events of one history by itself, which a forecast must not take for its usual course.

use std::ops::RangeInclusive;

use super::departures::Departures;
use super::fit::Fit;
use super::form::{EVENT_COST, Form};
use super::glance::glance;
use super::noise::Expectation;

/// An event counts from this p-value on, corrected for the places where it was looked for.
const SURE: f64 = 0.01;

/// A shorter history cannot tell an event from its own wobble.
const FEWEST_POINTS: usize = 6;

/// A history is fitted only where one event gains this much at a first look. That spares most fits,
/// and an event that gains less is seldom sure.
const LEAST_FIRST_GAIN: f64 = 2.0 * EVENT_COST;

/// A value on a scale of even variance.
#[derive(Clone, Copy)]
pub struct Reading {
    pub period: usize,
    pub time: f64,
    pub value: f64,
    pub variance: f64,
}

/// The sure events of a history. Periods are numbered as in the readings.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Breaks {
    /// The first period of each new level, ascending.
    pub shifts: Vec<usize>,
    /// Stretches at another level, which have ended.
    pub episodes: Vec<RangeInclusive<usize>>,
    pub has_season: bool,
}

pub fn breaks(readings: &[Reading], season: Option<f64>) -> Breaks {
    let mut found = Breaks::default();
    let mut history = Departures::with_capacity(readings.len());
    for reading in readings {
        history.push(
            reading.period,
            reading.time,
            reading.value,
            reading.variance,
        );
    }
    if history.len() < FEWEST_POINTS {
        return found;
    }
    if glance(&history, season, history.rough_wobble()).gain < LEAST_FIRST_GAIN {
        return found;
    }
    let Some(fit) = Fit::within(history, season, Expectation::default(), SURE) else {
        return found;
    };
    let periods = &fit.history.periods;
    for event in &fit.events {
        let is_sure = fit.p_value_of(event) <= SURE;
        match event.form {
            Form::Shift { at } if is_sure => found.shifts.push(periods[at]),
            Form::Episode { from, to } if is_sure => {
                found.episodes.push(periods[from]..=periods[to])
            }
            form => found.has_season |= form.is_seasonal(),
        }
    }
    found.shifts.sort_unstable();
    found.episodes.sort_by_key(|episode| *episode.start());
    found
}
