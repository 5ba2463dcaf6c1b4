//! Pearson's test that a proportion is the same in all periods (thesis, 6.3).

/// The statistic of the 2 x n table, with n - 1 degrees of freedom. All 0 or all 1 gives 0.
pub fn homogeneity(hits: &[f64], trials: &[f64]) -> f64 {
    let pooled = hits.iter().sum::<f64>() / trials.iter().sum::<f64>();
    if !(pooled > 0.0 && pooled < 1.0) {
        return 0.0;
    }
    let squares: f64 = hits
        .iter()
        .zip(trials)
        .map(|(hits, trials)| (hits - trials * pooled).powi(2) / trials)
        .sum();
    squares / (pooled * (1.0 - pooled))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::{assert_close, tails};

    #[test]
    fn the_worked_examples_of_the_thesis() {
        let statistic = homogeneity(&[150.0, 140.0, 130.0, 120.0, 110.0], &[1000.0; 5]);
        assert_close(statistic, 8.84, 0.005);
        assert_close(tails::chi_squared(statistic, 4.0), 0.065, 0.0005);
        assert_close(homogeneity(&[60.0, 80.0, 88.0], &[1000.0; 3]), 5.92, 0.005);
    }

    #[test]
    fn all_or_nothing_is_homogeneous() {
        assert_eq!(homogeneity(&[0.0, 0.0], &[5.0, 9.0]), 0.0);
        assert_eq!(homogeneity(&[5.0, 9.0], &[5.0, 9.0]), 0.0);
    }
}
