//! The Cox-Stuart sign test for a trend (thesis, 6.2.2), with the exact binomial tail.

use statrs::distribution::{Binomial, DiscreteCDF};

use super::TrendTest;

/// Pairs each value of the first half with its match in the second.
/// The statistic is rises less falls.
pub fn test(values: &[f64]) -> TrendTest {
    let pairs = || values.iter().zip(&values[values.len().div_ceil(2)..]);
    let rises = pairs().filter(|(early, late)| late > early).count() as u64;
    let falls = pairs().filter(|(early, late)| late < early).count() as u64;
    let tail = Binomial::new(0.5, rises + falls).map_or(1.0, |signs| signs.cdf(rises.min(falls)));
    TrendTest {
        statistic: rises as i32 - falls as i32,
        p_value: (2.0 * tail).min(1.0),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::assert_close;

    #[test]
    fn nine_rises_in_ten_pairs_are_22_of_1024_outcomes() {
        let mut values: Vec<f64> = (0..21).map(f64::from).collect();
        values[20] = -1.0;
        let outcome = test(&values);
        assert_eq!(outcome.statistic, 8);
        assert_close(outcome.p_value, 22.0 / 1024.0, 1e-12);
    }

    #[test]
    fn ties_are_left_out() {
        assert_close(test(&[5.0, 5.0, 5.0, 5.0, 4.0, 4.0]).p_value, 0.5, 1e-12);
        for values in [&[][..], &[1.0], &[2.0; 8]] {
            assert_eq!(
                test(values),
                TrendTest {
                    statistic: 0,
                    p_value: 1.0
                }
            );
        }
    }
}
