//! Where a total change between two spans comes from: a few segments, each with its mix and rate.
//!
//! Segments are taken one at a time from the rows that are left, and only while one differs from
//! the others by more than the best of so many would by chance.

mod parts;
#[cfg(test)]
mod tests;

pub use parts::Part;

use std::sync::Arc;

use rayon::prelude::*;

use super::Brief;
use super::selection::even_runs;
use crate::columns::{Choice, Column, Columns, Question};
use crate::model::{ItemId, Term};
use crate::stats::tails;
use crate::table::{Evidence, QuestionRows, RowSet, Sums, Table};
use parts::{Case, Sides};

/// The chance that noise adds a segment.
const FALSE_SEGMENTS: f64 = 0.01;

/// A segment has to account for this part of the largest one's, or of the total change.
const LEAST_PART: f64 = 0.05;

/// A number is tried in all the ranges that so many even pieces of it can make.
const PIECES: usize = 6;

/// What is broken down.
#[derive(Clone, Copy)]
pub enum Total {
    /// The share of this item among the rows that answered its column.
    Share(ItemId),
    /// The table's one metric.
    Metric,
}

pub struct Segment {
    pub terms: Vec<Term>,
    /// Whether it has lost rows to the segments before it.
    pub is_cut: bool,
}

pub struct Breakdown {
    pub before: f64,
    pub after: f64,
    pub segments: Vec<Segment>,
    /// One for each segment, and last the rest.
    pub parts: Vec<Part>,
}

struct Splitter<'a> {
    evidence: Evidence<'a>,
    columns: &'a Columns,
    /// By period, whether it belongs to the later side.
    is_after: &'a [bool],
    /// The rows that no segment has taken yet.
    left: QuestionRows,
    choices: Vec<Choice>,
}

#[derive(Clone)]
struct Pick {
    segment: Vec<Choice>,
    /// A squared z-score, less what its conditions gain by luck.
    surplus: f64,
    /// How much of the total change is its alone.
    size: f64,
}

/// None where the outcome is too rare to be followed, or one side has no rows for it.
pub fn break_down(
    table: &Table<'_>,
    brief: &Brief<'_>,
    total: Total,
    is_after: &[bool],
    most_segments: usize,
) -> Option<Breakdown> {
    let columns = brief.columns(table);
    let (all, own_column) = rows_of(table, &columns, total)?;
    let mut splitter = Splitter {
        evidence: Evidence::new(table, columns.units.as_ref()),
        choices: choices(table, &columns, own_column),
        columns: &columns,
        is_after,
        left: all,
    };
    let whole = splitter.sides(table.all());
    let is_asked_alike = |column: &Column| splitter.sides(&column.answered).keeps_its_size(&whole);
    let are_asked_alike: Vec<bool> = columns.list.iter().map(is_asked_alike).collect();
    splitter
        .choices
        .retain(|choice| are_asked_alike[choice.column]);
    let [before, after] = whole.totals()?;
    let mut largest = (after - before).abs();
    let mut segments = Vec::new();
    let mut sides = Vec::new();
    let mut taken = table.all().emptied();
    while segments.len() < most_segments {
        let Some(pick) = splitter.best(&whole, LEAST_PART * largest) else {
            break;
        };
        largest = largest.max(pick.size);
        let rows = columns.rows_in(&pick.segment);
        let terms = pick
            .segment
            .iter()
            .map(|choice| columns.segment_term(choice));
        segments.push(Segment {
            terms: terms.collect(),
            is_cut: rows.shared(&taken) > 0,
        });
        sides.push(splitter.sides(&rows));
        taken.add(&rows);
        splitter.left = splitter.left.within(&table.all().without(&rows));
    }
    let rest = splitter.sides(table.all());
    let parts = sides
        .iter()
        .chain([&rest])
        .map(|own| Part::new(own, &rest, &whole));
    Some(Breakdown {
        before,
        after,
        segments,
        parts: parts.collect(),
    })
}

/// The rows behind the total, and its column unless that was left out.
fn rows_of(
    table: &Table<'_>,
    columns: &Columns,
    total: Total,
) -> Option<(QuestionRows, Option<usize>)> {
    let Total::Share(item) = total else {
        let column = columns
            .list
            .iter()
            .position(|column| column.outcome.is_metric())?;
        return Some((
            columns.rows_overall(&Choice::new(column, [0])),
            Some(column),
        ));
    };
    let attribute = table.items.get(item).attribute;
    let base = attribute.map_or(table.all(), |attribute| table.rows_answering(attribute));
    let column = columns.list.iter().position(|column| match attribute {
        Some(_) if column.values.len() != 1 => column.attribute == attribute,
        _ => column
            .values
            .first()
            .is_some_and(|value| value.item == item),
    });
    Some((
        QuestionRows::of_share(Arc::clone(base), Arc::clone(table.rows_with(item)?)),
        column,
    ))
}

/// Each value and each range of the columns that do not restate the outcome.
fn choices(table: &Table<'_>, columns: &Columns, own_column: Option<usize>) -> Vec<Choice> {
    let mut choices = Vec::new();
    for (index, column) in columns.list.iter().enumerate() {
        if own_column.is_some_and(|own| columns.are_related(own, index)) {
            continue;
        }
        if column.is_ordered {
            let runs = even_runs(column, PIECES);
            for (first, low) in runs.iter().enumerate() {
                choices.extend(
                    runs[first..]
                        .iter()
                        .map(|high| Choice::new(index, low.start..high.end)),
                );
            }
        } else {
            let values =
                (0..column.values.len()).filter(|&value| !column.is_passing_unit(table, value));
            choices.extend(values.map(|value| Choice::new(index, [value])));
        }
    }
    choices.retain(|choice| {
        columns.size_of(choice) < columns.list[choice.column].answers
            || columns.list[choice.column].name.is_none()
    });
    choices
}

impl Splitter<'_> {
    /// The sums of those rows that are left and `within` the set.
    fn sides(&self, within: &RowSet) -> Sides {
        let tally = self.evidence.tally_within(&self.left, within);
        let mut sums = [Sums::default(); 2];
        for (own, &is_after) in tally.periods.iter().zip(self.is_after) {
            sums[usize::from(is_after)] += *own;
        }
        Sides::new(sums, tally.outcome)
    }

    /// By how much units multiply the variance of the segment's change.
    fn design_effect(&self, rows: &RowSet) -> f64 {
        let Some(design) = &self.evidence.design else {
            return 1.0;
        };
        let rows = self.left.within(rows);
        let tally = self.evidence.tally(&rows);
        let sides = self.sides(&rows.base);
        let coefficient = |(sums, &is_after): (&Sums, &bool)| sides.coefficient(sums, is_after);
        let contrast: Vec<f64> = tally
            .periods
            .iter()
            .zip(self.is_after)
            .map(coefficient)
            .collect();
        let across = design.effect(&rows, &tally, &contrast, 0.0);
        across.max(design.effect_within_periods(&rows, &tally))
    }

    /// The best of these segments, if it accounts for at least `least` of the change.
    fn best_of(&self, segments: Vec<Vec<Choice>>, whole: &Sides, least: f64) -> Option<Pick> {
        // Each is tried for its rate and for its mix.
        let tests = 2.0 * self.choices.len() as f64;
        let left = self.sides(&self.left.base);
        let pick = |segment: Vec<Choice>| {
            let level = FALSE_SEGMENTS / tests.powi(segment.len() as i32);
            let limit = tails::chi_squared_limit(level, 1.0);
            let rows = self.columns.rows_in(&segment);
            let own = self.sides(&rows);
            let Case { evidence, size } =
                own.case_against(&left.less(&own), whole, limit, least)?;
            let surplus = evidence / self.design_effect(&rows) - limit;
            (surplus > 0.0).then_some(Pick {
                segment,
                surplus,
                size,
            })
        };
        let picks: Vec<Pick> = segments.into_par_iter().filter_map(pick).collect();
        picks
            .into_iter()
            .max_by(|a, b| a.surplus.total_cmp(&b.surplus))
    }

    /// One condition, and a second where that makes the case clearly stronger.
    fn best(&self, whole: &Sides, least: f64) -> Option<Pick> {
        let singles = self.choices.iter().map(|choice| vec![choice.clone()]);
        let single = self.best_of(singles.collect(), whole, least)?;
        let first = &single.segment[0];
        let question = Question {
            segment: single.segment.clone(),
            outcome: first.clone(),
        };
        let others = self
            .choices
            .iter()
            .filter(|choice| !self.columns.are_related(first.column, choice.column));
        let pairs = others.map(|choice| question.with(choice.clone()).segment);
        match self.best_of(pairs.collect(), whole, least) {
            Some(pair) if pair.surplus > single.surplus => Some(pair),
            _ => Some(single),
        }
    }
}
