//! Counting many outcomes within one segment, where those of one column share their base.

use std::sync::Arc;

use super::{Evidence, LEAST_ROWS, QuestionRows, RowSet, Sums, Tally};

pub struct WithinSegment<'a> {
    evidence: &'a Evidence<'a>,
    segment: &'a RowSet,
    /// The base that was counted last, with its sums in each period.
    base: Option<(Arc<RowSet>, Vec<Sums>)>,
}

impl<'a> WithinSegment<'a> {
    pub fn new(evidence: &'a Evidence<'a>, segment: &'a RowSet) -> Self {
        Self {
            evidence,
            segment,
            base: None,
        }
    }

    /// As [`Evidence::tally_within`], but None where too few rows have the outcome to show a change.
    pub fn tally(&mut self, rows: &QuestionRows) -> Option<Tally> {
        if rows.outcome.is_metric() {
            let has_rows = rows.base.shared(self.segment) > 0;
            return has_rows.then(|| self.evidence.tally_within(rows, self.segment));
        }
        let periods = self.sums(&rows.hits);
        if periods.iter().map(|own| own.rows).sum::<f64>() < LEAST_ROWS as f64 {
            return None;
        }
        let known = self.base.take();
        let known = known.filter(|(base, _)| Arc::ptr_eq(base, &rows.base));
        let counted = known.unwrap_or_else(|| (Arc::clone(&rows.base), self.sums(&rows.base)));
        let (_, base) = self.base.insert(counted);
        Some(Tally::of_hits_among(&rows.outcome, periods, base))
    }

    fn sums(&self, rows: &RowSet) -> Vec<Sums> {
        self.evidence.table.hits_in_both(rows, self.segment)
    }
}
