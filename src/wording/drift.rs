//! Drift events, and the causes that they share, as sentences.

use crate::drift::{Cause, Event, Kind, Move, Partner};
use crate::model::{Direction, Items};
use crate::support::words;

/// The moves that a sentence names, each way.
const IN_SENTENCE: usize = 3;
/// The items that a shared cause names as examples, and its further partners each way.
const EXAMPLES: usize = 2;

pub const RARE_LEGEND: &str = "A partner is an item that occurs together with a rare one. \
    The percentages say how many of the rare item's transactions had the partner, before and after.";

pub const UTILITY_LEGEND: &str = "Utility is what some items earned together in a window of \
    transactions: quantity times price, or their number where the data has neither. \
    Each window is compared with the one before.";

fn amount(utility: f64) -> String {
    match utility {
        _ if utility.fract() == 0.0 => words::number(utility as u64),
        ..1.0 => format!("{utility:.1e}"),
        ..100.0 => format!("{utility:.2}"),
        _ => words::number(utility.round() as u64),
    }
}

fn figures(kind: Kind, moved: &Move) -> String {
    let figure = if kind == Kind::Rare {
        words::percent
    } else {
        amount
    };
    format!("({} to {})", figure(moved.before), figure(moved.after))
}

/// A partner or an itemset, with its values before and after.
pub fn describe_move(event: &Event, moved: &Move, items: &Items) -> String {
    let name = items.names(&moved.items).join(" + ");
    format!("{name} {}", figures(event.kind, moved))
}

/// One clause for the moves up and one for those down, where there are any.
fn clauses(event: &Event, items: &Items, verbs: [&str; 2]) -> Vec<String> {
    let mut clauses = Vec::new();
    for (verb, direction) in verbs.into_iter().zip([Direction::Up, Direction::Down]) {
        let moves = event.moves_going(direction).take(IN_SENTENCE);
        let named: Vec<String> = moves
            .map(|moved| describe_move(event, moved, items))
            .collect();
        if !named.is_empty() {
            clauses.push(format!("{verb} {}", words::list(&named, IN_SENTENCE)));
        }
    }
    clauses
}

pub fn sentence(event: &Event, items: &Items) -> String {
    if let Some(item) = event.item.map(|item| items.name(item)) {
        let clauses = clauses(event, items, ["now goes more with", "now goes less with"]);
        if clauses.is_empty() {
            return format!("The partners of {item} changed, though none stands out.");
        }
        return format!("{item} {}.", clauses.join("; it "));
    }
    let clauses = clauses(event, items, ["rose for", "fell for"]);
    if event.kind == Kind::Local {
        return format!("Utility {}.", clauses.join("; it "));
    }
    let mut sentence = "Utility changed across the board".to_owned();
    if let Some((before, after)) = event.totals {
        sentence += &format!(
            "; the window's went from {} to {}",
            amount(before),
            amount(after)
        );
    }
    for clause in clauses {
        sentence += &format!(". It {clause}");
    }
    sentence + "."
}

pub fn cause(cause: &Cause<'_>, items: &Items) -> String {
    match (&cause.events[..], cause.partners.first()) {
        ([only], _) => sentence(only, items),
        (_, Some(&leader)) => shared_partner(cause, leader, items),
        _ => sentence(&as_one(&cause.events), items),
    }
}

/// The events of one checkpoint. Its local ones name more of what moved than the global one does.
fn as_one(events: &[&Event]) -> Event {
    let global = events.iter().find(|event| event.kind == Kind::Global);
    let mut whole = (*global.unwrap_or(&events[0])).clone();
    for direction in [Direction::Up, Direction::Down] {
        let is_wanted =
            |event: &&&Event| event.kind == Kind::Local && event.direction == Some(direction);
        if let Some(local) = events.iter().find(is_wanted) {
            whole.moves.retain(|moved| moved.direction() != direction);
            whole.moves.extend_from_slice(&local.moves);
        }
    }
    whole
}

fn more_or_less(direction: Direction) -> &'static str {
    match direction {
        Direction::Up => "more",
        Direction::Down => "less",
    }
}

fn shared_partner(cause: &Cause<'_>, leader: Partner, items: &Items) -> String {
    let mut seen = Vec::new();
    let mut affected = Vec::new();
    for event in &cause.events {
        if let Some((item, moved)) = event.item.zip(leader.move_in(event))
            && !seen.contains(&item)
        {
            seen.push(item);
            affected.push(format!(
                "{} {}",
                items.name(item),
                figures(Kind::Rare, moved)
            ));
        }
    }
    if affected.len() == 1 {
        return sentence(cause.events[0], items);
    }
    let mut text = format!(
        "{} now go {} with {}: {}.",
        words::counted(affected.len(), "item"),
        more_or_less(leader.direction),
        items.name(leader.item),
        words::list(&affected, EXAMPLES)
    );
    let mut further = Vec::new();
    for direction in [Direction::Up, Direction::Down] {
        let others = cause.partners[1..]
            .iter()
            .filter(|other| other.direction == direction);
        let names: Vec<&str> = others
            .map(|other| items.name(other.item))
            .take(EXAMPLES)
            .collect();
        if !names.is_empty() {
            further.push(format!(
                "{} with {}",
                more_or_less(direction),
                words::list(&names, EXAMPLES)
            ));
        }
    }
    if !further.is_empty() {
        let who = if affected.len() == 2 {
            "Both"
        } else {
            "Most of them"
        };
        text += &format!(" {who} also go {}.", further.join(", and "));
    }
    text
}

/// When it began and was noticed. `place` names the transaction at a position.
pub fn timing(cause: &Cause<'_>, place: impl Fn(u64) -> String) -> String {
    let strongest = cause.events[0];
    let since = place(strongest.since);
    let raised = place(cause.first_raised());
    if strongest.kind != Kind::Rare {
        return format!("in the window from {since} to {raised}");
    }
    // Another item may have shown the change before it reached the strongest one.
    let since = if strongest.since < cause.first_raised() {
        since
    } else {
        place(
            cause
                .events
                .iter()
                .map(|event| event.since)
                .min()
                .unwrap_or(0),
        )
    };
    let events = words::counted(cause.events.len(), "event");
    format!("since about {since}; noticed at {raised}; {events}")
}
