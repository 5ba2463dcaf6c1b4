//! Changes that are real and still no news: one unit's doing, or what all values of a column do.

use std::sync::Arc;

use super::Selector;
use super::assess::Assessment;
use crate::columns::{Choice, Question};
use crate::findings::search::MOST_VALUES;
use crate::table::{NO_CODE, QuestionRows, Response, RowSet};

/// A change has to show in so many units. One storm or one customer is an anecdote.
const FEWEST_UNITS: usize = 5;

/// From so many values on, their spread can be told from a segment of some of them.
const FEWEST_TO_SPREAD: usize = 2 * MOST_VALUES;

/// Values go their own ways where they differ this many times as much as chance and wobble explain.
const LEAST_SPREAD: f64 = 2.0;

/// One of them then stands out on this much more evidence than the best would have by luck.
const EXTRA_EVIDENCE: f64 = 8.0;

/// How much the values differ from each other, as a multiple of a sampling variance. Those that
/// differ most from the `total` may be the segment, and are left out.
fn spread(responses: &[Response], total: Response) -> Option<f64> {
    let mut known = responses.to_vec();
    known.retain(Response::is_known);
    if known.len() < FEWEST_TO_SPREAD {
        return None;
    }
    let apart = |own: &Response, total: Response| own.evidence_against(&(total - *own));
    known.sort_by(|a, b| apart(a, total).total_cmp(&apart(b, total)));
    known.truncate(known.len() - MOST_VALUES);
    let ordinary = known.iter().copied().sum();
    let squares: f64 = known.iter().map(|own| apart(own, ordinary)).sum();
    Some(squares / known.len() as f64)
}

impl Selector<'_> {
    /// Whether few units have the outcome where it is high, or lack it where it is low.
    pub(super) fn rests_on_few_units(&self, found: &Assessment) -> bool {
        let Some(units) = &self.columns.units else {
            return false;
        };
        let names_unit = |choice: &Choice| self.columns.list[choice.column].is_unit;
        if found.question.segment.iter().any(names_unit) {
            return false;
        }
        let high_periods = found.high_periods();
        let has_few_units = |rows: &RowSet, is_high: bool| {
            let mut seen = foldhash::HashSet::default();
            let mut alone = 0;
            self.evidence.table.for_each_row(rows, |period, row| {
                let is_enough = seen.len() + alone >= FEWEST_UNITS;
                if is_enough || high_periods[period] != Some(is_high) {
                    return;
                }
                match units.of_row[row] {
                    NO_CODE => alone += 1,
                    unit => {
                        seen.insert(unit);
                    }
                }
            });
            seen.len() + alone < FEWEST_UNITS
        };
        has_few_units(&found.rows.hits, true) || has_few_units(&found.rows.lowering(), false)
    }

    /// Whether the choice follows the change otherwise than the rest of the `rows`, by more than
    /// the rest of its column's values do among each other.
    fn stands_out(&self, choice: &Choice, rows: &QuestionRows, found: &Assessment) -> bool {
        let column = &self.columns.list[choice.column];
        if column.values.len() < FEWEST_TO_SPREAD {
            return true;
        }
        let course = found.course();
        let mut unlisted = self.evidence.tally_within(rows, &column.answered);
        let mut responses = Vec::new();
        for value in &column.values {
            let tally = self.evidence.tally_within(rows, &value.rows);
            unlisted = unlisted.less(&tally);
            responses.push(Response::of(&tally, &course));
        }
        let total = Response::of(&unlisted, &course) + responses.iter().copied().sum();
        let inside: Response = choice.values.iter().map(|&own| responses[own]).sum();
        let by_luck = 2.0 * (responses.len() as f64).ln();
        let needed = (by_luck + EXTRA_EVIDENCE) * choice.values.len() as f64;
        spread(&responses, total)
            .filter(|&spread| spread > LEAST_SPREAD * found.inflation())
            .is_none_or(|spread| inside.evidence_against(&(total - inside)) >= needed * spread)
    }

    /// Whether the segment was picked from a column whose values all go their own ways, and does
    /// not stand out among them. Some districts always move together by chance.
    pub(super) fn is_one_of_many(&self, found: &Assessment) -> bool {
        let is_ordinary = |choice: &Choice| {
            let wider = self.columns.rows(&found.question.without(choice.column));
            !self.stands_out(choice, &wider, found)
        };
        let is_named = |choice: &&Choice| !self.columns.list[choice.column].is_ordered;
        let Question { segment, outcome } = &found.question;
        // The same change can be told the other way round, with the district as the outcome.
        let is_ordinary_outcome = || {
            let reversed = QuestionRows::of_share(
                Arc::clone(self.evidence.table.all()),
                self.columns.rows_in(segment),
            );
            !self.stands_out(outcome, &reversed, found)
        };
        segment.iter().filter(is_named).any(is_ordinary)
            || !segment.is_empty() && is_named(&outcome) && is_ordinary_outcome()
    }
}
