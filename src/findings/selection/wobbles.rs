//! What the table as a whole says about the wobble of one of its histories.

use crate::findings::search::MOST_CONDITIONS;
use crate::history::{Expectation, glance};
use crate::stats::median;
use crate::table::Tally;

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

/// A history that wobbles has about this chance of just the size and lingering that would explain
/// its events away.
const CHANCE_OF_BEST_WOBBLE: f64 = 0.25;
const FEW_QUESTIONS: usize = 20;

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
    /// By the conditions of their segments, the share of the questions that wobble. Only those
    /// have to rule out that their events are lingering noise.
    wobbling: [f64; MOST_CONDITIONS + 1],
}

impl Wobbles {
    /// From one outcome of each column.
    pub fn new(outcomes: &[Overall<'_>], times: &[f64], season: Option<f64>) -> Self {
        let mut variances = Vec::new();
        let mut wobbling = 0;
        for outcome in outcomes.iter().filter(|own| own.tally.outcome.is_share()) {
            let mut history = outcome.tally.departures(times);
            history.scale_variances(outcome.design_effect);
            variances
                .push(history.rough_wobble() * outcome.tally.scale().effect_per_unit().powi(2));
            wobbling += usize::from(glance(&history, season, 0.0).wobbles());
        }
        let mut wobbles = Self::default();
        wobbles.count(0, wobbling, variances.len());
        if variances.len() >= FEWEST_COLUMNS {
            wobbles.typical = median(variances);
        }
        wobbles
    }

    /// Enters how many of the questions with so many conditions were seen to wobble. Seeing none
    /// does not show that none does.
    pub fn count(&mut self, depth: usize, wobbling: usize, asked: usize) {
        let share = (wobbling as f64 + 0.25) / asked.max(1) as f64;
        // A few questions say too little of each other to be trusted further.
        self.wobbling[depth] = if asked < FEW_QUESTIONS {
            share
        } else {
            share * CHANCE_OF_BEST_WOBBLE
        };
    }

    /// An outcome's wobble in the whole table, as a variance of the log odds.
    pub fn of_whole(&self, overall: &Tally, times: &[f64]) -> f64 {
        let own = overall.departures(times).rough_wobble();
        let own = if times.len() > FEW_PERIODS { own } else { 0.0 };
        self.expectation(overall, 0, 0.0).bounded(own) * overall.scale().effect_per_unit().powi(2)
    }

    /// For a segment of `depth` conditions. `of_whole` is zero where it has none.
    pub fn expectation(&self, tally: &Tally, depth: usize, of_whole: f64) -> Expectation {
        let to_angles = tally.scale().effect_per_unit().powi(-2);
        let periods = tally.periods.len();
        let wobbling = self.wobbling[depth];
        let least = of_whole * to_angles;
        let ordinary = tally.scale().ordinary_wobble();
        let at_most = |swing: f64| swing.powi(2) * to_angles;
        if tally.outcome.is_share() {
            return Expectation {
                typical: self.typical * to_angles,
                least,
                most: (periods <= FEW_PERIODS).then(|| at_most(MOST_SWING_OF_ODDS)),
                chance_of_other: wobbling,
                ordinary,
                ..Expectation::default()
            };
        }
        // The variance of totals is itself only a guess from their differences.
        let is_modelled = tally.outcome.is_modelled();
        Expectation {
            typical: 0.0,
            ordinary,
            least,
            most: (is_modelled && periods < ENOUGH_PERIODS).then(|| at_most(MOST_SWING)),
            chance_of_other: match (is_modelled, depth) {
                (true, _) => 1.0,
                // The shares of a table say little about its metric.
                (false, 0) => wobbling.max(CHANCE_OF_BEST_WOBBLE),
                (false, _) => wobbling,
            },
            ..Expectation::default()
        }
    }
}
