//! An outcome's sums in each period, from which its estimate and variance follow.

use std::ops::{Add, Sub};

use crate::findings::events::Departures;
use crate::model::Observation;

/// Added to hits and to misses before taking roots, which evens the variance of small counts
/// (Anscombe, "The transformation of Poisson, binomial and negative-binomial data").
const ANSCOMBE: f64 = 0.375;

/// From so many hits and misses on, the angle is as good as the likelihood ratio.
const FEW: f64 = 3.0;

/// Keeps an expected share away from 0 and 1, where odds are not defined.
const LEAST_SHARE: f64 = 1e-9;

/// The sums over some rows. They add up, so periods and segments can be pooled.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sums {
    pub hits: f64,
    pub trials: f64,
}

impl Sums {
    pub fn of_share(hits: f64, trials: f64) -> Self {
        Self { hits, trials }
    }

    pub fn of_counts(hits: u32, trials: u32) -> Self {
        Self::of_share(hits.into(), trials.into())
    }

    pub fn is_empty(&self) -> bool {
        self.trials <= 0.0
    }

    pub fn estimate(&self) -> f64 {
        self.hits / self.trials
    }

    /// None without rows.
    pub fn observation(&self) -> Option<Observation> {
        let observation = Observation {
            hits: self.hits as u64,
            trials: self.trials as u64,
            value: self.estimate(),
        };
        (!self.is_empty()).then_some(observation)
    }

    /// The variance that one period's wobble on the arcsine scale gives the estimate.
    pub fn wobble_variance(&self, wobble: f64) -> f64 {
        wobble * self.estimate() * (1.0 - self.estimate())
    }

    /// As [`Self::variance`], with a hit and a miss added, so that a share of zero is not taken as
    /// certain (Agresti and Caffo, "Simple and effective confidence intervals for proportions").
    pub fn cautious_variance(&self) -> f64 {
        let rows = self.effective_rows() + 2.0;
        let share = (self.estimate() * self.effective_rows() + 1.0) / rows;
        share * (1.0 - share) / rows
    }

    /// The number of independent rows that would give an estimate as sure.
    pub fn effective_rows(&self) -> f64 {
        self.trials
    }

    /// The sampling variance of the estimate.
    pub fn variance(&self) -> f64 {
        let share = self.estimate();
        share * (1.0 - share) / self.effective_rows()
    }

    /// Wilson's interval, so many standard errors wide to either side.
    pub fn interval(&self, errors: f64) -> (f64, f64) {
        let share = self.estimate();
        let pull = errors * errors / self.effective_rows();
        let centre = share + pull / 2.0;
        let reach = (pull * (share * (1.0 - share) + pull / 4.0)).sqrt();
        (
            (centre - reach) / (1.0 + pull),
            (centre + reach) / (1.0 + pull),
        )
    }

    /// The estimate on the arcsine scale, where its variance does not depend on its level.
    pub fn angle(&self) -> f64 {
        let rows = self.effective_rows();
        let hits = self.estimate() * rows;
        2.0 * ((hits + ANSCOMBE) / (rows - hits + ANSCOMBE)).sqrt().atan()
    }

    pub fn angle_variance(&self) -> f64 {
        1.0 / (self.effective_rows() + 0.5)
    }

    /// Next to none or to all, the angle makes a count look more surprising than it is. The
    /// variance is then widened until the departure says no more than the likelihood ratio does.
    fn variance_of_departure(&self, departure: f64, share: f64) -> f64 {
        let rows = self.effective_rows();
        let hits = self.estimate() * rows;
        if hits.min(rows - hits) >= FEW || departure.powi(2) <= self.angle_variance() {
            return self.angle_variance();
        }
        let part = |count: f64, expected: f64| {
            if count > 0.0 {
                count * (count / expected).ln()
            } else {
                0.0
            }
        };
        let likelihood_ratio =
            2.0 * (part(hits, rows * share) + part(rows - hits, rows * (1.0 - share)));
        self.angle_variance()
            .max(departure.powi(2) / likelihood_ratio)
    }

    /// The mean of [`Self::angle`] over samples of this size, were the true share `share`.
    fn expected_angle(&self, share: f64) -> f64 {
        let rows = self.effective_rows();
        2.0 * (squared_mean_root(rows * share) / squared_mean_root(rows * (1.0 - share)))
            .sqrt()
            .atan()
    }
}

/// The square of the mean of `sqrt(count + ANSCOMBE)` for a Poisson count with this mean, to within
/// half a percent. Without it, a rare outcome would seem to fall wherever periods grow.
fn squared_mean_root(mean: f64) -> f64 {
    mean + 0.125 + 0.25 * (-1.3 * mean).exp()
}

impl Add for Sums {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            hits: self.hits + other.hits,
            trials: self.trials + other.trials,
        }
    }
}

impl Sub for Sums {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            hits: self.hits - other.hits,
            trials: self.trials - other.trials,
        }
    }
}

/// The sums of one outcome within one segment, by period.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tally(pub Vec<Sums>);

impl Tally {
    pub fn of_counts(hits: &[u32], trials: &[u32]) -> Self {
        let sums = hits.iter().zip(trials);
        Self(
            sums.map(|(&hits, &trials)| Sums::of_counts(hits, trials))
                .collect(),
        )
    }

    pub fn total(&self) -> Sums {
        self.0
            .iter()
            .fold(Sums::default(), |total, &sums| total + sums)
    }

    pub fn pooled(&self, periods: &[usize]) -> Sums {
        periods
            .iter()
            .fold(Sums::default(), |total, &period| total + self.0[period])
    }

    pub fn less(&self, part: &Self) -> Self {
        Self(
            self.0
                .iter()
                .zip(&part.0)
                .map(|(&whole, &part)| whole - part)
                .collect(),
        )
    }

    /// The periods that have rows, with their sums.
    pub fn known(&self) -> impl Iterator<Item = (usize, &Sums)> {
        self.0
            .iter()
            .enumerate()
            .filter(|(_, sums)| !sums.is_empty())
    }

    /// How far the periods differ, beyond the average of what sampling gives: Pearson's statistic
    /// less its degrees of freedom.
    pub fn excess_spread(&self) -> f64 {
        let total = self.total();
        let share = total.estimate();
        if !(share > 0.0 && share < 1.0) {
            return 0.0;
        }
        let mut squares = 0.0;
        let mut freedom = -1.0;
        for (_, sums) in self.known() {
            squares += (sums.estimate() - share).powi(2) * sums.effective_rows();
            freedom += 1.0;
        }
        squares / (share * (1.0 - share)) - freedom
    }

    /// How far a move on the arcsine scale moves the log odds.
    pub fn odds_per_angle(&self) -> f64 {
        let share = self
            .total()
            .estimate()
            .clamp(LEAST_SHARE, 1.0 - LEAST_SHARE);
        1.0 / (share * (1.0 - share)).sqrt()
    }

    /// The history against no change at all.
    pub fn departures(&self, times: &[f64]) -> Departures {
        let share = self.total().estimate();
        self.departures_from(times, |_| share)
    }

    /// The history against these shares, once their odds are scaled to give the observed total.
    pub fn departures_from_expected(&self, times: &[f64], expected: &[f64]) -> Departures {
        let total = self.total();
        let odds = |share: f64| {
            let share = share.clamp(LEAST_SHARE, 1.0 - LEAST_SHARE);
            share / (1.0 - share)
        };
        let expected_hits: f64 = self
            .known()
            .map(|(period, sums)| sums.trials * expected[period])
            .sum();
        let factor = odds(total.estimate()) / odds(expected_hits / total.trials);
        self.departures_from(times, |period| {
            let scaled = factor * odds(expected[period]);
            scaled / (1.0 + scaled)
        })
    }

    fn departures_from(&self, times: &[f64], expected: impl Fn(usize) -> f64) -> Departures {
        let mut departures = Departures::with_capacity(times.len());
        for (period, sums) in self.known() {
            let share = expected(period);
            let departure = sums.angle() - sums.expected_angle(share);
            departures.push(
                period,
                times[period],
                departure,
                sums.variance_of_departure(departure, share),
            );
        }
        departures
    }

    /// The share that lies so far from the overall one, on the scale of [`Self::departures`].
    pub fn value_at(&self, period: usize, departure: f64, overall: f64) -> f64 {
        let sums = &self.0[period];
        let angle = (sums.expected_angle(overall) + departure).clamp(0.0, std::f64::consts::PI);
        let rows = sums.effective_rows();
        let padded_share = (angle / 2.0).sin().powi(2);
        ((padded_share * (rows + 2.0 * ANSCOMBE) - ANSCOMBE) / rows).clamp(0.0, 1.0)
    }
}
