//! Some whole rows from all over a file, to see how its columns stand to one another.

use super::sheet::Row;

/// So many rows show a share to within a point or two.
const MOST_ROWS: usize = 8000;
/// Fewer are kept of a wide table, to bound the memory.
const MOST_CELLS: usize = 500_000;
/// Each of many files still gives so many.
const FEWEST_ROWS: usize = 50;

#[derive(Default)]
pub struct Thinned {
    room: usize,
    /// Each row is kept with a chance of one in two to this power.
    halvings: u32,
    kept: Vec<(u64, Row)>,
    /// The rows that were offered.
    pub total: u64,
}

/// SplitMix64. Taking every nth row would see only some members of a sorted panel.
fn scattered(number: u64) -> u64 {
    let mut bits = number.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ (bits >> 31)
}

impl Thinned {
    pub fn for_one_of(files: usize, columns: usize) -> Self {
        let rows = MOST_ROWS.min(MOST_CELLS / columns.max(1));
        Self {
            room: FEWEST_ROWS.max(rows / files.max(1)),
            ..Self::default()
        }
    }

    #[inline]
    pub fn offer(&mut self, row: &Row) {
        self.total += 1;
        let lot = scattered(self.total);
        if lot.leading_zeros() < self.halvings {
            return;
        }
        self.kept.push((lot, row.clone()));
        if self.kept.len() > self.room {
            self.halvings += 1;
            let halvings = self.halvings;
            self.kept.retain(|(lot, _)| lot.leading_zeros() >= halvings);
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.kept.iter().map(|(_, row)| row)
    }
}
