//! Benjamini and Hochberg's control of the false discovery rate.

use rayon::slice::ParallelSliceMut;

/// The q-value of each p-value, in a family of `tests` whose other members have p = 1.
pub fn q_values(p_values: &[f64], tests: usize) -> Vec<f64> {
    // Non-negative floats sort as their bits do, and integers sort faster.
    let mut order: Vec<(u64, u32)> = p_values
        .iter()
        .zip(0..)
        .map(|(p, index)| (p.to_bits(), index))
        .collect();
    order.par_sort_unstable_by_key(|&(bits, _)| bits);
    let mut q_values = vec![1.0; p_values.len()];
    let mut least: f64 = 1.0;
    for (rank, &(bits, index)) in order.iter().enumerate().rev() {
        least = least.min(f64::from_bits(bits) * tests as f64 / (rank + 1) as f64);
        q_values[index as usize] = least;
    }
    q_values
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::assert_close;

    #[test]
    fn a_hand_calculation_with_a_tie() {
        let q = q_values(&[0.04, 0.01, 0.5, 0.04, 0.035], 5);
        for (actual, expected) in q.into_iter().zip([0.05, 0.05, 0.5, 0.05, 0.05]) {
            assert_close(actual, expected, 1e-15);
        }
        assert_eq!(q_values(&[0.001, 0.5], 100), [0.1, 1.0]);
    }
}
