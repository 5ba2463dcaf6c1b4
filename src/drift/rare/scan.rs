//! The default detector: each partner's share among an item's latest transactions against its
//! share among the earlier ones in the window.
//!
//! Half the G statistic bounds the logarithm of the p-value, so a Bonferroni split of the false-alarm
//! rate over items, spans and partners needs no tuning.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::{Alarm, window::Window};
use crate::drift::Move;
use crate::model::ItemId;

/// The recent spans that are tested, and how often, both in occurrences of the item.
const SPANS: [(u32, u64); 6] = [
    (16, 16),
    (32, 16),
    (64, 32),
    (128, 64),
    (256, 128),
    (512, 256),
];
const LEAST_REFERENCE: u32 = 32;
const LEAST_AFTER: u32 = 14;
/// A smaller move of a share is no news, however certain.
const LEAST_MOVE: f64 = 0.1;

#[derive(Default, Serialize, Deserialize)]
pub struct Scan {
    /// The position from which transactions count: the one after the last alarm.
    start: u64,
    seen: u64,
    /// The last position that is counted.
    #[serde(skip)]
    end: u64,
    /// Among the transactions that count, those with each item.
    #[serde(skip)]
    counts: HashMap<ItemId, u32>,
}

/// By item id, counts in the recent span. All zero between tests.
#[derive(Default)]
pub struct Scratch(Vec<u32>);

/// Hits and trials, earlier and recently.
#[derive(Clone, Copy)]
struct Split([(f64, f64); 2]);

impl Split {
    fn of(all: u32, total: u32, lately: u32, span: u32) -> Self {
        Self([
            ((all - lately).into(), (total - span).into()),
            (lately.into(), span.into()),
        ])
    }

    fn shares(self) -> [f64; 2] {
        self.0.map(|(hits, trials)| hits / trials.max(1.0))
    }

    /// The log likelihood ratio of two shares against one.
    fn evidence(self) -> f64 {
        let [(a, m), (b, n)] = self.0;
        let term = |hits: f64, trials: f64| {
            if hits > 0.0 {
                hits * (hits / trials).ln()
            } else {
                0.0
            }
        };
        let fit = |hits: f64, trials: f64| term(hits, trials) + term(trials - hits, trials);
        fit(a, m) + fit(b, n) - fit(a + b, m + n)
    }

    /// Pearson's statistic is never below the evidence, and needs no logarithm.
    fn may_reach(self, needed: f64) -> bool {
        let [(a, m), (b, n)] = self.0;
        (a * n - b * m).powi(2) * (m + n) > needed * m * n * (a + b) * (m + n - a - b)
    }
}

impl Scan {
    pub fn new(item: ItemId, window: &Window) -> Self {
        let mut scan = Self::default();
        scan.recount(item, window);
        scan
    }

    pub fn recount(&mut self, item: ItemId, window: &Window) {
        self.end = window.position();
        for &place in window
            .places(item)
            .iter()
            .filter(|&&place| place >= self.start)
        {
            window
                .basket(place)
                .iter()
                .for_each(|&partner| *self.counts.entry(partner).or_default() += 1);
        }
    }

    pub fn add(&mut self, basket: &[ItemId], position: u64) {
        self.seen += 1;
        if std::mem::replace(&mut self.end, position) < position {
            basket
                .iter()
                .for_each(|&partner| *self.counts.entry(partner).or_default() += 1);
        }
    }

    pub fn remove(&mut self, basket: &[ItemId], position: u64) {
        for partner in basket.iter().filter(|_| position >= self.start) {
            match self.counts.get_mut(partner) {
                Some(count @ 2..) => *count -= 1,
                _ => drop(self.counts.remove(partner)),
            }
        }
    }

    /// `level` is the chance of a false alarm that each occurrence of an item may spend.
    pub fn test(
        &mut self,
        item: ItemId,
        window: &Window,
        level: f64,
        Scratch(recent): &mut Scratch,
    ) -> Option<Alarm> {
        if !self.seen.is_multiple_of(SPANS[0].1) {
            return None;
        }
        let total = self.counts.get(&item).copied()?;
        let tests = 2.0
            * self.counts.len() as f64
            * SPANS
                .iter()
                .map(|&(_, every)| 1.0 / every as f64)
                .sum::<f64>();
        let (needed, places) = ((tests / level).ln(), window.places(item));
        let due = SPANS.iter().filter(|&&(span, every)| {
            self.seen.is_multiple_of(every) && span + LEAST_REFERENCE <= total
        });
        let (mut counted, mut moved) = (0, Vec::new());
        recent.resize(window.item_bound(), 0);
        for &(span, _) in due {
            for &place in places.iter().rev().take(span as usize).skip(counted) {
                window
                    .basket(place)
                    .iter()
                    .for_each(|partner| recent[partner.index()] += 1);
            }
            counted = span as usize;
            let is_large =
                |Split([(a, m), (b, n)]): Split| (a * n - b * m).abs() >= LEAST_MOVE * m * n;
            let is_suspect = |&(_, split): &(ItemId, Split)| {
                split.may_reach(needed) && is_large(split) && split.evidence() > needed
            };
            let suspects: Vec<_> = self.splits(item, recent).filter(is_suspect).collect();
            if !suspects.is_empty() {
                let background =
                    Background::new(self, item, window, places[places.len() - counted], recent);
                let standing = suspects
                    .into_iter()
                    .filter(|&(partner, split)| background.leaves(partner, split) > needed);
                moved.extend(standing.map(|(partner, split)| (split.evidence(), partner, counted)));
            }
        }
        self.counts
            .keys()
            .for_each(|partner| recent[partner.index()] = 0);
        let (evidence, partner, span) = moved
            .into_iter()
            .max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;
        let (since, moves) = self.describe(item, partner, span, window, recent)?;
        *self = Self {
            start: window.position() + 1,
            end: window.position(),
            ..Self::default()
        };
        Some(Alarm {
            since,
            p_value: Some((2.0 * (-evidence).exp()).min(1.0)),
            moves,
        })
    }

    fn splits(&self, item: ItemId, recent: &[u32]) -> impl Iterator<Item = (ItemId, Split)> {
        let (total, span) = (self.counts[&item], recent[item.index()]);
        self.counts.iter().map(move |(&partner, &all)| {
            (
                partner,
                Split::of(all, total, recent[partner.index()], span),
            )
        })
    }

    /// Where within the span the strongest partner changed, and all that moved there.
    /// None while too few transactions have followed to name the others; the next test then alarms.
    fn describe(
        &self,
        item: ItemId,
        strongest: ItemId,
        span: usize,
        window: &Window,
        recent: &mut [u32],
    ) -> Option<(u64, Vec<Move>)> {
        let (latest, mut hits) = (|| window.places(item).iter().rev().copied(), 0);
        let by_length = latest().take(span).zip(1..).map(|(place, length)| {
            hits += u32::from(window.basket(place).binary_search(&strongest).is_ok());
            (
                Split::of(self.counts[&strongest], self.counts[&item], hits, length).evidence(),
                length,
                place,
            )
        });
        let (_, length, since) = by_length
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|best| best.1 >= LEAST_AFTER)?;
        latest()
            .take(length as usize)
            .flat_map(|place| window.basket(place))
            .for_each(|partner| recent[partner.index()] += 1);
        // Once the alarm stands, a level of 5% over all partners is enough to name one.
        let (background, enough) = (
            Background::new(self, item, window, since, recent),
            (40.0 * self.counts.len() as f64).ln(),
        );
        let is_named = |&(partner, split): &(ItemId, Split)| {
            partner == strongest || split.evidence().min(background.leaves(partner, split)) > enough
        };
        let moves = self
            .splits(item, recent)
            .filter(is_named)
            .map(|(partner, split)| Move {
                items: vec![partner],
                before: split.shares()[0],
                after: split.shares()[1],
            })
            .collect();
        self.counts
            .keys()
            .for_each(|partner| recent[partner.index()] = 0);
        Some((since, moves))
    }
}

/// What would move a partner's share without any change of association: the partner's own
/// popularity, and the size of the item's transactions.
struct Background<'a> {
    window: &'a Window,
    start: u64,
    since: u64,
    /// The size of the item's transactions: lately against earlier, and against that of all transactions.
    growth: f64,
    breadth: f64,
}

impl<'a> Background<'a> {
    fn new(scan: &Scan, item: ItemId, window: &'a Window, since: u64, recent: &[u32]) -> Self {
        let lines = |count: &dyn Fn(ItemId) -> u32| {
            (
                scan.counts
                    .keys()
                    .map(|&partner| f64::from(count(partner)))
                    .sum::<f64>(),
                f64::from(count(item)),
            )
        };
        let (all, lately) = (
            lines(&|partner| scan.counts[&partner]),
            lines(&|partner| recent[partner.index()]),
        );
        let usual = scan
            .counts
            .keys()
            .map(|&partner| window.places(partner).len())
            .sum::<usize>() as f64
            / f64::from(window.len());
        let growth = lately.0 / lately.1 * (all.1 - lately.1) / (all.0 - lately.0);
        Self {
            window,
            start: scan.start.max(window.first()),
            since,
            growth,
            breadth: (all.0 / all.1 / usual).max(1.0),
        }
    }

    /// The evidence that is left once the background is allowed for.
    fn leaves(&self, partner: ItemId, split: Split) -> f64 {
        let (Split([(earlier_hits, earlier), (recent_hits, recent)]), window) =
            (split, self.window);
        let (all, lately) = (
            window.count_from(partner, self.start),
            window.count_from(partner, self.since),
        );
        let [outside_before, outside_after] = Split([
            (
                f64::from(all - lately) - earlier_hits,
                (self.since - self.start) as f64 - earlier,
            ),
            (
                f64::from(lately) - recent_hits,
                (window.position() + 1 - self.since) as f64 - recent,
            ),
        ])
        .shares();
        let [before, after] = split.shares();
        let expected = ((before + (outside_after - outside_before) * self.breadth) * self.growth)
            .clamp(0.0, 1.0);
        if (after - expected) * (after - before).signum() < LEAST_MOVE
            || (after - before).abs() < LEAST_MOVE
        {
            return 0.0;
        }
        Split([(expected * earlier, earlier), (recent_hits, recent)]).evidence()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_evidence_is_half_of_scipys_g_and_the_quick_check_never_hides_it() {
        // chi2_contingency([[10, 90], [12, 4]], correction=False, lambda_="log-likelihood")
        crate::stats::assert_close(
            Split([(10.0, 100.0), (12.0, 16.0)]).evidence(),
            29.676318 / 2.0,
            1e-6,
        );
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..20_000 {
            let split = Split(
                [rng.u32(32..2000), rng.u32(16..64)]
                    .map(|trials| (rng.u32(0..=trials).into(), trials.into())),
            );
            assert!(split.evidence() < 1e-6 || split.may_reach(split.evidence() * 0.999));
        }
    }
}
