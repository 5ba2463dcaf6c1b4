//! What pruning makes of a history.

use crate::model::RuleId;

// The numbers of the criteria, as stored. The first three are the thesis's.
pub const CONSTANT_SHARE: u8 = 1;
pub const PRODUCT_OF_PARTS: u8 = 2;
pub const CONSTANT_MULTIPLE: u8 = 3;
pub const SAME_ODDS: u8 = 4;
pub const SPILLOVER: u8 = 5;
pub const SAME_ROWS: u8 = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    /// Not tested.
    Unpruned,
    /// No other rule explains the history.
    Fundamental,
    Derivative {
        /// One of the numbers above.
        criterion: u8,
        /// The rule that explains the history.
        by: RuleId,
        /// The second part under criterion 2, where a rule stands for it.
        with: Option<RuleId>,
    },
}

impl Verdict {
    /// Whether it is derivative in every period, and not only in its trend.
    pub fn follows_throughout(self) -> bool {
        matches!(self, Self::Derivative { criterion, .. } if criterion <= CONSTANT_MULTIPLE)
    }
}
