//! What the table as a whole says about the wobble of one of its histories.

use crate::history::{Expectation, own_variance};
use crate::table::{Kind, Tally};

/// With fewer columns, their median wobble may well be that of the ones that changed.
const FEWEST_COLUMNS: usize = 5;

/// A short history of totals cannot tell its wobble from its changes. Its swings then count as
/// wobble up to a fifth of its level, or a second outage would hide the first.
const ENOUGH_PERIODS: usize = 20;
const MOST_SWING: f64 = 0.2;

/// Nor can a history of shares over so few periods. There, swings beyond half a unit of the log
/// odds are changes, or the four seasons of one year would pass for noise.
const FEW_PERIODS: usize = 6;
const MOST_SWING_OF_ODDS: f64 = 0.5;

/// An outcome's history in the whole table.
pub struct Overall<'a> {
    pub tally: &'a Tally,
    /// The noise that units add is allowed for later, and must not count as wobble too.
    pub design_effect: f64,
}

/// Wobble is compared between histories as a variance of the log odds, since it scales the odds of
/// rare and of common outcomes alike.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wobbles {
    /// The median over the columns; zero where they are too few to tell.
    typical: f64,
}

impl Wobbles {
    /// From one outcome of each column.
    pub fn new(outcomes: &[Overall<'_>], times: &[f64]) -> Self {
        let own = |outcome: &Overall<'_>| {
            let mut history = outcome.tally.departures(times);
            history.scale_variances(outcome.design_effect);
            own_variance(&history.times, &history.values, &history.variances)
                * outcome.tally.scale().effect_per_unit().powi(2)
        };
        let mut variances: Vec<f64> = outcomes
            .iter()
            .filter(|outcome| outcome.tally.kind == Kind::Share)
            .map(own)
            .collect();
        if variances.len() < FEWEST_COLUMNS {
            return Self::default();
        }
        variances.sort_by(f64::total_cmp);
        Self {
            typical: variances[(variances.len() - 1) / 2],
        }
    }

    /// An outcome's wobble in the whole table, as a variance of the log odds.
    pub fn of_whole(&self, overall: &Tally, times: &[f64]) -> f64 {
        let wobble = overall
            .departures(times)
            .wobble(self.expectation(overall, 0.0));
        wobble.variance * overall.scale().effect_per_unit().powi(2)
    }

    /// `of_whole` is zero for a history that is no part of another.
    pub fn expectation(&self, tally: &Tally, of_whole: f64) -> Expectation {
        let to_angles = tally.scale().effect_per_unit().powi(-2);
        let periods = tally.periods.len();
        let most_swing = if tally.kind == Kind::Share {
            (periods <= FEW_PERIODS).then_some(MOST_SWING_OF_ODDS)
        } else {
            (tally.kind.is_modelled() && periods < ENOUGH_PERIODS).then_some(MOST_SWING)
        };
        Expectation {
            typical: if tally.kind == Kind::Share {
                self.typical * to_angles
            } else {
                0.0
            },
            least: of_whole * to_angles,
            most: most_swing.map(|swing| swing.powi(2) * to_angles),
        }
    }
}
