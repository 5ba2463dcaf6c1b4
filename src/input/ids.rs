//! Telling ids and units from quantities and categories, by a column's cells.
//!
//! A word of the name lowers what the cells have to show, and counts for nothing where they show
//! the opposite.

use std::collections::BTreeMap;

use super::codes;
use super::name_words::NameWords;
use super::numbers::is_digits;
use super::outline::Outline;
use crate::model::fold;

/// Below this many cells, that most of them differ says little.
const ENOUGH_CELLS: u64 = 20;

/// Whole numbers of one length are an id if they have so many digits and mostly differ, unless
/// they look like amounts.
const ID_DIGITS: usize = 6;

/// Large amounts are often rounded to multiples of this, which ids are not.
const ROUND_AMOUNT: u64 = 500;

/// A scale from 0 to 10 and a code for "don't know" span no more. Its steps are no names.
const WIDEST_SCALE: u64 = 12;

/// The things of a fleet each have so many rows on average.
const LEAST_ROWS_OF_THING: u64 = 3;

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
const ID_WORDS: [&str; 11] = [
    "id", "uid", "uuid", "guid", "key", "no", "nr", "row", "rownames", "rowid", "#",
];

/// And of names that stand for a kind of thing, which may well be a segment.
const CODE_WORDS: [&str; 6] = ["code", "zip", "zipcode", "postcode", "sku", "fips"];

/// And of names that stand for a kind of thing only if the numbers are no scale.
const KIND_WORDS: [&str; 9] = [
    "status",
    "statuscode",
    "port",
    "type",
    "category",
    "reason",
    "group",
    "team",
    "company",
];

/// A column that is named after a thing holds either the thing's number or a count of such things.
const THINGS: [&str; 20] = [
    "vehicle", "bike", "bus", "car", "cab", "taxi", "train", "truck", "scooter", "device",
    "sensor", "machine", "meter", "terminal", "station", "store", "user", "customer", "driver",
    "serial",
];
const NUMBER_WORDS: [&str; 2] = ["number", "num"];

/// Long numbers that are spread evenly may be ids or amounts. These words tip that.
const AMOUNT_WORDS: [&str; 12] = [
    "price",
    "amount",
    "cost",
    "salary",
    "income",
    "revenue",
    "sales",
    "value",
    "total",
    "balance",
    "budget",
    "population",
];

fn sounds_like_id(name: &NameWords) -> bool {
    let thing = name.last().strip_suffix("id");
    name.ends_in_any(&ID_WORDS) || thing.is_some_and(|thing| THINGS.contains(&thing))
}

/// `17`, or `17.0` as a data frame writes it in a column with blanks.
fn whole_number(cell: &str) -> Option<u64> {
    cell.strip_suffix(".0").unwrap_or(cell).parse().ok()
}

/// The first distinct cells of a column, folded, with how often each occurs.
pub struct Cells {
    counts: BTreeMap<String, u64>,
    total: u64,
    /// Whether any is a number with a fraction, under the decimal mark of its file.
    has_fractions: bool,
}

impl Cells {
    pub fn new<'a>(cells: impl Iterator<Item = (&'a String, u64)>, has_fractions: bool) -> Self {
        let mut counts: BTreeMap<String, u64> = BTreeMap::new();
        for (cell, count) in cells {
            *counts.entry(fold(cell)).or_default() += count;
        }
        Self {
            total: counts.values().sum(),
            counts,
            has_fractions,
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

    /// How often each number occurs. None unless every cell is whole and not negative, apart from
    /// a mark for "unknown" among many.
    fn whole_numbers(&self) -> Option<BTreeMap<u64, u64>> {
        let mut numbers: BTreeMap<u64, u64> = BTreeMap::new();
        for (cell, &count) in &self.counts {
            if let Some(number) = whole_number(cell) {
                *numbers.entry(number).or_default() += count;
            } else if cell != "-1" && cell.contains(|letter: char| letter.is_ascii_digit()) {
                return None;
            }
        }
        (2 * numbers.len() > self.counts.len()).then_some(numbers)
    }

    /// The numbers among the cells, ascending, with how often each occurs.
    fn numbers(&self) -> Vec<(f64, u64)> {
        let parse =
            |(cell, &count): (&String, &u64)| Some((cell.replace(',', ".").parse().ok()?, count));
        let mut numbers: Vec<(f64, u64)> = self.counts.iter().filter_map(parse).collect();
        numbers.retain(|(number, _)| number.is_finite());
        numbers.sort_by(|a, b| a.0.total_cmp(&b.0));
        numbers
    }

    pub fn outline_of_rows(&self) -> Outline {
        Outline::of(&self.numbers())
    }

    /// Which numbers exist says more about ids than how often each is used.
    fn outline_of_values(&self) -> Outline {
        let once_each = self.numbers().into_iter().map(|(number, _)| (number, 1));
        Outline::of(&once_each.collect::<Vec<_>>())
    }

    /// Whether the name says id, and the cells do not say otherwise.
    pub fn are_named_ids(&self, name: &str) -> bool {
        let name = NameWords::of(name);
        // After another word, an index is a measure, as of prices or of body mass.
        let is_row_index = name.is_one_of(&["index"]) && self.outline_of_rows() == Outline::Other;
        let are_measured = || {
            self.has_fractions && self.distinct() > WIDEST_SCALE
                || self.outline_of_values() == Outline::Hump
        };
        (sounds_like_id(&name) || is_row_index) && !are_measured()
    }

    /// Whether the name says code, and the cells do not say otherwise. Those of diseases have dots.
    pub fn are_named_codes(&self, name: &str) -> bool {
        let are_measured = || self.has_fractions && self.outline_of_rows() != Outline::Other;
        NameWords::of(name).ends_in_any(&CODE_WORDS) && !are_measured()
    }

    /// Whether whole numbers that could be ids look like amounts instead.
    fn are_amounts(&self, name: &str) -> bool {
        let is_round =
            |cell: &&String| whole_number(cell).is_some_and(|own| own.is_multiple_of(ROUND_AMOUNT));
        2 * self.counts.keys().filter(is_round).count() > self.counts.len()
            || self.outline_of_values() != Outline::Other
            || NameWords::of(name).ends_in_any(&AMOUNT_WORDS) && self.are_of_one_length(ID_DIGITS)
    }

    /// Whether they are whole numbers of one length, with at least so many digits.
    fn are_of_one_length(&self, least_digits: usize) -> bool {
        let length = self.counts.keys().next().map_or(0, String::len);
        length >= least_digits && self.nearly_all(|cell| cell.len() == length && is_digits(cell))
    }

    /// Whole numbers that name rows: a running number, or long ones of one length. `range` and
    /// `rows` are those of the whole column.
    pub fn are_row_numbers(&self, name: &str, range: f64, rows: u64) -> bool {
        let nearly_all_differ = self.distinct() as f64 >= NEARLY_ALL * self.total as f64;
        let is_running = nearly_all_differ && range <= MOST_SKIPPED * rows as f64;
        self.mostly_differ()
            && self.whole_numbers().is_some()
            && (is_running || self.are_of_one_length(ID_DIGITS))
            && !self.are_amounts(name)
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
        let look_like_ids = || {
            self.nearly_all(is_tag)
                || self.are_of_one_length(ID_DIGITS) && !self.are_amounts(name)
                || self.count_up()
        };
        repeats
            && are_many_and_small
            && !self.are_named_codes(name)
            && (self.are_named_ids(name) || look_like_ids())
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
    pub fn are_codes(&self, name: &str, are_sorted: bool) -> bool {
        let Some(numbers) = self.whole_numbers() else {
            return false;
        };
        let name = NameWords::of(name);
        let is_named_kind = name.ends_in_any(&KIND_WORDS)
            && numbers.keys().any(|&number| number > WIDEST_SCALE)
            && self.outline_of_rows() != Outline::Hump;
        let is_named_thing =
            name.ends_in_any(&THINGS) || name.ends_in_any(&NUMBER_WORDS) && name.has_any(&THINGS);
        codes::are_codes(&numbers, are_sorted)
            || is_named_kind
            || is_named_thing && could_be_fleet(&numbers)
    }
}

/// Whether the highest tenth of the numbers are used at least half as often as the others. A count
/// thins out towards its largest values. Zero stands for no thing at all.
fn could_be_fleet(numbers: &BTreeMap<u64, u64>) -> bool {
    let rows: Vec<u64> = numbers.range(1..).map(|(_, &rows)| rows).collect();
    let mean = |rows: &[u64]| rows.iter().sum::<u64>() as f64 / rows.len() as f64;
    let highest = &rows[rows.len() - rows.len() / 10..];
    rows.len() as u64 > WIDEST_SCALE
        && mean(&rows) >= LEAST_ROWS_OF_THING as f64
        && 2.0 * mean(highest) >= mean(&rows)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cells(counted: impl Iterator<Item = (String, u64)>) -> Cells {
        let counted: Vec<(String, u64)> = counted.collect();
        Cells::new(counted.iter().map(|(cell, count)| (cell, *count)), false)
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
        assert!(
            ids.are_row_numbers("a", 450_000.0, 556)
                && !incomes.are_row_numbers("a", 215_000.0, 500)
        );
    }
}
