//! Which rows belong together, as those of one customer do.

use foldhash::HashMap;

/// The code of a row that did not answer, or whose value is too rare to be listed.
pub const NO_CODE: u32 = u32::MAX;

/// The unit of each row.
pub struct Units {
    /// [`NO_CODE`] for a row that stands alone.
    pub of_row: Vec<u32>,
    /// One more than the highest code.
    pub bound: usize,
}

impl Units {
    pub fn new(of_row: Vec<u32>) -> Self {
        let highest = of_row.iter().filter(|&&unit| unit != NO_CODE).max();
        Self {
            bound: highest.map_or(0, |&unit| unit as usize + 1),
            of_row,
        }
    }

    /// Whether each of them is a part of one of the others, as a class is of a school.
    pub fn lie_within(&self, others: &Self) -> bool {
        let mut whole_of = vec![None; self.bound];
        let mut rows = self
            .of_row
            .iter()
            .zip(&others.of_row)
            .filter(|&(&own, _)| own != NO_CODE);
        rows.all(|(&own, &other)| {
            other != NO_CODE && *whole_of[own as usize].get_or_insert(other) == other
        })
    }

    /// Numbers the hashes in the order of the rows, so that no result depends on the store's key.
    pub fn of_hashes(hashes: &[Option<std::num::NonZeroU64>]) -> Self {
        let mut numbers: HashMap<u64, u32> = HashMap::default();
        let mut number_of = |hash: std::num::NonZeroU64| {
            let next = numbers.len() as u32;
            *numbers.entry(hash.get()).or_insert(next)
        };
        Self::new(
            hashes
                .iter()
                .map(|hash| hash.map_or(NO_CODE, &mut number_of))
                .collect(),
        )
    }
}
