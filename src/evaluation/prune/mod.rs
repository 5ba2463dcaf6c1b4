//! Derivative histories: those that more general rules explain (thesis, 7.1).
//!
//! 1. An itemset's support is a constant share of a subset's.
//! 2. An itemset's support is a constant multiple of the product of two parts' supports.
//! 3. A rule's confidence is a constant multiple of a more general rule's.

mod counts;
mod regression;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::RulePatterns;
use crate::model::{Counts, History, Items, Measure, Rule, RuleId, RuleSet, SetId, named_enum};

named_enum! {
    /// How a history is tested for following from a more general one.
    PruneTest {
        /// Residuals from a constant ratio, against their sampling variance
        Counts = "counts",
        /// The thesis's regression on relative changes
        Regression = "regression",
    }
}

named_enum! {
    /// Which more general rules a rule is compared with.
    Related {
        /// Rules with one item fewer
        Close = "close",
        /// All more general rules
        All = "all",
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct PruneSettings {
    pub prune_test: PruneTest,
    pub related: Related,
    /// None for the test's own: 0.005 on counts, 0.05 for the regression.
    pub prune_alpha: Option<f64>,
    /// On counts: a departure whose root mean square is below this share of the ratio is accepted.
    pub tolerance: f64,
    pub min_correlation: f64,
}

impl Default for PruneSettings {
    fn default() -> Self {
        Self {
            prune_test: PruneTest::Counts,
            related: Related::Close,
            prune_alpha: None,
            tolerance: 0.02,
            min_correlation: 0.95,
        }
    }
}

impl PruneSettings {
    pub fn thesis() -> Self {
        Self {
            prune_test: PruneTest::Regression,
            ..Self::default()
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Unpruned,
    Fundamental,
    /// `with` is the second part under criterion 2, where a rule stands for it.
    Derivative {
        criterion: u8,
        by: RuleId,
        with: Option<RuleId>,
    },
}

/// A criterion, with the counts that it speaks of.
#[derive(Clone, Copy)]
enum Claim<'a> {
    Share {
        child: &'a [u32],
        parent: &'a [u32],
        total: &'a [u32],
    },
    Product {
        child: &'a [u32],
        parts: [&'a [u32]; 2],
        total: &'a [u32],
    },
    Confidence {
        child: History<'a>,
        parent: History<'a>,
    },
}

enum Test {
    Counts(counts::CountTest),
    Regression(regression::RegressionTest),
}

/// What explains an itemset's support: the criterion, a subset, and under criterion 2 the rest.
type SetExplanation = (u8, SetId, Option<SetId>);

pub struct Pruner<'a> {
    rules: &'a RuleSet,
    related: Related,
    test: Test,
    /// By itemset, a rule whose support, or antecedent support, is that itemset's. Only a
    /// rule under analysis may explain another: otherwise a change would vanish from the rankings.
    spokesman: [Vec<Option<Rule>>; 2],
}

impl<'a> Pruner<'a> {
    pub fn new(settings: &PruneSettings, rules: &'a RuleSet, items: &Items, times: &[f64]) -> Self {
        let test = match settings.prune_test {
            PruneTest::Counts => Test::Counts(counts::CountTest::new(settings, times)),
            PruneTest::Regression => {
                Test::Regression(regression::RegressionTest::new(settings, times.len()))
            }
        };
        let spokesman = [Measure::Supp, Measure::Asupp].map(|measure| {
            let mut by_set: Vec<Option<Rule>> = vec![None; rules.lattice.len()];
            for rule in &rules.rules {
                let chosen = &mut by_set[rule.ratio(measure).0.index()];
                // By name, since ids depend on the order of ingests.
                if chosen.is_none_or(|other| items.get(rule.head).key < items.get(other.head).key) {
                    *chosen = Some(*rule);
                }
            }
            by_set
        });
        Self {
            rules,
            related: settings.related,
            test,
            spokesman,
        }
    }

    /// Gives each pattern of these rules its verdict.
    pub fn prune(&self, rules: &[Rule], counts: &Counts, patterns: &mut [RulePatterns]) {
        let by_set = [Measure::Supp, Measure::Asupp].map(|measure| {
            let explain = |&set: &SetId| {
                self.spokesman[measure as usize][set.index()]
                    .and_then(|_| self.explain_set(set, measure, counts))
            };
            counts.sets().par_iter().map(explain).collect::<Vec<_>>()
        });
        patterns
            .par_iter_mut()
            .zip(rules)
            .for_each(|(patterns, rule)| {
                for measure in [Measure::Supp, Measure::Asupp] {
                    let Some(pattern) = &mut patterns[measure as usize] else {
                        continue;
                    };
                    let explanation = by_set[measure as usize][counts.row(rule.ratio(measure).0)];
                    let verdict = explanation.and_then(|(criterion, by, with)| {
                        let rule_for = |set| self.rule_for(set, measure, rule);
                        Some(Verdict::Derivative {
                            criterion,
                            by: rule_for(by)?,
                            with: with.and_then(rule_for),
                        })
                    });
                    pattern.verdict = verdict.unwrap_or(Verdict::Fundamental);
                }
                if let Some(pattern) = &mut patterns[Measure::Conf as usize] {
                    pattern.verdict = self.explain_confidence(rule, counts, pattern.is_trend());
                }
            });
    }

    /// The bit masks of the subsets to compare with.
    fn subset_masks(&self, set: SetId) -> impl Iterator<Item = u32> + use<> {
        let size = self.rules.lattice.items(set).len() as u32;
        let (all, close) = ((1u64 << size) as u32 - 1, self.related == Related::Close);
        (0..if close { size } else { all })
            .map(move |index| if close { all ^ 1 << index } else { index })
    }

    fn explain_set(&self, set: SetId, measure: Measure, counts: &Counts) -> Option<SetExplanation> {
        let lattice = &self.rules.lattice;
        let (child, total) = (counts.of(set), counts.of(SetId::EMPTY));
        let splits = || {
            let split = |mask: u32| (lattice.select(set, mask), lattice.select(set, !mask));
            self.subset_masks(set)
                .filter(|&mask| mask != 0)
                .map(split)
                .filter(|(part, _)| self.spokesman[measure as usize][part.index()].is_some())
        };
        let share = |(part, _)| {
            (
                Claim::Share {
                    child,
                    parent: counts.of(part),
                    total,
                },
                (1, part, None),
            )
        };
        let product = |(part, rest)| {
            (
                Claim::Product {
                    child,
                    parts: [counts.of(part), counts.of(rest)],
                    total,
                },
                (2, part, Some(rest)),
            )
        };
        self.best(splits().map(share))
            .or_else(|| self.best(splits().map(product)))
    }

    fn explain_confidence(&self, rule: &Rule, counts: &Counts, is_trend: bool) -> Verdict {
        let child = counts.history(rule, Measure::Conf);
        let mut claims = self.subset_masks(rule.body).filter_map(|mask| {
            let parent = &self.rules.rules[self
                .rules
                .position(self.rules.lattice.select(rule.body, mask), rule.head)?];
            Some((
                Claim::Confidence {
                    child,
                    parent: counts.history(parent, Measure::Conf),
                },
                parent.id,
            ))
        });
        // Which of several parents explains a stable rule matters little, and most rules are stable.
        let by = if is_trend {
            self.best(claims)
        } else {
            claims.find_map(|claim| self.best(std::iter::once(claim)))
        };
        by.map_or(Verdict::Fundamental, |by| Verdict::Derivative {
            criterion: 3,
            by,
            with: None,
        })
    }

    /// Of the claims that hold, the one that fits best.
    fn best<'c, T>(&self, claims: impl Iterator<Item = (Claim<'c>, T)>) -> Option<T> {
        let misfit = |claim| match &self.test {
            Test::Counts(test) => test.misfit(claim),
            Test::Regression(test) => test.misfit(claim),
        };
        claims
            .filter_map(|(claim, what)| Some((misfit(claim)?, what)))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|(_, what)| what)
    }

    /// A rule that stands for the itemset, with the child's head where there is one.
    fn rule_for(&self, set: SetId, measure: Measure, child: &Rule) -> Option<RuleId> {
        let body = self.rules.lattice.without(set, child.head);
        let same_head = self
            .rules
            .position(body, child.head)
            .map(|position| self.rules.rules[position]);
        let same_head = same_head.filter(|rule| rule.ratio(measure).0 == set);
        same_head
            .or(self.spokesman[measure as usize][set.index()])
            .map(|rule| rule.id)
    }
}

#[cfg(test)]
mod tests;
