//! Frequent itemsets by Eclat on projected bitmaps.
//!
//! Items are ranked from rare to common. For each, in parallel, the transactions that hold it
//! are projected onto bitmaps of just that many bits, for just the later items that are frequent
//! among them. Sparse data thus gets short bitmaps, and dense data loses nothing.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;

use super::bitmap::{self, Block, with_popcount};
use super::{Constraints, OverCap};
use crate::model::{ItemId, Transactions};

pub type NodeId = u32;

const ABSENT: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub struct Node {
    pub parent: NodeId,
    /// The last item, as an index into the ranked items.
    pub rank: u32,
    pub count: u32,
    /// Adjacent, and ascending by rank.
    pub children: Range<NodeId>,
}

/// Frequent itemsets as a prefix tree. Node 0 is the empty set.
#[derive(Clone, Debug)]
pub struct ItemsetTree {
    pub nodes: Vec<Node>,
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
            .take_while(|&id| id != 0);
        let mut items: Vec<ItemId> = path.map(|id| self.last_item(id)).collect();
        items.sort_unstable();
        items
    }
}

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
        parent: 0,
        rank: 0,
        count: transactions.size() as u32,
        children: 1..1 + singles,
    }];
    nodes.extend(ranked.iter().zip(0..).map(|(item, rank)| Node {
        parent: 0,
        rank,
        count: counts[item.index()],
        children: 0..0,
    }));
    if constraints.max_items > 1 {
        let shared = Shared {
            rows: RankedRows::new(transactions, &ranked, counts.len()),
            may_be_head: ranked
                .iter()
                .map(|item| constraints.may_be_head[item.index()])
                .collect(),
            may_be_in_body: ranked
                .iter()
                .map(|item| constraints.may_be_in_body[item.index()])
                .collect(),
            constraints,
            found: AtomicUsize::new(ranked.len()),
        };
        let branches: Vec<Vec<Node>> = (0..singles)
            .into_par_iter()
            // Branches differ widely in size, so they are handed out in small pieces.
            .with_max_len(singles as usize / 256 + 1)
            .map_init(|| Search::new(&shared), |search, rank| search.branch(rank))
            .collect::<Result<_, _>>()?;
        graft(&mut nodes, branches);
    }
    Ok(ItemsetTree { nodes, ranked })
}

/// Appends a branch for each single item. A branch's own node 0 is that item's node.
fn graft(nodes: &mut Vec<Node>, mut branches: Vec<Vec<Node>>) {
    let next = |end: &mut u32, branch: &Vec<Node>| {
        Some(std::mem::replace(end, *end + branch.len() as u32 - 1) - 1)
    };
    let offsets: Vec<u32> = branches.iter().scan(nodes.len() as u32, next).collect();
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

/// The transactions as ascending ranks, and for each rank what follows it in each of them.
struct RankedRows {
    ranks: Vec<u32>,
    tails: Vec<Vec<Range<u32>>>,
    /// Beside each tail, the count of its row. Each is empty where no row has one.
    counts: Vec<Vec<u32>>,
}

impl RankedRows {
    fn new(transactions: &Transactions, ranked: &[ItemId], item_bound: usize) -> Self {
        let item_rows = transactions.item_rows(item_bound);
        let mut rank_of = vec![ABSENT; item_bound];
        ranked
            .iter()
            .zip(0..)
            .for_each(|(item, rank)| rank_of[item.index()] = rank);
        let mut tails: Vec<Vec<Range<u32>>> = ranked
            .iter()
            .map(|item| Vec::with_capacity(item_rows[item.index()] as usize))
            .collect();
        let mut ranks = Vec::with_capacity(tails.iter().map(Vec::capacity).sum());
        let mut lengths = Vec::with_capacity(transactions.len());
        for transaction in transactions.iter() {
            let start = ranks.len();
            ranks.extend(
                transaction
                    .items
                    .iter()
                    .map(|item| rank_of[item.index()])
                    .filter(|&rank| rank != ABSENT),
            );
            lengths.push(ranks.len() - start);
        }
        let mut rest = ranks.as_mut_slice();
        let mut rows: Vec<&mut [u32]> = lengths
            .iter()
            .filter_map(|&length| rest.split_off_mut(..length))
            .collect();
        rows.par_iter_mut()
            .with_min_len(128)
            .for_each(|row| row.sort_unstable());
        let mut counts = vec![Vec::new(); ranked.len()];
        for (row, count) in rows.iter().zip(transactions.counts()) {
            // A row's last item has no tail.
            for &rank in &row[..row.len().saturating_sub(1)] {
                counts[rank as usize].push(count);
            }
        }
        let mut end = 0;
        for row in rows {
            let start = end;
            end += row.len() as u32;
            (start + 1..end)
                .zip(row)
                .for_each(|(next, rank)| tails[*rank as usize].push(next..end));
        }
        Self {
            ranks,
            tails,
            counts,
        }
    }

    fn tails_of(&self, rank: u32) -> impl ExactSizeIterator<Item = &[u32]> {
        self.tails[rank as usize]
            .iter()
            .map(|tail| &self.ranks[tail.start as usize..tail.end as usize])
    }
}

struct Shared<'a> {
    rows: RankedRows,
    /// By rank.
    may_be_head: Vec<bool>,
    may_be_in_body: Vec<bool>,
    constraints: &'a Constraints<'a>,
    found: AtomicUsize,
}

/// What the items chosen so far allow next.
#[derive(Clone, Copy, Default)]
struct Prefix {
    size: usize,
    has_head: bool,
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

/// One thread's working memory.
struct Search<'a> {
    shared: &'a Shared<'a>,
    /// By rank: first a count, then a position among the bitmaps. Zero between branches.
    tally: Vec<u32>,
    /// The counts of the branch's rows, or none.
    counts: &'a [u32],
    spare: Vec<Vec<Block>>,
    nodes: Vec<Node>,
    reported: usize,
}

impl<'a> Search<'a> {
    fn new(shared: &'a Shared<'a>) -> Self {
        Self {
            shared,
            tally: vec![0; shared.may_be_head.len()],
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
        self.nodes = vec![Node {
            parent: 0,
            rank,
            count: 0,
            children: 1..1,
        }];
        self.reported = 1;
        self.counts = &shared.rows.counts[rank as usize];
        for (row, tail) in shared.rows.tails_of(rank).enumerate() {
            let count = self.counts.get(row).copied().unwrap_or(1);
            tail.iter()
                .for_each(|&later| self.tally[later as usize] += count);
        }
        for (later, tally) in (0..).zip(&mut self.tally).skip(rank as usize + 1) {
            let count = std::mem::take(tally);
            if count >= shared.constraints.least_count && shared.allows(prefix, later) {
                *tally = self.nodes.len() as u32;
                self.nodes.push(Node {
                    parent: 0,
                    rank: later,
                    count,
                    children: 0..0,
                });
            }
        }
        let children = 1..self.nodes.len() as u32;
        self.nodes[0].children = children.clone();
        let blocks = bitmap::blocks_for(shared.rows.tails_of(rank).len());
        let goes_deeper = children.len() > 1 && shared.constraints.max_items > 2;
        let bitmaps = if goes_deeper {
            self.project(rank, blocks)
        } else {
            Vec::new()
        };
        self.nodes[1..]
            .iter()
            .for_each(|node| self.tally[node.rank as usize] = 0);
        if goes_deeper {
            self.descend(prefix, children, &bitmaps[blocks..], blocks)?;
            self.spare.push(bitmaps);
        }
        self.report()?;
        Ok(std::mem::take(&mut self.nodes))
    }

    /// A bitmap for each node so far. The first takes the infrequent items, which spares a branch.
    fn project(&mut self, rank: u32, blocks: usize) -> Vec<Block> {
        let mut bitmaps = self.spare.pop().unwrap_or_default();
        bitmaps.clear();
        bitmaps.resize(self.nodes.len() * blocks, Block::default());
        for (row, tail) in self.shared.rows.tails_of(rank).enumerate() {
            for &later in tail {
                bitmap::set(
                    &mut bitmaps,
                    self.tally[later as usize] as usize * blocks * bitmap::BLOCK_BITS + row,
                );
            }
        }
        bitmaps
    }

    /// Extends each of the siblings, which follow `prefix` and have these bitmaps, by the later ones.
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
            join(
                self.shared,
                extended,
                &mut self.nodes,
                id..siblings.end,
                Projected {
                    bitmaps: &bitmaps[index * blocks..],
                    blocks,
                    counts: self.counts,
                },
                keep,
            );
            let children = first..self.nodes.len() as u32;
            self.nodes[id as usize].children = children.clone();
            if self.nodes.len() - self.reported > 4096 {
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
        let fresh = self.nodes.len() - std::mem::replace(&mut self.reported, self.nodes.len());
        if self.shared.found.fetch_add(fresh, Relaxed) + fresh > self.shared.constraints.max_rules {
            Err(OverCap)
        } else {
            Ok(())
        }
    }
}

/// Some itemsets' bitmaps over the rows of one branch.
#[derive(Clone, Copy)]
struct Projected<'a> {
    bitmaps: &'a [Block],
    /// The length of each.
    blocks: usize,
    /// By row; empty where each stands for one.
    counts: &'a [u32],
}

with_popcount! {
    /// Adds a child to the first of `siblings` for each later one that is frequent with it.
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
                nodes.push(Node { parent: siblings.start, rank, count, children: 0..0 });
                if let Some(joined) = &mut keep {
                    joined.extend(own.iter().zip(other).map(|(a, b)| bitmap::both(a, b)));
                }
            }
        }
    }
}
