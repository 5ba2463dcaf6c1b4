//! Aligned tables, for a terminal or as Markdown.

use std::io::Write;

use tabled::builder::Builder;
use tabled::settings::{Alignment, Padding, Style, object::Columns, style::HorizontalLine};

use super::{Writer, for_reading, terminal};
use crate::store::{RowSink, Value};
use crate::support::error::Result;

/// Alignment needs the rows in memory, so a longer result is printed as several tables.
const PAGE_ROWS: usize = 20_000;

pub struct TableWriter<W> {
    out: W,
    is_markdown: bool,
    names: Vec<String>,
    rows: Vec<Vec<String>>,
    /// For each column, whether it has held text. The others are aligned to the right.
    has_text: Vec<bool>,
    /// The tables that have been printed.
    pages: usize,
}

fn escape_markdown(text: &str) -> String {
    let letters: Vec<char> = text.chars().collect();
    let is_alphanumeric = |at: usize| letters.get(at).is_some_and(|own| own.is_alphanumeric());
    let is_inside_word = |at: usize| at > 0 && is_alphanumeric(at - 1) && is_alphanumeric(at + 1);
    let mut escaped = String::with_capacity(text.len());
    for (at, &letter) in letters.iter().enumerate() {
        // An underscore inside a word never marks emphasis.
        if "\\|`*[]<&~".contains(letter) || (letter == '_' && !is_inside_word(at)) {
            escaped.push('\\');
        }
        escaped.push(letter);
    }
    escaped
}

impl<W: Write> TableWriter<W> {
    pub fn new(out: W, is_markdown: bool) -> Self {
        Self {
            out,
            is_markdown,
            names: Vec::new(),
            rows: Vec::new(),
            has_text: Vec::new(),
            pages: 0,
        }
    }

    fn cell(&self, text: &str) -> String {
        let text = terminal::safe(text);
        if self.is_markdown {
            escape_markdown(&text)
        } else {
            text.into_owned()
        }
    }

    fn print_page(&mut self) -> Result<()> {
        let header = std::iter::once(self.names.clone());
        let mut table = Builder::from_iter(header.chain(self.rows.drain(..))).build();
        if self.is_markdown {
            table.with(Style::markdown());
        } else {
            table
                .with(Style::blank().horizontals([(1, HorizontalLine::new('─').intersection(' '))]))
                .with(Padding::new(0, 1, 0, 0));
        }
        for column in (0..self.names.len()).filter(|&column| !self.has_text[column]) {
            table.modify(Columns::one(column), Alignment::right());
        }
        if self.pages > 0 {
            writeln!(self.out)?;
        }
        self.pages += 1;
        for line in table.to_string().lines() {
            writeln!(self.out, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

impl<W: Write> RowSink for TableWriter<W> {
    fn columns(&mut self, names: &[String]) -> Result<()> {
        self.names = names.iter().map(|name| self.cell(name)).collect();
        self.has_text = vec![false; names.len()];
        Ok(())
    }

    fn row(&mut self, values: &[Value]) -> Result<()> {
        for (has_text, value) in self.has_text.iter_mut().zip(values) {
            *has_text |= matches!(value, Value::Text(_));
        }
        let cells = values.iter().map(|value| self.cell(&for_reading(value)));
        self.rows.push(cells.collect());
        if self.rows.len() == PAGE_ROWS {
            self.print_page()?;
        }
        Ok(())
    }
}

impl<W: Write> Writer for TableWriter<W> {
    fn finish(&mut self) -> Result<()> {
        if !self.rows.is_empty() || self.pages == 0 {
            self.print_page()?;
        }
        Ok(self.out.flush()?)
    }
}
