//! Derivative histories: those that more general rules explain (thesis, 7.1).
//!
//! 1. An itemset's support is a constant share of a subset's.
//! 2. An itemset's support is a constant multiple of the product of two parts' supports.
//! 3. A rule's confidence is a constant multiple of a more general rule's.
//!
//! The further criteria are rcm's own, and are for trends only.
//!
//! 4. A rule's confidence moves as a more general rule's does, on the scale of the odds.
//! 5. Another rule's change accounts for it.
//! 6. Another rule has the same support, because it counts the same items.

mod account;
mod counts;
mod odds;
mod regression;
mod sample;
mod spillover;
mod verdict;

pub use sample::{SAMPLED_ROWS, Sample};
pub use spillover::Spillover;
pub use verdict::*;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::RulePatterns;
use crate::model::{
    Counts, Direction, History, Items, Measure, Rule, RuleId, RuleSet, Series, SetId, named_enum,
};
use crate::stats::tails;
use account::Trend;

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
    /// For the regression: the least correlation of relative changes that explains a history.
    pub min_correlation: f64,
    /// Whether criteria 4 to 6 apply. They did not in a run that has no record of it.
    #[serde(default)]
    pub further_criteria: bool,
}

impl Default for PruneSettings {
    fn default() -> Self {
        Self {
            prune_test: PruneTest::Counts,
            related: Related::Close,
            prune_alpha: None,
            tolerance: 0.02,
            min_correlation: 0.95,
            further_criteria: true,
        }
    }
}

impl PruneSettings {
    pub fn thesis() -> Self {
        Self {
            prune_test: PruneTest::Regression,
            further_criteria: false,
            ..Self::default()
        }
    }

    /// Under the further criteria, the critical value for the slope that an explanation leaves.
    pub fn slope_limit(&self) -> f64 {
        let alpha = self.prune_alpha.unwrap_or(counts::DEFAULT_ALPHA);
        tails::chi_squared_limits(alpha, 2)[1]
    }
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

/// What explains an itemset's support.
#[derive(Clone, Copy)]
struct SetExplanation {
    criterion: u8,
    subset: SetId,
    /// The items outside the subset, where the support is a product of both parts.
    rest: Option<SetId>,
}

pub struct Pruner<'a> {
    rules: &'a RuleSet,
    related: Related,
    test: Test,
    /// For the support and for the antecedent support: by itemset, a rule whose measure is that
    /// itemset's support. Only a rule under analysis may explain another: otherwise a change
    /// would vanish from the rankings.
    spokesman: [Vec<Option<Rule>>; 2],
    times: &'a [f64],
    /// None without the further criteria.
    slope_limit: Option<f64>,
    /// By rule, the way that its confidence goes, if it has a trend.
    directions: Vec<Option<Direction>>,
}

impl<'a> Pruner<'a> {
    pub fn new(
        settings: &PruneSettings,
        rules: &'a RuleSet,
        items: &Items,
        times: &'a [f64],
        patterns: &[RulePatterns],
    ) -> Self {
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
        let direction = |of_rule: &RulePatterns| {
            let trend = of_rule[Measure::Conf as usize].filter(|pattern| pattern.is_trend());
            trend.map(|trend| trend.direction())
        };
        Self {
            times,
            slope_limit: settings.further_criteria.then(|| settings.slope_limit()),
            directions: patterns.iter().map(direction).collect(),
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
                    if let Some(pattern) = &mut patterns[measure as usize] {
                        let (set, _) = rule.ratio(measure);
                        pattern.verdict = by_set[measure as usize][counts.row(set)]
                            .and_then(|explanation| self.derivative(explanation, measure, rule))
                            .unwrap_or(Verdict::Fundamental);
                    }
                }
                if let Some(pattern) = &mut patterns[Measure::Conf as usize] {
                    pattern.verdict = self.explain_confidence(rule, counts, pattern.is_trend());
                    if pattern.is_fundamental_trend()
                        && let Some(verdict) = self.explain_odds(rule, pattern.direction(), counts)
                    {
                        pattern.verdict = verdict;
                    }
                }
            });
    }

    /// The explanation in terms of rules; None where no rule stands for its subset.
    fn derivative(
        &self,
        explanation: SetExplanation,
        measure: Measure,
        child: &Rule,
    ) -> Option<Verdict> {
        let rule_for = |set| self.rule_for(set, measure, child);
        Some(Verdict::Derivative {
            criterion: explanation.criterion,
            by: rule_for(explanation.subset)?,
            with: explanation.rest.and_then(rule_for),
        })
    }

    /// The bit masks of the subsets to compare with.
    fn subset_masks(&self, set: SetId) -> impl Iterator<Item = u32> + use<> {
        let size = self.rules.lattice.items(set).len() as u32;
        let all = (1u64 << size) as u32 - 1;
        let is_close = self.related == Related::Close;
        // Each item left out in turn, or else every mask but the full one.
        let count = if is_close { size } else { all };
        (0..count).map(move |index| if is_close { all ^ (1 << index) } else { index })
    }

    /// A constant share is the simpler explanation, so a product is tried only where none holds.
    fn explain_set(&self, set: SetId, measure: Measure, counts: &Counts) -> Option<SetExplanation> {
        let lattice = &self.rules.lattice;
        let child = counts.of(set);
        let total = counts.of(SetId::EMPTY);
        let splits = || {
            let split = |mask: u32| (lattice.select(set, mask), lattice.select(set, !mask));
            self.subset_masks(set)
                .filter(|&mask| mask != 0)
                .map(split)
                .filter(|(subset, _)| self.spokesman[measure as usize][subset.index()].is_some())
        };
        let share = |(subset, _)| {
            let claim = Claim::Share {
                child,
                parent: counts.of(subset),
                total,
            };
            let explanation = SetExplanation {
                criterion: CONSTANT_SHARE,
                subset,
                rest: None,
            };
            (claim, explanation)
        };
        let product = |(subset, rest)| {
            let claim = Claim::Product {
                child,
                parts: [counts.of(subset), counts.of(rest)],
                total,
            };
            let explanation = SetExplanation {
                criterion: PRODUCT_OF_PARTS,
                subset,
                rest: Some(rest),
            };
            (claim, explanation)
        };
        self.best(splits().map(share))
            .or_else(|| self.best(splits().map(product)))
    }

    fn explain_confidence(&self, rule: &Rule, counts: &Counts, is_trend: bool) -> Verdict {
        let child = counts.history(rule, Measure::Conf);
        let mut claims = self.subset_masks(rule.body).filter_map(|mask| {
            let body = self.rules.lattice.select(rule.body, mask);
            let general = &self.rules.rules[self.rules.position(body, rule.head)?];
            let parent = counts.history(general, Measure::Conf);
            Some((Claim::Confidence { child, parent }, general.id))
        });
        // Most rules are stable, and which parent explains one of those matters little.
        let by = if is_trend {
            self.best(claims)
        } else {
            claims.find_map(|claim| self.best(std::iter::once(claim)))
        };
        by.map_or(Verdict::Fundamental, |by| Verdict::Derivative {
            criterion: CONSTANT_MULTIPLE,
            by,
            with: None,
        })
    }

    /// Only a rule with the same trend may explain this one, so that the change does not vanish.
    fn explain_odds(&self, rule: &Rule, direction: Direction, counts: &Counts) -> Option<Verdict> {
        let limit = self.slope_limit?;
        let series = Series::new(counts.history(rule, Measure::Conf), self.times);
        let trend = Trend::new(series, direction);
        let misfit = |position: usize| {
            let general = &self.rules.rules[position];
            let parent = counts.history(general, Measure::Conf);
            Some((odds::misfit(&trend, parent, limit)?, general.id))
        };
        let (_, by) = self
            .subset_masks(rule.body)
            .map(|mask| self.rules.lattice.select(rule.body, mask))
            .filter_map(|body| self.rules.position(body, rule.head))
            .filter(|&position| self.directions[position] == Some(direction))
            .filter_map(misfit)
            .min_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(Verdict::Derivative {
            criterion: SAME_ODDS,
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
