//! A quick look at one question, which tells whether it may pass.

use super::Selector;
use super::family::{FEWEST_LOOKS, FIRST_LOOK_PART, Family};
use super::questions::{Candidate, WholeOutcome};
use crate::columns::{Choice, Question};
use crate::history::{Departures, Expectation, Glance, glance};
use crate::stats::tails;
use crate::table::{LEAST_ROWS, RowSet, Tally};

/// A segment that differs less than this (four standard errors) from the rest of a wider segment
/// only repeats that one's change.
const LEAST_DIFFERENCE: f64 = 16.0;

/// What a first look at a question has seen.
pub struct Look {
    pub tally: Tally,
    history: Departures,
    /// Against sampling alone.
    pub glance: Glance,
}

impl Selector<'_> {
    /// None unless one event gains so much. The cheapest reasons to drop a question come first.
    pub(super) fn first_look(
        &self,
        rows: &RowSet,
        outcome: &WholeOutcome,
        least_gain: f64,
    ) -> Option<Look> {
        let tally = self.evidence.tally_within(&outcome.rows, rows);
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

    /// Whether what was seen is enough for the family, and no repeat of a wider segment's change.
    pub(super) fn is_its_own(
        &self,
        look: &Look,
        segment: &[Choice],
        outcome: &WholeOutcome,
        family: Family,
    ) -> bool {
        look.glance.gain >= family.least_gain
            && self.differs_from_wider(segment, outcome, &look.tally, LEAST_DIFFERENCE)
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
            })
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

    /// Whether the segment, with this tally, changes otherwise than the rest of each wider one.
    pub(super) fn differs_from_wider(
        &self,
        segment: &[Choice],
        outcome: &WholeOutcome,
        tally: &Tally,
        least_gain: f64,
    ) -> bool {
        let times = &self.axis.times;
        let differs_from = |wider: &Tally| {
            let rest = wider.less(tally);
            let difference = tally.departures(times).against(&rest.departures(times));
            glance(&difference, self.axis.season, 0.0).gain >= least_gain
        };
        let within = |choice: &Choice| {
            self.evidence
                .tally_within(&outcome.rows, &self.columns.rows_of(choice))
        };
        match segment {
            [] => true,
            [_] => differs_from(&outcome.tally),
            several => {
                differs_from(&outcome.tally)
                    && several.iter().all(|choice| differs_from(&within(choice)))
            }
        }
    }
}
