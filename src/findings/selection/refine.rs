//! From the question that won to the one that says best what changed, and for whom.

use std::ops::Range;

use rayon::prelude::*;

use super::Selector;
use super::assess::Assessment;
use super::family::Family;
use super::grouping::{Split, best_range, best_set};
use super::questions::outcomes_of;
use crate::columns::{Choice, Question};
use crate::table::{QuestionRows, Response};

/// A segment of more conditions cannot be read at once.
const MOST_CONDITIONS: usize = 3;

/// A condition stays only if the rows that it excludes differ by this squared z-score.
const LEAST_EVIDENCE_TO_KEEP: f64 = 12.0;

/// It is idle too where those rows change by a multiple in this range of the segment's change.
const MUCH_THE_SAME: Range<f64> = 0.55..1.7;

/// Where they change by this smaller multiple, the wider change is told first if it is news. The
/// segment may then follow as a finding of its own.
const WIDER_FIRST: Range<f64> = 0.3..1.7;

/// A condition is idle too where it keeps more than this part of the rows, so that the whole shows
/// the change as well.
const MOST_ROWS_KEPT: f64 = 0.8;

/// Much of a metric often lies in one segment, and that the rest is untouched is worth saying.
const MOST_OF_METRIC_KEPT: f64 = 0.95;

/// A condition is added only on this much more evidence than the best of many would have by luck.
const EXTRA_EVIDENCE_TO_ADD: f64 = 10.0;

/// And only where the rows that it excludes show less than this part of the change.
const MOST_REMAINDER: f64 = 0.3;

/// A numeric outcome's edge is chosen among so many ranges of equal size.
const FINAL_RANGES: usize = 10;

/// Of a column's outcomes, so many that follow the change most are looked at closely.
const RIVAL_OUTCOMES: usize = 3;

fn most_kept(chosen: &Assessment) -> f64 {
    if chosen.rows.outcome.is_metric() {
        MOST_OF_METRIC_KEPT
    } else {
        MOST_ROWS_KEPT
    }
}

impl Selector<'_> {
    /// None where the change is too small, or is mostly explained already.
    pub(super) fn refine(&self, mut chosen: Assessment, family: Family) -> Option<Assessment> {
        let better = |question: Question, chosen: &Assessment| {
            let found = self.assess(question)?;
            // A metric's gain is no likelihood, and favours the rows that were large to begin with.
            let gains = found.rows.outcome.is_metric() || found.gain() > chosen.gain();
            (gains && self.holds_up(&found, family)).then_some(found)
        };
        // A value is set against the rest only once its like have joined it.
        let columns: Vec<usize> = chosen
            .question
            .segment
            .iter()
            .map(|choice| choice.column)
            .collect();
        for column in columns {
            if let Some(question) = self.regrouped(&chosen, column)
                && let Some(found) = better(question, &chosen)
            {
                chosen = found;
            }
        }
        while let Some(wider) = self.widened(&chosen, MUCH_THE_SAME) {
            chosen = self.assess(wider)?;
        }
        while let Some(wider) = self.widened(&chosen, WIDER_FIRST)
            && let Some(found) = self.assess(wider)
            && self.holds_up(&found, family)
        {
            chosen = found;
        }
        if !self.holds_up(&chosen, family) {
            return None;
        }
        while let Some(narrower) = self.narrowed(&chosen)
            && let Some(found) = better(narrower, &chosen)
        {
            chosen = found;
        }
        for question in self.rival_outcomes(&chosen) {
            if let Some(found) = better(question, &chosen) {
                chosen = found;
            }
        }
        Some(chosen)
    }

    /// How the rows with each of a column's values follow the change, and how the others do.
    pub(super) fn split(&self, rows: &QuestionRows, column: usize, chosen: &Assessment) -> Split {
        let course = chosen.course();
        let column = &self.columns.list[column];
        let mut unlisted = self.evidence.tally_within(rows, &column.answered);
        let mut responses = Vec::new();
        for value in &column.values {
            let tally = self.evidence.tally_within(rows, &value.rows);
            unlisted = unlisted.less(&tally);
            responses.push(Response::of(&tally, &course));
        }
        Split {
            responses,
            unlisted: Response::of(&unlisted, &course),
            is_allowed: (0..column.values.len())
                .map(|value| self.may_narrow_to(column, value))
                .collect(),
            inflation: chosen.inflation(),
            may_be_listed: !column.is_unit,
        }
    }

    /// The same question with the best values or edges in one of its columns.
    fn regrouped(&self, chosen: &Assessment, column: usize) -> Option<Question> {
        let current = chosen
            .question
            .segment
            .iter()
            .find(|choice| choice.column == column)?;
        let split = self.split(
            &self.columns.rows(&chosen.question.without(column)),
            column,
            chosen,
        );
        let values = if self.columns.list[column].is_ordered {
            best_range(&split)?
        } else {
            best_set(&split, Some(current.values[0]))?
        };
        let choice = Choice::new(column, values);
        (choice != *current).then(|| chosen.question.with(choice))
    }

    /// Drops the condition that makes the least difference, if the change is much the same without.
    fn widened(&self, chosen: &Assessment, alike: Range<f64>) -> Option<Question> {
        let course = chosen.course();
        let inside = Response::of(&chosen.observed.tally, &course);
        let mut idle = Vec::new();
        for choice in &chosen.question.segment {
            let wider = chosen.question.without(choice.column);
            let answered = &self.columns.list[choice.column].answered;
            let others = self
                .evidence
                .tally_within(&self.columns.rows(&wider), answered)
                .less(&chosen.observed.tally);
            let outside = Response::of(&others, &course);
            let evidence = inside.evidence_against(&outside) / chosen.inflation();
            let is_alike = alike.contains(&(outside.strength() / inside.strength()));
            let kept = chosen.observed.tally.bulk();
            let excludes_few = kept > most_kept(chosen) * (kept + others.bulk());
            if evidence < LEAST_EVIDENCE_TO_KEEP || is_alike || excludes_few {
                idle.push((evidence, wider));
            }
        }
        idle.into_iter()
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, wider)| wider)
    }

    /// Adds the condition outside which there is next to no change, however few rows meet it.
    fn narrowed(&self, chosen: &Assessment) -> Option<Question> {
        let question = &chosen.question;
        if question.segment.len() >= MOST_CONDITIONS {
            return None;
        }
        let by_luck = 2.0 * (self.columns.value_count() as f64).ln();
        let best_in_column = |column: usize| {
            let mut used = question.segment.iter().chain([&question.outcome]);
            if self.has_moved(column)
                || used.any(|choice| self.columns.are_related(choice.column, column))
            {
                return None;
            }
            let split = self.split(&chosen.rows, column, chosen);
            let is_ordered = self.columns.list[column].is_ordered;
            let values = if is_ordered {
                best_range(&split)?
            } else {
                best_set(&split, None)?
            };
            let (inside, outside) = split.sides(&values);
            // Two edges, or several values, are more to choose from than one value is.
            let choices = if is_ordered { 2 } else { values.len() };
            let surplus = inside.evidence_against(&outside) / split.inflation
                - by_luck * (choices as f64).sqrt();
            let is_confined = (outside.strength() / inside.strength()).abs() < MOST_REMAINDER;
            (surplus > EXTRA_EVIDENCE_TO_ADD && is_confined)
                .then(|| (surplus, Choice::new(column, values)))
        };
        let found: Vec<_> = (0..self.columns.list.len())
            .into_par_iter()
            .filter_map(best_in_column)
            .collect();
        let (_, choice) = found.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
        let kept = self
            .evidence
            .tally_within(&chosen.rows, &self.columns.rows_of(&choice))
            .bulk();
        (kept <= most_kept(chosen) * chosen.observed.tally.bulk()).then(|| question.with(choice))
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
}
