//! The Mann-Kendall test for a monotone trend (thesis, 6.2.1).
//!
//! S counts the later values above each value, less those below it. Without ties and up to
//! 50 values its exact distribution is used; otherwise the normal one, with the variance
//! corrected for ties and a correction for continuity.

use std::sync::LazyLock;

use multiversion::multiversion;

use super::{TrendTest, tails};

/// The exact tables grow with the cube of the length, and by here the normal form is close.
const EXACT_UP_TO: usize = 50;
/// From here on, sorting beats comparing all pairs.
const SORT_FROM: usize = 512;

/// By length and then by number of inversions, P(at most so many inversions).
static INVERSION_TAILS: LazyLock<Vec<Vec<f64>>> = LazyLock::new(|| {
    let mut mass = vec![1.0];
    let mut tails = vec![mass.clone()];
    for length in 1..=EXACT_UP_TO {
        let mut next = vec![0.0; mass.len() + length - 1];
        for (inversions, probability) in mass.iter().enumerate() {
            for cell in &mut next[inversions..inversions + length] {
                *cell += probability / length as f64;
            }
        }
        mass = next;
        let mut tail = mass.clone();
        for inversions in 1..tail.len() {
            tail[inversions] += tail[inversions - 1];
        }
        tails.push(tail);
    }
    tails
});

/// Kendall's S, and its variance when there is no trend.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Score {
    pub s: i32,
    pub variance: f64,
    pub tied: bool,
}

pub fn score(values: &[f64]) -> Score {
    let (s, ties) = if values.len() < SORT_FROM {
        compare_pairs(values)
    } else {
        sort_and_count(values)
    };
    let n = values.len() as i64;
    Score {
        s: s as i32,
        variance: (n * (n - 1) * (2 * n + 5) - ties) as f64 / 18.0,
        tied: ties > 0,
    }
}

pub fn test(values: &[f64]) -> TrendTest {
    let Score { s, variance, tied } = score(values);
    let p_value = if s != 0 && !tied && values.len() <= EXACT_UP_TO {
        let pairs = values.len() * (values.len() - 1) / 2;
        (2.0 * INVERSION_TAILS[values.len()][(pairs - s.unsigned_abs() as usize) / 2]).min(1.0)
    } else {
        normal_p_value(s, variance)
    };
    TrendTest {
        statistic: s,
        p_value,
    }
}

pub fn normal_p_value(s: i32, variance: f64) -> f64 {
    if s == 0 {
        1.0
    } else {
        tails::normal_two_sided(f64::from(s.abs() - 1) / variance.sqrt())
    }
}

/// What a value adds to the sum of t(t - 1)(2t + 5) over groups of t ties, given `earlier` equals.
fn tie_increment(earlier: i64) -> i64 {
    6 * earlier * (earlier + 2)
}

/// S, and what ties take off 18 times its variance.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512vbmi2", "x86_64+avx2"))]
fn compare_pairs(values: &[f64]) -> (i64, i64) {
    let mut s = 0;
    let mut ties = 0;
    for (index, &value) in values.iter().enumerate() {
        let mut below = 0;
        let mut equal = 0;
        for &earlier in &values[..index] {
            below += i64::from(earlier < value);
            equal += i64::from(earlier == value);
        }
        s += 2 * below + equal - index as i64;
        ties += tie_increment(equal);
    }
    (s, ties)
}

/// The same as [`compare_pairs`], for long histories.
fn sort_and_count(values: &[f64]) -> (i64, i64) {
    let mut seen: Vec<f64> = Vec::with_capacity(values.len());
    let mut s = 0;
    let mut ties = 0;
    for &value in values {
        let below = seen.partition_point(|&earlier| earlier < value);
        let up_to = seen.partition_point(|&earlier| earlier <= value);
        s += (below + up_to) as i64 - seen.len() as i64;
        ties += tie_increment((up_to - below) as i64);
        seen.insert(up_to, value);
    }
    (s, ties)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::assert_close;

    fn plain(values: &[f64]) -> (i64, i64) {
        let pairs = (0..values.len()).flat_map(|i| (i + 1..values.len()).map(move |j| (i, j)));
        let s = pairs
            .map(|(i, j)| values[j].total_cmp(&values[i]) as i64)
            .sum();
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        (
            s,
            sorted
                .chunk_by(|a, b| a == b)
                .map(|group| group.len() as i64)
                .map(|t| t * (t - 1) * (2 * t + 5))
                .sum(),
        )
    }

    #[test]
    fn both_fast_paths_equal_the_definition() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let levels = rng.u32(1..200);
            let values: Vec<f64> = (0..rng.usize(0..70))
                .map(|_| f64::from(rng.u32(..levels)))
                .collect();
            assert_eq!(compare_pairs(&values), plain(&values));
            assert_eq!(sort_and_count(&values), plain(&values));
        }
    }

    #[test]
    fn five_falling_values_are_two_of_120_orders() {
        let outcome = test(&[0.15, 0.14, 0.13, 0.12, 0.11]);
        assert_eq!(outcome.statistic, -10);
        assert_close(outcome.p_value, 2.0 / 120.0, 1e-15);
    }

    #[test]
    fn the_five_percent_limit_for_20_values_is_62() {
        let p_value = |s: usize| 2.0 * INVERSION_TAILS[20][(190 - s) / 2];
        assert!(p_value(62) < 0.05 && p_value(60) > 0.05);
    }

    #[test]
    fn ties_use_the_corrected_normal_form() {
        // S = 13; variance (6 * 5 * 17 - 2 * 18) / 18; z = 12 / 5.1316.
        let outcome = test(&[1.0, 1.0, 2.0, 3.0, 3.0, 4.0]);
        assert_eq!(outcome.statistic, 13);
        assert_close(outcome.p_value, 0.019364, 1e-6);
    }

    #[test]
    fn constant_and_tiny_histories_have_no_trend() {
        for values in [&[][..], &[0.3], &[0.3; 9]] {
            assert_eq!(
                test(values),
                TrendTest {
                    statistic: 0,
                    p_value: 1.0
                }
            );
        }
        assert_eq!(test(&[0.1, 0.2]).p_value, 1.0);
    }
}
