//! `rcm remine`: new thresholds, periods or items for the stored transactions.

mod recut;
mod respell;
mod rewrite;

pub use rewrite::ItemChanges;

use serde_json::json;

use super::ingest::pipeline::{self, Finished, Miner};
use super::ingest::workshop::Workshop;
use super::ingest::{MiningOptions, announce_written, check_patterns};
use crate::input::Revision;
use crate::model::{
    Every, Items, Kept, MiningSettings, Period, StoreSettings, Transaction, Transactions, fold,
};
use crate::store::{Job, NewBatch, Store};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;
use recut::Target;
use respell::Respelling;
use rewrite::Rewriter;

/// What is not given stays as it is.
#[derive(Clone, Debug, Default)]
pub struct RemineOptions {
    pub mining: MiningOptions,
    pub every: Option<Every>,
    pub items: ItemChanges,
}

pub struct Remine {
    old: MiningSettings,
    settings: StoreSettings,
    items: Items,
    /// Imported periods stay as they are.
    pub periods: Vec<Period>,
    targets: Vec<Target>,
    /// Whether the targets take the place of the periods.
    pub is_recut: bool,
    /// None where the stored transactions stay as they are.
    rewriter: Option<Rewriting>,
    changes: ItemChanges,
}

/// What changes the stored transactions.
enum Rewriting {
    /// The user's flags.
    Items(Rewriter),
    /// A new decision on some columns.
    Columns(Respelling),
}

impl Rewriting {
    fn rewrite(&self, transaction: Transaction<'_>, rewritten: &mut Transactions) {
        match self {
            Self::Items(own) => own.rewrite(transaction, rewritten),
            Self::Columns(own) => own.rewrite(transaction, rewritten),
        }
    }
}

/// The error for a change that takes more than the store has kept.
fn refusal(cause: impl std::fmt::Display) -> Error {
    Error::store(cause).fix("ingest the source files into a new store")
}

impl Remine {
    pub fn plan(store: &Store, options: &RemineOptions) -> Result<Self> {
        let mut periods = store.periods()?;
        periods.retain(|period| period.min_count.is_some());
        let stored = store.settings()?.filter(|_| !periods.is_empty());
        let mut settings =
            stored.ok_or_else(|| refusal("the store has no transactions to mine"))?;
        if let Some(period) = periods.iter().find(|period| period.kept != Kept::All) {
            return Err(refusal(format!(
                "the store has not kept the transactions of {}",
                period.span
            )));
        }
        let mut items = store.items()?;
        let every = options
            .every
            .filter(|&every| Some(every) != settings.reading.every);
        let targets = match every {
            Some(every) => recut::targets(store, &periods, every, &mut settings.reading)?,
            None => periods.iter().map(Target::unchanged).collect(),
        };
        let mut rewriter = None;
        if every.is_some() || !options.items.is_empty() {
            rewriter = Some(Rewriting::Items(Rewriter::new(
                &options.items,
                &mut settings.reading,
                &mut items,
            )?));
        }
        check_patterns(&options.mining, &items)?;
        let old = settings.mining.clone();
        settings.mining = options.mining.over(&old);
        if options.mining != MiningOptions::default() {
            settings.mining.common_items.clear();
            settings.mining.unused_columns.clear();
        }
        Ok(Self {
            old,
            settings,
            items,
            periods,
            targets,
            is_recut: every.is_some(),
            rewriter,
            changes: options.items.clone(),
        })
    }

    /// Makes the store what it would be, had its columns been judged so from the start.
    pub fn of_revision(store: &Store, revision: &Revision) -> Result<Self> {
        let mut own = Self::plan(store, &RemineOptions::default())?;
        let respelling = Respelling::new(store, revision, &mut own.items)?;
        own.rewriter = Some(Rewriting::Columns(respelling));
        own.settings.reading = revision.reading.clone();
        Ok(own)
    }

    /// Whether some stored rule could fall short of the new thresholds.
    pub fn may_delete(&self) -> bool {
        let old = &self.old;
        let new = &self.settings.mining;
        // No limit is 0, which this makes the largest.
        let length = |settings: &MiningSettings| settings.max_items.wrapping_sub(1);
        new.min_support > old.min_support
            || new.min_confidence > old.min_confidence
            || new.min_count > old.min_count
            || length(new) < length(old)
            || new.max_rules < old.max_rules
            || [(&new.head, &old.head), (&new.body, &old.body)]
                .iter()
                .any(|(new, old)| new != old && !new.is_empty())
    }

    /// Rules keep their ids, also those that are no longer mined.
    pub fn run(&self, store: &Store, progress: &dyn Progress) -> Result<()> {
        let run = Job::Remine.start();
        let miner = Miner::new(&self.settings.mining, &self.items);
        let written = store.transaction(|| {
            let used_before = store.items_in_use()?;
            store.save_settings(&self.settings)?;
            store.save_items(&self.items)?;
            if self.is_recut {
                let ids: Vec<_> = self.periods.iter().map(|period| period.id).collect();
                store.remove_periods(&ids)?;
            }
            let mine =
                |target: &Target, workshop: &mut Workshop<'_>| self.mine(target, &miner, workshop);
            let written =
                pipeline::write_periods(store, &self.items, &self.targets, progress, mine)?;
            let mut early = None;
            match &self.rewriter {
                Some(Rewriting::Items(rewriter)) if self.changes.drops_items() => {
                    store.erase_items(&rewriter.dropped_items())?;
                    store.drop_drift_states()?;
                }
                Some(Rewriting::Columns(respelling)) => {
                    let unused = &used_before - &store.items_in_use()?;
                    if !unused.is_empty() {
                        store.erase_items(&unused)?;
                        store.drop_drift_states()?;
                    }
                    early = respelling.early.as_ref();
                }
                _ => {}
            }
            store.finish_data_change()?;
            early.map_or(Ok(()), |early| store.save_early_rows(early))?;
            // As they are stored, since erasing may have taken values out of them.
            let mining = store.settings()?.map(|settings| settings.mining);
            store.record_run(&run, &mining, &json!({ "periods": written.len() }))?;
            Ok(written)
        })?;
        announce_written(&written, progress);
        self.warn_of_kept_numbers(progress);
        Ok(())
    }

    fn warn_of_kept_numbers(&self, progress: &dyn Progress) {
        let is_ignored = |column: &str| {
            self.changes
                .ignore
                .iter()
                .any(|own| fold(own) == fold(column))
        };
        for column in self.settings.reading.metric_columns() {
            if is_ignored(column) {
                progress.warn(&format!(
                    "The numbers of {} stay in the store, since a metric is made of them.",
                    words::quoted(column)
                ));
            }
        }
    }

    /// The target's rewritten transactions, with the names of their files. What one file brought
    /// stays one batch, so that the file is still recognised.
    fn rewrite(
        &self,
        stored: &Store,
        target: &Target,
        rewriter: &Rewriting,
    ) -> Result<Vec<(String, Transactions)>> {
        let mut by_source: Vec<(String, Transactions)> = Vec::new();
        for period in &target.sources {
            for batch in stored.batches(period.id)? {
                let known = by_source
                    .iter()
                    .position(|(source, _)| self.is_recut && *source == batch.source);
                let position = known.unwrap_or(by_source.len());
                if known.is_none() {
                    by_source.push((batch.source.clone(), Transactions::default()));
                }
                stored.visit_batch(&batch, |transaction| {
                    if !self.is_recut
                        || transaction.time.is_some_and(|time| target.span.holds(time))
                    {
                        rewriter.rewrite(transaction, &mut by_source[position].1);
                    }
                })?;
            }
        }
        by_source.retain(|(_, transactions)| transactions.len() > 0);
        Ok(by_source)
    }

    /// The workshop's store is still as it was before this command.
    fn mine(
        &self,
        target: &Target,
        miner: &Miner<'_>,
        workshop: &mut Workshop<'_>,
    ) -> Result<Finished> {
        let stored = workshop
            .stored
            .ok_or_else(|| Error::store("the store has no transactions to mine"))?;
        let id = (!self.is_recut).then_some(target.sources[0].id);
        let Some(rewriter) = &self.rewriter else {
            let transactions = stored.transactions(target.sources[0].id)?;
            return Ok(Finished {
                id,
                ..miner.mine(&target.span, target.covered, &transactions, workshop)?
            });
        };
        let by_source = self.rewrite(stored, target, rewriter)?;
        let all: Transactions = by_source
            .iter()
            .flat_map(|(_, transactions)| transactions.iter())
            .collect();
        let batches = by_source
            .iter()
            .map(|(source, transactions)| NewBatch::of(transactions, source, true));
        Ok(Finished {
            id,
            batches: batches.collect::<Result<_>>()?,
            drops_batches: true,
            ..miner.mine(&target.span, target.covered, &all, workshop)?
        })
    }
}
