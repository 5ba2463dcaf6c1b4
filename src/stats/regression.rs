//! A straight line by least squares.

use super::mean;

#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub slope: f64,
    pub intercept: f64,
    pub slope_error: f64,
    pub intercept_error: f64,
    /// Pearson's r; NaN where y does not vary.
    pub correlation: f64,
}

/// None where x does not vary. The standard errors need three points.
pub fn fit_line(x: &[f64], y: &[f64]) -> Option<Line> {
    let n = x.len() as f64;
    let mean_x = mean(x);
    let mean_y = mean(y);
    let mut xx = 0.0;
    let mut xy = 0.0;
    let mut yy = 0.0;
    for (x, y) in x.iter().zip(y) {
        xx += (x - mean_x) * (x - mean_x);
        xy += (x - mean_x) * (y - mean_y);
        yy += (y - mean_y) * (y - mean_y);
    }
    let slope = xy / xx;
    let variance = (yy - slope * xy).max(0.0) / (n - 2.0);
    (xx > 0.0).then(|| Line {
        slope,
        intercept: mean_y - slope * mean_x,
        slope_error: (variance / xx).sqrt(),
        intercept_error: (variance * (1.0 / n + mean_x * mean_x / xx)).sqrt(),
        correlation: xy / (xx * yy).sqrt(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::assert_close;

    #[test]
    fn a_hand_calculation() {
        // Sxx = 10, Sxy = 6, Syy = 6, so the residual variance is 0.8.
        let line = fit_line(&[1.0, 2.0, 3.0, 4.0, 5.0], &[2.0, 4.0, 5.0, 4.0, 5.0]).unwrap();
        assert_close(line.slope, 0.6, 1e-12);
        assert_close(line.intercept, 2.2, 1e-12);
        assert_close(line.slope_error, 0.08f64.sqrt(), 1e-12);
        assert_close(line.intercept_error, 0.88f64.sqrt(), 1e-12);
        assert_close(line.correlation, 0.6f64.sqrt(), 1e-12);
        assert!(fit_line(&[1.0], &[2.0]).is_none());
    }
}
