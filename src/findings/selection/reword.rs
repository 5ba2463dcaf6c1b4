//! From the question that won to the one that says best what changed, and for whom.

use super::Selector;
use super::assess::Assessment;
use super::family::Family;
use super::first_look::LEAST_DIFFERENCE;
use super::questions::{WholeOutcome, outcomes_of};
use crate::columns::Question;
use crate::findings::search::{Following, Search, elect};
use crate::table::Response;

/// With more periods on both sides of a change, segments' own histories tell them apart better
/// than the votes of their cells do.
const MOST_PERIODS_FOR_VOTES: usize = 5;

/// Rows share a segment's change where they show this part of it or more.
const SHARED_PART: f64 = 0.5;

/// A numeric outcome's edge is chosen among so many ranges of equal size.
const FINAL_RANGES: usize = 10;

/// Of a column's outcomes, so many that follow the change most are looked at closely.
const RIVAL_OUTCOMES: usize = 3;

impl Selector<'_> {
    /// None where the change is too small, is mostly explained already, or is not the segment's own.
    pub(super) fn reword(&self, winner: Assessment, family: Family) -> Option<Assessment> {
        let question = self.best_segment(&winner);
        let reworded = (question != winner.question).then(|| self.assess(question.clone()));
        let mut chosen = match reworded.flatten() {
            Some(found) if self.holds_up(&found, family) => found,
            // The wider rows may wobble too much to show a change that a part of them does.
            _ if self.holds_up(&winner, family) && self.stands_apart(&winner, &question) => winner,
            _ => return None,
        };
        for question in self.rival_outcomes(&chosen) {
            if let Some(found) = self.assess(question)
                && found.gain() > chosen.gain()
                && self.holds_up(&found, family)
            {
                chosen = found;
            }
        }
        Some(chosen)
    }

    fn following(&self, found: &Assessment) -> Following<'_> {
        let course = found.course();
        let strength = Response::of(&found.observed.tally, &course).strength();
        Following {
            evidence: self.evidence,
            rows: self.columns.rows_overall(&found.question.outcome),
            expected: strength * found.explained_part(),
            inflation: found.inflation(),
            course,
        }
    }

    fn best_segment(&self, winner: &Assessment) -> Question {
        let Question { segment, outcome } = &winner.question;
        let is_fit = |column: usize| {
            !self.has_moved(column) && !self.columns.are_related(column, outcome.column)
        };
        let judge = self.following(winner);
        let search = Search::new(&self.space, &judge, is_fit).having_paid_for(segment);
        Question {
            segment: search.climb(segment.clone()),
            outcome: outcome.clone(),
        }
    }

    /// Whether each condition that the `rival` lacks excludes rows that do not share the change.
    fn stands_apart(&self, found: &Assessment, rival: &Question) -> bool {
        let course = found.course();
        let inside = Response::of(&found.observed.tally, &course);
        let is_telling = |column: usize| {
            let wider = self.columns.rows(&found.question.without(column));
            let answered = &self.columns.list[column].answered;
            let others = self.evidence.tally_within(&wider, answered);
            let outside = Response::of(&others.less(&found.observed.tally), &course);
            inside.evidence_against(&outside) / found.inflation() >= LEAST_DIFFERENCE
                && outside.strength() < SHARED_PART * inside.strength()
        };
        let is_kept = |column: usize| rival.segment.iter().any(|own| own.column == column);
        let mut conditions = found.question.segment.iter();
        conditions.all(|own| is_kept(own.column) || is_telling(own.column))
    }

    /// The other outcomes of the same column that follow the change most.
    fn rival_outcomes(&self, chosen: &Assessment) -> Vec<Question> {
        let course = chosen.course();
        let question = &chosen.question;
        let mut rivals = Vec::new();
        let column = question.outcome.column;
        for outcome in outcomes_of(self.columns, column, self.scope, FINAL_RANGES) {
            let tally = self
                .evidence
                .tally_within(&self.columns.rows_overall(&outcome), &chosen.rows.base);
            rivals.push((Response::of(&tally, &course).evidence(), outcome));
        }
        rivals.sort_by(|a, b| b.0.total_cmp(&a.0));
        let stronger = rivals
            .into_iter()
            .map(|(_, outcome)| outcome)
            .take_while(|outcome| *outcome != question.outcome);
        stronger
            .take(RIVAL_OUTCOMES)
            .map(|outcome| Question {
                segment: question.segment.clone(),
                outcome,
            })
            .collect()
    }

    /// In totals, the same question with the segment that the cells vote for. None unless the
    /// change is brief or has a brief past.
    pub(super) fn elected(&self, found: &Assessment) -> Option<Question> {
        let is_high = found.high_periods();
        let periods_where = |side: bool| is_high.iter().filter(|&&own| own == Some(side)).count();
        if periods_where(true).min(periods_where(false)) > MOST_PERIODS_FOR_VOTES {
            return None;
        }
        let outcome = found.question.outcome.clone();
        let left = self.rows_left(outcome.column, &self.columns.rows_overall(&outcome));
        let segment = elect(self.evidence.table, &self.space, &left, &is_high)?;
        Some(Question { segment, outcome })
    }

    /// In totals, where the cells say that the latest period rose or fell. A small segment of a
    /// large table is hidden in every wider one, so no lead goes there.
    pub(super) fn proposed_by_cells(&self, outcome: &WholeOutcome) -> Vec<Question> {
        let periods = self.evidence.table.periods.len();
        let left = self.rows_left(outcome.choice.column, &outcome.rows);
        let going = |is_up: bool| {
            let is_high = |period: usize| {
                let age = periods - 1 - period;
                (age <= MOST_PERIODS_FOR_VOTES).then_some((age == 0) == is_up)
            };
            let is_high: Vec<Option<bool>> = (0..periods).map(is_high).collect();
            Some(Question {
                segment: elect(self.evidence.table, &self.space, &left, &is_high)?,
                outcome: outcome.choice.clone(),
            })
        };
        [true, false].into_iter().filter_map(going).collect()
    }
}
