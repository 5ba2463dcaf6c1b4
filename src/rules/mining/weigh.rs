//! The weight of the transactions that hold each of some itemsets.

use foldhash::HashMap;

use crate::model::{ItemId, Transactions};
use crate::support::bitmap::{self, Block};

/// One period's transactions, ready to have any itemset weighed.
pub struct Scales {
    /// Each row's weight times its count.
    masses: Vec<f64>,
    /// For each wanted item, the rows that hold it.
    by_item: HashMap<ItemId, Vec<Block>>,
    /// The number of rows of equal weight that would say as much as these (Kish).
    pub effective_size: f64,
    /// The weight of all transactions.
    pub total: f64,
}

impl Scales {
    /// Only itemsets of the `wanted` items can be weighed.
    pub fn new(transactions: &Transactions, wanted: impl IntoIterator<Item = ItemId>) -> Self {
        let blocks = bitmap::blocks_for(transactions.len());
        let mut by_item: HashMap<ItemId, Vec<Block>> = HashMap::default();
        for item in wanted {
            by_item.entry(item).or_insert_with(|| bitmap::empty(blocks));
        }
        let mut masses = Vec::with_capacity(transactions.len());
        let mut squares = 0.0;
        for (row, transaction) in transactions.iter().enumerate() {
            masses.push(transaction.facts.mass());
            squares += transaction.facts.mass() * transaction.facts.weight;
            for item in transaction.items {
                if let Some(rows) = by_item.get_mut(item) {
                    bitmap::set(rows, row);
                }
            }
        }
        let total: f64 = masses.iter().sum();
        Self {
            masses,
            by_item,
            effective_size: if total > 0.0 {
                total * total / squares
            } else {
                0.0
            },
            total,
        }
    }

    pub fn weigh(&self, items: &[ItemId]) -> f64 {
        let Some((first, others)) = items.split_first() else {
            return self.total;
        };
        let mut rows = self.by_item[first].clone();
        for item in others {
            bitmap::keep_both(&mut rows, &self.by_item[item]);
        }
        let mut weight = 0.0;
        bitmap::for_each_bit(&rows, |row| weight += self.masses[row]);
        weight
    }

    /// A weight as a count out of the effective size, for the tests that take counts.
    pub fn effective_count(&self, weight: f64) -> u32 {
        (weight / self.total * self.effective_size).round() as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Facts, Transaction};

    #[test]
    fn weights_and_the_effective_size_by_hand() {
        let plain = Transactions::of([&[1, 2][..], &[1], &[2]]);
        let facts = [(1, 3.0), (2, 1.0), (1, 0.0)].map(|(count, weight)| Facts {
            count,
            weight,
            unit: None,
        });
        let rows = plain
            .iter()
            .zip(facts)
            .map(|(row, facts)| Transaction { facts, ..row });
        let scales = Scales::new(&rows.collect(), [ItemId(1), ItemId(2)]);
        assert_eq!(
            [
                scales.weigh(&[]),
                scales.weigh(&[ItemId(1)]),
                scales.weigh(&[ItemId(1), ItemId(2)])
            ],
            [5.0, 5.0, 3.0]
        );
        assert_eq!(scales.effective_size, 25.0 / 11.0);
    }
}
