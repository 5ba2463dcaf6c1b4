//! Wilcoxon's signed-rank test.

use super::tails;

/// The exact distribution takes time with the cube of the length, and by here the normal is close.
const EXACT_UP_TO: usize = 50;
/// Differences this close to zero, or to each other, are equal but for rounding.
const TIED_WITHIN: f64 = 1e-12;

/// The smaller rank sum and the two-sided p-value. Zeros are dropped, and ties share their ranks.
pub fn signed_rank(differences: &[f64]) -> (f64, f64) {
    let mut sorted: Vec<f64> = differences
        .iter()
        .copied()
        .filter(|difference| difference.abs() > TIED_WITHIN)
        .collect();
    sorted.sort_by(|a, b| a.abs().total_cmp(&b.abs()));
    // Doubled, so that shared ranks are whole numbers.
    let mut ranks: Vec<usize> = Vec::new();
    for tied in sorted.chunk_by(|a, b| b.abs() - a.abs() <= TIED_WITHIN) {
        ranks.extend(vec![2 * ranks.len() + tied.len() + 1; tied.len()]);
    }
    let total: usize = ranks.iter().sum();
    let positive: usize = ranks
        .iter()
        .zip(&sorted)
        .filter(|(_, difference)| **difference > 0.0)
        .map(|(rank, _)| rank)
        .sum();
    let smaller = positive.min(total - positive);
    let p_value = if ranks.len() <= EXACT_UP_TO {
        let mass = rank_sum_distribution(&ranks, total);
        (2.0 * mass[..=smaller].iter().sum::<f64>()).min(1.0)
    } else {
        let variance = ranks.iter().map(|&rank| (rank * rank) as f64).sum::<f64>() / 4.0;
        tails::normal_two_sided((total as f64 / 2.0 - smaller as f64) / variance.sqrt())
    };
    (smaller as f64 / 2.0, p_value)
}

/// The probability of each sum up to `total`, where each rank counts or not by the toss of a coin.
fn rank_sum_distribution(ranks: &[usize], total: usize) -> Vec<f64> {
    let mut mass = vec![0.0; total + 1];
    mass[0] = 1.0;
    for &rank in ranks {
        // Downwards, so that the lower sums are still those without this rank.
        for sum in (0..=total).rev() {
            let with_rank = if sum >= rank { mass[sum - rank] } else { 0.0 };
            mass[sum] = (mass[sum] + with_rank) / 2.0;
        }
    }
    mass
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::assert_close;

    #[test]
    fn equals_scipy() {
        let long: Vec<f64> = (0..60).map(|index| f64::from(index * 7 % 23 - 9)).collect();
        for (differences, statistic, p_value) in [
            (
                &[6.0, 8.0, 14.0, -16.0, 23.0, 24.0, 28.0, 29.0, -41.0, 48.0][..],
                13.0,
                0.160156250000,
            ),
            (
                &[1.0, 1.0, -1.0, 2.0, 0.0, 3.0, 3.0, 5.0],
                2.0,
                0.062500000000,
            ),
            (&long, 581.5, 0.033735606718),
            (&[0.0, 0.0], 0.0, 1.0),
        ] {
            assert_eq!(signed_rank(differences).0, statistic);
            assert_close(signed_rank(differences).1, p_value, 1e-9);
        }
    }
}
