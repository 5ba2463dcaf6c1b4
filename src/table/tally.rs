//! An outcome's sums in each period.

use super::{Outcome, Sums};

/// The sums of one outcome within one segment.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tally {
    pub outcome: Outcome,
    pub periods: Vec<Sums>,
}

impl Tally {
    /// From the sums of each period's rows.
    pub fn new(outcome: &Outcome, rows: impl IntoIterator<Item = Sums>) -> Self {
        let of_period = |(period, rows)| outcome.of_period(period, rows);
        Self {
            outcome: outcome.clone(),
            periods: rows.into_iter().enumerate().map(of_period).collect(),
        }
    }

    /// A share, from the sums of its hits and of its base, each with all its rows taken as hits.
    pub(super) fn of_hits_among(outcome: &Outcome, mut periods: Vec<Sums>, base: &[Sums]) -> Self {
        for (own, base) in periods.iter_mut().zip(base) {
            own.rows = base.rows;
            own.trials = base.trials;
            own.trials_squared = base.trials_squared;
        }
        Self {
            outcome: outcome.clone(),
            periods,
        }
    }

    pub fn of_shares(periods: impl IntoIterator<Item = Sums>) -> Self {
        Self {
            outcome: Outcome::Share,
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

    /// Whether these sums of it come from so few rows that they say little by themselves.
    pub fn is_thin(&self, sums: &Sums, fewest_rows: f64) -> bool {
        self.outcome.is_thin(sums, fewest_rows)
    }

    /// The tally of the rows that are not in `part`.
    pub fn less(&self, part: &Self) -> Self {
        let rest = |(&whole, &part): (&Sums, &Sums)| self.outcome.rest(whole, part);
        Self {
            outcome: self.outcome.clone(),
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

    /// How much of the numerator comes and goes for each unit of a course, which is by period and
    /// None where a period does not count.
    pub fn moved_along(&self, course: &[Option<f64>]) -> f64 {
        let points = || {
            self.known()
                .filter_map(|(period, sums)| Some((course[period]?, sums)))
        };
        let size: f64 = points().map(|(_, sums)| sums.trials).sum();
        let centre = points()
            .map(|(level, sums)| level * sums.trials)
            .sum::<f64>()
            / size;
        let covariance: f64 = points()
            .map(|(level, sums)| (level - centre) * sums.hits)
            .sum();
        let spread: f64 = points()
            .map(|(level, sums)| (level - centre).powi(2) * sums.trials)
            .sum();
        size * covariance / spread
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
        if self.outcome.is_metric() {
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
}
