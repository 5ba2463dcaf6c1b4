//! The paper's M measure and its two tests, with thresholds in units of M's own spread.
//!
//! M's size depends on the number of partners, so no fixed threshold suits two streams. Here
//! "support at t" spans the item's latest block of transactions, and "support at t - 1" all
//! its earlier ones since the last alarm, which leaves M far less noise than a second block does.

use std::collections::{BTreeMap, VecDeque};

use serde::{Deserialize, Serialize};

use super::published::{BLOCK, FLUSHING_WINDOW, Flushing, PageHinkley, relative_change};
use super::split::{Count, Split, evidence_to_be_named};
use super::window::Entry;
use super::{Alarm, RareDetector, RareSettings};
use crate::drift::questions::{Answers, Questions};
use crate::model::ItemId;

/// The spread is trusted once it rests on so many values: four blocks.
const FEWEST_VALUES: f64 = 400.0;

/// Hoeffding's range in units of the spread. Most values lie within two of them on either side.
const SPREADS_IN_RANGE: f64 = 4.0;

/// A partner's share says too little where fewer of a block have answered its column.
const FEWEST_TRIALS: f64 = BLOCK as f64 / 2.0;

#[derive(Default, Serialize, Deserialize)]
pub struct ScaledMonitor {
    /// The item's transactions since the last alarm.
    seen: u32,
    /// The latest block: positions and partners.
    recent: VecDeque<(u64, Vec<ItemId>)>,
    counts: BTreeMap<ItemId, PartnerCounts>,
    answers: Answers,
    recent_answers: Answers,
    spread: Spread,
    page_hinkley: PageHinkley,
    flushing: Flushing,
}

#[derive(Default, Serialize, Deserialize)]
struct PartnerCounts {
    all: u32,
    recent: u32,
}

/// The standard deviation of M, without its latest values: a change must not widen its own threshold.
#[derive(Default, Serialize, Deserialize)]
struct Spread {
    waiting: VecDeque<f64>,
    count: f64,
    sum: f64,
    squares: f64,
}

impl Spread {
    /// Infinite until enough values have waited for `lag` others.
    fn add(&mut self, value: f64, lag: usize) -> f64 {
        self.waiting.push_back(value);
        let is_full = self.waiting.len() > lag;
        if let Some(oldest) = self.waiting.pop_front_if(|_| is_full) {
            self.count += 1.0;
            self.sum += oldest;
            self.squares += oldest * oldest;
        }
        if self.count < FEWEST_VALUES {
            return f64::INFINITY;
        }
        let mean = self.sum / self.count;
        (self.squares / self.count - mean * mean).max(0.0).sqrt()
    }
}

impl ScaledMonitor {
    pub fn add(
        &mut self,
        item: ItemId,
        entry: Entry<'_>,
        questions: &Questions,
        settings: &RareSettings,
    ) -> Option<Alarm> {
        self.count(item, entry, questions);
        if (self.seen as usize) < 2 * BLOCK {
            return None;
        }
        let mut partners = 0;
        let mut sum = 0.0;
        for (_, split) in self.splits(questions) {
            partners += 1;
            sum += relative_change(split.earlier.share(), split.recent.share());
        }
        // One stray partner in one transaction moves M this much, so no spread is smaller.
        let grain = 1.0 / partners.max(1) as f64;
        if !self.is_drift(sum * grain, grain, settings) {
            return None;
        }
        let enough = evidence_to_be_named(partners);
        let named = self
            .splits(questions)
            .filter(|(_, split)| split.evidence() > enough);
        let alarm = Alarm {
            since: self.recent.front()?.0,
            p_value: None,
            moves: named
                .map(|(partner, split)| split.as_move(partner))
                .collect(),
        };
        *self = Self::default();
        Some(alarm)
    }

    fn is_drift(&mut self, value: f64, least_spread: f64, settings: &RareSettings) -> bool {
        if settings.detector == RareDetector::Hoeffding {
            let spread = self
                .spread
                .add(value, FLUSHING_WINDOW / 2)
                .max(least_spread);
            // Successive values share most of their block, so only one in a block is independent.
            let range = SPREADS_IN_RANGE * spread * (BLOCK as f64).sqrt();
            self.flushing.add(value, settings.delta(), Some(range))
        } else {
            let spread = self.spread.add(value, BLOCK).max(least_spread);
            self.page_hinkley
                .add(value, settings.delta() * spread, settings.lambda * spread)
        }
    }

    fn count(&mut self, item: ItemId, entry: Entry<'_>, questions: &Questions) {
        let partners: Vec<ItemId> = entry
            .items
            .iter()
            .copied()
            .filter(|&other| other != item)
            .collect();
        self.seen += 1;
        for &partner in &partners {
            let counts = self.counts.entry(partner).or_default();
            counts.all += 1;
            counts.recent += 1;
        }
        let answered = questions.answered_by(&partners);
        self.answers.add(&answered);
        self.recent_answers.add(&answered);
        self.recent.push_back((entry.position, partners));

        let is_full = self.recent.len() > BLOCK;
        if let Some((_, oldest)) = self.recent.pop_front_if(|_| is_full) {
            for &partner in &oldest {
                self.counts.entry(partner).or_default().recent -= 1;
            }
            self.recent_answers.remove(&questions.answered_by(&oldest));
        }
    }

    fn splits(&self, questions: &Questions) -> impl Iterator<Item = (ItemId, Split)> {
        self.counts.iter().filter_map(|(&partner, counts)| {
            let (trials, recent_trials) = match questions.of(partner) {
                Some(column) => (self.answers.of(column), self.recent_answers.of(column)),
                None => (self.seen, BLOCK as u32),
            };
            let recent = Count::new(counts.recent, recent_trials);
            let split = Split::within(Count::new(counts.all, trials), recent);
            (split.earlier.trials.min(recent.trials) >= FEWEST_TRIALS).then_some((partner, split))
        })
    }
}
