//! JSON and JSON Lines: records, lists of items, and the tables that pandas writes.

use std::collections::VecDeque;
use std::io::BufRead;

use foldhash::HashMap;
use serde_json::{Map, Value};

use super::{header, text::Text};
use crate::input::limits;
use crate::input::sheet::{Form, Hints, Row, Rows, Sheet};
use crate::model::{Decimal, fold, tidy};
use crate::support::error::{Error, Result};

pub fn is_json(head: &str) -> bool {
    let mut marks = head.chars().filter(|letter| !letter.is_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some('{'), Some('"' | '}')) | (Some('['), Some('{' | '[' | '"' | ']' | '0'..='9'))
    )
}

/// A record with its line, or why it cannot be read.
type Record = (u64, Result<Value>);

/// Cuts the text into records, so that only one is in memory at a time.
struct Scanner {
    text: Text,
    line: u64,
    /// Inside the one array that holds all the records.
    in_array: bool,
    may_be_document: bool,
    pending: VecDeque<Record>,
    bytes: Vec<u8>,
}

impl Scanner {
    fn new(mut text: Text) -> Result<Self> {
        let mut marks = text
            .head(header::SAMPLE_ROWS)?
            .iter()
            .filter(|byte| !byte.is_ascii_whitespace());
        let in_array = matches!(
            (marks.next(), marks.next()),
            (Some(b'['), Some(b'{' | b'[' | b']'))
        );
        let mut scanner = Self {
            text,
            line: 1,
            in_array,
            may_be_document: !in_array,
            pending: VecDeque::new(),
            bytes: Vec::new(),
        };
        if in_array {
            scanner.peek()?;
            scanner.text.consume(1);
        }
        Ok(scanner)
    }

    /// The next byte that is no space or comma.
    fn peek(&mut self) -> Result<Option<u8>> {
        while let Some(&byte) = self.text.fill_buf()?.first() {
            if !byte.is_ascii_whitespace() && !b",\0\x1a".contains(&byte) {
                return Ok(Some(byte));
            }
            self.line += u64::from(byte == b'\n');
            self.text.consume(1);
        }
        Ok(None)
    }

    fn next(&mut self) -> Result<Option<Record>> {
        if let Some(record) = self.pending.pop_front() {
            return Ok(Some(record));
        }
        match self.peek()? {
            None if self.in_array => {
                return Err(Error::input("the JSON array is never closed")
                    .at_line(self.line)
                    .fix("check whether the file was cut short"));
            }
            None => return Ok(None),
            Some(b']') if self.in_array => {
                self.text.consume(1);
                self.in_array = false;
                return self.next();
            }
            Some(_) => {}
        }
        let line = self.line;
        self.take_value().map_err(|error| error.at_line(line))?;
        let value = serde_json::from_slice(&self.bytes).map_err(|error| {
            let cause = error.to_string();
            Error::input(format!(
                "this is no valid JSON: {}",
                cause.split(" at line").next().unwrap_or_default()
            ))
            .at_line(line + error.line().max(1) as u64 - 1)
            .fix("mend it")
        });
        match value {
            Ok(Value::Object(document))
                if std::mem::take(&mut self.may_be_document) && self.peek()?.is_none() =>
            {
                self.pending.extend(
                    records_of(document)
                        .into_iter()
                        .map(|record| (line, Ok(record))),
                );
                self.next()
            }
            value => Ok(Some((line, value))),
        }
    }

    /// Moves one bracketed value, or else the rest of the line, to `bytes`.
    fn take_value(&mut self) -> Result<()> {
        let (mut depth, mut in_string, mut is_escaped) = (0usize, false, false);
        let limit = if self.may_be_document {
            limits::DOCUMENT_BYTES
        } else {
            limits::ROW_BYTES
        };
        self.bytes.clear();
        while let Some(&byte) = self.text.fill_buf()?.first() {
            self.text.consume(1);
            if !in_string && (b",]}".contains(&byte) || byte.is_ascii_whitespace()) {
                quote_long_integer(&mut self.bytes);
            }
            self.bytes.push(byte);
            self.line += u64::from(byte == b'\n');
            match byte {
                // No string holds a line end, so a broken line of JSON Lines ends here.
                b'\n'
                    if in_string
                        || depth == 0
                        || !self.in_array
                            && !self.may_be_document
                            && depth == 1
                            && self.text.fill_buf()?.starts_with(b"{") =>
                {
                    break;
                }
                _ if std::mem::take(&mut is_escaped) => {}
                b'\\' => is_escaped = in_string,
                b'"' => in_string = !in_string,
                _ if in_string => {}
                b'[' | b'{' => depth += 1,
                b']' | b'}' if depth <= 1 => break,
                b']' | b'}' => depth -= 1,
                // Python writes these where JSON has no spelling.
                b'N' | b'y' => {
                    if let Some(word) = [&b"NaN"[..], b"-Infinity", b"Infinity"]
                        .into_iter()
                        .find(|word| self.bytes.ends_with(word))
                    {
                        self.bytes.splice(self.bytes.len() - word.len().., *b"null");
                    }
                }
                _ => {}
            }
            if depth > limits::NESTING {
                return Err(limits::exceeded("levels of nesting", limits::NESTING)
                    .fix("flatten the records"));
            } else if self.bytes.len() > limit {
                return Err(limits::exceeded("bytes in one JSON value", limit)
                    .fix("write the records as an array, or as JSON Lines"));
            }
        }
        Ok(())
    }
}

/// Makes a string of a whole number at the end that is too long for 64 bits, and would be rounded.
fn quote_long_integer(bytes: &mut Vec<u8>) {
    const LEAST_DIGITS: usize = 19;
    let digits = bytes
        .iter()
        .rev()
        .take_while(|byte| byte.is_ascii_digit())
        .count();
    if digits < LEAST_DIGITS {
        return;
    }
    let before = &bytes[..bytes.len() - digits];
    let before = before.strip_suffix(b"-").unwrap_or(before);
    if before
        .last()
        .is_some_and(|byte| b":,[".contains(byte) || byte.is_ascii_whitespace())
    {
        bytes.insert(before.len(), b'"');
        bytes.push(b'"');
    }
}

/// The rows of a file that is one object: a wrapper, or a table by columns.
fn records_of(mut document: Map<String, Value>) -> Vec<Value> {
    if let (Some(Value::Array(names)), Some(Value::Array(rows))) =
        (document.get("columns"), document.get("data"))
        && rows.iter().all(Value::is_array)
    {
        return rows
            .iter()
            .filter_map(Value::as_array)
            .map(|row| {
                Value::Object(
                    names
                        .iter()
                        .map(cell_text)
                        .zip(row.iter().cloned())
                        .collect(),
                )
            })
            .collect();
    }
    if document
        .get("schema")
        .is_some_and(|schema| schema.get("fields").is_some())
        && let Some(Value::Array(rows)) = document.get_mut("data")
    {
        return std::mem::take(rows);
    }
    let length = |value: &Value| {
        value
            .as_array()
            .map(Vec::len)
            .or(value.as_object().map(Map::len))
    };
    let is_by_index = document.keys().all(|key| key.parse::<u64>().is_ok())
        && document.values().all(Value::is_object);
    if is_by_index {
        return document.into_values().collect();
    }
    if let Some(rows) = document.values().next().and_then(length).filter(|&rows| {
        rows > 1
            && document.len() > 1
            && document.values().all(|column| length(column) == Some(rows))
    }) {
        let mut records = vec![Map::new(); rows];
        for (name, column) in document {
            let cells = match column {
                Value::Object(cells) => cells.into_values().collect(),
                other => other.as_array().cloned().unwrap_or_default(),
            };
            records
                .iter_mut()
                .zip(cells)
                .for_each(|(record, cell)| _ = record.insert(name.clone(), cell));
        }
        return records.into_iter().map(Value::Object).collect();
    }
    wrapped(&mut document).unwrap_or_else(|| vec![Value::Object(document)])
}

/// The longest list of records, at any depth.
fn wrapped(document: &mut Map<String, Value>) -> Option<Vec<Value>> {
    let inner = |value: &mut Value| match value {
        Value::Array(records)
            if records
                .first()
                .is_some_and(|first| first.is_object() || first.is_array()) =>
        {
            Some(std::mem::take(records))
        }
        Value::Object(nested) => wrapped(nested),
        _ => None,
    };
    document.values_mut().filter_map(inner).max_by_key(Vec::len)
}

pub fn cell_text(value: &Value) -> String {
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
fn flatten(record: &Map<String, Value>, prefix: &str, visit: &mut impl FnMut(&str, &Value)) {
    for (key, value) in record {
        let name = if prefix.is_empty() {
            std::borrow::Cow::from(key)
        } else {
            format!("{prefix}.{key}").into()
        };
        match value {
            Value::Object(nested) => flatten(nested, &name, visit),
            _ => visit(&name, value),
        }
    }
}

#[derive(Default)]
struct Columns {
    names: Vec<String>,
    by_spelling: HashMap<String, usize>,
}

impl Columns {
    fn learn(&mut self, (line, record): &Record) -> Result<()> {
        let Ok(Value::Object(record)) = record else {
            return Ok(());
        };
        flatten(record, "", &mut |name, _| {
            if !self.by_spelling.contains_key(name) {
                let column = *self
                    .by_spelling
                    .entry(fold(name))
                    .or_insert(self.names.len());
                self.names
                    .extend((column == self.names.len()).then(|| tidy(name)));
                self.by_spelling.insert(name.to_owned(), column);
            }
        });
        if self.names.len() > limits::COLUMNS {
            Err(limits::exceeded("distinct keys", limits::COLUMNS)
                .at_line(*line)
                .fix("give items as a list, not as keys"))
        } else {
            Ok(())
        }
    }
}

pub fn open(text: Text, hints: &Hints, again: Option<&dyn Fn() -> Result<Text>>) -> Result<Sheet> {
    let mut scanner = Scanner::new(text)?;
    let mut sample: VecDeque<Record> = std::iter::from_fn(|| scanner.next().transpose())
        .take(header::SAMPLE_ROWS)
        .collect::<Result<_>>()?;
    let lengths: Vec<usize> = sample
        .iter()
        .filter_map(|(_, record)| Some(record.as_ref().ok()?.as_array()?.len()))
        .collect();
    let mut columns = Columns::default();
    if lengths.is_empty() {
        // A key may first turn up in the last record.
        match again.filter(|_| sample.len() == header::SAMPLE_ROWS) {
            Some(again) => {
                let mut whole = Scanner::new(again()?)?;
                std::iter::from_fn(|| whole.next().transpose())
                    .try_for_each(|record| columns.learn(&record?))?;
            }
            None => sample.iter().try_for_each(|record| columns.learn(record))?,
        }
        if columns.names.is_empty() {
            let fault = sample.pop_front().and_then(|(_, record)| record.err());
            return Err(fault.unwrap_or_else(|| {
                Error::input("the JSON holds no record").fix("check the export that wrote it")
            }));
        }
    }
    sample.append(&mut scanner.pending);
    scanner.pending = sample;
    let names = header::distinct(columns.names.clone());
    let rows = Box::new(Json { scanner, columns });
    let mut sheet = match lengths.first() {
        None => Sheet::typed(names, rows),
        Some(&first)
            if hints.expected.is_empty() && lengths.iter().any(|&length| length != first) =>
        {
            Sheet::baskets(Form::Baskets, rows)
        }
        Some(_) => header::find(rows, hints)?,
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
        let Some((line, record)) = self.scanner.next()? else {
            return Ok(false);
        };
        row.start(line);
        match (record, self.columns.names.len()) {
            (Ok(Value::Array(cells)), 0) => row.cells.extend(cells.iter().map(cell_text)),
            (Ok(Value::Object(record)), width @ 1..) => {
                let mut cells = vec![String::new(); width];
                flatten(&record, "", &mut |name, value| {
                    self.columns
                        .by_spelling
                        .get(name)
                        .into_iter()
                        .for_each(|&column| cells[column] = cell_text(value))
                });
                row.cells.extend(cells);
            }
            (Ok(_), _) => {
                row.fault = Some(
                    Error::input("this record is of another kind than the first")
                        .fix("write all as objects, or all as arrays"),
                )
            }
            (Err(error), _) => row.fault = Some(error),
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
