//! Some of a table's rows, as one bit for each row.

use std::ops::Range;

use crate::support::bitmap::{self, Block};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct RowSet(pub Vec<Block>);

impl RowSet {
    /// No rows, in a table of the same size.
    pub fn emptied(&self) -> Self {
        Self(bitmap::empty(self.0.len()))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    pub fn insert(&mut self, row: usize) {
        bitmap::set(&mut self.0, row);
    }

    pub fn contains(&self, row: usize) -> bool {
        bitmap::get(&self.0, row)
    }

    pub fn and(&self, other: &Self) -> Self {
        let mut both = self.clone();
        both.keep(other);
        both
    }

    /// Drops the rows that are not in `other`.
    pub fn keep(&mut self, other: &Self) {
        bitmap::keep_both(&mut self.0, &other.0);
    }

    pub fn add(&mut self, other: &Self) {
        bitmap::add(&mut self.0, &other.0);
    }

    pub fn without(&self, other: &Self) -> Self {
        let mut rest = self.clone();
        bitmap::remove(&mut rest.0, &other.0);
        rest
    }

    pub fn len(&self) -> usize {
        self.shared(self)
    }

    /// The number of rows that are in both.
    pub fn shared(&self, other: &Self) -> usize {
        bitmap::count_both(&self.0, &other.0) as usize
    }

    /// The same for each range of blocks.
    pub fn shared_by_range(&self, other: &Self, ranges: &[Range<usize>]) -> Vec<u32> {
        bitmap::count_ranges(&self.0, &other.0, ranges)
    }

    pub fn for_each(&self, visit: impl FnMut(usize)) {
        bitmap::for_each_bit(&self.0, visit);
    }

    /// Up to `most` rows, ascending: one from each of so many equal stretches of the set.
    pub fn spread_sample(&self, most: usize) -> Vec<usize> {
        let total = self.len();
        let size = total.min(most);
        let mut end = 0;
        let ranks = (0..size).map(|stretch| {
            let start = end;
            end = (stretch + 1) * total / size;
            // A fixed place in each stretch could lock on to a pattern in the file.
            start + scatter(stretch) % (end - start)
        });
        bitmap::select(&self.0, &ranks.collect::<Vec<_>>())
    }
}

/// Two to the 64th over the golden ratio. Its multiples spread evenly over all 64-bit numbers.
pub const GOLDEN_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// A number that looks random, by Fibonacci hashing.
pub fn scatter(index: usize) -> usize {
    ((index as u64).wrapping_mul(GOLDEN_MULTIPLIER) >> 40) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_takes_one_member_from_each_stretch() {
        let mut rng = fastrand::Rng::with_seed(1);
        let members: Vec<usize> = (0..3000).filter(|_| rng.f64() < 0.3).collect();
        let mut set = RowSet(bitmap::empty(6));
        for &row in &members {
            set.insert(row);
        }
        assert_eq!(set.spread_sample(5000), members);
        for (stretch, row) in set.spread_sample(50).into_iter().enumerate() {
            let stretch = stretch * members.len() / 50..(stretch + 1) * members.len() / 50;
            assert!(members[stretch].contains(&row));
        }
    }
}
