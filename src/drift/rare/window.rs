//! The sliding window of transactions, and where in it each item occurs.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::model::ItemId;

#[derive(Default, Serialize, Deserialize)]
pub struct Window {
    baskets: VecDeque<Vec<ItemId>>,
    /// Of the latest transaction, from 1.
    position: u64,
    /// By item id, the positions that hold it.
    #[serde(skip)]
    places: Vec<VecDeque<u64>>,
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
        self.places.len()
    }

    pub fn basket(&self, position: u64) -> &[ItemId] {
        &self.baskets[(position - self.first()) as usize]
    }

    pub fn places(&self, item: ItemId) -> &VecDeque<u64> {
        &self.places[item.index()]
    }

    /// How often the item occurs at this position or later.
    pub fn count_from(&self, item: ItemId, position: u64) -> u32 {
        let places = self.places(item);
        (places.len() - places.partition_point(|&place| place < position)) as u32
    }

    pub fn push(&mut self, basket: &[ItemId]) {
        self.position += 1;
        self.places.resize_with(
            self.places
                .len()
                .max(basket.last().map_or(0, |last| last.index() + 1)),
            VecDeque::new,
        );
        basket
            .iter()
            .for_each(|item| self.places[item.index()].push_back(self.position));
        self.baskets.push_back(basket.to_vec());
    }

    /// The oldest transaction, with its position.
    pub fn pop(&mut self) -> (u64, Vec<ItemId>) {
        let (position, basket) = (self.first(), self.baskets.pop_front().unwrap_or_default());
        for item in &basket {
            self.places[item.index()].pop_front();
        }
        (position, basket)
    }

    pub fn reindex(&mut self) {
        self.position -= u64::from(self.len());
        self.places.clear();
        std::mem::take(&mut self.baskets)
            .iter()
            .for_each(|basket| self.push(basket));
    }
}
