//! Columns in which a row may have several options. Each option is a question of its own.

use std::sync::Arc;

use super::{Column, Value};
use crate::model::{AttributeId, Gap, ItemId, Note, ReadingSettings, Treatment, Verdict};
use crate::table::Table;

/// A period without any tick was not asked the question, if so many would be usual there.
const USUAL_TICKS: f64 = 15.0;

/// The verdict on a set with these items.
pub fn verdict(table: &Table<'_>, items: &[(ItemId, u64)]) -> Verdict {
    let labels = items.iter().map(|&(item, _)| table.items.value(item));
    let options = labels.filter(|&label| label != Treatment::NOTHING_TICKED);
    Verdict::Set {
        options: options.count(),
    }
}

/// A column for each option that is common enough, and a note on periods that were not asked.
pub fn options(
    table: &Table<'_>,
    reading: &ReadingSettings,
    attribute: AttributeId,
    items: &[(ItemId, u64)],
) -> (Vec<Column>, Option<Note>) {
    let name = table.items.attribute_name(attribute);
    let mut answered = Arc::clone(table.rows_answering(attribute));
    let is_nothing = |item: ItemId| table.items.value(item) == Treatment::NOTHING_TICKED;
    let mut note = None;
    let nothing = items.iter().find(|&&(item, _)| is_nothing(item));
    if let Some(empty) = nothing.and_then(|&(item, _)| table.rows_with(item)) {
        let ticking = table.count(&answered.without(empty));
        let answers = table.count(&answered);
        let share = 1.0 - table.size(empty) as f64 / table.size(&answered) as f64;
        let was_not_asked =
            |(&ticks, &rows): (&u32, &u32)| ticks == 0 && share * f64::from(rows) >= USUAL_TICKS;
        let is_gap: Vec<bool> = ticking.iter().zip(&answers).map(was_not_asked).collect();
        if is_gap.contains(&true) {
            let mut asked = answered.emptied();
            table.for_each_row(&answered, |period, row| {
                if !is_gap[period] {
                    asked.insert(row);
                }
            });
            answered = Arc::new(asked);
            note = Some(Note::NotAsked(Gap {
                columns: vec![name.to_owned()],
                is_gap,
                rate: share,
            }));
        }
    }
    let ticked = items.iter().filter(|&&(item, _)| !is_nothing(item));
    let values = ticked.filter_map(|&(item, _)| Value::of_item(table, reading, item));
    let column_of = |value| Column {
        name: Some(name.to_owned()),
        attribute: Some(attribute),
        ..Column::new(table, &answered, vec![value])
    };
    (values.map(column_of).collect(), note)
}
