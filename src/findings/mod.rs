//! Findings: the few changes that explain the rest.
//!
//! A model of which period a transaction comes from starts out knowing nothing. The itemset
//! whose history departs most from the model is stated as a rule and added to the model, and
//! whatever merely followed it then departs no more. `docs/findings.md` has the whole method.

mod attribution;
mod fallback;
mod model;
mod notes;
mod sample;
mod search;
mod statement;

pub use attribution::Attribution;
pub use fallback::Fallback;
pub use notes::{Note, notes_on_periods};
pub use sample::Sample;
pub use search::{Search, Selection};

use serde::{Deserialize, Serialize};

use crate::detection::shapes::{Change, Ends};
use crate::model::{History, ItemId, ItemPatterns, Measure, RuleId};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ExplainSettings {
    /// The outcomes to look at; empty for those of the detection.
    pub head: ItemPatterns,
    /// The chance of any finding where nothing changed.
    pub false_alarms: f64,
    /// The least difference between the shares before and after.
    pub min_change: f64,
    pub max_findings: usize,
}

impl Default for ExplainSettings {
    fn default() -> Self {
        Self {
            head: ItemPatterns::default(),
            false_alarms: 0.05,
            min_change: 0.0,
            max_findings: 20,
        }
    }
}

/// A change of the odds by less than about 15% is too small to matter, however sure it is.
pub const LEAST_EFFECT: f64 = 0.14;

/// How often an outcome occurs in a group, in each period.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Tally {
    pub hits: Vec<u32>,
    pub trials: Vec<u32>,
}

impl Tally {
    pub fn history(&self) -> History<'_> {
        History {
            hits: &self.hits,
            trials: &self.trials,
        }
    }

    fn less(&self, part: &Self) -> Self {
        let less = |whole: &[u32], part: &[u32]| {
            whole
                .iter()
                .zip(part)
                .map(|(whole, part)| whole - part)
                .collect()
        };
        Self {
            hits: less(&self.hits, &part.hits),
            trials: less(&self.trials, &part.trials),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub body: Vec<ItemId>,
    pub head: ItemId,
    pub change: Change,
    /// Among those with the body who answered the head's question.
    pub inside: Tally,
    /// Among the others who answered it; None for an empty body, or where that cannot be counted.
    pub outside: Option<Tally>,
    pub outside_ends: Option<Ends>,
    /// The fitted share in each period that has a value.
    pub fitted: Vec<Option<f64>>,

    /// Corrected for all the itemsets and shapes that were tried.
    pub p_value: f64,
    pub explains: Vec<(RuleId, Measure)>,
}

impl Finding {
    /// The transactions that its shares are taken from.
    pub fn transactions(&self) -> u64 {
        let known = (0..self.inside.trials.len())
            .filter(|&period| self.inside.history().value(period).is_some());
        known
            .map(|period| u64::from(self.inside.trials[period]))
            .sum()
    }
}
