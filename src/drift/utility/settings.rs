//! The settings of utility drift.

use std::{fmt, str::FromStr};

use serde::{Deserialize, Serialize};

use crate::model::{Share, named_enum, serde_as_text};

/// The scale-free test's false alarms a checkpoint; a higher rate sees smaller drifts.
const SCALE_FREE_ALPHA: f64 = 0.01;
/// The value that the paper gives for its own test.
const PUBLISHED_ALPHA: f64 = 0.99;

named_enum! {
    /// A test for drift in the itemsets that earn the most.
    UtilityDetector {
        /// Independent of the unit of money, with --alpha as the rate of false alarms a checkpoint
        ScaleFree = "scale-free",
        /// The paper's equations 8 and 9
        Published = "published",
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MinUtility {
    Amount(f64),
    /// A share of the window's utility.
    Share(Share),
}

impl MinUtility {
    pub fn of(self, total: f64) -> f64 {
        match self {
            Self::Amount(amount) => amount,
            Self::Share(share) => share.value() * total,
        }
    }
}

impl FromStr for MinUtility {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parsed = if text.ends_with('%') {
            text.parse().ok().map(Self::Share)
        } else {
            text.parse().ok().map(Self::Amount)
        };
        let is_usable = |parsed: &Self| parsed.of(1.0) > 0.0 && parsed.of(1.0).is_finite();
        parsed
            .filter(is_usable)
            .ok_or_else(|| "give an amount above 0, or a percentage such as 0.5%".to_owned())
    }
}

impl fmt::Display for MinUtility {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Amount(amount) => amount.fmt(out),
            // Rounded to ten decimals, so that 7% does not print as 7.000000000000001%.
            Self::Share(share) => write!(out, "{}%", (share.value() * 1e12).round() / 1e10),
        }
    }
}

serde_as_text!(MinUtility);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct UtilitySettings {
    /// The number of transactions in a window.
    pub window: u32,
    /// The number of transactions from one checkpoint to the next.
    pub interval: u32,
    pub min_utility: MinUtility,
    /// The number of later transactions after which one counts half; None for equal weights.
    pub half_life: Option<f64>,
    /// The most items of an itemset: 0 for no limit, None for as long as is feasible.
    pub max_items: Option<u32>,
    pub detector: UtilityDetector,
    /// The level of the tests; None for the detector's own.
    pub alpha: Option<f64>,
}

impl UtilitySettings {
    pub fn alpha(&self) -> f64 {
        self.alpha.unwrap_or(match self.detector {
            UtilityDetector::ScaleFree => SCALE_FREE_ALPHA,
            UtilityDetector::Published => PUBLISHED_ALPHA,
        })
    }
}
