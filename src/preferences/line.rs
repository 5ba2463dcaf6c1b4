//! A class's coming share, from a straight line through its counts.

use crate::stats::tails;

/// The level at which the counts reject the line. A higher one leaves more histories to the
/// forecaster, which follows bends but does not know how thin a node's counts are.
const MISFIT_ALPHA: f64 = 0.001;

/// One period of a node: `hits` of its `trials` rows have the class.
#[derive(Clone, Copy)]
pub struct Observation {
    pub time: f64,
    pub hits: f64,
    pub trials: f64,
}

/// The share at the time `target`; None where no line fits within sampling error.
pub fn along_line(points: &[Observation], target: f64) -> Option<f64> {
    let sum = |term: &dyn Fn(&Observation) -> f64| points.iter().map(term).sum::<f64>();
    let trials = sum(&|point| point.trials);
    let pooled = sum(&|point| point.hits) / trials;
    let variance = pooled * (1.0 - pooled);
    // Any two points lie on a line, so that is no sign of a trend.
    if points.len() < 3 || variance == 0.0 {
        return Some(pooled);
    }
    let centre = sum(&|point| point.time * point.trials) / trials;
    let spread = sum(&|point| point.trials * (point.time - centre).powi(2));
    let slope = sum(&|point| point.hits * (point.time - centre)) / spread;
    let misfit = sum(&|point| {
        let expected = point.trials * (pooled + slope * (point.time - centre));
        (point.hits - expected).powi(2) / (point.trials * variance)
    });
    let fits = tails::chi_squared(misfit, points.len() as f64 - 2.0) > MISFIT_ALPHA;
    // The slope shrinks by its own uncertainty, so that without a trend the share stays near the
    // pooled one.
    let trust = (1.0 - variance / (slope * slope * spread)).max(0.0);
    fits.then(|| (pooled + trust * slope * (target - centre)).clamp(0.0, 1.0))
}
