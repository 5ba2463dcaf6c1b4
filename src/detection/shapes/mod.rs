//! The shape of a change: trend, shift, turn, season, emerged, vanished or spike.
//!
//! Each is a logistic model of a share over time, scored by its likelihood ratio against no
//! change. The ratio is divided by the spread that the history shows around the fitted shape,
//! so that a share which merely wobbles gets no shape.

mod describe;
mod forms;
mod logistic;
mod screen;

pub use describe::Change;
pub use forms::Form;
pub use screen::Screen;

use crate::model::Series;
use crate::stats::tails;
use logistic::Baseline;

/// Pulls the spread of a very short history towards that of sampling, as if by so many more periods.
const PRIOR_PERIODS: f64 = 2.0;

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
    statistic: f64,
    residual_freedom: f64,
    /// Like fits that were tried, and so the factor on its p-value.
    looks: f64,
}

impl Fit {
    /// If the history's spread is what it seems, and if that is itself uncertain.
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

    fn penalty(&self) -> f64 {
        2.0 * self.looks.ln() + 4.0 * (self.form.freedom() - 1.0)
    }
}

/// A history, set against no change.
pub struct Shapes<'a> {
    series: &'a Series,
    baseline: Baseline,
    season: Option<f64>,
    pub screen: Screen,
}

impl<'a> Shapes<'a> {
    /// None where nothing can change: one point, or all 0 or all 1.
    pub fn new(series: &'a Series, season: Option<f64>) -> Option<Self> {
        let baseline = Baseline::new(series)?;
        // Two cycles, less a period, are the least that shows a repetition.
        let season = season.filter(|cycle| {
            series.times[series.len() - 1] - series.times[0] + 2.0 >= 2.0 * cycle
                && series.len() >= 6
        });
        Some(Self {
            screen: Screen::new(series, &baseline, season),
            series,
            baseline,
            season,
        })
    }

    /// The shape that fits best for its complexity.
    #[cfg(test)]
    pub fn best(&self) -> Fit {
        self.best_beside(self.fit(self.best_step()), self.best_absence())
    }

    /// The same, unless no shape can have a statistic of `least`. Steps and absences need only sums,
    /// and the spread around them mostly shows that the other shapes are not worth iterating for.
    pub fn best_if_promising(&self, least: f64) -> Option<Fit> {
        let step = self.fit(self.best_step());
        let absence = self.best_absence();
        let Screen { total, .. } = self.screen;
        let part_left = (total - self.screen.best()) / (total - self.screen.step);
        let least_dispersion = (step.dispersion * part_left.min(1.0)).max(1.0);
        let is_promising = self.screen.best() / least_dispersion >= least
            || absence
                .iter()
                .chain([&step])
                .any(|fit| fit.statistic >= least);
        is_promising.then(|| self.best_beside(step, absence))
    }

    fn best_absence(&self) -> Option<Fit> {
        let fits = self.absences().map(|form| self.fit(form));
        fits.max_by(|a, b| a.statistic.total_cmp(&b.statistic))
    }

    fn best_beside(&self, step: Fit, absence: Option<Fit>) -> Fit {
        let mut fits = vec![step];
        if self.series.len() > 2 {
            fits.push(self.fit(Form::Trend));
        }
        let simple = self.screen.trend.max(self.screen.step);
        let is_poor = fits.iter().all(|fit| fit.dispersion > 2.0);
        if let Some((score, knee)) = self.screen.hinge
            && (score > simple + 4.0 || is_poor)
        {
            fits.push(self.best_hinge(knee));
        }
        fits.extend(
            self.screen
                .seasons
                .iter()
                .filter(|(score, _)| *score > simple / 2.0)
                .map(|&(_, form)| self.fit(form)),
        );
        let spread = fits
            .iter()
            .map(|fit| fit.dispersion)
            .fold(f64::MAX, f64::min);
        let merit = |fit: &Fit| fit.ratio / spread - fit.penalty();
        let best = fits.into_iter().reduce(|best, fit| {
            if merit(&fit) > merit(&best) {
                fit
            } else {
                best
            }
        });
        let best = best.unwrap_or_else(|| self.fit(Form::Step { at: 1 }));
        // That something was not there at all is the plainer statement, if it holds up by itself.
        absence
            .filter(|absence| absence.statistic >= (0.6 * best.statistic).min(40.0))
            .unwrap_or(best)
    }

    /// Of all steps, by their exact ratios, which sparse counts need.
    fn best_step(&self) -> Form {
        let (mut before, total) = (
            forms::Pool::default(),
            forms::Pool::of(self.series, &self.baseline, |_| true),
        );
        let ratio_at = |at: usize| {
            before.add(self.series, &self.baseline, at - 1);
            (before.ratio() + total.less(&before).ratio(), at)
        };
        Form::Step {
            at: (1..self.series.len())
                .map(ratio_at)
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .map_or(1, |(_, at)| at),
        }
    }

    /// The screen's knee is only a start where the change is large.
    fn best_hinge(&self, knee: usize) -> Fit {
        let knees = forms::knees(self.series.len());
        let mut at = knee;
        let mut best = Form::Hinge { at }.regress(self.series, &self.baseline, None);
        for direction in [-1, 1] {
            // Strides that grow while they gain keep the number of fits small in a long history.
            let mut stride = 1;
            while stride > 0 {
                let next = at
                    .checked_add_signed(direction * stride)
                    .filter(|next| knees.contains(next));
                let tried = next.map(|at| {
                    (
                        at,
                        Form::Hinge { at }.regress(self.series, &self.baseline, Some(&best)),
                    )
                });
                match tried.filter(|(_, fit)| fit.ratio > best.ratio) {
                    Some(better) => {
                        (at, best) = better;
                        stride *= 2;
                    }
                    None => stride /= 2,
                }
            }
        }
        self.judged(Form::Hinge { at }, best.ratio, best.shares)
    }

    /// A run of periods at either end in which the share is nil, give or take a stray transaction.
    fn absences(&self) -> impl Iterator<Item = Form> {
        let (hits, length) = (&self.series.hits, self.series.len());
        let strays = hits.iter().sum::<f64>() / 200.0;
        let run = |order: &mut dyn Iterator<Item = &f64>| {
            let mut seen = 0.0;
            order
                .take_while(|&&hits| {
                    seen += hits;
                    seen <= strays
                })
                .count()
        };
        let (leading, trailing) = (run(&mut hits.iter()), run(&mut hits.iter().rev()));
        let emerged = (leading > 0).then_some(Form::Absent {
            from: 0,
            to: leading,
        });
        emerged
            .into_iter()
            .chain((trailing > 0).then_some(Form::Absent {
                from: length - trailing,
                to: length,
            }))
    }

    pub fn fit(&self, form: Form) -> Fit {
        let (ratio, shares) = form.fit(self.series, &self.baseline);
        self.judged(form, ratio, shares)
    }

    fn judged(&self, form: Form, ratio: f64, shares: Vec<f64>) -> Fit {
        let series = self.series;
        let (mut squares, mut informative) = (0.0, 0.0);
        for ((hits, trials), share) in series.hits.iter().zip(&series.trials).zip(&shares) {
            let (residual, variance) = (hits - trials * share, trials * share * (1.0 - share));
            squares += residual * residual / variance.max(0.5);
            // A period in which nothing is expected and nothing seen says nothing about spread.
            informative += f64::from(variance >= 0.3 || residual.abs() >= 0.5);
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
            && to - from >= 3
        {
            statistic = statistic.max(
                self.absence_statistic(from..to, &shares, dispersion)
                    .min(ratio),
            );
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
    fn absence_statistic(
        &self,
        absent: std::ops::Range<usize>,
        shares: &[f64],
        dispersion: f64,
    ) -> f64 {
        let present = || (0..shares.len()).filter(|point| !absent.contains(point));
        let mean = present()
            .map(|point| shares[point] * self.series.trials[point])
            .sum::<f64>()
            / present().count() as f64;
        let relative_variance = ((dispersion - 1.0) / mean).max(1e-9);
        let expected = absent
            .clone()
            .map(|point| self.baseline.shares[point] * self.series.trials[point]);
        expected
            .map(|expected| 2.0 * (expected * relative_variance).ln_1p() / relative_variance)
            .sum()
    }
}

#[cfg(test)]
mod tests;
