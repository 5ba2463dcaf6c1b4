//! One file a format. Each gives a [`Sheet`]; the content, never the name, says which.

mod delimited;
mod fimi;
mod grid;
mod gzip;
mod header;
mod json;
mod memory;
mod parquet;
mod repeated;
mod survey;
mod text;
mod workbook;

pub use memory::Memory;
pub use text::Text;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::sheet::{Hints, Sheet};
use crate::model::fold;
use crate::support::error::{Error, Result};

const UNPACK: &str = "unpack it first; of packed files only gzip is read";

/// What is recognised only to be refused by name: first bytes, what it is, and the way out.
const UNREAD: [(&[u8], &str, &str); 8] = [
    (b"ARROW1", "an Arrow or Feather file", "write it as Parquet"),
    (b"Obj\x01", "an Avro file", "write it as Parquet"),
    (b"\x28\xb5\x2f\xfd", "packed with zstd", UNPACK),
    (b"\xfd7zXZ", "packed with xz", UNPACK),
    (b"BZh91AY", "packed with bzip2", UNPACK),
    (b"7z\xbc\xaf", "a 7z archive", UNPACK),
    (b"%PDF-", "a PDF", "export the data as CSV"),
    (
        b"SQLite format 3",
        "an SQLite database",
        "export a table of it as CSV; a store is named with --db",
    ),
];

pub enum Opened {
    Sheet(Sheet),
    Text(Box<Text>),
}

/// A binary format's rows, or else the file's text.
pub fn open(path: &Path, hints: &Hints) -> Result<Opened> {
    let mut start = Vec::new();
    File::open(path)?.take(16).read_to_end(&mut start)?;
    if let Some((_, what, remedy)) = UNREAD.iter().find(|(magic, ..)| start.starts_with(magic)) {
        return Err(Error::input(format!("it is {what}")).fix(remedy));
    }
    if workbook::is_workbook(&start) {
        return workbook::open(path, &start, hints).map(Opened::Sheet);
    }
    if let Some(sheet) = &hints.options.sheet {
        return Err(
            Error::usage(format!("it is no workbook, and so has no sheet `{sheet}`"))
                .fix("leave out --sheet"),
        );
    }
    if start.starts_with(b"PAR1") {
        return parquet::open(path, hints).map(Opened::Sheet);
    }
    text_of(Box::new(File::open(path)?), hints).map(|text| Opened::Text(Box::new(text)))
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
    let starts = |start: &str| {
        head.lines().take(50).any(|line| {
            line.trim_start()
                .get(..start.len())
                .is_some_and(|own| own.eq_ignore_ascii_case(start))
        })
    };
    if json::is_json(&head) {
        json::open(text, hints, again)
    } else if starts("@relation") {
        Err(Error::input("it is an ARFF file").fix("save it as CSV from Weka"))
    } else if ["<?xml", "<html", "<!doctype"].into_iter().any(starts) {
        Err(Error::input("it is XML or HTML")
            .fix("export the data as CSV; a PMML file of rules goes with --rules"))
    } else if hints.options.delimiter.is_none()
        && !head
            .lines()
            .take(6)
            .any(|line| hints.expected.contains(&fold(line)))
        && fimi::is_fimi(&head)
    {
        Ok(fimi::open(text))
    } else {
        delimited::open(text, hints)
    }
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
