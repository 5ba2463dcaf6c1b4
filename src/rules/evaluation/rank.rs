//! Gives each trend and stability its scores of interestingness (thesis, 7.2).

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::interest::{Deviation, deviation, trend_scores};
use super::scores::Scores;
use super::{RulePatterns, by_measure};
use crate::model::{Counts, Measure, Rule, RuleSet, Series, SetId, named_enum};
use crate::rules::detection::support;
use crate::stats::mean;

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

/// The scores of an itemset's support, which many rules share.
struct SetScores {
    own: Scores,
    /// Its deviation from each subset's support, in the lattice's order of subsets.
    by_subset: Vec<Deviation>,
}

/// One thread's buffers, kept from rule to rule to spare allocations.
#[derive(Default)]
struct Scratch {
    series: Series,
    parents: Vec<Parent>,
    deviations: Vec<Deviation>,
}

/// A rule with one item fewer than the one being scored.
struct Parent {
    rule: Rule,
    /// For each measure, whether its history has a pattern.
    has_pattern: [bool; 3],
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

    /// Scores each itemset of `counts` once, if its support has a pattern in some rule.
    fn score_sets(
        &self,
        rules: &[Rule],
        counts: &Counts,
        patterns: &[RulePatterns],
    ) -> Vec<SetScores> {
        // None for an itemset without any pattern.
        let mut is_trend = vec![None; counts.sets().len()];
        for (rule, three) in rules.iter().zip(patterns) {
            for (measure, pattern) in by_measure(three) {
                if measure != Measure::Conf {
                    let (set, _) = rule.ratio(measure);
                    *is_trend[counts.row(set)].get_or_insert(false) |= pattern.is_trend();
                }
            }
        }
        let score = |series: &mut Series, (&set, is_trend): (&SetId, Option<bool>)| {
            let Some(is_trend) = is_trend else {
                return SetScores {
                    own: Scores::NONE,
                    by_subset: Vec::new(),
                };
            };
            series.load(support(counts, set), self.times);
            let subsets = self.rules.lattice.subsets(set).iter();
            SetScores {
                own: self.own_scores(series, Measure::Supp, is_trend),
                by_subset: subsets
                    .map(|&subset| deviation(series, support(counts, subset), Measure::Supp))
                    .collect(),
            }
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
        let rules = &self.rules.rules[first..];
        let by_set = self.score_sets(rules, counts, patterns);
        patterns.par_iter_mut().zip(rules).for_each_init(
            Scratch::default,
            |scratch, (three, rule)| {
                self.score_rule(rule, three, counts, &by_set, scratch);
            },
        );
    }

    fn score_rule(
        &self,
        rule: &Rule,
        patterns: &mut RulePatterns,
        counts: &Counts,
        by_set: &[SetScores],
        scratch: &mut Scratch,
    ) {
        let Scratch {
            series,
            parents,
            deviations,
        } = scratch;
        parents.clear();
        parents.extend(self.rules.parents(rule).map(|position| Parent {
            rule: self.rules.rules[position],
            has_pattern: self.has_pattern[position],
        }));
        for measure in Measure::BY_NAME {
            let Some(pattern) = &mut patterns[measure as usize] else {
                continue;
            };
            let patterned = parents
                .iter()
                .filter(|parent| parent.has_pattern[measure as usize])
                .map(|parent| &parent.rule);
            deviations.clear();
            let own = if measure == Measure::Conf {
                series.load(counts.history(rule, measure), self.times);
                let from = |parent| deviation(series, counts.history(parent, measure), measure);
                deviations.extend(patterned.map(from));
                self.own_scores(series, measure, pattern.is_trend())
            } else {
                let (set, _) = rule.ratio(measure);
                let shared = &by_set[counts.row(set)];
                let from = |parent: &Rule| {
                    let (parent_set, _) = parent.ratio(measure);
                    let subsets = self.rules.lattice.subsets(set);
                    let place = subsets.iter().position(|&subset| subset == parent_set)?;
                    Some(shared.by_subset[place])
                };
                deviations.extend(patterned.filter_map(from));
                if pattern.is_trend() {
                    shared.own
                } else {
                    Scores {
                        mean: shared.own.mean,
                        ..Scores::NONE
                    }
                }
            };
            let aggregate = self.settings.aggregate;
            pattern.scores = Scores {
                homogeneity: aggregate.of(deviations.iter().map(|from| from.distance)),
                homogeneity_entropy: aggregate.of(deviations.iter().map(|from| from.bits)),
                ..own
            };
        }
    }
}

impl Aggregate {
    /// Skips NaN, and is NaN where nothing else is left.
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

#[cfg(test)]
mod tests {
    use super::*;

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
