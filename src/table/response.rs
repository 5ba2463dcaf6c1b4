//! How strongly a group of rows follows a given course of change.

use std::iter::Sum;
use std::ops::{Add, Sub};

use super::Tally;

/// A score and its information. Those of groups without a common row add up.
#[derive(Clone, Copy, Debug, Default)]
pub struct Response {
    score: f64,
    information: f64,
    /// All the information that was added or taken away, against which rounding is judged.
    turnover: f64,
}

/// Below this part, what is left is rounding: the group has no rows on one side of the change.
const NO_INFORMATION: f64 = 1e-9;

impl Response {
    /// `course` is by period, and None where a period does not count.
    pub fn of(tally: &Tally, course: &[Option<f64>]) -> Self {
        let points = || {
            tally
                .known()
                .filter_map(|(period, sums)| Some((course[period]?, sums)))
        };
        let mut total = super::Sums::default();
        let mut moment = 0.0;
        for (level, sums) in points() {
            total += *sums;
            moment += level * sums.trials;
        }
        if total.is_empty() || total.variance() <= 0.0 {
            return Self::default();
        }
        let centre = moment / total.trials;
        let mut covariance = 0.0;
        let mut spread = 0.0;
        for (level, sums) in points() {
            covariance += (level - centre) * sums.hits;
            spread += (level - centre).powi(2) * sums.trials;
        }
        // The slope of the share is `covariance / spread`; this turns it into one of the log odds.
        let per_log_odds = tally.outcome.move_per_strength(&total);
        let variance_per_trial = total.variance() * total.trials;
        // Rounding leaves a little of a course that is flat in these periods.
        if spread <= NO_INFORMATION * total.trials {
            return Self::default();
        }
        let information = spread * per_log_odds.powi(2) / variance_per_trial;
        Self {
            score: covariance * per_log_odds / variance_per_trial,
            information,
            turnover: information,
        }
    }

    pub fn is_known(&self) -> bool {
        self.information > NO_INFORMATION * self.turnover
    }

    /// The change of the log odds for each unit of the course.
    pub fn strength(&self) -> f64 {
        if self.is_known() {
            self.score / self.information
        } else {
            0.0
        }
    }

    /// The squared z-score of the strength.
    pub fn evidence(&self) -> f64 {
        self.score * self.strength()
    }

    /// The squared z-score by which the strength exceeds this one, or zero.
    pub fn evidence_beyond(&self, strength: f64) -> f64 {
        if !self.is_known() {
            return 0.0;
        }
        (self.strength() - strength).max(0.0).powi(2) * self.information
    }

    /// The squared z-score of the difference between two groups' strengths.
    pub fn evidence_against(&self, other: &Self) -> f64 {
        if !self.is_known() || !other.is_known() {
            return 0.0;
        }
        let variance = 1.0 / self.information + 1.0 / other.information;
        (self.strength() - other.strength()).powi(2) / variance
    }
}

impl Add for Response {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            score: self.score + other.score,
            information: self.information + other.information,
            turnover: self.turnover + other.turnover,
        }
    }
}

impl Sum for Response {
    fn sum<I: Iterator<Item = Self>>(responses: I) -> Self {
        responses.fold(Self::default(), Add::add)
    }
}

impl Sub for Response {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self {
            score: self.score - other.score,
            information: self.information - other.information,
            turnover: self.turnover + other.turnover,
        }
    }
}
