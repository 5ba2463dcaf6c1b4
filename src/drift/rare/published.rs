//! The paper's M measure and its two tests, with fixed thresholds.
//!
//! The paper leaves open what "support at t - 1" spans. Here it is the item's first block of
//! transactions since its last alarm, and "support at t" is its latest block.

use std::collections::{BTreeMap, VecDeque};

use serde::{Deserialize, Serialize};

use super::window::Entry;
use super::{Alarm, RareDetector, RareSettings};
use crate::drift::Move;
use crate::model::ItemId;

/// The item's transactions over which a partner's support is taken.
pub const BLOCK: usize = 100;
/// The paper's c and its |W|.
const LAPLACE: f64 = 0.01;
pub const FLUSHING_WINDOW: usize = 1000;

/// A partner is named if it moved by so many standard errors, which two small blocks seldom do by chance.
const ERRORS_TO_BE_NAMED: i32 = 3;

/// One partner's term in M.
pub fn relative_change(before: f64, after: f64) -> f64 {
    (after - before).abs() / (before + LAPLACE)
}

#[derive(Default, Serialize, Deserialize)]
pub struct Monitor {
    measure: Measure,
    page_hinkley: PageHinkley,
    flushing: Flushing,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Measure {
    seen: usize,
    recent: VecDeque<(u64, Vec<ItemId>)>,
    /// Each partner's count in the reference block and in the recent one.
    counts: BTreeMap<ItemId, [i32; 2]>,
    sum: f64,
}

fn shares(counts: [i32; 2]) -> [f64; 2] {
    counts.map(|count| f64::from(count) / BLOCK as f64)
}

impl Measure {
    fn count(&mut self, partners: &[ItemId], block: usize, change: i32) {
        let term = |[before, after]: [f64; 2]| relative_change(before, after);
        for partner in partners {
            let counts = self.counts.entry(*partner).or_default();
            self.sum -= term(shares(*counts));
            counts[block] += change;
            self.sum += term(shares(*counts));
            if *counts == [0, 0] {
                self.counts.remove(partner);
            }
        }
    }

    /// M, once both blocks are full.
    pub(super) fn add(&mut self, partners: Vec<ItemId>, position: u64) -> Option<f64> {
        self.seen += 1;
        self.count(&partners, usize::from(self.seen > BLOCK), 1);
        if self.seen > BLOCK {
            self.recent.push_back((position, partners));
        }
        if self.recent.len() > BLOCK {
            let (_, oldest) = self.recent.pop_front()?;
            self.count(&oldest, 1, -1);
        }
        (self.recent.len() == BLOCK).then(|| self.sum / self.counts.len().max(1) as f64)
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct PageHinkley {
    values: f64,
    mean: f64,
    /// The paper's U less its minimum.
    rise: f64,
}

impl PageHinkley {
    pub(super) fn add(&mut self, value: f64, delta: f64, lambda: f64) -> bool {
        self.values += 1.0;
        self.mean += (value - self.mean) / self.values;
        self.rise = (self.rise + value - self.mean - delta).max(0.0);
        self.rise > lambda
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Flushing {
    values: VecDeque<f64>,
    /// The right block's sum less the left one's.
    excess: f64,
    largest: f64,
}

impl Flushing {
    /// Without a `range`, it is the largest value so far and at least 1. M's range in theory,
    /// 1 / c, would hide any change among more than a dozen partners.
    pub(super) fn add(&mut self, value: f64, delta: f64, range: Option<f64>) -> bool {
        const HALF: usize = FLUSHING_WINDOW / 2;
        self.values.push_back(value);
        self.largest = self.largest.max(value);
        self.excess += value;
        // One value passes from the right block to the left, and one drops out of the left.
        if let Some(crossing) = self.values.len().checked_sub(HALF + 1) {
            self.excess -= 2.0 * self.values[crossing];
        }
        if self.values.len() > FLUSHING_WINDOW {
            self.excess += self.values.pop_front().unwrap_or(0.0);
        }
        let range = range.unwrap_or(self.largest.max(1.0));
        let bound = range * ((1.0 / delta).ln() / (2 * HALF) as f64).sqrt();
        self.values.len() == FLUSHING_WINDOW && self.excess.abs() / HALF as f64 > bound
    }
}

impl Monitor {
    pub fn add(
        &mut self,
        item: ItemId,
        entry: Entry<'_>,
        settings: &RareSettings,
    ) -> Option<Alarm> {
        let partners = entry.items.iter().copied().filter(|&other| other != item);
        let value = self.measure.add(partners.collect(), entry.position)?;
        let is_drift = match settings.detector {
            RareDetector::Hoeffding => self.flushing.add(value, settings.delta(), None),
            _ => self
                .page_hinkley
                .add(value, settings.delta(), settings.lambda),
        };
        if !is_drift {
            return None;
        }
        let Measure { counts, recent, .. } = std::mem::take(self).measure;
        let mut moves = Vec::new();
        for (partner, [before, after]) in counts {
            if (after - before).pow(2) > ERRORS_TO_BE_NAMED.pow(2) * (after + before) {
                let [before, after] = shares([before, after]);
                moves.push(Move {
                    items: vec![partner],
                    before,
                    after,
                });
            }
        }
        Some(Alarm {
            since: recent.front()?.0,
            p_value: None,
            moves,
        })
    }
}
