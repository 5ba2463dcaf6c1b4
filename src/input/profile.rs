//! The first pass over a file: what each column holds.

use std::collections::BTreeMap;

use chrono_tz::Tz;

use super::ahead;
use super::cell_map::CellMap;
use super::dates::DateFormat;
use super::numbers::{Missing, parse_number};
use super::sheet::Sheet;
use super::time_column::DateEvidence;
use crate::model::Decimal;
use crate::support::error::Result;
use crate::support::progress::Progress;

/// Distinct cells that are held before they are summarised and dropped.
const HELD: usize = 10_000;
/// Enough of a cell to hold a question's ticked options.
const SAMPLED_LETTERS: usize = 1000;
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
    pub filled: u64,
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
    pub words: u64,
    pub zero_padded: u64,
    /// By [`Decimal`].
    pub numbers: [NumberReading; 2],
    /// A cell that is another number under each decimal mark.
    pub two_ways: Option<String>,
    /// Cells that hold each of [`LIST_SEPARATORS`].
    pub separated: [u64; 5],
    /// Each cell with its count, and the number of the last run that it made up.
    held: CellMap<(u64, u64)>,
}

impl ColumnProfile {
    /// Returns false for a cell that is not held, and so may be missing.
    #[inline]
    fn add_again(&mut self, cell: &str, times: u64) -> bool {
        let Some((count, run)) = self.held.get_mut(cell) else {
            return false;
        };
        self.filled += times;
        *count += times;
        self.runs += u64::from(*run != self.runs);
        *run = self.runs;
        true
    }

    fn add(&mut self, cell: &str, times: u64) {
        if self.add_again(cell, times) {
            return;
        }
        self.filled += times;
        self.runs += 1;
        self.held.insert(cell, (times, self.runs));
        if self.held.len() >= HELD {
            self.summarise();
        }
    }

    fn summarise(&mut self) {
        let is_first = self.sampled == 0;
        if is_first {
            self.sampled = self.filled;
        }
        let mut last_runs = Vec::new();
        for (cell, (count, last_run)) in self.held.drain() {
            if is_first {
                last_runs.extend(cell.parse::<u64>().map(|number| (number, last_run)));
                self.sample
                    .push(cell.chars().take(SAMPLED_LETTERS).collect());
                self.sample_counts.push(count);
            }
            self.words += count * cell.split_whitespace().count() as u64;
            self.zero_padded +=
                count * u64::from(matches!(cell.as_bytes(), [b'0', b'0'..=b'9', ..]));
            self.separated
                .iter_mut()
                .zip(LIST_SEPARATORS)
                .for_each(|(cells, mark)| *cells += count * u64::from(cell.contains(mark)));
            let values =
                [Decimal::Point, Decimal::Comma].map(|decimal| parse_number(&cell, decimal));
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

    /// The decimal mark under which more of the cells are numbers.
    pub fn proven_decimal(&self) -> Option<Decimal> {
        let [point, comma] = [0, 1].map(|mark| self.numbers[mark].cells);
        (point != comma && point.max(comma) * 2 > self.filled).then_some(if point > comma {
            Decimal::Point
        } else {
            Decimal::Comma
        })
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
    pub zone: Option<Tz>,
    /// A row counts as often as this column says, so that bins are those of the rows written out.
    pub count_column: Option<usize>,
    pub progress: &'a dyn Progress,
}

impl Profiler<'_> {
    /// Reads the sheet to its end. Bad rows are left to the second pass.
    pub fn profile(&self, sheet: &mut Sheet, interests: &[Interest]) -> Result<Vec<ColumnProfile>> {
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
            if rows.is_multiple_of(1 << 14) {
                self.progress.advance(1 << 14);
                self.progress.check()?;
            }
            let count = self
                .count_column
                .and_then(|column| parse_number(row.cell(column), Decimal::Point));
            let times = count.map_or(1, |count| (count as u64).min(super::limits::TRANSACTIONS));
            for &index in wanted.iter().filter(|_| row.fault.is_none() && times > 0) {
                let (column, interest) = (&mut columns[index], interests[index]);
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
                    column.add(cell, times);
                }
            }
            Ok(())
        })?;
        columns.iter_mut().for_each(ColumnProfile::summarise);
        Ok(columns)
    }
}
