//! The wobble: how far a real share moves from period to period, beyond sampling.
//!
//! It is estimated from the differences between neighbouring periods without their largest sixth,
//! so neither a shift nor one odd month can inflate it.

use statrs::distribution::{Continuous, ContinuousCDF, Normal};

use crate::stats::tails;

/// One difference in so many is dropped, rounded up.
const DROPPED_ONE_IN: usize = 6;

/// With fewer differences, a history cannot tell its wobble from its change.
const FEWEST_DIFFERENCES: usize = 4;

/// The differences overlap, so those that are kept are worth about this many degrees of freedom
/// each.
const FREEDOM_PER_DIFFERENCE: f64 = 0.5;

/// What similar histories say counts as much as so many degrees of freedom.
const PRIOR_FREEDOM: f64 = 4.0;

/// With fewer degrees of freedom, the best of many fits may leave little by luck. That sampling
/// explains the residuals then adds none.
const FREEDOM_TO_TRUST: f64 = 10.0;

/// A second estimate replaces the first only below this part of it. Always taking the smaller of
/// two would make every history look calmer than it is.
pub const CLEARLY_LESS: f64 = 0.5;

/// The search for the variance ends when a step changes it by less than this share.
const TOLERANCE: f64 = 0.01;
const MOST_STEPS: usize = 20;

/// Beyond so many degrees of freedom, Student's distribution is the normal one.
pub const NORMAL_FREEDOM: f64 = 1000.0;

/// What is known of a history's wobble before it is looked at, as variances.
#[derive(Clone, Copy, Debug, Default)]
pub struct Expectation {
    /// That of similar histories. A short history that seems calmer is pulled up towards it.
    pub typical: f64,
    /// That of the whole which it is a part of, and which it shares.
    pub least: f64,
    /// Beyond this, swings are changes and no wobble.
    pub most: Option<f64>,
}

/// A variance that every period has on top of its own.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wobble {
    pub variance: f64,
    /// The degrees of freedom of a period's whole variance. Only the wobble in it is estimated, so
    /// they are many where sampling dominates.
    pub freedom: f64,
    /// A period's whole variance as a part of the most that it can be; zero where that is
    /// unbounded.
    pub part_of_most: f64,
}

impl Wobble {
    /// That of a history which is known to vary by sampling alone.
    pub const NONE: Self = Self {
        variance: 0.0,
        freedom: f64::INFINITY,
        part_of_most: 0.0,
    };

    pub fn estimate(
        times: &[f64],
        values: &[f64],
        variances: &[f64],
        expectation: Expectation,
    ) -> Self {
        let differences = values.len().saturating_sub(1);
        let mut own = 0.0;
        let mut own_freedom = 0.0;
        if differences >= FEWEST_DIFFERENCES {
            own = own_variance(times, values, variances);
            own_freedom = FREEDOM_PER_DIFFERENCE * kept_of(differences) as f64;
        }
        Self::blended(own, own_freedom, variances, expectation)
    }

    /// From all that a fit with so many coefficients, the level among them, leaves (Paule and
    /// Mandel, "Consensus values and weighting factors"). None where the history is too short.
    pub fn of_residuals(
        residuals: &[f64],
        coefficients: usize,
        variances: &[f64],
        expectation: Expectation,
    ) -> Option<Self> {
        let freedom = residuals
            .len()
            .checked_sub(coefficients)
            .filter(|&freedom| freedom >= FEWEST_DIFFERENCES - 1)? as f64;
        let mut variance = 0.0;
        for _ in 0..MOST_STEPS {
            let mut observed = 0.0;
            let mut falls_by = 0.0;
            for (residual, sampling) in residuals.iter().zip(variances) {
                observed += residual * residual / (sampling + variance);
                falls_by += (residual / (sampling + variance)).powi(2);
            }
            if observed <= freedom * (1.0 + TOLERANCE) {
                break;
            }
            variance += (observed / freedom - 1.0) * observed / falls_by;
        }
        let mut wobble = Self::blended(variance, freedom, variances, expectation);
        if freedom < FREEDOM_TO_TRUST {
            let borrowed = if expectation.typical > 0.0 {
                PRIOR_FREEDOM
            } else {
                0.0
            };
            wobble.freedom = wobble.freedom.min(freedom + borrowed);
        }
        Some(wobble)
    }

    /// How many standard errors a difference exceeds with the chance `level`, given how unsure this
    /// is.
    pub fn errors_for(&self, level: f64) -> f64 {
        tails::student_limit(level, self.freedom.min(NORMAL_FREEDOM))
    }

    /// The history's own estimate together with what was expected of it.
    fn blended(own: f64, own_freedom: f64, variances: &[f64], expectation: Expectation) -> Self {
        let blend = (own_freedom * own + PRIOR_FREEDOM * expectation.typical)
            / (own_freedom + PRIOR_FREEDOM);
        let most = expectation.most.unwrap_or(f64::INFINITY);
        let variance = own.max(blend).max(expectation.least).min(most);
        // Other histories make this estimate surer only as far as they agree with it.
        let agreement = (expectation.typical.max(expectation.least) / variance).min(1.0);
        let freedom = own_freedom + PRIOR_FREEDOM * agreement;

        let mut weights = 0.0;
        let mut estimated = 0.0;
        for sampling in variances {
            let weight = 1.0 / (sampling + variance);
            weights += weight;
            estimated += weight * variance / (sampling + variance);
        }
        // Satterthwaite's rule for a sum of a known and an estimated variance.
        Self {
            variance,
            freedom: freedom / (estimated / weights).powi(2),
            part_of_most: variances
                .iter()
                .map(|sampling| 1.0 / (sampling + most))
                .sum::<f64>()
                / weights,
        }
    }
}

/// The history's own estimate, from which a common slope is taken out where there clearly is one.
pub fn own_variance(times: &[f64], values: &[f64], variances: &[f64]) -> f64 {
    if values.len() < 3 {
        return 0.0;
    }
    let steps = || {
        (1..values.len()).map(|point| {
            (
                values[point] - values[point - 1],
                times[point] - times[point - 1],
            )
        })
    };
    let sampling: Vec<f64> = variances.windows(2).map(|pair| pair[0] + pair[1]).collect();
    let squares: Vec<f64> = steps().map(|(rise, _)| rise * rise).collect();
    let plain = variance_behind(&squares, &sampling);
    if plain == 0.0 {
        return 0.0;
    }
    let mut slopes: Vec<f64> = steps().map(|(rise, run)| rise / run).collect();
    slopes.sort_by(f64::total_cmp);
    let slope = (slopes[(slopes.len() - 1) / 2] + slopes[slopes.len() / 2]) / 2.0;
    // The median slope takes about one difference's worth of spread with it, and is one of them.
    let restored = (slopes.len() as f64 / (slopes.len() - 1) as f64).powi(2);
    let squares: Vec<f64> = steps()
        .map(|(rise, run)| restored * (rise - slope * run).powi(2))
        .collect();
    let sloped = variance_behind(&squares, &sampling);
    if sloped < CLEARLY_LESS * plain {
        sloped
    } else {
        plain
    }
}

fn kept_of(differences: usize) -> usize {
    differences - differences.div_ceil(DROPPED_ONE_IN)
}

/// The difference between two neighbouring periods, under some wobble.
#[derive(Clone, Copy)]
struct Difference {
    squared_z: f64,
    /// From sampling and from the wobble of both periods.
    variance: f64,
}

/// The variance at which the kept squared differences are as large as normal ones would be.
fn variance_behind(squares: &[f64], sampling: &[f64]) -> f64 {
    let kept = kept_of(squares.len());
    let expected = kept as f64 * trimmed_mean_square(kept, squares.len());
    let mut order: Vec<Difference> = Vec::with_capacity(squares.len());
    let mut variance = 0.0;
    for _ in 0..MOST_STEPS {
        order.clear();
        for (square, sampling) in squares.iter().zip(sampling) {
            let whole = sampling + 2.0 * variance;
            order.push(Difference {
                squared_z: square / whole,
                variance: whole,
            });
        }
        order.select_nth_unstable_by(kept - 1, |a, b| a.squared_z.total_cmp(&b.squared_z));
        let smallest = &order[..kept];
        let observed: f64 = smallest.iter().map(|own| own.squared_z).sum();
        let falls_by: f64 = smallest
            .iter()
            .map(|own| 2.0 * own.squared_z / own.variance)
            .sum();
        if observed <= expected * (1.0 + TOLERANCE) {
            break;
        }
        // Newton's step for 1 / observed, which is nearly linear in the variance.
        variance += (observed / expected - 1.0) * observed / falls_by;
    }
    variance
}

/// The mean of the smallest `kept` of `count` squared standard normal values.
fn trimmed_mean_square(kept: usize, count: usize) -> f64 {
    /// Brings the limit for many values to within 6% of the exact mean for as few as two.
    const SMALL_SAMPLE_TERM: f64 = 0.45;
    let normal = Normal::standard();
    let share = kept as f64 / count as f64;
    let limit = normal.inverse_cdf(0.5 + share / 2.0);
    1.0 - 2.0 * limit * normal.pdf(limit) / share + SMALL_SAMPLE_TERM / count as f64
}
