//! Weak changes within one value, which may be strong within a pair too small to be asked about.

use rayon::prelude::*;

use super::first_look::Look;
use super::questions::{Candidate, WholeOutcome};
use super::{Family, Selector};
use crate::columns::Choice;

/// From so many rows on, a pair that is too small to be asked about can show a change that neither
/// of its values shows for sure. So many leads are then tried with every further value.
const ROWS_FOR_LEADS: usize = 50_000;
const MOST_LEADS: usize = 24;

/// A lead gains at least this much. One that gains so many times what its family needs is sure
/// enough to be narrowed later.
pub const LEAST_GAIN_OF_LEAD: f64 = 12.0;
const STRONGEST_LEAD: f64 = 4.0;

/// A question whose change is too weak to be sure of, and may be a strong one in a part of its
/// segment.
pub struct Lead<'a> {
    segment: &'a [Choice],
    outcome: &'a WholeOutcome,
    gain: f64,
}

impl Selector<'_> {
    /// Whether leads are sought among these segments.
    pub(super) fn wants_leads(&self, segments: &[Vec<Choice>]) -> bool {
        let table = self.evidence.table;
        table.size(table.all()) >= ROWS_FOR_LEADS
            && segments.iter().all(|segment| segment.len() == 1)
    }

    /// None where the change is sure enough as it is, or is that of the whole.
    pub(super) fn lead<'q>(
        &self,
        look: &Look,
        segment: &'q [Choice],
        outcome: &'q WholeOutcome,
        family: Family,
    ) -> Option<Lead<'q>> {
        let is_lead = look.glance.gain < STRONGEST_LEAD * family.least_gain
            && self.differs_from_wider(segment, outcome, &look.tally, LEAST_GAIN_OF_LEAD);
        is_lead.then_some(Lead {
            segment,
            outcome,
            gain: look.glance.gain,
        })
    }

    /// Tries the strongest leads within each further value. The data chose the leads, so the limit
    /// is that for every pair of values with every outcome.
    pub(super) fn follow_leads(
        &self,
        mut leads: Vec<Lead<'_>>,
        singles: &[Vec<Choice>],
        asked_of_singles: usize,
    ) -> Vec<Candidate> {
        let questions = asked_of_singles as f64 * singles.len() as f64 / 2.0;
        let family = self.family(questions, 2);
        leads.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        leads.truncate(MOST_LEADS);
        let follow = |lead: &Lead<'_>| {
            let rows = self.columns.rows_in(lead.segment);
            let wobble = self.wobbles.of_whole(&lead.outcome.tally, &self.axis.times);
            let own = &lead.segment[0];
            let narrow = |further: &Choice| {
                let mut pair = [own.clone(), further.clone()];
                pair.sort_by_key(|choice| choice.column);
                if self.columns.are_related(own.column, further.column)
                    || !self.may_ask(&pair, &lead.outcome.choice)
                {
                    return None;
                }
                let rows = rows.and(&self.columns.rows_of(further));
                let look = self.first_look(&rows, lead.outcome, family.least_gain)?;
                if !self.is_its_own(&look, &pair, lead.outcome, family) {
                    return None;
                }
                self.candidate(look, &pair, lead.outcome, wobble, family)
            };
            singles
                .iter()
                .flatten()
                .filter_map(narrow)
                .collect::<Vec<_>>()
        };
        leads.par_iter().flat_map_iter(follow).collect()
    }
}
