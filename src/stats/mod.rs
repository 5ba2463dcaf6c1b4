//! Statistical tests and smoothers, as pure functions over numbers.

pub mod benjamini_hochberg;
pub mod chi_squared;
pub mod cox_stuart;
pub mod lanes;
pub mod least_squares;
pub mod mann_kendall;
pub mod regression;
pub mod smoothing;
pub mod tails;
pub mod wilcoxon;

/// Stands in for a divisor of zero, and is too small to change any other.
pub const TINY: f64 = 1e-300;

/// The outcome of a two-sided test for trend. The statistic's sign is the direction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TrendTest {
    pub statistic: i32,
    pub p_value: f64,
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The item with the highest score, and of equals the first, where `max_by` gives the last.
pub fn first_highest<T>(items: impl Iterator<Item = T>, score: impl Fn(&T) -> f64) -> Option<T> {
    items.reduce(|best, other| {
        if score(&other) > score(&best) {
            other
        } else {
            best
        }
    })
}

#[cfg(test)]
#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance} of {expected}"
    );
}
