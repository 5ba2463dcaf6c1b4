//! CSV as in RFC 4180, in UTF-8.

use std::io::Write;

use super::{Writer, terminal};
use crate::store::{RowSink, Value};
use crate::support::error::{Error, Result};

pub struct CsvWriter<W: Write> {
    out: csv::Writer<W>,
    /// Whether text is written as it is, even where a spreadsheet would run it as a formula.
    raw: bool,
}

fn failure(error: csv::Error) -> Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error.into(),
        other => Error::store(format!("{other:?}")),
    }
}

impl<W: Write> CsvWriter<W> {
    pub fn new(out: W, raw: bool) -> Self {
        Self {
            out: csv::Writer::from_writer(out),
            raw,
        }
    }

    fn text(&mut self, text: &str) -> csv::Result<()> {
        if self.raw {
            return self.out.write_field(text);
        }
        let text = terminal::safe(text);
        // Quotes do not stop a spreadsheet from running a cell; a leading apostrophe does.
        if text.trim_start().starts_with(['=', '+', '-', '@'])
            && !text.parse::<f64>().is_ok_and(f64::is_finite)
        {
            return self.out.write_field(format!("'{text}"));
        }
        self.out.write_field(text.as_bytes())
    }
}

impl<W: Write> RowSink for CsvWriter<W> {
    fn columns(&mut self, names: &[String]) -> Result<()> {
        let header: Vec<Value> = names.iter().map(|name| name.as_str().into()).collect();
        self.row(&header)
    }

    fn row(&mut self, values: &[Value]) -> Result<()> {
        for value in values {
            match value {
                Value::Null => self.out.write_field(""),
                Value::Integer(number) => self.out.write_field(number.to_string()),
                Value::Real(number) => self.out.write_field(format!("{number:?}")),
                Value::Text(text) => self.text(text),
            }
            .map_err(failure)?;
        }
        // An empty record ends the one whose fields were written.
        self.out.write_record(None::<&[u8]>).map_err(failure)
    }
}

impl<W: Write> Writer for CsvWriter<W> {
    fn finish(&mut self) -> Result<()> {
        self.flush()
    }

    fn flush(&mut self) -> Result<()> {
        Ok(self.out.flush()?)
    }
}
