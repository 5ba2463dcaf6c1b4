//! A drift event as a row and a sentence.

use chrono::{DateTime, NaiveTime};

use crate::drift::{Event, Kind, Move};
use crate::model::{Direction, Items, Named, words};
use crate::store::NewEvent;

pub const EVENT_COLUMNS: [&str; 13] = [
    "kind",
    "item",
    "position",
    "since",
    "time",
    "direction",
    "gained",
    "lost",
    "itemsets",
    "value_before",
    "value_after",
    "p_value",
    "summary",
];
pub const ITEMSET_COLUMNS: [&str; 5] = ["position", "rank", "itemset", "utility", "distance"];

/// The moves that a sentence names, each way.
const IN_SENTENCE: usize = 3;

pub fn time(seconds: i64) -> Option<String> {
    let time = DateTime::from_timestamp(seconds, 0)?.naive_utc();
    Some(if time.time() == NaiveTime::MIN {
        time.date().to_string()
    } else {
        time.to_string()
    })
}

fn amount(utility: f64) -> String {
    match utility {
        0.0 => "0".to_owned(),
        ..1.0 => format!("{utility:.1e}"),
        ..100.0 => format!("{utility:.2}"),
        _ => words::number(utility.round() as u64),
    }
}

pub fn state(event: &Event, time: Option<String>, items: &Items) -> NewEvent {
    let is_rare = event.kind == Kind::Rare;
    let described = |moved: &Move| {
        let [before, after] =
            [moved.before, moved.after].map(if is_rare { words::percent } else { amount });
        format!(
            "{} ({before} to {after})",
            items.names(&moved.items).join(" + ")
        )
    };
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
    let summary = match (item, event.kind) {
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
    };
    let partners = |direction| {
        is_rare.then(|| {
            side(direction)
                .map(|moved| items.label(&moved.items))
                .collect::<Vec<_>>()
                .join(", ")
        })
    };
    let itemsets = (!is_rare).then(|| {
        event
            .moves
            .iter()
            .map(described)
            .collect::<Vec<_>>()
            .join("; ")
    });
    let (before, after) = event
        .totals
        .or(event.moves.first().map(|moved| (moved.before, moved.after)))
        .unzip();
    let values = [
        event.kind.name().into(),
        item.into(),
        (event.position as i64).into(),
        (event.since as i64).into(),
        time.into(),
        event.direction.map(Named::name).into(),
        partners(Direction::Up).into(),
        partners(Direction::Down).into(),
        itemsets.into(),
        before.into(),
        after.into(),
        event.p_value.into(),
        summary.into(),
    ];
    NewEvent {
        values,
        moves: event
            .moves
            .iter()
            .map(|moved| (items.label(&moved.items), moved.before, moved.after))
            .collect(),
    }
}
