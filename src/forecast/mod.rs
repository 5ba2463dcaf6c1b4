//! Forecasts of a history, after Liu, Zhang, Xie and Mi, "Meta-association Rule Mining for
//! Dynamic Association Rule Based on Time Series Model".
//!
//! Each model is tried on the history's own recent past. By default they are combined by
//! those errors, and the same errors give the interval.

pub mod decomposition;
mod grey;
pub mod holt_winters;
mod track;

pub use track::Track;

use serde::{Deserialize, Serialize};

use crate::model::{Predicted, RecentErrors, named_enum};
use crate::stats::tails;
use decomposition::Decomposition;
use holt_winters::{Components, HoltWinters};

named_enum! {
    /// A way to forecast a history.
    Model {
        /// All the others, weighted by their errors on the recent past
        Combined = "combined",
        /// The paper's polynomial trend, harmonics and autoregression
        Decomposition = "decomposition",
        /// Additive Holt-Winters, with a season where two cycles show one
        HoltWinters = "holt-winters",
        /// Holt-Winters with a level only
        Smoothing = "smoothing",
        /// The grey model GM(1,1), for short histories
        Grey = "grey",
        Last = "last",
        Mean = "mean",
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ForecastSettings {
    pub model: Model,
    /// Of the decomposition's trend; None to choose among 0, 1 and 2.
    pub degree: Option<usize>,
    pub horizon: usize,
    pub level: f64,
}

impl Default for ForecastSettings {
    fn default() -> Self {
        Self {
            model: Model::Combined,
            degree: None,
            horizon: 3,
            level: 0.9,
        }
    }
}

/// The recent points from which each model is tried, and how far ahead.
const ORIGINS: usize = 8;
const TRIED_STEPS: usize = 3;

#[derive(Clone, Debug)]
pub struct Forecast {
    pub steps: Vec<Predicted>,
    /// The heaviest first.
    pub weights: Vec<(Model, f64)>,
    /// The decomposition's degree, where that model has a part.
    pub degree: Option<usize>,
    /// None where the past is too short to try it on.
    pub errors: Option<RecentErrors>,
}

/// A model, and the degree if it has one.
#[derive(Clone, Copy, PartialEq)]
struct Method(Model, usize);

impl Method {
    /// The values at these positions after the track's end; None where the model does not apply.
    fn predict(self, track: &Track, positions: &[usize]) -> Option<Vec<f64>> {
        let at_each = |predict: &dyn Fn(usize) -> f64| {
            positions
                .iter()
                .map(|&position| predict(position).clamp(track.floor(), track.ceiling))
                .collect::<Vec<f64>>()
        };
        let smooth = |components| {
            HoltWinters::fit(track, components)
                .map(|fitted| at_each(&|position| fitted.predict(position)))
        };
        let values = match self.0 {
            Model::Last => track
                .known()
                .next_back()
                .map(|(_, last)| at_each(&|_| last)),
            Model::Mean => Some(track.mean()).map(|mean| at_each(&|_| mean)),
            Model::Smoothing => smooth(Components::Level),
            Model::HoltWinters => smooth(Components::Season).or_else(|| smooth(Components::Trend)),
            Model::Grey => {
                grey::Grey::fit(track).map(|fitted| at_each(&|position| fitted.predict(position)))
            }
            Model::Decomposition => Decomposition::fit(track, self.1)
                .map(|fitted| at_each(&|position| fitted.predict(position))),
            Model::Combined => None,
        };
        values.filter(|values| values.iter().all(|value| value.is_finite()))
    }
}

/// A method's forecast, with what it would have said at each origin.
struct Trial {
    method: Method,
    ahead: Vec<f64>,
    past: Vec<f64>,
    error: f64,
}

/// Where the models are tried: the track up to each origin, and the points that followed.
struct Backtest {
    origins: Vec<(Track, Vec<usize>)>,
    /// For each point that followed, its distance from its origin and its value.
    outcomes: Vec<(usize, f64)>,
}

impl Backtest {
    fn new(track: &Track) -> Self {
        let known: Vec<(usize, f64)> = track.known().collect();
        let mut test = Self {
            origins: Vec::new(),
            outcomes: Vec::new(),
        };
        for used in known
            .len()
            .saturating_sub(ORIGINS)
            .max(known.len().div_ceil(3))
            .max(1)..known.len()
        {
            let (end, following) = (
                known[used - 1].0,
                &known[used..known.len().min(used + TRIED_STEPS)],
            );
            test.origins.push((
                track.until(end),
                following.iter().map(|&(position, _)| position).collect(),
            ));
            test.outcomes.extend(
                following
                    .iter()
                    .map(|&(position, value)| (position - end, value)),
            );
        }
        test
    }

    fn error(&self, past: &[f64]) -> f64 {
        past.iter()
            .zip(&self.outcomes)
            .map(|(said, (_, value))| (said - value).abs())
            .sum::<f64>()
            / past.len().max(1) as f64
    }

    /// Where the past was too short for a method, the last value stands in for it.
    fn try_out(&self, method: Method, track: &Track, positions: &[usize]) -> Option<Trial> {
        let ahead = method.predict(track, positions)?;
        let at_origin = |(past, positions): &(Track, Vec<usize>)| {
            method
                .predict(past, positions)
                .or_else(|| Method(Model::Last, 0).predict(past, positions))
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
            error: self.error(&past),
            past,
        })
    }
}

pub struct Forecaster<'a> {
    settings: &'a ForecastSettings,
    /// By the number of origins, the interval's reach in standard errors.
    reach: Vec<f64>,
}

impl<'a> Forecaster<'a> {
    pub fn new(settings: &'a ForecastSettings) -> Self {
        Self {
            settings,
            reach: (0..=ORIGINS)
                .map(|origins| {
                    tails::student_limit(1.0 - settings.level, (TRIED_STEPS * origins) as f64 + 2.0)
                })
                .collect(),
        }
    }

    /// The forecast, or the reason why there is none.
    pub fn forecast(&self, track: &Track) -> Result<Forecast, String> {
        let (last, _) = track.known().next_back().ok_or("no period has a value")?;
        let (positions, test) = (
            track.positions_ahead(self.settings.horizon),
            Backtest::new(track),
        );
        let naive = test
            .try_out(Method(Model::Last, 0), track, &positions)
            .map(|trial| trial.error);
        let weighted = self.weigh(track, &positions, &test)?;
        let blend = |values: &dyn Fn(&Trial) -> &[f64]| -> Vec<f64> {
            (0..values(&weighted[0].0).len())
                .map(|at| {
                    weighted
                        .iter()
                        .map(|(trial, weight)| values(trial)[at] * weight)
                        .sum()
                })
                .collect()
        };
        let (ahead, past) = (blend(&|trial| &trial.ahead), blend(&|trial| &trial.past));
        // Errors grow with the distance as far as the history wanders and does not merely scatter.
        let wander = track.wander();
        let growth =
            |distance: usize| 1.0 + wander * (distance as f64 / track.stride as f64 - 1.0).max(0.0);
        let scaled = past
            .iter()
            .zip(&test.outcomes)
            .map(|(said, (distance, value))| (said - value).powi(2) / growth(*distance));
        let variance = scaled.sum::<f64>() / past.len().max(1) as f64;
        let step = |(value, position): (f64, &usize)| {
            let value = value.clamp(track.floor(), track.ceiling);
            let least = track.sampling_variance(value) * (1.0 + 1.0 / track.known().count() as f64);
            let reach = self.reach[test.origins.len()]
                * (variance * growth(position - last)).max(least).sqrt();
            Predicted {
                value,
                low: (value - reach).max(track.floor()),
                high: (value + reach).min(track.ceiling),
            }
        };
        Ok(Forecast {
            steps: ahead.into_iter().zip(&positions).map(step).collect(),
            weights: weighted
                .iter()
                .map(|(trial, weight)| (trial.method.0, *weight))
                .collect(),
            degree: weighted
                .iter()
                .find(|(trial, _)| trial.method.0 == Model::Decomposition)
                .map(|(trial, _)| trial.method.1),
            errors: naive
                .filter(|_| !past.is_empty())
                .map(|of_last_value| RecentErrors {
                    own: test.error(&past),
                    of_last_value,
                }),
        })
    }

    fn weigh(
        &self,
        track: &Track,
        positions: &[usize],
        test: &Backtest,
    ) -> Result<Vec<(Trial, f64)>, String> {
        let best_of = |model: Model| {
            let degrees = if model == Model::Decomposition {
                self.settings.degree.map_or(0..=2, |degree| degree..=degree)
            } else {
                0..=0
            };
            // Few origins cannot tell a curve from luck, so each degree has to do clearly better.
            let handicapped = |trial: &Trial| trial.error * 1.3f64.powi(trial.method.1 as i32);
            degrees
                .filter_map(|degree| test.try_out(Method(model, degree), track, positions))
                .min_by(|a, b| handicapped(a).total_cmp(&handicapped(b)))
        };
        if self.settings.model != Model::Combined {
            let too_short = || {
                format!(
                    "{} does not apply to these {}",
                    self.settings.model,
                    crate::support::words::counted(track.known().count(), "value")
                )
            };
            return Ok(vec![(
                best_of(self.settings.model).ok_or_else(too_short)?,
                1.0,
            )]);
        }
        let mut trials: Vec<(Trial, f64)> = PRIORS
            .iter()
            .filter_map(|&(model, prior)| Some((best_of(model)?, prior)))
            .collect();
        let least = trials
            .iter()
            .map(|(trial, _)| trial.error)
            .fold(f64::MAX, f64::min);
        // A rule that has vanished most likely stays away, unless some model has clearly foreseen its returns.
        let is_gone = track
            .known()
            .next_back()
            .is_some_and(|(_, last)| last == 0.0);
        let stays_away = |(trial, _): &(Trial, f64)| {
            is_gone && trial.method.0 == Model::Last && trial.error <= 2.0 * least
        };
        if trials.iter().any(stays_away) {
            trials.retain(stays_away);
        }
        // Level forecasts would flatten a season that has shown twice, and which the origins could barely try.
        let has_cycles = track
            .season
            .is_some_and(|cycle| track.known().count() >= 2 * cycle);
        let is_seasonal = |(trial, _): &(Trial, f64)| {
            matches!(trial.method.0, Model::HoltWinters | Model::Decomposition)
        };
        let clearly_wins = trials
            .iter()
            .all(|trial| is_seasonal(trial) || 0.8 * trial.0.error > least);
        if has_cycles && clearly_wins && trials.iter().any(is_seasonal) {
            trials.retain(is_seasonal);
        }
        let mut weighted: Vec<(Trial, f64)> = trials
            .into_iter()
            .map(|(trial, prior)| {
                let weight = prior * ((least + 1e-12) / (trial.error + 1e-12)).powi(SHARPNESS);
                (trial, weight)
            })
            .collect();
        let total: f64 = weighted.iter().map(|(_, weight)| weight).sum();
        weighted.iter_mut().for_each(|(_, weight)| *weight /= total);
        weighted.sort_by(|a, b| b.1.total_cmp(&a.1));
        Ok(weighted)
    }
}

/// Weights at equal errors. Models that extrapolate can go far wrong, and start with less.
const PRIORS: [(Model, f64); 6] = [
    (Model::Smoothing, 2.0),
    (Model::Last, 2.0),
    (Model::Mean, 0.7),
    (Model::HoltWinters, 0.7),
    (Model::Decomposition, 0.5),
    (Model::Grey, 0.3),
];
/// A weight falls with this power of the error.
const SHARPNESS: i32 = 4;

#[cfg(test)]
mod tests;
