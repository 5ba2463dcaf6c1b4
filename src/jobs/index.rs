//! All rules and their patterns in memory, for searching and sorting faster than SQL can.

use super::columns::left_out_items;
use super::naming::matching_items;
use crate::model::{
    ItemId, ItemPatterns, Items, Measure, Pattern, Rule, RuleSet, fold, named_enum,
};
use crate::rules::evaluation::{ChangePattern, RulePatterns, prune::Verdict};
use crate::store::Store;
use crate::support::error::Result;

/// Further words of a search are ignored, since each costs a pass over all items and rules.
const MOST_SEARCH_WORDS: usize = 12;
/// Added to the homogeneity of a child with a pattern of its own, to put it before those without.
const OWN_PATTERN_BONUS: f64 = 10.0;

named_enum! {
    Order {
        Rule = "rule",
        Mean = "mean",
        QValue = "q_value",
        Clarity = "clarity",
        Pronouncedness = "pronouncedness",
        Dynamic = "dynamic",
        Homogeneity = "homogeneity",
        Impact = "impact",
    }
}

impl Order {
    /// NaN where the rule has no such score.
    pub fn value(self, pattern: Option<&ChangePattern>) -> f64 {
        let Some(pattern) = pattern else {
            return f64::NAN;
        };
        match self {
            Self::Rule => f64::NAN,
            Self::Mean => pattern.scores.mean,
            Self::QValue => pattern.detected.q_value,
            Self::Clarity => pattern.scores.clarity,
            Self::Pronouncedness => pattern.scores.pronouncedness,
            Self::Dynamic => pattern.scores.dynamic,
            Self::Homogeneity => pattern.scores.homogeneity,
            Self::Impact => pattern.scores.impact,
        }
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
    /// By position, the rule's place when sorted by name.
    places: Vec<u32>,
    /// The items of the columns that findings leave out.
    left_out: Vec<ItemId>,
    /// Tells when the store has moved on.
    pub stamp: i64,
}

/// A rule that passes a filter, with what it is sorted by.
struct Match {
    /// The smallest comes first, whichever way the filter sorts.
    value: f64,
    /// The rule's place by name, which settles ties.
    place: u32,
    position: usize,
}

/// For each rule, its place when sorted by the names of its body and its head.
fn places_by_name(rules: &RuleSet, items: &Items) -> Vec<u32> {
    let mut labels = vec![None; rules.lattice.len()];
    for rule in &rules.rules {
        labels[rule.body.index()]
            .get_or_insert_with(|| fold(&items.label(rules.lattice.items(rule.body))));
    }
    let mut order: Vec<usize> = (0..rules.rules.len()).collect();
    order.sort_by_cached_key(|&position| {
        let rule = &rules.rules[position];
        (&labels[rule.body.index()], &items.get(rule.head).key)
    });
    let mut places = vec![0; order.len()];
    for (place, position) in (0..).zip(order) {
        places[position] = place;
    }
    places
}

impl RuleIndex {
    pub fn load(store: &Store) -> Result<Self> {
        let items = store.items()?;
        let (lattice, rules) = store.rules(&vec![true; items.bound()])?;
        let rules = RuleSet::new(lattice, rules);
        let places = places_by_name(&rules, &items);
        let left_out = left_out_items(&store.column_rows()?, &items).collect();
        Ok(Self {
            patterns: store.patterns(&rules)?,
            places,
            left_out,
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

    /// For each demand that the filter makes of a rule's items, which item ids meet it.
    fn needed_items(&self, filter: &RuleFilter<'_>) -> Vec<Vec<bool>> {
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
            .take(MOST_SEARCH_WORDS)
            .map(|word| marks(&|item| self.items.get(item).key.contains(word)))
            .collect();
        if !filter.item.trim().is_empty() {
            let patterns = ItemPatterns(vec![filter.item.to_owned()]);
            // An unknown item is no error here: it leaves no rule.
            let matching = matching_items(&self.items, &patterns, "item")
                .ok()
                .flatten()
                .unwrap_or_default();
            needed.push(marks(&|item| matching.binary_search(&item).is_ok()));
        }
        needed
    }

    fn sortable(&self, position: usize, filter: &RuleFilter<'_>) -> Match {
        let place = self.places[position];
        let mut value = match filter.order {
            Order::Rule => place.into(),
            order => order.value(self.pattern(position, filter.measure)),
        };
        if value.is_nan() {
            value = f64::INFINITY;
        } else if filter.descends {
            value = -value;
        }
        Match {
            value,
            place,
            position,
        }
    }

    /// The positions of all the rules that pass. The first `sorted` of them are in order.
    pub fn find(&self, filter: &RuleFilter<'_>, sorted: usize) -> Vec<usize> {
        let needed = self.needed_items(filter);
        let mut is_hidden = vec![false; self.items.bound()];
        for item in &self.left_out {
            is_hidden[item.index()] = !needed.iter().any(|marks| marks[item.index()]);
        }
        let passes = |&position: &usize| {
            let pattern = self.pattern(position, filter.measure);
            let items = self.rules.lattice.items(self.rules.rules[position].set);
            let is_wanted =
                |pattern: &ChangePattern| filter.patterns.contains(&pattern.detected.pattern);
            let has_one_of = |marks: &Vec<bool>| items.iter().any(|item| marks[item.index()]);
            (filter.patterns.is_empty() || pattern.is_some_and(is_wanted))
                && (filter.includes_derivative || !is_derivative(pattern))
                && needed.iter().all(has_one_of)
                && !has_one_of(&is_hidden)
        };
        let mut found: Vec<Match> = (0..self.patterns.len())
            .filter(passes)
            .map(|position| self.sortable(position, filter))
            .collect();
        let compare =
            |a: &Match, b: &Match| a.value.total_cmp(&b.value).then(a.place.cmp(&b.place));
        let sorted = sorted.min(found.len());
        if sorted < found.len() {
            found.select_nth_unstable_by(sorted, compare);
        }
        found[..sorted].sort_unstable_by(compare);
        found.into_iter().map(|rule| rule.position).collect()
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
            f64::from(pattern.is_some() && !is_derivative(pattern)) * OWN_PATTERN_BONUS
                + Order::Homogeneity.value(pattern).max(0.0)
        };
        children.sort_by(|&a, &b| interest(b).total_cmp(&interest(a)));
        children
    }
}

pub fn is_derivative(pattern: Option<&ChangePattern>) -> bool {
    pattern.is_some_and(|pattern| matches!(pattern.verdict, Verdict::Derivative { .. }))
}
