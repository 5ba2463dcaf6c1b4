//! The grey model GM(1,1): an exponential, fitted to a history's running sum.

use super::Track;
use crate::stats::regression::fit_line;

/// It is a model for short histories, so of a long one it sees the end.
const LONGEST: usize = 10;
/// Two parameters are fitted to the values after the first, so fewer would always fit exactly.
const SHORTEST: usize = 4;
/// A development below this counts as none, to keep clear of dividing by zero.
const FLAT: f64 = 1e-12;

/// The running sum X follows dX/dt + development * X = input.
pub struct Grey {
    first_position: usize,
    first_value: f64,
    development: f64,
    input: f64,
}

/// The values at all positions after the first, with holes bridged by straight lines.
fn bridged(known: &[(usize, f64)]) -> Vec<f64> {
    let mut values = Vec::new();
    for pair in known.windows(2) {
        let (from, start) = pair[0];
        let (to, end) = pair[1];
        let steps = to - from;
        values.extend((1..=steps).map(|step| start + (end - start) * step as f64 / steps as f64));
    }
    values
}

impl Grey {
    /// None for too few values, or for one that is not positive.
    pub fn fit(track: &Track) -> Option<Self> {
        let known: Vec<(usize, f64)> = track.known().collect();
        let known = &known[known.len().saturating_sub(LONGEST)..];
        if known.len() < SHORTEST || known.iter().any(|&(_, value)| value <= 0.0) {
            return None;
        }
        let (first_position, first_value) = known[0];
        let values = bridged(known);
        // The running sum halfway through each step.
        let mut background = Vec::with_capacity(values.len());
        let mut sum = first_value;
        for value in &values {
            sum += value;
            background.push(sum - value / 2.0);
        }
        let line = fit_line(&background, &values)?;
        Some(Self {
            first_position,
            first_value,
            development: -line.slope,
            input: line.intercept,
        })
    }

    pub fn predict(&self, position: usize) -> f64 {
        let a = self.development;
        // The limit of (e^a - 1) / a, for a flat history.
        let factor = if a.abs() < FLAT { 1.0 } else { a.exp_m1() / a };
        let elapsed = (position - self.first_position) as f64;
        (self.input - a * self.first_value) * factor * (-a * elapsed).exp()
    }
}
