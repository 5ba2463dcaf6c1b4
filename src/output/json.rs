//! An array of objects, or one object a line.

use std::io::{self, Write};

use super::Writer;
use crate::store::{RowSink, Value};
use crate::support::error::Result;

pub struct JsonWriter<W> {
    out: W,
    is_array: bool,
    /// The names of the columns, already quoted and escaped.
    keys: Vec<String>,
    rows: u64,
}

impl<W: Write> JsonWriter<W> {
    pub fn new(out: W, is_array: bool) -> Self {
        Self {
            out,
            is_array,
            keys: Vec::new(),
            rows: 0,
        }
    }
}

impl<W: Write> RowSink for JsonWriter<W> {
    fn columns(&mut self, names: &[String]) -> Result<()> {
        self.keys = super::distinct_names(names)
            .into_iter()
            .map(|name| serde_json::Value::from(name).to_string())
            .collect();
        Ok(())
    }

    fn row(&mut self, values: &[Value]) -> Result<()> {
        if self.is_array {
            self.out
                .write_all(if self.rows == 0 { b"[\n" } else { b",\n" })?;
        }
        self.rows += 1;
        for (index, (key, value)) in self.keys.iter().zip(values).enumerate() {
            write!(self.out, "{}{key}:", if index == 0 { '{' } else { ',' })?;
            match value {
                Value::Null => serde_json::to_writer(&mut self.out, &()),
                Value::Integer(number) => serde_json::to_writer(&mut self.out, number),
                Value::Real(number) => serde_json::to_writer(&mut self.out, number),
                Value::Text(text) => serde_json::to_writer(&mut self.out, text),
            }
            .map_err(io::Error::from)?;
        }
        let end: &[u8] = if self.is_array { b"}" } else { b"}\n" };
        Ok(self.out.write_all(end)?)
    }
}

impl<W: Write> Writer for JsonWriter<W> {
    fn finish(&mut self) -> Result<()> {
        if self.is_array {
            self.out
                .write_all(if self.rows == 0 { b"[]\n" } else { b"\n]\n" })?;
        }
        self.flush()
    }

    fn flush(&mut self) -> Result<()> {
        Ok(self.out.flush()?)
    }
}
