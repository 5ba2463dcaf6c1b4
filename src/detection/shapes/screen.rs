//! A quick look at every shape by score tests, which need no logarithm.
//!
//! They overstate rare counts, so they only decide which exact fits are worth making.

use super::forms::{Form, knees, phase, phases};
use super::logistic::{Baseline, dot, score_and_information, solve};
use crate::model::Series;

#[derive(Clone, Debug, Default)]
pub struct Screen {
    /// Pearson's statistic over all points, which no shape can exceed.
    pub total: f64,
    pub trend: f64,
    pub step: f64,
    /// With its knee.
    pub hinge: Option<(f64, usize)>,
    pub seasons: Vec<(f64, Form)>,
    points: usize,
}

/// Sums of residuals r and variances w, with time t, over some points.
#[derive(Clone, Copy, Default)]
struct Sums {
    r: f64,
    rt: f64,
    w: f64,
    wt: f64,
    wtt: f64,
}

impl Sums {
    fn add(&mut self, (residual, variance, time): (f64, f64, f64)) {
        self.r += residual;
        self.rt += residual * time;
        self.w += variance;
        self.wt += variance * time;
        self.wtt += variance * time * time;
    }
}

fn ratio(score: f64, information: f64) -> f64 {
    if information > 1e-9 {
        score * score / information
    } else {
        0.0
    }
}

impl Screen {
    pub(super) fn new(series: &Series, baseline: &Baseline, season: Option<f64>) -> Self {
        let point = |at: usize| {
            let expected = series.trials[at] * baseline.shares[at];
            (
                series.hits[at] - expected,
                expected * (1.0 - baseline.shares[at]),
                series.times[at] - series.times[0],
            )
        };
        let (mut screen, mut all) = (
            Self {
                points: series.len(),
                ..Self::default()
            },
            Sums::default(),
        );
        for point in (0..series.len()).map(point) {
            screen.total += point.0 * point.0 / point.1.max(1e-9);
            all.add(point);
        }
        let centre = all.wt / all.w;
        let (tilt, spread) = (all.rt - centre * all.r, all.wtt - centre * all.wt);
        screen.trend = if series.len() > 2 {
            ratio(tilt, spread)
        } else {
            0.0
        };
        let (mut later, knees) = (Sums::default(), knees(series.len()));
        for at in (1..series.len()).rev() {
            later.add(point(at));
            screen.step = screen
                .step
                .max(ratio(later.r, later.w * (1.0 - later.w / all.w)));
            if knees.contains(&at) {
                // The feature max(0, t - knee), less what the level and the trend explain of it.
                let knee = series.times[at] - series.times[0];
                let (sum, with_time) = (later.wt - knee * later.w, later.wtt - knee * later.wt);
                let along = (with_time - centre * sum) / spread;
                let information =
                    with_time - knee * sum - sum * sum / all.w - along * along * spread;
                let score =
                    screen.trend + ratio(later.rt - knee * later.r - along * tilt, information);
                screen.hinge = screen
                    .hinge
                    .filter(|&(best, _)| best > score)
                    .or(Some((score, at)));
            }
        }
        if let Some(cycle) = season.filter(|_| screen.total > 10.0) {
            let mut by_phase = vec![Sums::default(); phases(cycle)];
            (0..series.len())
                .for_each(|at| by_phase[phase(series.times[at], cycle)].add(point(at)));
            screen.seasons.extend(best_stretch(&by_phase, all.w, cycle));
            if cycle >= 4.0 {
                let wave = Form::Wave { cycle };
                let (score, information) =
                    score_and_information(series, &baseline.shares, |at| wave.features(series, at));
                screen
                    .seasons
                    .push((dot(score, solve(information, score)), wave));
            }
        }
        screen
    }

    /// The best score of any shape but a trend.
    pub fn beyond_trend(&self) -> f64 {
        let bend = self.hinge.map_or(0.0, |(score, _)| score - 8.0);
        self.seasons
            .iter()
            .map(|&(score, _)| score)
            .fold(self.step.max(bend), f64::max)
    }

    pub fn best(&self) -> f64 {
        self.beyond_trend()
            .max(self.trend)
            .max(self.hinge.map_or(0.0, |(score, _)| score))
    }

    /// Whether the spread that no shape explains exceeds sampling, by these limits for each degree of freedom.
    pub fn wobbles(&self, limits: &[f64]) -> bool {
        self.points > 2 && self.total - self.best() > limits[self.points - 2]
    }
}

fn best_stretch(by_phase: &[Sums], total_variance: f64, cycle: f64) -> Option<(f64, Form)> {
    let stretches = (0..by_phase.len()).flat_map(|start| {
        (1..=by_phase.len() / 2).scan((0.0, 0.0), move |(residual, variance), length| {
            let added = &by_phase[(start + length - 1) % by_phase.len()];
            (*residual, *variance) = (*residual + added.r, *variance + added.w);
            Some((
                ratio(*residual, *variance * (1.0 - *variance / total_variance)),
                Form::Stretch {
                    cycle,
                    start,
                    length,
                },
            ))
        })
    });
    stretches.reduce(|best, other| if other.0 > best.0 { other } else { best })
}
