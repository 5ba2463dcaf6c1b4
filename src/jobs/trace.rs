//! Whole histories for any rule, mined or not.

use std::collections::BTreeSet;

use super::metrics::MetricHistory;
use super::periods::map_periods;
use super::weights::{RuleScales, WeightedHistory};
use crate::mining::recount;
use crate::model::{
    AttributeId, History, ItemId, Items, Kept, Lattice, Measure, Period, PeriodId, ReadingSettings,
    RuleId, SetId, StoredMetric, UNKNOWN,
};
use crate::store::{HistoryRow, Store};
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
    let asked: foldhash::HashSet<AttributeId> =
        period.answered.iter().map(|&(column, _)| column).collect();
    let column_of = |item: ItemId| {
        items
            .marked_column(item)
            .or_else(|| items.get(item).attribute)
    };
    let is_countable = |set: &SetId| {
        let mut columns = lattice
            .items(*set)
            .iter()
            .filter_map(|&item| column_of(item));
        columns.all(|column| asked.contains(&column))
    };
    let unknown = sets
        .iter()
        .copied()
        .filter(|set| counts[set.index()] == UNKNOWN);
    let missing: Vec<SetId> = unknown.filter(is_countable).collect();
    // A mark's id is above every item's, so it stands last.
    let marked_column = |set: SetId| items.marked_column(*lattice.items(set).last()?);

    let mut to_recount = Vec::new();
    let mut marked_columns = BTreeSet::new();
    let mut all_answered = Vec::new();
    for &set in &missing {
        match marked_column(set) {
            Some(column) if period.answers(column) == period.transactions => {
                all_answered.push((set, lattice.without(set, items.answer_mark(column))));
            }
            Some(column) if lattice.items(set).len() == 1 => {
                counts[set.index()] = period.answers(column)
            }
            column => {
                marked_columns.extend(column);
                to_recount.push(set);
            }
        }
    }
    if period.kept == Kept::All && !to_recount.is_empty() {
        let mut transactions = store.transactions(period.id)?;
        if !marked_columns.is_empty() {
            transactions = transactions.with_answer_marks(items, &marked_columns);
        }
        recount(&transactions, lattice, &to_recount, counts);
    } else if !to_recount.is_empty() {
        let item_counts = store.item_counts(period.id)?;
        for set in to_recount {
            if let [item] = lattice.items(set)
                && let Ok(found) = item_counts.binary_search_by_key(item, |&(item, _)| item)
            {
                counts[set.index()] = item_counts[found].1;
            }
        }
    }
    for (set, unmarked) in all_answered {
        counts[set.index()] = counts[unmarked.index()];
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
    /// The rows with the body that answered the head's column.
    pub answered: Vec<u32>,
    pub mined: Vec<bool>,
    /// In a store with weights.
    pub weighted: Option<WeightedHistory>,
    /// Where the head stands for a metric.
    pub metric: Option<MetricHistory>,
}

impl Trace {
    /// The counts of all, of the rule, of the body and of those who answered, as tests take them.
    fn tested_counts(&self) -> [&[u32]; 4] {
        match &self.weighted {
            Some(own) => [
                &own.transactions,
                &own.rule_counts,
                &own.body_counts,
                &own.answered,
            ],
            None => [
                &self.transactions,
                &self.rule_counts,
                &self.body_counts,
                &self.answered,
            ],
        }
    }

    /// With weights its ratios are rounded; [`Self::values`] has them exactly.
    pub fn history(&self, measure: Measure) -> History<'_> {
        let [all, rule, body, _] = self.tested_counts();
        let (hits, trials) = match measure {
            Measure::Supp => (rule, all),
            Measure::Asupp => (body, all),
            Measure::Conf => (rule, body),
        };
        History { hits, trials }
    }

    /// The head's share among the rows with the body that answered its column.
    pub fn shares(&self) -> History<'_> {
        let [_, hits, _, trials] = self.tested_counts();
        History { hits, trials }
    }

    pub fn share_values(&self) -> Vec<Option<f64>> {
        self.weighted
            .as_ref()
            .map_or_else(|| self.shares().values().collect(), WeightedHistory::shares)
    }

    /// Whether its share is known wherever its confidence is, and differs from that somewhere.
    pub fn has_blanks(&self) -> bool {
        let confidence = self.history(Measure::Conf);
        let mut known =
            (0..self.answered.len()).filter(|&period| confidence.value(period).is_some());
        known.clone().all(|period| self.answered[period] != UNKNOWN)
            && known.any(|period| self.answered[period] < self.body_counts[period])
    }

    /// A measure as people are shown it: confidence leaves out the rows that gave no answer.
    pub fn shown(&self, measure: Measure) -> History<'_> {
        if measure == Measure::Conf && self.has_blanks() {
            self.shares()
        } else {
            self.history(measure)
        }
    }

    pub fn shown_values(&self, measure: Measure) -> Vec<Option<f64>> {
        if measure == Measure::Conf && self.has_blanks() {
            self.share_values()
        } else {
            self.values(measure)
        }
    }

    pub fn values(&self, measure: Measure) -> Vec<Option<f64>> {
        match (&self.metric, &self.weighted) {
            (Some(metric), _) => metric.values(),
            (_, Some(weighted)) => weighted.values(measure),
            _ => self.history(measure).values().collect(),
        }
    }

    /// Keeps its counts and weights for the view `rule_history`. Belongs in a transaction.
    pub fn keep(&self, store: &Store, rule: RuleId, periods: &[Period]) -> Result<()> {
        if self.metric.is_some() {
            return Ok(());
        }
        let counts = known_counts(rule, periods, &self.rule_counts, &self.body_counts);
        store.add_recounts(&counts.collect::<Vec<_>>())?;
        let weights = self.weighted.iter().flat_map(|history| &history.weights);
        for (period, weights) in periods.iter().zip(weights) {
            weights
                .map(|weights| store.put_weights(period.id, rule, weights))
                .transpose()?;
        }
        store.add_answers(rule, periods, &self.answered)
    }
}

/// Takes what is stored of each rule, and counts the rest where the store can.
pub fn trace(
    store: &Store,
    items: &Items,
    periods: &[Period],
    rules: &[(Vec<ItemId>, ItemId)],
) -> Result<Vec<Trace>> {
    trace_with(store, items, periods, rules, false)
}

/// The same, with the periods read side by side on further connections. Only for the holder of the
/// store's lock: anyone else's connections might see different states.
pub fn trace_as_writer(
    store: &Store,
    items: &Items,
    periods: &[Period],
    rules: &[(Vec<ItemId>, ItemId)],
) -> Result<Vec<Trace>> {
    trace_with(store, items, periods, rules, true)
}

fn trace_with(
    store: &Store,
    items: &Items,
    periods: &[Period],
    rules: &[(Vec<ItemId>, ItemId)],
    is_side_by_side: bool,
) -> Result<Vec<Trace>> {
    let (mut lattice, mut traces, mut sets) = (Lattice::default(), Vec::new(), Vec::new());
    for (body, head) in rules {
        let id = store.find_rule(body, *head)?;
        let stored = store.stored_history(id.unwrap_or_default(), periods)?;
        let body_set = lattice.insert(body);
        let mark = items
            .get(*head)
            .attribute
            .map(|column| items.answer_mark(column));
        let base = mark.map_or(body_set, |mark| lattice.insert_with(body_set, mark));
        sets.push([lattice.insert_with(body_set, *head), body_set, base]);
        let transactions = periods.iter().map(|period| period.transactions).collect();
        traces.push(Trace {
            id,
            body: body.clone(),
            head: *head,
            transactions,
            rule_counts: stored.rule_counts,
            body_counts: stored.body_counts,
            answered: vec![UNKNOWN; periods.len()],
            mined: stored.mined,
            weighted: None,
            metric: None,
        });
    }
    let mut wanted = sets.concat();
    wanted.sort_unstable();
    wanted.dedup();
    let count = |store: &Store, index: usize, period: &Period| {
        let mut counts = vec![UNKNOWN; lattice.len()];
        counts[0] = period.transactions;
        for (trace, [set, body, _]) in traces
            .iter()
            .zip(&sets)
            .filter(|(trace, _)| trace.rule_counts[index] != UNKNOWN)
        {
            (counts[set.index()], counts[body.index()]) =
                (trace.rule_counts[index], trace.body_counts[index]);
        }
        complete_counts(store, items, period, &lattice, &wanted, &mut counts)?;
        Ok(counts)
    };
    let counted = if is_side_by_side {
        map_periods(store.location(), periods, count)
    } else {
        periods
            .iter()
            .enumerate()
            .map(|(index, period)| count(store, index, period))
            .collect()
    };
    for (index, counts) in counted?.into_iter().enumerate() {
        for (trace, [set, body, base]) in traces.iter_mut().zip(&sets) {
            trace.answered[index] = counts[base.index()];
            (trace.rule_counts[index], trace.body_counts[index]) =
                (counts[set.index()], counts[body.index()]);
        }
    }
    let reading = store.reading()?;
    add_measures(store, items, periods, &reading, &mut traces)?;
    Ok(traces)
}

/// Gives the traces their weights and their metrics, where they have any.
fn add_measures(
    store: &Store,
    items: &Items,
    periods: &[Period],
    reading: &ReadingSettings,
    traces: &mut [Trace],
) -> Result<()> {
    for trace in traces.iter_mut() {
        if let Some(metric) = StoredMetric::of_item(trace.head, items, reading) {
            trace.metric = Some(MetricHistory::read(store, periods, &metric, &trace.body)?);
        }
    }
    if reading.roles.weight.is_none() || traces.is_empty() {
        return Ok(());
    }
    for (index, period) in periods.iter().enumerate() {
        let wanted = traces
            .iter()
            .flat_map(|trace| trace.body.iter().copied().chain([trace.head]));
        let mut scales = None;
        if period.kept == Kept::All {
            scales = Some(RuleScales::new(
                &store.transactions(period.id)?,
                items,
                wanted,
            ));
        }
        for trace in traces.iter_mut() {
            let scales = scales
                .as_ref()
                .filter(|_| trace.rule_counts[index] != UNKNOWN);
            trace
                .weighted
                .get_or_insert_default()
                .push(scales, &trace.body, trace.head);
        }
    }
    Ok(())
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

/// A rule's rows for the periods in which its counts are known.
pub fn known_counts(
    rule: RuleId,
    periods: &[Period],
    rule_counts: &[u32],
    body_counts: &[u32],
) -> impl Iterator<Item = (PeriodId, HistoryRow)> {
    let rows = rule_counts
        .iter()
        .zip(body_counts)
        .map(move |(&rule_count, &body_count)| HistoryRow {
            rule,
            rule_count,
            body_count,
        });
    periods
        .iter()
        .map(|period| period.id)
        .zip(rows)
        .filter(|(_, row)| row.rule_count != UNKNOWN && row.body_count != UNKNOWN)
}
