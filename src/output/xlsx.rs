//! Excel workbooks. Text is stored as text, so no cell is ever a formula.

use std::fs::File;

use chrono::Datelike;
use rust_xlsxwriter::{Format, Workbook, XlsxError};

use super::Writer;
use super::types::{ColumnType, as_date, as_time};
use crate::store::{RowSink, Value};
use crate::support::error::{Error, ErrorKind, Result};

/// Below the header. What is longer goes on to further sheets.
pub const SHEET_ROWS: u32 = 1_048_575;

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

impl XlsxWriter {
    pub fn new(file: File, types: Vec<ColumnType>) -> Self {
        let [date, time] = ["yyyy-mm-dd", "yyyy-mm-dd hh:mm:ss"]
            .map(|pattern| Format::new().set_num_format(pattern));
        Self {
            file,
            workbook: Workbook::new(),
            types,
            names: Vec::new(),
            sheets: 0,
            rows_in_sheet: 0,
            date,
            time,
        }
    }

    fn add_sheet(&mut self) -> Result<(), XlsxError> {
        (self.sheets, self.rows_in_sheet) = (self.sheets + 1, 0);
        let sheet = self.workbook.add_worksheet_with_constant_memory()?;
        sheet
            .set_name(if self.sheets == 1 {
                "rcm".to_owned()
            } else {
                format!("rcm {}", self.sheets)
            })?
            .set_freeze_panes(1, 0)?;
        for ((name, kind), column) in self.names.iter().zip(&self.types).zip(0..) {
            let width = match (name.as_str(), kind) {
                ("rule" | "summary" | "note" | "body", _) => 48,
                (_, ColumnType::Text | ColumnType::Instant | ColumnType::LocalTime) => 19,
                _ => 11,
            };
            sheet
                .set_column_width(column, width.max(name.len().min(60) as u32 + 2))?
                .write_string_with_format(0, column, name, &Format::new().set_bold())?;
        }
        Ok(())
    }

    fn write(&mut self, values: &[Value]) -> Result<(), XlsxError> {
        if self.rows_in_sheet == SHEET_ROWS {
            self.add_sheet()?;
        }
        self.rows_in_sheet += 1;
        let (sheet, row) = (
            self.workbook.worksheet_from_index(self.sheets - 1)?,
            self.rows_in_sheet,
        );
        for ((value, &kind), column) in values.iter().zip(&self.types).zip(0..) {
            match value {
                Value::Null => continue,
                Value::Real(number) if number.is_finite() => {
                    sheet.write_number(row, column, *number)
                }
                Value::Real(number) => sheet.write_string(row, column, number.to_string()),
                // Excel keeps 15 digits.
                Value::Integer(number) if number.unsigned_abs() < 1_000_000_000_000_000 => {
                    sheet.write_number(row, column, *number as f64)
                }
                Value::Integer(number) => sheet.write_string(row, column, number.to_string()),
                Value::Text(text) => {
                    match (kind != ColumnType::Text)
                        .then(|| as_time(text).or(as_date(text).map(Into::into)))
                        .flatten()
                    {
                        Some(time) if time.year() > 1900 => sheet.write_datetime_with_format(
                            row,
                            column,
                            time,
                            if kind == ColumnType::Date {
                                &self.date
                            } else {
                                &self.time
                            },
                        ),
                        _ => sheet.write_string(row, column, text),
                    }
                }
            }?;
        }
        Ok(())
    }
}

impl RowSink for XlsxWriter {
    fn columns(&mut self, names: &[String]) -> Result<()> {
        self.names = names.to_vec();
        crate::support::contain::contain(|| self.add_sheet().map_err(failure), no_room)
    }

    fn row(&mut self, values: &[Value]) -> Result<()> {
        crate::support::contain::contain(|| self.write(values).map_err(failure), no_room)
    }
}

impl Writer for XlsxWriter {
    fn finish(&mut self) -> Result<()> {
        crate::support::contain::contain(
            || {
                self.workbook
                    .save_to_writer(&mut self.file)
                    .map_err(failure)
            },
            no_room,
        )
    }
}

/// The crate streams rows through a temporary file, and panics where that fails.
fn no_room() -> Error {
    Error::new(ErrorKind::Io, "the workbook could not be written")
        .fix("check the space on the disk and in the temporary folder")
}
