//! A map from a cell's text, which is looked up for every cell of a file.

use foldhash::HashMap;

/// Most cells are short, and as numbers they are compared without a call or a second place in
/// memory.
#[derive(Clone, Debug)]
pub struct CellMap<V> {
    short: HashMap<u128, V>,
    long: HashMap<Box<str>, V>,
}

impl<V> Default for CellMap<V> {
    fn default() -> Self {
        Self {
            short: HashMap::default(),
            long: HashMap::default(),
        }
    }
}

/// The bytes behind a leading one, which tells their number. None where they do not fit.
#[inline]
fn packed(cell: &str) -> Option<u128> {
    (cell.len() < size_of::<u128>()).then(|| {
        cell.bytes()
            .fold(1, |key, byte| key << 8 | u128::from(byte))
    })
}

fn unpacked(key: u128) -> String {
    let bytes = key.to_be_bytes();
    String::from_utf8_lossy(&bytes[key.leading_zeros() as usize / 8 + 1..]).into_owned()
}

impl<V> CellMap<V> {
    pub fn len(&self) -> usize {
        self.short.len() + self.long.len()
    }

    #[inline]
    pub fn get_mut(&mut self, cell: &str) -> Option<&mut V> {
        match packed(cell) {
            Some(key) => self.short.get_mut(&key),
            None => self.long.get_mut(cell),
        }
    }

    pub fn insert(&mut self, cell: &str, value: V) {
        match packed(cell) {
            Some(key) => self.short.insert(key, value),
            None => self.long.insert(cell.into(), value),
        };
    }

    pub fn drain(&mut self) -> impl Iterator<Item = (String, V)> {
        let short = self
            .short
            .drain()
            .map(|(key, value)| (unpacked(key), value));
        short.chain(self.long.drain().map(|(cell, value)| (cell.into(), value)))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn it_counts_as_a_plain_map_does() {
        let mut random = fastrand::Rng::with_seed(2);
        let mut fast = CellMap::default();
        let mut plain = BTreeMap::new();
        for _ in 0..5000 {
            let cell: String = (0..random.usize(..18))
                .map(|_| ['\0', '\u{1}', 'é'][random.usize(..3)])
                .collect();
            match fast.get_mut(&cell) {
                Some(count) => *count += 1,
                None => fast.insert(&cell, 1),
            }
            *plain.entry(cell).or_insert(0) += 1;
        }
        assert_eq!(fast.drain().collect::<BTreeMap<_, _>>(), plain);
    }
}
