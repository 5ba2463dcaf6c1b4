//! Forecasts of a history, after Liu, Zhang, Xie and Mi, "Meta-association Rule Mining for
//! Dynamic Association Rule Based on Time Series Model".
//!
//! Each model is tried on the history's own recent past. By default they are combined by
//! those errors, and the same errors give the interval.

mod backtest;
pub mod decomposition;
mod grey;
pub mod holt_winters;
mod method;
mod track;
mod weights;

pub use track::Track;

use serde::{Deserialize, Serialize};

use crate::model::{Predicted, RecentErrors, named_enum};
use crate::stats::tails;
use crate::support::words;
use backtest::{Backtest, ORIGINS, TRIED_STEPS};
use method::Method;
use weights::Weighted;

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
    /// The number of periods to forecast.
    pub horizon: usize,
    /// The probability with which an interval should hold the true value.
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

/// Degrees of freedom that an interval has before any error is seen. More of them narrow the
/// intervals of a short history; with none, a history without origins would have no interval.
const PRIOR_FREEDOM: f64 = 2.0;

/// The coming values of one history, and how they were arrived at.
#[derive(Clone, Debug)]
pub struct Forecast {
    pub steps: Vec<Predicted>,
    /// The models that have a part, the heaviest first. The weights sum to 1.
    pub weights: Vec<(Model, f64)>,
    /// The decomposition's degree, where that model has a part.
    pub degree: Option<usize>,
    /// None where the past is too short to try it on.
    pub errors: Option<RecentErrors>,
}

/// Forecasts any number of histories with the same settings.
pub struct Forecaster<'a> {
    settings: &'a ForecastSettings,
    /// By the number of origins, the interval's reach in standard errors.
    reach: Vec<f64>,
}

impl<'a> Forecaster<'a> {
    pub fn new(settings: &'a ForecastSettings) -> Self {
        let reach_with = |origins: usize| {
            let freedom = (TRIED_STEPS * origins) as f64 + PRIOR_FREEDOM;
            tails::student_limit(1.0 - settings.level, freedom)
        };
        Self {
            settings,
            reach: (0..=ORIGINS).map(reach_with).collect(),
        }
    }

    /// The forecast, or the reason why there is none.
    pub fn forecast(&self, track: &Track) -> Result<Forecast, String> {
        let (last_known, _) = track.known().next_back().ok_or("no period has a value")?;
        let positions = track.positions_ahead(self.settings.horizon);
        let backtest = Backtest::new(track, &positions);
        let parts = self.choose_parts(track, &backtest)?;
        let ahead = weights::blend(&parts, |trial| &trial.ahead);
        let past = weights::blend(&parts, |trial| &trial.past);

        // Errors grow with the distance as far as the history wanders and does not merely scatter.
        let wander = track.wander();
        let growth =
            |distance: usize| 1.0 + wander * (distance as f64 / track.stride as f64 - 1.0).max(0.0);
        let one_step_variance = backtest.one_step_variance(&past, growth);
        let reach = self.reach[backtest.origin_count()];
        let step = |(value, position): (f64, &usize)| {
            let variance = one_step_variance * growth(position - last_known);
            with_interval(track, value, variance, reach)
        };

        let naive = backtest.try_out(Method::LAST).filter(|_| !past.is_empty());
        Ok(Forecast {
            steps: ahead.into_iter().zip(&positions).map(step).collect(),
            weights: parts
                .iter()
                .map(|part| (part.trial.method.model, part.weight))
                .collect(),
            degree: parts
                .iter()
                .map(|part| part.trial.method)
                .find(|method| method.model == Model::Decomposition)
                .map(|method| method.degree),
            errors: naive.map(|naive| RecentErrors {
                own: backtest.mean_error(&past),
                of_last_value: naive.error,
            }),
        })
    }

    /// The one model that was asked for, or all that apply, each with its weight.
    fn choose_parts(
        &self,
        track: &Track,
        backtest: &Backtest<'_>,
    ) -> Result<Vec<Weighted>, String> {
        let settings = self.settings;
        let best_of = |model: Model| backtest.best_of(model, settings.degree);
        if settings.model == Model::Combined {
            return Ok(weights::combine(track, best_of));
        }
        let Some(trial) = best_of(settings.model) else {
            let values = words::counted(track.known().count(), "value");
            return Err(format!(
                "{} does not apply to these {values}",
                settings.model
            ));
        };
        Ok(vec![Weighted { trial, weight: 1.0 }])
    }
}

/// The value with `reach` standard errors on either side, all within the track's bounds.
fn with_interval(track: &Track, value: f64, variance: f64, reach: f64) -> Predicted {
    let floor = track.floor();
    let value = value.clamp(floor, track.ceiling);
    // A lucky past does not remove the sampling noise of the coming period, nor that of the level.
    let least_variance =
        track.sampling_variance(value) * (1.0 + 1.0 / track.known().count() as f64);
    let margin = reach * variance.max(least_variance).sqrt();
    Predicted {
        value,
        low: (value - margin).max(floor),
        high: (value + margin).min(track.ceiling),
    }
}

#[cfg(test)]
mod tests;
