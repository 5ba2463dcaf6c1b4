//! Tail probabilities and critical values.

use statrs::distribution::{ContinuousCDF, FisherSnedecor, StudentsT};
use statrs::function::{erf, gamma};

/// A critical value is sought up to this far beyond twice its mean, where any tail has underflowed.
const SEARCH_MARGIN: f64 = 2000.0;
/// So many halvings of that range leave only rounding.
const BISECTIONS: usize = 60;

/// P(|Z| >= z) for a standard normal Z.
pub fn normal_two_sided(z: f64) -> f64 {
    erf::erfc(z.abs() / std::f64::consts::SQRT_2)
}

/// P(X >= statistic) for a chi-squared X.
pub fn chi_squared(statistic: f64, freedom: f64) -> f64 {
    if statistic == f64::INFINITY {
        0.0
    } else {
        gamma::checked_gamma_ur(freedom / 2.0, statistic / 2.0).unwrap_or(1.0)
    }
}

/// The chi-squared value whose upper tail is `alpha`, accurate far out in the tail.
pub fn chi_squared_limit(alpha: f64, freedom: f64) -> f64 {
    let mut low = 0.0;
    let mut high = 2.0 * freedom + SEARCH_MARGIN;
    for _ in 0..BISECTIONS {
        let middle = (low + high) / 2.0;
        if chi_squared(middle, freedom) > alpha {
            low = middle
        } else {
            high = middle
        }
    }
    high
}

/// [`chi_squared_limit`] for one degree of freedom, without its search.
pub fn squared_normal_limit(alpha: f64) -> f64 {
    2.0 * erf::erfc_inv(alpha.clamp(f64::MIN_POSITIVE, 1.0)).powi(2)
}

/// [`chi_squared_limit`] for each number of degrees of freedom below `bound`.
pub fn chi_squared_limits(alpha: f64, bound: usize) -> Vec<f64> {
    (0..bound.max(2))
        .map(|freedom| chi_squared_limit(alpha, freedom as f64))
        .collect()
}

/// P(F >= statistic).
pub fn fisher(statistic: f64, numerator_freedom: f64, denominator_freedom: f64) -> f64 {
    match FisherSnedecor::new(numerator_freedom, denominator_freedom) {
        Ok(distribution) if statistic > 0.0 => distribution.sf(statistic),
        _ => 1.0,
    }
}

/// The value that |T| exceeds with probability `alpha`.
pub fn student_limit(alpha: f64, freedom: f64) -> f64 {
    StudentsT::new(0.0, 1.0, freedom).map_or(f64::INFINITY, |distribution| {
        distribution.inverse_cdf(1.0 - alpha / 2.0)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::assert_close;

    #[test]
    fn limits_match_printed_tables() {
        assert_close(chi_squared_limit(0.05, 19.0), 30.1435, 1e-4);
        assert_close(chi_squared_limit(0.005, 1.0), 7.8794, 1e-4);
        assert_close(student_limit(0.05, 17.0), 2.1098, 1e-4);
        assert_close(fisher(4.4139, 1.0, 18.0), 0.05, 1e-5);
        assert_close(normal_two_sided(-1.959964), 0.05, 1e-7);
    }
}
