//! Events that share a cause. One product launch raises an event for each item that it is bought with.

use std::ops::RangeInclusive;

use super::{Event, Kind, Move};
use crate::model::{Direction, ItemId};

/// A partner that was gained or lost.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Partner {
    pub item: ItemId,
    pub direction: Direction,
}

impl Partner {
    fn of(moved: &Move) -> Option<Self> {
        Some(Self {
            item: *moved.items.first()?,
            direction: moved.direction(),
        })
    }

    /// What the event says of this partner.
    pub fn move_in(self, event: &Event) -> Option<&Move> {
        event
            .moves
            .iter()
            .find(|moved| Self::of(moved) == Some(self))
    }
}

#[derive(Debug)]
pub struct Cause<'a> {
    /// The strongest first. Never empty.
    pub events: Vec<&'a Event>,
    /// For rare items: the partner that moved most in the strongest event, and then the others
    /// that most of its events name.
    pub partners: Vec<Partner>,
}

/// Each event is in one cause. The cause with the strongest event comes first.
pub fn causes(events: &[Event]) -> Vec<Cause<'_>> {
    let mut left: Vec<&Event> = events.iter().collect();
    left.sort_by(|a, b| strength(b).total_cmp(&strength(a)));
    // The strongest is taken from the end.
    left.reverse();
    let mut causes = Vec::new();
    while let Some(strongest) = left.pop() {
        let mut cause = Cause {
            events: vec![strongest],
            partners: Vec::new(),
        };
        if strongest.kind == Kind::Rare {
            cause.gather_by_partner(&mut left);
        } else {
            // One comparison of two windows raises a global event, and a local one each way.
            cause.gather(&mut left, |event| event.position == strongest.position);
        }
        cause
            .events
            .sort_by(|a, b| strength(b).total_cmp(&strength(a)));
        causes.push(cause);
    }
    causes
}

/// The evidence, or the largest relative move where a published detector gives none.
fn strength(event: &Event) -> f64 {
    let relative = |moved: &Move| (moved.after - moved.before).abs() / (moved.after + moved.before);
    match event.p_value {
        Some(p_value) => -p_value.ln(),
        None => event.moves.iter().map(relative).fold(0.0, f64::max),
    }
}

fn leading_partner(event: &Event) -> Option<Partner> {
    Partner::of(event.moves.first()?)
}

impl<'a> Cause<'a> {
    fn gather_by_partner(&mut self, left: &mut Vec<&'a Event>) {
        let strongest = self.events[0];
        let Some(leader) = leading_partner(strongest) else {
            return;
        };
        self.gather(left, |event| leader.move_in(event).is_some());
        let is_shared = |partner: &Partner| {
            let naming = self
                .events
                .iter()
                .filter(|event| partner.move_in(event).is_some());
            2 * naming.count() > self.events.len()
        };
        let named = strongest.moves.iter().filter_map(Partner::of);
        let shared: Vec<Partner> = named.filter(is_shared).collect();
        // Where one product replaces another, a late event may name only the loss.
        if self.events.len() > 1 {
            self.gather(left, |event| {
                leading_partner(event).is_some_and(|partner| shared.contains(&partner))
            });
        }
        self.partners = shared;
    }

    /// Takes the events that belong, as far as they overlap in time with those that it has.
    fn gather(&mut self, left: &mut Vec<&'a Event>, belongs: impl Fn(&Event) -> bool) {
        loop {
            let span = self.span();
            let overlaps =
                |event: &Event| event.since <= *span.end() && event.position >= *span.start();
            let known = self.events.len();
            self.events
                .extend(left.extract_if(.., |event| overlaps(event) && belongs(event)));
            if self.events.len() == known {
                return;
            }
        }
    }

    /// From the earliest beginning of its events to the latest alarm.
    fn span(&self) -> RangeInclusive<u64> {
        let first = self.events.iter().map(|event| event.since).min();
        let last = self.events.iter().map(|event| event.position).max();
        first.unwrap_or(0)..=last.unwrap_or(0)
    }

    /// The position of its first alarm.
    pub fn first_raised(&self) -> u64 {
        self.events
            .iter()
            .map(|event| event.position)
            .min()
            .unwrap_or(0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A negative partner is one that was lost.
    fn event(item: u32, span: RangeInclusive<u64>, partners: &[i32], p_value: f64) -> Event {
        let moved = |&partner: &i32| Move {
            items: vec![ItemId(partner.unsigned_abs())],
            before: 0.5,
            after: if partner > 0 { 0.9 } else { 0.1 },
        };
        Event {
            kind: Kind::Rare,
            position: *span.end(),
            since: *span.start(),
            item: Some(ItemId(item)),
            direction: None,
            totals: None,
            p_value: Some(p_value),
            moves: partners.iter().map(moved).collect(),
        }
    }

    #[test]
    fn a_replacement_is_one_cause_and_the_same_partner_at_another_time_is_another() {
        let events = [
            event(1, 100..=200, &[50, -51], 1e-20),
            event(2, 110..=260, &[50, -51], 1e-12),
            event(3, 250..=400, &[-51], 1e-11),
            event(4, 900..=950, &[50], 1e-15),
            event(5, 100..=200, &[-50], 1e-10),
            event(6, 100..=200, &[60], 1e-40),
        ];
        let items = |cause: &Cause<'_>| -> Vec<u32> {
            cause
                .events
                .iter()
                .map(|event| event.item.unwrap().0)
                .collect()
        };
        assert_eq!(
            causes(&events).iter().map(items).collect::<Vec<_>>(),
            [vec![6], vec![1, 2, 3], vec![4], vec![5]]
        );
    }
}
