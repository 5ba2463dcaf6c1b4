//! What a sentence tells of a history with many events: what it leads with, and which figures follow.

use super::PART_OF_SEASON;
use super::absence::is_borne_out;
use super::shapes::Narrator;
use crate::model::{Account, Claim, Event, Shape};

/// More figures than these cannot be taken in at one reading.
const MOST_FIGURES: usize = 4;

/// A change dwarfs one that is less than this part of its size.
const DWARFED: f64 = 1.0 / 3.0;

fn size(event: &Event) -> f64 {
    event.change().abs()
}

/// Whether it leaves the history at another level.
fn is_move(event: &Event) -> bool {
    !matches!(event.shape, Shape::Episode | Shape::Season)
}

/// Takes the events with the strongest first. Leaves the main one first and the others in the order
/// of time, and marks those that are told.
pub fn choose(narrator: &Narrator<'_>, events: &mut [Event]) -> Option<Account> {
    let can_be_told = |event: &&Event| !is_move(event) || narrator.has_baseline(event);
    let strongest = events.iter().find(can_be_told)?;
    let mut moves: Vec<&Event> = events.iter().filter(can_be_told).collect();
    moves.retain(|event| is_move(event));
    moves.sort_by_key(|event| event.since);

    let others = moves.iter().filter(|own| !is_same(own, strongest));
    // A lasting change is news, and a season is not.
    let weight = if strongest.shape == Shape::Season {
        PART_OF_SEASON
    } else {
        1.0
    };
    let dwarfs_the_rest =
        others.map(|own| size(own)).sum::<f64>() <= DWARFED * weight * size(strongest);
    let mut account = if dwarfs_the_rest {
        Account::of(strongest.clone())
    } else {
        let opening = events.iter().filter(|event| !can_be_told(event));
        let start = opening.map(|event| event.after.first()).max();
        from_start_to_now(narrator, &moves, start.unwrap_or(0))
            .unwrap_or_else(|| Account::of(there_and_back(&moves).clone()))
    };
    let approach = approach(&account, &moves).cloned();
    account.origin = approach.as_ref().map(|event| event.before.clone());
    add_sequels(&mut account, &moves);

    for event in events.iter_mut() {
        let is_on_the_way = account.moves > 1
            && is_move(event)
            && event.shape != Shape::Spike
            && narrator.has_baseline(event);
        let mut quoted = account
            .sequels
            .iter()
            .chain([&account.lead])
            .chain(&approach);
        event.is_told = is_on_the_way || quoted.any(|own| is_same(own, event));
    }
    events.sort_by_key(|event| (!is_same(event, &account.lead), event.since));
    Some(account)
}

fn is_same(one: &Event, other: &Event) -> bool {
    (one.shape, one.since) == (other.shape, other.since)
}

/// The largest moves that one sentence has room for and that none dwarfs, in the order of time.
fn largest<'e>(moves: &[&'e Event]) -> Vec<&'e Event> {
    let mut largest = moves.to_vec();
    largest.sort_by(|a, b| size(b).total_cmp(&size(a)));
    largest.truncate(MOST_FIGURES - 1);
    let least = largest.first().map_or(0.0, |first| DWARFED * size(first));
    largest.retain(|event| size(event) >= least);
    largest.sort_by_key(|event| event.since);
    largest
}

/// What leads where the moves cancel: a turn, which is the news of a rise and fall, or the first.
fn there_and_back<'e>(moves: &[&'e Event]) -> &'e Event {
    let largest = largest(moves);
    let turn = largest.iter().find(|event| event.shape == Shape::Turn);
    turn.unwrap_or(&largest[0])
}

/// The move that a leading turn reverses.
fn approach<'e>(account: &Account, moves: &[&'e Event]) -> Option<&'e Event> {
    let turn = &account.lead;
    if turn.shape != Shape::Turn || account.moves > 1 {
        return None;
    }
    let is_reversed = |event: &&&Event| {
        let way = turn.before.value - event.before.value;
        event.before.precedes(&turn.before)
            && way * turn.change() < 0.0
            && way * event.change() > 0.0
    };
    moves
        .iter()
        .filter(is_reversed)
        .copied()
        .max_by(|a, b| size(a).total_cmp(&size(b)))
}

/// Several moves as one change since the period `start`. None where they lead back to about there.
fn from_start_to_now(narrator: &Narrator<'_>, moves: &[&Event], start: usize) -> Option<Account> {
    // One period is not yet a level, so a spike is told after the rest.
    let (spike, moves): (Vec<&Event>, Vec<&Event>) =
        moves.iter().partition(|event| event.shape == Shape::Spike);
    if moves.len() < 2 {
        return None;
    }
    let whole = narrator.start_and_now(start, spike.first().map(|spike| spike.since))?;
    let largest_going = |sign: f64| {
        let going = moves.iter().filter(|event| event.change() * sign > 0.0);
        going.copied().max_by(|a, b| size(a).total_cmp(&size(b)))
    };
    let main = largest_going(whole.change())?;
    let setback = largest_going(-whole.change());
    let lead = Event {
        before: whole.before,
        after: whole.after,
        margin: whole.margin,
        is_steady: false,
        ..main.clone()
    };
    if size(&lead) < DWARFED * size(main) || !is_borne_out(&lead) {
        return None;
    }
    let shown = setback
        .filter(|setback| size(setback) >= DWARFED * size(&lead))
        .unwrap_or(main);
    let is_between = |claim: &&Claim| lead.before.precedes(claim) && claim.precedes(&lead.after);
    let ends = [&shown.before, &shown.after].into_iter().filter(is_between);
    let room = MOST_FIGURES - 2 - spike.len();
    Some(Account {
        waypoints: ends.take(room).cloned().collect(),
        moves: moves.len(),
        ..Account::of(lead)
    })
}

/// The large moves after the lead, and the last, which says where things are now. As far as there
/// is room.
fn add_sequels(account: &mut Account, moves: &[&Event]) {
    let largest = largest(moves);
    for &event in moves {
        let is_large = largest.iter().any(|own| is_same(own, event))
            && size(event) >= DWARFED * size(&account.lead);
        let is_last = moves.last().is_some_and(|last| is_same(last, event));
        let claims = account.claims();
        let latest = claims[claims.len() - 1];
        let follows = latest.precedes(&event.after)
            && (event.after.value - latest.value) * event.change() > 0.0;
        if follows && claims.len() < MOST_FIGURES && (is_large || is_last) {
            account.sequels.push(event.clone());
        }
    }
}
