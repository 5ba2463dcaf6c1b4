//! The one event that the first stage saw in a history, and the chance that there is none.

use super::departures::Departures;
use super::form::{Cycle, Form};
use crate::stats::{dot, tails};

/// Pulls the spread of a very short history towards that of sampling, as if by so many more points.
const PRIOR_POINTS: f64 = 2.0;

/// An event stands out from this gain beyond its price on, where its p-value is about 0.1.
const LEAST_MARGIN: f64 = 2.0;

/// The event that explains most for its cost.
#[derive(Clone, Copy, Debug)]
pub struct Sighting {
    pub form: Form,
    /// Where two straight moves meet, the second of them.
    pub next: Option<Form>,
    pub cycle: Option<Cycle>,
    /// What it lowers the weighted sum of squares by, and what it leaves.
    pub gain: f64,
    pub left: f64,
    pub(super) points: usize,
    /// Twice the logarithm of the factor on its p-value.
    pub(super) price: f64,
}

impl Sighting {
    pub fn forms(&self) -> impl Iterator<Item = Form> {
        [self.form].into_iter().chain(self.next)
    }

    pub fn is_trend(&self) -> bool {
        self.form == trend(self.points)
    }

    /// Whether it gains more than the best of so many positions does by chance.
    pub fn stands_out(&self) -> bool {
        self.gain > (self.price + LEAST_MARGIN) * self.spread(self.left)
    }

    pub(super) fn coefficients(&self) -> f64 {
        if self.next.is_some() { 2.0 } else { 1.0 }
    }

    fn freedom(&self) -> f64 {
        self.points as f64 - 1.0 - self.coefficients() + PRIOR_POINTS
    }

    /// The variance that these squares amount to, as a multiple of that of sampling.
    pub(super) fn spread(&self, squares: f64) -> f64 {
        ((squares + PRIOR_POINTS) / self.freedom()).max(1.0)
    }

    fn looks(&self) -> f64 {
        (self.price / 2.0).exp()
    }

    /// The p-value if the spread around the event is what it seems. It may exceed one.
    pub fn p_if_steady(&self) -> f64 {
        let statistic = self.gain / self.spread(self.left);
        self.looks() * tails::chi_squared(statistic, self.coefficients())
    }

    /// The p-value if that spread is itself uncertain.
    pub fn p_if_wobbling(&self) -> f64 {
        let statistic = self.gain / self.spread(self.left) / self.coefficients();
        self.looks() * tails::fisher(statistic, self.coefficients(), self.freedom())
    }

    /// The same event if wobble lingers. Each point then counts only with what the one before it
    /// does not foretell.
    pub fn if_lingering(self, history: &Departures, fitted: &[f64]) -> Self {
        let weights = weights_of(history);
        let level = dot(&history.values, &weights) / weights.iter().sum::<f64>();
        let without = Residuals::of(history, |_| level);
        let with = Residuals::of(history, |point| fitted[point]);
        // An event that was fitted to wobble hides that it lingers, and a true one that is left out
        // feigns it. So the middle is taken.
        let lingers = with.correlation().midpoint(without.correlation()).max(0.0);
        let left = with.unforeseen(lingers);
        let gain = self.gain.min(without.unforeseen(lingers) - left);
        Self { gain, left, ..self }
    }

    /// The level and the event together, at each point.
    pub fn fitted(&self, history: &Departures) -> Vec<f64> {
        let weights = weights_of(history);
        let product = |a: &[f64], b: &[f64]| -> f64 {
            let terms = a.iter().zip(b).zip(&weights);
            terms.map(|((a, b), weight)| a * b * weight).sum()
        };
        let mut features = vec![vec![1.0; self.points]];
        features.extend(
            self.forms()
                .map(|own| own.feature(&history.times, self.cycle)),
        );
        let mut fitted = vec![0.0; self.points];
        // Each feature adds what the others have not, and is then taken out of those that remain.
        while let Some(feature) = features.pop() {
            let squares = product(&feature, &feature);
            let add = |sum: &mut [f64], factor: f64| {
                let terms = sum.iter_mut().zip(&feature);
                terms.for_each(|(sum, own)| *sum += factor * own);
            };
            add(&mut fitted, product(&feature, &history.values) / squares);
            for other in &mut features {
                let along = product(&feature, other) / squares;
                add(other, -along);
            }
        }
        fitted
    }
}

pub(super) fn trend(points: usize) -> Form {
    Form::Ramp {
        from: 0,
        to: points - 1,
    }
}

fn weights_of(history: &Departures) -> Vec<f64> {
    history.variances.iter().map(|own| own.recip()).collect()
}

/// What a course leaves of a history, in standard errors.
struct Residuals(Vec<f64>);

impl Residuals {
    fn of(history: &Departures, course: impl Fn(usize) -> f64) -> Self {
        let residual = |point: usize| {
            (history.values[point] - course(point)) / history.variances[point].sqrt()
        };
        Self((0..history.len()).map(residual).collect())
    }

    /// Between neighbours.
    fn correlation(&self) -> f64 {
        dot(&self.0, &self.0[1..]) / (dot(&self.0, &self.0) + PRIOR_POINTS)
    }

    /// The sum of squares, once this part of each is expected in the next (Prais and Winsten).
    fn unforeseen(&self, lingers: f64) -> f64 {
        let news = |pair: &[f64]| (pair[1] - lingers * pair[0]).powi(2);
        (1.0 - lingers * lingers) * self.0[0].powi(2) + self.0.windows(2).map(news).sum::<f64>()
    }
}
