//! Adding a finding to the model, so that what merely follows from it is no news.

use super::{Selected, Selector};
use crate::columns::{Choice, Column};
use crate::findings::search::even_runs;
use crate::table::{QuestionRows, Response, RowSet, Table, Tally};

/// A numeric outcome is learnt in so many ranges, which leaves no other edge of it any news.
const LEARNT_RANGES: usize = 6;

/// Once the share beyond an edge has moved so far, "wage < 600" is another kind of people each
/// year.
const UNFIT_FOR_RANGES: f64 = 0.25;

/// A number that has moved so far all but tells the period. In the model it would seem to explain
/// every other change, so it stays out, and has its one finding.
const TELLS_THE_TIME: f64 = 0.6;

/// A segment's size follows a finding where it does so by this squared z-score.
const LEAST_EVIDENCE_OF_GROWTH: f64 = 25.0;

/// The finding's rows were then added or removed if the segment's other rows show less than this
/// part of that evidence.
const MOST_EVIDENCE_IN_OTHERS: f64 = 0.2;

/// Whether a number has moved too far for ranges between the first and the last third of the
/// periods that have it. It may never get a finding of its own, since a like number explains it.
pub fn drifts(table: &Table<'_>, column: &Column) -> bool {
    if !column.is_ordered {
        return false;
    }
    let answers = table.count(&column.answered);
    let asked: Vec<usize> = (0..answers.len())
        .filter(|&period| answers[period] > 0)
        .collect();
    let third = asked.len().div_ceil(3);
    let early = &asked[..third];
    let late = &asked[asked.len() - third..];
    // How far the share up to each edge has moved.
    let mut moved = 0.0;
    for value in &column.values {
        let tally = Tally::of_counts(&table.count(&value.rows), &answers);
        moved += tally.pooled(late).estimate() - tally.pooled(early).estimate();
        if moved.abs() >= UNFIT_FOR_RANGES {
            return true;
        }
    }
    false
}

impl Selector<'_> {
    pub(super) fn learn(&mut self, found: &Selected) {
        let column = found.question.outcome.column;
        self.version += 1;
        if found.rows.outcome.is_metric() {
            let left = self.rows_left(column, &found.rows);
            let is_segment = !found.question.segment.is_empty();
            self.levelled
                .insert(column, self.evidence.levelled(&left, is_segment));
            self.learn_share_of_segment(found);
            return;
        }
        if self.columns.list[column].is_ordered {
            let moved = self.moved.entry(column).or_default();
            *moved = moved.max(found.finding.main_event().change().abs());
            if self.tells_the_time(column) && found.question.segment.is_empty() {
                return;
            }
        }
        if found.question.segment.is_empty() {
            self.told_overall.insert(found.question.outcome.clone());
        }
        let mut groups = self.outcome_groups(found);
        if self.adds_rows(found) {
            groups.push(self.evidence.table.all().without(&found.rows.base));
        }
        groups.retain(|group| group.len() > 0);
        self.allow_for(&groups);
    }

    /// The same rows, with what the findings so far leave of this column's metric.
    pub(super) fn rows_left(&self, column: usize, rows: &QuestionRows) -> QuestionRows {
        rows.with_outcome(self.levelled.get(&column).unwrap_or(&rows.outcome))
    }

    /// Whether a range of this number holds other rows at other times, and so is no segment.
    pub(super) fn has_moved(&self, column: usize) -> bool {
        self.moved
            .get(&column)
            .is_some_and(|&change| change >= UNFIT_FOR_RANGES)
    }

    pub(super) fn tells_the_time(&self, column: usize) -> bool {
        self.moved
            .get(&column)
            .is_some_and(|&change| change >= TELLS_THE_TIME)
    }

    fn outcome_groups(&self, found: &Selected) -> Vec<RowSet> {
        let outcome = &found.question.outcome;
        let column = &self.columns.list[outcome.column];
        let sides = [RowSet::clone(&found.rows.hits), found.rows.misses()];
        if !column.is_ordered {
            return sides.into();
        }
        let mut groups = Vec::new();
        for run in even_runs(column, LEARNT_RANGES) {
            let range = self.columns.rows_of(&Choice::new(outcome.column, run));
            groups.extend(sides.iter().map(|side| side.and(&range)));
        }
        groups
    }

    /// Whether rows with the outcome came on top of the segment's others, and did not take their
    /// place. The segment's growth is then the same change, as with a burst of identical rows.
    fn adds_rows(&self, found: &Selected) -> bool {
        if found.question.segment.is_empty() {
            return false;
        }
        let course: Vec<Option<f64>> = found
            .finding
            .points
            .iter()
            .map(|point| point.and_then(|point| point.fitted))
            .collect();
        let answered = &self.columns.list[found.question.outcome.column].answered;
        let segment = QuestionRows::of_share(answered.clone(), found.rows.base.clone());
        let others = QuestionRows::of_share(
            answered.without(&found.rows.hits).into(),
            found.rows.misses().into(),
        );
        let growth = Response::of(&self.evidence.tally(&segment), &course);
        let growth_of_others = Response::of(&self.evidence.tally(&others), &course);
        growth.strength() > 0.0
            && growth.evidence() >= LEAST_EVIDENCE_OF_GROWTH
            && growth_of_others.evidence() < MOST_EVIDENCE_IN_OTHERS * growth.evidence()
    }
}
