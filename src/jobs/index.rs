//! All rules and their patterns in memory, for searching and sorting faster than SQL can.

use std::cmp::Ordering;

use super::naming::matching_items;
use crate::evaluation::{ChangePattern, RulePatterns, prune::Verdict};
use crate::model::{
    ItemId, ItemPatterns, Items, Measure, Pattern, Rule, RuleSet, fold, named_enum,
};
use crate::store::Store;
use crate::support::error::Result;

named_enum! {
    Order {
        Rule = "rule",
        Mean = "mean",
        QValue = "q_value",
        Clarity = "clarity",
        Pronouncedness = "pronouncedness",
        Dynamic = "dynamic",
        Homogeneity = "homogeneity",
    }
}

impl Order {
    /// NaN where the rule has no such score.
    pub fn value(self, pattern: Option<&ChangePattern>) -> f64 {
        pattern.map_or(
            f64::NAN,
            |ChangePattern {
                 detected, scores, ..
             }| match self {
                Self::Rule => f64::NAN,
                Self::Mean => scores.mean,
                Self::QValue => detected.q_value,
                Self::Clarity => scores.clarity,
                Self::Pronouncedness => scores.pronouncedness,
                Self::Dynamic => scores.dynamic,
                Self::Homogeneity => scores.homogeneity,
            },
        )
    }
}

pub struct RuleFilter<'a> {
    /// Each word must be part of some item's name.
    pub search: &'a str,
    pub item: &'a str,
    pub measure: Measure,
    /// Empty for any rule, with a pattern or without.
    pub patterns: &'a [Pattern],
    pub includes_derivative: bool,
    pub order: Order,
    pub descends: bool,
}

pub struct RuleIndex {
    pub items: Items,
    pub rules: RuleSet,
    patterns: Vec<RulePatterns>,
    /// By position, the rule's place when sorted by size and name.
    places: Vec<u32>,
    /// Tells when the store has moved on.
    pub stamp: i64,
}

impl RuleIndex {
    pub fn load(store: &Store) -> Result<Self> {
        let items = store.items()?;
        let (lattice, rules) = store.rules(&vec![true; items.bound()])?;
        let rules = RuleSet::new(lattice, rules);
        let mut labels = vec![None; rules.lattice.len()];
        rules.rules.iter().for_each(|rule| {
            _ = labels[rule.body.index()]
                .get_or_insert_with(|| fold(&items.label(rules.lattice.items(rule.body))))
        });
        let mut order: Vec<usize> = (0..rules.rules.len()).collect();
        order.sort_by_cached_key(|&position| {
            (
                &labels[rules.rules[position].body.index()],
                &items.get(rules.rules[position].head).key,
            )
        });
        let mut places = vec![0; order.len()];
        order
            .into_iter()
            .zip(0..)
            .for_each(|(position, place)| places[position] = place);
        Ok(Self {
            patterns: store.patterns(&rules)?,
            places,
            rules,
            items,
            stamp: store.stamp()?,
        })
    }

    pub fn pattern(&self, position: usize, measure: Measure) -> Option<&ChangePattern> {
        self.patterns[position][measure as usize].as_ref()
    }

    pub fn parts(&self, position: usize) -> (Vec<ItemId>, ItemId) {
        let rule = &self.rules.rules[position];
        (self.rules.lattice.items(rule.body).to_vec(), rule.head)
    }

    /// The positions of all the rules that pass. The first `sorted` of them are in order.
    pub fn find(&self, filter: &RuleFilter<'_>, sorted: usize) -> Vec<usize> {
        let marks = |holds: &dyn Fn(ItemId) -> bool| {
            (0..self.items.bound() as u32)
                .map(|item| holds(ItemId(item)))
                .collect::<Vec<bool>>()
        };
        let words = fold(
            &filter
                .search
                .replace("=>", " ")
                .replace([',', '{', '}'], " "),
        );
        let mut needed: Vec<Vec<bool>> = words
            .split_whitespace()
            .take(12)
            .map(|word| marks(&|item| self.items.get(item).key.contains(word)))
            .collect();
        if !filter.item.trim().is_empty() {
            let matching = matching_items(
                &self.items,
                &ItemPatterns(vec![filter.item.to_owned()]),
                "item",
            )
            .ok()
            .flatten()
            .unwrap_or_default();
            needed.push(marks(&|item| matching.binary_search(&item).is_ok()));
        }
        let passes = |&position: &usize| {
            let (pattern, items) = (
                self.pattern(position, filter.measure),
                self.rules.lattice.items(self.rules.rules[position].set),
            );
            (filter.patterns.is_empty()
                || pattern
                    .is_some_and(|pattern| filter.patterns.contains(&pattern.detected.pattern)))
                && (filter.includes_derivative || !is_derivative(pattern))
                && needed
                    .iter()
                    .all(|marks| items.iter().any(|item| marks[item.index()]))
        };
        let key = |position: usize| {
            let value = if filter.order == Order::Rule {
                self.places[position].into()
            } else {
                filter.order.value(self.pattern(position, filter.measure))
            };
            (
                if value.is_nan() {
                    f64::INFINITY
                } else if filter.descends {
                    -value
                } else {
                    value
                },
                self.places[position],
                position,
            )
        };
        let mut found: Vec<(f64, u32, usize)> =
            (0..self.patterns.len()).filter(passes).map(key).collect();
        let compare = |a: &(f64, u32, usize), b: &(f64, u32, usize)| -> Ordering {
            a.0.total_cmp(&b.0).then(a.1.cmp(&b.1))
        };
        let sorted = sorted.min(found.len());
        if sorted < found.len() {
            found.select_nth_unstable_by(sorted, compare);
        }
        found[..sorted].sort_unstable_by(compare);
        found.into_iter().map(|(_, _, position)| position).collect()
    }

    /// The rules with one body item more, those that move most unlike their parents first.
    pub fn children(&self, body: &[ItemId], head: ItemId) -> Vec<usize> {
        let is_child = |rule: &Rule| {
            let own = self.rules.lattice.items(rule.body);
            rule.head == head
                && own.len() == body.len() + 1
                && body.iter().all(|item| own.contains(item))
        };
        let mut children: Vec<usize> = (0..self.patterns.len())
            .filter(|&position| is_child(&self.rules.rules[position]))
            .collect();
        let interest = |position: usize| {
            let pattern = self.pattern(position, Measure::Conf);
            f64::from(pattern.is_some() && !is_derivative(pattern)) * 10.0
                + Order::Homogeneity.value(pattern).max(0.0)
        };
        children.sort_by(|&a, &b| interest(b).total_cmp(&interest(a)));
        children
    }
}

pub fn is_derivative(pattern: Option<&ChangePattern>) -> bool {
    pattern.is_some_and(|pattern| matches!(pattern.verdict, Verdict::Derivative { .. }))
}
