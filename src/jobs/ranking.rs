//! Ranked rules with their histories, without those that tell a reader nothing more.

use foldhash::HashMap;

use super::columns::left_out_items;
use super::trace::{Trace, trace_ids};
use crate::model::{Direction, ItemId, Items, Measure, Pattern, Period, RuleId, ends};
use crate::rules::evaluation::impact::impact;
use crate::store::{Ranked, Ranking, Score, Store};
use crate::support::error::Result;

/// A head's overall change and two segments that differ from it leave room for other news.
const MOST_WITH_ONE_HEAD: usize = 3;

/// Leaves out the rules with a column that findings leave out, unless the ranking asks for that
/// item; a history that a rule above has too; and a trend that ends where it began, at zero.
pub fn rank(
    store: &Store,
    items: &Items,
    periods: &[Period],
    ranking: &Ranking,
) -> Result<Vec<(Ranked, Trace)>> {
    let wanted = ranking.limit as usize;
    let left_out: Vec<ItemId> = left_out_items(&store.column_rows()?, items)
        .filter(|&item| !ranking.items.names(item))
        .collect();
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
            let has_place = ranking.by != Score::Impact
                || (is_seen_to_last(&rule, &trace, ranking.measure)
                    && !is_crowded(&listed, trace.head, ranking));
            if has_place
                && !goes_nowhere(&rule, &trace, ranking.measure)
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

/// Whether the change also lasts in the history as it is shown, which may leave out blanks.
fn is_seen_to_last(rule: &Ranked, trace: &Trace, measure: Measure) -> bool {
    let rows = match measure {
        Measure::Conf => &trace.body_counts,
        Measure::Supp | Measure::Asupp => &trace.transactions,
    };
    let points = trace.shown_values(measure).into_iter().zip(rows);
    let (shares, rows): (Vec<f64>, Vec<f64>) = points
        .filter_map(|(share, &rows)| Some((share?, f64::from(rows))))
        .unzip();
    let direction = match rule.pattern {
        Pattern::Up => Direction::Up,
        Pattern::Down | Pattern::Stable => Direction::Down,
    };
    impact(&shares, &rows, direction).is_some()
}

/// Whether the list has no more room for this head. One that was asked for by name has any.
fn is_crowded(listed: &[(Ranked, Trace)], head: ItemId, ranking: &Ranking) -> bool {
    let mut same = listed.iter().filter(|(_, trace)| trace.head == head);
    ranking.measure == Measure::Conf
        && !ranking.items.names(head)
        && same.nth(MOST_WITH_ONE_HEAD - 1).is_some()
}

/// For each rule that explains any, the trends that pruning traces to it, directly or through others.
pub fn followers(store: &Store, measure: Measure) -> Result<HashMap<RuleId, u32>> {
    let explainers: HashMap<RuleId, RuleId> = store.explainers(measure)?.into_iter().collect();
    let mut followers = HashMap::default();
    for first in explainers.values() {
        let chain = std::iter::successors(Some(first), |rule| explainers.get(rule));
        // Only a damaged store has a circle.
        for &rule in chain.take(explainers.len()) {
            *followers.entry(rule).or_default() += 1;
        }
    }
    Ok(followers)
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
