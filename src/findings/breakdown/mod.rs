//! Where the difference between two spans or two groups comes from: a few segments, each with its
//! mix and rate.
//!
//! Segments are taken one at a time from the rows that are left, and only while one differs from
//! the others by more than the best of so many would by chance.

mod comparison;
mod parts;
#[cfg(test)]
mod tests;

pub use comparison::Compared;
pub use parts::Part;

use std::sync::Arc;

use super::Brief;
use super::search::{Judge, Length, Search, Space, elect};
use crate::columns::{Choice, Columns};
use crate::model::{ItemId, Term};
use crate::stats::tails;
use crate::table::{Evidence, QuestionRows, RowSet, Table};
use comparison::Comparison;
use parts::{Case, Sides};

/// The chance that noise adds a segment.
const FALSE_SEGMENTS: f64 = 0.01;

/// That is shared between the rate and the mix, and among segments of each length.
const TESTS: f64 = 2.0 * super::search::MOST_CONDITIONS as f64;

/// A segment has to account for this part of the largest one's, or of the total change.
const LEAST_PART: f64 = 0.05;

/// Units may make a case weaker than it looked, so up to so many segments are tried for each line.
const MOST_TRIES: usize = 8;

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

/// Judges a segment by the evidence that its rate or its size moves otherwise than the others'.
struct Differing<'a> {
    comparison: &'a Comparison<'a>,
    whole: &'a Sides,
    /// The rows that no segment has taken yet, and their sums.
    left: &'a QuestionRows,
    sums_left: Sides,
    /// What a segment has to account for.
    least: f64,
}

struct Pick {
    segment: Vec<Choice>,
    /// How much of the total change is its alone.
    size: f64,
}

/// None where the outcome or a group is too rare to be followed, or one side has no rows for it.
pub fn break_down(
    table: &Table<'_>,
    brief: &Brief<'_>,
    total: Total,
    compared: &Compared,
    most_segments: usize,
) -> Option<Breakdown> {
    let columns = brief.columns_with(table, true);
    let (mut left, own_column) = rows_of(table, &columns, total)?;
    let evidence = Evidence::new(table, columns.units.as_ref());
    let comparison = Comparison::new(&evidence, compared)?;
    let whole = comparison.sums(&left, &[table.all()]).remove(0);
    let [before, after] = whole.totals()?;
    let groups = compared.items().iter();
    let taken_columns: Vec<usize> = groups
        .filter_map(|&item| column_of(table, &columns, item))
        .chain(own_column)
        .collect();
    let is_fit = |column: usize| {
        let is_related = |&own: &usize| columns.are_related(own, column);
        let answered = &columns.list[column].answered;
        !taken_columns.iter().any(is_related)
            && comparison.sums(&left, &[answered])[0].keeps_its_size(&whole)
    };
    let space = Space::new(table, &columns, &brief.scope.may_be_in_segment, is_fit);

    let mut largest = (after - before).abs();
    let mut segments = Vec::new();
    let mut sides = Vec::new();
    let mut taken = table.all().emptied();
    while segments.len() < most_segments {
        let judge = Differing {
            comparison: &comparison,
            whole: &whole,
            left: &left,
            sums_left: comparison.sums(&left, &[table.all()]).remove(0),
            least: LEAST_PART * largest,
        };
        let Some(pick) = judge.pick(table, &space) else {
            break;
        };
        largest = largest.max(pick.size);
        let rows = columns.rows_in(&pick.segment);
        let terms = pick.segment.iter().map(|own| columns.segment_term(own));
        segments.push(Segment {
            terms: terms.collect(),
            is_cut: rows.shared(&taken) > 0,
        });
        sides.extend(comparison.sums(&left, &[&rows]));
        taken.add(&rows);
        left = left.within(&table.all().without(&rows));
    }
    let rest = comparison.sums(&left, &[table.all()]).remove(0);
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

/// None where the item's column was left out.
fn column_of(table: &Table<'_>, columns: &Columns, item: ItemId) -> Option<usize> {
    let attribute = table.items.get(item).attribute;
    columns.list.iter().position(|column| match attribute {
        Some(_) if column.values.len() != 1 => column.attribute == attribute,
        _ => column
            .values
            .first()
            .is_some_and(|value| value.item == item),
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
    Some((
        QuestionRows::of_share(Arc::clone(base), Arc::clone(table.rows_with(item)?)),
        column_of(table, columns, item),
    ))
}

/// The squared z-score that a segment of this length has to exceed.
fn limit(length: Length) -> f64 {
    tails::squared_normal_limit(FALSE_SEGMENTS / TESTS / length.log_looks.exp())
}

impl Differing<'_> {
    fn case(&self, sums: &Sides, limit: f64) -> Option<Case> {
        sums.case_against(&self.sums_left.less(sums), self.whole, limit, self.least)
    }

    fn sums_of(&self, rows: &RowSet) -> Sides {
        self.comparison.sums(self.left, &[rows]).remove(0)
    }

    /// Whether a wider segment's size moves as clearly. The further condition then only picks out
    /// rows whose value differs, and any change of size would seem to matter so.
    fn moves_with_wider(&self, space: &Space<'_>, segment: &[Choice], sums: &Sides) -> bool {
        let moved = |sums: &Sides| sums.evidence_of_size(&self.sums_left.less(sums));
        let is_idle = |dropped: usize| {
            let mut wider = segment.to_vec();
            wider.remove(dropped);
            moved(&self.sums_of(&space.columns.rows_in(&wider))) >= moved(sums)
        };
        segment.len() > 1 && (0..segment.len()).any(is_idle)
    }

    /// None unless the segment passes its limit.
    fn tested(&self, space: &Space<'_>, segment: Vec<Choice>) -> Option<Pick> {
        let limit = limit(space.length(&segment, &[]));
        let rows = space.columns.rows_in(&segment);
        let sums = self.sums_of(&rows);
        let Case { evidence, size } = self.case(&sums, limit)?;
        let is_all_mix = sums.evidence_of_rate(&self.sums_left.less(&sums)) <= limit;
        if is_all_mix && self.moves_with_wider(space, &segment, &sums) {
            return None;
        }
        let design_effect = self.comparison.design_effect(&self.left.within(&rows));
        (evidence / design_effect > limit).then_some(Pick { segment, size })
    }

    /// The next line. In totals the cells say where a change lies, as they do for a finding.
    fn pick(&self, table: &Table<'_>, space: &Space<'_>) -> Option<Pick> {
        let sides = self.comparison.ways_through_time().into_iter();
        let elected = sides.filter_map(|is_high| elect(table, space, self.left, &is_high));
        let elected = elected.filter_map(|segment| self.tested(space, segment));
        elected
            .max_by(|a, b| a.size.total_cmp(&b.size))
            .or_else(|| {
                let search = Search::new(space, self, |_| true);
                let mut starts = search.explore().into_iter().take(MOST_TRIES);
                starts.find_map(|start| self.tested(space, search.climb(start.segment)))
            })
    }
}

impl Judge for Differing<'_> {
    type Sums = Sides;

    fn split(&self, wider: &RowSet, groups: &[&RowSet]) -> Vec<Sides> {
        self.comparison.sums(&self.left.within(wider), groups)
    }

    fn score(&self, sums: &Sides, length: Length) -> f64 {
        // A list could be picked to make its mix look large.
        if length.further_values > 0 {
            return f64::MIN;
        }
        let limit = limit(length);
        let evidence = self.case(sums, limit).map_or(0.0, |case| case.evidence);
        evidence * length.discount() - limit
    }
}
