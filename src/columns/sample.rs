//! A sample of the rows, on which the columns are compared with the time and with each other.
//!
//! Every comparison asks the same thing: do two rows that are alike in one respect have the same
//! value in a column more often than any two rows do?

use foldhash::HashMap;

use super::Column;
use crate::model::DAY_SECONDS;
use crate::table::{NO_CODE, Table, scatter};

/// Enough to tell "nearly always" from "often" for a value that one row in a hundred has.
const SAMPLED: usize = 20_000;

/// A comparison needs so many pairs that would differ by chance.
const LEAST_DIFFERING_PAIRS: f64 = 20.0;

/// Pairs of sampled rows, by their positions in the sample.
pub struct Pairs(pub Vec<(u32, u32)>);

/// A sampled row. Sorting brings those of one key together, in an order that looks random.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Keyed<K> {
    key: K,
    lot: usize,
    position: u32,
}

impl Pairs {
    /// Each row with another, chosen at random, that has the same key.
    pub fn sharing<K: Ord + Copy>(keys: impl Iterator<Item = Option<K>>) -> Self {
        let mut rows = Vec::new();
        for (position, key) in keys.enumerate() {
            if let Some(key) = key {
                rows.push(Keyed {
                    key,
                    lot: scatter(position),
                    position: position as u32,
                });
            }
        }
        rows.sort_unstable();
        let same = rows.windows(2).filter(|pair| pair[0].key == pair[1].key);
        Self(
            same.map(|pair| (pair[0].position, pair[1].position))
                .collect(),
        )
    }

    pub fn without(mut self, is_dropped: impl Fn(usize, usize) -> bool) -> Self {
        self.0
            .retain(|&(first, second)| !is_dropped(first as usize, second as usize));
        self
    }
}

/// A column's values in the sampled rows.
pub struct Codes {
    pub codes: Vec<u32>,
    /// The chance that two rows that answered have the same value.
    pub chance: f64,
    pub distinct: usize,
}

impl Codes {
    pub fn new(codes: Vec<u32>) -> Self {
        let mut counts: HashMap<u32, u32> = HashMap::default();
        for &code in codes.iter().filter(|&&code| code != NO_CODE) {
            *counts.entry(code).or_default() += 1;
        }
        let total: u64 = counts.values().map(|&count| u64::from(count)).sum();
        let squares: u64 = counts.values().map(|&count| u64::from(count).pow(2)).sum();
        Self {
            codes,
            chance: squares as f64 / (total as f64).powi(2).max(1.0),
            distinct: counts.len(),
        }
    }

    /// 1 where the rows of each pair always agree, and 0 where they do by chance alone (Cohen's
    /// kappa). None where the pairs are too few to tell.
    pub fn agreement(&self, pairs: &Pairs) -> Option<f64> {
        let codes = pairs
            .0
            .iter()
            .map(|&(first, second)| (self.codes[first as usize], self.codes[second as usize]));
        self.agreement_of(codes)
    }

    pub fn agreement_of(&self, pairs: impl Iterator<Item = (u32, u32)>) -> Option<f64> {
        let mut compared = 0;
        let mut differing = 0;
        for (first, second) in pairs {
            let is_known = first != NO_CODE && second != NO_CODE;
            compared += u32::from(is_known);
            differing += u32::from(is_known && first != second);
        }
        let by_chance = f64::from(compared) * (1.0 - self.chance);
        (by_chance >= LEAST_DIFFERING_PAIRS).then(|| 1.0 - f64::from(differing) / by_chance)
    }

    /// The pairs of rows with the same value.
    pub fn pairs(&self) -> Pairs {
        Pairs::sharing(
            self.codes
                .iter()
                .map(|&code| (code != NO_CODE).then_some(code)),
        )
    }
}

/// One column, as the sample shows it.
pub struct Sampled {
    /// By value; for numbers, by slice.
    pub coarse: Codes,
    /// For numbers, by the exact number.
    pub exact: Option<Codes>,
    /// The coarse code of the row after each sampled one.
    pub next: Vec<u32>,
}

impl Sampled {
    pub fn finest(&self) -> &Codes {
        self.exact.as_ref().unwrap_or(&self.coarse)
    }
}

pub struct Sample {
    /// Ascending, and so in time order.
    pub rows: Vec<usize>,
    pub periods: Vec<usize>,
    /// In seconds. Without times, a row has the first second of its period.
    pub times: Vec<i64>,
}

impl Sample {
    pub fn new(table: &Table<'_>) -> Self {
        let rows = table.sample(table.all(), SAMPLED);
        let periods: Vec<usize> = rows.iter().map(|&row| table.period_of(row)).collect();
        let times = rows
            .iter()
            .zip(&periods)
            .map(|(&row, &period)| table.time_of(period, row))
            .collect();
        Self {
            rows,
            periods,
            times,
        }
    }

    pub fn day(&self, position: usize) -> i64 {
        self.times[position].div_euclid(DAY_SECONDS)
    }

    pub fn of(&self, table: &Table<'_>, column: &Column) -> Sampled {
        let by_row = column.codes(table);
        let exact = column.numbers.as_ref().map(|numbers| {
            let mut known: HashMap<u64, u32> = HashMap::default();
            let mut code_of = |number: f64| {
                let next = known.len() as u32;
                if number.is_nan() {
                    NO_CODE
                } else {
                    *known.entry(number.to_bits()).or_insert(next)
                }
            };
            Codes::new(self.rows.iter().map(|&row| code_of(numbers[row])).collect())
        });
        Sampled {
            coarse: Codes::new(self.rows.iter().map(|&row| by_row[row]).collect()),
            exact,
            next: self
                .rows
                .iter()
                .map(|&row| by_row.get(row + 1).copied().unwrap_or(NO_CODE))
                .collect(),
        }
    }
}
