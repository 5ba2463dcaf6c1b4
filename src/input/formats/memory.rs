//! Rows that a program hands over, as the text that a CSV file would have.

use std::sync::Arc;

use super::header;
use crate::input::sheet::{Row, Rows, Sheet};
use crate::model::tidy;
use crate::support::error::Result;
use crate::support::varint;

#[derive(Clone, Debug)]
pub struct Memory {
    /// What messages call it.
    pub name: String,
    pub columns: Vec<String>,
    /// For each column, whether the program had its numbers as numbers and not as text.
    pub has_typed_numbers: Vec<bool>,
    /// All the cells, row by row.
    text: String,
    /// Each cell's length in bytes, as a varint.
    lengths: Vec<u8>,
}

impl Memory {
    pub fn new(name: String, columns: Vec<String>) -> Self {
        Self {
            name,
            has_typed_numbers: vec![false; columns.len()],
            columns,
            text: String::new(),
            lengths: Vec::new(),
        }
    }

    /// Adds one cell for each column, or else nothing. The error is the number that was given.
    pub fn push(&mut self, cells: impl Iterator<Item = impl AsRef<str>>) -> Result<(), usize> {
        let text_before = self.text.len();
        let lengths_before = self.lengths.len();
        let mut count = 0;
        for cell in cells {
            self.text.push_str(cell.as_ref());
            varint::put(&mut self.lengths, cell.as_ref().len() as u64);
            count += 1;
        }
        if count != self.columns.len() {
            self.text.truncate(text_before);
            self.lengths.truncate(lengths_before);
            return Err(count);
        }
        Ok(())
    }

    pub(in crate::input) fn open(self: &Arc<Self>) -> Sheet {
        let names = self.columns.iter().map(|name| tidy(name)).collect();
        let reader = Reader {
            memory: Arc::clone(self),
            in_text: 0,
            in_lengths: 0,
            number: 0,
        };
        Sheet::typed(header::distinct(names), Box::new(reader))
    }
}

struct Reader {
    memory: Arc<Memory>,
    /// Where the next row begins in [`Memory::text`].
    in_text: usize,
    /// Where it begins in [`Memory::lengths`].
    in_lengths: usize,
    /// The number of the last row read, from 1, which messages give as its line.
    number: u64,
}

impl Rows for Reader {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        let mut lengths = &self.memory.lengths[self.in_lengths..];
        if lengths.is_empty() {
            return Ok(false);
        }
        self.number += 1;
        row.start(self.number);
        for &is_typed in &self.memory.has_typed_numbers {
            let end = self.in_text + varint::take(&mut lengths).unwrap_or(0) as usize;
            let cell = &self.memory.text[self.in_text..end];
            row.push(cell, is_typed && cell.parse::<f64>().is_ok());
            self.in_text = end;
        }
        self.in_lengths = self.memory.lengths.len() - lengths.len();
        Ok(true)
    }

    fn describe(&self) -> String {
        "rows in memory".to_owned()
    }
}
