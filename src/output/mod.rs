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
        Value::Real(number)
            if number.fract() == 0.0 && number.abs() < 1e15 || !number.is_finite() =>
        {
            number.to_string()
        }
        Value::Real(number) if !(1e-4..1e15).contains(&number.abs()) => format!("{number:.1e}"),
        Value::Real(number) => format!(
            "{number:.*}",
            (3.0 - number.abs().log10().floor()).clamp(0.0, 4.0) as usize
        ),
        Value::Text(ref text) => text.clone(),
    }
}

/// A join can give two columns one name, which formats with keys would lose.
fn distinct_names(names: &[String]) -> Vec<String> {
    let mut distinct: Vec<String> = Vec::new();
    for name in names {
        let mut spellings =
            std::iter::once(name.clone()).chain((2..).map(|number| format!("{name}_{number}")));
        distinct.extend(spellings.find(|spelling| {
            !distinct
                .iter()
                .any(|taken| taken.eq_ignore_ascii_case(spelling))
        }));
    }
    distinct
}
