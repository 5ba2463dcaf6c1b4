//! Rules with one head item, from the tree of frequent itemsets.

use rayon::prelude::*;

use super::cap::{Cap, REPORT_AFTER};
use super::tree::ROOT;
use super::{Constraints, ItemsetTree, NodeId, OverCap};
use crate::model::ItemId;

#[derive(Clone, Copy, Debug)]
pub struct MinedRule {
    pub body: NodeId,
    pub head: ItemId,
    /// The number of transactions that hold body and head.
    pub count: u32,
}

pub fn generate_rules(
    tree: &ItemsetTree,
    constraints: &Constraints<'_>,
) -> Result<Vec<MinedRule>, OverCap> {
    let cap = Cap::new(constraints.max_rules, 0);
    let branch = |single: NodeId| {
        let mut walk = Walk {
            tree,
            constraints,
            cap: &cap,
            rules: Vec::new(),
            reported: 0,
            splits: Vec::new(),
        };
        walk.splits.push(Split {
            body: ROOT,
            head: tree.last_item(single),
        });
        walk.visit(single, 0)?;
        walk.report()?;
        Ok(walk.rules)
    };
    let branches: Vec<Vec<MinedRule>> = tree
        .node(ROOT)
        .children
        .clone()
        .into_par_iter()
        .map(branch)
        .collect::<Result<_, _>>()?;
    Ok(branches.concat())
}

/// One way to read an itemset as a rule.
#[derive(Clone, Copy)]
struct Split {
    body: NodeId,
    head: ItemId,
}

/// A depth-first walk over one branch of the tree.
struct Walk<'a> {
    tree: &'a ItemsetTree,
    constraints: &'a Constraints<'a>,
    cap: &'a Cap,
    rules: Vec<MinedRule>,
    /// How many of those rules the cap has counted.
    reported: usize,
    /// The splits of each node on the path, the deepest node's last.
    splits: Vec<Split>,
}

impl Walk<'_> {
    /// Finds the rules of this node and all below it. Its own splits stand from `start` on.
    fn visit(&mut self, id: NodeId, start: usize) -> Result<(), OverCap> {
        let tree = self.tree;
        let node = tree.node(id);
        self.add_rules(node.count, start);
        if self.rules.len() - self.reported > REPORT_AFTER {
            self.report()?;
        }
        let end = self.splits.len();
        for child in node.children.clone() {
            // The child's item joins the body of each split so far, or else is the head.
            let rank = tree.node(child).rank;
            for index in start..end {
                let Split { body, head } = self.splits[index];
                let range = &tree.node(body).children;
                let siblings = &tree.nodes[range.start as usize..range.end as usize];
                // Every subset of a frequent itemset is in the tree.
                let body = range.start + siblings.partition_point(|other| other.rank < rank) as u32;
                self.splits.push(Split { body, head });
            }
            self.splits.push(Split {
                body: id,
                head: tree.last_item(child),
            });
            self.visit(child, end)?;
            self.splits.truncate(end);
        }
        Ok(())
    }

    /// Keeps those splits from `start` on that meet the constraints. Their itemset has this count.
    #[inline]
    fn add_rules(&mut self, count: u32, start: usize) {
        let Self {
            tree, constraints, ..
        } = *self;
        let splits = &self.splits[start..];
        let head_only = splits
            .iter()
            .map(|split| split.head)
            .find(|item| !constraints.may_be_in_body[item.index()]);
        for &Split { body, head } in splits {
            let is_allowed =
                constraints.may_be_head[head.index()] && head_only.is_none_or(|only| only == head);
            if !is_allowed {
                continue;
            }
            // An item's own share is kept whatever its confidence: it is often the root cause.
            if body == ROOT
                || constraints
                    .min_confidence
                    .is_met(count, tree.node(body).count)
            {
                self.rules.push(MinedRule { body, head, count });
            }
        }
    }

    fn report(&mut self) -> Result<(), OverCap> {
        let fresh = self.rules.len() - self.reported;
        self.reported = self.rules.len();
        self.cap.add(fresh)
    }
}
