//! The periods that were read from some files, with their rows in the spool.

use std::ops::RangeInclusive;

use chrono::NaiveDate;

use super::limits;
use super::spool::Spool;
use super::tally::RowTally;
use crate::model::{Span, Transactions};
use crate::support::error::Result;

/// How the rows of one period were told from the others.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Cut {
    Span(Span),
    /// A value of the time column that is no date.
    Label(String),
    /// The next so many transactions.
    Block,
}

#[derive(Clone, Debug)]
pub struct ReadPeriod {
    pub cut: Cut,
    /// The first and the last day that its rows stand for. None where they have no dates.
    pub covered: Option<(NaiveDate, NaiveDate)>,
    /// Where its rows are in the spool.
    slot: usize,
    /// The times whose transactions do not count as read.
    pub left_out: Vec<RangeInclusive<i64>>,
}

impl ReadPeriod {
    pub(super) fn new(cut: Cut, slot: usize) -> Self {
        Self {
            cut,
            covered: None,
            slot,
            left_out: Vec::new(),
        }
    }

    pub(super) fn cover(&mut self, first: NaiveDate, last: NaiveDate) {
        let (from, to) = self.covered.unwrap_or((first, last));
        self.covered = Some((from.min(first), to.max(last)));
    }
}

pub struct ReadPeriods {
    /// In the order of their first rows.
    pub periods: Vec<ReadPeriod>,
    pub tally: RowTally,
    /// Each file's name and format.
    pub formats: Vec<(String, String)>,
    pub(super) spool: Spool,
}

impl ReadPeriods {
    pub fn transactions(&self, period: usize) -> Result<Transactions> {
        let ReadPeriod { slot, left_out, .. } = &self.periods[period];
        let mut transactions = self.spool.load(*slot)?;
        if !left_out.is_empty() {
            let is_left_out = |time: i64| left_out.iter().any(|times| times.contains(&time));
            transactions = transactions
                .iter()
                .filter(|row| !row.time.is_some_and(is_left_out))
                .collect();
        }
        limits::checked_size(&transactions)?;
        Ok(transactions)
    }
}
