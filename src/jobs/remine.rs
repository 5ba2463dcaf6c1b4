//! `rcm remine`: new thresholds for the stored transactions.

use serde_json::json;

use super::ingest::pipeline::{self, Finished, Miner, Workshop};
use super::ingest::{MiningOptions, announce_written, check_patterns};
use crate::model::{Kept, MiningSettings, Period, StoreSettings};
use crate::store::{Job, Store};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;

pub struct Remine {
    old: MiningSettings,
    settings: StoreSettings,
    /// Imported periods stay as they are.
    pub periods: Vec<Period>,
}

impl Remine {
    pub fn plan(store: &Store, options: &MiningOptions) -> Result<Self> {
        let lacking =
            |cause: String| Error::store(cause).fix("ingest the source files into a new store");
        let periods: Vec<Period> = store
            .periods()?
            .into_iter()
            .filter(|period| period.min_count.is_some())
            .collect();
        let stored = store
            .settings()?
            .filter(|_| !periods.is_empty())
            .ok_or_else(|| lacking("the store has no transactions to mine".to_owned()))?;
        if let Some(period) = periods.iter().find(|period| period.kept != Kept::All) {
            return Err(lacking(format!(
                "the store has not kept the transactions of {}",
                period.span
            )));
        }
        check_patterns(options, &store.items()?)?;
        Ok(Self {
            settings: StoreSettings {
                mining: options.over(&stored.mining),
                ..stored.clone()
            },
            old: stored.mining,
            periods,
        })
    }

    /// Whether some stored rule could fall short of the new settings.
    pub fn may_delete(&self) -> bool {
        let (old, new) = (&self.old, &self.settings.mining);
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
        let (run, items) = (Job::Remine.start(), store.items()?);
        let miner = Miner::new(&self.settings.mining, &items);
        let mine = |period: &Period, workshop: &mut Workshop<'_>| {
            let transactions = workshop
                .stored
                .map(|stored| stored.transactions(period.id))
                .transpose()?
                .unwrap_or_default();
            Ok(Finished {
                id: Some(period.id),
                ..miner.mine(&period.span, period.covered, &transactions, workshop)?
            })
        };
        let written = store.transaction(|| {
            store.save_settings(&self.settings)?;
            let written = pipeline::write_periods(store, &items, &self.periods, progress, mine)?;
            store.finish_data_change()?;
            store.record_run(
                &run,
                &self.settings.mining,
                &json!({ "periods": written.len() }),
            )?;
            Ok(written)
        })?;
        announce_written(&written, progress);
        Ok(())
    }
}
