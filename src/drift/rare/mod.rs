//! Changes in the partners of rare items, after Huang, Koh, Dobbie and Pears,
//! "Detecting Changes in Rare Patterns from Data Streams".

mod background;
mod published;
mod scaled;
mod scan;
mod split;
mod window;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::{Event, Kind, Move};
use crate::model::{ItemId, Items, Share, named_enum};
use published::Monitor;
use scaled::ScaledMonitor;
use scan::{Recent, Scan};
use window::Window;

/// The partners that an event names, of those gained and of those lost.
const NAMED: usize = 5;

named_enum! {
    /// A test for drift in the partners of a rare item.
    RareDetector {
        /// Tests each partner's share over several spans, at a stated rate of false alarms
        Scan = "scan",
        /// The paper's M measure with the Page-Hinkley test
        PageHinkley = "page-hinkley",
        /// The paper's M measure with the Hoeffding bound on a flushing window
        Hoeffding = "hoeffding",
    }
}

named_enum! {
    /// The unit of a published detector's thresholds.
    Thresholds {
        /// M's own spread, so that one threshold suits any stream
        Scaled = "scaled",
        /// M itself, as the paper writes it
        Fixed = "fixed",
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RareSettings {
    pub window: u32,
    pub min_rare_support: Share,
    pub min_frequent_support: Share,
    pub detector: RareDetector,
    /// In a million transactions, over all items.
    pub false_alarms: f64,
    pub lambda: f64,
    pub delta: Option<f64>,
    /// None for the scan, and for fixed thresholds.
    #[serde(default)]
    pub thresholds: Option<Thresholds>,
}

impl RareSettings {
    /// By default the paper's.
    fn delta(&self) -> f64 {
        self.delta.unwrap_or(match self.detector {
            RareDetector::Hoeffding => 0.05,
            _ => 0.001,
        })
    }

    pub fn has_fixed_thresholds(&self) -> bool {
        self.detector != RareDetector::Scan && self.thresholds != Some(Thresholds::Scaled)
    }
}

impl Default for RareSettings {
    fn default() -> Self {
        Self {
            window: 10_000,
            min_rare_support: Share::percent(1),
            min_frequent_support: Share::percent(20),
            detector: RareDetector::Scan,
            false_alarms: 1.0,
            lambda: 1000.0,
            delta: None,
            thresholds: None,
        }
    }
}

#[derive(Serialize, Deserialize)]
enum Watch {
    Scan(Scan),
    Published(Box<Monitor>),
    Scaled(Box<ScaledMonitor>),
}

/// What a watch found.
struct Alarm {
    since: u64,
    p_value: Option<f64>,
    moves: Vec<Move>,
}

#[derive(Serialize, Deserialize)]
pub struct RareDrift {
    settings: RareSettings,
    window: Window,
    watches: HashMap<ItemId, Watch>,
    /// Occurrences of tracked items so far, over which the false alarms are spread.
    occurrences: u64,
    #[serde(skip)]
    recent: Recent,
}

impl RareDrift {
    pub fn new(settings: RareSettings) -> Self {
        Self {
            settings,
            window: Window::default(),
            watches: HashMap::default(),
            occurrences: 0,
            recent: Recent::default(),
        }
    }

    /// Must come before the first transaction with a new item, and before [`Self::restore`].
    pub fn learn(&mut self, items: &Items) {
        self.window.questions.learn(items);
    }

    /// Rebuilds the counts, which a saved state leaves out.
    pub fn restore(&mut self) {
        self.window.reindex();
        for (&item, watch) in &mut self.watches {
            if let Watch::Scan(scan) = watch {
                scan.recount(item, &self.window);
            }
        }
    }

    pub fn has_tracked(&self) -> bool {
        self.occurrences > 0
    }

    /// `named` says by item id which are tracked; without it the supports decide.
    pub fn push(&mut self, basket: &[ItemId], named: Option<&[bool]>) -> Vec<Event> {
        if self.window.len() == self.settings.window {
            self.expire(named.is_none());
        }
        self.window.push(basket);
        let mut events = Vec::new();
        for &item in basket {
            let is_tracked = named.map_or_else(|| self.is_rare(item), |named| named[item.index()]);
            if is_tracked {
                self.occurrences += 1;
                let start = || Watch::new(item, &self.window, &self.settings);
                self.watches.entry(item).or_insert_with(start);
            }
            if let Some(alarm) = self.feed(item, is_tracked) {
                events.push(alarm.into_event(item, self.window.position()));
            }
        }
        events
    }

    fn is_rare(&self, item: ItemId) -> bool {
        let count = self.window.places(item).len() as u32;
        let exceeds = |support: Share| support.is_exceeded(count, self.window.len());
        count > 1
            && exceeds(self.settings.min_rare_support)
            && !exceeds(self.settings.min_frequent_support)
    }

    /// Gives the latest transaction to the item's watch. That goes on counting while the item is
    /// not tracked, but raises no alarm.
    fn feed(&mut self, item: ItemId, is_tracked: bool) -> Option<Alarm> {
        let watch = self.watches.get_mut(&item)?;
        let entry = self.window.entry(self.window.position());
        let alarm = match watch {
            Watch::Scan(scan) => {
                scan.add(entry);
                if !is_tracked {
                    return None;
                }
                let allowed_so_far = self.settings.false_alarms / 1e6 * entry.position as f64;
                let level = allowed_so_far / self.occurrences as f64;
                scan.test(item, &self.window, level, &mut self.recent)
            }
            Watch::Published(monitor) => monitor.add(item, entry, &self.settings),
            Watch::Scaled(monitor) => {
                monitor.add(item, entry, &self.window.questions, &self.settings)
            }
        };
        alarm.filter(|_| is_tracked)
    }

    /// Drops the oldest transaction.
    fn expire(&mut self, drops_watches: bool) {
        let oldest = self.window.entry(self.window.first());
        for item in oldest.items {
            let left = self.window.places(*item).len() as u32 - 1;
            // A watch lasts down to half the threshold, so that an item near it is not counted over and over.
            let is_worth_watching = self
                .settings
                .min_rare_support
                .is_exceeded(2 * left, self.window.len());
            if drops_watches && !is_worth_watching {
                self.watches.remove(item);
            } else if let Some(Watch::Scan(scan)) = self.watches.get_mut(item) {
                scan.remove(oldest);
            }
        }
        self.window.pop();
    }
}

impl Watch {
    fn new(item: ItemId, window: &Window, settings: &RareSettings) -> Self {
        if settings.detector == RareDetector::Scan {
            Self::Scan(Scan::new(item, window))
        } else if settings.has_fixed_thresholds() {
            Self::Published(Box::default())
        } else {
            Self::Scaled(Box::default())
        }
    }
}

impl Alarm {
    fn into_event(mut self, item: ItemId, position: u64) -> Event {
        let size = |moved: &Move| (moved.after - moved.before).abs();
        self.moves.sort_by(|a, b| {
            size(b)
                .total_cmp(&size(a))
                .then_with(|| a.items.cmp(&b.items))
        });
        let mut named = [0; 2];
        self.moves.retain(|moved| {
            let side = &mut named[usize::from(moved.after > moved.before)];
            *side += 1;
            *side <= NAMED
        });
        let Self {
            since,
            p_value,
            moves,
        } = self;
        Event {
            kind: Kind::Rare,
            position,
            since,
            item: Some(item),
            direction: None,
            totals: None,
            p_value,
            moves,
        }
    }
}

#[cfg(test)]
mod tests;
