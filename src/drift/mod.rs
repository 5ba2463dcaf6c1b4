//! Drift in a stream of transactions, in one pass and bounded memory.

mod causes;
mod questions;
pub mod rare;
pub mod utility;

pub use causes::{Cause, Partner, causes};

use crate::model::{Direction, ItemId, named_enum};

named_enum! {
    Kind {
        Rare = "rare",
        Global = "global",
        Local = "local",
    }
}

/// A partner's share of an item's transactions, or an itemset's utility in a window.
#[derive(Clone, Debug, PartialEq)]
pub struct Move {
    pub items: Vec<ItemId>,
    pub before: f64,
    pub after: f64,
}

impl Move {
    pub fn direction(&self) -> Direction {
        Direction::of(self.after - self.before)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Event {
    pub kind: Kind,
    /// The number of the transaction that raised it, from 1.
    pub position: u64,
    /// The first of the transactions that differ from the earlier ones.
    pub since: u64,
    pub item: Option<ItemId>,
    pub direction: Option<Direction>,
    /// The window's utility before and after.
    pub totals: Option<(f64, f64)>,
    /// None from the published detectors, which give none.
    pub p_value: Option<f64>,
    /// The largest first.
    pub moves: Vec<Move>,
}

impl Event {
    pub fn moves_going(&self, direction: Direction) -> impl Iterator<Item = &Move> {
        self.moves
            .iter()
            .filter(move |moved| moved.direction() == direction)
    }
}
