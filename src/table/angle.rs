//! A share on the arcsine scale, where its variance does not depend on its level.

use super::Sums;

/// Added to hits and to misses before taking roots, which evens the variance of small counts
/// (Anscombe, "The transformation of Poisson, binomial and negative-binomial data").
const ANSCOMBE: f64 = 0.375;

/// From so many hits and misses on, the angle is as good as the likelihood ratio.
const FEW: f64 = 3.0;

fn hits_and_misses(sums: &Sums) -> (f64, f64) {
    let share = sums.estimate().clamp(0.0, 1.0);
    (
        share * sums.effective_rows(),
        (1.0 - share) * sums.effective_rows(),
    )
}

/// Twice the arcsine of the root of the share, from 0 to pi.
pub fn of(sums: &Sums) -> f64 {
    2.0 * tangent(sums).atan()
}

/// The tangent of half the angle.
fn tangent(sums: &Sums) -> f64 {
    let (hits, misses) = hits_and_misses(sums);
    ((hits + ANSCOMBE) / (misses + ANSCOMBE)).sqrt()
}

pub fn variance(sums: &Sums) -> f64 {
    1.0 / (sums.effective_rows() + 0.5)
}

/// The mean angle of samples of this size, were the true share `share`.
pub fn expected(sums: &Sums, share: f64) -> f64 {
    2.0 * expected_tangent(sums, share).atan()
}

fn expected_tangent(sums: &Sums, share: f64) -> f64 {
    let rows = sums.effective_rows();
    (squared_mean_root(rows * share) / squared_mean_root(rows * (1.0 - share))).sqrt()
}

/// The angle less the expected one. The rule for the tangent of a difference spares one of the two
/// arctangents, which are most of the cost of a first look at a history.
pub fn departure(sums: &Sums, share: f64) -> f64 {
    let own = tangent(sums);
    let expected = expected_tangent(sums, share);
    2.0 * ((own - expected) / (1.0 + own * expected)).atan()
}

/// The square of the mean of `sqrt(count + ANSCOMBE)` for a Poisson count with this mean, to within
/// half a percent. Without it, a rare outcome would seem to fall wherever periods grow.
fn squared_mean_root(mean: f64) -> f64 {
    /// From here on the last term is below a millionth of the sum.
    const LARGE_MEAN: f64 = 8.0;
    let of_small_counts = if mean < LARGE_MEAN {
        0.25 * (-1.3 * mean).exp()
    } else {
        0.0
    };
    mean + 0.125 + of_small_counts
}

/// Next to none or to all, the angle makes a count look more surprising than it is. The variance is
/// then widened until the departure from `share` says no more than the likelihood ratio does.
pub fn variance_of_departure(sums: &Sums, departure: f64, share: f64) -> f64 {
    let (hits, misses) = hits_and_misses(sums);
    if hits.min(misses) >= FEW || departure.powi(2) <= variance(sums) {
        return variance(sums);
    }
    let rows = sums.effective_rows();
    let part = |count: f64, expected: f64| {
        if count > 0.0 {
            count * (count / expected).ln()
        } else {
            0.0
        }
    };
    let likelihood_ratio = 2.0 * (part(hits, rows * share) + part(misses, rows * (1.0 - share)));
    variance(sums).max(departure.powi(2) / likelihood_ratio)
}

/// The share that a sample of this size would show at this angle.
pub fn share_at(sums: &Sums, angle: f64) -> f64 {
    let rows = sums.effective_rows();
    let padded_share = (angle.clamp(0.0, std::f64::consts::PI) / 2.0).sin().powi(2);
    ((padded_share * (rows + 2.0 * ANSCOMBE) - ANSCOMBE) / rows).clamp(0.0, 1.0)
}

/// The share's variance with a hit and a miss added, so that a share of zero is not taken as
/// certain (Agresti and Caffo, "Simple and effective confidence intervals for proportions").
pub fn cautious_variance(sums: &Sums) -> f64 {
    let (hits, misses) = hits_and_misses(sums);
    (hits + 1.0) * (misses + 1.0) / (hits + misses + 2.0).powi(3)
}

/// Wilson's interval, so many standard errors wide to either side.
pub fn interval(sums: &Sums, errors: f64) -> (f64, f64) {
    let share = sums.estimate();
    let pull = errors * errors / sums.effective_rows();
    let centre = share + pull / 2.0;
    let reach = (pull * (share * (1.0 - share) + pull / 4.0)).sqrt();
    (
        (centre - reach) / (1.0 + pull),
        (centre + reach) / (1.0 + pull),
    )
}
