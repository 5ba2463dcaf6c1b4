//! A quick look at every shape by score tests, which need no logarithm.
//!
//! They overstate rare counts, so they only decide which exact fits are worth making.

use super::forms::{Form, knees, phase, phases};
use super::logistic::{Baseline, dot, score_and_information, solve};
use crate::model::Series;
use crate::stats::first_highest;

/// A variance below this is only rounding, and carries no information.
const LEAST_VARIANCE: f64 = 1e-9;
/// Seasons are scored only from this total on, which no score can exceed. A lower one spends
/// time on seasons too weak to be significant.
const LEAST_TOTAL_FOR_SEASON: f64 = 10.0;
/// In a shorter cycle a wave would fit any levels of the phases, and so not be a shape of its own.
const SHORTEST_WAVE: f64 = 4.0;
/// A hinge includes the trend, and so always scores as much. It counts as another shape only
/// after this is taken off; a lower cost has more plain trends fitted exactly.
const HINGE_COST: f64 = 8.0;

/// The score of each kind of shape, at its best position.
#[derive(Clone, Debug, Default)]
pub struct Screen {
    /// Pearson's statistic over all points, which no shape can exceed.
    pub total: f64,
    pub trend: f64,
    pub step: f64,
    /// None where the history is too short for a knee.
    pub hinge: Option<Knee>,
    /// The best stretch and the wave, as far as they were tried.
    pub seasons: Vec<Season>,
    points: usize,
}

/// The point at which a hinge scores best.
#[derive(Clone, Copy, Debug)]
pub struct Knee {
    pub score: f64,
    pub at: usize,
}

/// A seasonal form with its score.
#[derive(Clone, Copy, Debug)]
pub struct Season {
    pub score: f64,
    pub form: Form,
}

/// One point's departure from the baseline.
#[derive(Clone, Copy)]
struct Point {
    residual: f64,
    variance: f64,
    /// Counted from the first point.
    time: f64,
}

impl Point {
    #[inline(always)]
    fn of(series: &Series, baseline: &Baseline, at: usize) -> Self {
        let expected = series.trials[at] * baseline.shares[at];
        Self {
            residual: series.hits[at] - expected,
            variance: expected * (1.0 - baseline.shares[at]),
            time: series.times[at] - series.times[0],
        }
    }
}

/// Sums over some points, named by their factors: the residual r, the variance w and the time t.
#[derive(Clone, Copy, Default)]
struct Sums {
    r: f64,
    rt: f64,
    w: f64,
    wt: f64,
    wtt: f64,
}

impl Sums {
    fn add(&mut self, point: Point) {
        self.r += point.residual;
        self.rt += point.residual * point.time;
        self.w += point.variance;
        self.wt += point.variance * point.time;
        self.wtt += point.variance * point.time * point.time;
    }
}

/// The statistic of a score test with one degree of freedom.
fn ratio(score: f64, information: f64) -> f64 {
    if information > LEAST_VARIANCE {
        score * score / information
    } else {
        0.0
    }
}

/// The statistic for another level in some points, from their summed residuals and variances.
fn level_ratio(residual: f64, variance: f64, total_variance: f64) -> f64 {
    ratio(residual, variance * (1.0 - variance / total_variance))
}

impl Screen {
    pub(super) fn new(series: &Series, baseline: &Baseline, season: Option<f64>) -> Self {
        let mut screen = Self {
            points: series.len(),
            ..Self::default()
        };
        let mut all = Sums::default();
        for at in 0..series.len() {
            let point = Point::of(series, baseline, at);
            screen.total += point.residual * point.residual / point.variance.max(LEAST_VARIANCE);
            all.add(point);
        }
        screen.score_changes(series, baseline, &all);
        if let Some(cycle) = season
            && screen.total > LEAST_TOTAL_FOR_SEASON
        {
            screen.score_seasons(series, baseline, all.w, cycle);
        }
        screen
    }

    /// Scores the trend, and then every step and hinge in one pass from the end.
    fn score_changes(&mut self, series: &Series, baseline: &Baseline, all: &Sums) {
        let centre = all.wt / all.w;
        let tilt = all.rt - centre * all.r;
        let spread = all.wtt - centre * all.wt;
        if series.len() > 2 {
            self.trend = ratio(tilt, spread);
        }
        let knees = knees(series.len());
        let mut later = Sums::default();
        for at in (1..series.len()).rev() {
            let point = Point::of(series, baseline, at);
            later.add(point);
            self.step = self.step.max(level_ratio(later.r, later.w, all.w));
            if knees.contains(&at) {
                // The feature max(0, t - knee), less what the level and the trend explain of it.
                let knee = point.time;
                let sum = later.wt - knee * later.w;
                let with_time = later.wtt - knee * later.wt;
                let along = (with_time - centre * sum) / spread;
                let information =
                    with_time - knee * sum - sum * sum / all.w - along * along * spread;
                let score =
                    self.trend + ratio(later.rt - knee * later.r - along * tilt, information);
                let is_beaten = self.hinge.is_some_and(|best| best.score > score);
                if !is_beaten {
                    self.hinge = Some(Knee { score, at });
                }
            }
        }
    }

    fn score_seasons(
        &mut self,
        series: &Series,
        baseline: &Baseline,
        total_variance: f64,
        cycle: f64,
    ) {
        let mut by_phase = vec![Sums::default(); phases(cycle)];
        for at in 0..series.len() {
            by_phase[phase(series.times[at], cycle)].add(Point::of(series, baseline, at));
        }
        self.seasons
            .extend(best_stretch(&by_phase, total_variance, cycle));
        if cycle >= SHORTEST_WAVE {
            let form = Form::Wave { cycle };
            let (gradient, information) =
                score_and_information(series, &baseline.shares, |at| form.features(series, at));
            let score = dot(gradient, solve(information, gradient));
            self.seasons.push(Season { score, form });
        }
    }

    /// The best score of any shape but a trend.
    pub fn beyond_trend(&self) -> f64 {
        let bend = self.hinge.map_or(0.0, |knee| knee.score - HINGE_COST);
        self.seasons
            .iter()
            .map(|season| season.score)
            .fold(self.step.max(bend), f64::max)
    }

    pub fn best(&self) -> f64 {
        self.beyond_trend()
            .max(self.trend)
            .max(self.hinge.map_or(0.0, |knee| knee.score))
    }

    /// Whether the spread that no shape explains exceeds that of sampling. `limits` has the
    /// critical value of chi-squared for each number of degrees of freedom.
    pub fn wobbles(&self, limits: &[f64]) -> bool {
        self.points > 2 && self.total - self.best() > limits[self.points - 2]
    }
}

/// The run of phases, at most half a cycle long, whose level stands out most.
fn best_stretch(by_phase: &[Sums], total_variance: f64, cycle: f64) -> Option<Season> {
    let stretches_from = |start: usize| {
        let mut residual = 0.0;
        let mut variance = 0.0;
        (1..=by_phase.len() / 2).map(move |length| {
            let added = &by_phase[(start + length - 1) % by_phase.len()];
            residual += added.r;
            variance += added.w;
            Season {
                score: level_ratio(residual, variance, total_variance),
                form: Form::Stretch {
                    cycle,
                    start,
                    length,
                },
            }
        })
    };
    first_highest((0..by_phase.len()).flat_map(stretches_from), |season| {
        season.score
    })
}
