//! The criteria tested as published (thesis, 7.1.3): by regressing the child's relative
//! changes on the parent's. It measures how alike two histories wiggle, so sampling noise
//! in a small child defeats it.

use super::{Claim, PruneSettings};
use crate::model::History;
use crate::stats::{regression::fit_line, tails};

/// Room for rounding, where the standard errors of an exact fit are zero.
const SLACK: f64 = 1e-9;

pub struct RegressionTest {
    periods: usize,
    /// By degrees of freedom.
    limits: Vec<f64>,
    min_correlation: f64,
}

impl RegressionTest {
    pub fn new(settings: &PruneSettings, periods: usize) -> Self {
        let alpha = settings.prune_alpha.unwrap_or(0.05);
        let limits = (0..periods)
            .map(|freedom| tails::student_limit(alpha, freedom as f64))
            .collect();
        Self {
            periods,
            limits,
            min_correlation: settings.min_correlation,
        }
    }

    /// None where the claim is rejected; otherwise the lower, the better it fits.
    pub fn misfit(&self, claim: Claim<'_>) -> Option<f64> {
        let values = |period: usize| {
            let support = |hits, trials| History { hits, trials }.value(period);
            match claim {
                Claim::Share {
                    child,
                    parent,
                    total,
                } => support(parent, total).zip(support(child, total)),
                Claim::Product {
                    child,
                    parts: [x, y],
                    total,
                } => Some((
                    support(x, total)? * support(y, total)?,
                    support(child, total)?,
                )),
                Claim::Confidence { child, parent } => {
                    parent.value(period).zip(child.value(period))
                }
            }
        };
        let known: Vec<(f64, f64)> = (0..self.periods).filter_map(values).collect();
        let changes = known
            .windows(2)
            .filter(|pair| pair[0].0 > 0.0 && pair[0].1 > 0.0);
        let (x, y): (Vec<f64>, Vec<f64>) = changes
            .map(|pair| (pair[1].0 / pair[0].0, pair[1].1 / pair[0].1))
            .unzip();
        if x.len() < 3 {
            return None;
        }
        if x.iter().zip(&y).all(|(x, y)| (x - y).abs() < SLACK) {
            return Some(0.0);
        }
        let (line, limit) = (fit_line(&x, &y)?, self.limits[x.len() - 2]);
        let holds = (line.slope - 1.0).abs() <= limit * line.slope_error + SLACK
            && line.intercept.abs() <= limit * line.intercept_error + SLACK
            && line.correlation >= self.min_correlation;
        holds.then_some(1.0 - line.correlation)
    }
}
