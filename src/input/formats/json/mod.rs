//! JSON and JSON Lines: records, lists of items, and the tables that pandas writes.

mod document;
mod scanner;

use std::collections::VecDeque;

use foldhash::HashMap;
use serde_json::{Map, Value};

use super::{header, text::Text};
use crate::input::limits;
use crate::input::sheet::{Form, Hints, Row, Rows, Sheet};
use crate::model::{Decimal, fold, tidy};
use crate::support::error::{Error, Result};
use crate::support::words;
use scanner::{Record, Scanner};

pub fn is_json(head: &str) -> bool {
    let mut marks = head.chars().filter(|letter| !letter.is_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some('{'), Some('"' | '}')) | (Some('['), Some('{' | '[' | '"' | ']' | '0'..='9'))
    )
}

fn cell_text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => {
            Value::from_iter(items.iter().filter(|item| !item.is_null()).map(cell_text)).to_string()
        }
        other => other.to_string(),
    }
}

/// Nested objects become columns such as `customer.region`.
fn flatten(
    record: &Map<String, Value>,
    prefix: &str,
    visit: &mut impl FnMut(&str, &Value) -> Result<()>,
) -> Result<()> {
    for (key, value) in record {
        let name = if prefix.is_empty() {
            std::borrow::Cow::from(key)
        } else {
            format!("{prefix}.{key}").into()
        };
        match value {
            Value::Object(nested) => flatten(nested, &name, visit)?,
            _ => visit(&name, value)?,
        }
    }
    Ok(())
}

#[derive(Default)]
struct Columns {
    names: Vec<String>,
    /// The column of each key as it is spelt, and of its folded form, which joins the spellings.
    by_spelling: HashMap<String, usize>,
    /// The length of all the keys, which may be far over the file's where they are nested.
    key_bytes: usize,
    /// The records that were learnt from, and the values in them.
    records: usize,
    values: usize,
}

impl Columns {
    fn add(&mut self, key: &str) -> Result<()> {
        self.values += 1;
        if self.by_spelling.contains_key(key) {
            return Ok(());
        }
        self.key_bytes += key.len();
        if self.key_bytes > limits::ROW_BYTES {
            return Err(limits::exceeded(
                "bytes of distinct keys",
                limits::ROW_BYTES,
            ));
        }
        let next = self.names.len();
        let column = *self.by_spelling.entry(fold(key)).or_insert(next);
        if column == next {
            self.names.push(tidy(key));
        }
        self.by_spelling.insert(key.to_owned(), column);
        if self.names.len() > limits::COLUMNS {
            return Err(limits::exceeded("distinct keys", limits::COLUMNS));
        }
        Ok(())
    }

    /// With ever new keys, the cells grow with the square of the file's size.
    fn check_cells(&self) -> Result<()> {
        let allowed = limits::SPARSE_CELLS.max(self.values.saturating_mul(limits::CELLS_PER_VALUE));
        if self.records.saturating_mul(self.names.len()) <= allowed {
            return Ok(());
        }
        Err(Error::input(format!(
            "its records have {} distinct keys so far, and would fill under one cell in {}, \
             which is rcm's limit",
            words::number(self.names.len()),
            words::number(limits::CELLS_PER_VALUE)
        )))
    }

    fn learn(&mut self, record: &Record) -> Result<()> {
        let Ok(Value::Object(object)) = &record.value else {
            return Ok(());
        };
        self.records += 1;
        flatten(object, "", &mut |key, _| self.add(key))
            .and_then(|()| self.check_cells())
            .map_err(|error| {
                error
                    .at_line(record.line)
                    .fix("give items as a list, not as keys")
            })
    }

    /// For records that are objects.
    fn of(sample: &VecDeque<Record>, again: Option<&dyn Fn() -> Result<Text>>) -> Result<Self> {
        let mut columns = Self::default();
        // A key may first turn up in the last record.
        if let Some(again) = again
            && sample.len() == header::SAMPLE_ROWS
        {
            let mut whole = Scanner::new(again()?)?;
            while let Some(record) = whole.next_record()? {
                columns.learn(&record)?;
            }
        } else {
            for record in sample {
                columns.learn(record)?;
            }
        }
        if columns.names.is_empty() {
            return Err(match sample.front().map(|record| &record.value) {
                Some(Err(fault)) => fault.clone(),
                _ => Error::input("the JSON holds no record").fix("check the export that wrote it"),
            });
        }
        Ok(columns)
    }
}

/// `again` gives the same text from its start, where it can be had twice.
pub fn open(text: Text, hints: &Hints, again: Option<&dyn Fn() -> Result<Text>>) -> Result<Sheet> {
    let mut scanner = Scanner::new(text)?;
    let mut sample = VecDeque::new();
    while sample.len() < header::SAMPLE_ROWS
        && let Some(record) = scanner.next_record()?
    {
        sample.push_back(record);
    }
    let array_lengths: Vec<usize> = sample
        .iter()
        .filter_map(|record| record.value.as_ref().ok()?.as_array())
        .map(Vec::len)
        .collect();
    let columns = if array_lengths.is_empty() {
        Columns::of(&sample, again)?
    } else {
        Columns::default()
    };
    scanner.put_back(sample);
    let names = header::distinct(columns.names.clone());
    let rows = Box::new(Json { scanner, columns });
    let is_ragged = array_lengths
        .iter()
        .any(|&length| length != array_lengths[0]);
    let mut sheet = if array_lengths.is_empty() {
        Sheet::typed(names, rows)
    } else if is_ragged && hints.expected.is_empty() {
        Sheet::baskets(Form::Baskets, rows)
    } else {
        header::find(rows, hints)?
    };
    sheet.usual_decimal = Some(Decimal::Point);
    Ok(sheet)
}

struct Json {
    scanner: Scanner,
    /// Empty where the records are arrays.
    columns: Columns,
}

impl Rows for Json {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        let Some(record) = self.scanner.next_record()? else {
            return Ok(false);
        };
        row.start(record.line);
        let width = self.columns.names.len();
        match record.value {
            Ok(Value::Array(cells)) if width == 0 => {
                for cell in &cells {
                    row.push(&cell_text(cell), cell.is_f64());
                }
            }
            Ok(Value::Object(object)) if width > 0 => {
                let mut cells = vec![(String::new(), false); width];
                flatten(&object, "", &mut |key, value| {
                    if let Some(&column) = self.columns.by_spelling.get(key) {
                        cells[column] = (cell_text(value), value.is_f64());
                    }
                    Ok(())
                })?;
                for (cell, is_typed_number) in &cells {
                    row.push(cell, *is_typed_number);
                }
            }
            Ok(_) => {
                row.fault = Some(
                    Error::input("this record is of another kind than the first")
                        .fix("write all as objects, or all as arrays"),
                )
            }
            Err(error) => row.fault = Some(error),
        }
        Ok(true)
    }

    fn remarks(&self) -> Vec<String> {
        self.scanner.text.remarks()
    }

    fn describe(&self) -> String {
        format!("JSON in {}", self.scanner.text.encoding())
    }
}
