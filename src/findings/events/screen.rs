//! A quick look at a history, to tell whether fitting its events is worth the time.

use super::Departures;
use super::form::{Cycle, longest_episode};

/// Episodes are tried at lengths that grow by this factor, which misses little of any.
const LENGTH_FACTOR: f64 = 1.5;

/// About the most that one event lowers the weighted sum of squares, with this period effect.
pub fn best_single_gain(history: &Departures, season: Option<f64>, wobble: f64) -> f64 {
    let points = history.len();
    if points < 2 {
        return 0.0;
    }
    let weights: Vec<f64> = history
        .variances
        .iter()
        .map(|variance| 1.0 / (variance + wobble))
        .collect();
    let total: f64 = weights.iter().sum();
    let mean_of = |values: &[f64]| super::regression::dot(values, &weights) / total;
    let level = mean_of(&history.values);
    let middle = mean_of(&history.times);

    // For each position, the weighted residuals and the weights before it.
    let mut prefixes = Vec::with_capacity(points + 1);
    let mut sums = (0.0, 0.0);
    let mut tilt = 0.0;
    let mut spread = 0.0;
    prefixes.push(sums);
    for ((weight, value), time) in weights.iter().zip(&history.values).zip(&history.times) {
        sums = (sums.0 + weight * (value - level), sums.1 + weight);
        prefixes.push(sums);
        tilt += weight * (value - level) * (time - middle);
        spread += weight * (time - middle).powi(2);
    }
    let gain_of = |start: usize, end: usize| {
        let residual = prefixes[end].0 - prefixes[start].0;
        let weight = prefixes[end].1 - prefixes[start].1;
        residual * residual * total / (weight * (total - weight))
    };

    let mut best = tilt * tilt / spread;
    for at in 1..points {
        best = best.max(gain_of(0, at));
    }
    let mut length = 1;
    while length <= longest_episode(points) {
        for start in 1..points - length {
            best = best.max(gain_of(start, start + length));
        }
        length = (length as f64 * LENGTH_FACTOR).ceil() as usize;
    }
    if let Some(cycle) = Cycle::within(season, &history.times) {
        let mut by_phase = vec![(0.0, 0.0); cycle.phases()];
        for (point, weight) in weights.iter().enumerate() {
            let sums = &mut by_phase[cycle.phase(history.times[point])];
            *sums = (
                sums.0 + weight * (history.values[point] - level),
                sums.1 + weight,
            );
        }
        by_phase.retain(|&(_, weight)| weight > 0.0);
        let between: f64 = by_phase
            .iter()
            .map(|(residual, weight)| residual * residual / weight)
            .sum();
        best = best.max(between - by_phase.len() as f64);
    }
    best
}
