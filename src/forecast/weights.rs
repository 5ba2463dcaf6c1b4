//! The combined forecast: which models have a part in it, and how large.

use super::backtest::Trial;
use super::{Model, Track};

/// Weights at equal errors. Models that extrapolate can go far wrong, and start with less.
const PRIORS: [(Model, f64); 6] = [
    (Model::Smoothing, 2.0),
    (Model::Last, 2.0),
    (Model::Mean, 0.7),
    (Model::HoltWinters, 0.7),
    (Model::Decomposition, 0.5),
    (Model::Grey, 0.3),
];
/// A weight falls with this power of the error. A higher power follows the best model more
/// closely, and its luck too.
const SHARPNESS: i32 = 4;
/// Added to every error, so that a perfect model does not divide by zero.
const LEAST_ERROR: f64 = 1e-12;
/// A vanished history stays at zero while the last value's error is at most so many times the
/// least. A larger factor forecasts fewer returns, true and false.
const MOST_ERROR_TO_STAY_AWAY: f64 = 2.0;
/// Seasonal models stand alone where the least error is below this share of every other model's.
/// A larger share keeps more seasons at full height, and more that are chance.
const CLEAR_WIN: f64 = 0.8;

/// One model's part in a forecast.
pub struct Weighted {
    pub trial: Trial,
    pub weight: f64,
}

impl Weighted {
    fn is_seasonal(&self) -> bool {
        matches!(
            self.trial.method.model,
            Model::HoltWinters | Model::Decomposition
        )
    }
}

/// The models that `try_out` has a trial for, the heaviest first, with weights that sum to 1.
pub fn combine(track: &Track, try_out: impl Fn(Model) -> Option<Trial>) -> Vec<Weighted> {
    let mut parts: Vec<Weighted> = PRIORS
        .iter()
        .filter_map(|&(model, weight)| try_out(model).map(|trial| Weighted { trial, weight }))
        .collect();
    let least_error = parts
        .iter()
        .map(|part| part.trial.error)
        .fold(f64::MAX, f64::min);
    keep_vanished_away(&mut parts, track, least_error);
    keep_clear_season(&mut parts, track, least_error);
    for part in &mut parts {
        let closeness = (least_error + LEAST_ERROR) / (part.trial.error + LEAST_ERROR);
        part.weight *= closeness.powi(SHARPNESS);
    }
    let total: f64 = parts.iter().map(|part| part.weight).sum();
    for part in &mut parts {
        part.weight /= total;
    }
    parts.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    parts
}

/// A rule that has vanished most likely stays away, unless some model has clearly foreseen its
/// returns.
fn keep_vanished_away(parts: &mut Vec<Weighted>, track: &Track, least_error: f64) {
    let stays_away = |part: &Weighted| {
        part.trial.method.model == Model::Last
            && part.trial.error <= MOST_ERROR_TO_STAY_AWAY * least_error
    };
    if track.last_value() == Some(0.0) && parts.iter().any(stays_away) {
        parts.retain(stays_away);
    }
}

/// Level forecasts would flatten a season that has shown twice, and which the origins could
/// barely try.
fn keep_clear_season(parts: &mut Vec<Weighted>, track: &Track, least_error: f64) {
    let has_two_cycles = track
        .season
        .is_some_and(|cycle| track.known().count() >= 2 * cycle);
    let clearly_wins = parts
        .iter()
        .all(|part| part.is_seasonal() || CLEAR_WIN * part.trial.error > least_error);
    // For a rule that has vanished, only the last value may be left.
    if has_two_cycles && clearly_wins && parts.iter().any(Weighted::is_seasonal) {
        parts.retain(Weighted::is_seasonal);
    }
}

/// The weighted mean of the parts' `values`, position by position.
pub fn blend(parts: &[Weighted], values: impl Fn(&Trial) -> &[f64]) -> Vec<f64> {
    let mean_at = |at: usize| {
        parts
            .iter()
            .map(|part| values(&part.trial)[at] * part.weight)
            .sum()
    };
    (0..values(&parts[0].trial).len()).map(mean_at).collect()
}
