//! A drift event as a row.

use crate::drift::{Event, Kind, Move};
use crate::model::{Direction, Items, Named};
use crate::store::NewEvent;
use crate::wording::drift::{describe_move, sentence};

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

pub fn state(event: &Event, time: Option<String>, items: &Items) -> NewEvent {
    let is_rare = event.kind == Kind::Rare;
    let partners = |direction| {
        let names = event
            .moves_going(direction)
            .map(|moved| items.label(&moved.items));
        is_rare.then(|| names.collect::<Vec<_>>().join(", "))
    };
    let described = event
        .moves
        .iter()
        .map(|moved| describe_move(event, moved, items));
    let itemsets = (!is_rare).then(|| described.collect::<Vec<_>>().join("; "));
    let largest = event.moves.first().map(|moved| (moved.before, moved.after));
    let (before, after) = event.totals.or(largest).unzip();
    let values = [
        event.kind.name().into(),
        event.item.map(|item| items.name(item)).into(),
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
        sentence(event, items).into(),
    ];
    let named = |moved: &Move| (items.label(&moved.items), moved.before, moved.after);
    NewEvent {
        values,
        moves: event.moves.iter().map(named).collect(),
    }
}
