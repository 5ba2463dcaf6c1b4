//! The transactions of one period, in order.

use std::collections::BTreeSet;

use super::{AttributeId, ItemId, Items};

/// One transaction. Its items ascend, and none repeats.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transaction<'a> {
    pub items: &'a [ItemId],
    /// One for each item, or empty where the data has none.
    pub utilities: &'a [f64],
    /// Seconds since 1970 on the data's own clock.
    pub time: Option<i64>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Transactions {
    ends: Vec<usize>,
    items: Vec<ItemId>,
    /// Empty, or parallel to `items`.
    utilities: Vec<f64>,
    times: Vec<Option<i64>>,
}

impl Transactions {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn has_utilities(&self) -> bool {
        !self.utilities.is_empty()
    }

    pub fn push(&mut self, transaction: Transaction<'_>) {
        debug_assert!(transaction.items.is_sorted_by(|a, b| a < b));
        if self.has_utilities() || !transaction.utilities.is_empty() {
            self.utilities.resize(self.items.len(), 0.0);
            self.utilities.extend(transaction.utilities);
            self.utilities
                .resize(self.items.len() + transaction.items.len(), 0.0);
        }
        self.items.extend(transaction.items);
        self.ends.push(self.items.len());
        self.times.push(transaction.time);
    }

    pub fn get(&self, index: usize) -> Transaction<'_> {
        let range = index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index];
        Transaction {
            items: &self.items[range.clone()],
            utilities: self.utilities.get(range).unwrap_or_default(),
            time: self.times[index],
        }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Transaction<'_>> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// By item id, the number of transactions that hold the item.
    pub fn item_counts(&self, bound: usize) -> Vec<u32> {
        let mut counts = vec![0; bound];
        self.items.iter().for_each(|item| counts[item.index()] += 1);
        counts
    }

    /// The same with the [`Items::answer_mark`] of each of these columns that a row answered.
    pub fn with_answer_marks(&self, items: &Items, columns: &BTreeSet<AttributeId>) -> Self {
        let mut marked = Self::default();
        let mut own = Vec::new();
        for transaction in self.iter() {
            own.clear();
            own.extend(transaction.items);
            let answered = transaction
                .items
                .iter()
                .filter_map(|&item| items.get(item).attribute);
            own.extend(
                answered
                    .filter(|column| columns.contains(column))
                    .map(|column| items.answer_mark(column)),
            );
            own[transaction.items.len()..].sort_unstable();
            own.dedup();
            marked.push(Transaction {
                items: &own,
                utilities: &[],
                ..transaction
            });
        }
        marked
    }

    /// Orders by time. Transactions of the same time keep their order.
    pub fn sorted_by_time(self) -> Self {
        if self.times.is_sorted() {
            return self;
        }
        let mut order: Vec<usize> = (0..self.len()).collect();
        order.sort_by_key(|&index| self.times[index]);
        order.into_iter().map(|index| self.get(index)).collect()
    }
}

impl<'a> Extend<Transaction<'a>> for Transactions {
    fn extend<T: IntoIterator<Item = Transaction<'a>>>(&mut self, transactions: T) {
        transactions
            .into_iter()
            .for_each(|transaction| self.push(transaction));
    }
}

impl<'a> FromIterator<Transaction<'a>> for Transactions {
    fn from_iter<T: IntoIterator<Item = Transaction<'a>>>(transactions: T) -> Self {
        let mut all = Self::default();
        all.extend(transactions);
        all
    }
}

/// Collects a transaction's items in any order. An item counts once, and its utilities add up.
#[derive(Clone, Debug, Default)]
pub struct Basket {
    lines: Vec<(ItemId, f64)>,
    valued: bool,
    items: Vec<ItemId>,
    utilities: Vec<f64>,
}

impl Basket {
    pub fn add(&mut self, item: ItemId, utility: Option<f64>) {
        self.valued |= utility.is_some();
        self.lines.push((item, utility.unwrap_or(0.0)));
    }

    /// Gives the transaction and starts the next.
    pub fn finish(&mut self, time: Option<i64>) -> Transaction<'_> {
        // Sorting the utilities too makes their sum independent of the order of lines.
        self.lines
            .sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        self.items.clear();
        self.utilities.clear();
        for lines in self.lines.chunk_by(|a, b| a.0 == b.0) {
            self.items.push(lines[0].0);
            if self.valued {
                self.utilities.push(lines.iter().map(|line| line.1).sum());
            }
        }
        self.lines.clear();
        self.valued = false;
        Transaction {
            items: &self.items,
            utilities: &self.utilities,
            time,
        }
    }
}

#[cfg(test)]
impl Transactions {
    pub fn of<R: AsRef<[u32]>>(rows: impl IntoIterator<Item = R>) -> Self {
        let (mut all, mut basket) = (Self::default(), Basket::default());
        for row in rows {
            row.as_ref()
                .iter()
                .for_each(|&item| basket.add(ItemId(item), None));
            all.push(basket.finish(None));
        }
        all
    }
}
