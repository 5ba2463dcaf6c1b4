//! Linear least squares for a handful of columns, by modified Gram-Schmidt.

/// A column depends on the earlier ones if less than this part of its squared length is its own.
/// A lower limit accepts closer columns, whose coefficients are then mostly rounding.
const LEAST_OWN_PART: f64 = 1e-20;

use super::dot;

/// The coefficients, and the sum of squared residuals. None where the columns are not independent.
pub fn solve(mut columns: Vec<Vec<f64>>, mut target: Vec<f64>) -> Option<(Vec<f64>, f64)> {
    let width = columns.len();
    let sizes: Vec<f64> = columns.iter().map(|column| dot(column, column)).collect();
    // Row by row, the later columns' and the target's parts along each orthogonal column.
    let mut parts = vec![0.0; width * (width + 1)];
    for (index, row) in parts.chunks_mut(width + 1).enumerate() {
        let (done, later) = columns.split_at_mut(index + 1);
        let own = &done[index];
        let size = dot(own, own);
        if size <= LEAST_OWN_PART * sizes[index] || size == 0.0 {
            return None;
        }
        let others = later.iter_mut().chain([&mut target]);
        for (other, part) in others.zip(&mut row[index + 1..]) {
            *part = dot(own, other) / size;
            for (value, own) in other.iter_mut().zip(own) {
                *value -= *part * own;
            }
        }
    }
    let mut coefficients = vec![0.0; width];
    for (index, row) in parts.chunks(width + 1).enumerate().rev() {
        coefficients[index] = row[width] - dot(&row[index + 1..width], &coefficients[index + 1..]);
    }
    Some((coefficients, dot(&target, &target)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dependent_columns_have_no_solution() {
        assert!(
            solve(
                vec![vec![1.0, 2.0, 3.0], vec![2.0, 4.0, 6.0]],
                vec![1.0, 0.0, 1.0]
            )
            .is_none()
        );
        assert_eq!(
            solve(vec![vec![1.0; 3], vec![0.0, 1.0, 2.0]], vec![1.0, 3.0, 5.0]),
            Some((vec![1.0, 2.0], 0.0))
        );
    }
}
