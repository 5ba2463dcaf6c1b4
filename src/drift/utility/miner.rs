//! Exact high-utility itemsets, as in Zida et al.'s EFIM.
//!
//! The search is depth-first over projected transactions, which merge where their remaining items
//! agree. The local and the subtree utility bound what an extension can reach.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::model::{ItemId, Transaction};

/// Sums in another order differ in their last digits, so an itemset may fall short of the minimum
/// by this share. Without it, one on the threshold could be lost.
const ROUNDING: f64 = 1e-12;
/// Prefixes shorter than this have their branches mined in parallel. Deeper branches are too
/// small to repay being handed out.
const PARALLEL_DEPTH: usize = 3;

#[derive(Clone, Copy)]
pub struct Limits {
    pub min_utility: f64,
    pub max_items: usize,
    /// Itemsets found and branches entered, beyond which the search is given up.
    pub steps: usize,
}

impl Limits {
    /// The minimum utility, with room for rounding.
    fn threshold(&self) -> f64 {
        self.min_utility * (1.0 - ROUNDING)
    }

    fn is_reached_by(&self, utility: f64) -> bool {
        utility >= self.threshold() && utility > 0.0
    }
}

/// What follows a prefix in the transactions that hold it. A line is one item of one row.
#[derive(Default)]
struct Projection {
    rows: Vec<Row>,
    /// For each row in turn, the utility of each item of the prefix.
    parts: Vec<f64>,
    /// The item of each line, as a rank. They ascend within a row.
    ranks: Vec<u32>,
    /// The utility of each line.
    utilities: Vec<f64>,
}

/// One transaction, or several whose remaining items agree. Its lines are `start..end`.
#[derive(Clone, Copy)]
struct Row {
    start: usize,
    end: usize,
    prefix_utility: f64,
}

/// Where an item occurs in a projection.
#[derive(Clone, Copy)]
struct Place {
    row: usize,
    line: usize,
}

fn add_to(sums: &mut [f64], values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += value;
    }
}

impl Projection {
    /// Adds a row of ranks and utilities, or merges it into the last if that has the same ranks.
    fn push(
        &mut self,
        prefix_utility: f64,
        parts: &[f64],
        lines: impl Iterator<Item = (u32, f64)>,
    ) {
        let start = self.ranks.len();
        for (rank, utility) in lines {
            self.ranks.push(rank);
            self.utilities.push(utility);
        }
        let end = self.ranks.len();
        if end == start {
            return;
        }
        if let Some(last) = self.rows.last_mut()
            && self.ranks[last.start..start] == self.ranks[start..]
        {
            last.prefix_utility += prefix_utility;
            let (kept, added) = self.utilities[last.start..].split_at_mut(start - last.start);
            add_to(kept, added);
            let last_parts = self.parts.len() - parts.len();
            add_to(&mut self.parts[last_parts..], parts);
            self.ranks.truncate(start);
            self.utilities.truncate(start);
        } else {
            self.rows.push(Row {
                start,
                end,
                prefix_utility,
            });
            self.parts.extend(parts);
        }
    }
}

/// For one item that may extend the prefix.
#[derive(Clone, Copy, Default)]
struct Bounds {
    /// The exact utility of the prefix with this item.
    utility: f64,
    /// The most that an extension can have whose next item is this one.
    subtree: f64,
    /// The most that any extension can have that holds this item.
    local: f64,
}

/// One prefix, with what is known about the items that may follow it.
struct Level<'a> {
    prefix: &'a [u32],
    projection: &'a Projection,
    /// The lowest rank that may follow.
    first: u32,
    /// For each rank from `first` on.
    bounds: Vec<Bounds>,
}

impl Level<'_> {
    fn bounds_of(&self, rank: u32) -> &Bounds {
        &self.bounds[(rank - self.first) as usize]
    }
}

struct UtilityMiner {
    limits: Limits,
    /// The item of each rank.
    items: Vec<ItemId>,
    /// The steps that all threads have taken.
    steps: AtomicUsize,
}

#[derive(Clone, Debug)]
pub struct Itemset {
    pub items: Vec<ItemId>,
    pub utility: f64,
    /// The Euclidean length of the vector of its items' utilities.
    pub length: f64,
}

impl Itemset {
    /// The paper's D_mo, from that vector to a vector of ones for all the items.
    pub fn distance(&self, all_items: usize) -> f64 {
        let root = (all_items as f64).sqrt();
        let cosine = self.utility / (self.length * root);
        1.0 - cosine * (1.0 - (self.length - root).abs() / self.length.max(root))
    }
}

impl UtilityMiner {
    /// All high-utility itemsets that extend the prefix. None where the steps run out.
    fn extend(&self, prefix: &[u32], projection: &Projection) -> Option<Vec<Itemset>> {
        let level = self.level(prefix, projection);
        let is_found = |own: &&Bounds| self.limits.is_reached_by(own.utility);
        let steps = 1 + level.bounds.iter().filter(is_found).count();
        if self.steps.fetch_add(steps, Ordering::Relaxed) + steps > self.limits.steps {
            return None;
        }
        let branches = self.promising_items(&level);
        let branch = |(rank, places): &(u32, Vec<Place>)| self.branch(&level, *rank, places);
        let found: Option<Vec<_>> = if prefix.len() < PARALLEL_DEPTH {
            branches.par_iter().map(branch).collect()
        } else {
            branches.iter().map(branch).collect()
        };
        Some(found?.into_iter().flatten().collect())
    }

    /// Sums the bounds of each item that may follow the prefix.
    fn level<'a>(&self, prefix: &'a [u32], projection: &'a Projection) -> Level<'a> {
        let first = prefix.last().map_or(0, |last| last + 1);
        let room = (self.limits.max_items - prefix.len()) as f64;
        let mut bounds = vec![Bounds::default(); self.items.len() - first as usize];
        for row in &projection.rows {
            let ranks = &projection.ranks[row.start..row.end];
            let utilities = &projection.utilities[row.start..row.end];
            let mut sum = 0.0;
            let mut top = 0.0;
            for &utility in utilities {
                sum += utility;
                top = utility.max(top);
            }
            // The limit on length also limits what further items can add.
            let most_added = (room - 1.0) * top;
            let mut rest = sum;
            for (rank, utility) in ranks.iter().zip(utilities) {
                let own = &mut bounds[(rank - first) as usize];
                let with_prefix = row.prefix_utility + utility;
                rest -= utility;
                own.utility += with_prefix;
                own.subtree += with_prefix + rest.min(most_added);
                own.local += with_prefix + (sum - utility).min(most_added);
            }
        }
        Level {
            prefix,
            projection,
            first,
            bounds,
        }
    }

    /// The ranks with which the prefix may still reach the minimum, each with its places.
    fn promising_items(&self, level: &Level<'_>) -> Vec<(u32, Vec<Place>)> {
        let Level {
            projection, first, ..
        } = *level;
        let is_promising = |own: &Bounds| self.limits.is_reached_by(own.subtree.max(own.utility));
        let mut by_rank: Vec<Option<Vec<Place>>> = level
            .bounds
            .iter()
            .map(|own| is_promising(own).then(Vec::new))
            .collect();
        for (row, &Row { start, end, .. }) in projection.rows.iter().enumerate() {
            for line in start..end {
                if let Some(places) = &mut by_rank[(projection.ranks[line] - first) as usize] {
                    places.push(Place { row, line });
                }
            }
        }
        (first..)
            .zip(by_rank)
            .filter_map(|(rank, places)| Some((rank, places?)))
            .collect()
    }

    /// The high-utility itemsets that begin with the prefix and this rank.
    fn branch(&self, level: &Level<'_>, rank: u32, places: &[Place]) -> Option<Vec<Itemset>> {
        let Level {
            prefix, projection, ..
        } = *level;
        let depth = prefix.len();
        let longer = [prefix, &[rank]].concat();
        let has_room = longer.len() < self.limits.max_items;
        let mut next = Projection::default();
        // The utility of each item of the longer prefix: in one row, and in all.
        let mut parts = vec![0.0; depth + 1];
        let mut sums = vec![0.0; depth + 1];
        for &Place { row, line } in places {
            parts[..depth].copy_from_slice(&projection.parts[row * depth..][..depth]);
            parts[depth] = projection.utilities[line];
            add_to(&mut sums, &parts);
            if has_room {
                let Row {
                    end,
                    prefix_utility,
                    ..
                } = projection.rows[row];
                let lines = (line + 1..end)
                    .map(|later| (projection.ranks[later], projection.utilities[later]))
                    .filter(|&(later, _)| self.limits.is_reached_by(level.bounds_of(later).local));
                next.push(prefix_utility + parts[depth], &parts, lines);
            }
        }
        let mut found = if next.rows.is_empty() {
            Vec::new()
        } else {
            self.extend(&longer, &next)?
        };
        let utility = level.bounds_of(rank).utility;
        if self.limits.is_reached_by(utility) {
            found.push(Itemset {
                items: longer
                    .iter()
                    .map(|&rank| self.items[rank as usize])
                    .collect(),
                utility,
                length: sums.iter().map(|sum| sum * sum).sum::<f64>().sqrt(),
            });
        }
        Some(found)
    }
}

/// The items whose transactions together reach the minimum, ascending by that utility.
/// All item ids are below `item_bound`.
fn rank_items(window: &[(Transaction<'_>, f64)], item_bound: usize, limits: Limits) -> Vec<ItemId> {
    let mut weighted = vec![0.0; item_bound];
    for (row, weight) in window {
        let total = weight * row.utilities.iter().sum::<f64>();
        for item in row.items {
            weighted[item.index()] += total;
        }
    }
    let mut items: Vec<ItemId> = (0..item_bound as u32)
        .map(ItemId)
        .filter(|item| weighted[item.index()] >= limits.threshold())
        .collect();
    items.sort_by(|a, b| weighted[a.index()].total_cmp(&weighted[b.index()]));
    items
}

/// The projection for the empty prefix, of the ranked `items` only.
fn project(window: &[(Transaction<'_>, f64)], item_bound: usize, items: &[ItemId]) -> Projection {
    let mut ranks = vec![None; item_bound];
    for (rank, item) in (0..).zip(items) {
        ranks[item.index()] = Some(rank);
    }
    let ranked = |(row, weight): &(Transaction<'_>, f64)| {
        let mut lines: Vec<(u32, f64)> = row
            .items
            .iter()
            .zip(row.utilities)
            .filter_map(|(item, utility)| Some((ranks[item.index()]?, utility * weight)))
            .collect();
        lines.sort_unstable_by_key(|&(rank, _)| rank);
        lines
    };
    let mut rows: Vec<_> = window.par_iter().map(ranked).collect();
    // Sorted from their ends, rows whose remainders agree stay neighbours in every projection.
    // Only the last 128 ranks, the commonest items, go into the key: the order merely saves time.
    let bit = |rank: u32| {
        (rank as usize + u128::BITS as usize)
            .checked_sub(items.len())
            .map_or(0, |place| 1u128 << place)
    };
    rows.sort_by_cached_key(|row| row.iter().map(|&(rank, _)| bit(rank)).sum::<u128>());
    let mut projection = Projection::default();
    for row in rows {
        projection.push(0.0, &[], row.into_iter());
    }
    projection
}

/// The most useful first. Each transaction comes with its weight. None where the steps run out.
pub fn mine(window: &[(Transaction<'_>, f64)], limits: Limits) -> Option<Vec<Itemset>> {
    let item_bound = window
        .iter()
        .filter_map(|(row, _)| row.items.last())
        .max()
        .map_or(0, |last| last.index() + 1);
    let items = rank_items(window, item_bound, limits);
    let projection = project(window, item_bound, &items);
    let miner = UtilityMiner {
        limits,
        items,
        steps: AtomicUsize::new(0),
    };
    let mut found = miner.extend(&[], &projection)?;
    for itemset in &mut found {
        itemset.items.sort_unstable();
    }
    found.sort_by(|a, b| {
        b.utility
            .total_cmp(&a.utility)
            .then_with(|| a.items.cmp(&b.items))
    });
    Some(found)
}
