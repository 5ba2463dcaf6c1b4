//! From a candidate to a finding: tested, reworded, told in figures and ranked.

use std::sync::atomic::Ordering;

use super::assess::Assessment;
use super::questions::Candidate;
use super::ranking::LARGE;
use super::{Family, Selected, Selector};
use crate::columns::{Question, median};
use crate::findings::claims::{self, Story, Telling};
use crate::model::Finding;

impl Selector<'_> {
    /// None where the candidate fails a test, or says what an `earlier` finding does.
    pub(super) fn new_finding(
        &self,
        candidate: &Candidate,
        earlier: &[Selected],
    ) -> Option<Selected> {
        let Question { segment, outcome } = &candidate.question;
        let has_moving_range = segment.iter().any(|choice| self.has_moved(choice.column));
        if has_moving_range || self.has_said_enough_of(outcome.column, earlier) {
            return None;
        }
        let found = self
            .state(candidate)
            .filter(|found| !self.is_new_form(found))?;
        let found = self.of_cohort(&found).unwrap_or(found);
        earlier
            .iter()
            .all(|other| other.question != found.question)
            .then_some(found)
    }

    /// The finding that a candidate leads to, if it passes the limit for its family.
    fn state(&self, candidate: &Candidate) -> Option<Selected> {
        let level = self.settings.false_alarms / candidate.family.size;
        let winner = self.assess_within(candidate.question.clone(), level)?;
        // The p-value is that of the question as it was first asked. Its rewordings were chosen by
        // looking at the data, so theirs would flatter them.
        let p_value = winner.p_value() * candidate.family.size;
        if p_value > self.settings.false_alarms {
            return None;
        }
        self.has_passed.store(true, Ordering::Relaxed);
        // What the rows do not bear out, such as a season that is smaller than the spread between
        // its cycles, is not worth rewording.
        if !winner.can_be_told() {
            return None;
        }
        // That something changed is settled, so the segment need not pass the limit again.
        let elected = self.elected(&winner).and_then(|own| self.assess(own));
        let elected = elected.filter(Assessment::is_news);
        if let Some(found) = elected.and_then(|found| self.selected(found, p_value)) {
            return Some(found);
        }
        let is_headline = candidate.question.segment.is_empty()
            && (candidate.size >= LARGE || self.is_total(candidate.question.outcome.column));
        let mut question = self.best_segment(&winner);
        // A segment comes on top of what is obvious, and takes its place only if it is all of it.
        if is_headline && !question.segment.is_empty() && !self.is_all_of(&question, &winner) {
            question.segment.clear();
        }
        let mut reworded = self.reword(winner, question, candidate.family)?;
        // A headline's value was chosen for its size. A number's edge is still open.
        if !is_headline || self.columns.list[candidate.question.outcome.column].is_ordered {
            reworded = self.with_best_outcome(reworded, candidate.family);
        }
        if self.rests_on_few_units(&reworded) || self.is_one_of_many(&reworded) {
            return None;
        }
        let stands_for_all_rows = is_headline && !reworded.question.segment.is_empty();
        Some(Selected {
            stands_for_all_rows,
            ..self.selected(reworded, p_value)?
        })
    }

    /// The finding that a question makes as it stands, as if there were no others.
    pub(super) fn by_itself(&self, question: Question, family: Family) -> Option<Selected> {
        let found = self.assess_alone(question, self.settings.false_alarms / family.size)?;
        if !found.is_news() || self.rests_on_few_units(&found) {
            return None;
        }
        let p_value = found.p_value() * family.size;
        self.selected(found, p_value)
            .filter(|found| self.is_large_enough(found) && !self.is_new_form(found))
    }

    /// The finding as it is told. None where the observed values do not bear its main event out.
    pub(super) fn selected(&self, mut found: Assessment, p_value: f64) -> Option<Selected> {
        if let Some(design) = &self.evidence.design {
            let observed = &mut found.observed;
            observed.design_effect_within *=
                design.effect_within_periods(&found.rows, &observed.tally);
            observed.variances_with_units = design.variances(&found.rows, &observed.tally);
        }
        let story = self.story(&found)?;
        let importance = self.importance(&found, &story);
        let columns = self.columns;
        let Question { segment, outcome } = &found.question;
        let mut body: Vec<_> = segment
            .iter()
            .map(|choice| columns.nearest_item(choice))
            .collect();
        body.sort_unstable();
        let finding = Finding {
            segment: segment
                .iter()
                .map(|choice| columns.segment_term(choice))
                .collect(),
            outcome: columns.term(outcome),
            body,
            head: columns.nearest_item(outcome),
            events: story.events,
            account: story.account,
            elsewhere: story.elsewhere,
            points: story.points,
            partial_periods: found.observed.partial_periods(),
            p_value,
            explains: Vec::new(),
            companions: Vec::new(),
        };
        Some(Selected {
            finding,
            question: found.question,
            rows: found.rows,
            importance,
            stands_for_all_rows: false,
        })
    }

    fn story(&self, found: &Assessment) -> Option<Story> {
        let Assessment { question, rows, .. } = found;
        let column = &self.columns.list[question.outcome.column];
        let outside = (!question.segment.is_empty())
            .then(|| self.evidence.tally(&self.columns.rows_elsewhere(question)));
        let mut story = claims::tell(&Telling {
            outside: outside.as_ref(),
            ..found.telling()
        })?;
        if let Some(numbers) = &column.numbers {
            for claim in story.account.claims_mut() {
                claim.median = median(self.evidence.table, numbers, &rows.base, &claim.periods);
            }
        }
        Some(story)
    }
}
