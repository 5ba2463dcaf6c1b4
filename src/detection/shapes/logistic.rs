//! Logistic regression of a share on up to two features of time, on top of a baseline.

use crate::model::Series;

/// An intercept and two features; an unused one is all zeros.
pub type Features = [f64; 3];

pub fn logit(share: f64) -> f64 {
    let share = share.clamp(1e-9, 1.0 - 1e-9);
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
    let floor = matrix
        .map(|row| row.iter().fold(0.0f64, |most, cell| most.max(cell.abs())) * 1e-12 + 1e-300);
    for pivot in 0..3 {
        if matrix[pivot][pivot] <= floor[pivot] {
            (matrix[pivot], vector[pivot]) = ([0.0; 3], 0.0);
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
    let (mut score, mut information) = ([0.0; 3], [[0.0; 3]; 3]);
    for (point, share) in shares.iter().enumerate() {
        let (x, trials) = (features(point), series.trials[point]);
        for row in 0..3 {
            score[row] += x[row] * (series.hits[point] - trials * share);
            information[row] = std::array::from_fn(|column| {
                information[row][column] + x[row] * x[column] * trials * share * (1.0 - share)
            });
        }
    }
    (score, information)
}

impl Regression {
    /// Newton's method, halving any step that overshoots.
    pub fn fit(series: &Series, baseline: &Baseline, features: impl Fn(usize) -> Features) -> Self {
        let features: Vec<Features> = (0..series.len()).map(features).collect();
        let mut fit = Self {
            coefficients: [0.0; 3],
            shares: baseline.shares.clone(),
            ratio: 0.0,
            information: [[0.0; 3]; 3],
        };
        let mut tried = fit.shares.clone();
        for _ in 0..25 {
            let score;
            (score, fit.information) =
                score_and_information(series, &fit.shares, |point| features[point]);
            let step = solve(fit.information, score);
            if dot(step, score) < 1e-3 {
                break;
            }
            let better = (0..20).find_map(|halvings| {
                let coefficients = std::array::from_fn(|index| {
                    fit.coefficients[index] + step[index] / f64::from(1 << halvings)
                });
                let mut gain = 0.0;
                for (point, &base) in baseline.shares.iter().enumerate() {
                    let lift = dot(coefficients, features[point]).clamp(-40.0, 40.0);
                    let raised = base * lift.exp();
                    tried[point] = raised / (raised + 1.0 - base);
                    gain += series.hits[point] * lift
                        - series.trials[point] * (raised + 1.0 - base).ln();
                }
                (2.0 * gain > fit.ratio).then_some((coefficients, 2.0 * gain))
            });
            let Some(better) = better else { break };
            (fit.coefficients, fit.ratio) = better;
            std::mem::swap(&mut fit.shares, &mut tried);
        }
        fit
    }

    /// The sampling variance of this combination of the coefficients.
    pub fn variance(&self, combination: Features) -> f64 {
        dot(combination, solve(self.information, combination))
    }
}
