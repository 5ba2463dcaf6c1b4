//! Rules in a store with survey weights: their weights, and counts that the tests can take.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::gaps::column_of;
use crate::model::{ItemId, Items, Kept, Lattice, Measure, Period, SetId, Transactions, UNKNOWN};
use crate::rules::mining::Scales;
use crate::store::{RuleWeights, Store};
use crate::support::error::Result;

pub fn has_weights(store: &Store) -> Result<bool> {
    Ok(store
        .settings()?
        .is_some_and(|settings| settings.reading.roles.weight.is_some()))
}

/// One period's transactions, ready to have rules of some items weighed.
pub struct RuleScales<'a> {
    items: &'a Items,
    scales: Scales,
}

impl<'a> RuleScales<'a> {
    /// Among the `wanted` items may be marks of having answered.
    pub fn new(
        transactions: &Transactions,
        items: &'a Items,
        wanted: impl Iterator<Item = ItemId>,
    ) -> Self {
        let mut wanted: BTreeSet<ItemId> = wanted.collect();
        let columns: BTreeSet<_> = wanted
            .iter()
            .filter_map(|&item| column_of(items, item))
            .collect();
        wanted.extend(columns.iter().map(|&column| items.answer_mark(column)));
        Self {
            items,
            scales: Scales::new(&transactions.with_answer_marks(items, &columns), wanted),
        }
    }

    pub fn weigh(&self, body: &[ItemId], head: ItemId) -> RuleWeights {
        let with = |item: Option<ItemId>| self.scales.weigh(&[body, item.as_slice()].concat());
        let mark = self
            .items
            .get(head)
            .attribute
            .map(|column| self.items.answer_mark(column));
        RuleWeights {
            total: self.scales.total,
            head: self.scales.weigh(&[head]),
            rule: with(Some(head)),
            body: with(None),
            answered: with(mark),
        }
    }
}

/// Turns one period's known counts for `sets` into weighted ones, out of its effective size.
pub fn make_effective(
    store: &Store,
    items: &Items,
    period: &Period,
    lattice: &Lattice,
    sets: &[SetId],
    counts: &mut [u32],
) -> Result<()> {
    if period.kept != Kept::All {
        return Ok(());
    }
    let known: Vec<SetId> = sets
        .iter()
        .copied()
        .filter(|set| counts[set.index()] != UNKNOWN)
        .collect();
    let wanted = known.iter().flat_map(|&set| lattice.items(set)).copied();
    let scales = RuleScales::new(&store.transactions(period.id)?, items, wanted).scales;
    let effective = |&set: &SetId| scales.effective_count(scales.weigh(lattice.items(set)));
    let weighted: Vec<u32> = known.par_iter().map(effective).collect();
    for (set, count) in known.iter().zip(weighted) {
        counts[set.index()] = count;
    }
    Ok(())
}

/// A rule's history with weights.
#[derive(Clone, Debug, Default)]
pub struct WeightedHistory {
    /// By period; None in a gap.
    pub weights: Vec<Option<RuleWeights>>,
    /// The same as counts out of the effective size, for tests and intervals.
    pub transactions: Vec<u32>,
    pub rule_counts: Vec<u32>,
    pub body_counts: Vec<u32>,
    pub answered: Vec<u32>,
}

impl WeightedHistory {
    /// Adds a period. `scales` are None in a gap.
    pub fn push(&mut self, scales: Option<&RuleScales<'_>>, body: &[ItemId], head: ItemId) {
        let weights = scales.map(|scales| scales.weigh(body, head));
        let count = |weight: fn(RuleWeights) -> f64| {
            scales.zip(weights).map_or(UNKNOWN, |(own, weights)| {
                own.scales.effective_count(weight(weights))
            })
        };
        self.transactions.push(count(|weights| weights.total));
        self.rule_counts.push(count(|weights| weights.rule));
        self.body_counts.push(count(|weights| weights.body));
        self.answered.push(count(|weights| weights.answered));
        self.weights.push(weights);
    }

    fn ratios(&self, parts: impl Fn(&RuleWeights) -> (f64, f64)) -> Vec<Option<f64>> {
        let ratio = |(above, below): (f64, f64)| (below > 0.0).then(|| above / below);
        self.weights
            .iter()
            .map(|weights| ratio(parts(weights.as_ref()?)))
            .collect()
    }

    pub fn values(&self, measure: Measure) -> Vec<Option<f64>> {
        self.ratios(|own| match measure {
            Measure::Supp => (own.rule, own.total),
            Measure::Asupp => (own.body, own.total),
            Measure::Conf => (own.rule, own.body),
        })
    }

    /// Among the rows that answered.
    pub fn shares(&self) -> Vec<Option<f64>> {
        self.ratios(|own| (own.rule, own.answered))
    }
}
