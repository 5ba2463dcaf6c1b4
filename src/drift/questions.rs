//! The columns that a table's rows answered. A question that is added or dropped is no drift.

use crate::model::{AttributeId, ItemId, Items};

/// By item id, the column that the item is a value of. Items of baskets have none.
#[derive(Clone, Debug, Default)]
pub struct Questions(Vec<Option<AttributeId>>);

impl Questions {
    /// Takes note of the items that have turned up since the last call.
    pub fn learn(&mut self, items: &Items) {
        let known = self.0.len();
        self.0.resize(items.bound(), None);
        for (id, item) in items.iter_from(known) {
            self.0[id.index()] = item.attribute;
        }
    }

    pub fn of(&self, item: ItemId) -> Option<AttributeId> {
        self.0.get(item.index()).copied().flatten()
    }

    /// The columns of these items: ascending, and each once.
    pub fn answered_by(&self, items: &[ItemId]) -> Vec<AttributeId> {
        let mut columns: Vec<AttributeId> =
            items.iter().filter_map(|&item| self.of(item)).collect();
        columns.sort_unstable();
        columns.dedup();
        columns
    }
}

/// By column, a number of rows that answered it.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub struct Answers(Vec<u32>);

impl Answers {
    pub fn add(&mut self, columns: &[AttributeId]) {
        for &column in columns {
            let index = usize::from(column);
            self.0.resize(self.0.len().max(index + 1), 0);
            self.0[index] += 1;
        }
    }

    /// The columns must have been added.
    pub fn remove(&mut self, columns: &[AttributeId]) {
        for &column in columns {
            self.0[usize::from(column)] -= 1;
        }
    }

    pub fn of(&self, column: AttributeId) -> u32 {
        self.0.get(usize::from(column)).copied().unwrap_or(0)
    }
}
