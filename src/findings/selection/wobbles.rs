//! What the table as a whole says about the wobble of one of its histories.

use crate::findings::events::{Expectation, own_variance};
use crate::findings::evidence::Tally;

/// With fewer columns, their median wobble may well be that of the ones that changed.
const FEWEST_COLUMNS: usize = 5;

/// Wobble is compared between histories as a variance of the log odds, since it scales the odds of
/// rare and of common outcomes alike.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wobbles {
    typical: f64,
}

impl Wobbles {
    /// From the overall history of one outcome of each column.
    pub fn new<'a>(tallies: impl Iterator<Item = &'a Tally>, times: &[f64]) -> Self {
        let own = |tally: &Tally| {
            let history = tally.departures(times);
            own_variance(&history.times, &history.values, &history.variances)
                * tally.odds_per_angle().powi(2)
        };
        let mut variances: Vec<f64> = tallies.map(own).collect();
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
        wobble.variance * overall.odds_per_angle().powi(2)
    }

    /// `of_whole` is zero for a history that is no part of another.
    pub fn expectation(&self, tally: &Tally, of_whole: f64) -> Expectation {
        let to_angles = tally.odds_per_angle().powi(-2);
        Expectation {
            typical: self.typical * to_angles,
            least: of_whole * to_angles,
        }
    }
}
