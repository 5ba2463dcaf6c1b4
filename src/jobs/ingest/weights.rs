//! The survey weights behind one period's counts.

use rayon::prelude::*;

use super::workshop::Workshop;
use crate::jobs::weights::RuleScales;
use crate::model::{ItemId, Items, RuleId, Transactions};
use crate::rules::mining::{Mined, MinedRule};
use crate::store::RuleWeights;
use crate::support::error::Result;

/// Empty for a period without weights.
#[derive(Default)]
pub struct PeriodWeights {
    /// Ascending.
    pub of_rules: Vec<(RuleId, RuleWeights)>,
    /// Under None, that of all rows.
    pub of_items: Vec<(Option<ItemId>, f64)>,
}

impl PeriodWeights {
    /// The mined rules must have their ids already.
    pub fn of(
        mined: &Mined,
        transactions: &Transactions,
        items: &Items,
        workshop: &mut Workshop<'_>,
    ) -> Result<Self> {
        let scales = RuleScales::new(transactions, items, mined.itemsets.ranked.iter().copied());
        let weigh = |rule: &MinedRule| {
            let body = mined.itemsets.items(rule.body);
            (scales.weigh(&body, rule.head), body, rule.head)
        };
        let mut of_rules = Vec::new();
        for (weights, body, head) in mined.rules.par_iter().map(weigh).collect::<Vec<_>>() {
            let body = workshop.catalog.body(workshop.stored, &body)?;
            of_rules.push((workshop.catalog.rule(body, head), weights));
        }
        of_rules.sort_unstable_by_key(|&(rule, _)| rule);

        let mut by_item = std::collections::BTreeMap::new();
        for transaction in transactions.iter() {
            for item in transaction.items.iter().copied().map(Some).chain([None]) {
                *by_item.entry(item).or_default() += transaction.facts.mass();
            }
        }
        Ok(Self {
            of_rules,
            of_items: by_item.into_iter().collect(),
        })
    }
}
