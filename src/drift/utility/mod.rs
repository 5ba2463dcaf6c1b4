//! Drift in high-utility itemsets, after Duong, Ramampiaro, Nørvåg, Fournier-Viger and Dam,
//! "High Utility Drift Detection in Quantitative Data Streams".

mod answers;
mod columns;
mod contrast;
mod judge;
mod miner;
mod settings;

pub use settings::{MinUtility, UtilityDetector, UtilitySettings};

use std::collections::{BTreeSet, VecDeque};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::Event;
use super::questions::Questions;
use crate::model::{Direction, ItemId, Items, Transaction};
use crate::support::error::{Error, Result};
use crate::support::words;
use answers::AnswerRates;
use columns::Columns;
use contrast::{Contrast, CutPoints};
use judge::Comparison;
use miner::{Itemset, Limits};

/// The most useful single items of each window that are tested, and as many longer itemsets.
/// Without that split, one costly item's companions would take all the places.
const TESTED: usize = 100;
/// A smaller relative change of a utility is no news, however certain.
const LEAST_CHANGE: f64 = 0.05;
/// The miner's steps before it tries shorter itemsets.
const STEPS_BEFORE_SHORTENING: usize = 100_000;
/// Its steps before it gives up on a length that was asked for.
const MOST_STEPS: usize = 5_000_000;

/// No itemset is longer, and sums of lengths do not overflow.
const ANY_LENGTH: usize = 1 << 30;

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
    #[serde(skip)]
    questions: Questions,
}

impl UtilityDrift {
    pub fn new(settings: UtilitySettings) -> Self {
        Self {
            settings,
            position: 0,
            rows: VecDeque::new(),
            seen: Vec::new(),
            earlier: VecDeque::new(),
            reported: Vec::new(),
            cut_points: CutPoints::default(),
            questions: Questions::default(),
        }
    }

    /// Must come before the first transaction with a new item.
    pub fn learn(&mut self, items: &Items) {
        self.questions.learn(items);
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
        // The oldest row's memory serves again.
        let expired = self.rows.pop_front_if(|_| self.position >= 2 * window);
        let (mut own_items, mut own_utilities) = expired.unwrap_or_default();
        items.clone_into(&mut own_items);
        own_utilities.clear();
        own_utilities.extend(utilities);
        self.rows.push_back((own_items, own_utilities));
        for item in items {
            self.seen
                .resize(self.seen.len().max(item.index() + 1), false);
            self.seen[item.index()] = true;
        }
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
                (None, STEPS_BEFORE_SHORTENING),
                (Some(3), STEPS_BEFORE_SHORTENING),
                (Some(2), STEPS_BEFORE_SHORTENING),
                (Some(1), usize::MAX),
            ],
            Some(most) => vec![(Some(most as usize).filter(|&most| most > 0), MOST_STEPS)],
        };
        let attempt = |(most, steps): (Option<usize>, usize)| {
            let limits = Limits {
                min_utility,
                max_items: most.unwrap_or(ANY_LENGTH),
                steps,
            };
            Some((miner::mine(window, limits)?, most))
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
        let position = self.position;
        let length = u64::from(self.settings.window);
        let before = self.window(1);
        let after = self.window(0);
        let utility = totals(&after, |_| true).iter().sum();
        let min_utility = self.settings.min_utility.of(utility);
        let (found, max_items) = self.mine(&after, min_utility)?;
        let leading = leading(&found);

        let all_items = self.seen.iter().filter(|&&seen| seen).count();
        let distances: Vec<f64> = found
            .iter()
            .map(|itemset| itemset.distance(all_items))
            .collect();
        // An empty `sum` would be a negative zero.
        let distance = distances.iter().fold(0.0, |sum, distance| sum + distance);

        let rates = AnswerRates::new(&self.questions, &before, &after);
        let is_comparable = |item: ItemId| rates.is_steady(&[item]);
        let mut comparison = Comparison {
            overall: Contrast::new(
                &totals(&before, is_comparable),
                &totals(&after, is_comparable),
            ),
            itemsets: Vec::new(),
            distance,
            distance_change: 0.0,
        };
        let reference = self
            .earlier
            .iter()
            .rfind(|(earlier, ..)| earlier + length <= position);
        if let Some((_, earlier_distance, earlier_leading)) =
            reference.filter(|_| !before.is_empty())
        {
            let mut tested: BTreeSet<&Vec<ItemId>> =
                earlier_leading.iter().chain(&leading).collect();
            tested.retain(|items| rates.is_steady(items));
            comparison.itemsets = contrasts(&tested, &before, &after);
            comparison.distance_change = distance - earlier_distance;
        }

        let reach = length + u64::from(self.settings.interval);
        self.earlier
            .retain(|(earlier, ..)| earlier + reach > position);
        self.earlier.push_back((position, distance, leading));
        Ok(Checkpoint {
            position,
            utility,
            min_utility,
            max_items,
            itemsets: found.into_iter().zip(distances).collect(),
            distance,
            events: self.judge(comparison),
        })
    }
}

/// Each transaction's faded utility, from the items that count.
fn totals(window: &Weighted<'_>, counts: impl Fn(ItemId) -> bool) -> Vec<f64> {
    let total = |(row, weight): &(Transaction<'_>, f64)| {
        let lines = row.items.iter().zip(row.utilities);
        let counted = lines.filter(|(item, _)| counts(**item));
        weight * counted.map(|(_, utility)| utility).sum::<f64>()
    };
    window.iter().map(total).collect()
}

/// Those of a window's itemsets that are tested.
fn leading(found: &[Itemset]) -> Vec<Vec<ItemId>> {
    let singles = found.iter().filter(|itemset| itemset.items.len() == 1);
    let longer = found.iter().filter(|itemset| itemset.items.len() > 1);
    let both = singles.take(TESTED).chain(longer.take(TESTED));
    both.map(|itemset| itemset.items.clone()).collect()
}

fn contrasts(
    itemsets: &BTreeSet<&Vec<ItemId>>,
    before: &Weighted<'_>,
    after: &Weighted<'_>,
) -> Vec<(Vec<ItemId>, Contrast)> {
    let wanted = || itemsets.iter().copied().flatten().copied();
    let (old, new) = rayon::join(
        || Columns::new(before, wanted()),
        || Columns::new(after, wanted()),
    );
    let length = after.len();
    let contrast = |items: &&Vec<ItemId>| {
        let contrast = Contrast::new(
            &old.utilities(items)[..length],
            &new.utilities(items)[..length],
        );
        (items.to_vec(), contrast)
    };
    itemsets.par_iter().map(contrast).collect()
}

#[cfg(test)]
mod tests;
