//! The paper's model (equations 4 to 8): a polynomial trend, the significant harmonics of the
//! rest, and an autoregression of what remains. Time t counts from 1 at the first value.

use std::f64::consts::TAU;

use super::Track;
use crate::stats::{least_squares, mean};

/// More waves follow a sharper season, and more noise.
const MOST_HARMONICS: usize = 6;
/// The level of the test for a wave. A higher one admits weaker waves, and more false ones.
const HARMONIC_ALPHA: f64 = 0.05;
/// The autoregression has at most so many lags, and one for so many values. More lags catch a
/// longer memory, and fit more noise.
const MOST_LAGS: usize = 7;
const VALUES_A_LAG: usize = 8;
/// A variance or a sum of squares below this is only rounding.
const ROUNDING_SQUARED: f64 = 1e-24;
/// Half of a normal distribution lies within so many standard deviations of its mean.
const PROBABLE_ERROR: f64 = 0.6745;
/// Five decimals would show too few digits of a smaller coefficient, so it gets an exponent.
const LEAST_WITHOUT_EXPONENT: f64 = 1e-3;

/// The model, fitted to the n grid points from a track's first value on.
#[derive(Clone, Debug)]
pub struct Decomposition {
    /// The polynomial's coefficients, by power of t.
    pub trend: Vec<f64>,
    /// The significant waves, the longest first.
    pub harmonics: Vec<Harmonic>,
    /// The constant, then the coefficient of each lag; empty for none.
    pub autoregression: Vec<f64>,
    /// The position in the track at which t is 1.
    first: usize,
    /// What trend and harmonics leave of each value, for t = 1 to n; NaN in a hole.
    rest: Vec<f64>,
}

/// The wave `cosine * cos(2π k t / n) + sine * sin(2π k t / n)`, where k is `cycles`.
#[derive(Clone, Copy, Debug)]
pub struct Harmonic {
    pub cycles: usize,
    pub cosine: f64,
    pub sine: f64,
}

impl Harmonic {
    /// The squared amplitude.
    fn power(&self) -> f64 {
        self.cosine * self.cosine + self.sine * self.sine
    }
}

/// The paper's checks of the fit.
#[derive(Clone, Copy, Debug)]
pub struct Accuracy {
    /// The root of the share of variance that the model explains.
    pub r: f64,
    /// The residuals' standard deviation over the history's; under 0.35 counts as good.
    pub posterior_error_ratio: f64,
    /// The share of residuals within the history's probable error; over 0.95 counts as good.
    pub small_error_frequency: f64,
}

/// The times t and the values outside the holes.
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

/// The sine and cosine of each of `steps` equal steps round the circle, from the angle 0 on.
fn circle(steps: usize) -> Vec<(f64, f64)> {
    let (step_sin, step_cos) = (TAU / steps as f64).sin_cos();
    let turn = |&(sin, cos): &(f64, f64)| {
        Some((
            sin * step_cos + cos * step_sin,
            cos * step_cos - sin * step_sin,
        ))
    };
    std::iter::successors(Some((0.0, 1.0)), turn)
        .take(steps)
        .collect()
}

/// Equation 7, and the test a^2 + b^2 > 4 s^2 ln(k / alpha) / n.
fn harmonics(rest: &[f64]) -> Vec<Harmonic> {
    let values: Vec<f64> = known(rest).map(|(_, value)| value).collect();
    let count = values.len() as f64;
    let variance = variance(&values);
    let circle = circle(rest.len());
    let fit = |cycles: usize| {
        let mut cosine = 0.0;
        let mut sine = 0.0;
        let mut angle = 0;
        for value in rest {
            angle += cycles;
            if angle >= rest.len() {
                angle -= rest.len();
            }
            let value = if value.is_nan() { 0.0 } else { *value };
            let (sin, cos) = circle[angle];
            cosine += value * cos;
            sine += value * sin;
        }
        // The shortest wave is all peaks, and needs half the factor.
        let factor = if 2 * cycles == rest.len() { 1.0 } else { 2.0 } / count;
        Harmonic {
            cycles,
            cosine: cosine * factor,
            sine: sine * factor,
        }
    };
    let is_significant = |wave: &Harmonic| {
        variance > ROUNDING_SQUARED
            && wave.power() > 4.0 * variance * (wave.cycles as f64 / HARMONIC_ALPHA).ln() / count
    };
    // Where periods lie further apart than the grid, short waves cannot be told from long ones.
    let most_cycles = values.len() / 2;
    let mut found: Vec<Harmonic> = (1..=most_cycles).map(fit).filter(is_significant).collect();
    found.sort_by(|a, b| b.power().total_cmp(&a.power()));
    found.truncate(MOST_HARMONICS);
    found.sort_by_key(|wave| wave.cycles);
    found
}

/// An autoregression of one order.
struct LagFit {
    order: usize,
    coefficients: Vec<f64>,
    /// Akaike's information criterion; lower is better.
    aic: f64,
}

/// By least squares, on the values that follow `held_back` others without a hole.
fn fit_lags(rest: &[f64], order: usize, held_back: usize) -> Option<LagFit> {
    let rows: Vec<&[f64]> = rest
        .windows(held_back + 1)
        .filter(|row| !row.iter().any(|value| value.is_nan()))
        .collect();
    let unknowns = order + 1;
    if rows.len() <= 2 * unknowns {
        return None;
    }
    let lagged = |lag: usize| -> Vec<f64> { rows.iter().map(|row| row[held_back - lag]).collect() };
    let constant = vec![1.0; rows.len()];
    let columns = std::iter::once(constant)
        .chain((1..=order).map(lagged))
        .collect();
    let (coefficients, squares) = least_squares::solve(columns, lagged(0))?;
    Some(LagFit {
        order,
        coefficients,
        aic: rows.len() as f64 * squares.max(ROUNDING_SQUARED).ln() + 2.0 * order as f64,
    })
}

/// The coefficients at the order with the lowest AIC; empty where no lag is worth having.
pub fn autoregression(rest: &[f64]) -> Vec<f64> {
    let most = (known(rest).count() / VALUES_A_LAG).min(MOST_LAGS);
    if most == 0 {
        return Vec::new();
    }
    // Orders are compared on the same values, and the winner is then fitted to all that it can use.
    (0..=most)
        .filter_map(|order| fit_lags(rest, order, most))
        .min_by(|a, b| a.aic.total_cmp(&b.aic))
        .filter(|best| best.order > 0)
        .and_then(|best| fit_lags(rest, best.order, best.order))
        .map_or_else(Vec::new, |fit| fit.coefficients)
}

impl Decomposition {
    /// None with fewer than three values beyond the degree.
    pub fn fit(track: &Track, degree: usize) -> Option<Self> {
        if track.known().count() < degree + 3 {
            return None;
        }
        let (first, _) = track.known().next()?;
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
            rest: Vec::new(),
        };
        model.rest = model.rest_of(values);
        model.harmonics = harmonics(&model.rest);
        if !model.harmonics.is_empty() {
            model.rest = model.rest_of(values);
        }
        model.autoregression = autoregression(&model.rest);
        Some(model)
    }

    /// The values less the trend and the harmonics found so far.
    fn rest_of(&self, values: &[f64]) -> Vec<f64> {
        (1..)
            .zip(values)
            .map(|(t, value)| value - self.smooth(t))
            .collect()
    }

    /// The sum of trend and harmonics at time t.
    fn smooth(&self, t: usize) -> f64 {
        let height = |wave: &Harmonic| {
            let (sin, cos) = (TAU * (wave.cycles * t) as f64 / self.rest.len() as f64).sin_cos();
            wave.cosine * cos + wave.sine * sin
        };
        let trend = self
            .trend
            .iter()
            .rfold(0.0, |sum, coefficient| sum * t as f64 + coefficient);
        trend + self.harmonics.iter().map(height).sum::<f64>()
    }

    /// The next value of the rest, from those before it.
    fn carried(&self, before: &[f64]) -> f64 {
        let Some((constant, lags)) = self.autoregression.split_first() else {
            return 0.0;
        };
        let terms = lags
            .iter()
            .zip(before.iter().rev())
            .map(|(phi, value)| if value.is_nan() { 0.0 } else { phi * value });
        constant + terms.sum::<f64>()
    }

    pub fn predict(&self, position: usize) -> f64 {
        let t = position - self.first + 1;
        let mut rest = self.rest[self.rest.len().saturating_sub(MOST_LAGS)..].to_vec();
        for _ in self.rest.len()..t {
            rest.push(self.carried(&rest));
        }
        self.smooth(t) + rest[rest.len() - 1]
    }

    pub fn accuracy(&self) -> Accuracy {
        let values: Vec<f64> = known(&self.rest)
            .map(|(t, rest)| rest + self.smooth(t))
            .collect();
        let residuals: Vec<f64> = known(&self.rest)
            .map(|(t, rest)| rest - self.carried(&self.rest[..t - 1]))
            .collect();
        let spread = variance(&values).max(ROUNDING_SQUARED);
        let centre = mean(&residuals);
        let squares: f64 = residuals.iter().map(|residual| residual * residual).sum();
        let explained = 1.0 - squares / (spread * (values.len() - 1) as f64);
        let small = residuals
            .iter()
            .filter(|&residual| (residual - centre).abs() < PROBABLE_ERROR * spread.sqrt())
            .count();
        Accuracy {
            r: explained.max(0.0).sqrt(),
            posterior_error_ratio: (variance(&residuals) / spread).sqrt(),
            small_error_frequency: small as f64 / values.len() as f64,
        }
    }

    /// The fitted model in the paper's notation.
    pub fn equation(&self) -> String {
        let mut sum = String::new();
        for (power, &coefficient) in self.trend.iter().enumerate() {
            sum += &match power {
                0 => term(coefficient, ""),
                1 => term(coefficient, " t"),
                _ => term(coefficient, &format!(" t^{power}")),
            };
        }
        for wave in &self.harmonics {
            let angle = format!("2π·{}t/{}", wave.cycles, self.rest.len());
            sum += &term(wave.cosine, &format!(" cos({angle})"));
            sum += &term(wave.sine, &format!(" sin({angle})"));
        }
        for (lag, &coefficient) in self.autoregression.iter().enumerate() {
            sum += &match lag {
                0 => term(coefficient, ""),
                _ => term(coefficient, &format!(" x(t-{lag})")),
            };
        }
        format!("S(t) = {}", sum.trim_start_matches([' ', '+']))
    }
}

/// One term of a sum with its sign, such as ` - 0.25000 t`.
fn term(coefficient: f64, factor: &str) -> String {
    let sign = if coefficient < 0.0 { '-' } else { '+' };
    let size = coefficient.abs();
    if size == 0.0 || size >= LEAST_WITHOUT_EXPONENT {
        format!(" {sign} {size:.5}{factor}")
    } else {
        format!(" {sign} {size:.3e}{factor}")
    }
}
