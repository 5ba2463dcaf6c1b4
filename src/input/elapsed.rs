//! A further date as a number: the time from the row's own date to it.

use std::borrow::Cow;

use chrono::NaiveDateTime;

use super::dates::{DateFormat, parse_date};
use super::sheet::Row;
use super::zone::Zone;
use crate::model::DurationUnit;

/// A number is rounded to one in so many parts of its unit.
const PARTS: f64 = 100.0;

/// Where a file has a column of dates, and how they are written.
#[derive(Clone)]
pub struct DateColumn {
    pub column: usize,
    pub format: DateFormat,
    pub has_hours: bool,
}

impl DateColumn {
    pub fn time_in(&self, row: &Row, zone: Option<&Zone>) -> Option<NaiveDateTime> {
        Some(parse_date(row.cell(self.column), &self.format)?.local(zone))
    }
}

/// Without times of day on both sides, only the days count.
pub fn seconds_between(from: NaiveDateTime, to: NaiveDateTime, have_hours: bool) -> i64 {
    if have_hours {
        (to - from).num_seconds()
    } else {
        (to.date() - from.date()).num_seconds()
    }
}

/// The further dates of one file.
pub struct Elapsed {
    pub time: DateColumn,
    /// Ascending by column.
    pub further: Vec<(DateColumn, DurationUnit)>,
    pub zone: Option<Zone>,
}

impl Elapsed {
    /// A cell for each further date. It is blank where either date is blank or cannot be read.
    pub fn cells<'a>(&'a self, row: &'a Row) -> impl Iterator<Item = (usize, String)> + 'a {
        let from = self.time.time_in(row, self.zone.as_ref());
        self.further.iter().map(move |(date, unit)| {
            let both = from.zip(date.time_in(row, self.zone.as_ref()));
            let cell = both.map(|(from, to)| {
                let seconds = seconds_between(from, to, self.time.has_hours && date.has_hours);
                // Adding zero turns -0 into 0.
                ((unit.of_seconds(seconds) * PARTS).round() / PARTS + 0.0).to_string()
            });
            (date.column, cell.unwrap_or_default())
        })
    }

    pub fn of_row<'r>(&self, row: Cow<'r, Row>) -> Cow<'r, Row> {
        if row.fault.is_some() {
            return row;
        }
        let mut converted = Row {
            cells: csv::StringRecord::with_capacity(row.cells.as_slice().len(), row.cells.len()),
            line: row.line,
            ..Row::default()
        };
        let mut numbers = self.cells(&row).peekable();
        for (column, cell) in row.cells.iter().enumerate() {
            match numbers.next_if(|(own, _)| *own == column) {
                Some((_, number)) => converted.push(&number, false),
                None => converted.push(cell, row.is_typed_number(column)),
            }
        }
        Cow::Owned(converted)
    }
}
