//! Step 1, columns: what each column is, and which segments and outcomes can be made of it.

mod question;

pub use question::{Choice, Question, QuestionRows};

use std::collections::BTreeMap;
use std::sync::Arc;

use super::row_set::RowSet;
use super::table::Table;
use crate::model::{AttributeId, ItemId, Items, Term, TermValue, Treatment, fold};

/// What the store remembers of each column, by its folded name.
pub type Treatments = BTreeMap<String, Treatment>;

/// One value of a column, or one slice of its numbers.
pub struct Value {
    pub term: TermValue,
    /// The item that stands for it in a rule.
    pub item: ItemId,
    pub rows: Arc<RowSet>,
    pub size: usize,
}

/// A column of a table. In baskets, each item is a column with that one value.
pub struct Column {
    /// None for an item of a basket.
    pub name: Option<String>,
    /// Whether the values are ascending ranges of numbers. Otherwise the commonest comes first.
    pub is_ordered: bool,
    /// Those that are common enough to have a bitmap. No row has two of them.
    pub values: Vec<Value>,
    pub answered: Arc<RowSet>,
    pub answers: usize,
}

impl Column {
    /// Whether every answer is one of just two values, so that either says all.
    pub fn is_two_valued(&self) -> bool {
        let covered: usize = self.values.iter().map(|value| value.size).sum();
        self.values.len() == 2 && covered == self.answers
    }
}

/// The columns that findings may be about.
pub struct Columns {
    pub list: Vec<Column>,
    all: Arc<RowSet>,
}

impl Columns {
    pub fn new(table: &Table<'_>, treatments: &Treatments) -> Self {
        let items = table.items;
        let mut by_attribute: BTreeMap<AttributeId, Vec<Value>> = BTreeMap::new();
        let mut basket_items = Vec::new();
        let mut ids: Vec<ItemId> = items.iter().map(|(id, _)| id).collect();
        // By name, so that no result depends on the order in which files were ingested.
        ids.sort_by_key(|&item| &items.get(item).key);
        for item in ids {
            let Some(rows) = table.rows_with(item) else {
                continue;
            };
            let value = Value {
                term: value_of_item(items, treatments, item),
                item,
                rows: Arc::clone(rows),
                size: rows.len(),
            };
            match items.get(item).attribute {
                Some(attribute) => by_attribute.entry(attribute).or_default().push(value),
                None => basket_items.push(value),
            }
        }

        let mut list = Vec::new();
        for (attribute, values) in by_attribute {
            list.push(table_column(table, attribute, values));
        }
        let baskets = table.all().len();
        list.extend(basket_items.into_iter().map(|value| Column {
            name: None,
            is_ordered: false,
            values: vec![value],
            answered: Arc::clone(table.all()),
            answers: baskets,
        }));
        Self {
            list,
            all: Arc::clone(table.all()),
        }
    }

    pub fn value_count(&self) -> usize {
        self.list.iter().map(|column| column.values.len()).sum()
    }
}

fn table_column(table: &Table<'_>, attribute: AttributeId, mut values: Vec<Value>) -> Column {
    let lower_edge = |value: &Value| match value.term {
        TermValue::Range { low, .. } => Some(low.unwrap_or(f64::NEG_INFINITY)),
        TermValue::Named(_) => None,
    };
    let is_ordered = values.iter().any(|value| lower_edge(value).is_some());
    if is_ordered {
        // A word among numbers, such as "refused", is an answer that lies in no range.
        values.retain(|value| lower_edge(value).is_some());
        values.sort_by(|a, b| {
            lower_edge(a)
                .partial_cmp(&lower_edge(b))
                .unwrap_or(std::cmp::Ordering::Equal)
        });
    } else {
        values.sort_by_key(|value| std::cmp::Reverse(value.size));
    }
    let answered = table.rows_answering(attribute);
    Column {
        name: Some(table.items.attribute_name(attribute).to_owned()),
        is_ordered,
        values,
        answered: Arc::clone(answered),
        answers: answered.len(),
    }
}

/// A bin becomes its range, and any other item its name.
fn value_of_item(items: &Items, treatments: &Treatments, item: ItemId) -> TermValue {
    let label = items.value(item);
    let column = items
        .get(item)
        .attribute
        .map(|id| fold(items.attribute_name(id)));
    let range = match column.and_then(|column| treatments.get(&column)) {
        Some(Treatment::Binned(bins)) => bins.range_of(label),
        _ => None,
    };
    range.unwrap_or_else(|| TermValue::Named(label.to_owned()))
}

pub fn term_of_item(items: &Items, treatments: &Treatments, item: ItemId) -> Term {
    let attribute = items.get(item).attribute;
    Term {
        column: attribute.map(|id| items.attribute_name(id).to_owned()),
        values: vec![value_of_item(items, treatments, item)],
    }
}

#[cfg(test)]
mod tests;
