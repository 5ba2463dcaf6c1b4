//! Metrics in a store: which ones it can give, and their histories.

use foldhash::HashMap;

use crate::model::{ItemId, Items, Kept, Metric, Period, ReadingSettings, StoredMetric};
use crate::store::{Store, Table};
use crate::support::error::{Error, Result};
use crate::support::words;
use crate::table::{Outcome, Sums};

pub fn resolve(metric: &Metric, items: &Items, reading: &ReadingSettings) -> Result<StoredMetric> {
    StoredMetric::new(metric, items, reading).map_err(|column| {
        Error::usage(format!(
            "{metric}: the store has no numbers for {}",
            words::quoted(&column)
        ))
        .fix("check the name, or give --metric to the first ingest of a new store")
    })
}

/// Gives each metric an item, so that a finding about it has a rule. Does nothing where all have one.
pub fn add_items(store: &Store, metrics: &[Metric], reading: &ReadingSettings) -> Result<()> {
    if metrics.is_empty() {
        return Ok(());
    }
    let mut items = store.items()?;
    let known = items.bound();
    for metric in metrics {
        resolve(metric, &items, reading)?;
        items.intern(items.spell(None, &metric.name));
    }
    if items.bound() > known {
        store.transaction(|| store.save_items(&items))?;
    }
    Ok(())
}

/// The metric's sums among the rows with all of `body`. None where the period has no such number at
/// all, or its rows were not kept.
fn sums_in(
    store: &Store,
    period: &Period,
    metric: &StoredMetric,
    body: &[ItemId],
) -> Result<Option<Sums>> {
    let mut sums = None;
    if period.kept == Kept::All {
        store.visit_transactions(period.id, |transaction| {
            if let Some(amount) = metric.read(&transaction) {
                let sums = sums.get_or_insert_with(Sums::default);
                if body.iter().all(|item| transaction.items.contains(item)) {
                    *sums += Sums::of_row(amount, &transaction);
                }
            }
        })?;
    }
    Ok(sums)
}

/// The metric's sums in one period: of all rows under None, and of each item's. Ascending.
pub fn sums_by_item(
    store: &Store,
    period: &Period,
    metric: &StoredMetric,
) -> Result<Vec<(Option<ItemId>, Sums)>> {
    let mut by_item: HashMap<Option<ItemId>, Sums> = HashMap::default();
    store.visit_transactions(period.id, |transaction| {
        if let Some(amount) = metric.read(&transaction) {
            let own = Sums::of_row(amount, &transaction);
            for item in transaction.items.iter().copied().map(Some).chain([None]) {
                *by_item.entry(item).or_default() += own;
            }
        }
    })?;
    let mut sums: Vec<_> = by_item.into_iter().collect();
    sums.sort_unstable_by_key(|&(item, _)| item);
    Ok(sums)
}

/// A metric among the rows with a rule's body.
#[derive(Clone, Debug)]
pub struct MetricHistory {
    outcome: Outcome,
    /// By period; None in a gap.
    sums: Vec<Option<Sums>>,
}

impl MetricHistory {
    pub fn read(
        store: &Store,
        periods: &[Period],
        metric: &StoredMetric,
        body: &[ItemId],
    ) -> Result<Self> {
        let sums = periods
            .iter()
            .map(|period| sums_in(store, period, metric, body));
        Ok(Self {
            sums: sums.collect::<Result<_>>()?,
            outcome: Outcome::of_stored_metric(&metric.metric),
        })
    }

    pub fn values(&self) -> Vec<Option<f64>> {
        self.sums
            .iter()
            .map(|sums| self.outcome.value_of(sums.as_ref()?))
            .collect()
    }

    pub fn table(&self, periods: &[Period]) -> Table {
        let row = |(period, sums): (&Period, &Option<Sums>)| {
            vec![
                period.label().into(),
                sums.map(|sums| sums.rows as i64).into(),
                sums.map(|sums| sums.hits).into(),
                sums.map(|sums| sums.trials).into(),
                sums.and_then(|sums| self.outcome.value_of(&sums)).into(),
            ]
        };
        Table::new(
            &[
                "period",
                "transactions",
                "numerator",
                "denominator",
                "value",
            ],
            periods.iter().zip(&self.sums).map(row),
        )
    }
}
