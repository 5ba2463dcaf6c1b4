//! A family of itemsets that holds every subset of each member.

use foldhash::HashMap;

use super::{ItemId, SetId};

/// Subsets are numbered before their supersets.
#[derive(Clone, Debug)]
pub struct Lattice {
    /// Where each set's items begin in `items`, and at the end where the last set's stop.
    starts: Vec<u32>,
    items: Vec<ItemId>,
    /// Parallel to `items`: the set without that item.
    subsets: Vec<SetId>,
    /// For a set and an item that sorts after all of its own, the set of both together.
    extensions: HashMap<(SetId, ItemId), SetId>,
}

impl Default for Lattice {
    fn default() -> Self {
        Self {
            starts: vec![0, 0],
            items: Vec::new(),
            subsets: Vec::new(),
            extensions: HashMap::default(),
        }
    }
}

impl Lattice {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = SetId> + use<> {
        (0..self.len() as u32).map(SetId)
    }

    fn range(&self, set: SetId) -> std::ops::Range<usize> {
        self.starts[set.index()] as usize..self.starts[set.index() + 1] as usize
    }

    /// The set's items, ascending.
    pub fn items(&self, set: SetId) -> &[ItemId] {
        &self.items[self.range(set)]
    }

    /// For each of the set's items, the set without it.
    pub fn subsets(&self, set: SetId) -> &[SetId] {
        &self.subsets[self.range(set)]
    }

    pub fn without(&self, set: SetId, item: ItemId) -> SetId {
        self.items(set)
            .iter()
            .position(|&own| own == item)
            .map_or(set, |index| self.subsets(set)[index])
    }

    /// The subset that keeps the items whose bits are set in `mask`.
    pub fn select(&self, set: SetId, mask: u32) -> SetId {
        let dropped = (0..self.items(set).len())
            .rev()
            .filter(|index| mask >> index & 1 == 0);
        dropped.fold(set, |rest, index| self.subsets(rest)[index])
    }

    /// Adds the set of these ascending items, with all its subsets.
    pub fn insert(&mut self, items: &[ItemId]) -> SetId {
        items
            .iter()
            .fold(SetId::EMPTY, |set, &item| self.extend(set, item))
    }

    /// Adds the set with one more item, wherever that sorts.
    pub fn insert_with(&mut self, set: SetId, item: ItemId) -> SetId {
        match self.items(set).last().copied() {
            Some(last) if last == item => set,
            Some(last) if last > item => {
                let rest = self.insert_with(self.without(set, last), item);
                self.extend(rest, last)
            }
            _ => self.extend(set, item),
        }
    }

    /// Adds the set with one more item, which must sort after all of its own.
    fn extend(&mut self, set: SetId, item: ItemId) -> SetId {
        if let Some(&known) = self.extensions.get(&(set, item)) {
            return known;
        }
        let subsets: Vec<SetId> = self
            .range(set)
            .map(|at| self.extend(self.subsets[at], item))
            .collect();
        self.items.extend_from_within(self.range(set));
        self.items.push(item);
        self.subsets.extend(subsets);
        self.subsets.push(set);
        self.starts.push(self.items.len() as u32);
        let id = SetId(self.len() as u32 - 1);
        self.extensions.insert((set, item), id);
        id
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_set_brings_all_its_subsets_once() {
        let mut lattice = Lattice::default();
        let body = lattice.insert(&[2, 5, 9].map(ItemId));
        let set = lattice.insert_with(body, ItemId(3));
        assert_eq!(lattice.len(), 16);
        assert_eq!(lattice.items(set), [2, 3, 5, 9].map(ItemId));
        assert_eq!(lattice.without(set, ItemId(3)), body);
        assert_eq!(
            lattice.items(lattice.select(set, 0b1010)),
            [3, 9].map(ItemId)
        );
        assert!(
            lattice
                .ids()
                .all(|id| lattice.subsets(id).iter().all(|&subset| subset < id))
        );
    }
}
