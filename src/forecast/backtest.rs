//! Trying a model on a history's own recent past.
//!
//! The history is cut off at each of its latest points, the origins. What the model forecasts
//! from there is compared with the values that followed.

use super::method::Method;
use super::{Model, Track};

/// The most origins to try. More give steadier errors, but each costs a fit of every model.
pub const ORIGINS: usize = 8;
/// The most values forecast from each origin. More favour models that hold far ahead over those
/// that get the next period right.
pub const TRIED_STEPS: usize = 3;
/// An origin keeps at least one in so many values, since a fit to fewer says little about the
/// fit to all. A lower number leaves a short history fewer origins.
const KEEP_ONE_IN: usize = 3;
/// The highest degree of trend that is tried unasked. Higher ones fit the past better and run
/// away sooner.
const HIGHEST_DEGREE: usize = 2;
/// Each degree multiplies the error by this before degrees are compared: few origins cannot tell
/// a curve from luck. A larger factor misses more true curves.
const HANDICAP_A_DEGREE: f64 = 1.3;

/// A method's forecast, with what it would have said at each origin.
pub struct Trial {
    pub method: Method,
    /// The forecast from the whole track.
    pub ahead: Vec<f64>,
    /// The forecasts from all origins, one for each outcome of the backtest.
    pub past: Vec<f64>,
    /// The mean absolute error of `past`.
    pub error: f64,
}

struct Origin {
    /// The track up to and including the origin.
    track: Track,
    /// The positions of the values that followed.
    positions: Vec<usize>,
}

/// A value that followed an origin.
struct Outcome {
    /// Grid points from the origin.
    distance: usize,
    value: f64,
}

/// One track, ready to have methods tried on it.
pub struct Backtest<'a> {
    track: &'a Track,
    /// The positions after the track's end that are to be forecast.
    positions: &'a [usize],
    origins: Vec<Origin>,
    /// One for each position of each origin, in that order.
    outcomes: Vec<Outcome>,
}

impl<'a> Backtest<'a> {
    pub fn new(track: &'a Track, positions: &'a [usize]) -> Self {
        let known: Vec<(usize, f64)> = track.known().collect();
        let fewest_kept = known
            .len()
            .saturating_sub(ORIGINS)
            .max(known.len().div_ceil(KEEP_ONE_IN))
            .max(1);
        let mut origins = Vec::new();
        let mut outcomes = Vec::new();
        for kept in fewest_kept..known.len() {
            let (origin, _) = known[kept - 1];
            let following = &known[kept..known.len().min(kept + TRIED_STEPS)];
            origins.push(Origin {
                track: track.until(origin),
                positions: following.iter().map(|&(position, _)| position).collect(),
            });
            outcomes.extend(following.iter().map(|&(position, value)| Outcome {
                distance: position - origin,
                value,
            }));
        }
        Self {
            track,
            positions,
            origins,
            outcomes,
        }
    }

    pub fn origin_count(&self) -> usize {
        self.origins.len()
    }

    /// The mean absolute error of forecasts of the outcomes.
    pub fn mean_error(&self, past: &[f64]) -> f64 {
        let errors = past
            .iter()
            .zip(&self.outcomes)
            .map(|(said, outcome)| (said - outcome.value).abs());
        errors.sum::<f64>() / past.len().max(1) as f64
    }

    /// Their mean squared error one step ahead, if it is `growth` times that at a distance.
    pub fn one_step_variance(&self, past: &[f64], growth: impl Fn(usize) -> f64) -> f64 {
        let squares = past
            .iter()
            .zip(&self.outcomes)
            .map(|(said, outcome)| (said - outcome.value).powi(2) / growth(outcome.distance));
        squares.sum::<f64>() / past.len().max(1) as f64
    }

    /// None where the method does not apply to the whole track. At an origin too early for it,
    /// the last value stands in.
    pub fn try_out(&self, method: Method) -> Option<Trial> {
        let ahead = method.predict(self.track, self.positions)?;
        let at_origin = |Origin { track, positions }: &Origin| {
            method
                .predict(track, positions)
                .or_else(|| Method::LAST.predict(track, positions))
        };
        let past: Vec<f64> = self
            .origins
            .iter()
            .filter_map(at_origin)
            .flatten()
            .collect();
        Some(Trial {
            method,
            ahead,
            error: self.mean_error(&past),
            past,
        })
    }

    /// The model's trial; for the decomposition, at the given degree or else the best.
    pub fn best_of(&self, model: Model, degree: Option<usize>) -> Option<Trial> {
        let degrees = match (model, degree) {
            (Model::Decomposition, Some(degree)) => degree..=degree,
            (Model::Decomposition, None) => 0..=HIGHEST_DEGREE,
            _ => 0..=0,
        };
        let handicapped =
            |trial: &Trial| trial.error * HANDICAP_A_DEGREE.powi(trial.method.degree as i32);
        degrees
            .filter_map(|degree| self.try_out(Method { model, degree }))
            .min_by(|a, b| handicapped(a).total_cmp(&handicapped(b)))
    }
}
