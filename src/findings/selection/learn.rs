//! One cause, one finding: adding a finding to the model, and passing over what repeats another.

use std::sync::Arc;

use super::adjust::levelled;
use super::questions::even_runs;
use super::{Selected, Selector};
use crate::findings::columns::{Choice, Column, QuestionRows};
use crate::findings::evidence::Response;
use crate::findings::row_set::RowSet;
use crate::findings::table::Table;
use crate::model::Shape;

/// A numeric outcome is learnt in so many ranges, which leaves no other edge of it any news.
const LEARNT_RANGES: usize = 6;

/// A number gets a finding for its main change, and one for the segment that departs most from
/// that. Every further range of every other column would say much the same. `--head` lifts this.
const MOST_ON_A_NUMBER: usize = 2;

/// Once the share beyond an edge has moved so far, "wage < 600" is another kind of people each year.
const UNFIT_FOR_RANGES: f64 = 0.25;

/// A number that has moved so far all but tells the period. In the model it would seem to explain
/// every other change, so it stays out, and has its one finding.
const TELLS_THE_TIME: f64 = 0.6;

/// A segment's size follows a finding where it does so by this squared z-score.
const LEAST_EVIDENCE_OF_GROWTH: f64 = 25.0;

/// The finding's rows were then added or removed if the segment's other rows show less than this
/// part of that evidence.
const MOST_EVIDENCE_IN_OTHERS: f64 = 0.2;

/// Two episodes of the same periods are one where they share this part of their rows.
const LEAST_SHARED_ROWS: f64 = 0.5;

/// Two columns share their names by more than a common scale, such as "agree", from so many on.
const FEWEST_MIRRORED_NAMES: usize = 12;

/// A name's counts in the two may differ by this part of its rows, summed over the periods.
const MOST_APART_IN_MIRROR: f64 = 0.03;

/// One number's finding follows another's where their shares differ by at most this on average.
const MOST_APART_IN_FOLLOWING: f64 = 0.1;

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
    let (early, late) = (&asked[..third], &asked[asked.len() - third..]);
    let share = |counts: &[u32], periods: &[usize]| {
        let sum = |counts: &[u32]| {
            periods
                .iter()
                .map(|&period| f64::from(counts[period]))
                .sum::<f64>()
        };
        sum(counts) / sum(&answers)
    };
    // How far the share up to each edge has moved.
    let mut moved = 0.0;
    column.values.iter().any(|value| {
        let counts = table.count(&value.rows);
        moved += share(&counts, late) - share(&counts, early);
        moved.abs() >= UNFIT_FOR_RANGES
    })
}

impl Selector<'_> {
    pub(super) fn learn(&mut self, found: &Selected) {
        if let Some(amounts) = &found.rows.amounts {
            let left = self
                .levelled
                .entry(found.question.outcome.column)
                .or_insert_with(|| Arc::clone(amounts));
            *left = Arc::new(levelled(self.evidence, &found.rows, left));
            self.version += 1;
            return;
        }
        let column = found.question.outcome.column;
        if self.columns.list[column].is_ordered {
            let moved = self.moved.entry(column).or_default();
            *moved = moved.max(found.finding.main_event().change().abs());
            if self.tells_the_time(column) && found.question.segment.is_empty() {
                return;
            }
        }
        let mut cells = self.outcome_cells(found);
        if self.adds_rows(found) {
            cells.push(self.evidence.table.all().without(&found.rows.base));
        }
        cells.retain(|cell| cell.len() > 0);
        self.allow_for(&cells);
    }

    /// Whether a range of this number holds other rows at other times, and so is no segment.
    pub(super) fn has_moved(&self, column: usize) -> bool {
        self.drifts[column]
            || self
                .moved
                .get(&column)
                .is_some_and(|&change| change >= UNFIT_FOR_RANGES)
    }

    fn tells_the_time(&self, column: usize) -> bool {
        self.moved
            .get(&column)
            .is_some_and(|&change| change >= TELLS_THE_TIME)
    }

    fn outcome_cells(&self, found: &Selected) -> Vec<RowSet> {
        let outcome = &found.question.outcome;
        let column = &self.columns.list[outcome.column];
        let sides = [RowSet::clone(&found.rows.hits), found.rows.misses()];
        if !column.is_ordered {
            return sides.into();
        }
        let mut cells = Vec::new();
        for run in even_runs(column, LEARNT_RANGES) {
            let range = self.columns.rows_of(&Choice::new(outcome.column, run));
            cells.extend(sides.iter().map(|side| side.and(&range)));
        }
        cells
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

    /// Whether a numeric column has had all its findings.
    pub(super) fn has_said_enough_of(&self, column: usize, earlier: &[Selected]) -> bool {
        let said = earlier
            .iter()
            .filter(|found| found.question.outcome.column == column)
            .count();
        let is_overall = |found: &Selected| {
            found.question.outcome.column == column && found.question.segment.is_empty()
        };
        let is_told = self.tells_the_time(column) && earlier.iter().any(is_overall);
        is_told
            || self.columns.list[column].is_ordered
                && !self.scope.is_focused
                && said >= MOST_ON_A_NUMBER
    }

    /// Whether it is only what a new form did to the values that it kept. A note tells of that.
    pub(super) fn is_new_form(&self, found: &Selected) -> bool {
        let event = found.finding.main_event();
        let is_abrupt = matches!(
            event.shape,
            Shape::Shift | Shape::Spike | Shape::Emerged | Shape::Vanished
        );
        let choices = found
            .question
            .segment
            .iter()
            .chain([&found.question.outcome]);
        let mut recodings = choices.flat_map(|choice| &self.columns.list[choice.column].recoded_in);
        is_abrupt && recodings.any(|period| period.abs_diff(event.since) <= 1)
    }

    /// Whether it is an earlier finding again, seen through another column.
    pub(super) fn repeats(&self, found: &Selected, earlier: &[Selected]) -> bool {
        self.repeats_episode(found, earlier)
            || earlier
                .iter()
                .any(|other| self.mirrors(found, other) || self.follows(found, other))
    }

    /// Whether the two are about numbers that rise and fall together, in the rows and over time.
    /// The model would have explained the later one, but a number that tells the time stays out of it.
    fn follows(&self, found: &Selected, other: &Selected) -> bool {
        let columns = [found, other].map(|own| own.question.outcome.column);
        if columns[0] == columns[1]
            || !self.tells_the_time(columns[1])
            || !self.columns.are_related(columns[0], columns[1])
            || found.question.segment != other.question.segment
        {
            return false;
        }
        let values = found
            .finding
            .values()
            .into_iter()
            .zip(other.finding.values());
        let apart: Vec<f64> = values
            .filter_map(|(own, theirs)| Some((own? - theirs?).abs()))
            .collect();
        crate::stats::mean(&apart) <= MOST_APART_IN_FOLLOWING
    }

    /// Whether the two follow the same name in two roles that it takes equally often, as a team
    /// plays at home and away, and an airport is left and reached.
    fn mirrors(&self, found: &Selected, other: &Selected) -> bool {
        let has_many_names = |own: &Selected| {
            let column = &self.columns.list[own.question.outcome.column];
            !column.is_ordered && column.values.len() >= FEWEST_MIRRORED_NAMES
        };
        if found.finding.outcome.values != other.finding.outcome.values
            || found.question.segment != other.question.segment
            || !has_many_names(found)
            || !has_many_names(other)
        {
            return false;
        }
        let table = self.evidence.table;
        let counts = table
            .count(&found.rows.hits)
            .into_iter()
            .zip(table.count(&other.rows.hits));
        let apart: f64 = counts
            .map(|(own, theirs)| f64::from(own.abs_diff(theirs)))
            .sum();
        apart <= MOST_APART_IN_MIRROR * table.size(&found.rows.hits) as f64
    }

    fn repeats_episode(&self, found: &Selected, earlier: &[Selected]) -> bool {
        let event = found.finding.main_event();
        if !matches!(event.shape, Shape::Episode | Shape::Spike) {
            return false;
        }
        let table = self.evidence.table;
        let during = |counts: Vec<u32>| {
            event
                .after
                .periods
                .iter()
                .map(|&period| f64::from(counts[period]))
                .sum::<f64>()
        };
        let own_rows = during(table.count(&found.rows.hits));
        earlier.iter().any(|other| {
            let other_event = other.finding.main_event();
            let is_same_time = other_event.since == event.since && other_event.until == event.until;
            is_same_time
                && during(table.count_both(&found.rows.hits, &other.rows.hits))
                    > LEAST_SHARED_ROWS * own_rows
        })
    }
}
