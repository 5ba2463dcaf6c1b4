//! The number of rows, and sums, where shares are searched beside them.
//!
//! What a segment's rows do beyond the total is a change in its share, and the shares tell that. So
//! a total is asked about among all rows only, and within the one segment that changes more than it does.

use super::{Selected, Selector};
use crate::columns::Question;
use crate::history::Expectation;
use crate::stats::{first_highest, mean};
use crate::table::{RowSet, Tally};

/// A total is no sample of anything, so a swing that lasts is news. Its noise lingers by at most
/// this much, which is a little more than daily counts do.
const MOST_LINGERING: f64 = 0.4;

/// With this part of the rows answering, a column's blanks cannot move a total by much.
const LEAST_ANSWERED: f64 = 0.95;

/// A value's rows are told beside the total where they come or go by this part of a usual period's
/// rows more than the total does.
const LEAST_EXCESS: f64 = 0.2;

impl Selector<'_> {
    /// Whether the column is such a metric.
    pub(super) fn is_total(&self, column: usize) -> bool {
        self.seeks_shares
            && self.columns.cells.is_none()
            && self.columns.list[column].outcome.is_sum()
    }

    /// Whether a total may be taken within the column's values. Where it is often blank, their rows
    /// come and go with who was asked.
    pub(super) fn may_split_totals(&self, column: usize) -> bool {
        let rows = self.evidence.table.all();
        self.columns.list[column].answers as f64
            >= LEAST_ANSWERED * self.evidence.table.size(rows) as f64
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
            expectation.most_lingering = MOST_LINGERING;
        }
        expectation
    }

    /// The value whose rows come or go by more than all do, because the others go the opposite way.
    pub(super) fn behind_the_count(&self, count: &Selected) -> Option<Selected> {
        let Question { segment, outcome } = &count.question;
        if !count.rows.outcome.is_count() || !self.is_total(outcome.column) || !segment.is_empty() {
            return None;
        }
        let mut periods: Vec<usize> = (0..count.finding.points.len()).collect();
        periods.retain(|period| !count.finding.partial_periods.contains(period));
        let third = periods.len().div_ceil(3);
        let per_period = |rows: &RowSet, periods: &[usize]| {
            let masses = self.evidence.table.masses_of_both(rows, rows);
            mean(&Vec::from_iter(
                periods.iter().map(|&period| masses[period]),
            ))
        };
        let from_first_to_last_third = |rows: &RowSet| {
            let late = per_period(rows, &periods[periods.len() - third..]);
            (late - per_period(rows, &periods[..third])).abs()
        };
        let names = self.space.singles().filter(|own| {
            !self.columns.list[own.column].is_ordered && self.may_split_totals(own.column)
        });
        let moves = names.map(|own| (own, from_first_to_last_third(&self.columns.rows_of(own))));
        let (choice, most) = first_highest(moves, |(_, moved)| *moved)?;
        let excess = most - from_first_to_last_third(&count.rows.base);
        if excess < LEAST_EXCESS * per_period(&count.rows.base, &periods) {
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
