//! Frequent itemsets by Eclat on projected bitmaps.
//!
//! Items are ranked from rare to common. For each, in parallel, the transactions that hold it
//! are projected onto bitmaps of just that many bits, for just the later items that are frequent
//! among them. Sparse data thus gets short bitmaps, and dense data loses nothing.

use std::ops::Range;

use rayon::prelude::*;

use super::cap::{Cap, REPORT_AFTER};
use super::ranked_rows::RankedRows;
use super::tree::{ItemsetTree, Node, NodeId, ROOT};
use super::{Constraints, OverCap};
use crate::model::{ItemId, Transactions};
use crate::support::bitmap::{self, Block, with_popcount};

/// Branches differ widely in size, so they are handed out in at least so many pieces. More
/// balance the threads better, and each piece sets up its own working memory.
const LEAST_PIECES: usize = 256;

/// Every frequent itemset that is a rule or part of one under the constraints.
pub fn frequent_itemsets(
    transactions: &Transactions,
    constraints: &Constraints<'_>,
) -> Result<ItemsetTree, OverCap> {
    let counts = transactions.item_counts(constraints.may_be_head.len());
    let usable = |&item: &usize| {
        counts[item] >= constraints.least_count
            && (constraints.may_be_head[item] || constraints.may_be_in_body[item])
    };
    let mut ranked: Vec<ItemId> = (0..counts.len())
        .filter(usable)
        .map(|item| ItemId(item as u32))
        .collect();
    ranked.sort_by_key(|item| counts[item.index()]);
    let singles = ranked.len() as u32;
    let mut nodes = vec![Node {
        children: 1..1 + singles,
        ..Node::leaf(ROOT, 0, transactions.size() as u32)
    }];
    for (rank, item) in (0..).zip(&ranked) {
        nodes.push(Node::leaf(ROOT, rank, counts[item.index()]));
    }
    if constraints.max_items > 1 {
        let by_rank = |by_id: &[bool]| ranked.iter().map(|item| by_id[item.index()]).collect();
        let shared = Shared {
            rows: RankedRows::new(transactions, &ranked, counts.len()),
            may_be_head: by_rank(constraints.may_be_head),
            may_be_in_body: by_rank(constraints.may_be_in_body),
            constraints,
            cap: Cap::new(constraints.max_rules, ranked.len()),
        };
        let branches: Vec<Vec<Node>> = (0..singles)
            .into_par_iter()
            .with_max_len(singles as usize / LEAST_PIECES + 1)
            .map_init(
                || BranchMiner::new(&shared),
                |miner, rank| miner.branch(rank),
            )
            .collect::<Result<_, _>>()?;
        graft(&mut nodes, branches);
    }
    Ok(ItemsetTree { nodes, ranked })
}

/// Appends a branch for each single item. A branch's own node 0 is that item's node.
fn graft(nodes: &mut Vec<Node>, mut branches: Vec<Vec<Node>>) {
    // What to add to a branch's own ids. Its node 0 is in the tree already, and is not appended.
    let mut offsets = Vec::with_capacity(branches.len());
    let mut last = nodes.len() as u32 - 1;
    for branch in &branches {
        offsets.push(last);
        last += branch.len() as u32 - 1;
    }
    branches
        .par_iter_mut()
        .zip(offsets)
        .enumerate()
        .for_each(|(index, (branch, offset))| {
            for node in branch {
                node.parent = if node.parent == 0 {
                    index as u32 + 1
                } else {
                    node.parent + offset
                };
                node.children = node.children.start + offset..node.children.end + offset;
            }
        });
    nodes.reserve(branches.iter().map(Vec::len).sum());
    for (branch, single) in branches.iter().zip(1..) {
        nodes[single].children = branch[0].children.clone();
        nodes.extend_from_slice(&branch[1..]);
    }
}

/// What all threads read.
struct Shared<'a> {
    rows: RankedRows,
    /// The constraints on items, indexed by rank instead of id.
    may_be_head: Vec<bool>,
    may_be_in_body: Vec<bool>,
    constraints: &'a Constraints<'a>,
    cap: Cap,
}

/// What the items chosen so far allow next.
#[derive(Clone, Copy, Default)]
struct Prefix {
    size: usize,
    /// Whether one of them may be a head.
    has_head: bool,
    /// Whether one of them may not be in a body, and so has to be the head.
    has_head_only: bool,
}

impl Shared<'_> {
    fn extended(&self, prefix: Prefix, rank: u32) -> Prefix {
        Prefix {
            size: prefix.size + 1,
            has_head: prefix.has_head || self.may_be_head[rank as usize],
            has_head_only: prefix.has_head_only || !self.may_be_in_body[rank as usize],
        }
    }

    /// A rule has one head, and an itemset of full length is of no use without one.
    #[inline(always)]
    fn allows(&self, prefix: Prefix, rank: u32) -> bool {
        (!prefix.has_head_only || self.may_be_in_body[rank as usize])
            && (prefix.has_head
                || prefix.size + 1 < self.constraints.max_items
                || self.may_be_head[rank as usize])
    }
}

/// Mines one branch after another, in one thread's working memory.
struct BranchMiner<'a> {
    shared: &'a Shared<'a>,
    /// For each rank: first its count in the branch, then its node, which is also its place among
    /// the bitmaps. All zero between branches.
    slots: Vec<u32>,
    /// The counts of the branch's rows; empty where each stands for one.
    counts: &'a [u32],
    /// Buffers for bitmaps that are free to be used again.
    spare: Vec<Vec<Block>>,
    /// The branch so far. Node 0 is its single item.
    nodes: Vec<Node>,
    /// How many of those nodes the cap has counted.
    reported: usize,
}

impl<'a> BranchMiner<'a> {
    fn new(shared: &'a Shared<'a>) -> Self {
        Self {
            shared,
            slots: vec![0; shared.may_be_head.len()],
            counts: &[],
            spare: Vec::new(),
            nodes: Vec::new(),
            reported: 0,
        }
    }

    /// All itemsets whose rarest item has this rank.
    fn branch(&mut self, rank: u32) -> Result<Vec<Node>, OverCap> {
        let shared = self.shared;
        let prefix = shared.extended(Prefix::default(), rank);
        self.nodes = vec![Node::leaf(0, rank, 0)];
        self.reported = 1;
        self.counts = shared.rows.counts_of(rank);
        self.add_pairs(prefix, rank);
        let children = 1..self.nodes.len() as u32;
        self.nodes[0].children = children.clone();
        let blocks = bitmap::blocks_for(shared.rows.tails_of(rank).len());
        let goes_deeper = children.len() > 1 && shared.constraints.max_items > 2;
        let bitmaps = goes_deeper.then(|| self.project(rank, blocks));
        for node in &self.nodes[1..] {
            self.slots[node.rank as usize] = 0;
        }
        if let Some(bitmaps) = bitmaps {
            self.descend(prefix, children, &bitmaps[blocks..], blocks)?;
            self.spare.push(bitmaps);
        }
        self.report()?;
        Ok(std::mem::take(&mut self.nodes))
    }

    /// Adds a node for each later item that is frequent with this one, and notes it in its slot.
    fn add_pairs(&mut self, prefix: Prefix, rank: u32) {
        let shared = self.shared;
        let slots = self.slots.as_mut_slice();
        for (row, tail) in shared.rows.tails_of(rank).enumerate() {
            let count = self.counts.get(row).copied().unwrap_or(1);
            for &later in tail {
                slots[later as usize] += count;
            }
        }
        for (later, slot) in (0..).zip(slots).skip(rank as usize + 1) {
            let count = std::mem::take(slot);
            if count >= shared.constraints.least_count && shared.allows(prefix, later) {
                *slot = self.nodes.len() as u32;
                self.nodes.push(Node::leaf(0, later, count));
            }
        }
    }

    /// A bitmap for each node so far. Infrequent items have slot 0 and land in the first, which
    /// nothing reads; that spares the inner loop a test.
    fn project(&mut self, rank: u32, blocks: usize) -> Vec<Block> {
        let mut bitmaps = self.spare.pop().unwrap_or_default();
        bitmaps.clear();
        bitmaps.resize(self.nodes.len() * blocks, Block::default());
        for (row, tail) in self.shared.rows.tails_of(rank).enumerate() {
            for &later in tail {
                let start = self.slots[later as usize] as usize * blocks * bitmap::BLOCK_BITS;
                bitmap::set(&mut bitmaps, start + row);
            }
        }
        bitmaps
    }

    /// Extends each sibling by the later ones. They follow `prefix` and have these bitmaps.
    fn descend(
        &mut self,
        prefix: Prefix,
        siblings: Range<NodeId>,
        bitmaps: &[Block],
        blocks: usize,
    ) -> Result<(), OverCap> {
        // A frequent set of n items has 2^n frequent subsets, which no cap can hold.
        if prefix.size > u32::BITS as usize {
            return Err(OverCap);
        }
        let mut joined = self.spare.pop().unwrap_or_default();
        for (index, id) in (siblings.start..siblings.end - 1).enumerate() {
            let extended = self.shared.extended(prefix, self.nodes[id as usize].rank);
            let first = self.nodes.len() as u32;
            joined.clear();
            let keep =
                (extended.size + 1 < self.shared.constraints.max_items).then_some(&mut joined);
            let projected = Projected {
                bitmaps: &bitmaps[index * blocks..],
                blocks,
                counts: self.counts,
            };
            join(
                self.shared,
                extended,
                &mut self.nodes,
                id..siblings.end,
                projected,
                keep,
            );
            let children = first..self.nodes.len() as u32;
            self.nodes[id as usize].children = children.clone();
            if self.nodes.len() - self.reported > REPORT_AFTER {
                self.report()?;
            }
            if joined.len() > blocks {
                self.descend(extended, children, &joined, blocks)?;
            }
        }
        self.spare.push(joined);
        Ok(())
    }

    fn report(&mut self) -> Result<(), OverCap> {
        let fresh = self.nodes.len() - self.reported;
        self.reported = self.nodes.len();
        self.shared.cap.add(fresh)
    }
}

/// Some itemsets' bitmaps over the rows of one branch.
#[derive(Clone, Copy)]
struct Projected<'a> {
    bitmaps: &'a [Block],
    /// The number of blocks in each bitmap.
    blocks: usize,
    /// The count of each row; empty where each stands for one.
    counts: &'a [u32],
}

with_popcount! {
    /// Adds a child to the first of `siblings` for each later one that is frequent with it.
    /// The children's bitmaps go to `keep`, if they are to be extended in turn.
    fn join(
        shared: &Shared<'_>,
        prefix: Prefix,
        nodes: &mut Vec<Node>,
        siblings: Range<NodeId>,
        projected: Projected<'_>,
        mut keep: Option<&mut Vec<Block>>,
    ) {
        let Projected { bitmaps, blocks, counts } = projected;
        let (own, later) = bitmaps.split_at(blocks);
        for (sibling, other) in (siblings.start + 1..siblings.end).zip(later.chunks_exact(blocks)) {
            let rank = nodes[sibling as usize].rank;
            if !shared.allows(prefix, rank) {
                continue;
            }
            let count = if counts.is_empty() {
                bitmap::count_both_inline(own, other)
            } else {
                bitmap::sum_both(own, other, counts)
            };
            if count >= shared.constraints.least_count {
                nodes.push(Node::leaf(siblings.start, rank, count));
                if let Some(joined) = &mut keep {
                    joined.extend(own.iter().zip(other).map(|(a, b)| bitmap::both(a, b)));
                }
            }
        }
    }
}
