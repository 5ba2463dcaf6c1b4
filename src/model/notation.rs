//! How the earlier files wrote a column of numbers, for later ones to be held against.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Notation {
    /// Whether the stored numbers came with a percent sign.
    pub is_percent: bool,
    /// Whether they are lengths of time, in seconds.
    pub is_duration: bool,
    /// Of the latest numbers other than zero, without their signs.
    pub quartiles: Option<[f64; 3]>,
    /// Whether the quartiles come from enough cells to show a change of unit.
    pub is_sure: bool,
    pub currencies: BTreeSet<String>,
    /// The dashes that stood for no number. None where the store keeps those as values.
    pub dashes: Option<BTreeSet<String>>,
}
