//! The changes that moved with a finding, in a line of their own.

use super::terms;
use crate::model::{Companion, ReadingSettings};
use crate::support::words;

/// Such as `plan=plus from 6.0% to 48%`, or `the median of minutes from 5 to 22`.
pub fn companion(companion: &Companion, reading: &ReadingSettings) -> String {
    let Companion {
        outcome,
        before,
        after,
    } = companion;
    let outcome = &terms::with_unit(outcome, reading);
    let medians = before.median.zip(after.median);
    let is_telling = |(low, high): &(f64, f64)| (high - low) * (after.value - before.value) > 0.0;
    if let Some((column, (before, after))) = outcome.column.as_ref().zip(medians.filter(is_telling))
    {
        let [before, after] = [before, after].map(terms::median);
        return format!("the median of {column} from {before} to {after}");
    }
    format!(
        "{} from {} to {}",
        terms::term(outcome),
        words::percent(before.value),
        words::percent(after.value)
    )
}

/// None without any.
pub fn line(companions: &[String]) -> Option<String> {
    (!companions.is_empty()).then(|| format!("With it: {}.", companions.join("; ")))
}
