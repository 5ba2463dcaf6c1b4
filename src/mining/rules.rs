//! Rules with one head item, from the tree of frequent itemsets.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::{Constraints, ItemsetTree, NodeId, OverCap};
use crate::model::ItemId;

#[derive(Clone, Copy, Debug)]
pub struct MinedRule {
    pub body: NodeId,
    pub head: ItemId,
    pub count: u32,
}

pub fn generate_rules(
    tree: &ItemsetTree,
    constraints: &Constraints<'_>,
) -> Result<Vec<MinedRule>, OverCap> {
    let found = AtomicUsize::new(0);
    let branch = |single: NodeId| {
        let mut walk = Walk {
            tree,
            constraints,
            found: &found,
            rules: Vec::new(),
            reported: 0,
            splits: Vec::new(),
        };
        walk.splits.push((0, tree.last_item(single)));
        walk.visit(single, 0)?;
        walk.report()?;
        Ok(walk.rules)
    };
    let branches: Vec<Vec<MinedRule>> = tree
        .node(0)
        .children
        .clone()
        .into_par_iter()
        .map(branch)
        .collect::<Result<_, _>>()?;
    Ok(branches.concat())
}

struct Walk<'a> {
    tree: &'a ItemsetTree,
    constraints: &'a Constraints<'a>,
    found: &'a AtomicUsize,
    rules: Vec<MinedRule>,
    reported: usize,
    /// For each node on the path, its ways to split into a body and a head.
    splits: Vec<(NodeId, ItemId)>,
}

impl Walk<'_> {
    /// The node's own splits stand from `start` on.
    fn visit(&mut self, id: NodeId, start: usize) -> Result<(), OverCap> {
        let (tree, constraints, end) = (self.tree, self.constraints, self.splits.len());
        let node = tree.node(id);
        let head_only = self.splits[start..]
            .iter()
            .map(|split| split.1)
            .find(|item| !constraints.may_be_in_body[item.index()]);
        for &(body, head) in &self.splits[start..] {
            // An item's own share is kept whatever its confidence: it is often the root cause.
            if constraints.may_be_head[head.index()]
                && head_only.is_none_or(|only| only == head)
                && (body == 0
                    || constraints
                        .min_confidence
                        .is_met(node.count, tree.node(body).count))
            {
                self.rules.push(MinedRule {
                    body,
                    head,
                    count: node.count,
                });
            }
        }
        if self.rules.len() - self.reported > 4096 {
            self.report()?;
        }
        for child in node.children.clone() {
            let rank = tree.node(child).rank;
            for index in start..end {
                let (body, head) = self.splits[index];
                let range = &tree.node(body).children;
                let siblings = &tree.nodes[range.start as usize..range.end as usize];
                // Every subset of a frequent itemset is in the tree.
                self.splits.push((
                    range.start + siblings.partition_point(|other| other.rank < rank) as u32,
                    head,
                ));
            }
            self.splits.push((id, tree.last_item(child)));
            self.visit(child, end)?;
            self.splits.truncate(end);
        }
        Ok(())
    }

    fn report(&mut self) -> Result<(), OverCap> {
        let fresh = self.rules.len() - std::mem::replace(&mut self.reported, self.rules.len());
        if self.found.fetch_add(fresh, Relaxed) + fresh > self.constraints.max_rules {
            Err(OverCap)
        } else {
            Ok(())
        }
    }
}
