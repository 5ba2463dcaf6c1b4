//! The sliding window of transactions, and where in it each item occurs.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::drift::questions::Questions;
use crate::model::{AttributeId, ItemId};

#[derive(Default, Serialize, Deserialize)]
pub struct Window {
    baskets: VecDeque<Vec<ItemId>>,
    /// Of the latest transaction, from 1.
    position: u64,
    #[serde(skip)]
    pub questions: Questions,
    /// For each of `baskets`, the columns that it answered.
    #[serde(skip)]
    answered: VecDeque<Vec<AttributeId>>,
    /// By item id, the positions that hold it.
    #[serde(skip)]
    places: Places,
    /// By column, the positions that answered it.
    #[serde(skip)]
    answer_places: Places,
}

/// One transaction of the window.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub position: u64,
    pub items: &'a [ItemId],
    pub answered: &'a [AttributeId],
}

/// For each index, some positions in ascending order.
#[derive(Default)]
struct Places(Vec<VecDeque<u64>>);

impl Places {
    fn push(&mut self, index: usize, position: u64) {
        if self.0.len() <= index {
            self.0.resize_with(index + 1, VecDeque::new);
        }
        self.0[index].push_back(position);
    }

    fn count_from(&self, index: usize, position: u64) -> u32 {
        let places = &self.0[index];
        (places.len() - places.partition_point(|&place| place < position)) as u32
    }
}

impl Window {
    pub fn len(&self) -> u32 {
        self.baskets.len() as u32
    }

    pub fn position(&self) -> u64 {
        self.position
    }

    pub fn first(&self) -> u64 {
        self.position + 1 - u64::from(self.len())
    }

    pub fn item_bound(&self) -> usize {
        self.places.0.len()
    }

    pub fn entry(&self, position: u64) -> Entry<'_> {
        let index = (position - self.first()) as usize;
        Entry {
            position,
            items: &self.baskets[index],
            answered: &self.answered[index],
        }
    }

    pub fn places(&self, item: ItemId) -> &VecDeque<u64> {
        &self.places.0[item.index()]
    }

    /// The transactions with the item, the latest first.
    pub fn latest_with(&self, item: ItemId) -> impl Iterator<Item = Entry<'_>> {
        self.places(item)
            .iter()
            .rev()
            .map(|&place| self.entry(place))
    }

    /// How often the item occurs at this position or later.
    pub fn count_from(&self, item: ItemId, position: u64) -> u32 {
        self.places.count_from(item.index(), position)
    }

    /// How many transactions at this position or later could have had the item.
    pub fn trials_from(&self, item: ItemId, position: u64) -> u32 {
        match self.questions.of(item) {
            Some(column) => self.answer_places.count_from(column.into(), position),
            None => (self.position + 1 - position) as u32,
        }
    }

    pub fn push(&mut self, basket: &[ItemId]) {
        self.position += 1;
        for item in basket {
            self.places.push(item.index(), self.position);
        }
        let answered = self.questions.answered_by(basket);
        for &column in &answered {
            self.answer_places.push(column.into(), self.position);
        }
        self.baskets.push_back(basket.to_vec());
        self.answered.push_back(answered);
    }

    /// Drops the oldest transaction.
    pub fn pop(&mut self) {
        for item in self.baskets.pop_front().unwrap_or_default() {
            self.places.0[item.index()].pop_front();
        }
        for column in self.answered.pop_front().unwrap_or_default() {
            self.answer_places.0[usize::from(column)].pop_front();
        }
    }

    /// Builds what a saved state leaves out.
    pub fn reindex(&mut self) {
        self.position -= u64::from(self.len());
        for basket in std::mem::take(&mut self.baskets) {
            self.push(&basket);
        }
    }
}
