//! The default detector: each partner's share among an item's latest transactions against its
//! share among the earlier ones in the window.
//!
//! Half the G statistic bounds the logarithm of the p-value, so a Bonferroni split of the false-alarm
//! rate over items, spans and partners needs no tuning.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::Alarm;
use super::background::{Background, LEAST_MOVE};
use super::split::{Count, Split, evidence_to_be_named};
use super::window::{Entry, Window};
use crate::drift::questions::Answers;
use crate::model::ItemId;

/// A recent span that is tested, and how often. Both are in occurrences of the item.
struct Span {
    length: u32,
    every: u64,
}

const SPANS: [Span; 6] = [
    Span {
        length: 16,
        every: 16,
    },
    Span {
        length: 32,
        every: 16,
    },
    Span {
        length: 64,
        every: 32,
    },
    Span {
        length: 128,
        every: 64,
    },
    Span {
        length: 256,
        every: 128,
    },
    Span {
        length: 512,
        every: 256,
    },
];

/// A span is compared with at least so many earlier transactions.
const LEAST_REFERENCE: u32 = 32;

/// An alarm waits for so many transactions after the change, which it takes to name all that moved.
const LEAST_AFTER: usize = 14;

#[derive(Default, Serialize, Deserialize)]
pub struct Scan {
    /// The position from which transactions count: the one after the last alarm.
    start: u64,
    /// The item's occurrences since then, which set the times of the tests.
    seen: u64,
    /// The last position that is counted.
    #[serde(skip)]
    end: u64,
    /// Among the transactions that count, those with each item.
    #[serde(skip)]
    counts: HashMap<ItemId, u32>,
    #[serde(skip)]
    answers: Answers,
}

/// The counts in a recent span. Shared by all scans, and all zero between their tests.
#[derive(Default)]
pub struct Recent {
    by_item: Vec<u32>,
    answers: Answers,
}

impl Recent {
    fn add(&mut self, entry: Entry<'_>) {
        for item in entry.items {
            self.by_item[item.index()] += 1;
        }
        self.answers.add(entry.answered);
    }

    fn clear(&mut self, scan: &Scan) {
        for item in scan.counts.keys() {
            self.by_item[item.index()] = 0;
        }
        self.answers = Answers::default();
    }
}

/// A partner whose move passed the test.
struct Suspect {
    evidence: f64,
    partner: ItemId,
    span: usize,
}

impl Scan {
    pub fn new(item: ItemId, window: &Window) -> Self {
        let mut scan = Self::default();
        scan.recount(item, window);
        scan
    }

    pub fn recount(&mut self, item: ItemId, window: &Window) {
        self.end = window.position();
        let start = self.start;
        for entry in window
            .latest_with(item)
            .take_while(|entry| entry.position >= start)
        {
            self.count(entry);
        }
    }

    fn count(&mut self, entry: Entry<'_>) {
        for &partner in entry.items {
            *self.counts.entry(partner).or_default() += 1;
        }
        self.answers.add(entry.answered);
    }

    pub fn add(&mut self, entry: Entry<'_>) {
        self.seen += 1;
        // A new scan has counted the whole window, this transaction included.
        if self.end < entry.position {
            self.count(entry);
        }
        self.end = entry.position;
    }

    pub fn remove(&mut self, entry: Entry<'_>) {
        if entry.position < self.start {
            return;
        }
        for partner in entry.items {
            match self.counts.get_mut(partner) {
                Some(count @ 2..) => *count -= 1,
                _ => drop(self.counts.remove(partner)),
            }
        }
        self.answers.remove(entry.answered);
    }

    /// `level` is the chance of a false alarm that each occurrence of an item may spend.
    pub fn test(
        &mut self,
        item: ItemId,
        window: &Window,
        level: f64,
        recent: &mut Recent,
    ) -> Option<Alarm> {
        if !self.seen.is_multiple_of(SPANS[0].every) {
            return None;
        }
        recent.by_item.resize(window.item_bound(), 0);
        let strongest = self.strongest_suspect(item, window, level, recent);
        recent.clear(self);
        let alarm = self.describe(item, &strongest?, window, recent);
        recent.clear(self);
        if alarm.is_some() {
            *self = Self {
                start: window.position() + 1,
                end: window.position(),
                ..Self::default()
            };
        }
        alarm
    }

    fn strongest_suspect(
        &self,
        item: ItemId,
        window: &Window,
        level: f64,
        recent: &mut Recent,
    ) -> Option<Suspect> {
        let total = *self.counts.get(&item)?;
        let spans_an_occurrence: f64 = SPANS.iter().map(|span| 1.0 / span.every as f64).sum();
        // Each partner may move up or down.
        let tests = 2.0 * self.counts.len() as f64 * spans_an_occurrence;
        let needed = (tests / level).ln();
        let is_due = |span: &&Span| {
            self.seen.is_multiple_of(span.every) && span.length + LEAST_REFERENCE <= total
        };
        let stands_out = |(_, split): &(ItemId, Split)| {
            split.may_reach(needed)
                && split.change().abs() >= LEAST_MOVE
                && split.evidence() > needed
        };
        let mut suspects = Vec::new();
        let mut latest = window.latest_with(item);
        let mut counted = 0;
        let mut since = 0;
        for span in SPANS.iter().filter(is_due) {
            for entry in latest.by_ref().take(span.length as usize - counted) {
                recent.add(entry);
                since = entry.position;
            }
            counted = span.length as usize;
            let mut background = None;
            for (partner, split) in self.splits(item, window, recent).filter(stands_out) {
                let background =
                    background.get_or_insert_with(|| self.background(item, window, since, recent));
                if background.leaves(partner, split) > needed {
                    suspects.push(Suspect {
                        evidence: split.evidence(),
                        partner,
                        span: counted,
                    });
                }
            }
        }
        suspects.into_iter().max_by(|a, b| {
            a.evidence
                .total_cmp(&b.evidence)
                .then(a.partner.cmp(&b.partner))
        })
    }

    fn splits(
        &self,
        item: ItemId,
        window: &Window,
        recent: &Recent,
    ) -> impl Iterator<Item = (ItemId, Split)> {
        let total = self.counts[&item];
        let span = recent.by_item[item.index()];
        self.counts.iter().map(move |(&partner, &hits)| {
            let (trials, recent_trials) = match window.questions.of(partner) {
                Some(column) => (self.answers.of(column), recent.answers.of(column)),
                None => (total, span),
            };
            let lately = Count::new(recent.by_item[partner.index()], recent_trials);
            (partner, Split::within(Count::new(hits, trials), lately))
        })
    }

    fn background<'a>(
        &self,
        item: ItemId,
        window: &'a Window,
        since: u64,
        recent: &Recent,
    ) -> Background<'a> {
        let partners = || self.counts.keys();
        // Their hits are lines, so that their shares are the lines in a transaction.
        let all = Count::new(self.counts.values().sum(), self.counts[&item]);
        let recent_lines = partners()
            .map(|partner| recent.by_item[partner.index()])
            .sum();
        let lines = Split::within(all, Count::new(recent_lines, recent.by_item[item.index()]));
        let lines_of_window: usize = partners()
            .map(|&partner| window.places(partner).len())
            .sum();
        let usual_size = lines_of_window as f64 / f64::from(window.len());
        Background {
            window,
            start: self.start.max(window.first()),
            since,
            growth: lines.recent.share() / lines.earlier.share(),
            breadth: (all.share() / usual_size).max(1.0),
        }
    }

    /// The number of the item's latest transactions that sets the suspect's shares apart best.
    fn best_length(&self, item: ItemId, suspect: &Suspect, window: &Window) -> usize {
        let column = window.questions.of(suspect.partner);
        let trials = column.map_or(self.counts[&item], |column| self.answers.of(column));
        let all = Count::new(self.counts[&suspect.partner], trials);
        let mut lately = Count::new(0, 0);
        let mut best_evidence = f64::MIN;
        let mut best_length = 0;
        for (entry, length) in window.latest_with(item).take(suspect.span).zip(1..) {
            if column.is_some_and(|column| !entry.answered.contains(&column)) {
                continue;
            }
            lately.hits += f64::from(entry.items.binary_search(&suspect.partner).is_ok());
            lately.trials += 1.0;
            let evidence = Split::within(all, lately).evidence();
            if evidence >= best_evidence {
                best_evidence = evidence;
                best_length = length;
            }
        }
        best_length
    }

    /// Where within the span the suspect changed, and all that moved there.
    /// None while too few transactions have followed to name the others; the next test then alarms.
    fn describe(
        &self,
        item: ItemId,
        suspect: &Suspect,
        window: &Window,
        recent: &mut Recent,
    ) -> Option<Alarm> {
        let length = self.best_length(item, suspect, window);
        if length < LEAST_AFTER {
            return None;
        }
        let mut since = 0;
        for entry in window.latest_with(item).take(length) {
            recent.add(entry);
            since = entry.position;
        }
        let background = self.background(item, window, since, recent);
        let enough = evidence_to_be_named(self.counts.len());
        let is_named = |&(partner, split): &(ItemId, Split)| {
            partner == suspect.partner
                || split.evidence().min(background.leaves(partner, split)) > enough
        };
        let named = self.splits(item, window, recent).filter(is_named);
        Some(Alarm {
            since,
            p_value: Some((2.0 * (-suspect.evidence).exp()).min(1.0)),
            moves: named
                .map(|(partner, split)| split.as_move(partner))
                .collect(),
        })
    }
}
