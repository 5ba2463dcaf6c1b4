//! Logistic regression of a share on up to two features of time, on top of a baseline.

use multiversion::multiversion;

use crate::model::Series;
use crate::stats::{TINY, lanes};

/// Points are taken so many at a time, which fills the widest vector register.
const LANES: usize = 8;
/// Newton's steps in a fit, and the halvings of one. They bound the time spent on a history whose
/// best coefficients are infinite.
const MOST_STEPS: usize = 25;
const MOST_HALVINGS: u32 = 20;
/// A fit ends when a step would gain less than this, or than this part of what it has.
const LEAST_GAIN: f64 = 1e-2;
const LEAST_PART_OF_RATIO: f64 = 1e-5;
/// All further steps together gain at most about so many times what the next one promises.
const MOST_OF_PROMISE: f64 = 2.0;
/// Beyond these log odds a share is nil or whole.
const MOST_LIFT: f64 = 40.0;
/// A share is kept this far from 0 and 1, so that its log odds are finite.
const LEAST_SHARE: f64 = 1e-9;
/// A pivot below this part of its row's largest cell is only rounding.
const LEAST_PIVOT: f64 = 1e-12;

/// An intercept and two features; an unused one is all zeros.
pub type Features = [f64; 3];

pub fn logit(share: f64) -> f64 {
    let share = share.clamp(LEAST_SHARE, 1.0 - LEAST_SHARE);
    (share / (1.0 - share)).ln()
}

/// The share whose odds are `factor` times those of `share`.
pub fn scale_odds(share: f64, factor: f64) -> f64 {
    share * factor / (share * factor + 1.0 - share)
}

/// The share at each point if nothing further changes.
#[derive(Clone, Debug)]
pub struct Baseline {
    pub shares: Vec<f64>,
}

impl Baseline {
    /// None where nothing can change: one point, or all 0 or all 1.
    pub fn new(series: &Series) -> Option<Self> {
        let pooled = series.pooled();
        let can_change = series.len() >= 2 && pooled > 0.0 && pooled < 1.0;
        can_change.then(|| Self {
            shares: vec![pooled; series.len()],
        })
    }
}

pub struct Regression {
    pub coefficients: Features,
    pub shares: Vec<f64>,
    /// Twice the gain in log likelihood over the baseline.
    pub ratio: f64,
    information: [Features; 3],
}

pub fn dot(a: Features, b: Features) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// Solves a symmetric system; a feature without information gets 0.
pub fn solve(mut matrix: [Features; 3], mut vector: Features) -> Features {
    let largest = |row: Features| row.iter().fold(0.0f64, |most, cell| most.max(cell.abs()));
    let floor = matrix.map(|row| largest(row) * LEAST_PIVOT + TINY);
    for pivot in 0..3 {
        if matrix[pivot][pivot] <= floor[pivot] {
            vector[pivot] = 0.0;
            matrix[pivot] = [0.0; 3];
            matrix[pivot][pivot] = 1.0;
        }
        for row in (0..3).filter(|&row| row != pivot) {
            let factor = matrix[row][pivot] / matrix[pivot][pivot];
            matrix[row] =
                std::array::from_fn(|column| matrix[row][column] - factor * matrix[pivot][column]);
            vector[row] -= factor * vector[pivot];
        }
    }
    std::array::from_fn(|row| vector[row] / matrix[row][row])
}

/// The score and the information of the features at these shares.
pub fn score_and_information(
    series: &Series,
    shares: &[f64],
    features: impl Fn(usize) -> Features,
) -> (Features, [Features; 3]) {
    let mut score = [0.0; 3];
    let mut information = [[0.0; 3]; 3];
    for (point, share) in shares.iter().enumerate() {
        let x = features(point);
        let trials = series.trials[point];
        for row in 0..3 {
            score[row] += x[row] * (series.hits[point] - trials * share);
            information[row] = std::array::from_fn(|column| {
                information[row][column] + x[row] * x[column] * trials * share * (1.0 - share)
            });
        }
    }
    (score, information)
}

/// Some points of a history. The last ones are padded with points without trials.
#[derive(Default)]
struct Points {
    hits: [f64; LANES],
    trials: [f64; LANES],
    /// The baseline's shares.
    bases: [f64; LANES],
    /// The two features beside the intercept.
    first: [f64; LANES],
    second: [f64; LANES],
}

fn in_lanes(
    series: &Series,
    baseline: &Baseline,
    features: impl Fn(usize) -> Features,
) -> Vec<Points> {
    let mut history: Vec<Points> = Vec::new();
    history.resize_with(series.len().div_ceil(LANES), Points::default);
    for point in 0..series.len() {
        let points = &mut history[point / LANES];
        let lane = point % LANES;
        points.hits[lane] = series.hits[point];
        points.trials[lane] = series.trials[point];
        points.bases[lane] = baseline.shares[point];
        [_, points.first[lane], points.second[lane]] = features(point);
    }
    history
}

/// What some coefficients make of the history.
struct Evaluation {
    ratio: f64,
    score: Features,
    information: [Features; 3],
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512vbmi2", "x86_64+avx2"))]
fn evaluate(history: &[Points], coefficients: Features, shares: &mut [[f64; LANES]]) -> Evaluation {
    let mut gain = [0.0; LANES];
    let mut score = [[0.0; LANES]; 3];
    // The upper triangle, row by row.
    let mut information = [[0.0; LANES]; 6];
    for (points, shares) in history.iter().zip(shares) {
        for lane in 0..LANES {
            let first = points.first[lane];
            let second = points.second[lane];
            let lift = (coefficients[0] + coefficients[1] * first + coefficients[2] * second)
                .clamp(-MOST_LIFT, MOST_LIFT);
            let raised = points.bases[lane] * lanes::exp(lift);
            let whole = raised + (1.0 - points.bases[lane]);
            let share = raised / whole;
            shares[lane] = share;
            gain[lane] += points.hits[lane] * lift - points.trials[lane] * lanes::ln(whole);

            let residual = points.hits[lane] - points.trials[lane] * share;
            score[0][lane] += residual;
            score[1][lane] += residual * first;
            score[2][lane] += residual * second;
            let variance = points.trials[lane] * share * (1.0 - share);
            information[0][lane] += variance;
            information[1][lane] += variance * first;
            information[2][lane] += variance * second;
            information[3][lane] += variance * first * first;
            information[4][lane] += variance * first * second;
            information[5][lane] += variance * second * second;
        }
    }
    // By halves, so that the additions do not wait for each other.
    let total = |sums: [f64; LANES]| {
        let half: [f64; 4] = std::array::from_fn(|lane| sums[lane] + sums[lane + 4]);
        (half[0] + half[2]) + (half[1] + half[3])
    };
    let upper = information.map(total);
    Evaluation {
        ratio: 2.0 * total(gain),
        score: score.map(total),
        information: [
            [upper[0], upper[1], upper[2]],
            [upper[1], upper[3], upper[4]],
            [upper[2], upper[4], upper[5]],
        ],
    }
}

impl Regression {
    /// Newton's method, halving any step that overshoots. Given the fit of a like form as `rival`,
    /// it sets out from there, and gives up once it cannot be better.
    pub fn fit(
        series: &Series,
        baseline: &Baseline,
        rival: Option<&Self>,
        features: impl Fn(usize) -> Features,
    ) -> Self {
        let history = in_lanes(series, baseline, features);
        let mut shares = vec![[0.0; LANES]; history.len()];
        let mut tried = shares.clone();
        let mut coefficients = rival.map_or([0.0; 3], |rival| rival.coefficients);
        let mut best = evaluate(&history, coefficients, &mut shares);
        if best.ratio < 0.0 {
            coefficients = [0.0; 3];
            best = evaluate(&history, coefficients, &mut shares);
        }
        for _ in 0..MOST_STEPS {
            let step = solve(best.information, best.score);
            let promise = dot(step, best.score);
            let is_beaten =
                rival.is_some_and(|rival| best.ratio + MOST_OF_PROMISE * promise < rival.ratio);
            if promise < LEAST_GAIN.max(LEAST_PART_OF_RATIO * best.ratio) || is_beaten {
                break;
            }
            let better = (0..MOST_HALVINGS).find_map(|halvings| {
                let moved = std::array::from_fn(|index| {
                    coefficients[index] + step[index] / f64::from(1 << halvings)
                });
                let evaluation = evaluate(&history, moved, &mut tried);
                (evaluation.ratio > best.ratio).then_some((moved, evaluation))
            });
            let Some(better) = better else { break };
            (coefficients, best) = better;
            std::mem::swap(&mut shares, &mut tried);
        }
        let mut shares = shares.into_flattened();
        shares.truncate(series.len());
        Self {
            coefficients,
            shares,
            ratio: best.ratio.max(0.0),
            information: best.information,
        }
    }

    /// The sampling variance of this combination of the coefficients.
    pub fn variance(&self, combination: Features) -> f64 {
        dot(combination, solve(self.information, combination))
    }
}
