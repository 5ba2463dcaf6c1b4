//! How full the columns of some rows are, to notice one that an export has lost.

use std::collections::BTreeMap;

use crate::model::{AttributeId, Items, Period, ReadingSettings, Transactions, fold};

/// A column with fewer values than this may lose most of them to ordinary corrections.
const FEWEST_VALUES: u64 = 5;

pub struct Cells {
    transactions: u64,
    /// By folded name, the transactions that have a value in the column.
    filled: BTreeMap<String, u64>,
}

fn by_name(answered: &[(AttributeId, u32)], items: &Items) -> Vec<(String, u64)> {
    let named = |&(column, count): &(_, u32)| (fold(items.attribute_name(column)), count.into());
    answered.iter().map(named).collect()
}

impl Cells {
    /// Of the columns that make items, those whose numbers are kept, and the unit.
    pub fn of(rows: &Transactions, items: &Items, reading: &ReadingSettings) -> Self {
        let mut numbers = vec![0; reading.numbers.len()];
        let mut units = 0;
        for row in rows.iter() {
            let count = u64::from(row.facts.count);
            for number in row.numbers {
                if let Some(filled) = numbers.get_mut(number.column as usize) {
                    *filled += count;
                }
            }
            units += row.facts.unit.map_or(0, |_| count);
        }
        let mut filled: BTreeMap<_, _> = reading.numbers.iter().cloned().zip(numbers).collect();
        filled.extend(reading.roles.unit.iter().map(|name| (fold(name), units)));
        filled.extend(by_name(&rows.answer_counts(items), items));
        Self {
            transactions: rows.size(),
            filled,
        }
    }

    /// As far as the store knows them without the period's transactions.
    pub fn of_period(period: &Period, items: &Items) -> Self {
        Self {
            transactions: period.transactions.into(),
            filled: by_name(&period.answered, items).into_iter().collect(),
        }
    }

    pub fn filled(&self, column: &str) -> u64 {
        self.filled.get(&fold(column)).copied().unwrap_or(0)
    }

    /// The columns in which the other rows have under half the share of values that these have.
    pub fn wiped_by(&self, other: &Self) -> Vec<String> {
        let share =
            |cells: &Self, column: &str| cells.filled(column) as f64 / cells.transactions as f64;
        let least = FEWEST_VALUES.min(self.transactions);
        let is_wiped = |column: &&String| {
            self.filled(column) >= least && 2.0 * share(other, column) < share(self, column)
        };
        self.filled.keys().filter(is_wiped).cloned().collect()
    }
}
