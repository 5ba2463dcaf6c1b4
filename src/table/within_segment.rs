//! Counting many outcomes within one segment, where those of one column share their base.

use std::sync::Arc;

use super::{Evidence, LEAST_ROWS, QuestionRows, RowSet, Sums, Tally};
use crate::model::Amount;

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
        let mut periods = self.sums(&rows.hits);
        if periods.iter().map(|own| own.rows).sum::<f64>() < LEAST_ROWS as f64 {
            return None;
        }
        let known = self.base.take();
        let known = known.filter(|(base, _)| Arc::ptr_eq(base, &rows.base));
        let counted = known.unwrap_or_else(|| (Arc::clone(&rows.base), self.sums(&rows.base)));
        let (_, base) = self.base.insert(counted);
        for (own, base) in periods.iter_mut().zip(base) {
            own.rows = base.rows;
            own.trials = base.trials;
            own.trials_squared = base.trials_squared;
        }
        Some(Tally {
            outcome: rows.outcome.clone(),
            periods,
        })
    }

    /// By period, the sums of the segment's rows in the set, all taken as hits.
    fn sums(&self, rows: &RowSet) -> Vec<Sums> {
        const HIT: Amount = Amount {
            numerator: 1.0,
            denominator: 1.0,
        };
        let table = self.evidence.table;
        if !table.is_weighted() {
            let counts = table.count_both(rows, self.segment).into_iter();
            return counts.map(|own| Sums::of_counts(own, own)).collect();
        }
        let of_period = |period: usize| {
            let mut sums = Sums::default();
            table.for_each_in_both(period, rows, self.segment, |row| {
                sums.add_rows(HIT, table.weight(row), table.count_of(row).into());
            });
            sums
        };
        (0..table.periods.len()).map(of_period).collect()
    }
}
