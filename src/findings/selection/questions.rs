//! The questions that are asked of a table.
//!
//! They come from the rows and not from the mined rules, so the mining thresholds hide nothing:
//! every outcome overall, within every single value, and within the common pairs of values.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::{Family, Selector};
use crate::columns::{Choice, Column, Columns, Question};
use crate::findings::Scope;
use crate::table::{Evidence, QuestionRows, Tally};

/// An ordered column is first tried in so many ranges of equal size; the edges are refined later.
const FIRST_RANGES: usize = 4;

/// A segment of two values has to hold this share of the rows. A smaller one is still reached by
/// narrowing, if its change shows in one of the two.
const LEAST_PAIR_SHARE: f64 = 0.02;

/// Pairs are made of at most so many of the commonest values.
const MOST_PAIRED: usize = 150;

/// An outcome in the whole table.
pub struct WholeOutcome {
    pub choice: Choice,
    pub rows: QuestionRows,
    pub tally: Tally,
}

/// A question that may pass.
pub struct Candidate {
    pub question: Question,
    pub family: Family,
    /// What its best single event gains, against sampling alone.
    pub gain: f64,
}

/// Splits an ordered column's values into up to `count` runs of about equal size.
pub fn even_runs(column: &Column, count: usize) -> Vec<std::ops::Range<usize>> {
    let total: usize = column.values.iter().map(|value| value.size).sum();
    let mut runs = Vec::new();
    let mut start = 0;
    let mut below = 0;
    let mut next_edge = 1;
    for (index, value) in column.values.iter().enumerate() {
        // A value goes to the side of the edge on which most of it lies.
        let middle = below + value.size / 2;
        if middle * count >= next_edge * total && index > start {
            runs.push(start..index);
            start = index;
            next_edge = middle * count / total + 1;
        }
        below += value.size;
    }
    runs.push(start..column.values.len());
    runs
}

/// The outcomes of one column: each value, or for numbers the share from an edge upwards.
pub fn outcomes_of(columns: &Columns, index: usize, scope: &Scope, edges: usize) -> Vec<Choice> {
    let column = &columns.list[index];
    if column.outcome.is_metric() {
        return vec![Choice::new(index, [0])];
    }
    let is_allowed = |value: &usize| {
        let value = &column.values[*value];
        scope.may_be_outcome[value.item.index()] && !value.is_recoded && !column.is_unit
    };
    let mut allowed: Vec<usize> = (0..column.values.len()).filter(is_allowed).collect();
    if column.is_ordered && !allowed.is_empty() {
        let above =
            |run: &std::ops::Range<usize>| Choice::new(index, run.start..column.values.len());
        return even_runs(column, edges)[1..].iter().map(above).collect();
    }
    if column.is_two_valued() && allowed.len() == 2 {
        // Either says all, and the rarer one is the news.
        allowed.remove(0);
    }
    allowed.retain(|&value| column.values[value].size < column.answers);
    allowed
        .into_iter()
        .map(|value| Choice::new(index, [value]))
        .collect()
}

/// Every outcome, the commonest first.
pub fn outcomes(columns: &Columns, evidence: &Evidence<'_>, scope: &Scope) -> Vec<WholeOutcome> {
    let of_column = |index| outcomes_of(columns, index, scope, FIRST_RANGES);
    let mut choices: Vec<Choice> = (0..columns.list.len()).flat_map(of_column).collect();
    choices.sort_by_cached_key(|choice| Reverse(columns.size_of(choice)));
    let observe = |choice: Choice| {
        let rows = columns.rows_overall(&choice);
        WholeOutcome {
            tally: evidence.tally(&rows),
            choice,
            rows,
        }
    };
    choices.into_par_iter().map(observe).collect()
}

impl Selector<'_> {
    pub(super) fn may_ask(&self, segment: &[Choice], outcome: &Choice) -> bool {
        segment
            .iter()
            .all(|choice| !self.columns.are_related(choice.column, outcome.column))
    }

    pub(super) fn may_narrow_to(&self, column: &Column, value: usize) -> bool {
        let own = &column.values[value];
        self.scope.may_be_in_segment[own.item.index()]
            && !own.is_recoded
            && !column.is_passing_unit(self.evidence.table, value)
            && column.outcome.is_share()
    }

    /// The largest first.
    pub(super) fn single_segments(&self) -> Vec<Choice> {
        let mut choices = Vec::new();
        for (index, column) in self.columns.list.iter().enumerate() {
            if self.drifts[index] {
                continue;
            }
            let runs = if column.is_ordered {
                even_runs(column, FIRST_RANGES)
            } else {
                (0..column.values.len())
                    .map(|value| value..value + 1)
                    .collect()
            };
            let allowed = runs
                .into_iter()
                .filter(|run| run.clone().all(|value| self.may_narrow_to(column, value)));
            choices.extend(allowed.map(|run| Choice::new(index, run)));
        }
        // That a row answered at all is no segment: there would be nothing to set it against.
        choices.retain(|choice| {
            self.columns.size_of(choice) < self.columns.list[choice.column].answers
        });
        choices.sort_by_cached_key(|choice| Reverse(self.columns.size_of(choice)));
        choices
    }

    /// The largest first.
    pub(super) fn paired_segments(&self, singles: &[Choice]) -> Vec<Vec<Choice>> {
        let table = self.evidence.table;
        let least = (LEAST_PAIR_SHARE * table.size(table.all()) as f64) as usize;
        let common = singles
            .iter()
            .take(MOST_PAIRED)
            .filter(|choice| self.columns.size_of(choice) > least);
        let common: Vec<_> = common
            .map(|choice| (choice, self.columns.rows_of(choice)))
            .collect();
        let mut pairs = Vec::new();
        for (first, first_rows) in &common {
            for (second, second_rows) in &common {
                if second.column <= first.column {
                    continue;
                }
                let size = table.size_of_both(first_rows, second_rows);
                if size > least && !self.columns.are_related(first.column, second.column) {
                    pairs.push((size, vec![Choice::clone(first), Choice::clone(second)]));
                }
            }
        }
        pairs.sort_by_key(|&(size, _)| Reverse(size));
        pairs.into_iter().map(|(_, segment)| segment).collect()
    }
}
