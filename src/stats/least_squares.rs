//! Linear least squares for a handful of columns, by modified Gram-Schmidt.

/// The coefficients, and the sum of squared residuals. None where the columns are not independent.
pub fn solve(mut columns: Vec<Vec<f64>>, mut target: Vec<f64>) -> Option<(Vec<f64>, f64)> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let (width, sizes) = (
        columns.len(),
        columns
            .iter()
            .map(|column| dot(column, column))
            .collect::<Vec<_>>(),
    );
    // Row by row, the later columns' and the target's parts along each orthogonal column.
    let mut parts = vec![0.0; width * (width + 1)];
    for index in 0..width {
        let (done, later) = columns.split_at_mut(index + 1);
        let (own, size) = (&done[index], dot(&done[index], &done[index]));
        if size <= 1e-20 * sizes[index] || size == 0.0 {
            return None;
        }
        for (other, part) in later
            .iter_mut()
            .chain([&mut target])
            .zip(&mut parts[index * (width + 1) + index + 1..])
        {
            *part = dot(own, other) / size;
            other
                .iter_mut()
                .zip(own)
                .for_each(|(value, own)| *value -= *part * own);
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
