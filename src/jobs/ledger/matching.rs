//! Which of a finding's events are in the ledger, although more data redates and reshapes them.
//!
//! Periods are named by their position in the analysed window, and are negative before it.

use crate::model::{Direction, Shape};

/// A date moves by up to so many periods as more data comes in.
const DRIFT: i64 = 1;

/// For so many periods, a weak event may still be gathering the evidence to show.
const SETTLING: i64 = 3;

#[derive(Clone, Copy, Debug)]
pub struct Placed {
    pub shape: Shape,
    pub direction: Direction,
    pub since: i64,
    pub until: Option<i64>,
}

/// An entry of the ledger about the same subject.
#[derive(Clone, Copy, Debug)]
pub struct Known {
    pub event: Placed,
    /// The last period that had been analysed.
    pub seen: i64,
    /// False where it was entered for a related finding.
    pub is_of_same_finding: bool,
    /// False where it was told of another value of the column, whose direction says nothing.
    pub has_same_outcome: bool,
}

impl Placed {
    /// Where the history moves: the first period at the new level, and whether that is higher.
    fn edges(&self) -> Vec<(i64, bool)> {
        let rises = self.direction == Direction::Up;
        let mut edges = vec![(self.since, rises)];
        if let Some(until) = self.until.filter(|_| self.shape == Shape::Episode) {
            edges.push((until + 1, !rises));
        }
        edges
    }

    /// Whether it had had its time to show when this period was analysed. A season never has.
    pub fn was_settled_by(&self, period: i64) -> bool {
        self.shape != Shape::Season && self.since + SETTLING < period
    }

    pub fn is_gradual(&self) -> bool {
        matches!(self.shape, Shape::Trend | Shape::Turn)
    }
}

impl Known {
    fn goes_same_way(&self, event: &Placed) -> bool {
        !self.has_same_outcome || self.event.direction == event.direction
    }

    /// Whether the event is this one or a part of it. An entry may cover several so.
    fn covers(&self, event: &Placed) -> bool {
        if self.event.shape == Shape::Season || event.shape == Shape::Season {
            return self.event.shape == event.shape;
        }
        if event.since > self.seen {
            return false;
        }
        let is_known_edge = |&(period, rises): &(i64, bool)| {
            self.event.edges().iter().any(|&(own, own_rises)| {
                (own - period).abs() <= DRIFT && (own_rises == rises || !self.has_same_outcome)
            })
        };
        let stretch = self.event.since - DRIFT..=self.event.until.unwrap_or(self.seen);
        let is_step_of_it = self.event.is_gradual() && stretch.contains(&event.since);
        event.edges().iter().any(is_known_edge) || is_step_of_it && self.goes_same_way(event)
    }

    /// Whether the event can be this one with another date. An entry stands for one event only so.
    fn may_have_become(&self, event: &Placed) -> bool {
        let are_seasons = [self.event.shape, event.shape].contains(&Shape::Season);
        // A trend that outlasts the window begins wherever the window does.
        let outlasts_window = self.event.is_gradual() && event.is_gradual() && event.since <= 0;
        let latest = self
            .event
            .until
            .filter(|_| self.event.shape == Shape::Episode)
            .unwrap_or(self.seen);
        let had_begun = event.since <= latest + DRIFT || outlasts_window;
        // An old entry that the fit has dropped must not swallow what the next period brings.
        let is_far_and_new = event.since > self.seen && self.event.was_settled_by(event.since);
        let was_over_before = event.shape == Shape::Episode
            && event
                .until
                .is_some_and(|until| until + DRIFT < self.event.since);
        !are_seasons
            && self.goes_same_way(event)
            && had_begun
            && !is_far_and_new
            && !was_over_before
    }
}

/// For each of one finding's events, the position of the entry that stands for it.
pub fn recognise(events: &[Placed], known: &[Known]) -> Vec<Option<usize>> {
    let mut entries: Vec<Option<usize>> = events
        .iter()
        .map(|event| known.iter().position(|entry| entry.covers(event)))
        .collect();
    let is_taken = |entry: &Known| events.iter().any(|event| entry.covers(event));
    let mut pairs = Vec::new();
    for (position, event) in events.iter().enumerate() {
        for (index, entry) in known.iter().enumerate() {
            if !is_taken(entry) && entry.may_have_become(event) {
                pairs.push(((entry.event.since - event.since).abs(), position, index));
            }
        }
    }
    pairs.sort_unstable();
    for (_, position, index) in pairs {
        if entries[position].is_none() && !entries.contains(&Some(index)) {
            entries[position] = Some(index);
        }
    }
    entries
}

/// The last period up to which the finding has been reported. `entries` are those recognised.
pub fn reported_until(known: &[Known], entries: &[Option<usize>]) -> Option<i64> {
    let own = known.iter().filter(|entry| entry.is_of_same_finding);
    let recognised = entries.iter().flatten().map(|&index| &known[index]);
    own.chain(recognised).map(|entry| entry.seen).max()
}

#[cfg(test)]
mod tests {
    use super::*;
    use Direction::{Down, Up};
    use Shape::{Episode, Season, Shift, Spike, Trend};

    fn event(shape: Shape, direction: Direction, since: i64) -> Placed {
        Placed {
            shape,
            direction,
            since,
            until: None,
        }
    }

    fn episode(direction: Direction, since: i64, until: i64) -> Placed {
        Placed {
            until: Some(until),
            ..event(Episode, direction, since)
        }
    }

    /// Which of the events are news after `told` was delivered in the period `seen`.
    fn news(told: Placed, seen: i64, events: &[Placed]) -> Vec<bool> {
        let known = Known {
            event: told,
            seen,
            is_of_same_finding: true,
            has_same_outcome: true,
        };
        let entries = recognise(events, &[known]);
        let last = reported_until(&[known], &entries).unwrap();
        let sightings = events.iter().zip(entries);
        sightings
            .map(|(event, entry)| entry.is_none() && !event.was_settled_by(last))
            .collect()
    }

    #[test]
    fn old_events_that_a_new_fit_brings_out_are_no_news() {
        let told = event(Shift, Up, 20);
        let refit = [
            episode(Down, 3, 4),
            event(Shift, Up, 12),
            told,
            episode(Up, 31, 31),
        ];
        assert_eq!(news(told, 30, &refit), [false, false, false, true]);
    }

    #[test]
    fn an_entry_that_the_fit_has_dropped_does_not_swallow_a_new_spike() {
        assert_eq!(
            news(event(Shift, Up, 5), 30, &[event(Spike, Up, 31)]),
            [true]
        );
    }

    #[test]
    fn a_spike_that_becomes_something_else_is_no_news() {
        for later in [
            event(Shift, Up, 8),
            event(Shift, Up, 9),
            event(Trend, Up, 2),
            episode(Up, 8, 10),
            episode(Down, 3, 7),
        ] {
            assert_eq!(news(event(Spike, Up, 8), 8, &[later]), [false], "{later:?}");
        }
    }

    #[test]
    fn a_second_jump_is_news_however_soon_and_whichever_way() {
        let first = event(Shift, Up, 8);
        for second in [
            event(Spike, Up, 16),
            event(Spike, Up, 10),
            event(Shift, Down, 16),
            event(Season, Up, 8),
        ] {
            assert_eq!(
                news(first, 9, &[second, first]),
                [true, false],
                "{second:?}"
            );
        }
        assert_eq!(news(first, 9, &[event(Shift, Up, 16)]), [true]);
    }

    #[test]
    fn an_event_that_was_too_weak_at_first_is_news_later() {
        let late = event(Shift, Up, 22);
        assert_eq!(
            news(event(Shift, Up, 5), 23, &[event(Shift, Up, 5), late]),
            [false, true]
        );
        assert_eq!(news(episode(Up, 5, 6), 23, &[late]), [true]);
    }

    #[test]
    fn a_trend_covers_the_steps_that_it_is_told_as_later() {
        let steps = [
            event(Shift, Up, 5),
            event(Shift, Up, 11),
            event(Spike, Up, 15),
        ];
        assert_eq!(news(event(Trend, Up, 0), 14, &steps), [false, false, true]);
    }
}
