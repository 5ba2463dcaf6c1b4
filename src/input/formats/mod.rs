//! One file a format. Each gives a [`Sheet`]; the content, never the name, says which.

mod baskets;
mod delimited;
mod drawn;
mod encoding;
mod fimi;
mod grid;
mod gzip;
mod header;
mod json;
mod margins;
mod memory;
mod parquet;
mod repeated;
mod survey;
mod text;
mod usual;
mod workbook;

pub use memory::Memory;
pub use text::Text;

use std::io::Read;

use super::content::Content;
use super::sheet::{Hints, Sheet};
use crate::model::fold;
use crate::support::error::{Error, Result};

/// How much is read from a file at once. More would save few calls.
const BUFFER_BYTES: usize = 1 << 16;
/// Enough for the longest signature by which a format is known.
const SIGNATURE_BYTES: u64 = 16;
/// Ctrl-Z, with which programs from DOS close a file of text.
const END_OF_FILE_MARK: &str = "\u{1a}";

/// A format that is recognised only to be refused by name.
struct Refused {
    /// Its first bytes, with `?` for one that may be any.
    signature: &'static [u8],
    /// Completes "it is".
    what: &'static str,
    remedy: &'static str,
}

impl Refused {
    fn begins(&self, start: &[u8]) -> bool {
        let fits = |(&wanted, &found): (&u8, &u8)| wanted == found || wanted == b'?';
        start.len() >= self.signature.len() && self.signature.iter().zip(start).all(fits)
    }
}

const UNPACK: &str = "unpack it first; of packed files only gzip is read";

const REFUSED: [Refused; 8] = [
    Refused {
        signature: b"ARROW1",
        what: "an Arrow or Feather file",
        remedy: "write it as Parquet",
    },
    Refused {
        signature: b"Obj\x01",
        what: "an Avro file",
        remedy: "write it as Parquet",
    },
    Refused {
        signature: b"\x28\xb5\x2f\xfd",
        what: "packed with zstd",
        remedy: UNPACK,
    },
    Refused {
        signature: b"\xfd7zXZ",
        what: "packed with xz",
        remedy: UNPACK,
    },
    Refused {
        signature: b"BZh?1AY",
        what: "packed with bzip2",
        remedy: UNPACK,
    },
    Refused {
        signature: b"7z\xbc\xaf",
        what: "a 7z archive",
        remedy: UNPACK,
    },
    Refused {
        signature: b"%PDF-",
        what: "a PDF",
        remedy: "export the data as CSV",
    },
    Refused {
        signature: b"SQLite format 3",
        what: "an SQLite database",
        remedy: "export a table of it as CSV; a store is named with --db",
    },
];

pub enum Opened {
    Sheet(Sheet),
    Text(Box<Text>),
}

/// A binary format's rows, or else the file's text.
pub fn open(content: &Content, hints: &Hints) -> Result<Opened> {
    let mut start = Vec::new();
    content
        .reader()?
        .take(SIGNATURE_BYTES)
        .read_to_end(&mut start)?;
    if let Some(refused) = REFUSED.iter().find(|own| own.begins(&start)) {
        return Err(Error::input(format!("it is {}", refused.what)).fix(refused.remedy));
    }
    if workbook::is_workbook(&start) {
        return workbook::open(content, &start, hints).map(Opened::Sheet);
    }
    if let Some(sheet) = &hints.options.sheet {
        return Err(
            Error::usage(format!("it is no workbook, and so has no sheet `{sheet}`"))
                .fix("leave out --sheet"),
        );
    }
    if start.starts_with(b"PAR1") {
        return parquet::open(content, hints).map(Opened::Sheet);
    }
    text_of(Box::new(content.reader()?), hints).map(|text| Opened::Text(Box::new(text)))
}

pub fn open_sheet(content: &Content, hints: &Hints) -> Result<Sheet> {
    let again = || text_of(Box::new(content.reader()?), hints);
    match open(content, hints)? {
        Opened::Sheet(sheet) => Ok(sheet),
        Opened::Text(text) => sheet_of(*text, hints, Some(&again)),
    }
}

pub fn text_of(bytes: Box<dyn Read + Send>, hints: &Hints) -> Result<Text> {
    Text::new(gzip::unpacked(bytes)?, hints.options.encoding.as_deref())
}

/// `again` gives the same text from its start, where it can be had twice.
pub fn sheet_of(
    mut text: Text,
    hints: &Hints,
    again: Option<&dyn Fn() -> Result<Text>>,
) -> Result<Sheet> {
    let head = String::from_utf8_lossy(text.head(header::SAMPLE_ROWS)?).into_owned();
    let starts = |start: &str| has_line_starting_with(&head, start);
    if json::is_json(&head) {
        json::open(text, hints, again)
    } else if starts("@relation") {
        Err(Error::input("it is an ARFF file").fix("save it as CSV from Weka"))
    } else if ["<?xml", "<html", "<!doctype"].into_iter().any(starts) {
        Err(Error::input("it is XML or HTML")
            .fix("export the data as CSV; a PMML file of rules goes with --rules"))
    } else if let Some(drawing) = drawn::recognise(&head, hints)? {
        drawn::open(text, drawing, hints)
    } else if !is_said_to_be_table(&head, hints) && fimi::is_fimi(&head) {
        Ok(fimi::open(text))
    } else {
        delimited::open(text, hints)
    }
}

/// In any case of letters.
fn has_line_starting_with(head: &str, start: &str) -> bool {
    /// Enough to get past opening comments. More would let a table's cells pass for markup.
    const SEARCHED_LINES: usize = 50;
    head.lines().take(SEARCHED_LINES).any(|line| {
        let own = line.trim_start().get(..start.len());
        own.is_some_and(|own| own.eq_ignore_ascii_case(start))
    })
}

/// Whether the flags give a delimiter, or name a lone column whose header is near the top.
fn is_said_to_be_table(head: &str, hints: &Hints) -> bool {
    let mut top = head.lines().take(fimi::MOST_TITLES + 1);
    hints.options.delimiter.is_some() || top.any(|line| hints.expected.contains(&fold(line)))
}

/// Turns a panic in another crate's parser into an error about the file.
fn contain<T>(format: &str, parse: impl FnOnce() -> Result<T>) -> Result<T> {
    crate::support::contain::contain(parse, || {
        unreadable(
            format,
            "its structure is broken, or uses a type that rcm does not read",
        )
    })
}

fn unreadable(format: &str, cause: impl std::fmt::Display) -> Error {
    Error::input(format!("it cannot be read as {format}: {cause}"))
        .fix("write the file again, or export it as CSV")
}
