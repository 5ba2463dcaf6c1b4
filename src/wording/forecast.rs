//! Forecasts in words.

use std::ops::RangeInclusive;

use super::periods::{marked, stretch};
use crate::forecast::Model;
use crate::model::{Crossing, Direction, ForecastSummary, Period, RecentErrors};
use crate::support::words;

/// A model with less weight than this in a forecast is not named.
const LEAST_NAMED_WEIGHT: f64 = 0.05;

/// Two errors that differ by less than this part would print as "0%" apart.
const LEAST_DIFFERENCE: f64 = 0.005;

pub const BLEND_LEGEND: &str = "Each forecast is a blend of simple models. A model's weight is its part \
    in the blend, and grows with how well it foretold that history's recent periods. \
    \"last\" repeats the last value and \"mean\" the average; \"smoothing\" is an average that favours recent periods; \
    \"holt-winters\", \"decomposition\" and \"grey\" carry a trend or a season on.";

pub fn interval_legend(level: f64) -> String {
    format!(
        "The true value should lie between low and high {} of the time.",
        words::percent(level)
    )
}

/// How an error compares with that of repeating the last value.
pub fn compared(errors: RecentErrors) -> String {
    let excess = errors.own / errors.of_last_value - 1.0;
    // Where the last value was all but right, the ratio says nothing.
    if !(LEAST_DIFFERENCE..1e6).contains(&excess.abs()) {
        return "about that of the last value".to_owned();
    }
    let side = if excess < 0.0 { "below" } else { "above" };
    format!(
        "{} {side} that of the last value",
        words::percent(excess.abs())
    )
}

pub fn summary(summary: &ForecastSummary) -> String {
    let errors = RecentErrors {
        own: summary.error,
        of_last_value: summary.last_value_error,
    };
    let mut text = format!(
        "Forecast {}; on their recent past, the error is {}.",
        words::counted(summary.histories, "history"),
        compared(errors)
    );
    if summary.without_forecast > 0 {
        text += &format!(
            " {} have only a reason.",
            words::number(summary.without_forecast)
        );
    }
    text
}

pub fn left_out(periods: &[Period], is_left_out: &[bool]) -> Option<String> {
    is_left_out.contains(&true).then(|| {
        format!(
            "The data {} covers too little of its period, and is not used.",
            marked(periods, is_left_out)
        )
    })
}

pub fn models(weights: &[(Model, f64)], errors: Option<RecentErrors>) -> String {
    let named = weights
        .iter()
        .filter(|(_, weight)| *weight >= LEAST_NAMED_WEIGHT);
    let parts: Vec<String> = named
        .map(|(model, weight)| format!("{model} {}", words::percent(*weight)))
        .collect();
    let record = match errors {
        Some(errors) => format!("Its recent error is {}.", compared(errors)),
        None => "The past is too short to try it on.".to_owned(),
    };
    format!("Weights: {}. {record}", parts.join(", "))
}

/// What a forecast made of a history's last shift and of its episodes. Empty without either.
pub fn breaks(
    periods: &[Period],
    shift: Option<usize>,
    episodes: &[RangeInclusive<usize>],
) -> String {
    let mut sentences = Vec::new();
    if let Some(shift) = shift {
        sentences.push(format!(
            "It sets aside the level before {}.",
            periods[shift].span.short_label()
        ));
    }
    let name = |episode: &RangeInclusive<usize>| {
        stretch(
            &periods[*episode.start()].span,
            &periods[*episode.end()].span,
        )
    };
    let names: Vec<String> = episodes.iter().map(name).collect();
    if !names.is_empty() {
        sentences.push(format!(
            "It takes {} for an episode that is over.",
            words::list(&names, names.len())
        ));
    }
    sentences.join(" ")
}

pub fn crossing(crossing: &Crossing) -> String {
    let verb = match crossing.direction {
        Direction::Down => "fall below",
        Direction::Up => "rise above",
    };
    format!(
        "Warning: {} is forecast to {verb} the mining threshold of {} in {}, at {}.",
        crossing.measure.in_words(),
        words::percent(crossing.threshold),
        crossing.period,
        words::percent(crossing.value)
    )
}
