//! What is counted: some rows, and what each adds to an estimate.

use std::sync::Arc;

use super::{Outcome, RowSet};
use crate::model::Amount;

/// The rows behind a question.
#[derive(Clone)]
pub struct QuestionRows {
    /// Those in the segment that answered the outcome's column.
    pub base: Arc<RowSet>,
    /// Those of the base that have the outcome. For a metric, all of them.
    pub hits: Arc<RowSet>,
    pub outcome: Outcome,
}

impl QuestionRows {
    pub fn of_share(base: Arc<RowSet>, hits: Arc<RowSet>) -> Self {
        Self {
            base,
            hits,
            outcome: Outcome::Share,
        }
    }

    pub fn with_outcome(&self, outcome: &Outcome) -> Self {
        Self {
            outcome: outcome.clone(),
            ..self.clone()
        }
    }

    /// What one row of the base adds to the numerator and to the denominator.
    pub fn amount(&self, row: usize) -> Amount {
        match self.outcome.amounts() {
            Some(amounts) => amounts.by_row[row],
            None => Amount {
                numerator: f64::from(self.hits.contains(row)),
                denominator: 1.0,
            },
        }
    }

    pub fn within(&self, rows: &RowSet) -> Self {
        Self {
            base: Arc::new(self.base.and(rows)),
            hits: Arc::new(self.hits.and(rows)),
            outcome: self.outcome.clone(),
        }
    }

    pub fn misses(&self) -> RowSet {
        self.base.without(&self.hits)
    }

    /// The rows that can make the outcome low: a share's misses, and any row of a metric.
    pub fn lowering(&self) -> Arc<RowSet> {
        if self.outcome.is_share() {
            Arc::new(self.misses())
        } else {
            Arc::clone(&self.base)
        }
    }
}
