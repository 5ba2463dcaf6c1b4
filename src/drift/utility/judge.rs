//! From the comparison of two windows to events.

use super::contrast::Contrast;
use super::{LEAST_CHANGE, UtilityDetector, UtilityDrift};
use crate::drift::{Event, Kind, Move};
use crate::model::{Direction, ItemId};

/// The itemsets that an event names.
const NAMED: usize = 5;

type Tested = (Vec<ItemId>, Contrast);

/// A window against the one before.
pub struct Comparison {
    /// Of their whole utilities.
    pub overall: Contrast,
    pub itemsets: Vec<Tested>,
    /// The sum of the later window's distances to the root vector, and how it moved.
    pub distance: f64,
    pub distance_change: f64,
}

impl UtilityDrift {
    pub(super) fn judge(&mut self, mut comparison: Comparison) -> Vec<Event> {
        let size = |(_, contrast): &Tested| contrast.change().abs();
        comparison
            .itemsets
            .sort_by(|a, b| size(b).total_cmp(&size(a)));
        let tested = comparison.itemsets.len();
        let drifting: Vec<&Tested> = comparison
            .itemsets
            .iter()
            .filter(|(_, contrast)| self.has_drifted(contrast, tested))
            .collect();
        self.forget_reports();

        let mut events = Vec::new();
        if let Some(direction) = self.global_direction(&comparison, &drifting)
            && (self.is_published() || self.report_once(&[], direction))
        {
            let all: Vec<&Tested> = comparison.itemsets.iter().collect();
            let named = if drifting.is_empty() { &all } else { &drifting };
            events.push(self.event(direction, named, Some(&comparison.overall)));
        }
        for direction in [Direction::Up, Direction::Down] {
            let mut moved = drifting.clone();
            moved.retain(|(items, contrast)| {
                Direction::of(contrast.change()) == direction && self.report_once(items, direction)
            });
            if !moved.is_empty() {
                events.push(self.event(direction, &moved, None));
            }
        }
        events
    }

    fn is_published(&self) -> bool {
        self.settings.detector == UtilityDetector::Published
    }

    /// For one of so many tests. Half of alpha goes to the window's whole utility, and half to the itemsets.
    fn has_drifted(&self, contrast: &Contrast, tests: usize) -> bool {
        let alpha = self.settings.alpha();
        if self.is_published() {
            return contrast.passes_published(alpha);
        }
        contrast.p_value() * 2.0 * tests as f64 <= alpha
            && contrast.change().abs() >= LEAST_CHANGE * contrast.before
    }

    /// None unless the window's whole utility has moved, or most of its itemsets have.
    fn global_direction(
        &mut self,
        comparison: &Comparison,
        drifting: &[&Tested],
    ) -> Option<Direction> {
        if self.is_published() {
            return self
                .cut_points
                .add(comparison.distance, self.settings.alpha());
        }
        if self.has_drifted(&comparison.overall, 1) {
            return Some(Direction::of(comparison.overall.change()));
        }
        let is_most = 2 * drifting.len() > comparison.itemsets.len();
        (is_most && distinct(drifting).len() > 1).then(|| Direction::of(comparison.distance_change))
    }

    /// Drops the reports of changes that have left both windows.
    fn forget_reports(&mut self) {
        let next = self.position + u64::from(self.settings.interval);
        let reach = 2 * u64::from(self.settings.window);
        self.reported.retain(|(earlier, ..)| next - earlier < reach);
    }

    /// Whether this is news. Windows that overlap would show one change at several checkpoints.
    fn report_once(&mut self, items: &[ItemId], direction: Direction) -> bool {
        let is_known = self.reported.iter().any(|(earlier, known, way)| {
            let covers = known.is_empty() || known.iter().any(|item| items.contains(item));
            *earlier < self.position && *way == direction && covers
        });
        if !is_known {
            self.reported
                .push((self.position, items.to_vec(), direction));
        }
        !is_known
    }

    /// With `overall`, a global event.
    fn event(&self, direction: Direction, moved: &[&Tested], overall: Option<&Contrast>) -> Event {
        let length = u64::from(self.settings.window);
        let contrasts = moved.iter().map(|(_, contrast)| contrast).chain(overall);
        let p_value = contrasts.map(Contrast::p_value).fold(1.0, f64::min);
        Event {
            kind: if overall.is_some() {
                Kind::Global
            } else {
                Kind::Local
            },
            position: self.position,
            since: self.position + 1 - length,
            item: None,
            direction: Some(direction),
            totals: overall
                .filter(|_| self.position >= 2 * length)
                .map(|overall| (overall.before, overall.after)),
            p_value: (!self.is_published()).then_some(p_value),
            moves: distinct(moved),
        }
    }
}

/// The first itemsets that share no item, since one item's change moves all that hold it.
fn distinct(moved: &[&Tested]) -> Vec<Move> {
    let mut moves: Vec<Move> = Vec::new();
    for (items, contrast) in moved {
        let mut named = moves.iter().flat_map(|named| &named.items);
        if moves.len() < NAMED && !named.any(|item| items.contains(item)) {
            moves.push(Move {
                items: items.clone(),
                before: contrast.before,
                after: contrast.after,
            });
        }
    }
    moves
}
