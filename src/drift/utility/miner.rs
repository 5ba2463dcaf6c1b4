//! Exact high-utility itemsets: depth-first over projected transactions, which merge where their
//! remaining items agree, with the local and the subtree utility as bounds (as in Zida et al.'s EFIM).

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use crate::model::{ItemId, Transaction};

#[derive(Clone, Copy)]
pub struct Limits {
    pub min_utility: f64,
    pub max_items: usize,
    /// Itemsets found and branches entered, beyond which the search is given up.
    pub steps: usize,
}

/// Transactions after a prefix, with items as ranks.
#[derive(Default)]
struct Projection {
    /// Each row's range of lines, and the prefix's utility in it.
    rows: Vec<(usize, usize, f64)>,
    /// For each row in turn, that utility item by item.
    parts: Vec<f64>,
    ranks: Vec<u32>,
    utilities: Vec<f64>,
}

fn add_to(sums: &mut [f64], values: &[f64]) {
    sums.iter_mut()
        .zip(values)
        .for_each(|(sum, value)| *sum += value);
}

impl Projection {
    fn push(&mut self, prefix: f64, parts: &[f64], lines: impl Iterator<Item = (u32, f64)>) {
        let start = self.ranks.len();
        for (rank, utility) in lines {
            self.ranks.push(rank);
            self.utilities.push(utility);
        }
        match self.rows.last_mut() {
            _ if self.ranks.len() == start => {}
            Some((from, _, earlier)) if self.ranks[*from..start] == self.ranks[start..] => {
                *earlier += prefix;
                let ((kept, added), last) = (
                    self.utilities[*from..].split_at_mut(start - *from),
                    self.parts.len() - parts.len(),
                );
                add_to(kept, added);
                add_to(&mut self.parts[last..], parts);
                self.ranks.truncate(start);
                self.utilities.truncate(start);
            }
            _ => {
                self.rows.push((start, self.ranks.len(), prefix));
                self.parts.extend(parts);
            }
        }
    }
}

/// For one item that may extend the prefix.
#[derive(Clone, Copy, Default)]
struct Bounds {
    utility: f64,
    /// Of the extensions that go on with it.
    subtree: f64,
    /// Of all the extensions that hold it.
    local: f64,
}

struct Search {
    limits: Limits,
    items: Vec<ItemId>,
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

impl Search {
    fn extend(&self, prefix: &[u32], rows: &Projection) -> Option<Vec<Itemset>> {
        let (first, room) = (
            prefix.last().map_or(0, |last| last + 1),
            (self.limits.max_items - prefix.len()) as f64,
        );
        let mut bounds = vec![Bounds::default(); self.items.len() - first as usize];
        for &(start, end, base) in &rows.rows {
            let (ranks, utilities) = (&rows.ranks[start..end], &rows.utilities[start..end]);
            let (sum, top) = utilities.iter().fold((0.0, 0.0), |(sum, top), &utility| {
                (sum + utility, utility.max(top))
            });
            let (mut rest, most) = (sum, (room - 1.0) * top);
            for (rank, utility) in ranks.iter().zip(utilities) {
                let own = &mut bounds[(rank - first) as usize];
                rest -= utility;
                own.utility += base + utility;
                own.subtree += base + utility + rest.min(most);
                own.local += base + utility + (sum - utility).min(most);
            }
        }
        // Sums in another order differ in their last digits, which must not lose an itemset on the threshold.
        let reaches =
            |utility: f64| utility >= self.limits.min_utility * (1.0 - 1e-12) && utility > 0.0;
        let steps = 1 + bounds.iter().filter(|own| reaches(own.utility)).count();
        if self.steps.fetch_add(steps, Ordering::Relaxed) + steps > self.limits.steps {
            return None;
        }
        let mut places: Vec<Option<Vec<(usize, usize)>>> = bounds
            .iter()
            .map(|own| reaches(own.subtree.max(own.utility)).then(Vec::new))
            .collect();
        for (row, &(start, end, _)) in rows.rows.iter().enumerate() {
            for line in start..end {
                places[(rows.ranks[line] - first) as usize]
                    .iter_mut()
                    .for_each(|places| places.push((row, line)));
            }
        }
        let branch = |(rank, places): &(u32, Vec<(usize, usize)>)| {
            let (longer, depth) = ([prefix, &[*rank]].concat(), prefix.len());
            let (mut next, mut parts, mut sums) = (
                Projection::default(),
                vec![0.0; depth + 1],
                vec![0.0; depth + 1],
            );
            for &(row, line) in places {
                let (_, end, base) = rows.rows[row];
                parts[..depth].copy_from_slice(&rows.parts[row * depth..][..depth]);
                parts[depth] = rows.utilities[line];
                add_to(&mut sums, &parts);
                let lines = (line + 1..if room > 1.0 { end } else { 0 })
                    .map(|line| (rows.ranks[line], rows.utilities[line]));
                next.push(
                    base + parts[depth],
                    &parts,
                    lines.filter(|(rank, _)| reaches(bounds[(rank - first) as usize].local)),
                );
            }
            let mut found = if next.rows.is_empty() {
                Vec::new()
            } else {
                self.extend(&longer, &next)?
            };
            let utility = bounds[(rank - first) as usize].utility;
            found.extend(reaches(utility).then(|| {
                Itemset {
                    items: longer
                        .iter()
                        .map(|&rank| self.items[rank as usize])
                        .collect(),
                    utility,
                    length: sums.iter().map(|sum| sum * sum).sum::<f64>().sqrt(),
                }
            }));
            Some(found)
        };
        let branches: Vec<_> = (first..)
            .zip(places)
            .filter_map(|(rank, places)| Some((rank, places?)))
            .collect();
        let found: Option<Vec<_>> = if prefix.len() < 3 {
            branches.par_iter().map(branch).collect()
        } else {
            branches.iter().map(branch).collect()
        };
        Some(found?.into_iter().flatten().collect())
    }
}

/// The most useful first. Each transaction comes with its weight. None where the steps run out.
pub fn mine(window: &[(Transaction<'_>, f64)], limits: Limits) -> Option<Vec<Itemset>> {
    let bound = window
        .iter()
        .filter_map(|(row, _)| row.items.last())
        .max()
        .map_or(0, |last| last.index() + 1);
    let mut weighted = vec![0.0; bound];
    for (row, weight) in window {
        let total = weight * row.utilities.iter().sum::<f64>();
        row.items
            .iter()
            .for_each(|item| weighted[item.index()] += total);
    }
    let mut items: Vec<ItemId> = (0..bound as u32)
        .map(ItemId)
        .filter(|item| weighted[item.index()] >= limits.min_utility * (1.0 - 1e-12))
        .collect();
    items.sort_by(|a, b| weighted[a.index()].total_cmp(&weighted[b.index()]));
    let mut ranks = vec![None; bound];
    items
        .iter()
        .zip(0..)
        .for_each(|(item, rank)| ranks[item.index()] = Some(rank));
    let ranked = |(row, weight): &(Transaction<'_>, f64)| {
        let mut lines: Vec<(u32, f64)> = row
            .items
            .iter()
            .zip(row.utilities)
            .filter_map(|(item, utility)| Some((ranks[item.index()]?, utility * weight)))
            .collect();
        lines.sort_unstable_by_key(|line| line.0);
        lines
    };
    let mut rows: Vec<_> = window.par_iter().map(ranked).collect();
    // Sorted from their ends, rows whose remainders agree stay neighbours in every projection.
    // Only the last 128 ranks, the commonest items, go into the key: the order merely saves time.
    let bit = |rank: u32| {
        (rank as usize + 128)
            .checked_sub(items.len())
            .map_or(0, |place| 1u128 << place)
    };
    rows.sort_by_cached_key(|row| row.iter().map(|line| bit(line.0)).sum::<u128>());
    let mut all = Projection::default();
    rows.into_iter()
        .for_each(|row| all.push(0.0, &[], row.into_iter()));
    let mut found = Search {
        limits,
        items,
        steps: AtomicUsize::new(0),
    }
    .extend(&[], &all)?;
    found
        .iter_mut()
        .for_each(|found| found.items.sort_unstable());
    found.sort_by(|a, b| {
        b.utility
            .total_cmp(&a.utility)
            .then_with(|| a.items.cmp(&b.items))
    });
    Some(found)
}
