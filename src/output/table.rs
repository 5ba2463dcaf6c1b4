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
    has_text: Vec<bool>,
    pages: usize,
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
        if !self.is_markdown {
            return text.into_owned();
        }
        let letters: Vec<char> = text.chars().collect();
        let is_inside_word = |at: usize| {
            at > 0
                && letters[at - 1].is_alphanumeric()
                && letters
                    .get(at + 1)
                    .is_some_and(|next| next.is_alphanumeric())
        };
        let needs_escape = |at: usize| {
            "\\|`*[]<&~".contains(letters[at]) || letters[at] == '_' && !is_inside_word(at)
        };
        (0..letters.len())
            .flat_map(|at| {
                needs_escape(at)
                    .then_some('\\')
                    .into_iter()
                    .chain([letters[at]])
            })
            .collect()
    }

    fn print_page(&mut self) -> Result<()> {
        let mut table =
            Builder::from_iter(std::iter::once(self.names.clone()).chain(self.rows.drain(..)))
                .build();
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
        Ok(table
            .to_string()
            .lines()
            .try_for_each(|line| writeln!(self.out, "{}", line.trim_end()))?)
    }
}

impl<W: Write> RowSink for TableWriter<W> {
    fn columns(&mut self, names: &[String]) -> Result<()> {
        self.names = names.iter().map(|name| self.cell(name)).collect();
        self.has_text = vec![false; names.len()];
        Ok(())
    }

    fn row(&mut self, values: &[Value]) -> Result<()> {
        self.has_text
            .iter_mut()
            .zip(values)
            .for_each(|(has_text, value)| *has_text |= matches!(value, Value::Text(_)));
        self.rows.push(
            values
                .iter()
                .map(|value| self.cell(&for_reading(value)))
                .collect(),
        );
        if self.rows.len() == PAGE_ROWS {
            self.print_page()
        } else {
            Ok(())
        }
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
