//! Changes in the partners of rare items, after Huang, Koh, Dobbie and Pears,
//! "Detecting Changes in Rare Patterns from Data Streams".

mod published;
mod scan;
mod window;

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use super::{Event, Kind, Move};
use crate::model::{ItemId, Share, named_enum};
use published::Monitor;
use scan::{Scan, Scratch};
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
        }
    }
}

#[derive(Serialize, Deserialize)]
enum Watch {
    Scan(Scan),
    Published(Box<Monitor>),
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
    scratch: Scratch,
}

impl RareDrift {
    pub fn new(settings: RareSettings) -> Self {
        Self {
            settings,
            window: Window::default(),
            watches: HashMap::default(),
            occurrences: 0,
            scratch: Scratch::default(),
        }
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
        self.expire(named.is_none());
        self.window.push(basket);
        let mut events = Vec::new();
        for &item in basket {
            let (count, total) = (self.window.places(item).len() as u32, self.window.len());
            let Self {
                settings, window, ..
            } = self;
            let is_tracked = named.map_or_else(
                || {
                    count > 1
                        && settings.min_rare_support.is_exceeded(count, total)
                        && !settings.min_frequent_support.is_exceeded(count, total)
                },
                |named| named[item.index()],
            );
            let start = || match settings.detector {
                RareDetector::Scan => Watch::Scan(Scan::new(item, window)),
                _ => Watch::Published(Box::default()),
            };
            let watch = if is_tracked {
                Some(self.watches.entry(item).or_insert_with(start))
            } else {
                self.watches.get_mut(&item)
            };
            self.occurrences += u64::from(is_tracked);
            let alarm = match watch {
                Some(Watch::Scan(scan)) => {
                    scan.add(basket, window.position());
                    let level = settings.false_alarms / 1e6 * window.position() as f64
                        / self.occurrences as f64;
                    is_tracked
                        .then(|| scan.test(item, window, level, &mut self.scratch))
                        .flatten()
                }
                Some(Watch::Published(monitor)) => monitor
                    .add(item, basket, window.position(), settings)
                    .filter(|_| is_tracked),
                None => None,
            };
            events.extend(alarm.map(|alarm| alarm.into_event(item, window.position())));
        }
        events
    }

    fn expire(&mut self, drops_watches: bool) {
        let total = self.window.len();
        if total < self.settings.window {
            return;
        }
        let (position, basket) = self.window.pop();
        for item in &basket {
            // A watch outlives a dip below the threshold, so that an item near it is not counted over and over.
            let count = self.window.places(*item).len() as u32;
            if drops_watches && !self.settings.min_rare_support.is_exceeded(2 * count, total) {
                self.watches.remove(item);
            } else if let Some(Watch::Scan(scan)) = self.watches.get_mut(item) {
                scan.remove(&basket, position);
            }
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
