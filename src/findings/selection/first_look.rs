//! A quick look at one question, which tells whether it may pass.

use super::Selector;
use super::family::{FEWEST_LOOKS, FIRST_LOOK_PART, Family};
use super::questions::{Candidate, WholeOutcome};
use crate::columns::{Choice, Question};
use crate::history::{Departures, Expectation, Glance, glance};
use crate::stats::tails;
use crate::table::{LEAST_ROWS, Tally};

/// A segment that differs less than this (four standard errors) from the rest of a wider segment
/// only repeats that one's change.
pub const LEAST_DIFFERENCE: f64 = 16.0;

/// What a first look at a question has seen.
pub struct Look {
    pub tally: Tally,
    history: Departures,
    /// Against sampling alone.
    pub glance: Glance,
}

impl Look {
    /// Whether it is enough for the family, and no repeat of a wider segment's change.
    pub fn is_its_own(&self, own_gain: f64, family: Family) -> bool {
        self.glance.gain >= family.least_gain && own_gain >= LEAST_DIFFERENCE
    }
}

impl Selector<'_> {
    /// None unless one event gains so much. The cheapest reasons to drop a question come first.
    pub(super) fn first_look(&self, tally: Tally, least_gain: f64) -> Option<Look> {
        let chance_spread = (2.0 * tally.periods.len() as f64).sqrt();
        let is_hopeless = || {
            tally.total().hit_rows < LEAST_ROWS as f64
                || tally.excess_spread() < least_gain - chance_spread
        };
        if tally.outcome.is_share() && is_hopeless() {
            return None;
        }
        let history = tally.departures(&self.axis.times);
        let glance = glance(&history, self.axis.season, 0.0);
        (glance.gain >= least_gain).then_some(Look {
            tally,
            history,
            glance,
        })
    }

    /// None unless the question may pass.
    pub(super) fn candidate(
        &self,
        look: Look,
        segment: &[Choice],
        outcome: &WholeOutcome,
        wobble_of_whole: f64,
        family: Family,
    ) -> Option<Candidate> {
        let Look {
            tally,
            mut history,
            glance: first,
        } = look;
        if segment.is_empty() {
            history.scale_variances(self.evidence.noise_of_units(&outcome.rows, &tally));
        }
        let expectation = self
            .wobbles
            .expectation(&tally, segment.len(), wobble_of_whole);
        self.may_pass(&history, expectation, family)
            .then(|| Candidate {
                question: Question {
                    segment: segment.to_vec(),
                    outcome: outcome.choice.clone(),
                },
                family,
                gain: first.gain,
                size: self.size_of(&tally, first.gain),
            })
    }

    /// A gain is the sum of squares of an event on a scale on which each row has a variance of one.
    fn size_of(&self, tally: &Tally, gain: f64) -> f64 {
        if tally.outcome.is_metric() {
            return 0.0;
        }
        let total = tally.total();
        let part_of_rows = total.trials / self.mass;
        let variance = total.estimate() * (1.0 - total.estimate());
        (gain / total.effective_rows() * variance * part_of_rows).sqrt()
    }

    /// Whether one event stands out enough from the wobble that neighbouring periods show.
    pub(super) fn may_pass(
        &self,
        history: &Departures,
        expectation: Expectation,
        family: Family,
    ) -> bool {
        let wobble = expectation.bounded(history.rough_wobble());
        // In a short history a season hides behind its own wobble, hence the second allowance.
        let seen = if history.is_long() {
            1.0
        } else {
            FIRST_LOOK_PART.powi(2)
        };
        let hope = glance(history, self.axis.season, wobble).gain / seen;
        tails::chi_squared(hope, 1.0) * FEWEST_LOOKS * family.size <= self.settings.false_alarms
    }

    /// What one event gains in the segment: by itself, and against the rest of each wider one,
    /// whichever is least. It is not followed further below `least`.
    pub(super) fn own_gain(
        &self,
        look: &Look,
        segment: &[Choice],
        outcome: &WholeOutcome,
        least: f64,
    ) -> f64 {
        let against = |wider: &Tally| {
            let rest = wider.less(&look.tally).departures(&self.axis.times);
            glance(&look.history.against(&rest), self.axis.season, 0.0).gain
        };
        let mut gain = look.glance.gain.min(against(&outcome.tally));
        for dropped in (0..segment.len()).filter(|_| segment.len() > 1) {
            if gain < least {
                break;
            }
            let mut wider = segment.to_vec();
            wider.remove(dropped);
            let rows = self.columns.rows_in(&wider);
            gain = gain.min(against(&self.evidence.tally_within(&outcome.rows, &rows)));
        }
        gain
    }
}
