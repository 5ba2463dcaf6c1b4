//! Statistical tests and smoothers, as pure functions over numbers.

pub mod benjamini_hochberg;
pub mod chi_squared;
pub mod cox_stuart;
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

/// Zero for no values.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    if values.is_empty() {
        return 0.0;
    }
    let count = values.len();
    let (lower, &mut upper, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
    match count % 2 {
        1 => upper,
        _ => upper.midpoint(lower.iter().copied().fold(f64::MIN, f64::max)),
    }
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Pearson's. Not a number where either is constant.
pub fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let [a, b] = [a, b].map(|values| {
        let level = mean(values);
        Vec::from_iter(values.iter().map(|value| value - level))
    });
    dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt()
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
