//! Telling ids and units from quantities and categories, by a column's cells.
//!
//! A name is only a hint: it lowers what the cells have to show.

use std::collections::BTreeMap;

use super::codes;
use super::numbers::is_digits;
use crate::model::fold;

/// Below this many cells, that most of them differ says little.
const ENOUGH_CELLS: u64 = 20;

/// Whole numbers of one length are an id if they have so many digits and mostly differ. Amounts
/// that large are hardly ever all of one length.
const ID_DIGITS: usize = 6;

/// Serial numbers may skip so many values for each row that is there.
const MOST_SKIPPED: f64 = 3.0;

/// Text looks like an id if it has at least so many digits.
const ID_TEXT_DIGITS: usize = 3;

/// A shape has to fit this part of the values; exports have their odd entries.
const NEARLY_ALL: f64 = 0.95;

/// A unit has at least so many values, and none in more than this part of the rows. It is stored
/// only as a hash, so its values must be too small to be missed as segments.
const FEWEST_UNITS: u64 = 100;
const LARGEST_UNIT: f64 = 0.02;

/// A unit has about so many rows or more on average. With fewer, it is a row's id with some
/// duplicates, and its rows are as good as independent.
const LEAST_ROWS_OF_UNIT: f64 = 1.5;

/// The last words of names that stand for a row or for whom it is about.
const ID_WORDS: [&str; 12] = [
    "id", "uid", "uuid", "guid", "key", "no", "nr", "index", "row", "rownames", "rowid", "#",
];

/// And of names that stand for a kind of thing, which may well be a segment.
const CODE_WORDS: [&str; 6] = ["code", "zip", "zipcode", "postcode", "sku", "fips"];

fn last_word(name: &str) -> String {
    fold(name)
        .rsplit([' ', '_', '.', '-'])
        .next()
        .unwrap_or_default()
        .to_owned()
}

fn ends_in_camel_case(name: &str, words: &[&str]) -> bool {
    words.iter().any(|word| {
        name.strip_suffix(word)
            .is_some_and(|rest| rest.ends_with(char::is_lowercase))
    })
}

pub fn sounds_like_id(name: &str) -> bool {
    ends_in_camel_case(name, &["ID", "Id", "No"]) || ID_WORDS.contains(&last_word(name).as_str())
}

pub fn sounds_like_code(name: &str) -> bool {
    ends_in_camel_case(name, &["Code"]) || CODE_WORDS.contains(&last_word(name).as_str())
}

/// The first distinct cells of a column, folded, with how often each occurs.
pub struct Cells {
    counts: BTreeMap<String, u64>,
    total: u64,
}

impl Cells {
    pub fn new<'a>(cells: impl Iterator<Item = (&'a String, u64)>) -> Self {
        let mut counts: BTreeMap<String, u64> = BTreeMap::new();
        for (cell, count) in cells {
            *counts.entry(fold(cell)).or_default() += count;
        }
        Self {
            total: counts.values().sum(),
            counts,
        }
    }

    pub fn distinct(&self) -> u64 {
        self.counts.len() as u64
    }

    pub fn total(&self) -> u64 {
        self.total
    }

    pub fn mostly_differ(&self) -> bool {
        self.total >= ENOUGH_CELLS && self.distinct() * 2 > self.total
    }

    pub fn all_differ(&self) -> bool {
        self.distinct() == self.total && self.total > 2
    }

    fn nearly_all(&self, fits: impl Fn(&str) -> bool) -> bool {
        let fitting = self.counts.keys().filter(|cell| fits(cell)).count();
        fitting as f64 >= NEARLY_ALL * self.counts.len() as f64
    }

    /// How often each number occurs. None unless every cell is whole and not negative.
    fn whole_numbers(&self) -> Option<BTreeMap<u64, u64>> {
        self.counts
            .iter()
            .map(|(cell, &count)| Some((cell.parse().ok()?, count)))
            .collect()
    }

    /// Whether they are whole numbers of one length, with at least so many digits.
    fn are_of_one_length(&self, least_digits: usize) -> bool {
        let length = self.counts.keys().next().map_or(0, String::len);
        length >= least_digits && self.nearly_all(|cell| cell.len() == length && is_digits(cell))
    }

    /// Whole numbers that name rows: a running number, or long ones of one length. `range` and
    /// `rows` are those of the whole column.
    pub fn are_row_numbers(&self, range: f64, rows: u64) -> bool {
        let nearly_all_differ = self.distinct() as f64 >= NEARLY_ALL * self.total as f64;
        let is_running = nearly_all_differ && range <= MOST_SKIPPED * rows as f64;
        self.mostly_differ()
            && self.whole_numbers().is_some()
            && (is_running || self.are_of_one_length(ID_DIGITS))
    }

    /// An id that repeats, such as a customer's or an order's.
    pub fn are_units(&self, name: &str) -> bool {
        let largest = self.counts.values().max().copied().unwrap_or(0);
        let repeats = self.total as f64 * NEARLY_ALL >= self.distinct() as f64 * LEAST_ROWS_OF_UNIT;
        let are_many_and_small =
            self.distinct() >= FEWEST_UNITS && largest as f64 <= LARGEST_UNIT * self.total as f64;
        let is_tag = |cell: &str| {
            let digits = cell.bytes().filter(u8::is_ascii_digit).count();
            let has_letters = cell.contains(|letter: char| letter.is_alphabetic() || letter == '#');
            cell.contains('@')
                || digits >= ID_TEXT_DIGITS && has_letters && !cell.contains([' ', ':'])
        };
        let look_like_ids =
            self.nearly_all(is_tag) || self.are_of_one_length(ID_DIGITS) || self.count_up();
        repeats
            && are_many_and_small
            && !sounds_like_code(name)
            && (sounds_like_id(name) || look_like_ids)
    }

    /// Whether the numbers run from 1 without a gap and are all used equally often, as in a panel.
    fn count_up(&self) -> bool {
        let Some(numbers) = self.whole_numbers() else {
            return false;
        };
        let is_gapless = numbers.keys().copied().eq(1..=self.distinct());
        is_gapless
            && numbers
                .values()
                .all(|&count| count == self.total / self.distinct())
    }

    /// Digits that are no quantity, such as postcodes and flight numbers. `are_sorted` says whether
    /// the file lists its rows in their order.
    pub fn are_codes(&self, are_sorted: bool) -> bool {
        self.whole_numbers()
            .is_some_and(|numbers| codes::are_codes(&numbers, are_sorted))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cells(counted: impl Iterator<Item = (String, u64)>) -> Cells {
        let counted: Vec<(String, u64)> = counted.collect();
        Cells::new(counted.iter().map(|(cell, count)| (cell, *count)))
    }

    #[test]
    fn a_unit_is_an_id_that_repeats() {
        let repeated = |name: fn(u32) -> String, times: u64| {
            cells((0..300).map(|number| (name(number), times)))
        };
        assert!(repeated(|number| format!("C{number:05}"), 5).are_units("who"));
        assert!(!repeated(|number| format!("C{number:05}"), 1).are_units("who"));
        assert!(!repeated(|number| format!("C{number:05}"), 5).are_units("StockCode"));
        assert!(repeated(|number| (7 * number).to_string(), 8).are_units("nr"));
        assert!(!repeated(|number| (7 * number).to_string(), 8).are_units("wage"));
    }

    #[test]
    fn an_id_may_repeat_now_and_then() {
        let ids = cells((0..500).map(|number| {
            (
                (20_080_000 + 900 * number).to_string(),
                1 + u64::from(number % 9 == 0),
            )
        }));
        let incomes = cells((0..500).map(|number| ((800 + 431 * number).to_string(), 1)));
        assert!(ids.are_row_numbers(450_000.0, 556) && !incomes.are_row_numbers(215_000.0, 500));
    }
}
