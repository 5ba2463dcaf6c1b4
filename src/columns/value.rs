//! One value of a column, with the rows that have it and the term that names it.

use std::sync::Arc;

use crate::model::{ItemId, Items, ReadingSettings, Term, TermValue, Treatment, fold};
use crate::table::{RowSet, Table};

/// One value of a column, or one slice of its numbers.
#[derive(Clone)]
pub struct Value {
    /// Several where it was renamed, the latest last.
    pub terms: Vec<TermValue>,
    /// The item that stands for it in a rule.
    pub item: ItemId,
    pub rows: Arc<RowSet>,
    pub size: usize,
    /// For a slice that holds one number alone, that number.
    pub only_number: Option<f64>,
    /// Whether its history is that of the recording, as when a new form brought or dropped it.
    pub is_recoded: bool,
}

impl Value {
    pub(super) fn new(table: &Table<'_>, item: ItemId, rows: Arc<RowSet>) -> Self {
        Self {
            terms: Vec::new(),
            item,
            size: table.size(&rows),
            rows,
            only_number: None,
            is_recoded: false,
        }
    }

    /// None for an item that is too rare to have a bitmap.
    pub(super) fn of_item(
        table: &Table<'_>,
        reading: &ReadingSettings,
        item: ItemId,
    ) -> Option<Self> {
        let rows = Arc::clone(table.rows_with(item)?);
        Some(Self {
            terms: vec![value_of_item(table.items, reading, item)],
            ..Self::new(table, item, rows)
        })
    }
}

/// A bin becomes its range, and any other item its name.
pub(super) fn value_of_item(items: &Items, reading: &ReadingSettings, item: ItemId) -> TermValue {
    let label = items.value(item);
    let column = items
        .get(item)
        .attribute
        .map(|id| fold(items.attribute_name(id)));
    let range = match column.and_then(|column| reading.treatments.get(&column)) {
        Some(Treatment::Binned(bins)) => bins.range_of(label),
        _ => None,
    };
    range.unwrap_or_else(|| TermValue::Named(label.to_owned()))
}

pub fn term_of_item(items: &Items, reading: &ReadingSettings, item: ItemId) -> Term {
    let attribute = items.get(item).attribute;
    Term {
        column: attribute.map(|id| items.attribute_name(id).to_owned()),
        values: vec![value_of_item(items, reading, item)],
    }
}
