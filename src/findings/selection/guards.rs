//! Changes that are real and still no news: one unit's doing, or what all values of a column do.

use std::sync::Arc;

use super::Selector;
use super::assess::Assessment;
use crate::columns::{Choice, Question};
use crate::table::{NO_CODE, QuestionRows, RowSet};

/// A change has to show in so many units. One storm or one customer is an anecdote.
const FEWEST_UNITS: usize = 5;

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

    /// Whether the segment was picked from a column whose values all go their own ways, and does
    /// not stand out among them. Some districts always move together by chance.
    pub(super) fn is_one_of_many(&self, found: &Assessment) -> bool {
        let is_ordinary = |choice: &Choice| {
            let wider = self.columns.rows(&found.question.without(choice.column));
            !self
                .split(&wider, choice.column, found)
                .stand_out(&choice.values)
        };
        let is_named = |choice: &&Choice| !self.columns.list[choice.column].is_ordered;
        let Question { segment, outcome } = &found.question;
        // The same change can be told the other way round, with the district as the outcome.
        let is_ordinary_outcome = || {
            let reversed = QuestionRows::of_share(
                Arc::clone(self.evidence.table.all()),
                self.columns.rows_in(segment),
            );
            !self
                .split(&reversed, outcome.column, found)
                .stand_out(&outcome.values)
        };
        segment.iter().filter(is_named).any(is_ordinary)
            || !segment.is_empty() && is_named(&outcome) && is_ordinary_outcome()
    }
}
