//! What a table's column is: categories, numbers to bin, or nothing to mine.

use std::collections::BTreeMap;

use super::coordinates::are_coordinates;
use super::ids::Cells;
use super::list::Listing;
use super::name_words::NameWords;
use super::options;
use super::outline::Outline;
use super::profile::{ColumnProfile, LIST_SEPARATORS};
use crate::model::{Bins, Decimal, StatedKind, Treatment, fold};

/// A numeric column with more values than a 0-to-10 scale and a code for "don't know" is binned.
const MOST_CODES: usize = 12;
/// So is one with so many different cells, however close together they lie.
const MANY_CLOSE_NUMBERS: usize = 50;
/// More bins would tell values apart more finely, and give each rule fewer rows.
const BINS: usize = 4;
/// A column is numeric if so many of ten cells are numbers; the others may be "refused" or the
/// like.
const NUMBERS_IN_TEN: u64 = 8;

/// With so many numbers in a hundred cells, a comma is a decimal mark and separates no options.
/// It is stricter, since a list of two codes such as `1,3` reads as a number too.
const NUMBERS_IN_HUNDRED: u64 = 99;

/// A column that is named like an id is one from so many values on, however they repeat.
const MANY_VALUES: u64 = 1000;

/// Bare numbers in a column that is named like a time are dates from so many values on.
const MANY_DATES: u64 = 200;

/// Free text has at least so many words a cell, and over [`MANY_TEXTS`] cells that differ.
const WORDS_IN_TEXT: u64 = 4;
const MANY_TEXTS: u64 = 100;
/// Texts that recur so often on average are the labels of a long list, and not free.
const REPEATS_OF_LABEL: u64 = 10;

/// A rarer mark separates a list if it is in at least one cell for so many that have the commonest.
/// With more, a stray mark inside a name would win.
const CELLS_PER_RARER_MARK: u64 = 4;

/// Beside one of these, `NA` is North America.
const REGIONS: [&str; 10] = [
    "EMEA", "APAC", "LATAM", "APJ", "ANZ", "MEA", "EU", "EUW", "OC", "OCE",
];
/// With fewer cells, a column may have shown only one of its values by chance.
const FEWEST_TICKS: u64 = 5;
/// Dotted numbers with more values than this are measurements, whatever the column's name.
const MOST_VERSIONS: usize = 200;
/// Up to so many versions in use may well crowd around one, as measurements do.
const MANY_VERSIONS: usize = 30;
const VERSION_WORDS: [&str; 5] = ["version", "ver", "release", "build", "firmware"];

/// A column's profile in each file that has it, with the decimal mark there.
pub struct Profiled<'a> {
    pub name: &'a str,
    pub parts: &'a [(&'a ColumnProfile, Decimal)],
}

impl Profiled<'_> {
    /// The sum of a count over the files.
    fn total(&self, count: impl Fn(&ColumnProfile) -> u64) -> u64 {
        self.parts.iter().map(|&(part, _)| count(part)).sum()
    }

    fn filled(&self) -> u64 {
        self.total(|part| part.filled)
    }

    fn is_zero_padded(&self) -> bool {
        self.total(|part| part.zero_padded) > 0
    }

    pub fn cells(&self) -> Cells {
        let has_fractions =
            |&(part, decimal): &(&ColumnProfile, Decimal)| part.numbers_with(decimal).fractions > 0;
        Cells::new(
            self.parts
                .iter()
                .flat_map(|(part, _)| part.sample.iter().zip(part.sample_counts.iter().copied())),
            self.holds_numbers() && self.parts.iter().any(has_fractions),
        )
    }

    /// Its numbers, ascending, with how often each occurs.
    fn histogram(&self) -> Vec<(f64, u64)> {
        let mut by_bits: BTreeMap<u64, u64> = BTreeMap::new();
        for &(part, decimal) in self.parts {
            for (&bits, count) in &part.numbers_with(decimal).histogram {
                *by_bits.entry(bits).or_default() += count;
            }
        }
        let mut histogram: Vec<(f64, u64)> = by_bits
            .into_iter()
            .map(|(bits, count)| (f64::from_bits(bits), count))
            .collect();
        histogram.sort_by(|a, b| a.0.total_cmp(&b.0));
        histogram
    }

    fn holds_numbers(&self) -> bool {
        let numbers: u64 = self
            .parts
            .iter()
            .map(|&(part, decimal)| part.numbers_with(decimal).cells)
            .sum();
        numbers * 10 >= self.filled() * NUMBERS_IN_TEN
    }

    fn holds_coordinates(&self) -> bool {
        self.holds_numbers() && are_coordinates(self.name, &self.sample())
    }

    /// Why it makes no items, if it does not.
    fn reason_to_leave_out(&self, cells: &Cells) -> Option<&'static str> {
        let holds_dates = |part: &ColumnProfile| {
            part.dates.holds_written_dates()
                || part.dates.holds_dates(self.name) && cells.distinct() > MANY_DATES
        };
        let histogram = self.histogram();
        let range = match (histogram.first(), histogram.last()) {
            (Some((least, _)), Some((most, _))) => most - least,
            _ => 0.0,
        };
        let differ = cells.mostly_differ() || cells.all_differ();
        let is_named_id = cells.are_named_ids(self.name)
            && (differ || cells.distinct() > MANY_VALUES)
            || cells.are_named_codes(self.name) && differ;
        let has_many_texts = cells.mostly_differ()
            || cells.distinct() > MANY_TEXTS && cells.distinct() * REPEATS_OF_LABEL > cells.total();
        if self.parts.iter().all(|(part, _)| holds_lists(part)) {
            Some("lists of ids or of free text")
        } else if self.parts.iter().any(|(part, _)| holds_dates(part)) {
            Some("dates")
        } else if cells.distinct() > MOST_CODES as u64 && self.holds_coordinates() {
            Some("coordinates")
        } else if is_named_id
            || cells.are_row_numbers(self.name, range, self.filled())
            || cells.are_units(self.name)
        {
            Some(Treatment::ID)
        } else if self.holds_numbers() && !self.is_zero_padded() {
            None
        } else if self.total(|part| part.words) >= WORDS_IN_TEXT * self.filled() && has_many_texts {
            Some("free text")
        } else if cells.mostly_differ() {
            Some("nearly every value differs")
        } else {
            None
        }
    }

    /// The sampled cells of all files as they are written, ascending, with how often each occurs.
    pub fn sample(&self) -> Vec<(&str, u64)> {
        let cells = self.parts.iter().flat_map(|(part, _)| {
            part.sample
                .iter()
                .map(String::as_str)
                .zip(part.sample_counts.iter().copied())
        });
        let mut counts: BTreeMap<&str, u64> = BTreeMap::new();
        for (cell, count) in cells {
            *counts.entry(cell).or_default() += count;
        }
        counts.into_iter().collect()
    }

    /// For versions, regions and sets, which would pass for numbers, missing values or free text.
    fn special_treatment(&self) -> Option<Treatment> {
        let sample = self.sample();
        let has_blanks = self.total(|part| part.blank) > 0;
        if are_versions(self.name, &sample) {
            return Some(Treatment::Code);
        }
        if self.total(|part| part.na) > 0 && sample.iter().any(|(cell, _)| REGIONS.contains(cell)) {
            return Some(Treatment::Regions);
        }
        if self.parts.iter().any(|(part, _)| holds_lists(part)) {
            return (!lists_ids(&sample)).then_some(Treatment::Set {
                separator: None,
                blank_is_empty: !has_blanks,
            });
        }
        if let [(mark, ticks)] = sample[..]
            && has_blanks
            && ticks >= FEWEST_TICKS
            && is_tick(self.name, mark)
        {
            return Some(Treatment::Set {
                separator: None,
                blank_is_empty: true,
            });
        }
        let are_numbers = |decimal: Decimal| {
            let numbers = self.total(|part| part.numbers_with(decimal).cells);
            numbers * 100 >= self.filled() * NUMBERS_IN_HUNDRED
        };
        let are_dates =
            |part: &ColumnProfile| part.dates.is_all_dates() && part.dates.holds_written_dates();
        if are_numbers(Decimal::Point)
            || are_numbers(Decimal::Comma) && !options::are_pairs_of_codes(&sample)
            || self.parts.iter().any(|(part, _)| are_dates(part))
        {
            return None;
        }
        let separator = options::separator(&sample)?;
        Some(Treatment::Set {
            separator: Some(separator.to_owned()),
            blank_is_empty: false,
        })
    }

    /// For an id that repeats, its distinct values in a thousand rows.
    pub fn units_in_thousand(&self, treatment: &Treatment) -> Option<u64> {
        let is_id = matches!(treatment, Treatment::LeftOut(reason) if reason == Treatment::ID);
        let cells = is_id.then(|| self.cells())?;
        cells
            .are_units(self.name)
            .then(|| cells.distinct() * 1000 / cells.total())
    }

    /// None while the column is blank throughout. One that the user chose is never left out.
    pub fn treatment(&self, is_chosen: bool, stated: Option<StatedKind>) -> Option<Treatment> {
        if self.filled() == 0 {
            return None;
        }
        let cells = self.cells();
        if stated.is_none()
            && let Some(treatment) = self.special_treatment()
        {
            return Some(treatment);
        }
        if stated.is_none()
            && !is_chosen
            && let Some(reason) = self.reason_to_leave_out(&cells)
        {
            return Some(Treatment::LeftOut(reason.to_owned()));
        }
        let is_code = self.is_zero_padded()
            || cells.are_named_ids(self.name)
            || cells.are_named_codes(self.name)
            || cells.distinct() <= MOST_CODES as u64 && self.holds_coordinates()
            || cells.are_codes(self.name, self.parts.iter().all(|(part, _)| part.is_sorted));
        let histogram = self.histogram();
        // The histogram is rounded, and makes few values of a town's latitudes.
        let numbers = self
            .sample()
            .into_iter()
            .filter(|(cell, _)| cell.parse::<f64>().is_ok());
        let has_many_numbers = histogram.len() > MOST_CODES || numbers.count() > MANY_CLOSE_NUMBERS;
        Some(match stated {
            _ if !self.holds_numbers() => Treatment::Text,
            Some(StatedKind::Category | StatedKind::Unit) => Treatment::Code,
            None if is_code => Treatment::Code,
            _ if has_many_numbers => Treatment::Binned(Bins::equal_frequency(&histogram, BINS)),
            _ => Treatment::Number,
        })
    }
}

/// Whether a column's only value marks a ticked box: it repeats the option, or says yes.
fn is_tick(name: &str, mark: &str) -> bool {
    const MARKS: [&str; 7] = ["checked", "selected", "ja", "oui", "on", "✓", "✔"];
    let words = |text: &str| fold(text).replace(|letter: char| !letter.is_alphanumeric(), "");
    let is_option = !words(mark).is_empty() && words(name).ends_with(&words(mark));
    is_option || presence(mark) == Some(true) || MARKS.contains(&fold(mark).as_str())
}

/// Whether most entries of the lists occur once, as comments and attachments do.
fn lists_ids(sample: &[(&str, u64)]) -> bool {
    let mut entries = 0;
    let mut distinct = foldhash::HashSet::default();
    for &(cell, count) in sample {
        let own = options::options_of(cell, Listing::default());
        entries += count * own.len() as u64;
        distinct.extend(own);
    }
    distinct.len() as u64 * 2 > entries
}

/// Numbers with dots are versions if `2.10` stands beside `2.9`: no program writes quantities in
/// both ways. The name will do too, unless they are spread as measurements are.
pub fn are_versions(name: &str, sample: &[(&str, u64)]) -> bool {
    let is_dotted = |cell: &str| {
        cell.bytes()
            .all(|byte| byte.is_ascii_digit() || byte == b'.')
    };
    if sample.is_empty()
        || sample.len() > MOST_VERSIONS
        || !sample.iter().all(|(cell, _)| is_dotted(cell))
    {
        return false;
    }
    let minors = || {
        sample
            .iter()
            .filter_map(|(cell, _)| Some(cell.split_once('.')?.1))
    };
    let name = NameWords::of(name);
    let is_named = name.ends_in_any(&VERSION_WORDS) || name.has_any(&["version"]);
    let are_measured = || {
        let parse = |&(cell, count): &(&str, u64)| Some((cell.parse().ok()?, count));
        let mut numbers: Vec<(f64, u64)> = sample.iter().filter_map(parse).collect();
        numbers.sort_by(|a, b| a.0.total_cmp(&b.0));
        numbers.len() > MANY_VERSIONS && Outline::of(&numbers) != Outline::Other
    };
    let has_ten = minors().any(|minor| minor == "10");
    let has_short = minors().any(|minor| minor.len() == 1);
    let has_padded = minors().any(|minor| minor.len() > 1 && minor.starts_with('0'));
    is_named && minors().next().is_some() && !are_measured() || has_ten && has_short && !has_padded
}

/// Whether each cell is a list as JSON or Python write them. `[18,30]` may be a label, and is none.
pub fn holds_lists(column: &ColumnProfile) -> bool {
    let is_list = |cell: &String| cell == "[]" || cell.starts_with("[\"") || cell.starts_with("['");
    !column.sample.is_empty() && column.sample.iter().all(is_list)
}

/// Whether a one-hot cell marks presence.
pub fn presence(cell: &str) -> Option<bool> {
    match fold(cell).as_str() {
        "1" | "1,0" | "true" | "t" | "yes" | "y" | "x" | "wahr" | "vrai" => Some(true),
        "0" | "0,0" | "false" | "f" | "no" | "n" | "falsch" | "faux" => Some(false),
        _ => None,
    }
}

/// Whether every column only marks presence. A blank beside a 0 is an unanswered question instead.
pub fn are_one_hot<'a>(columns: impl Iterator<Item = &'a ColumnProfile> + Clone) -> bool {
    let is_flag = |cell: &String| {
        ["0", "1", "0,0", "1,0", "true", "false", "wahr", "falsch"].contains(&fold(cell).as_str())
    };
    let marks_presence = |column: &ColumnProfile| {
        column.sample.iter().all(is_flag)
            && (column.blank == 0
                || column
                    .sample
                    .iter()
                    .all(|cell| presence(cell) == Some(true)))
    };
    columns.clone().filter(|column| column.filled > 0).count() >= 2
        && columns.into_iter().all(marks_presence)
}

/// What separates the items of a list. A rarer mark wins over the comma, which names may hold.
pub fn list_separator<'a>(
    parts: impl Iterator<Item = &'a ColumnProfile> + Clone,
) -> Option<&'static str> {
    let cells: [u64; LIST_SEPARATORS.len()] =
        std::array::from_fn(|mark| parts.clone().map(|part| part.separated[mark]).sum());
    let most = cells.iter().max().copied().unwrap_or(0);
    let is_numbers = |cell: &String| {
        cell.bytes()
            .all(|byte| byte.is_ascii_digit() || byte == b' ')
    };
    let marked = LIST_SEPARATORS
        .into_iter()
        .zip(cells)
        .find(|&(_, count)| count > 0 && count * CELLS_PER_RARER_MARK >= most)
        .map(|(mark, _)| mark);
    marked.or_else(|| {
        parts
            .flat_map(|part| &part.sample)
            .all(is_numbers)
            .then_some(" ")
    })
}
