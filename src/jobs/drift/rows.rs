//! A drift event as a row.

use chrono::{DateTime, NaiveTime};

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

pub fn time(seconds: i64) -> Option<String> {
    let time = DateTime::from_timestamp(seconds, 0)?.naive_utc();
    Some(if time.time() == NaiveTime::MIN {
        time.date().to_string()
    } else {
        time.to_string()
    })
}

pub fn state(event: &Event, time: Option<String>, items: &Items) -> NewEvent {
    let is_rare = event.kind == Kind::Rare;
    let described = |moved: &Move| describe_move(event, moved, items);
    let side = |direction| {
        event
            .moves
            .iter()
            .filter(move |moved| Direction::of(moved.after - moved.before) == direction)
    };
    let item = event.item.map(|item| items.name(item));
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
        sentence(event, items).into(),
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
