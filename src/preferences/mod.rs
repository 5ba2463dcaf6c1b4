//! Preference trend mining, after Tucker and Kim, "Trend Mining for Predictive Product Design".
//!
//! A decision tree for a coming period: each node splits on the attribute whose gain ratio is
//! forecast to be highest. The attributes that it passes over are classed by their entropy's trend.

mod gain;
mod line;
mod node;
mod relevance;
mod tree;

pub use node::Node;
pub use relevance::{Relevance, classify};
pub use tree::Tree;

use serde::{Deserialize, Serialize};

use crate::model::{TimeAxis, named_enum};

/// The code of a blank cell.
pub const BLANK: u16 = u16::MAX;

/// The rows of some periods, each cell as the number of its value.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    pub axis: TimeAxis,
    /// Each row's period, as a position on the axis.
    pub periods: Vec<u16>,
    /// For each attribute, each row's value: below the attribute's size, or [`BLANK`].
    pub columns: Vec<Vec<u16>>,
    /// By attribute, its number of values.
    pub sizes: Vec<usize>,
    /// The attribute to predict.
    pub class: usize,
}

impl Survey {
    /// The number of values of the attribute to predict.
    fn class_count(&self) -> usize {
        self.sizes[self.class]
    }

    /// The rows of these periods that have a class.
    pub fn rows_in(&self, periods: std::ops::Range<usize>) -> Vec<u32> {
        (0..self.periods.len() as u32)
            .filter(|&row| {
                periods.contains(&self.periods[row as usize].into())
                    && self.columns[self.class][row as usize] != BLANK
            })
            .collect()
    }
}

named_enum! {
    /// The history whose trend gives an attribute its class.
    Entropy {
        /// The conditional entropy less that of the class, which all attributes share
        Relative = "relative",
        /// The conditional entropy itself, as published
        Absolute = "absolute",
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TreeSettings {
    /// The tree is for the period that lies so many after the last.
    pub horizon: usize,
    /// The most splits between the root and a leaf.
    pub max_depth: usize,
    /// A node is split only with so many rows a period; one with fewer is a gap in its histories.
    pub min_rows: usize,
    /// The level of the test for a trend in an attribute's entropy.
    pub alpha: f64,
    pub entropy: Entropy,
    /// Whether that test compares only periods of the same phase of the season.
    pub seasonal: bool,
}

impl Default for TreeSettings {
    fn default() -> Self {
        Self {
            horizon: 1,
            max_depth: 3,
            min_rows: 30,
            alpha: 0.05,
            entropy: Entropy::Relative,
            seasonal: false,
        }
    }
}
