//! Mining periods and storing their rules. SQLite has one writer, so mining runs beside it.

use std::sync::mpsc;

use chrono::NaiveDate;

use super::weights::PeriodWeights;
use super::workshop::Workshop;
use crate::jobs::join;
use crate::model::{
    AttributeId, BodyId, ItemId, Items, Kept, MiningSettings, PeriodId, Span, Transactions,
};
use crate::rules::mining::{self, Constraints, Mined};
use crate::store::{HistoryRow, NewBatch, NewPeriod, NewRules, Store};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::{threads, words};

/// A count that gives too many rules is raised by itself divided by this. Smaller steps keep more
/// rules, and take more tries.
const RAISE_DIVISOR: u32 = 8;

/// A period, ready to be written.
pub struct Finished {
    /// The stored period that it takes the place of.
    pub id: Option<PeriodId>,
    pub period: NewPeriod,
    pub new_rules: NewRules,
    pub rows: Vec<HistoryRow>,
    /// Counts of rules that were not mined here, from a source that could count them.
    pub supplied: Vec<HistoryRow>,
    pub weights: PeriodWeights,
    pub batches: Vec<NewBatch>,
    pub drops_batches: bool,
}

/// Stores what `prepare` makes of each task, in order. Belongs in a transaction.
pub fn write_periods<T: Sync>(
    store: &Store,
    items: &Items,
    tasks: &[T],
    progress: &dyn Progress,
    prepare: impl Fn(&T, &mut Workshop<'_>) -> Result<Finished> + Sync,
) -> Result<Vec<NewPeriod>> {
    let catalog = store.catalog()?;
    let location = (!store.is_draft()).then(|| store.location().clone());
    let (sender, receiver) = mpsc::sync_channel::<Finished>(1);
    progress.begin("Storing periods", tasks.len() as u64);
    let pool = threads::further_pool()?;
    std::thread::scope(|scope| {
        let prepare = &prepare;
        let work = move || {
            let stored = location.map(|location| location.read()).transpose()?;
            let mut workshop = Workshop {
                stored: stored.as_ref(),
                catalog,
            };
            for task in tasks {
                progress.check()?;
                if sender.send(prepare(task, &mut workshop)?).is_err() {
                    break;
                }
            }
            Ok::<(), Error>(())
        };
        let worker = scope.spawn(|| pool.install(work));
        let written = receiver
            .into_iter()
            .map(|finished| write_period(store, items, finished).inspect(|_| progress.advance(1)))
            .collect();
        join(worker).and(written)
    })
}

fn write_period(store: &Store, items: &Items, finished: Finished) -> Result<NewPeriod> {
    let id = store.put_period(finished.id, &finished.period)?;
    if finished.drops_batches {
        store.drop_batches(id)?;
    }
    for batch in &finished.batches {
        store.add_batch(id, batch)?;
    }
    store.add_rules(&finished.new_rules, items)?;
    store.add_history(id, finished.period.transactions, &finished.rows)?;
    store.add_supplied(id, &finished.supplied)?;
    store.add_weights(id, &finished.weights.of_rules)?;
    store.add_item_weights(id, &finished.weights.of_items)?;
    Ok(NewPeriod {
        item_counts: Vec::new(),
        ..finished.period
    })
}

pub struct Miner<'a> {
    settings: &'a MiningSettings,
    items: &'a Items,
    may_be_head: Vec<bool>,
    may_be_in_body: Vec<bool>,
}

impl<'a> Miner<'a> {
    pub fn new(settings: &'a MiningSettings, items: &'a Items) -> Self {
        Self {
            settings,
            items,
            may_be_head: settings.may_be_head(items),
            may_be_in_body: settings.may_be_in_body(items),
        }
    }

    /// A new period with all these transactions kept, for the caller to adjust.
    pub fn mine(
        &self,
        span: &Span,
        covered: Option<(NaiveDate, NaiveDate)>,
        transactions: &Transactions,
        workshop: &mut Workshop<'_>,
    ) -> Result<Finished> {
        let size = crate::input::checked_size(transactions)?;
        let wanted = self.settings.least_count(size);
        let (mined, least_count) = self.mine_under_cap(transactions, wanted);
        if least_count > wanted && self.settings.support_is_fixed {
            return Err(self.over_cap(span, least_count, size));
        }
        let rows = history_rows(&mined, workshop)?;
        let mut weights = PeriodWeights::default();
        if transactions.has_weights() {
            weights = PeriodWeights::of(&mined, transactions, self.items, workshop)?;
        }
        let item_counts: Vec<(ItemId, u32)> = (0..)
            .map(ItemId)
            .zip(transactions.item_counts(self.items.bound()))
            .filter(|&(_, count)| count > 0)
            .collect();
        let period = NewPeriod {
            span: span.clone(),
            transactions: size,
            covered,
            kept: Kept::All,
            rules: rows.len() as u32,
            min_count: Some(least_count),
            raised: least_count > wanted,
            rounded: false,
            answered: transactions.answer_counts(self.items),
            item_counts,
        };
        Ok(Finished {
            id: None,
            period,
            new_rules: workshop.catalog.take_new(),
            rows,
            supplied: Vec::new(),
            weights,
            batches: Vec::new(),
            drops_batches: false,
        })
    }

    /// Raises the count until the rules fit. A try that overflows stops at the cap, so each is
    /// quick.
    fn mine_under_cap(&self, transactions: &Transactions, mut least_count: u32) -> (Mined, u32) {
        loop {
            let constraints = Constraints {
                least_count,
                min_confidence: self.settings.min_confidence,
                max_items: if self.settings.max_items == 0 {
                    usize::MAX
                } else {
                    self.settings.max_items as usize
                },
                max_rules: self.settings.max_rules as usize,
                may_be_head: &self.may_be_head,
                may_be_in_body: &self.may_be_in_body,
            };
            match mining::mine(transactions, &constraints) {
                Ok(mined) => return (mined, least_count),
                Err(mining::OverCap) => least_count += (least_count / RAISE_DIVISOR).max(1),
            }
        }
    }

    fn over_cap(&self, span: &Span, fitting_count: u32, size: u32) -> Error {
        // In percent, rounded up to a tenth so that the period does fit at it.
        let support = (f64::from(fitting_count) * 1000.0 / f64::from(size)).ceil() / 10.0;
        let higher = if fitting_count <= size {
            format!("raise --min-support (this period fits at {support}%), ")
        } else {
            String::new()
        };
        Error::input(format!(
            "{span} has more than {} rules, or itemsets behind them, at these thresholds",
            words::number(self.settings.max_rules)
        ))
        .fix(format!(
            "{higher}lower --max-items, or raise --max-rules; \
             `rcm remine` changes the thresholds of an existing store"
        ))
    }
}

/// Where a row has at most one value of a column, the values' counts add up to its answers.
pub fn answer_counts(items: &Items, item_counts: &[(ItemId, u32)]) -> Vec<(AttributeId, u32)> {
    let mut answered = std::collections::BTreeMap::new();
    for &(item, count) in item_counts {
        if let Some(column) = items.get(item).attribute {
            *answered.entry(column).or_default() += count;
        }
    }
    answered.into_iter().collect()
}

fn history_rows(mined: &Mined, workshop: &mut Workshop<'_>) -> Result<Vec<HistoryRow>> {
    let tree = &mined.itemsets;
    let catalog = &mut workshop.catalog;
    let mut bodies: Vec<Option<BodyId>> = vec![None; tree.nodes.len()];
    let mut rows = Vec::with_capacity(mined.rules.len());
    let mut unknown = Vec::new();
    for rule in &mined.rules {
        let body = match bodies[rule.body as usize] {
            Some(body) => body,
            None => *bodies[rule.body as usize]
                .insert(catalog.body(workshop.stored, &tree.items(rule.body))?),
        };
        let rule_count = rule.count;
        let body_count = tree.node(rule.body).count;
        match catalog.known_rule(body, rule.head) {
            Some(rule) => rows.push(HistoryRow {
                rule,
                rule_count,
                body_count,
            }),
            None => unknown.push((body, rule.head, rule_count, body_count)),
        }
    }
    rows.sort_unstable_by_key(|row| row.rule);
    // New ids in the order of body and head keep the inserts into the rules' index local.
    unknown.sort_unstable();
    for (body, head, rule_count, body_count) in unknown {
        rows.push(HistoryRow {
            rule: catalog.rule(body, head),
            rule_count,
            body_count,
        });
    }
    Ok(rows)
}
