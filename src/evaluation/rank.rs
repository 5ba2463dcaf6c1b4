//! Interestingness measures for trends and stabilities (thesis, 7.2).

use std::sync::LazyLock;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{RulePatterns, by_measure};
use crate::model::{Counts, History, Measure, Rule, RuleSet, Series, SetId, named_enum};
use crate::stats::{mann_kendall, mean, regression::fit_line};

named_enum! {
    /// How the deviations from a rule's several parents become one score.
    Aggregate {
        /// Unlike all its parents
        Min = "min",
        /// Unlike some
        Mean = "mean",
        /// Unlike at least one
        Max = "max",
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct RankSettings {
    /// The periods over which the dynamic is taken.
    pub recent: usize,
    pub aggregate: Aggregate,
}

impl Default for RankSettings {
    fn default() -> Self {
        Self {
            recent: 5,
            aggregate: Aggregate::Mean,
        }
    }
}

/// NaN marks a score that does not apply; a million `Option`s would double the memory.
#[derive(Clone, Copy, Debug)]
pub struct Scores {
    pub mean: f64,
    /// Equations 7.16 and 7.21.
    pub homogeneity: f64,
    pub homogeneity_entropy: f64,
    /// Equation 7.8.
    pub clarity: f64,
    /// Equations 7.10 and 7.14.
    pub pronouncedness: f64,
    pub pronouncedness_entropy: f64,
    /// Equation 7.15.
    pub dynamic: f64,
}

impl Scores {
    pub const NONE: Self = Self::from_array([f64::NAN; 7]);

    pub const fn from_array(scores: [f64; 7]) -> Self {
        let [
            mean,
            homogeneity,
            homogeneity_entropy,
            clarity,
            pronouncedness,
            pronouncedness_entropy,
            dynamic,
        ] = scores;
        Self {
            mean,
            homogeneity,
            homogeneity_entropy,
            clarity,
            pronouncedness,
            pronouncedness_entropy,
            dynamic,
        }
    }

    pub fn to_array(self) -> [f64; 7] {
        [
            self.mean,
            self.homogeneity,
            self.homogeneity_entropy,
            self.clarity,
            self.pronouncedness,
            self.pronouncedness_entropy,
            self.dynamic,
        ]
    }
}

pub struct Ranker<'a> {
    settings: &'a RankSettings,
    rules: &'a RuleSet,
    times: &'a [f64],
    /// By rule and measure: homogeneity compares only with parents that have a pattern.
    has_pattern: Vec<[bool; 3]>,
}

impl<'a> Ranker<'a> {
    pub fn new(
        settings: &'a RankSettings,
        rules: &'a RuleSet,
        times: &'a [f64],
        patterns: &[RulePatterns],
    ) -> Self {
        let has_pattern = patterns
            .iter()
            .map(|three| three.each_ref().map(Option::is_some))
            .collect();
        Self {
            settings,
            rules,
            times,
            has_pattern,
        }
    }

    /// A history's own scores, which need no parent.
    fn own_scores(&self, series: &Series, measure: Measure, is_trend: bool) -> Scores {
        let scores = if is_trend {
            trend_scores(series, measure, self.settings.recent)
        } else {
            Scores::NONE
        };
        Scores {
            mean: mean(&series.values),
            ..scores
        }
    }

    /// Many rules share an itemset's support, so each is scored once, with its deviation from each subset's.
    fn score_sets(
        &self,
        rules: &[Rule],
        counts: &Counts,
        patterns: &[RulePatterns],
    ) -> Vec<(Scores, Vec<[f64; 2]>)> {
        let mut is_trend = vec![None; counts.sets().len()];
        for (rule, three) in rules.iter().zip(patterns) {
            for (measure, pattern) in
                by_measure(three).filter(|(measure, _)| *measure != Measure::Conf)
            {
                *is_trend[counts.row(rule.ratio(measure).0)].get_or_insert(false) |=
                    pattern.is_trend();
            }
        }
        let support = |set: SetId| History {
            hits: counts.of(set),
            trials: counts.of(SetId::EMPTY),
        };
        let score = |series: &mut Series, (&set, is_trend): (&SetId, Option<bool>)| {
            let Some(is_trend) = is_trend else {
                return (Scores::NONE, Vec::new());
            };
            series.load(support(set), self.times);
            let deviations = self
                .rules
                .lattice
                .subsets(set)
                .iter()
                .map(|&subset| deviation(series, support(subset), Measure::Supp));
            (
                self.own_scores(series, Measure::Supp, is_trend),
                deviations.collect(),
            )
        };
        counts
            .sets()
            .par_iter()
            .zip(is_trend)
            .map_init(Series::default, score)
            .collect()
    }

    /// Scores the patterns of the rules from position `first` on.
    pub fn rank(&self, first: usize, counts: &Counts, patterns: &mut [RulePatterns]) {
        let (rules, lattice) = (&self.rules.rules[first..], &self.rules.lattice);
        let by_set = self.score_sets(rules, counts, patterns);
        let scratch = || (Series::default(), Vec::new(), Vec::new());
        patterns.par_iter_mut().zip(rules).for_each_init(
            scratch,
            |(series, parents, deviations), (three, rule)| {
                parents.clear();
                parents.extend(
                    self.rules
                        .parents(rule)
                        .map(|parent| (self.rules.rules[parent], self.has_pattern[parent])),
                );
                for measure in Measure::BY_NAME {
                    let Some(pattern) = &mut three[measure as usize] else {
                        continue;
                    };
                    let patterned = parents
                        .iter()
                        .filter(|(_, has)| has[measure as usize])
                        .map(|(parent, _)| parent);
                    deviations.clear();
                    pattern.scores = if measure == Measure::Conf {
                        series.load(counts.history(rule, measure), self.times);
                        deviations.extend(patterned.map(|parent| {
                            deviation(series, counts.history(parent, measure), measure)
                        }));
                        self.own_scores(series, measure, pattern.is_trend())
                    } else {
                        let set = rule.ratio(measure).0;
                        let (scores, by_subset) = &by_set[counts.row(set)];
                        let place = |parent: &Rule| {
                            lattice
                                .subsets(set)
                                .iter()
                                .position(|&subset| subset == parent.ratio(measure).0)
                        };
                        deviations
                            .extend(patterned.filter_map(place).map(|place| by_subset[place]));
                        if pattern.is_trend() {
                            *scores
                        } else {
                            Scores {
                                mean: scores.mean,
                                ..Scores::NONE
                            }
                        }
                    };
                    let aggregate = |form: usize| {
                        self.settings
                            .aggregate
                            .of(deviations.iter().map(|both| both[form]))
                    };
                    (
                        pattern.scores.homogeneity,
                        pattern.scores.homogeneity_entropy,
                    ) = (aggregate(0), aggregate(1));
                }
            },
        );
    }
}

impl Aggregate {
    fn of(self, values: impl Iterator<Item = f64>) -> f64 {
        let values = values.filter(|value| !value.is_nan());
        match self {
            Self::Min => values.fold(f64::NAN, f64::min),
            Self::Max => values.fold(f64::NAN, f64::max),
            Self::Mean => {
                let (sum, count) =
                    values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
                sum / count
            }
        }
    }
}

fn trend_scores(series: &Series, measure: Measure, recent: usize) -> Scores {
    let (sum, flat) = (series.values.iter().sum::<f64>(), 1.0 / series.len() as f64);
    let first = series.len().saturating_sub(recent);
    let counts = series
        .hits
        .iter()
        .zip(&series.trials)
        .map(|(&hits, &trials)| (hits as u32, trials as u32));
    Scores {
        clarity: mann_kendall::score(&series.values).s.abs().into(),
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

/// Equations 7.16 and 7.21, over the periods known for both histories.
fn deviation(child: &Series, parent: History<'_>, measure: Measure) -> [f64; 2] {
    if child.len() == parent.hits.len() && parent.is_whole() {
        let own = child.values.iter().zip(&child.hits);
        let theirs = parent
            .hits
            .iter()
            .zip(parent.trials)
            .map(|(&hits, &trials)| (f64::from(hits) / f64::from(trials), hits));
        return deviation_over(
            own.zip(theirs)
                .map(|((&value, &hits), theirs)| [(value, hits as u32), theirs]),
            measure,
        );
    }
    let point = |(point, &period): (usize, &usize)| {
        Some([
            (child.values[point], child.hits[point] as u32),
            (parent.value(period)?, parent.hits[period]),
        ])
    };
    deviation_over(child.periods.iter().enumerate().filter_map(point), measure)
}

/// Each point has the child's value and count, and the parent's.
fn deviation_over(
    shared: impl Iterator<Item = [(f64, u32); 2]> + Clone,
    measure: Measure,
) -> [f64; 2] {
    let (own_sum, parent_sum) = shared.clone().fold((0.0, 0.0), |sums, [own, parent]| {
        (sums.0 + own.0, sums.1 + parent.0)
    });
    let (own_scale, parent_scale) = (1.0 / own_sum, 1.0 / parent_sum);
    let distance: f64 = shared
        .clone()
        .map(|[own, parent]| (own.0 * own_scale - parent.0 * parent_scale).abs())
        .sum();
    let counts = shared.map(|[own, parent]| (own.1, parent.1));
    [
        if own_sum > 0.0 { distance } else { f64::NAN },
        if measure == Measure::Conf {
            f64::NAN
        } else {
            relative_entropy(counts)
        },
    ]
}

/// In bits, of the distribution of the first counts over periods against that of the second.
fn relative_entropy(counts: impl Iterator<Item = (u32, u32)>) -> f64 {
    static SMALL: LazyLock<Vec<f64>> = LazyLock::new(|| {
        (0..1u32 << 14)
            .map(|count| f64::from(count.max(1)).log2())
            .collect()
    });
    let small = SMALL.as_slice();
    let log2 = |count: u32| {
        small
            .get(count as usize)
            .copied()
            .unwrap_or_else(|| f64::from(count).log2())
    };
    let (mut own_total, mut other_total, mut sum) = (0.0, 0.0, 0.0);
    for (own, other) in counts {
        own_total += f64::from(own);
        other_total += f64::from(other);
        sum += f64::from(own) * (log2(own) - log2(other));
    }
    let bits = sum / own_total + (other_total / own_total).log2();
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
        let [distance, bits] = deviation(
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
            [distance, bits]
        );
        let both = deviation(
            &child,
            History {
                hits: &[20, 60],
                trials: &[100; 2],
            },
            Measure::Supp,
        );
        both.into_iter()
            .for_each(|form| assert_close(form, 0.0, 1e-12));
    }

    #[test]
    fn aggregates_skip_what_does_not_apply() {
        let of = |aggregate: Aggregate| aggregate.of([1.0, f64::NAN, 2.0, 6.0].into_iter());
        assert_eq!(
            [Aggregate::Min, Aggregate::Mean, Aggregate::Max].map(of),
            [1.0, 3.0, 6.0]
        );
        assert!(Aggregate::Mean.of(std::iter::empty()).is_nan());
    }
}
