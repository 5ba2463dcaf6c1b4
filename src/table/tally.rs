//! An outcome's sums in each period.

use super::scale::LEAST_SHARE;
use super::{Scale, Sums};
use crate::history::Departures;

/// What is being estimated.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Kind {
    #[default]
    Share,
    /// A metric.
    Amount {
        /// A sum has no denominator of rows: it is taken for each period.
        is_sum: bool,
        /// Whether more than a few refunds are negative.
        is_signed: bool,
        /// Whether the rows are totals of cells, whose differences are no noise.
        is_modelled: bool,
    },
}

impl Kind {
    pub fn is_modelled(self) -> bool {
        matches!(
            self,
            Self::Amount {
                is_modelled: true,
                ..
            }
        )
    }

    /// Whether it is a metric that cannot be negative, so that its changes are relative.
    pub fn is_unsigned_amount(self) -> bool {
        matches!(
            self,
            Self::Amount {
                is_signed: false,
                ..
            }
        )
    }

    pub fn is_sum(self) -> bool {
        matches!(self, Self::Amount { is_sum: true, .. })
    }
}

/// The sums of one outcome within one segment.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tally {
    pub kind: Kind,
    pub periods: Vec<Sums>,
}

impl Tally {
    pub fn of_shares(periods: impl IntoIterator<Item = Sums>) -> Self {
        Self {
            kind: Kind::Share,
            periods: periods.into_iter().collect(),
        }
    }

    pub fn of_counts(hits: &[u32], trials: &[u32]) -> Self {
        Self::of_shares(
            hits.iter()
                .zip(trials)
                .map(|(&hits, &trials)| Sums::of_counts(hits, trials)),
        )
    }

    pub fn total(&self) -> Sums {
        self.periods
            .iter()
            .fold(Sums::default(), |total, &sums| total + sums)
    }

    pub fn pooled(&self, periods: &[usize]) -> Sums {
        periods.iter().fold(Sums::default(), |total, &period| {
            total + self.periods[period]
        })
    }

    /// How much of the outcome's base it covers: the denominator, or of a sum the sum itself.
    pub fn bulk(&self) -> f64 {
        let total = self.total();
        match self.kind {
            // Gains and losses cancel, and would make any rows look like none.
            Kind::Amount {
                is_sum: true,
                is_signed: true,
                ..
            } => total.rows,
            Kind::Amount { is_sum: true, .. } => total.hits,
            _ => total.trials,
        }
    }

    /// Whether these sums of it come from so few rows that they say little by themselves.
    pub fn is_thin(&self, sums: &Sums, fewest_rows: f64) -> bool {
        match self.kind {
            Kind::Share => sums.effective_rows() < fewest_rows,
            Kind::Amount {
                is_sum,
                is_modelled,
                ..
            } => !is_sum && !is_modelled && sums.rows < fewest_rows,
        }
    }

    /// The tally of the rows that are not in `part`.
    pub fn less(&self, part: &Self) -> Self {
        let rest = |(&whole, &part): (&Sums, &Sums)| {
            let rest = whole - part;
            if self.kind.is_sum() {
                Sums {
                    trials: whole.trials,
                    ..rest
                }
            } else {
                rest
            }
        };
        Self {
            kind: self.kind,
            periods: self.periods.iter().zip(&part.periods).map(rest).collect(),
        }
    }

    /// The periods that have a value, with their sums.
    pub fn known(&self) -> impl Iterator<Item = (usize, &Sums)> {
        self.periods
            .iter()
            .enumerate()
            .filter(|(_, sums)| !sums.is_empty())
    }

    pub fn scale(&self) -> Scale {
        Scale::of(self)
    }

    /// How far the periods' shares differ, beyond the average of what sampling gives: Pearson's
    /// statistic less its degrees of freedom.
    pub fn excess_spread(&self) -> f64 {
        let share = self.total().estimate();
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

    /// By how much a share's variance exceeds what its effective rows give, and at least one. It
    /// does where the rows with the rarer answer have the larger weights.
    pub fn weighting_effect(&self) -> f64 {
        if self.kind != Kind::Share {
            return 1.0;
        }
        let mut linearised = 0.0;
        let mut by_effective_rows = 0.0;
        for (_, sums) in self.known() {
            linearised += sums.variance() * sums.trials * sums.trials;
            by_effective_rows += sums.estimate() * (1.0 - sums.estimate()) * sums.trials_squared;
        }
        (linearised / by_effective_rows).max(1.0)
    }

    /// The history against no change at all.
    pub fn departures(&self, times: &[f64]) -> Departures {
        let scale = self.scale();
        self.departures_on(times, |_| scale)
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
        self.departures_on(times, |period| {
            let scaled = factor * odds(expected[period]);
            Scale::Angle {
                share: scaled / (1.0 + scaled),
            }
        })
    }

    fn departures_on(&self, times: &[f64], scale_in: impl Fn(usize) -> Scale) -> Departures {
        let mut departures = Departures::with_capacity(times.len());
        for (period, sums) in self.known() {
            let (departure, variance) = scale_in(period).departure(sums);
            departures.push(period, times[period], departure, variance);
        }
        departures
    }
}
