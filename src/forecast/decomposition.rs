//! The paper's model (equations 4 to 8): a polynomial trend, the significant harmonics of the
//! rest, and an autoregression of what remains. Time t counts from 1 at the first value.

use std::f64::consts::TAU;

use super::Track;
use crate::stats::{least_squares, mean};

const MOST_HARMONICS: usize = 6;
const HARMONIC_ALPHA: f64 = 0.05;
const MOST_LAGS: usize = 7;

#[derive(Clone, Debug)]
pub struct Decomposition {
    /// By power of t.
    pub trend: Vec<f64>,
    /// Each wave's number k, for a length of n / k, with its cosine and sine coefficients.
    pub harmonics: Vec<(usize, f64, f64)>,
    /// The constant, then by lag; empty for none.
    pub autoregression: Vec<f64>,
    first: usize,
    /// After trend and harmonics, for t = 1 to n; NaN in a hole.
    rest: Vec<f64>,
}

/// The paper's checks of the fit.
#[derive(Clone, Copy, Debug)]
pub struct Accuracy {
    pub r: f64,
    /// The residuals' standard deviation over the history's; under 0.35 counts as good.
    pub posterior_error_ratio: f64,
    /// The share of residuals within 0.6745 standard deviations of the history; over 0.95 counts as good.
    pub small_error_frequency: f64,
}

fn known(values: &[f64]) -> impl Iterator<Item = (usize, f64)> + Clone {
    (1..)
        .zip(values.iter().copied())
        .filter(|(_, value)| !value.is_nan())
}

fn variance(values: &[f64]) -> f64 {
    let centre = mean(values);
    values
        .iter()
        .map(|value| (value - centre).powi(2))
        .sum::<f64>()
        / (values.len() - 1).max(1) as f64
}

/// Equation 7, and the test a^2 + b^2 > 4 s^2 ln(k / alpha) / n.
fn harmonics(rest: &[f64], waves: &[(f64, f64)]) -> Vec<(usize, f64, f64)> {
    let values: Vec<f64> = known(rest).map(|(_, value)| value).collect();
    let (length, count, variance) = (rest.len(), values.len() as f64, variance(&values));
    let coefficients = |k: usize| {
        let (mut a, mut b, mut angle) = (0.0, 0.0, 0);
        for value in rest {
            angle = if angle + k >= length {
                angle + k - length
            } else {
                angle + k
            };
            let value = if value.is_nan() { 0.0 } else { *value };
            (a, b) = (a + value * waves[angle].1, b + value * waves[angle].0);
        }
        // The shortest wave is all peaks, and needs half the factor.
        let factor = if 2 * k == length { 1.0 } else { 2.0 } / count;
        (k, a * factor, b * factor)
    };
    let power = |&(_, a, b): &(usize, f64, f64)| a * a + b * b;
    // Where periods lie further apart than the grid, short waves cannot be told from long ones.
    let mut found: Vec<_> = (1..=values.len() / 2)
        .map(coefficients)
        .filter(|wave| {
            variance > 1e-24
                && power(wave) > 4.0 * variance * (wave.0 as f64 / HARMONIC_ALPHA).ln() / count
        })
        .collect();
    found.sort_by(|a, b| power(b).total_cmp(&power(a)));
    found.truncate(MOST_HARMONICS);
    found.sort_by_key(|wave| wave.0);
    found
}

/// By least squares. The order has the lowest AIC, with all orders fitted to the same values.
pub fn autoregression(rest: &[f64]) -> Vec<f64> {
    let fit = |order: usize, held_back: usize| {
        let rows: Vec<&[f64]> = rest
            .windows(held_back + 1)
            .filter(|row| !row.iter().any(|value| value.is_nan()))
            .collect();
        let column = |lag: usize| {
            rows.iter()
                .map(|row| if lag == 0 { 1.0 } else { row[held_back - lag] })
                .collect()
        };
        let (coefficients, squares) = (rows.len() > 2 * order + 2).then(|| {
            least_squares::solve(
                (0..=order).map(column).collect(),
                rows.iter().map(|row| row[held_back]).collect(),
            )
        })??;
        Some((
            rows.len() as f64 * squares.max(1e-24).ln() + 2.0 * order as f64,
            coefficients,
        ))
    };
    let most = (known(rest).count() / 8).min(MOST_LAGS);
    let best = (0..=most)
        .filter(|_| most > 0)
        .filter_map(|order| Some((fit(order, most)?.0, order)))
        .min_by(|a, b| a.0.total_cmp(&b.0));
    best.filter(|&(_, order)| order > 0)
        .and_then(|(_, order)| fit(order, order))
        .map(|(_, coefficients)| coefficients)
        .unwrap_or_default()
}

impl Decomposition {
    /// None with fewer than three values beyond the degree.
    pub fn fit(track: &Track, degree: usize) -> Option<Self> {
        let first = track
            .known()
            .next()
            .filter(|_| track.known().count() >= degree + 3)?
            .0;
        let values = &track.values[first..];
        let powers = (0..=degree as i32)
            .map(|power| known(values).map(|(t, _)| (t as f64).powi(power)).collect())
            .collect();
        let (trend, _) =
            least_squares::solve(powers, known(values).map(|(_, value)| value).collect())?;
        let mut model = Self {
            trend,
            harmonics: Vec::new(),
            autoregression: Vec::new(),
            first,
            rest: values.to_vec(),
        };
        model.rest = (1..)
            .zip(values)
            .map(|(t, value)| value - model.smooth(t))
            .collect();
        let (step_sin, step_cos) = (TAU / values.len() as f64).sin_cos();
        let turn = |&(sin, cos): &(f64, f64)| {
            Some((
                sin * step_cos + cos * step_sin,
                cos * step_cos - sin * step_sin,
            ))
        };
        model.harmonics = harmonics(
            &model.rest,
            &std::iter::successors(Some((0.0, 1.0)), turn)
                .take(values.len())
                .collect::<Vec<_>>(),
        );
        if !model.harmonics.is_empty() {
            model.rest = (1..)
                .zip(values)
                .map(|(t, value)| value - model.smooth(t))
                .collect();
        }
        model.autoregression = autoregression(&model.rest);
        Some(model)
    }

    /// Trend and harmonics.
    fn smooth(&self, t: usize) -> f64 {
        let wave = |&(k, a, b): &(usize, f64, f64)| {
            let (sin, cos) = (TAU * (k * t) as f64 / self.rest.len() as f64).sin_cos();
            a * cos + b * sin
        };
        self.trend
            .iter()
            .rev()
            .fold(0.0, |sum, coefficient| sum * t as f64 + coefficient)
            + self.harmonics.iter().map(wave).sum::<f64>()
    }

    /// The next value of the rest, from those before it.
    fn carried(&self, before: &[f64]) -> f64 {
        let Some((constant, lags)) = self.autoregression.split_first() else {
            return 0.0;
        };
        constant
            + lags
                .iter()
                .zip(before.iter().rev())
                .map(|(phi, value)| if value.is_nan() { 0.0 } else { phi * value })
                .sum::<f64>()
    }

    pub fn predict(&self, position: usize) -> f64 {
        let (t, mut rest) = (
            position - self.first + 1,
            self.rest[self.rest.len().saturating_sub(MOST_LAGS)..].to_vec(),
        );
        (self.rest.len()..t).for_each(|_| rest.push(self.carried(&rest)));
        self.smooth(t) + rest[rest.len() - 1]
    }

    pub fn accuracy(&self) -> Accuracy {
        let (values, residuals): (Vec<f64>, Vec<f64>) = known(&self.rest)
            .map(|(t, rest)| {
                (
                    rest + self.smooth(t),
                    rest - self.carried(&self.rest[..t - 1]),
                )
            })
            .unzip();
        let (spread, centre) = (variance(&values).max(1e-24), mean(&residuals));
        let squares: f64 = residuals.iter().map(|residual| residual * residual).sum();
        let small = residuals
            .iter()
            .filter(|&residual| (residual - centre).abs() < 0.6745 * spread.sqrt())
            .count();
        Accuracy {
            r: (1.0 - squares / (spread * (values.len() - 1) as f64))
                .max(0.0)
                .sqrt(),
            posterior_error_ratio: (variance(&residuals) / spread).sqrt(),
            small_error_frequency: small as f64 / values.len() as f64,
        }
    }

    pub fn equation(&self) -> String {
        let power = |power: usize| match power {
            0 => String::new(),
            1 => " t".to_owned(),
            _ => format!(" t^{power}"),
        };
        let wave = |&(k, a, b): &(usize, f64, f64)| {
            [(a, "cos"), (b, "sin")]
                .map(|(size, name)| (size, format!(" {name}(2π·{k}t/{})", self.rest.len())))
        };
        let lag = |(lag, &phi): (usize, &f64)| {
            (
                phi,
                if lag == 0 {
                    String::new()
                } else {
                    format!(" x(t-{lag})")
                },
            )
        };
        let terms = self
            .trend
            .iter()
            .enumerate()
            .map(|(index, &size)| (size, power(index)))
            .chain(self.harmonics.iter().flat_map(wave))
            .chain(self.autoregression.iter().enumerate().map(lag));
        let number = |size: f64| {
            if size == 0.0 || size >= 1e-3 {
                format!("{size:.5}")
            } else {
                format!("{size:.3e}")
            }
        };
        let sum: String = terms
            .map(|(size, of)| {
                format!(
                    " {} {}{of}",
                    if size < 0.0 { '-' } else { '+' },
                    number(size.abs())
                )
            })
            .collect();
        format!("S(t) = {}", sum.trim_start_matches([' ', '+']))
    }
}
