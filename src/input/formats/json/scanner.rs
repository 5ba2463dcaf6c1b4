//! Cutting JSON into records, so that only one is in memory at a time.

use std::collections::VecDeque;
use std::io::BufRead;

use serde_json::Value;

use super::document::records_of;
use crate::input::formats::{Text, header};
use crate::input::limits;
use crate::support::error::{Error, Result};

pub struct Record {
    /// The line on which it begins.
    pub line: u64,
    /// An error here spoils only this record, and reading can go on.
    pub value: Result<Value>,
}

pub struct Scanner {
    pub text: Text,
    line: u64,
    /// Inside the one array that holds all the records.
    in_array: bool,
    /// Whether the file may yet prove to be one object that holds all the records.
    may_be_document: bool,
    /// Records that are given before any more text is read.
    pending: VecDeque<Record>,
    /// The text of the value that is being read.
    bytes: Vec<u8>,
}

impl Scanner {
    pub fn new(mut text: Text) -> Result<Self> {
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

    /// Makes these the next records again.
    pub fn put_back(&mut self, mut records: VecDeque<Record>) {
        records.append(&mut self.pending);
        self.pending = records;
    }

    /// The next byte that is no space, comma, padding zero or Ctrl-Z.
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

    pub fn next_record(&mut self) -> Result<Option<Record>> {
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
                return self.next_record();
            }
            Some(_) => {}
        }
        let line = self.line;
        self.take_value().map_err(|error| error.at_line(line))?;
        let value = serde_json::from_slice(&self.bytes).map_err(|error| invalid(&error, line));
        match value {
            Ok(Value::Object(object)) if self.may_be_document => {
                self.may_be_document = false;
                if self.peek()?.is_some() {
                    let value = Ok(Value::Object(object));
                    return Ok(Some(Record { line, value }));
                }
                for record in records_of(object) {
                    let value = Ok(record);
                    self.pending.push_back(Record { line, value });
                }
                self.next_record()
            }
            value => Ok(Some(Record { line, value })),
        }
    }

    /// After a line end within an unclosed record of JSON Lines: whether the next record begins.
    fn begins_next_line_of_records(&mut self) -> Result<bool> {
        let is_json_lines = !self.in_array && !self.may_be_document;
        Ok(is_json_lines && self.text.fill_buf()?.starts_with(b"{"))
    }

    /// Moves one bracketed value, or else the rest of the line, to `bytes`.
    fn take_value(&mut self) -> Result<()> {
        let mut depth = 0usize;
        let mut in_string = false;
        let mut is_escaped = false;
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
                b'\n' if in_string || depth == 0 => break,
                b'\n' if depth == 1 && self.begins_next_line_of_records()? => break,
                _ if is_escaped => is_escaped = false,
                b'\\' => is_escaped = in_string,
                b'"' => in_string = !in_string,
                _ if in_string => {}
                b'[' | b'{' => depth += 1,
                b']' | b'}' if depth <= 1 => break,
                b']' | b'}' => depth -= 1,
                b'N' | b'y' => replace_non_finite(&mut self.bytes),
                _ => {}
            }
            if depth > limits::NESTING {
                return Err(limits::exceeded("levels of nesting", limits::NESTING)
                    .fix("flatten the records"));
            }
            if self.bytes.len() > limit {
                return Err(limits::exceeded("bytes in one JSON value", limit)
                    .fix("write the records as an array, or as JSON Lines"));
            }
        }
        Ok(())
    }
}

/// For a value that begins on `first_line`.
fn invalid(error: &serde_json::Error, first_line: u64) -> Error {
    // serde's own line counts from the start of the value, and would mislead.
    let message = error.to_string();
    let cause = message.split(" at line").next().unwrap_or_default();
    Error::input(format!("this is no valid JSON: {cause}"))
        .at_line(first_line + error.line().max(1) as u64 - 1)
        .fix("mend it")
}

/// Makes `null` of a word at the end that Python writes for a number which JSON cannot spell.
fn replace_non_finite(bytes: &mut Vec<u8>) {
    const WORDS: [&[u8]; 3] = [b"NaN", b"-Infinity", b"Infinity"];
    if let Some(word) = WORDS.into_iter().find(|word| bytes.ends_with(word)) {
        bytes.truncate(bytes.len() - word.len());
        bytes.extend(b"null");
    }
}

/// Makes a string of a whole number at the end that is too long for 64 bits, and would be rounded.
fn quote_long_integer(bytes: &mut Vec<u8>) {
    /// Every number with fewer digits fits.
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
