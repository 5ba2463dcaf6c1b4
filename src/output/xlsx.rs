//! Excel workbooks. Text is stored as text, so no cell is ever a formula.

use std::fs::File;

use chrono::{Datelike, NaiveDateTime};
use rust_xlsxwriter::{Format, Workbook, XlsxError};

use super::Writer;
use super::types::{ColumnType, as_date, as_time};
use crate::store::{RowSink, Value};
use crate::support::contain::contain;
use crate::support::error::{Error, ErrorKind, Result};

/// The rows that a sheet holds below its header. A longer result goes on to further sheets.
pub const SHEET_ROWS: u32 = 1_048_575;

/// Excel keeps 15 digits, so integers from this size on are written as text.
const FIRST_INEXACT_INTEGER: u64 = 1_000_000_000_000_000;
/// Excel has no dates before 1900, and gives that year a leap day, so earlier ones stay text.
const FIRST_SOUND_YEAR: i32 = 1901;

pub struct XlsxWriter {
    file: File,
    workbook: Workbook,
    types: Vec<ColumnType>,
    names: Vec<String>,
    sheets: usize,
    rows_in_sheet: u32,
    date: Format,
    time: Format,
}

fn failure(error: XlsxError) -> Error {
    match error {
        XlsxError::IoError(error) => error.into(),
        other => Error::new(
            ErrorKind::Io,
            format!("a worksheet cannot hold this: {other}"),
        )
        .fix("export to CSV or Parquet"),
    }
}

/// In characters. Rows are streamed, so the width is set before any value is seen.
fn column_width(name: &str, kind: ColumnType) -> u32 {
    const FOR_SENTENCES: u32 = 48;
    const FOR_TEXTS_AND_TIMES: u32 = 19;
    const FOR_NUMBERS_AND_DATES: u32 = 11;
    /// A longer name is cut off, rather than pushing the other columns out of sight.
    const LONGEST_NAME: usize = 60;
    const MARGIN: u32 = 2;

    let for_values = match (name, kind) {
        ("rule" | "summary" | "note" | "body", _) => FOR_SENTENCES,
        (_, ColumnType::Text | ColumnType::Instant | ColumnType::LocalTime) => FOR_TEXTS_AND_TIMES,
        _ => FOR_NUMBERS_AND_DATES,
    };
    for_values.max(name.len().min(LONGEST_NAME) as u32 + MARGIN)
}

/// The date or time that the text stands for, if its column has such and Excel can hold it.
fn as_excel_time(text: &str, kind: ColumnType) -> Option<NaiveDateTime> {
    if kind == ColumnType::Text {
        return None;
    }
    let time = as_time(text).or(as_date(text).map(Into::into))?;
    (time.year() >= FIRST_SOUND_YEAR).then_some(time)
}

impl XlsxWriter {
    pub fn new(file: File, types: Vec<ColumnType>) -> Self {
        Self {
            file,
            workbook: Workbook::new(),
            types,
            names: Vec::new(),
            sheets: 0,
            rows_in_sheet: 0,
            date: Format::new().set_num_format("yyyy-mm-dd"),
            time: Format::new().set_num_format("yyyy-mm-dd hh:mm:ss"),
        }
    }

    fn add_sheet(&mut self) -> Result<(), XlsxError> {
        self.sheets += 1;
        self.rows_in_sheet = 0;
        let sheet_name = match self.sheets {
            1 => "rcm".to_owned(),
            number => format!("rcm {number}"),
        };
        let sheet = self.workbook.add_worksheet_with_constant_memory()?;
        sheet.set_name(sheet_name)?.set_freeze_panes(1, 0)?;
        for ((name, &kind), column) in self.names.iter().zip(&self.types).zip(0..) {
            sheet
                .set_column_width(column, column_width(name, kind))?
                .write_string_with_format(0, column, name, &Format::new().set_bold())?;
        }
        Ok(())
    }

    fn write(&mut self, values: &[Value]) -> Result<(), XlsxError> {
        if self.rows_in_sheet == SHEET_ROWS {
            self.add_sheet()?;
        }
        self.rows_in_sheet += 1;
        let row = self.rows_in_sheet;
        let sheet = self.workbook.worksheet_from_index(self.sheets - 1)?;
        for ((value, &kind), column) in values.iter().zip(&self.types).zip(0..) {
            match value {
                Value::Null => continue,
                Value::Real(number) if number.is_finite() => {
                    sheet.write_number(row, column, *number)
                }
                Value::Real(number) => sheet.write_string(row, column, number.to_string()),
                Value::Integer(number) if number.unsigned_abs() < FIRST_INEXACT_INTEGER => {
                    sheet.write_number(row, column, *number as f64)
                }
                Value::Integer(number) => sheet.write_string(row, column, number.to_string()),
                Value::Text(text) => match as_excel_time(text, kind) {
                    Some(time) if kind == ColumnType::Date => {
                        sheet.write_datetime_with_format(row, column, time, &self.date)
                    }
                    Some(time) => sheet.write_datetime_with_format(row, column, time, &self.time),
                    None => sheet.write_string(row, column, text),
                },
            }?;
        }
        Ok(())
    }
}

impl RowSink for XlsxWriter {
    fn columns(&mut self, names: &[String]) -> Result<()> {
        self.names = names.to_vec();
        contain(|| self.add_sheet().map_err(failure), no_room)
    }

    fn row(&mut self, values: &[Value]) -> Result<()> {
        contain(|| self.write(values).map_err(failure), no_room)
    }
}

impl Writer for XlsxWriter {
    fn finish(&mut self) -> Result<()> {
        let save = || {
            self.workbook
                .save_to_writer(&mut self.file)
                .map_err(failure)
        };
        contain(save, no_room)
    }
}

/// The crate streams rows through a temporary file, and panics where that fails.
fn no_room() -> Error {
    Error::new(ErrorKind::Io, "the workbook could not be written")
        .fix("check the space on the disk and in the temporary folder")
}
