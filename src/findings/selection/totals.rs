//! The number of rows, and sums, where shares are searched beside them.
//!
//! What a segment's rows do beyond the total is a change in its share, and the shares tell that. So
//! a total is asked about among all rows only, and within the one segment that changes more than it does.

use super::{Selected, Selector};
use crate::columns::Question;
use crate::history::Expectation;
use crate::stats::{first_highest, mean};
use crate::table::{RowSet, Tally};

/// A total is no sample of anything, so its slow swings are news at this part of the usual size.
const PART_OF_ORDINARY_SWING: f64 = 1.0 / 3.0;

/// A segment's rows vary clearly more than all do from this ratio of the variances on.
const LEAST_EXCESS: f64 = 1.25;

impl Selector<'_> {
    /// Whether the column is such a metric.
    pub(super) fn is_total(&self, column: usize) -> bool {
        self.seeks_shares
            && self.columns.cells.is_none()
            && self.columns.list[column].outcome.is_sum()
    }

    /// What is known of a question's wobble. `of_whole` is zero where it has no segment.
    pub(super) fn expectation(
        &self,
        question: &Question,
        tally: &Tally,
        of_whole: f64,
    ) -> Expectation {
        let mut expectation = self
            .wobbles
            .expectation(tally, question.segment.len(), of_whole);
        if self.is_total(question.outcome.column) {
            expectation.ordinary *= PART_OF_ORDINARY_SWING.powi(2);
        }
        expectation
    }

    /// The value whose rows change by more than all do, because the others go the opposite way.
    pub(super) fn behind_the_count(&self, count: &Selected) -> Option<Selected> {
        if !count.rows.outcome.is_count() || !self.is_total(count.question.outcome.column) {
            return None;
        }
        let squares = |rows: &RowSet| -> f64 {
            let masses = self.evidence.table.masses_of_both(rows, &count.rows.base);
            let is_whole =
                |(period, _): &(usize, f64)| !count.finding.partial_periods.contains(period);
            let whole = masses.into_iter().enumerate().filter(is_whole);
            let masses: Vec<f64> = whole.map(|(_, mass)| mass).collect();
            let level = mean(&masses);
            masses.iter().map(|mass| (mass - level).powi(2)).sum()
        };
        let names = self
            .space
            .singles()
            .filter(|own| !self.columns.list[own.column].is_ordered);
        let swings = names.map(|choice| (choice, squares(&self.columns.rows_of(choice))));
        let (choice, most) = first_highest(swings, |(_, squares)| *squares)?;
        if !count.question.segment.is_empty() || most < LEAST_EXCESS * squares(&count.rows.base) {
            return None;
        }
        let question = Question {
            segment: vec![choice.clone()],
            outcome: count.question.outcome.clone(),
        };
        let looks = self.space.length(&question.segment, &[]).log_looks.exp();
        self.by_itself(question, self.family(looks, 1))
    }

    /// Where a segment's rows came or went while the others stayed, its share says the same again.
    pub(super) fn learn_share_of_segment(&mut self, found: &Selected) {
        if found.rows.outcome.is_count() && found.stands_for_all_rows {
            let inside = self.columns.rows_in(&found.question.segment);
            let outside = self.evidence.table.all().without(&inside);
            self.allow_for(&[(*inside).clone(), outside]);
        }
    }
}
