//! A segment is as good as the evidence that its rows, and no others, follow a course of change.
//!
//! That one measure does all the weighing. Rows belong if they change about half as much as the
//! segment or more, since they then add more evidence than they dilute.

use super::climb::Judge;
use super::space::Length;
use crate::table::{Evidence, QuestionRows, Response, RowSet};

/// Each value named costs this squared z-score, beyond what the best of its like gains by luck.
const PRICE_OF_VALUE: f64 = 6.0;

pub struct Following<'a> {
    pub evidence: &'a Evidence<'a>,
    /// The outcome in the whole table.
    pub rows: QuestionRows,
    /// By period, and None where a period does not count.
    pub course: Vec<Option<f64>>,
    /// How strongly the earlier findings make rows follow the course. Only more than that is news.
    pub expected: f64,
    /// By how much wobble and units multiply a sampling variance.
    pub inflation: f64,
}

impl Judge for Following<'_> {
    type Sums = Response;

    fn split(&self, wider: &RowSet, groups: &[&RowSet]) -> Vec<Response> {
        let rows = self.rows.within(wider);
        let respond =
            |group: &&RowSet| Response::of(&self.evidence.tally_within(&rows, group), &self.course);
        groups.iter().map(respond).collect()
    }

    fn score(&self, response: &Response, length: Length) -> f64 {
        let evidence = response.evidence_beyond(self.expected) / self.inflation;
        let values = length.conditions + length.further_values;
        evidence * length.discount() - 2.0 * length.log_looks - PRICE_OF_VALUE * values as f64
    }
}
