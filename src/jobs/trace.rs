//! Whole histories for any rule, mined or not.

use crate::mining::recount;
use crate::model::{
    History, ItemId, Items, Kept, Lattice, Measure, Period, RuleId, SetId, UNKNOWN,
};
use crate::store::Store;
use crate::support::error::Result;

/// Fills in those of one period's counts for `sets` that are unknown and can be known.
pub fn complete_counts(
    store: &Store,
    items: &Items,
    period: &Period,
    lattice: &Lattice,
    sets: &[SetId],
    counts: &mut [u32],
) -> Result<()> {
    // A question that was not asked is a gap, and no fall to zero.
    let mut was_asked = vec![
        false;
        items
            .attributes()
            .last()
            .map_or(0, |(id, _)| usize::from(id) + 1)
    ];
    period.answered.iter().for_each(|&(attribute, _)| {
        was_asked
            .get_mut(usize::from(attribute))
            .into_iter()
            .for_each(|asked| *asked = true)
    });
    let is_countable = |set: &SetId| {
        lattice
            .items(*set)
            .iter()
            .filter_map(|&item| items.get(item).attribute)
            .all(|attribute| was_asked[usize::from(attribute)])
    };
    let missing: Vec<SetId> = sets
        .iter()
        .copied()
        .filter(|set| counts[set.index()] == UNKNOWN)
        .filter(is_countable)
        .collect();
    if missing.is_empty() {
        return Ok(());
    }
    if period.kept == Kept::All {
        recount(&store.transactions(period.id)?, lattice, &missing, counts);
        return Ok(());
    }
    let item_counts = store.item_counts(period.id)?;
    for set in missing {
        if let [item] = lattice.items(set)
            && let Ok(found) = item_counts.binary_search_by_key(item, |&(item, _)| item)
        {
            counts[set.index()] = item_counts[found].1;
        }
    }
    Ok(())
}

/// A rule's counts in each of some periods.
#[derive(Clone, Debug)]
pub struct Trace {
    /// None for a rule that was never mined.
    pub id: Option<RuleId>,
    pub body: Vec<ItemId>,
    pub head: ItemId,
    pub transactions: Vec<u32>,
    pub rule_counts: Vec<u32>,
    pub body_counts: Vec<u32>,
    pub mined: Vec<bool>,
}

impl Trace {
    pub fn history(&self, measure: Measure) -> History<'_> {
        match measure {
            Measure::Supp => History {
                hits: &self.rule_counts,
                trials: &self.transactions,
            },
            Measure::Asupp => History {
                hits: &self.body_counts,
                trials: &self.transactions,
            },
            Measure::Conf => History {
                hits: &self.rule_counts,
                trials: &self.body_counts,
            },
        }
    }

    pub fn values(&self, measure: Measure) -> Vec<Option<f64>> {
        self.history(measure).values().collect()
    }
}

/// Takes what is stored of each rule, and counts the rest where the store can.
pub fn trace(
    store: &Store,
    items: &Items,
    periods: &[Period],
    rules: &[(Vec<ItemId>, ItemId)],
) -> Result<Vec<Trace>> {
    let (mut lattice, mut traces, mut sets) = (Lattice::default(), Vec::new(), Vec::new());
    for (body, head) in rules {
        let id = store.find_rule(body, *head)?;
        let stored = store.stored_history(id.unwrap_or_default(), periods)?;
        let body_set = lattice.insert(body);
        sets.push([lattice.insert_with(body_set, *head), body_set]);
        let transactions = periods.iter().map(|period| period.transactions).collect();
        traces.push(Trace {
            id,
            body: body.clone(),
            head: *head,
            transactions,
            rule_counts: stored.rule_counts,
            body_counts: stored.body_counts,
            mined: stored.mined,
        });
    }
    let mut wanted = sets.concat();
    wanted.sort_unstable();
    wanted.dedup();
    for (index, period) in periods.iter().enumerate() {
        let mut counts = vec![UNKNOWN; lattice.len()];
        counts[0] = period.transactions;
        for (trace, [set, body]) in traces
            .iter()
            .zip(&sets)
            .filter(|(trace, _)| trace.rule_counts[index] != UNKNOWN)
        {
            (counts[set.index()], counts[body.index()]) =
                (trace.rule_counts[index], trace.body_counts[index]);
        }
        complete_counts(store, items, period, &lattice, &wanted, &mut counts)?;
        for (trace, [set, body]) in traces.iter_mut().zip(&sets) {
            (trace.rule_counts[index], trace.body_counts[index]) =
                (counts[set.index()], counts[body.index()]);
        }
    }
    Ok(traces)
}

/// The same for rules that have ids.
pub fn trace_ids(
    store: &Store,
    items: &Items,
    periods: &[Period],
    ids: impl Iterator<Item = RuleId>,
) -> Result<Vec<Trace>> {
    let rules: Vec<_> = ids
        .filter_map(|id| store.rule_items(id).transpose())
        .collect::<Result<_>>()?;
    trace(store, items, periods, &rules)
}
