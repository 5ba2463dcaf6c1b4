//! What a table's column is: categories, numbers to bin, or nothing to mine.

use std::collections::BTreeMap;

use super::ids::{Cells, sounds_like_code, sounds_like_id};
use super::profile::{ColumnProfile, LIST_SEPARATORS};
use crate::model::{Bins, Decimal, StatedKind, Treatment, fold};

/// A numeric column with more values than a 0-to-10 scale and a code for "don't know" is binned.
const MOST_CODES: usize = 12;
const BINS: usize = 4;
/// A column is numeric if so many of ten cells are numbers; the others may be "refused" or the like.
const NUMBERS_IN_TEN: u64 = 8;

/// A column that is named like an id is one from so many values on, however they repeat.
const MANY_VALUES: u64 = 1000;

/// Bare numbers in a column that is named like a time are dates from so many values on.
const MANY_DATES: u64 = 200;

/// Free text has at least so many words a cell, and over [`MANY_TEXTS`] cells that differ.
const WORDS_IN_TEXT: u64 = 4;
const MANY_TEXTS: u64 = 100;

/// A column's profile in each file that has it, with the decimal mark there.
pub struct Profiled<'a> {
    pub name: &'a str,
    pub parts: &'a [(&'a ColumnProfile, Decimal)],
}

impl Profiled<'_> {
    fn total(&self, count: impl Fn(&ColumnProfile, usize) -> u64) -> u64 {
        self.parts
            .iter()
            .map(|&(part, mark)| count(part, mark as usize))
            .sum()
    }

    fn filled(&self) -> u64 {
        self.total(|part, _| part.filled)
    }

    pub fn cells(&self) -> Cells {
        Cells::new(
            self.parts
                .iter()
                .flat_map(|(part, _)| part.sample.iter().zip(part.sample_counts.iter().copied())),
        )
    }

    /// Its numbers, ascending, with how often each occurs.
    fn histogram(&self) -> Vec<(f64, u64)> {
        let mut by_bits: BTreeMap<u64, u64> = BTreeMap::new();
        for (&bits, count) in self
            .parts
            .iter()
            .flat_map(|&(part, mark)| &part.numbers[mark as usize].histogram)
        {
            *by_bits.entry(bits).or_default() += count;
        }
        let mut histogram: Vec<(f64, u64)> = by_bits
            .into_iter()
            .map(|(bits, count)| (f64::from_bits(bits), count))
            .collect();
        histogram.sort_by(|a, b| a.0.total_cmp(&b.0));
        histogram
    }

    fn holds_numbers(&self) -> bool {
        self.total(|part, mark| part.numbers[mark].cells) * 10 >= self.filled() * NUMBERS_IN_TEN
    }

    /// Why it makes no items, if it does not.
    fn reason_to_leave_out(&self, cells: &Cells) -> Option<&'static str> {
        let holds_dates = |part: &ColumnProfile| {
            part.dates.holds_written_dates()
                || part.dates.holds_dates(self.name) && cells.distinct() > MANY_DATES
        };
        let histogram = self.histogram();
        let range = histogram
            .last()
            .zip(histogram.first())
            .map_or(0.0, |(last, first)| last.0 - first.0);
        let differ = cells.mostly_differ() || cells.all_differ();
        let is_named_id = sounds_like_id(self.name) && (differ || cells.distinct() > MANY_VALUES)
            || sounds_like_code(self.name) && differ;
        let has_many_texts = cells.mostly_differ()
            || cells.distinct() > MANY_TEXTS && cells.distinct() * 10 > cells.total();
        if self.parts.iter().all(|(part, _)| holds_lists(part)) {
            Some("lists, which --items reads")
        } else if self.parts.iter().any(|(part, _)| holds_dates(part)) {
            Some("dates")
        } else if is_named_id
            || cells.number_rows(range, self.filled())
            || cells.name_units(self.name)
        {
            Some(Treatment::ID)
        } else if self.holds_numbers() && self.total(|part, _| part.zero_padded) == 0 {
            None
        } else if self.total(|part, _| part.words) >= WORDS_IN_TEXT * self.filled()
            && has_many_texts
        {
            Some("free text")
        } else {
            cells
                .mostly_differ()
                .then_some("nearly every value differs")
        }
    }

    /// None while the column is blank throughout. One that the user chose is never left out.
    pub fn treatment(&self, is_chosen: bool, stated: Option<StatedKind>) -> Option<Treatment> {
        if self.filled() == 0 {
            return None;
        }
        let cells = self.cells();
        if let Some(reason) = self
            .reason_to_leave_out(&cells)
            .filter(|_| !is_chosen && stated.is_none())
        {
            return Some(Treatment::LeftOut(reason.to_owned()));
        }
        let is_padded = self.total(|part, _| part.zero_padded) > 0;
        let is_code = is_padded
            || sounds_like_id(self.name)
            || sounds_like_code(self.name)
            || cells.are_codes();
        let histogram = self.histogram();
        Some(match stated {
            _ if !self.holds_numbers() => Treatment::Text,
            Some(StatedKind::Category | StatedKind::Unit) => Treatment::Code,
            None if is_code => Treatment::Code,
            _ if histogram.len() > MOST_CODES => {
                Treatment::Binned(Bins::equal_frequency(&histogram, BINS))
            }
            _ => Treatment::Number,
        })
    }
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
    let cells =
        [0, 1, 2, 3, 4].map(|mark| parts.clone().map(|part| part.separated[mark]).sum::<u64>());
    let most = cells.iter().max().copied().unwrap_or(0);
    let is_numbers = |cell: &String| {
        cell.bytes()
            .all(|byte| byte.is_ascii_digit() || byte == b' ')
    };
    let marked = LIST_SEPARATORS
        .into_iter()
        .zip(cells)
        .find(|&(_, count)| count > 0 && count * 4 >= most)
        .map(|(mark, _)| mark);
    marked.or_else(|| {
        parts
            .flat_map(|part| &part.sample)
            .all(is_numbers)
            .then_some(" ")
    })
}
