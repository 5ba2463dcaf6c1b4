//! The questions that are asked of a table.
//!
//! They come from the rows and not from the mined rules, so the mining thresholds hide nothing.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::Family;
use crate::columns::{Choice, Columns, Question};
use crate::findings::Scope;
use crate::findings::search::even_runs;
use crate::table::{Evidence, QuestionRows, Tally};

/// A number is first tried at the edges between so many ranges of equal size, and at finer ones later.
const FIRST_RANGES: usize = 4;

/// Two values with this part of the answers mirror each other.
const NEARLY_ALL: f64 = 0.98;

/// An outcome in the whole table.
pub struct WholeOutcome {
    pub choice: Choice,
    pub rows: QuestionRows,
    pub tally: Tally,
    /// How many outcomes could have been named in its place, where each column counts alike.
    pub looks: f64,
}

/// A question that may pass.
pub struct Candidate {
    pub question: Question,
    pub family: Family,
    /// What its best single event gains, against sampling alone.
    pub gain: f64,
    /// About the standard deviation of that event's share over the table's rows. Zero for a metric.
    pub size: f64,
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
    let of_first_two: usize = column.values.iter().take(2).map(|own| own.size).sum();
    if allowed.starts_with(&[0, 1]) && of_first_two as f64 >= NEARLY_ALL * column.answers as f64 {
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
    let mut by_column: foldhash::HashMap<usize, usize> = foldhash::HashMap::default();
    for choice in &choices {
        *by_column.entry(choice.column).or_default() += 1;
    }
    let observe = |choice: Choice| {
        let rows = columns.rows_overall(&choice);
        WholeOutcome {
            tally: evidence.tally(&rows),
            looks: (by_column.len() * by_column[&choice.column]) as f64,
            choice,
            rows,
        }
    };
    choices.into_par_iter().map(observe).collect()
}
