//! The measures of interestingness for one history (thesis, 7.2).
//!
//! Histories are scaled to sum to 1, so that only their shapes are compared. Each comparison has
//! two forms: a sum of distances, and a relative entropy, which applies only to supports.

use std::sync::LazyLock;

use super::impact::impact;
use super::scores::Scores;
use crate::model::{Direction, History, Measure, Series};
use crate::stats::{mann_kendall, regression::fit_line};

/// Logarithms of counts below this are looked up. A larger table spares more calls, and crowds
/// the cache.
const TABULATED_COUNTS: u32 = 1 << 14;

/// How far a history departs from a parent's. NaN marks a form that does not apply.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Deviation {
    /// The summed distances between the scaled values (equation 7.16).
    pub distance: f64,
    /// The relative entropy of the counts (equation 7.21).
    pub bits: f64,
}

/// One period that is known for both a history and its parent's.
#[derive(Clone, Copy)]
struct SharedPeriod {
    value: f64,
    hits: u32,
    parent_value: f64,
    parent_hits: u32,
}

/// The scores that only a trend has. The dynamic is taken over the `recent` last points.
pub fn trend_scores(series: &Series, measure: Measure, recent: usize) -> Scores {
    let sum: f64 = series.values.iter().sum();
    let flat = 1.0 / series.len() as f64;
    let first = series.len().saturating_sub(recent);
    let counts = series
        .hits
        .iter()
        .zip(&series.trials)
        .map(|(&hits, &trials)| (hits as u32, trials as u32));
    let kendall = f64::from(mann_kendall::score(&series.values).s);
    Scores {
        clarity: kendall.abs(),
        impact: impact(&series.values, &series.trials, Direction::of(kendall)).unwrap_or(f64::NAN),
        pronouncedness: series
            .values
            .iter()
            .map(|value| (value / sum - flat).abs())
            .sum(),
        pronouncedness_entropy: if measure == Measure::Conf {
            f64::NAN
        } else {
            relative_entropy(counts)
        },
        dynamic: fit_line(&series.times[first..], &series.values[first..])
            .map_or(f64::NAN, |line| (line.slope / sum).abs()),
        ..Scores::NONE
    }
}

/// Compares the two histories over the periods known for both.
pub fn deviation(child: &Series, parent: History<'_>, measure: Measure) -> Deviation {
    // Without gaps the periods line up, and none needs looking up or checking.
    if child.len() == parent.hits.len() && parent.is_whole() {
        let own = child.values.iter().zip(&child.hits);
        let theirs = parent.hits.iter().zip(parent.trials);
        let shared = own
            .zip(theirs)
            .map(|((&value, &hits), (&parent_hits, &trials))| SharedPeriod {
                value,
                hits: hits as u32,
                parent_value: f64::from(parent_hits) / f64::from(trials),
                parent_hits,
            });
        return deviation_over(shared, measure);
    }
    let shared = |(point, &period): (usize, &usize)| {
        Some(SharedPeriod {
            value: child.values[point],
            hits: child.hits[point] as u32,
            parent_value: parent.value(period)?,
            parent_hits: parent.hits[period],
        })
    };
    deviation_over(child.periods.iter().enumerate().filter_map(shared), measure)
}

fn deviation_over(
    shared: impl Iterator<Item = SharedPeriod> + Clone,
    measure: Measure,
) -> Deviation {
    let mut own_sum = 0.0;
    let mut parent_sum = 0.0;
    for period in shared.clone() {
        own_sum += period.value;
        parent_sum += period.parent_value;
    }
    let own_scale = 1.0 / own_sum;
    let parent_scale = 1.0 / parent_sum;
    let distance: f64 = shared
        .clone()
        .map(|period| (period.value * own_scale - period.parent_value * parent_scale).abs())
        .sum();
    Deviation {
        distance: if own_sum > 0.0 { distance } else { f64::NAN },
        bits: if measure == Measure::Conf {
            f64::NAN
        } else {
            relative_entropy(shared.map(|period| (period.hits, period.parent_hits)))
        },
    }
}

/// In bits, of the distribution of the first counts over periods against that of the second.
fn relative_entropy(counts: impl Iterator<Item = (u32, u32)>) -> f64 {
    static LOGARITHMS: LazyLock<Vec<f64>> = LazyLock::new(|| {
        (0..TABULATED_COUNTS)
            .map(|count| f64::from(count.max(1)).log2())
            .collect()
    });
    let logarithms = LOGARITHMS.as_slice();
    let log2 = |count: u32| match logarithms.get(count as usize) {
        Some(&logarithm) => logarithm,
        None => f64::from(count).log2(),
    };
    let mut own_total = 0.0;
    let mut other_total = 0.0;
    let mut sum = 0.0;
    for (own, other) in counts {
        own_total += f64::from(own);
        other_total += f64::from(other);
        sum += f64::from(own) * (log2(own) - log2(other));
    }
    let bits = sum / own_total + (other_total / own_total).log2();
    // Rounding can go below zero. `max` would also turn the NaN of an empty history into 0.
    if bits < 0.0 { 0.0 } else { bits }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::assert_close;

    #[test]
    fn trend_scores_by_hand() {
        // Scaled: 0.1, 0.2, 0.3, 0.4; the last three lie at times 1, 2 and 6.
        let series = Series::new(
            History {
                hits: &[10, 20, 30, 40],
                trials: &[100; 4],
            },
            &[0.0, 1.0, 2.0, 6.0],
        );
        let scores = trend_scores(&series, Measure::Supp, 3);
        assert_eq!(scores.clarity, 6.0);
        assert_close(scores.pronouncedness, 0.4, 1e-12);
        assert_close(scores.pronouncedness_entropy, 2.0 - 1.846439, 1e-6);
        assert_close(scores.dynamic, 0.5 / 14.0, 1e-12);
        assert!(
            trend_scores(&series, Measure::Conf, 3)
                .pronouncedness_entropy
                .is_nan()
        );
    }

    #[test]
    fn deviations_by_hand_and_zero_for_a_constant_share() {
        let child = Series::even(&[10, 30], 100);
        let Deviation { distance, bits } = deviation(
            &child,
            History {
                hits: &[50, 50],
                trials: &[100; 2],
            },
            Measure::Supp,
        );
        assert_close(distance, 0.5, 1e-12);
        assert_close(bits, 1.0 - 0.811278, 1e-6);
        let with_gap = History {
            hits: &[50, 50, 0],
            trials: &[100, 100, 0],
        };
        assert_eq!(
            deviation(&Series::even(&[10, 30, 7], 100), with_gap, Measure::Supp),
            Deviation { distance, bits }
        );
        let both = deviation(
            &child,
            History {
                hits: &[20, 60],
                trials: &[100; 2],
            },
            Measure::Supp,
        );
        assert_close(both.distance, 0.0, 1e-12);
        assert_close(both.bits, 0.0, 1e-12);
    }
}
