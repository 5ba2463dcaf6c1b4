//! Values of one column that all begin, or all end, in one period are one change: half stars come
//! to a scale of ratings, or a range of products is dropped.

use std::ops::RangeInclusive;

use super::{Selected, Selector};
use crate::columns::{Choice, Question};
use crate::model::Shape;

/// Fewer values may coincide by chance, and are each worth a finding. More cannot be read at once.
const COHORT_SIZES: RangeInclusive<usize> = 4..=8;

/// So small a part of a value's rows may lie outside its life.
const MOST_STRAYS: f64 = 0.02;

/// So many of its rows have to be missing there.
const LEAST_MISSING: f64 = 10.0;

impl Selector<'_> {
    /// The finding for the whole cohort, if its outcome came or went with one.
    pub(super) fn of_cohort(&self, found: &Selected) -> Option<Selected> {
        let event = found.finding.main_event();
        let outcome = &found.question.outcome;
        let column = &self.columns.list[outcome.column];
        if !matches!(event.shape, Shape::Emerged | Shape::Vanished)
            || !found.question.segment.is_empty()
        {
            return None;
        }
        let table = self.evidence.table;
        let answers = table.count(&column.answered);
        let has_emerged = event.shape == Shape::Emerged;
        let earlier = 0..event.since;
        let later = event.since..answers.len();
        let life = if has_emerged { &later } else { &earlier };
        let outside = if has_emerged { &earlier } else { &later };
        // The period of the life that lies next to the change.
        let edge = if has_emerged {
            event.since
        } else {
            event.since.checked_sub(1)?
        };
        let sum = |counts: &[u32]| counts.iter().map(|&count| f64::from(count)).sum::<f64>();
        let belongs = |&value: &usize| {
            let value = &column.values[value];
            let counts = table.count(&value.rows);
            let share = sum(&counts[life.clone()]) / sum(&answers[life.clone()]);
            self.scope.may_be_outcome[value.item.index()]
                && !value.is_recoded
                && counts[edge] > 0
                && sum(&counts[outside.clone()]) <= MOST_STRAYS * value.size as f64
                && share * sum(&answers[outside.clone()]) >= LEAST_MISSING
        };
        let values: Vec<usize> = (0..column.values.len()).filter(belongs).collect();
        if !COHORT_SIZES.contains(&values.len()) || !values.contains(&outcome.values[0]) {
            return None;
        }
        let together = self.assess(Question {
            segment: Vec::new(),
            outcome: Choice::new(outcome.column, values),
        })?;
        let cohort = self.selected(together, found.finding.p_value)?;
        let own = cohort.finding.main_event();
        (own.shape == event.shape && own.since == event.since).then_some(cohort)
    }
}
