//! What earlier findings leave of a metric: its amounts, with each finding's change taken out.
//!
//! Whatever merely followed that change is then flat. This is to a metric what the model of the
//! periods is to shares.

use std::sync::Arc;

use super::{Evidence, Outcome, QuestionRows};
use crate::model::Amount;

impl Evidence<'_> {
    /// The outcome of `rows`, changed within their base so that it has the same value in every
    /// period. A share stays as it is.
    ///
    /// A segment's rows are taken out instead where they are totals, whose cells each changed by a
    /// factor of their own, and where they fell to zero, which no factor undoes.
    pub fn levelled(&self, rows: &QuestionRows, is_segment: bool) -> Outcome {
        let mut levelled = rows.outcome.clone();
        let Some(amounts) = levelled.amounts_mut() else {
            return levelled;
        };
        let tally = self.tally(rows);
        let level = tally.total().estimate();
        let by_row = Arc::make_mut(&mut amounts.by_row);
        let has_zero = tally.known().any(|(_, sums)| sums.hits == 0.0);
        if is_segment && (amounts.dispersion.is_some() || has_zero) {
            rows.base.for_each(|row| by_row[row] = Amount::default());
            return levelled;
        }
        for (period, sums) in tally.known() {
            let mut size = 0.0;
            self.table.for_each_row_in(period, &rows.base, |row| {
                size += self.table.mass(row) * by_row[row].denominator
            });
            let can_scale = !amounts.is_signed && sums.hits > 0.0;
            self.table.for_each_row_in(period, &rows.base, |row| {
                let amount = &mut by_row[row];
                if can_scale {
                    amount.numerator *= level / sums.estimate();
                } else if size > 0.0 {
                    amount.numerator +=
                        (level * sums.trials - sums.hits) * amount.denominator / size;
                }
            });
        }
        levelled
    }
}
