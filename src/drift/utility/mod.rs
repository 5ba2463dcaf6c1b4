//! Drift in high-utility itemsets, after Duong, Ramampiaro, Nørvåg, Fournier-Viger and Dam,
//! "High Utility Drift Detection in Quantitative Data Streams".

mod columns;
mod contrast;
mod miner;
mod settings;

pub use settings::{MinUtility, UtilityDetector, UtilitySettings};

use std::collections::{BTreeSet, VecDeque};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::{Event, Kind, Move};
use crate::model::{Direction, ItemId, Transaction};
use crate::support::error::{Error, Result};
use crate::support::words;
use columns::Columns;
use contrast::{Contrast, CutPoints};
use miner::{Itemset, Limits};

/// The most useful single items of each window that are tested, and as many longer itemsets.
/// Without that split, one costly item's companions would take all the places.
const TESTED: usize = 100;
const NAMED: usize = 5;
/// A smaller relative change of a utility is no news, however certain.
const LEAST_CHANGE: f64 = 0.05;
/// The miner's steps before it tries shorter itemsets, and before it gives up on a length that was asked for.
const STEPS: [usize; 2] = [100_000, 5_000_000];

type Weighted<'a> = [(Transaction<'a>, f64)];

pub struct Checkpoint {
    pub position: u64,
    pub utility: f64,
    pub min_utility: f64,
    /// The length at which itemsets were cut off, if any.
    pub max_items: Option<usize>,
    /// The most useful first, each with its distance to the root vector.
    pub itemsets: Vec<(Itemset, f64)>,
    pub distance: f64,
    pub events: Vec<Event>,
}

#[derive(Serialize, Deserialize)]
pub struct UtilityDrift {
    settings: UtilitySettings,
    position: u64,
    /// The last two windows.
    rows: VecDeque<(Vec<ItemId>, Vec<f64>)>,
    /// By item id, whether it has occurred.
    seen: Vec<bool>,
    /// The recent checkpoints' positions, distances and tested itemsets.
    earlier: VecDeque<(u64, f64, Vec<Vec<ItemId>>)>,
    /// What was reported and still lies in the windows; no items for a global drift.
    reported: Vec<(u64, Vec<ItemId>, Direction)>,
    cut_points: CutPoints,
}

impl UtilityDrift {
    pub fn new(settings: UtilitySettings) -> Self {
        let (rows, seen, earlier, reported, cut_points) = Default::default();
        Self {
            settings,
            position: 0,
            rows,
            seen,
            earlier,
            reported,
            cut_points,
        }
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    /// Takes an item's utility for each item. None between checkpoints.
    pub fn push(
        &mut self,
        items: &[ItemId],
        utilities: impl Iterator<Item = f64>,
    ) -> Result<Option<Checkpoint>> {
        let window = u64::from(self.settings.window);
        let mut row = self
            .rows
            .pop_front_if(|_| self.position >= 2 * window)
            .unwrap_or_default();
        row.0.clear();
        row.1.clear();
        row.0.extend(items);
        row.1.extend(utilities);
        self.rows.push_back(row);
        self.seen.resize(
            self.seen
                .len()
                .max(items.last().map_or(0, |last| last.index() + 1)),
            false,
        );
        items.iter().for_each(|item| self.seen[item.index()] = true);
        self.position += 1;
        let is_due = self
            .position
            .checked_sub(window)
            .is_some_and(|past| past.is_multiple_of(self.settings.interval.into()));
        is_due.then(|| self.checkpoint()).transpose()
    }

    /// The window that ended so many windows ago, faded as of its own end. Empty if it is not whole.
    fn window(&self, back: usize) -> Vec<(Transaction<'_>, f64)> {
        let length = self.settings.window as usize;
        let Some(start) = self.rows.len().checked_sub((back + 1) * length) else {
            return Vec::new();
        };
        let weight = |age: usize| {
            self.settings
                .half_life
                .map_or(1.0, |half_life| (-(age as f64) / half_life).exp2())
        };
        let rows = self
            .rows
            .range(start..start + length)
            .zip((0..length).rev());
        rows.map(|((items, utilities), age)| {
            (
                Transaction {
                    items,
                    utilities,
                    time: None,
                    numbers: &[],
                    facts: Default::default(),
                },
                weight(age),
            )
        })
        .collect()
    }

    fn mine(
        &self,
        window: &Weighted<'_>,
        min_utility: f64,
    ) -> Result<(Vec<Itemset>, Option<usize>)> {
        let lengths = match self.settings.max_items {
            None => vec![
                (None, STEPS[0]),
                (Some(3), STEPS[0]),
                (Some(2), STEPS[0]),
                (Some(1), usize::MAX),
            ],
            Some(most) => vec![(Some(most as usize).filter(|&most| most > 0), STEPS[1])],
        };
        let attempt = |(most, steps): (Option<usize>, usize)| {
            Some((
                miner::mine(
                    window,
                    Limits {
                        min_utility,
                        max_items: most.unwrap_or(1 << 30),
                        steps,
                    },
                )?,
                most,
            ))
        };
        lengths.into_iter().find_map(attempt).ok_or_else(|| {
            Error::input(format!(
                "the window that ends at transaction {} has too many high-utility itemsets",
                words::number(self.position)
            ))
            .fix("raise --min-utility, or lower --max-items")
        })
    }

    fn checkpoint(&mut self) -> Result<Checkpoint> {
        let (position, length) = (self.position, u64::from(self.settings.window));
        let (before, after) = (self.window(1), self.window(0));
        let totals = |window: &Weighted<'_>| -> Vec<f64> {
            window
                .iter()
                .map(|(row, weight)| weight * row.utilities.iter().sum::<f64>())
                .collect()
        };
        let (overall, utility) = (
            Contrast::new(&totals(&before), &totals(&after)),
            totals(&after).iter().sum(),
        );
        let min_utility = self.settings.min_utility.of(utility);
        let (found, max_items) = self.mine(&after, min_utility)?;
        let first = |is_single: bool| {
            found
                .iter()
                .filter(move |itemset| (itemset.items.len() == 1) == is_single)
                .take(TESTED)
        };
        let leading: Vec<Vec<ItemId>> = first(true)
            .chain(first(false))
            .map(|itemset| itemset.items.clone())
            .collect();
        let reference = self
            .earlier
            .iter()
            .rfind(|(earlier, ..)| earlier + length <= position)
            .filter(|_| !before.is_empty());
        let tested: BTreeSet<&Vec<ItemId>> = reference
            .iter()
            .flat_map(|(_, _, earlier)| earlier.iter().chain(&leading))
            .collect();
        let wanted = || tested.iter().copied().flatten().copied();
        let (old, new) = rayon::join(
            || Columns::new(&before, wanted()),
            || Columns::new(&after, wanted()),
        );
        let contrast = |items: &&Vec<ItemId>| {
            let [before, after] = [&old, &new].map(|columns| columns.utilities(items));
            (
                (*items).clone(),
                Contrast::new(&before[..length as usize], &after[..length as usize]),
            )
        };
        let contrasts: Vec<_> = tested.par_iter().map(contrast).collect();
        let all_items = self.seen.iter().filter(|&&seen| seen).count();
        let distances: Vec<f64> = found
            .iter()
            .map(|itemset| itemset.distance(all_items))
            .collect();
        let distance = distances.iter().fold(0.0, |sum, distance| sum + distance);
        let distance_change = distance - reference.map_or(distance, |(_, earlier, _)| *earlier);

        self.earlier.retain(|(earlier, ..)| {
            earlier + length + u64::from(self.settings.interval) > position
        });
        self.earlier.push_back((position, distance, leading));
        let events = self.judge(overall, contrasts, distance, distance_change);
        Ok(Checkpoint {
            position,
            utility,
            min_utility,
            max_items,
            itemsets: found.into_iter().zip(distances).collect(),
            distance,
            events,
        })
    }

    fn judge(
        &mut self,
        overall: Contrast,
        mut contrasts: Vec<(Vec<ItemId>, Contrast)>,
        distance: f64,
        distance_change: f64,
    ) -> Vec<Event> {
        let (position, length, alpha) = (
            self.position,
            u64::from(self.settings.window),
            self.settings.alpha(),
        );
        let is_published = self.settings.detector == UtilityDetector::Published;
        // Half of alpha goes to the window's whole utility, and half to the itemsets.
        let tests = 2.0 * contrasts.len() as f64;
        let holds = |contrast: &Contrast, tests: f64| {
            contrast.p_value() * tests <= alpha
                && contrast.change().abs() >= LEAST_CHANGE * contrast.before
        };
        let drifts = |contrast: &Contrast| {
            if is_published {
                contrast.passes_published(alpha)
            } else {
                holds(contrast, tests)
            }
        };
        contrasts.sort_by(|a, b| b.1.change().abs().total_cmp(&a.1.change().abs()));
        let drifting: Vec<_> = contrasts
            .iter()
            .filter(|(_, contrast)| drifts(contrast))
            .collect();
        let global = match () {
            () if is_published => self.cut_points.add(distance, alpha),
            () if holds(&overall, 2.0) => Some(Direction::of(overall.change())),
            () => (2 * drifting.len() > contrasts.len() && distinct(&drifting).len() > 1)
                .then(|| Direction::of(distance_change)),
        };
        // Windows that overlap would show one change at several checkpoints.
        self.reported.retain(|(earlier, ..)| {
            position - earlier + u64::from(self.settings.interval) < 2 * length
        });
        let mut is_news = |items: &[ItemId], direction: Direction| {
            let covers = |known: &[ItemId]| {
                known.is_empty() || known.iter().any(|item| items.contains(item))
            };
            let is_known = self.reported.iter().any(|(earlier, known, way)| {
                *earlier < position && *way == direction && covers(known)
            });
            self.reported
                .extend((!is_known).then(|| (position, items.to_vec(), direction)));
            !is_known
        };
        let event = |kind, direction, moved: &[&(Vec<ItemId>, Contrast)], overall_p: f64| Event {
            kind,
            position,
            since: position + 1 - length,
            item: None,
            direction: Some(direction),
            totals: (kind == Kind::Global && position >= 2 * length)
                .then_some((overall.before, overall.after)),
            p_value: (!is_published).then(|| {
                moved
                    .iter()
                    .map(|(_, contrast)| contrast.p_value())
                    .fold(overall_p, f64::min)
            }),
            moves: distinct(moved),
        };
        let global = global.filter(|&direction| is_published || is_news(&[], direction));
        let mut events = Vec::from_iter(global.map(|direction| {
            let moved = if drifting.is_empty() {
                contrasts.iter().collect()
            } else {
                drifting.clone()
            };
            event(Kind::Global, direction, &moved, overall.p_value())
        }));
        for direction in [Direction::Up, Direction::Down] {
            let moved: Vec<_> = drifting
                .iter()
                .copied()
                .filter(|(items, contrast)| {
                    Direction::of(contrast.change()) == direction && is_news(items, direction)
                })
                .collect();
            events.extend((!moved.is_empty()).then(|| event(Kind::Local, direction, &moved, 1.0)));
        }
        events
    }
}

/// The first itemsets that share no item, since one item's change moves all that hold it.
fn distinct(moved: &[&(Vec<ItemId>, Contrast)]) -> Vec<Move> {
    let mut moves: Vec<Move> = Vec::new();
    for (items, contrast) in moved {
        if moves.len() < NAMED
            && !moves
                .iter()
                .flat_map(|named| &named.items)
                .any(|item| items.contains(item))
        {
            moves.push(Move {
                items: items.clone(),
                before: contrast.before,
                after: contrast.after,
            });
        }
    }
    moves
}

#[cfg(test)]
mod tests;
