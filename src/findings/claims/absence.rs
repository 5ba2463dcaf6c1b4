//! The tests for "emerged" and "vanished": an outcome starts from about zero, or ends there.

use std::ops::Range;

use super::pools::Pool;
use super::shapes::Narrator;
use crate::model::{Claim, Event, Shape};

/// An outcome counts as absent while its share stays below this part of its level when present.
const ABSENT_PART: f64 = 0.04;

/// One empty period at the end is a spike; "vanished" takes at least so many.
const FEWEST_PERIODS_GONE: usize = 2;

/// An absence is no accident of a few rows where so many hits were to be expected in it, at the
/// level of the [`NEIGHBOURS`] periods beside it.
const LEAST_MISSING_HITS: f64 = 7.0;
const NEIGHBOURS: usize = 3;

impl Narrator<'_> {
    /// The same event as one that starts from about zero or ends there, if it was observed to.
    pub fn absence(&self, event: &Event) -> Option<Event> {
        if !self.telling.can_be_absent {
            return None;
        }
        let limit = ABSENT_PART * event.before.value.max(event.after.value);
        let is_absent = |point: &usize| self.pools.sums(&(*point..point + 1)).estimate() <= limit;
        let before = self.points_of(&event.before);
        let after = self.points_of(&event.after);
        if event.change() > 0.0 {
            let first = (0..self.points).take_while(is_absent).count();
            self.emerged(first, before, after)
        } else {
            let gone = (0..self.points).rev().take_while(is_absent).count();
            self.vanished(self.points - gone, before, after)
        }
    }

    /// The outcome is absent up to the point `first`. The ranges are those of the event's figures.
    fn emerged(&self, first: usize, before: Range<usize>, after: Range<usize>) -> Option<Event> {
        // A launch late in a period leaves that one between the two levels.
        let is_at_event = first + 1 >= before.end && first < after.end;
        if !is_at_event || !self.is_missed(0..first, first..first + NEIGHBOURS) {
            return None;
        }
        let start = after.start.max(first);
        let absent = Pool::new(0..first, 0);
        let present = Pool::new(start..after.end, start);
        let comparison = self.pools.compare(absent, present, 1.0)?;
        is_tiny(comparison.before.value, comparison.after.value)
            .then(|| self.plain(Shape::Emerged, first, comparison))
    }

    /// The same where it is absent from the point `first` on.
    fn vanished(&self, first: usize, before: Range<usize>, after: Range<usize>) -> Option<Event> {
        let gone = first..self.points;
        let is_at_event = first <= after.start + 1 && first > before.start;
        if gone.len() < FEWEST_PERIODS_GONE
            || !is_at_event
            || !self.is_missed(gone.clone(), first.saturating_sub(NEIGHBOURS)..first)
        {
            return None;
        }
        let end = before.end.min(first);
        let present = Pool::new(before.start..end, end - 1);
        let absent = Pool::new(gone, first);
        let comparison = self.pools.compare(present, absent, -1.0)?;
        is_tiny(comparison.after.value, comparison.before.value)
            .then(|| self.plain(Shape::Vanished, first, comparison))
    }

    /// The points from the first of its periods to the last.
    fn points_of(&self, claim: &Claim) -> Range<usize> {
        self.point(claim.first())..self.point(claim.last()) + 1
    }

    /// Whether the outcome would have shown in the `absent` points, at its level `beside` them.
    fn is_missed(&self, absent: Range<usize>, beside: Range<usize>) -> bool {
        let level = self
            .pools
            .sums(&(beside.start..beside.end.min(self.points)))
            .estimate();
        self.pools.sums(&absent).effective_rows() * level
            >= LEAST_MISSING_HITS * self.telling.observed.design_effect
    }
}

/// False where its shape speaks of an absence that its figures do not show.
pub fn is_borne_out(event: &Event) -> bool {
    match event.shape {
        Shape::Emerged => is_tiny(event.before.value, event.after.value),
        Shape::Vanished => is_tiny(event.after.value, event.before.value),
        _ => true,
    }
}

/// Shortening the pools may have lowered the level that the absence was judged against.
fn is_tiny(absent: f64, present: f64) -> bool {
    absent <= ABSENT_PART * present
}
