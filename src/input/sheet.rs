//! What every input format is turned into: a header and rows of text.

use std::borrow::Cow;

use csv::StringRecord;

use crate::model::{Decimal, Layout, ReadingSettings, fold};
use crate::support::error::{Error, Result};
use crate::support::words;

/// Flags about one file's form. Unlike the others they are not remembered.
#[derive(Clone, Debug, Default)]
pub struct FileOptions {
    pub encoding: Option<String>,
    pub delimiter: Option<u8>,
    /// The header's line, from 1; 0 where there is none.
    pub header_row: Option<u64>,
    pub names: Vec<String>,
    pub sheet: Option<String>,
}

/// What is known before a file is opened.
#[derive(Clone, Debug, Default)]
pub struct Hints {
    pub options: FileOptions,
    /// Folded names of columns that should be there.
    pub expected: Vec<String>,
    /// The header of an earlier file, for one that has none.
    pub known_header: Vec<String>,
    pub layout: Option<Layout>,
    /// Whether the periods have to come from the file.
    pub needs_time: bool,
    /// The flags laid over what the store remembers.
    pub reading: ReadingSettings,
}

#[derive(Clone, Debug, Default)]
pub struct Row {
    pub cells: StringRecord,
    /// Ascending, the cells that the file holds as numbers and not as text. Their point is a
    /// decimal point, whatever the cells around them suggest.
    pub typed_numbers: Vec<usize>,
    pub line: u64,
    /// Why the row cannot be used. Reading can go on with the next.
    pub fault: Option<Error>,
}

impl Row {
    pub fn start(&mut self, line: u64) {
        self.cells.clear();
        self.typed_numbers.clear();
        self.line = line;
        self.fault = None;
    }

    pub fn push(&mut self, cell: &str, is_typed_number: bool) {
        if is_typed_number {
            self.typed_numbers.push(self.cells.len());
        }
        self.cells.push_field(cell);
    }

    pub fn is_typed_number(&self, column: usize) -> bool {
        self.typed_numbers.binary_search(&column).is_ok()
    }

    /// The cell, to be read as a number in a column whose texts have this decimal mark.
    pub fn numeral(&self, column: usize, decimal: Decimal) -> Cow<'_, str> {
        let cell = self.cell(column);
        if decimal == Decimal::Comma && self.is_typed_number(column) {
            cell.replace('.', ",").into()
        } else {
            cell.into()
        }
    }

    /// Cuts the row to this many cells, or pads it with blank ones.
    pub fn resize(&mut self, width: usize) {
        self.cells.truncate(width);
        self.typed_numbers.retain(|&column| column < width);
        for _ in self.cells.len()..width {
            self.cells.push_field("");
        }
    }

    pub fn cell(&self, column: usize) -> &str {
        crate::model::trim(self.cells.get(column).unwrap_or_default())
    }

    pub fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells
            .iter()
            .map(crate::model::trim)
            .filter(|cell| !cell.is_empty())
    }

    pub fn is_blank(&self) -> bool {
        self.fault.is_none() && self.filled().next().is_none()
    }
}

pub trait Rows: Send {
    /// Fills `row` with the next one; false at the end.
    fn read(&mut self, row: &mut Row) -> Result<bool>;

    /// The format in words. Final only once all rows are read, as the encoding may show late.
    fn describe(&self) -> String;

    /// What was dropped or reinterpreted, as sentences. Final only once all rows are read.
    fn remarks(&self) -> Vec<String> {
        Vec::new()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Columns,
    /// No columns: each cell of a row is an item.
    Baskets,
    /// The same, with each item followed by its utility or by a blank.
    ValuedBaskets,
}

pub struct Sheet {
    pub form: Form,
    pub header: Vec<String>,
    /// Where a survey's columns have ids beside their questions: each id, with the column's name.
    pub questions: Vec<(String, String)>,
    /// False where the names were made up or borrowed.
    pub has_header: bool,
    /// The decimal mark that the format implies, for numbers that could be read either way.
    pub usual_decimal: Option<Decimal>,
    pub rows: Box<dyn Rows>,
}

impl Sheet {
    /// For a format that names its columns and writes numbers with a point.
    pub fn typed(header: Vec<String>, rows: Box<dyn Rows>) -> Self {
        Self {
            form: Form::Columns,
            header,
            questions: Vec::new(),
            has_header: true,
            usual_decimal: Some(Decimal::Point),
            rows,
        }
    }

    pub fn baskets(form: Form, rows: Box<dyn Rows>) -> Self {
        Self {
            form,
            header: Vec::new(),
            questions: Vec::new(),
            has_header: false,
            usual_decimal: None,
            rows,
        }
    }
}

/// A column by its name, in any case or spacing, or else by its number from 1.
pub fn find_column(header: &[String], name: &str) -> Option<usize> {
    let key = fold(name);
    let letters = |text: &str| fold(text).replace([' ', '_', '-', '.'], "");
    let by_number = || {
        key.parse::<usize>()
            .ok()
            .filter(|number| (1..=header.len()).contains(number))
            .map(|number| number - 1)
    };
    let exact = header.iter().position(|column| fold(column) == key);
    exact
        .or_else(|| {
            header
                .iter()
                .position(|column| letters(column) == letters(name))
        })
        .or_else(by_number)
}

pub fn unknown_column(header: &[String], has_header: bool, name: &str, flag: &str) -> Error {
    let error = Error::input(format!(
        "there is no column {} for --{flag}",
        words::quoted(name)
    ));
    if !has_header {
        return error.fix(format!(
            "the file has no header; name its {} with --names A,B,…, \
             or give columns by number, as in --{flag} 1",
            words::counted(header.len(), "column")
        ));
    }
    let guess = crate::model::closest(name, header.iter().map(String::as_str))
        .first()
        .map(|near| format!("did you mean `{near}`? "));
    let names: Vec<String> = header.iter().map(|name| words::quoted(name)).collect();
    error.fix(format!(
        "{}the columns are {}",
        guess.unwrap_or_default(),
        words::list(&names, 40)
    ))
}
