//! The first pass over a file: what each column holds.

use std::collections::{BTreeMap, BTreeSet};

use super::ahead;
use super::cell_map::CellMap;
use super::conversion::Conversion;
use super::currencies::take_currency;
use super::dates::DateFormat;
use super::numbers::{Missing, parse_number};
use super::options::are_pairs_of_codes;
use super::sheet::Sheet;
use super::thinned::Thinned;
use super::time_column::DateEvidence;
use super::zone::Zone;
use crate::model::Decimal;
use crate::support::error::Result;
use crate::support::progress::Progress;

/// Distinct cells that are held before they are summarised and dropped.
const HELD: usize = 10_000;
/// Enough of a cell to hold a question's ticked options.
const SAMPLED_LETTERS: usize = 1000;
/// Progress is reported, and an interruption noticed, once in so many rows. Doing it for each
/// would slow the reading.
pub const ROWS_PER_REPORT: u64 = 1 << 14;
/// The rarer marks come first, since items may hold the commoner ones.
pub const LIST_SEPARATORS: [&str; 5] = ["|", ";", "\n", "\t", ","];

/// The column's numbers under one decimal mark.
#[derive(Clone, Debug, Default)]
pub struct NumberReading {
    pub cells: u64,
    pub fractions: u64,
    /// By the bits of the value, rounded so that the size is bounded and bin edges read well.
    pub histogram: BTreeMap<u64, u64>,
}

#[derive(Clone, Debug, Default)]
pub struct ColumnProfile {
    pub dates: DateEvidence,
    /// The cells that hold a value. A row with a count adds that many.
    pub filled: u64,
    /// The cells that are empty or spell a missing value.
    pub blank: u64,
    /// Those of the blanks that read `NA`.
    pub na: u64,
    /// The first distinct cells, and the number of cells among which they were found.
    pub sample: Vec<String>,
    pub sampled: u64,
    /// How often each cell of the sample occurs among those.
    pub sample_counts: Vec<u64>,
    /// The stretches of adjacent rows with the same cell.
    pub runs: u64,
    /// Whether the cells are whole numbers, and the rows ascend by them, if only within each date.
    pub is_sorted: bool,
    /// The words of all cells together.
    pub words: u64,
    /// The cells that begin with a zero and another digit, as codes do.
    pub zero_padded: u64,
    /// The cells as numbers, with a decimal point and with a decimal comma.
    pub numbers: [NumberReading; 2],
    /// The codes of the currencies that those name.
    pub currencies: BTreeSet<&'static str>,
    /// A cell that is another number under each decimal mark.
    pub two_ways: Option<String>,
    /// Whether the file itself holds any as a number with a decimal point.
    has_typed_fractions: bool,
    /// Cells that hold each of [`LIST_SEPARATORS`].
    pub separated: [u64; LIST_SEPARATORS.len()],
    /// The distinct cells since the last summary.
    held: CellMap<Held>,
}

#[derive(Clone, Copy, Debug)]
struct Held {
    count: u64,
    /// The number of the last run that the cell made up.
    last_run: u64,
    is_typed_number: bool,
}

impl ColumnProfile {
    pub fn numbers_with(&self, decimal: Decimal) -> &NumberReading {
        &self.numbers[decimal as usize]
    }

    /// The cells of the sample, as if each occurred once.
    pub fn sample_once_each(&self) -> impl Iterator<Item = (&str, u64)> {
        self.sample.iter().map(|cell| (cell.as_str(), 1))
    }

    /// The cells of the sample, each with how often it occurs there.
    pub fn counted(&self) -> impl Iterator<Item = (&str, u64)> {
        let cells = self.sample.iter().map(String::as_str);
        cells.zip(self.sample_counts.iter().copied())
    }

    /// What so many cells of the sample come to in the whole file.
    pub fn in_whole_file(&self, cells: u64) -> u64 {
        (cells as f64 * self.filled as f64 / self.sampled.max(1) as f64).round() as u64
    }

    /// Makes it the profile of the converted cells. In a large file, the sample stands for them.
    pub fn convert(&mut self, conversion: &Conversion, decimal: Decimal) {
        let mut new = Self::default();
        let mut blanked = 0;
        for (cell, count) in self.counted() {
            // The sample does not say which cells were typed, but a comma file's text has no fraction
            // after a point.
            let is_typed = self.has_typed_fractions && parse_number(cell, decimal).is_none();
            match conversion.of_cell(cell, is_typed) {
                Some(cell) if cell.is_empty() => blanked += count,
                Some(cell) if conversion.gives_numbers() && decimal == Decimal::Comma => {
                    new.add(&cell.replace('.', ","), false, count);
                }
                Some(cell) => new.add(&cell, false, count),
                None => new.add(cell, is_typed, count),
            }
        }
        new.summarise();
        for reading in &mut new.numbers {
            reading.cells = self.in_whole_file(reading.cells);
        }
        *self = Self {
            filled: self.in_whole_file(new.filled),
            blank: self.blank + self.in_whole_file(blanked),
            na: self.na,
            runs: self.runs,
            is_sorted: self.is_sorted,
            currencies: std::mem::take(&mut self.currencies),
            ..new
        };
    }

    /// Returns false for a cell that is not held, and so may be missing.
    #[inline]
    fn add_again(&mut self, cell: &str, times: u64) -> bool {
        let Some(held) = self.held.get_mut(cell) else {
            return false;
        };
        self.filled += times;
        held.count += times;
        self.runs += u64::from(held.last_run != self.runs);
        held.last_run = self.runs;
        true
    }

    fn add(&mut self, cell: &str, is_typed_number: bool, times: u64) {
        if self.add_again(cell, times) {
            return;
        }
        self.filled += times;
        self.runs += 1;
        let held = Held {
            count: times,
            last_run: self.runs,
            is_typed_number,
        };
        self.held.insert(cell, held);
        if self.held.len() >= HELD {
            self.summarise();
        }
    }

    /// Enters the held cells in the totals and drops them. The first ones become the sample.
    fn summarise(&mut self) {
        let is_first = self.sampled == 0;
        if is_first {
            self.sampled = self.filled;
        }
        let mut last_runs = Vec::new();
        for (
            cell,
            Held {
                count,
                last_run,
                is_typed_number,
            },
        ) in self.held.drain()
        {
            if is_first {
                last_runs.extend(cell.parse::<u64>().map(|number| (number, last_run)));
                self.sample
                    .push(cell.chars().take(SAMPLED_LETTERS).collect());
                self.sample_counts.push(count);
            }
            self.words += count * cell.split_whitespace().count() as u64;
            self.zero_padded +=
                count * u64::from(matches!(cell.as_bytes(), [b'0', b'0'..=b'9', ..]));
            for (cells, mark) in self.separated.iter_mut().zip(LIST_SEPARATORS) {
                *cells += count * u64::from(cell.contains(mark));
            }
            self.has_typed_fractions |= is_typed_number && cell.contains('.');
            let values = if is_typed_number {
                [parse_number(&cell, Decimal::Point); 2]
            } else {
                [Decimal::Point, Decimal::Comma].map(|decimal| parse_number(&cell, decimal))
            };
            if values != [None; 2] {
                self.currencies
                    .extend(take_currency(&cell).map(|(code, _)| code));
            }
            // The least such cell is kept, so that the map's order does not show in a message.
            if matches!(values, [Some(a), Some(b)] if a != b)
                && self.two_ways.as_deref().is_none_or(|other| *cell < *other)
            {
                self.two_ways = Some(cell.to_string());
            }
            for (reading, value) in self.numbers.iter_mut().zip(values) {
                let Some(value) = value else { continue };
                reading.cells += count;
                reading.fractions += count * u64::from(value.fract() != 0.0);
                let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
                *reading.histogram.entry(rounded.to_bits()).or_default() += count;
            }
        }
        if is_first {
            self.is_sorted = ascend(last_runs);
        }
    }

    /// The decimal mark under which more of the cells are numbers, or else that of typed numbers.
    pub fn proven_decimal(&self) -> Option<Decimal> {
        let point = self.numbers_with(Decimal::Point).cells;
        let comma = self.numbers_with(Decimal::Comma).cells;
        let is_mostly_numbers = point.max(comma) * 2 > self.filled;
        if !is_mostly_numbers {
            None
        } else if point == comma {
            (self.has_typed_fractions && self.two_ways.is_none()).then_some(Decimal::Point)
        } else if point > comma {
            Some(Decimal::Point)
        } else if are_pairs_of_codes(&self.counted().collect::<Vec<_>>()) {
            None
        } else {
            Some(Decimal::Comma)
        }
    }
}

/// Whether the larger of two neighbouring numbers was nearly always seen last. Each comes with the
/// last run that it made up.
fn ascend(mut last_runs: Vec<(u64, u64)>) -> bool {
    /// Members that have left a panel were last seen at an earlier date.
    const LEAST_ASCENDING: f64 = 0.85;
    last_runs.sort_unstable();
    let ascending = last_runs.windows(2).filter(|pair| pair[0].1 < pair[1].1);
    ascending.count() as f64 > LEAST_ASCENDING * last_runs.len() as f64
}

/// What the first pass has to learn about a column.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Interest {
    pub values: bool,
    pub dates: bool,
    /// It is the time column, however many of its cells are unreadable.
    pub is_time: bool,
}

pub struct Profiler<'a> {
    pub missing: &'a Missing,
    pub format: &'a DateFormat,
    pub zone: Option<&'a Zone>,
    /// A row counts as often as this column says, so that bins are those of the rows written out.
    pub count_column: Option<usize>,
    pub progress: &'a dyn Progress,
}

impl Profiler<'_> {
    /// Of one column's cells, each with the number of times that it occurs.
    pub fn of_cells<'c>(&self, cells: impl Iterator<Item = (&'c str, u64)>) -> ColumnProfile {
        let mut column = ColumnProfile::default();
        for (cell, times) in cells {
            if self.missing.covers(cell) {
                column.blank += times;
                column.na += times * u64::from(cell == "NA");
            } else {
                column.dates.add(cell, 0, self.format, self.zone);
                column.add(cell, false, times);
            }
        }
        column.summarise();
        column
    }

    /// Reads the sheet to its end. Bad rows are left to the second pass.
    pub fn profile(
        &self,
        sheet: &mut Sheet,
        interests: &[Interest],
        some_rows: &mut Thinned,
    ) -> Result<Vec<ColumnProfile>> {
        let mut columns = vec![ColumnProfile::default(); interests.len()];
        let wanted: Vec<usize> = (0..interests.len())
            .filter(|&index| interests[index] != Interest::default())
            .collect();
        if wanted.is_empty() {
            return Ok(columns);
        }
        let mut rows = 0u64;
        ahead::for_each_row(sheet.rows.as_mut(), |row| {
            rows += 1;
            if rows.is_multiple_of(ROWS_PER_REPORT) {
                self.progress.advance(ROWS_PER_REPORT);
                self.progress.check()?;
            }
            let count = self
                .count_column
                .and_then(|column| parse_number(row.cell(column), Decimal::Point));
            let times = count.map_or(1, |count| (count as u64).min(super::limits::TRANSACTIONS));
            if row.fault.is_some() || times == 0 {
                return Ok(());
            }
            some_rows.offer(row);
            for &index in &wanted {
                let column = &mut columns[index];
                let interest = interests[index];
                let seeks_dates = interest.is_time || interest.dates && !column.dates.is_hopeless();
                if !seeks_dates && !interest.values {
                    continue;
                }
                let cell = row.cell(index);
                if !seeks_dates && column.add_again(cell, times) {
                    continue;
                }
                if self.missing.covers(cell) {
                    column.blank += times;
                    column.na += times * u64::from(cell == "NA");
                    continue;
                }
                if seeks_dates {
                    column.dates.add(cell, row.line, self.format, self.zone);
                }
                if interest.values {
                    column.add(cell, row.is_typed_number(index), times);
                }
            }
            Ok(())
        })?;
        for column in &mut columns {
            column.summarise();
        }
        Ok(columns)
    }
}
