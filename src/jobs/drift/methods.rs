//! The two drift methods as the job sees them: with items by name, and utilities from the data.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use serde_json::json;

use super::Step;
use crate::drift::rare::{RareDrift, RareSettings};
use crate::drift::utility::{UtilityDrift, UtilitySettings};
use crate::model::{Item, ItemPatterns, Items, Transaction};
use crate::store::{Digest, Job, Store};
use crate::support::error::{Error, Result};
use crate::support::words;

pub trait Method: Serialize + DeserializeOwned {
    const JOB: Job;

    fn push(&mut self, transaction: Transaction<'_>, items: &Items) -> Result<Step>;
    /// A job resumes only with the same.
    fn settings(&self) -> serde_json::Value;
    /// Refuses a store that the settings do not suit.
    fn check(&self, store: &Store, items: &Items) -> Result<()>;
    /// Follows the reading of a saved state.
    fn restore(&mut self, _: &Items) {}
    /// Whether the user asked for this item by name.
    fn names(&self, _: &Item) -> bool {
        false
    }
    /// What the user should know at the end.
    fn remarks(&self) -> Vec<String>;
}

#[derive(Serialize, Deserialize)]
pub struct Rare {
    settings: RareSettings,
    track: ItemPatterns,
    drift: RareDrift,
    /// By item id, whether `track` names it; filled as items turn up.
    #[serde(skip)]
    named: Vec<bool>,
}

impl Rare {
    pub fn new(settings: RareSettings, track: ItemPatterns) -> Self {
        Self {
            drift: RareDrift::new(settings.clone()),
            settings,
            track,
            named: Vec::new(),
        }
    }
}

impl Method for Rare {
    const JOB: Job = Job::DriftRare;

    fn push(&mut self, transaction: Transaction<'_>, items: &Items) -> Result<Step> {
        self.drift.learn(items);
        if !self.track.is_empty() && self.named.len() < items.bound() {
            let matches = self.track.matcher();
            let known = self.named.len();
            self.named.resize(items.bound(), false);
            for (id, item) in items.iter_from(known) {
                self.named[id.index()] = matches(item);
            }
        }
        let named = (!self.track.is_empty()).then_some(&self.named[..]);
        Ok(Step {
            events: self.drift.push(transaction.items, named),
            checkpoint: None,
        })
    }

    fn names(&self, item: &Item) -> bool {
        self.track.matcher()(item)
    }

    fn settings(&self) -> serde_json::Value {
        let mut settings = json!(self.settings);
        settings["track"] = json!(self.track);
        settings
    }

    fn check(&self, _: &Store, items: &Items) -> Result<()> {
        match self.track.0.iter().find(|pattern| {
            !ItemPatterns(vec![(*pattern).clone()])
                .allowed(items)
                .contains(&true)
        }) {
            Some(pattern) => Err(Error::usage(format!(
                "no item matches {}",
                words::quoted(pattern)
            ))
            .fix("`rcm sql item_shares` lists the items")),
            None => Ok(()),
        }
    }

    fn restore(&mut self, items: &Items) {
        self.drift.learn(items);
        self.drift.restore();
    }

    fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        if self.settings.has_fixed_thresholds() {
            remarks.push(
                "With fixed thresholds this detector may be very late, or raise many false alarms. \
                 --thresholds scaled fits them to the stream.",
            );
        }
        if !self.drift.has_tracked() {
            remarks.push(if self.track.is_empty() {
                "No item was rare; see --min-rare-support and --min-frequent-support."
            } else {
                "No item matched --track."
            });
        }
        remarks.into_iter().map(str::to_owned).collect()
    }
}

#[derive(Serialize, Deserialize)]
pub struct Utility {
    settings: UtilitySettings,
    /// By folded item name.
    profits: Option<BTreeMap<String, f64>>,
    drift: UtilityDrift,
    #[serde(skip)]
    inputs: Inputs,
}

#[derive(Default)]
struct Inputs {
    /// Those of the latest transaction.
    utilities: Vec<f64>,
    /// Transactions without utilities.
    unvalued: u64,
    /// Lines with a negative utility.
    losses: u64,
    /// Windows that were mined for short itemsets only.
    shortened: u64,
}

impl Utility {
    pub fn new(settings: UtilitySettings, profits: Option<BTreeMap<String, f64>>) -> Self {
        Self {
            drift: UtilityDrift::new(settings.clone()),
            settings,
            profits,
            inputs: Inputs::default(),
        }
    }
}

impl Method for Utility {
    const JOB: Job = Job::DriftUtility;

    fn push(&mut self, transaction: Transaction<'_>, items: &Items) -> Result<Step> {
        self.drift.learn(items);
        let inputs = &mut self.inputs;
        inputs.unvalued += u64::from(
            transaction.utilities.len() < transaction.items.len() && self.profits.is_none(),
        );
        inputs.utilities.clear();
        for (at, &item) in transaction.items.iter().enumerate() {
            let unknown = || {
                Error::input(format!(
                    "{} has no unit profit",
                    words::quoted(items.name(item))
                ))
                .fix("add it to the table of --profits")
            };
            let profit = self
                .profits
                .as_ref()
                .map_or(Some(&1.0), |profits| profits.get(&items.get(item).key))
                .ok_or_else(unknown)?;
            let utility = transaction.utilities.get(at).unwrap_or(&1.0) * profit;
            inputs.losses += u64::from(utility < 0.0);
            // The miner's bounds need utilities of zero or more, and the tests need squares that stay finite.
            inputs.utilities.push(utility.clamp(0.0, 1e100));
        }
        let mut checkpoint = self
            .drift
            .push(transaction.items, inputs.utilities.iter().copied())?;
        let mut events = Vec::new();
        if let Some(found) = &mut checkpoint {
            inputs.shortened +=
                u64::from(self.settings.max_items.is_none() && found.max_items.is_some());
            events = std::mem::take(&mut found.events);
        }
        Ok(Step { events, checkpoint })
    }

    fn settings(&self) -> serde_json::Value {
        let mut settings = json!(self.settings);
        settings["profits"] = json!(self.profits.as_ref().map(|profits| format!(
            "{:x}",
            Digest::of_bytes(json!(profits).to_string().as_bytes()).0
        )));
        settings
    }

    fn check(&self, store: &Store, _: &Items) -> Result<()> {
        if self.profits.is_some() && store.reading()?.roles.price.is_some() {
            return Err(Error::usage("the store's utilities already hold prices")
                .fix("leave out --profits, or name a file"));
        }
        Ok(())
    }

    fn remarks(&self) -> Vec<String> {
        let Inputs {
            unvalued,
            losses,
            shortened,
            ..
        } = self.inputs;
        let needed = (2 * u64::from(self.settings.window)).saturating_sub(self.drift.position());
        let remarks = [
            (
                unvalued,
                "transaction",
                "had no utilities, so each item counted as 1; see --quantity, --price and --profits.",
            ),
            (losses, "line", "with a negative utility counted as 0."),
            (
                shortened,
                "window",
                "had too many long itemsets, so only short ones were mined there; see --max-items.",
            ),
            (
                needed,
                "more transaction",
                "must come before two windows can be compared; see --window.",
            ),
        ];
        remarks
            .into_iter()
            .filter(|(count, ..)| *count > 0)
            .map(|(count, noun, rest)| format!("{} {rest}", words::counted(count, noun)))
            .collect()
    }
}
