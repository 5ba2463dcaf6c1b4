//! Ranked rules with their histories, without those that tell a reader nothing more.

use super::columns::is_redundant;
use super::trace::{Trace, trace_ids};
use crate::model::{ItemId, Items, Measure, Pattern, Period, ends};
use crate::store::{Ranked, Ranking, Store};
use crate::support::error::Result;

/// Leaves out the rules with an echo, a twin or a unit, unless the ranking asks for that item; a
/// history that a rule above has too; and a trend that ends where it began, at zero.
pub fn rank(
    store: &Store,
    items: &Items,
    periods: &[Period],
    ranking: &Ranking,
) -> Result<Vec<(Ranked, Trace)>> {
    let wanted = ranking.limit as usize;
    let left_out = redundant_items(store, items, ranking)?;
    let mut listed: Vec<(Ranked, Trace)> = Vec::new();
    let mut seen = foldhash::HashSet::default();
    let mut looked_at = 0;
    let mut batch = ranking.clone();
    loop {
        batch.limit = batch.limit.saturating_mul(2);
        let ranked = store.ranking(&batch, &left_out)?;
        let is_last = ranked.len() < batch.limit as usize;
        let fresh: Vec<Ranked> = ranked.into_iter().skip(looked_at).collect();
        looked_at += fresh.len();
        let traces = trace_ids(store, items, periods, fresh.iter().map(|rule| rule.id))?;
        for (rule, trace) in fresh.into_iter().zip(traces) {
            if !goes_nowhere(&rule, &trace, ranking.measure)
                && seen.insert(identity(&rule, &trace, ranking.measure))
            {
                listed.push((rule, trace));
            }
        }
        if is_last || listed.len() >= wanted {
            listed.truncate(wanted);
            return Ok(listed);
        }
    }
}

fn redundant_items(store: &Store, items: &Items, ranking: &Ranking) -> Result<Vec<ItemId>> {
    let columns = store.column_rows()?.into_iter().filter(is_redundant);
    let ids = columns.filter_map(|column| items.find_attribute(&column.name));
    let values = ids.flat_map(|column| items.values_of(column));
    Ok(values.filter(|&item| !ranking.items.names(item)).collect())
}

fn goes_nowhere(rule: &Ranked, trace: &Trace, measure: Measure) -> bool {
    rule.pattern != Pattern::Stable && ends(&trace.values(measure)) == [Some(0.0); 2]
}

/// The same for two rules that count the same rows under other names.
#[derive(PartialEq, Eq, Hash)]
struct Identity {
    hits: Vec<u32>,
    trials: Vec<u32>,
    /// Equal counts alone could be chance in a short or flat history. So this holds the bits of the
    /// score, which has to be equal too, or the id of a stable rule, which is only itself.
    distinction: u64,
}

fn identity(rule: &Ranked, trace: &Trace, measure: Measure) -> Identity {
    let history = trace.history(measure);
    let distinction = if rule.pattern == Pattern::Stable {
        rule.id.0.into()
    } else {
        rule.score.to_bits()
    };
    Identity {
        hits: history.hits.to_vec(),
        trials: history.trials.to_vec(),
        distinction,
    }
}
