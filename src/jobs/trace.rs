//! Whole histories for any rule, mined or not.

use super::gaps::complete_counts;
use super::metrics::MetricHistory;
use super::periods::map_periods;
use super::weights::{RuleScales, WeightedHistory};
use crate::model::{
    History, ItemId, Items, Kept, Lattice, Measure, Period, PeriodId, ReadingSettings, RuleId,
    SetId, StoredMetric, UNKNOWN,
};
use crate::store::{HistoryRow, Store};
use crate::support::error::Result;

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

/// A trace's counts as tests take them: with weights, out of each period's effective size.
struct TestedCounts<'a> {
    all: &'a [u32],
    rule: &'a [u32],
    body: &'a [u32],
    answered: &'a [u32],
}

/// The itemsets whose counts make a trace.
struct TraceSets {
    rule: SetId,
    body: SetId,
    /// The body with the mark of having answered the head's column.
    answered: SetId,
}

impl TraceSets {
    fn insert(lattice: &mut Lattice, items: &Items, body: &[ItemId], head: ItemId) -> Self {
        let body = lattice.insert(body);
        let answered = match items.get(head).attribute {
            Some(column) => lattice.insert_with(body, items.answer_mark(column)),
            None => body,
        };
        Self {
            rule: lattice.insert_with(body, head),
            body,
            answered,
        }
    }
}

impl Trace {
    /// With only the counts that the store has.
    fn stored(store: &Store, periods: &[Period], body: &[ItemId], head: ItemId) -> Result<Self> {
        let id = store.find_rule(body, head)?;
        let stored = store.stored_history(id.unwrap_or_default(), periods)?;
        Ok(Self {
            id,
            body: body.to_vec(),
            head,
            transactions: periods.iter().map(|period| period.transactions).collect(),
            rule_counts: stored.rule_counts,
            body_counts: stored.body_counts,
            answered: vec![UNKNOWN; periods.len()],
            mined: stored.mined,
            weighted: None,
            metric: None,
        })
    }

    fn tested_counts(&self) -> TestedCounts<'_> {
        match &self.weighted {
            Some(weighted) => TestedCounts {
                all: &weighted.transactions,
                rule: &weighted.rule_counts,
                body: &weighted.body_counts,
                answered: &weighted.answered,
            },
            None => TestedCounts {
                all: &self.transactions,
                rule: &self.rule_counts,
                body: &self.body_counts,
                answered: &self.answered,
            },
        }
    }

    /// With weights its ratios are rounded; [`Self::values`] has them exactly.
    pub fn history(&self, measure: Measure) -> History<'_> {
        let TestedCounts {
            all, rule, body, ..
        } = self.tested_counts();
        let (hits, trials) = match measure {
            Measure::Supp => (rule, all),
            Measure::Asupp => (body, all),
            Measure::Conf => (rule, body),
        };
        History { hits, trials }
    }

    /// The head's share among the rows with the body that answered its column.
    pub fn shares(&self) -> History<'_> {
        let counts = self.tested_counts();
        History {
            hits: counts.rule,
            trials: counts.answered,
        }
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
            if let Some(weights) = *weights {
                store.put_weights(period.id, rule, weights)?;
            }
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
    let mut lattice = Lattice::default();
    let mut traces = Vec::new();
    let mut sets = Vec::new();
    for (body, head) in rules {
        traces.push(Trace::stored(store, periods, body, *head)?);
        sets.push(TraceSets::insert(&mut lattice, items, body, *head));
    }
    let mut wanted: Vec<SetId> = sets
        .iter()
        .flat_map(|sets| [sets.rule, sets.body, sets.answered])
        .collect();
    wanted.sort_unstable();
    wanted.dedup();
    let count = |store: &Store, index: usize, period: &Period| {
        let mut counts = vec![UNKNOWN; lattice.len()];
        counts[0] = period.transactions;
        for (trace, sets) in traces.iter().zip(&sets) {
            if trace.rule_counts[index] != UNKNOWN {
                counts[sets.rule.index()] = trace.rule_counts[index];
                counts[sets.body.index()] = trace.body_counts[index];
            }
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
        for (trace, sets) in traces.iter_mut().zip(&sets) {
            trace.rule_counts[index] = counts[sets.rule.index()];
            trace.body_counts[index] = counts[sets.body.index()];
            trace.answered[index] = counts[sets.answered.index()];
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

/// Like [`trace`], for rules that have ids.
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
