//! Frequent itemsets as a prefix tree, held in one vector.

use std::ops::Range;

use crate::model::ItemId;

/// A position among a tree's nodes.
pub type NodeId = u32;

/// The node of the empty set, which is its own parent.
pub const ROOT: NodeId = 0;

/// An itemset: that of its parent and one more item.
#[derive(Clone, Debug)]
pub struct Node {
    pub parent: NodeId,
    /// The last item, as an index into the ranked items.
    pub rank: u32,
    /// The number of transactions that hold the itemset.
    pub count: u32,
    /// A node's children stand next to each other, ascending by rank.
    pub children: Range<NodeId>,
}

impl Node {
    /// A node that has no children yet.
    #[inline(always)]
    pub(super) fn leaf(parent: NodeId, rank: u32, count: u32) -> Self {
        Self {
            parent,
            rank,
            count,
            children: 0..0,
        }
    }
}

/// The frequent itemsets of one period.
#[derive(Clone, Debug)]
pub struct ItemsetTree {
    pub nodes: Vec<Node>,
    /// The frequent items, from rare to common.
    pub ranked: Vec<ItemId>,
}

impl ItemsetTree {
    pub fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id as usize]
    }

    pub fn last_item(&self, id: NodeId) -> ItemId {
        self.ranked[self.node(id).rank as usize]
    }

    /// The node's items, ascending by id.
    pub fn items(&self, id: NodeId) -> Vec<ItemId> {
        let path = std::iter::successors(Some(id), |&id| Some(self.node(id).parent))
            .take_while(|&id| id != ROOT);
        let mut items: Vec<ItemId> = path.map(|id| self.last_item(id)).collect();
        items.sort_unstable();
        items
    }
}
