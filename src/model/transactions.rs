//! The transactions of one period, in order.

use std::collections::BTreeSet;

use super::{AttributeId, ItemId, Items};

/// The exact value behind a binned item.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Number {
    /// The column's position among those whose numbers the store keeps.
    pub column: u32,
    pub value: f64,
}

/// What a transaction says besides its items, its numbers and its time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Facts {
    /// A keyed hash of the customer, order or the like that it belongs to.
    pub unit: Option<u64>,
    /// How many equal transactions it stands for; never zero.
    pub count: u32,
    /// The survey weight of each of them.
    pub weight: f64,
}

impl Default for Facts {
    fn default() -> Self {
        Self {
            unit: None,
            count: 1,
            weight: 1.0,
        }
    }
}

impl Facts {
    /// The weight of all that it stands for.
    pub fn mass(self) -> f64 {
        f64::from(self.count) * self.weight
    }
}

/// One transaction. Its items ascend, and none repeats.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transaction<'a> {
    pub items: &'a [ItemId],
    /// One for each item, or empty where the data has none.
    pub utilities: &'a [f64],
    /// Seconds since 1970 on the data's own clock.
    pub time: Option<i64>,
    /// Ascending by column.
    pub numbers: &'a [Number],
    pub facts: Facts,
}

/// Rows stored end to end, so that a period takes a few allocations however many rows it has.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Transactions {
    /// For each row, where its items end in `items`.
    ends: Vec<usize>,
    items: Vec<ItemId>,
    /// Empty, or parallel to `items`.
    utilities: Vec<f64>,
    times: Vec<Option<i64>>,
    numbers: Vec<Number>,
    /// Empty while there is no number, and otherwise parallel to `ends`.
    number_ends: Vec<usize>,
    /// Empty while all are the default, and otherwise parallel to `ends`.
    facts: Vec<Facts>,
}

impl Transactions {
    /// The rows, of which each may stand for several transactions.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The transactions that the rows stand for.
    pub fn size(&self) -> u64 {
        let further = self.facts.iter().map(|facts| u64::from(facts.count) - 1);
        self.len() as u64 + further.sum::<u64>()
    }

    /// For each row, how many transactions it stands for. Empty where each stands for one.
    pub fn counts(&self) -> Vec<u32> {
        if self.facts.iter().all(|facts| facts.count == 1) {
            return Vec::new();
        }
        self.facts.iter().map(|facts| facts.count).collect()
    }

    pub fn has_weights(&self) -> bool {
        self.facts.iter().any(|facts| facts.weight != 1.0)
    }

    pub fn has_utilities(&self) -> bool {
        !self.utilities.is_empty()
    }

    /// Whether any has numbers or facts.
    pub fn has_extras(&self) -> bool {
        !self.numbers.is_empty() || !self.facts.is_empty()
    }

    pub fn push(&mut self, transaction: Transaction<'_>) {
        debug_assert!(transaction.items.is_sorted_by(|a, b| a < b));
        if self.has_utilities() || !transaction.utilities.is_empty() {
            self.utilities.resize(self.items.len(), 0.0);
            self.utilities.extend(transaction.utilities);
            self.utilities
                .resize(self.items.len() + transaction.items.len(), 0.0);
        }
        if !self.number_ends.is_empty() || !transaction.numbers.is_empty() {
            self.number_ends.resize(self.len(), 0);
            self.numbers.extend(transaction.numbers);
            self.number_ends.push(self.numbers.len());
        }
        if !self.facts.is_empty() || transaction.facts != Facts::default() {
            self.facts.resize(self.len(), Facts::default());
            self.facts.push(transaction.facts);
        }
        self.items.extend(transaction.items);
        self.ends.push(self.items.len());
        self.times.push(transaction.time);
    }

    pub fn get(&self, index: usize) -> Transaction<'_> {
        let range_in =
            |ends: &[usize]| index.checked_sub(1).map_or(0, |before| ends[before])..ends[index];
        let range = range_in(&self.ends);
        let numbers = if self.numbers.is_empty() {
            &[]
        } else {
            &self.numbers[range_in(&self.number_ends)]
        };
        Transaction {
            items: &self.items[range.clone()],
            utilities: self.utilities.get(range).unwrap_or_default(),
            time: self.times[index],
            numbers,
            facts: self.facts.get(index).copied().unwrap_or_default(),
        }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = Transaction<'_>> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// By item id, the number of transactions that hold the item.
    pub fn item_counts(&self, bound: usize) -> Vec<u32> {
        let mut counts = self.item_rows(bound);
        for (row, facts) in self.facts.iter().enumerate() {
            if facts.count > 1 {
                for item in self.get(row).items {
                    counts[item.index()] += facts.count - 1;
                }
            }
        }
        counts
    }

    /// For each column that was answered, by how many transactions. A set counts once in each.
    pub fn answer_counts(&self, items: &Items) -> Vec<(AttributeId, u32)> {
        // Items without a column are counted under 0, which is no attribute's id.
        let column_of: Vec<usize> = (0..items.bound() as u32)
            .map(|id| items.get(ItemId(id)).attribute.map_or(0, usize::from))
            .collect();
        let columns = column_of.iter().max().map_or(0, |last| last + 1);
        let mut counts = vec![0; columns];
        let mut last_row = vec![usize::MAX; columns];
        for (position, row) in self.iter().enumerate() {
            for item in row.items {
                let column = column_of[item.index()];
                counts[column] += row.facts.count * u32::from(last_row[column] != position);
                last_row[column] = position;
            }
        }
        let answered = (0..).map(AttributeId).zip(counts).skip(1);
        answered.filter(|&(_, count)| count > 0).collect()
    }

    /// By item id, the number of rows that hold the item.
    pub fn item_rows(&self, bound: usize) -> Vec<u32> {
        let mut counts = vec![0; bound];
        for item in &self.items {
            counts[item.index()] += 1;
        }
        counts
    }

    /// A copy without utilities, in which each row also holds the [`Items::answer_mark`] of each of
    /// these columns that it answered.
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
        for transaction in transactions {
            self.push(transaction);
        }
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
    /// Whether any of the lines came with a utility.
    valued: bool,
    /// The last finished transaction borrows these two.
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
        self.items.clear();
        self.utilities.clear();
        if self.valued {
            // Sorting the utilities too makes their sum independent of the order of lines.
            self.lines
                .sort_unstable_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
            for lines in self.lines.chunk_by(|a, b| a.0 == b.0) {
                self.items.push(lines[0].0);
                self.utilities.push(lines.iter().map(|line| line.1).sum());
            }
        } else {
            self.items.extend(self.lines.iter().map(|line| line.0));
            self.items.sort_unstable();
            self.items.dedup();
        }
        self.lines.clear();
        self.valued = false;
        Transaction {
            items: &self.items,
            utilities: &self.utilities,
            time,
            numbers: &[],
            facts: Facts::default(),
        }
    }
}

#[cfg(test)]
impl Transactions {
    pub fn of<R: AsRef<[u32]>>(rows: impl IntoIterator<Item = R>) -> Self {
        let mut all = Self::default();
        let mut basket = Basket::default();
        for row in rows {
            for &item in row.as_ref() {
                basket.add(ItemId(item), None);
            }
            all.push(basket.finish(None));
        }
        all
    }
}
