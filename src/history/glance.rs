//! The cheap first stage: what the best single event gains, from prefix sums.

use super::departures::Departures;
use super::form::{Cycle, longest_episode};
use crate::stats::{dot, tails};

/// Sampling alone makes a history count as wobbling this rarely.
const WOBBLE_LEVEL: f64 = 0.001;

/// Episodes are tried at lengths that grow by this factor, which misses little of any.
const LENGTH_FACTOR: f64 = 1.5;

/// The sums over some points of their weighted residuals, and of their weights.
#[derive(Clone, Copy, Default)]
pub(super) struct Totals {
    pub residual: f64,
    pub weight: f64,
}

impl Totals {
    fn add_point(&mut self, residual: f64, weight: f64) {
        self.residual += weight * residual;
        self.weight += weight;
    }

    pub fn plus(self, other: &Self) -> Self {
        Self {
            residual: self.residual + other.residual,
            weight: self.weight + other.weight,
        }
    }

    pub fn times(self, factor: f64) -> Self {
        Self {
            residual: self.residual * factor,
            weight: self.weight * factor,
        }
    }
}

pub(super) fn episode_lengths(points: usize) -> impl Iterator<Item = usize> {
    let longer = |&length: &usize| Some((length as f64 * LENGTH_FACTOR).ceil() as usize);
    std::iter::successors(Some(1), longer).take_while(move |&own| own <= longest_episode(points))
}

/// What one event does to a history's weighted sum of squares.
#[derive(Clone, Copy, Debug, Default)]
pub struct Glance {
    /// About the most that it lowers the sum by.
    pub gain: f64,
    /// What it leaves.
    pub left: f64,
    points: usize,
}

impl Glance {
    /// Whether it leaves more than the noise that it was given explains.
    pub fn wobbles(&self) -> bool {
        self.points > 2 && tails::chi_squared(self.left, (self.points - 2) as f64) <= WOBBLE_LEVEL
    }
}

/// Takes the `wobble` as known, and as not lingering.
pub fn glance(history: &Departures, season: Option<f64>, wobble: f64) -> Glance {
    let points = history.len();
    if points < 2 {
        return Glance::default();
    }
    let weights: Vec<f64> = history
        .variances
        .iter()
        .map(|variance| 1.0 / (variance + wobble))
        .collect();
    let total: f64 = weights.iter().sum();
    let mean_of = |values: &[f64]| dot(values, &weights) / total;
    let level = mean_of(&history.values);
    let middle = mean_of(&history.times);

    // For each position, the totals of the points before it.
    let mut prefixes = Vec::with_capacity(points + 1);
    let mut sums = Totals::default();
    let mut tilt = 0.0;
    let mut spread = 0.0;
    let mut squares = 0.0;
    prefixes.push(sums);
    for ((weight, value), time) in weights.iter().zip(&history.values).zip(&history.times) {
        sums.add_point(value - level, *weight);
        prefixes.push(sums);
        squares += weight * (value - level).powi(2);
        tilt += weight * (value - level) * (time - middle);
        spread += weight * (time - middle).powi(2);
    }
    let gain_of = |start: usize, end: usize| {
        let residual = prefixes[end].residual - prefixes[start].residual;
        let weight = prefixes[end].weight - prefixes[start].weight;
        residual * residual * total / (weight * (total - weight))
    };

    let mut best = tilt * tilt / spread;
    for at in 1..points {
        best = best.max(gain_of(0, at));
    }
    for length in episode_lengths(points) {
        for start in 1..points - length {
            best = best.max(gain_of(start, start + length));
        }
    }
    if let Some(cycle) = Cycle::within(season, &history.times) {
        best = best.max(gain_of_season(history, &weights, level, cycle));
    }
    Glance {
        gain: best,
        left: (squares - best).max(0.0),
        points,
    }
}

/// What a level for each phase gains, less the one that each gains by chance.
fn gain_of_season(history: &Departures, weights: &[f64], level: f64, cycle: Cycle) -> f64 {
    let mut by_phase = vec![Totals::default(); cycle.phases()];
    for (point, &weight) in weights.iter().enumerate() {
        let phase = cycle.phase(history.times[point]);
        by_phase[phase].add_point(history.values[point] - level, weight);
    }
    by_phase.retain(|own| own.weight > 0.0);
    let between: f64 = by_phase
        .iter()
        .map(|own| own.residual * own.residual / own.weight)
        .sum();
    between - by_phase.len() as f64
}
