//! Judging a fitted form: its likelihood ratio, against the spread that the history has around it.

use std::ops::Range;

use super::{Form, Shapes};
use crate::stats::tails;

/// Pulls the spread of a very short history towards that of sampling, as if by so many more
/// periods.
const PRIOR_PERIODS: f64 = 2.0;
/// What a further parameter must add to the ratio. A higher cost prefers the plainer shapes.
const COST_A_PARAMETER: f64 = 4.0;
/// Keeps one stray transaction in a near-empty period from passing for a wide spread.
const LEAST_VARIANCE: f64 = 0.5;
/// A period in which nothing is expected and nothing seen says nothing about spread. It counts
/// only from this variance or this residual on; counting more would understate the spread.
const INFORMATIVE_VARIANCE: f64 = 0.3;
const INFORMATIVE_RESIDUAL: f64 = 0.5;
/// An absence of so many points is also judged by the chance of its zeros. A lower number finds
/// absences sooner, and takes more brief dips for one.
const LONG_ABSENCE: usize = 3;
/// Stands in for no wobble at all, where the negative binomial becomes the Poisson distribution.
const LEAST_RELATIVE_VARIANCE: f64 = 1e-9;

/// One form, fitted to one history.
#[derive(Clone, Debug)]
pub struct Fit {
    pub form: Form,
    /// Twice the log of the likelihood ratio.
    pub ratio: f64,
    /// Variance around the shape, as a multiple of sampling variance; at least 1.
    pub dispersion: f64,
    /// The fitted share at each point.
    pub shares: Vec<f64>,
    /// The ratio with the spread allowed for.
    pub(super) statistic: f64,
    /// The degrees of freedom behind the dispersion.
    residual_freedom: f64,
    /// The factor on its p-value, for all the forms that were tried.
    looks: f64,
}

impl Fit {
    /// The p-value if the dispersion is taken as known, and then if it is itself uncertain.
    pub fn p_values(&self) -> [f64; 2] {
        let freedom = self.form.freedom();
        let wobbly = tails::fisher(
            self.statistic / freedom,
            freedom,
            self.residual_freedom + PRIOR_PERIODS,
        );
        [
            tails::chi_squared(self.statistic, freedom) * self.looks,
            wobbly * self.looks,
        ]
    }

    /// What is taken off the ratio when forms are compared.
    pub(super) fn penalty(&self) -> f64 {
        2.0 * self.looks.ln() + COST_A_PARAMETER * (self.form.freedom() - 1.0)
    }
}

impl Shapes<'_> {
    pub fn fit(&self, form: Form) -> Fit {
        let (ratio, shares) = form.fit(self.series, &self.baseline);
        self.judged(form, ratio, shares)
    }

    /// Measures the spread around the fitted shares, and allows for it.
    pub(super) fn judged(&self, form: Form, ratio: f64, shares: Vec<f64>) -> Fit {
        let series = self.series;
        let mut squares = 0.0;
        let mut informative = 0.0;
        for ((hits, trials), share) in series.hits.iter().zip(&series.trials).zip(&shares) {
            let residual = hits - trials * share;
            let variance = trials * share * (1.0 - share);
            squares += residual * residual / variance.max(LEAST_VARIANCE);
            informative += f64::from(
                variance >= INFORMATIVE_VARIANCE || residual.abs() >= INFORMATIVE_RESIDUAL,
            );
        }
        let fitted = if matches!(form, Form::Absent { .. }) {
            1.0
        } else {
            1.0 + form.freedom()
        };
        let mut residual_freedom = (informative - fitted).max(0.0);
        let dispersion = ((squares + PRIOR_PERIODS) / (residual_freedom + PRIOR_PERIODS)).max(1.0);
        let mut statistic = ratio / dispersion;
        if let Form::Absent { from, to } = form
            && to - from >= LONG_ABSENCE
        {
            let of_zeros = self.absence_statistic(from..to, &shares, dispersion);
            statistic = statistic.max(of_zeros.min(ratio));
            residual_freedom = (series.len() - 2) as f64;
        }
        Fit {
            form,
            ratio,
            dispersion,
            shares,
            statistic,
            residual_freedom,
            looks: form.looks(series.len(), self.season),
        }
    }

    /// Wobble multiplies a share and so hardly ever makes it nil. This is -2 log P(all zero)
    /// under a negative binomial with the spread of the other periods.
    fn absence_statistic(&self, absent: Range<usize>, shares: &[f64], dispersion: f64) -> f64 {
        let present = || (0..shares.len()).filter(|point| !absent.contains(point));
        let mean = present()
            .map(|point| shares[point] * self.series.trials[point])
            .sum::<f64>()
            / present().count() as f64;
        let relative_variance = ((dispersion - 1.0) / mean).max(LEAST_RELATIVE_VARIANCE);
        let expected = absent
            .clone()
            .map(|point| self.baseline.shares[point] * self.series.trials[point]);
        expected
            .map(|expected| 2.0 * (expected * relative_variance).ln_1p() / relative_variance)
            .sum()
    }
}
