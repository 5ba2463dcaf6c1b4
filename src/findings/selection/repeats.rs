//! One cause, one finding: passing over what an earlier finding or a note says already.

use super::companions::are_in_step;
use super::{Selected, Selector};
use crate::columns::Question;
use crate::model::Shape;
use crate::stats::mean;

/// A number gets a finding for its main change, and one for the segment that departs most from
/// that. Every further range of every other column would say much the same. `--head` lifts this.
const MOST_ON_A_NUMBER: usize = 2;

/// Two episodes of the same periods are one where they share this part of their rows.
const LEAST_SHARED_ROWS: f64 = 0.5;

/// One number's finding follows another's where their shares differ by at most this on average.
const MOST_APART_IN_FOLLOWING: f64 = 0.1;

/// Whether it only says who makes up an earlier finding's rows, and changes when that does. More
/// of the unhappy have the basic plan, once all plans have become unhappier by the same points.
fn reads_backwards(found: &Selected, other: &Selected) -> bool {
    let Question { segment, outcome } = &other.question;
    let mut conditions = segment.iter().chain([outcome]);
    !segment.is_empty()
        && conditions.all(|own| found.question.segment.contains(own))
        && are_in_step(&found.finding, &other.finding)
}

impl Selector<'_> {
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
                .any(|other| self.follows(found, other) || reads_backwards(found, other))
    }

    /// Whether the two are about numbers that rise and fall together, in the rows and over time.
    /// The model would have explained the later one, but a number that tells the time stays out of
    /// it.
    fn follows(&self, found: &Selected, other: &Selected) -> bool {
        let column = found.question.outcome.column;
        let other_column = other.question.outcome.column;
        if column == other_column
            || !self.tells_the_time(other_column)
            || !self.columns.are_related(column, other_column)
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
        mean(&apart) <= MOST_APART_IN_FOLLOWING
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
