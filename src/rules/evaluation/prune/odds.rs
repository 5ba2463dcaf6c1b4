//! Criterion 4: a confidence moves as a more general rule's does, on the scale of the odds.
//!
//! A share of 80% cannot double when one of 10% does, so a constant multiple fits few real rules.

use super::account::{Allowance, Trend};
use crate::model::History;

/// A rule whose trend is its parent's, give or take this part, tells nothing more. A cause that is
/// confined to the rule's body leaves more, unless that body is nearly all of the parent's.
const NEGLIGIBLE_PART: f64 = 0.25;

/// None where the trend does not follow the parent; otherwise the lower, the more closely it does.
pub fn misfit(trend: &Trend, parent: History<'_>, limit: f64) -> Option<f64> {
    let series = &trend.series;
    let shares = series.periods.iter().map(|&period| parent.value(period));
    let mut shares: Vec<f64> = shares.collect::<Option<_>>()?;
    // The ratio of the odds is Mantel and Haenszel's, which periods of few rows do not upset.
    let mut above = 0.0;
    let mut below = 0.0;
    let mut parent_rows = 0.0;
    for (point, share) in shares.iter().enumerate() {
        above += series.hits[point] * (1.0 - share);
        below += (series.trials[point] - series.hits[point]) * share;
        parent_rows += f64::from(parent.trials[series.periods[point]]);
    }
    if above > 0.0 && below > 0.0 {
        for share in &mut shares {
            *share = above * *share / (above * *share + below * (1.0 - *share));
        }
    }
    let allowance = Allowance {
        part: NEGLIGIBLE_PART,
        limit,
        own_sampling: 1.0 - series.trials.iter().sum::<f64>() / parent_rows,
    };
    trend.misfit(&shares, allowance)
}
