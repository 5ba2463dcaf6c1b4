//! CSV and its kin: commas, semicolons, tabs or bars.

use std::io::{self, BufRead, Read};

use csv::{ByteRecord, ReaderBuilder, StringRecord};

use super::text::{Text, not_utf8};
use super::usual::commonest;
use super::{BUFFER_BYTES, header};
use crate::input::dates::looks_like_date;
use crate::input::limits;
use crate::input::sheet::{Hints, Row, Rows, Sheet};
use crate::model::{Decimal, fold};
use crate::support::error::{Error, Result};

/// Where two fit equally well the earlier wins, as commas also occur inside values.
const DELIMITERS: [(u8, &str); 4] = [
    (b'\t', "tabs"),
    (b';', "semicolons"),
    (b'|', "bars"),
    (b',', "commas"),
];

/// The delimiter of a file with one column: a byte that text does not hold.
const NONE: u8 = 0x1f;

pub fn open(mut text: Text, hints: &Hints) -> Result<Sheet> {
    let head = text.head(header::SAMPLE_ROWS)?;
    // A lone column of lists is full of separators that are not the file's.
    let first_line =
        String::from_utf8_lossy(head.split(|&byte| byte == b'\n').next().unwrap_or_default());
    let is_one_column = hints.expected == [fold(first_line.trim_matches('"'))];
    // Excel takes a first line such as `sep=;` to name the delimiter.
    let declared = match head {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', mark, b'\n', ..] => Some(*mark),
        _ => None,
    };
    let delimiter = hints
        .options
        .delimiter
        .or(declared)
        .or(is_one_column.then_some(NONE))
        .unwrap_or_else(|| sniff(head));
    let is_padded = is_padded_before_quotes(head, delimiter);
    let skipped_lines = u64::from(declared.is_some());
    if declared.is_some() {
        text.consume("sep=;\n".len());
    }
    let feed = Feed {
        text,
        in_row: 0,
        unpad: is_padded.then_some(Unpad {
            delimiter,
            at_start: true,
            in_quotes: false,
        }),
    };
    let rows = Delimited {
        reader: builder(delimiter).from_reader(feed),
        delimiter,
        skipped_lines,
        spare: None,
    };
    let mut sheet = header::find(Box::new(rows), hints)?;
    sheet.usual_decimal = (delimiter != b';').then_some(Decimal::Point);
    Ok(sheet)
}

fn builder(delimiter: u8) -> ReaderBuilder {
    let mut builder = ReaderBuilder::new();
    builder
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .buffer_capacity(BUFFER_BYTES);
    builder
}

/// How well a delimiter cuts the first rows. Earlier fields count before later ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    /// Whether it cuts all rows into the same number of cells.
    is_even: bool,
    /// Points for the rows that it cuts, and more for those of the commonest width.
    score: usize,
    /// Whether that width is over two cells, which one stray mark in each row would not give.
    is_wide: bool,
}

impl Fit {
    fn of(delimiter: u8, head: &[u8]) -> Self {
        /// Fewer rows may be even by chance.
        const FEWEST_ROWS: usize = 4;
        /// What a row earns by being cut at all, where the commonest width earns it 1 more.
        /// Baskets differ in length, and would lose to a stray mark if only agreement counted.
        const POINTS_FOR_CUT: usize = 2;

        let mut reader = builder(delimiter).from_reader(head);
        let mut widths: Vec<usize> = reader
            .byte_records()
            .flatten()
            .map(|record| record.len())
            .collect();
        // The last row may be cut off within a cell of several lines.
        let whole = &widths[..widths.len() - usize::from(widths.len() >= FEWEST_ROWS)];
        let is_even = whole.len() + 1 >= FEWEST_ROWS
            && whole.iter().all(|&width| width > 1 && width == whole[0]);
        widths.retain(|&width| width > 1);
        let usual = commonest(widths.iter().copied());
        let agreeing = widths.iter().filter(|&&width| width == usual).count();
        Self {
            is_even,
            score: agreeing + POINTS_FOR_CUT * widths.len(),
            is_wide: usual > 2,
        }
    }
}

/// The delimiter that cuts all rows, or else the most lines, into the same number of cells.
fn sniff(head: &[u8]) -> u8 {
    // Reversed, since `max_by_key` takes the last of equals.
    DELIMITERS
        .iter()
        .rev()
        .map(|&(delimiter, _)| (Fit::of(delimiter, head), delimiter))
        .filter(|(fit, _)| fit.score > 0)
        .max_by_key(|&(fit, _)| fit)
        .map_or(b',', |(_, delimiter)| delimiter)
}

/// Whether cells are written as in `a, "b, c"`, where the CSV reader would miss the quote.
fn is_padded_before_quotes(head: &[u8], delimiter: u8) -> bool {
    let starts_padded = |cell: &[u8]| cell.starts_with(b" ");
    builder(delimiter)
        .from_reader(head)
        .byte_records()
        .flatten()
        .any(|record| record.iter().any(starts_padded))
}

/// Drops the spaces that open a cell.
struct Unpad {
    delimiter: u8,
    at_start: bool,
    in_quotes: bool,
}

impl Unpad {
    fn keeps(&mut self, byte: u8) -> bool {
        if self.at_start && byte == b' ' && self.delimiter != b' ' {
            return false;
        }
        // A closing quote counts as a start, so that a doubled quote opens again.
        let closes = self.in_quotes && byte == b'"';
        if byte == b'"' {
            self.in_quotes = self.at_start;
        }
        let ends_cell = !self.in_quotes && (byte == self.delimiter || byte == b'\n');
        self.at_start = closes || ends_cell;
        true
    }
}

/// Text for the CSV reader, which on its own would buffer a row of any length.
struct Feed {
    text: Text,
    /// The bytes handed over since the reader was last asked for a row.
    in_row: usize,
    unpad: Option<Unpad>,
}

impl Read for Feed {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let read = self.text.read(buffer)?;
            self.in_row += read;
            if self.in_row > limits::ROW_BYTES {
                return Err(limits::exceeded("bytes in a row", limits::ROW_BYTES)
                    .fix("look for a quote that is never closed, or for missing line ends")
                    .into());
            }
            let Some(unpad) = self.unpad.as_mut().filter(|_| read > 0) else {
                return Ok(read);
            };
            let mut kept = 0;
            for index in 0..read {
                buffer[kept] = buffer[index];
                kept += usize::from(unpad.keeps(buffer[index]));
            }
            if kept > 0 {
                return Ok(kept);
            }
        }
    }
}

struct Delimited {
    reader: csv::Reader<Feed>,
    delimiter: u8,
    /// The lines that the CSV reader never saw, and so does not count.
    skipped_lines: u64,
    /// Stands in for a row's cells while they are filled as bytes, so that no row allocates.
    spare: Option<StringRecord>,
}

impl Delimited {
    /// A stray quote swallows the lines up to the next, which then look like rows inside a cell.
    fn swallowed_rows(&self, record: &ByteRecord) -> bool {
        // Prose has a space after its commas.
        let marks = |line: &[u8]| {
            if line.windows(2).any(|pair| pair == b", ") {
                0
            } else {
                memchr::memchr_iter(self.delimiter, line).count()
            }
        };
        // Rows that were swallowed would have brought their dates.
        let is_date =
            |text: &[u8]| looks_like_date(String::from_utf8_lossy(text).trim_matches(['"', ' ']));
        let holds_date = |cell: &[u8]| {
            cell.split(|&byte| byte == b'\n' || byte == self.delimiter)
                .any(is_date)
        };
        if record.iter().any(is_date)
            && !record
                .iter()
                .any(|cell| cell.contains(&b'\n') && holds_date(cell))
        {
            return false;
        }
        let in_a_row = record.len().max(2) - 1;
        record.iter().enumerate().any(|(column, cell)| {
            let by_line: Vec<usize> = cell.split(|&byte| byte == b'\n').map(marks).collect();
            let [first, .., last] = by_line[..] else {
                return false;
            };
            // The first line would be the rest of this row, and the last the start of another.
            let joins_two_rows = first == in_a_row - column && last == column;
            let holds_whole_row = by_line[1..].iter().any(|&marks| marks >= in_a_row);
            joins_two_rows || holds_whole_row
        })
    }

    /// The line that the reader has got to.
    fn line(&self) -> u64 {
        self.reader.position().line() + self.skipped_lines
    }
}

fn failure(error: csv::Error) -> Error {
    match error.into_kind() {
        csv::ErrorKind::Io(error) => error.into(),
        other => Error::input(format!("{other:?}")),
    }
}

impl Rows for Delimited {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        let spare = self.spare.take().unwrap_or_default();
        let mut record = std::mem::replace(&mut row.cells, spare).into_byte_record();
        let first_line = self.line();
        self.reader.get_mut().in_row = 0;
        let found = self
            .reader
            .read_byte_record(&mut record)
            .map_err(|error| failure(error).at_line(first_line))?;
        // The reader's position of a record is off after blank lines, so count back from its end.
        let breaks = memchr::memchr_iter(b'\n', record.as_slice()).count() as u64;
        row.line = self.line().saturating_sub(1 + breaks).max(first_line);
        row.fault = (breaks > 0 && self.swallowed_rows(&record)).then(|| {
            Error::input("a quote opens here and runs over other rows")
                .fix("close or remove the quote; inside a quoted cell, write it twice")
        });
        match StringRecord::from_byte_record(record) {
            Ok(cells) => self.spare = Some(std::mem::replace(&mut row.cells, cells)),
            Err(invalid) => {
                row.cells = StringRecord::from_byte_record_lossy(invalid.into_byte_record());
                row.fault = Some(not_utf8());
            }
        }
        Ok(found)
    }

    fn remarks(&self) -> Vec<String> {
        self.reader.get_ref().text.remarks()
    }

    fn describe(&self) -> String {
        let named = DELIMITERS.iter().find(|(mark, _)| *mark == self.delimiter);
        let cells = match named {
            Some((_, name)) => format!("separated by {name}"),
            None if self.delimiter == NONE => "one column".to_owned(),
            None => format!("separated by `{}`", self.delimiter as char),
        };
        format!("text in {}, {cells}", self.reader.get_ref().text.encoding())
    }
}
