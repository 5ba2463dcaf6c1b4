//! Takes the items of echoes, twins and units out of a table's transactions.

use crate::model::{Item, ItemId, Items, Transaction, fold};
use crate::store::ColumnRow;

#[derive(Default)]
pub struct Sieve {
    /// The folded names of the columns that are left out.
    columns: Vec<String>,
    /// By item id; filled as items turn up.
    is_kept: Vec<bool>,
    items: Vec<ItemId>,
    utilities: Vec<f64>,
}

impl Sieve {
    pub fn new(left_out: &[ColumnRow]) -> Self {
        Self {
            columns: left_out.iter().map(|column| fold(&column.name)).collect(),
            ..Self::default()
        }
    }

    /// Items that the user has named stay, whatever their column.
    pub fn sift<'a>(
        &'a mut self,
        transaction: Transaction<'a>,
        items: &Items,
        is_named: impl Fn(&Item) -> bool,
    ) -> Transaction<'a> {
        if self.columns.is_empty() {
            return transaction;
        }
        let known = self.is_kept.len();
        self.is_kept.resize(items.bound(), true);
        for (id, item) in items.iter_from(known) {
            let column = item
                .attribute
                .map(|column| fold(items.attribute_name(column)));
            let is_left_out = column.is_some_and(|column| self.columns.contains(&column));
            self.is_kept[id.index()] = !is_left_out || is_named(item);
        }
        self.items.clear();
        self.utilities.clear();
        for (at, &item) in transaction.items.iter().enumerate() {
            if self.is_kept[item.index()] {
                self.items.push(item);
                self.utilities.extend(transaction.utilities.get(at));
            }
        }
        Transaction {
            items: &self.items,
            utilities: &self.utilities,
            ..transaction
        }
    }
}
