//! A drift event as a sentence.

use crate::drift::{Event, Kind, Move};
use crate::model::{Direction, Items};
use crate::support::words;

/// The moves that a sentence names, each way.
const IN_SENTENCE: usize = 3;

fn amount(utility: f64) -> String {
    match utility {
        0.0 => "0".to_owned(),
        ..1.0 => format!("{utility:.1e}"),
        ..100.0 => format!("{utility:.2}"),
        _ => words::number(utility.round() as u64),
    }
}

/// A partner or an itemset, with its values before and after.
pub fn describe_move(event: &Event, moved: &Move, items: &Items) -> String {
    let figure = if event.kind == Kind::Rare {
        words::percent
    } else {
        amount
    };
    let name = items.names(&moved.items).join(" + ");
    format!(
        "{name} ({} to {})",
        figure(moved.before),
        figure(moved.after)
    )
}

pub fn sentence(event: &Event, items: &Items) -> String {
    let described = |moved: &Move| describe_move(event, moved, items);
    let side = |direction| {
        event
            .moves
            .iter()
            .filter(move |moved| Direction::of(moved.after - moved.before) == direction)
    };
    let clause = |verb: &str, direction| {
        let named: Vec<String> = side(direction).take(IN_SENTENCE).map(described).collect();
        (!named.is_empty()).then(|| format!("{verb} {}", words::list(&named, IN_SENTENCE)))
    };
    let clauses = |up, down| {
        [clause(up, Direction::Up), clause(down, Direction::Down)]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
    };
    let item = event.item.map(|item| items.name(item));
    match (item, event.kind) {
        (Some(item), _) if event.moves.is_empty() => {
            format!("The partners of {item} changed, though none stands out.")
        }
        (Some(item), _) => format!(
            "{item} {}.",
            clauses("now goes more with", "now goes less with").join("; it ")
        ),
        (None, Kind::Local) => format!("Utility {}.", clauses("rose for", "fell for").concat()),
        (None, _) => {
            let totals = event.totals.map(|(before, after)| {
                format!(
                    "; the window's went from {} to {}",
                    amount(before),
                    amount(after)
                )
            });
            let details: String = clauses("It rose for", "It fell for")
                .iter()
                .map(|clause| format!(" {clause}."))
                .collect();
            format!(
                "Utility changed across the board{}.{details}",
                totals.unwrap_or_default()
            )
        }
    }
}
