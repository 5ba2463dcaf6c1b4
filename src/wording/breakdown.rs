//! A breakdown in words.

use super::{stretch, term};
use crate::model::{BreakdownSummary, Period, Term};
use crate::support::words;

impl BreakdownSummary {
    pub fn value(&self, value: f64) -> String {
        if self.is_metric {
            words::amount(value, 0)
        } else {
            format!("{:.1}%", 100.0 * value)
        }
    }

    /// With its sign; for a share in points.
    pub fn change(&self, change: f64) -> String {
        let size = if self.is_metric {
            words::amount(change.abs(), 0)
        } else {
            format!("{:.2}", 100.0 * change.abs())
        };
        format!("{}{size}", if change < 0.0 { '−' } else { '+' })
    }

    /// What `mix` and `rate` mean.
    pub fn key(&self) -> String {
        let unit = if self.is_metric { "" } else { ", in points" };
        format!(
            "Rate is what a segment's own value moving adds to the change, and mix what its size moving adds{unit}."
        )
    }
}

/// There is at least one period.
pub fn span(periods: &[Period]) -> String {
    stretch(&periods[0].span, &periods[periods.len() - 1].span)
}

/// `sides` name the two spans or groups.
pub fn heading(
    outcome: &str,
    summary: &BreakdownSummary,
    [before, after]: &[String; 2],
    partial_periods: &[&Period],
    has_segments: bool,
) -> String {
    let mut heading = format!(
        "{outcome} went from {} ({before}) to {} ({after}).",
        summary.value(summary.before),
        summary.value(summary.after),
    );
    for period in partial_periods {
        heading += &format!(" The data covers only part of {}.", period.span);
    }
    if !has_segments {
        heading += " No segment differs from the others beyond chance.";
    }
    heading
}

/// `is_cut` where it leaves out the rows of an earlier segment.
pub fn segment(terms: &[Term], is_cut: bool) -> String {
    let conditions: Vec<String> = terms.iter().map(term).collect();
    conditions.join(" and ") + if is_cut { ", apart from the above" } else { "" }
}
