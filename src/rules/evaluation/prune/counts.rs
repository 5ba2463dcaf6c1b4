//! The criteria tested on counts.
//!
//! Fit the constant ratio and take each period's residual with its sampling variance, given
//! that the child's transactions are among the parent's. The claim holds unless a test of
//! homogeneity or a test of slope rejects it by more than a negligible amount.

use std::cell::RefCell;

use super::{Claim, PruneSettings};
use crate::model::UNKNOWN;
use crate::stats::tails;

/// Keeps one stray transaction in a near-empty period from rejecting a claim.
const LEAST_VARIANCE: f64 = 0.25;
/// The level of each of the two tests, unless one is set. Together they keep about one in a
/// hundred histories that a parent does explain; a lower level prunes more that it does not.
pub const DEFAULT_ALPHA: f64 = 0.005;
/// The most counts that a claim speaks of in one period.
const MOST_COUNTS: usize = 4;

pub struct CountTest {
    times: Vec<f64>,
    /// The critical value of chi-squared for each number of degrees of freedom.
    limits: Vec<f64>,
    tolerance: f64,
}

/// One period in which all of a claim's counts are known.
#[derive(Clone, Copy, Default)]
struct Point {
    time: f64,
    /// The observed count, and then those that the claim rests on.
    counts: [f64; MOST_COUNTS],
    /// The count that a ratio of 1 would give.
    base: f64,
    /// The sampling variance of the residual, at the fitted ratio.
    variance: f64,
}

thread_local! {
    /// Kept from claim to claim, to spare an allocation for each.
    static POINTS: RefCell<Vec<Point>> = const { RefCell::new(Vec::new()) };
}

impl CountTest {
    pub fn new(settings: &PruneSettings, times: &[f64]) -> Self {
        let alpha = settings.prune_alpha.unwrap_or(DEFAULT_ALPHA);
        let limits = tails::chi_squared_limits(alpha, times.len());
        Self {
            times: times.to_vec(),
            limits,
            tolerance: settings.tolerance,
        }
    }

    /// None where the claim is rejected; otherwise the lower, the better it fits.
    pub fn misfit(&self, claim: Claim<'_>) -> Option<f64> {
        match claim {
            Claim::Share { child, parent, .. } => self.judge(
                [child, parent],
                |[_, parent]| parent,
                |[_, parent], ratio| parent * ratio * (1.0 - ratio),
            ),
            Claim::Product {
                child,
                parts: [x, y],
                total,
            } => self.judge(
                [child, x, y, total],
                |[_, x, y, total]| x * y / total,
                // The delta method on the logarithm of the lift.
                |[_, x, y, total], ratio| {
                    let expected = ratio * x * y / total;
                    expected
                        - expected * expected * (1.0 / x + 1.0 / y + (1.0 - 2.0 * ratio) / total)
                },
            ),
            Claim::Confidence { child, parent } => self.judge(
                [child.hits, child.trials, parent.hits, parent.trials],
                |[_, trials, all_hits, all_trials]| trials * all_hits / all_trials,
                // The parent's hits are the child's plus those of the rest of its body.
                |[_, trials, all_hits, all_trials], ratio| {
                    let inside = (ratio * all_hits / all_trials).min(1.0);
                    let rest = all_trials - trials;
                    let weight = ratio * trials / all_trials;
                    let outside = ((all_hits - inside * trials) / rest.max(1.0)).clamp(0.0, 1.0);
                    trials * inside * (1.0 - inside) * (1.0 - weight).powi(2)
                        + rest * outside * (1.0 - outside) * weight * weight
                },
            ),
        }
    }

    /// Fits the ratio and tests it. The first column is the observed count. From one period's
    /// counts, `base` gives the count for a ratio of 1, and `variance` the residual's at a ratio.
    fn judge<const N: usize>(
        &self,
        columns: [&[u32]; N],
        base: impl Fn([f64; N]) -> f64,
        variance: impl Fn([f64; N], f64) -> f64,
    ) -> Option<f64> {
        POINTS.with_borrow_mut(|points| {
            points.clear();
            let mut observed = 0.0;
            let mut bases = 0.0;
            for (period, &time) in self.times.iter().enumerate() {
                let mut counts = [0.0; MOST_COUNTS];
                let mut is_usable = true;
                for (place, column) in columns.iter().enumerate() {
                    is_usable &= (column[period] != UNKNOWN) & (place == 0 || column[period] > 0);
                    counts[place] = column[period].into();
                }
                if is_usable {
                    let base = base(std::array::from_fn(|place| counts[place]));
                    observed += counts[0];
                    bases += base;
                    points.push(Point {
                        time,
                        counts,
                        base,
                        variance: 0.0,
                    });
                }
            }
            let ratio = observed / bases;
            for point in points.iter_mut() {
                point.variance =
                    variance(std::array::from_fn(|place| point.counts[place]), ratio).max(0.0);
            }
            // A parent seen in one period explains a child only if that is confined to it too.
            let child_periods = || {
                columns[0]
                    .iter()
                    .filter(|&&count| count != UNKNOWN && count > 0)
                    .count()
            };
            match points.len() {
                0 => None,
                1 => (child_periods() == 1).then_some(0.0),
                _ => self.test(points, ratio),
            }
        })
    }

    /// The sum of the statistics of homogeneity and of slope; None where either rejects the ratio.
    fn test(&self, points: &[Point], ratio: f64) -> Option<f64> {
        let total: f64 = points.iter().map(|point| point.base).sum();
        let centre = points
            .iter()
            .map(|point| point.time * point.base)
            .sum::<f64>()
            / total;
        // Pearson's statistic, and what it gains from a departure as large as the ratio itself.
        let mut spread = 0.0;
        let mut precision = 0.0;
        // The score of a slope in the residuals, its variance, and what a slope of 1 adds to it.
        let mut tilt = 0.0;
        let mut tilt_variance = 0.0;
        let mut leverage = 0.0;
        for point in points {
            let expected = ratio * point.base;
            let residual = point.counts[0] - expected;
            let weight = 1.0 / point.variance.max(LEAST_VARIANCE);
            let time = point.time - centre;
            spread += residual * residual * weight;
            precision += expected * expected * weight;
            tilt += time * residual;
            tilt_variance += time * time * point.variance;
            leverage += time * time * expected;
        }
        let freedom = points.len() - 1;
        let squared_tolerance = self.tolerance * self.tolerance;
        let slope = tilt * tilt / tilt_variance.max(LEAST_VARIANCE);
        let is_homogeneous = spread <= self.limits[freedom]
            || spread - freedom as f64 <= squared_tolerance * precision;
        let is_level =
            slope <= self.limits[1] || tilt * tilt <= squared_tolerance * leverage * ratio * total;
        (is_homogeneous && is_level).then_some(spread + slope)
    }
}
