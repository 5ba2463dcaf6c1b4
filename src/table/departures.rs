//! A tally as the fitter takes it: on its scale, and against what was expected.

use super::scale::LEAST_SHARE;
use super::{Scale, Tally};
use crate::history::Departures;

impl Tally {
    pub fn scale(&self) -> Scale {
        Scale::of(self)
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
            let sums = self.outcome.at_usual_length(period, sums);
            let (departure, variance) = scale_in(period).departure(&sums);
            departures.push(period, times[period], departure, variance);
        }
        departures
    }
}
