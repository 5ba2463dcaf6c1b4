//! Rows as tables and export formats. Users' text stays text in each.

mod csv;
mod file;
mod json;
mod page;
mod parquet;
mod table;
pub mod terminal;
mod types;
mod xlsx;

pub use file::FileFormat;
pub use page::{Block, Page};
pub use xlsx::SHEET_ROWS;

use std::io::Write;

use crate::model::named_enum;
use crate::store::{RowSink, Value};
use crate::support::error::Result;

named_enum! {
    /// A form in which rows are written as text.
    Format {
        Table = "table",
        Csv = "csv",
        Json = "json",
        Jsonl = "jsonl",
        Markdown = "markdown",
    }
}

/// A sink that has to be told when the rows have ended.
pub trait Writer: RowSink {
    /// Writes whatever is still held, and the end of the result.
    fn finish(&mut self) -> Result<()>;

    /// Hands on the rows so far, in the formats that allow it.
    fn flush(&mut self) -> Result<()> {
        Ok(())
    }
}

impl Format {
    /// `raw` leaves out the guard that keeps spreadsheets from running text as a formula.
    pub fn writer<'a>(self, out: impl Write + Send + 'a, raw: bool) -> Box<dyn Writer + Send + 'a> {
        let out = std::io::BufWriter::with_capacity(1 << 16, out);
        match self {
            Self::Table => Box::new(table::TableWriter::new(out, false)),
            Self::Markdown => Box::new(table::TableWriter::new(out, true)),
            Self::Csv => Box::new(csv::CsvWriter::new(out, raw)),
            Self::Json => Box::new(json::JsonWriter::new(out, true)),
            Self::Jsonl => Box::new(json::JsonWriter::new(out, false)),
        }
    }
}

/// A value as people read it: four significant digits, and nothing for NULL.
pub fn for_reading(value: &Value) -> String {
    match *value {
        Value::Null => String::new(),
        Value::Integer(number) => number.to_string(),
        Value::Real(number) => real_for_reading(number),
        Value::Text(ref text) => text.clone(),
    }
}

fn real_for_reading(number: f64) -> String {
    /// Outside these sizes an exponent is easier to read than the zeros would be.
    const PLAIN: std::ops::Range<f64> = 1e-4..1e15;
    const SIGNIFICANT_DIGITS: f64 = 4.0;
    /// Keeps columns narrow, at the cost of significant digits below 0.1.
    const MOST_DECIMALS: f64 = 4.0;

    let size = number.abs();
    let is_plain_integer = number.fract() == 0.0 && size < PLAIN.end;
    if is_plain_integer || !number.is_finite() {
        return number.to_string();
    }
    if !PLAIN.contains(&size) {
        return format!("{number:.1e}");
    }
    let digits_before_point = size.log10().floor() + 1.0;
    let decimals = (SIGNIFICANT_DIGITS - digits_before_point).clamp(0.0, MOST_DECIMALS) as usize;
    format!("{number:.decimals$}")
}

/// A join can give two columns one name, which formats with keys would lose.
fn distinct_names(names: &[String]) -> Vec<String> {
    let mut distinct: Vec<String> = Vec::new();
    for name in names {
        let is_taken = |spelling: &str| {
            distinct
                .iter()
                .any(|taken| taken.eq_ignore_ascii_case(spelling))
        };
        let mut spelling = name.clone();
        let mut number = 1;
        while is_taken(&spelling) {
            number += 1;
            spelling = format!("{name}_{number}");
        }
        distinct.push(spelling);
    }
    distinct
}
