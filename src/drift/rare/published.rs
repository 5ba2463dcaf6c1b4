//! The paper's M measure, and its two tests.
//!
//! The paper leaves open what "support at t - 1" spans. Here it is the item's first block of
//! transactions since its last alarm, and "support at t" is its latest block.

use std::collections::{BTreeMap, VecDeque};

use serde::{Deserialize, Serialize};

use super::{Alarm, RareDetector, RareSettings};
use crate::drift::Move;
use crate::model::ItemId;

const BLOCK: usize = 100;
const LAPLACE: f64 = 0.01;
const FLUSHING_WINDOW: usize = 1000;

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
        let term = |[before, after]: [f64; 2]| (after - before).abs() / (before + LAPLACE);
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
    pub(super) fn add(&mut self, value: f64, delta: f64) -> bool {
        const HALF: usize = FLUSHING_WINDOW / 2;
        self.values.push_back(value);
        self.largest = self.largest.max(value);
        self.excess += value
            - self
                .values
                .len()
                .checked_sub(HALF + 1)
                .map_or(0.0, |crossing| 2.0 * self.values[crossing]);
        if self.values.len() > FLUSHING_WINDOW {
            self.excess += self.values.pop_front().unwrap_or(0.0);
        }
        // M's range in theory, 1 / c, would hide any change among more than a dozen partners.
        let bound = self.largest.max(1.0) * ((1.0 / delta).ln() / (2 * HALF) as f64).sqrt();
        self.values.len() == FLUSHING_WINDOW && self.excess.abs() / HALF as f64 > bound
    }
}

impl Monitor {
    pub fn add(
        &mut self,
        item: ItemId,
        basket: &[ItemId],
        position: u64,
        settings: &RareSettings,
    ) -> Option<Alarm> {
        let value = self.measure.add(
            basket
                .iter()
                .copied()
                .filter(|&partner| partner != item)
                .collect(),
            position,
        )?;
        let is_drift = match settings.detector {
            RareDetector::Hoeffding => self.flushing.add(value, settings.delta.unwrap_or(0.05)),
            _ => self
                .page_hinkley
                .add(value, settings.delta.unwrap_or(0.001), settings.lambda),
        };
        let Measure { counts, recent, .. } = is_drift.then(|| std::mem::take(self).measure)?;
        // Three standard errors keep the noise of two small blocks out of the names.
        let moved = counts
            .into_iter()
            .filter(|&(_, [before, after])| (after - before).pow(2) > 9 * (after + before));
        let moves = moved.map(|(partner, counts)| Move {
            items: vec![partner],
            before: shares(counts)[0],
            after: shares(counts)[1],
        });
        Some(Alarm {
            since: recent.front()?.0,
            p_value: None,
            moves: moves.collect(),
        })
    }
}
