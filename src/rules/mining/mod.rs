//! The mining layer: one period's transactions in, its rules and counts out.

mod cap;
mod eclat;
mod ranked_rows;
mod recount;
mod rules;
mod tree;
mod weigh;

pub use eclat::frequent_itemsets;
pub use recount::recount;
pub use rules::{MinedRule, generate_rules};
pub use tree::{ItemsetTree, NodeId};
pub use weigh::Scales;

use crate::model::{Share, Transactions};

/// What is mined in one period.
#[derive(Clone, Debug)]
pub struct Constraints<'a> {
    /// The minimum support, as a number of transactions.
    pub least_count: u32,
    pub min_confidence: Share,
    /// The most items of a rule, body and head together.
    pub max_items: usize,
    /// The cap on rules, and on the itemsets behind them.
    pub max_rules: usize,
    /// For each item id, whether the item may be a rule's head.
    pub may_be_head: &'a [bool],
    /// The same for a rule's body, and of the same length.
    pub may_be_in_body: &'a [bool],
}

/// The period holds more rules or itemsets than the cap allows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct OverCap;

pub struct Mined {
    pub itemsets: ItemsetTree,
    pub rules: Vec<MinedRule>,
}

/// The result, and its order, do not depend on the number of threads.
pub fn mine(transactions: &Transactions, constraints: &Constraints<'_>) -> Result<Mined, OverCap> {
    let itemsets = frequent_itemsets(transactions, constraints)?;
    let rules = generate_rules(&itemsets, constraints)?;
    Ok(Mined { itemsets, rules })
}

#[cfg(test)]
mod tests;
