//! What is counted: some rows, and what each adds to an estimate.

use std::sync::Arc;

use super::row_set::RowSet;
use super::tally::Kind;
use crate::model::Amount;

#[derive(Clone)]
pub struct Amounts {
    /// By row, what it adds to the numerator and to the denominator.
    pub by_row: Arc<Vec<Amount>>,
    pub is_sum: bool,
    pub is_signed: bool,
    /// The sum of all the rows' numerators, without their signs.
    pub size: f64,
    /// None where rows are single observations, whose own spread is the noise. Where they are the
    /// totals of cells, their differences are no noise, and this times a row's size is its
    /// variance.
    pub dispersion: Option<f64>,
    /// By period, whether any row has the metric. Where none has, a sum is a gap and not zero.
    pub is_recorded: Vec<bool>,
}

impl Amounts {
    pub fn kind(&self) -> Kind {
        Kind::Amount {
            is_sum: self.is_sum,
            is_signed: self.is_signed,
            is_modelled: self.dispersion.is_some(),
        }
    }
}

/// The rows behind a question.
#[derive(Clone)]
pub struct QuestionRows {
    /// Those in the segment that answered the outcome's column.
    pub base: Arc<RowSet>,
    /// Those of the base that have the outcome. For a metric, all of them.
    pub hits: Arc<RowSet>,
    /// None for a share.
    pub amounts: Option<Arc<Amounts>>,
}

impl QuestionRows {
    pub fn of_share(base: Arc<RowSet>, hits: Arc<RowSet>) -> Self {
        Self {
            base,
            hits,
            amounts: None,
        }
    }

    pub fn with_amounts(&self, amounts: &Arc<Amounts>) -> Self {
        Self {
            amounts: Some(Arc::clone(amounts)),
            ..self.clone()
        }
    }

    /// What one row of the base adds to the numerator and to the denominator.
    pub fn amount(&self, row: usize) -> Amount {
        match &self.amounts {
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
            amounts: self.amounts.clone(),
        }
    }

    pub fn misses(&self) -> RowSet {
        self.base.without(&self.hits)
    }
}
