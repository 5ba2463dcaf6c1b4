//! Whether a table's columns were answered as often in one window as in the one before.

use std::cell::RefCell;

use foldhash::HashMap;

use super::{LEAST_CHANGE, Weighted};
use crate::drift::questions::Questions;
use crate::model::{AttributeId, ItemId};

pub struct AnswerRates<'a> {
    questions: &'a Questions,
    /// For each row of the two windows, the columns that it answered.
    windows: [Vec<Vec<AttributeId>>; 2],
    /// The verdicts so far, since many itemsets have the same columns.
    known: RefCell<HashMap<Vec<AttributeId>, bool>>,
}

impl<'a> AnswerRates<'a> {
    pub fn new(questions: &'a Questions, before: &Weighted<'_>, after: &Weighted<'_>) -> Self {
        let answered = |window: &Weighted<'_>| {
            window
                .iter()
                .map(|(row, _)| questions.answered_by(row.items))
                .collect()
        };
        Self {
            questions,
            windows: [answered(before), answered(after)],
            known: RefCell::default(),
        }
    }

    /// Whether about as many rows answered all the columns of these items. Always so in baskets.
    pub fn is_steady(&self, items: &[ItemId]) -> bool {
        let columns = self.questions.answered_by(items);
        if columns.is_empty() {
            return true;
        }
        let judge = |columns: &Vec<AttributeId>| {
            let has_all = |row: &&Vec<AttributeId>| {
                columns
                    .iter()
                    .all(|column| row.binary_search(column).is_ok())
            };
            let [before, after] = self
                .windows
                .each_ref()
                .map(|rows| rows.iter().filter(has_all).count());
            (before.abs_diff(after) as f64) < LEAST_CHANGE * before as f64
        };
        *self
            .known
            .borrow_mut()
            .entry(columns)
            .or_insert_with_key(judge)
    }
}
