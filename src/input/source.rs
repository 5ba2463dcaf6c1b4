//! What the user names as input: a file, a pipe, a folder of part files, or rows in memory.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::content::Content;
use super::dates::looks_like_date;
use super::folder;
use super::formats::{self, Memory, Opened};
use super::part::{self, Part, PartitionColumn};
use super::shape;
use super::sheet::{FileOptions, Form, Hints, Row, Rows, Sheet, find_column};
use crate::model::ReadingSettings;
use crate::support::error::{Error, Result};

enum Data {
    Bytes(Content),
    Memory(Arc<Memory>),
}

/// Input that can be read more than once.
pub struct Source {
    pub name: String,
    /// What the user typed: the folder, for one of its parts.
    pub origin: String,
    data: Data,
    /// Columns that a part's folders stand for, as in `month=2024-03/`.
    partition: Vec<PartitionColumn>,
    /// What was passed over in finding it.
    pub(super) remark: Option<String>,
}

impl Source {
    /// `-` is standard input.
    pub fn all(paths: &[PathBuf]) -> Result<Vec<Self>> {
        let mut sources: Vec<Self> = Vec::new();
        for path in paths {
            let name = if path == Path::new("-") {
                "standard input".to_owned()
            } else {
                path.display().to_string()
            };
            let found = if path.is_dir() {
                Self::parts(path, &name)
            } else {
                Self::single(path, &name).map(|source| vec![source])
            };
            sources.extend(found.map_err(|error| error.in_file(&name))?);
        }
        let mut seen = foldhash::HashSet::default();
        for source in &sources {
            let Data::Bytes(Content::File(path)) = &source.data else {
                continue;
            };
            let path = path.canonicalize().unwrap_or_else(|_| path.clone());
            if !seen.insert(path) {
                return Err(
                    Error::usage("this file is named twice, which would double its rows")
                        .in_file(&source.name)
                        .fix("name it once"),
                );
            }
        }
        Ok(sources)
    }

    pub fn of_memory(memory: &Arc<Memory>) -> Self {
        Self {
            name: memory.name.clone(),
            origin: memory.name.clone(),
            data: Data::Memory(Arc::clone(memory)),
            partition: Vec::new(),
            remark: None,
        }
    }

    /// The names that the user gave, for messages.
    pub fn origins(sources: &[Self]) -> String {
        let mut names: Vec<&str> = sources
            .iter()
            .map(|source| source.origin.as_str())
            .collect();
        names.dedup();
        crate::support::words::list(&names, 3)
    }

    fn single(path: &Path, name: &str) -> Result<Self> {
        Ok(Self {
            name: name.to_owned(),
            origin: name.to_owned(),
            data: Data::Bytes(Content::at(path)?),
            partition: Vec::new(),
            remark: None,
        })
    }

    fn parts(folder: &Path, origin: &str) -> Result<Vec<Self>> {
        let source_of = |part: Part| Self {
            name: part.path.display().to_string(),
            origin: origin.to_owned(),
            data: Data::Bytes(Content::File(part.path)),
            partition: part.partition,
            remark: part.remark,
        };
        Ok(folder::parts(folder)?.into_iter().map(source_of).collect())
    }

    /// Whether it holds nothing, or only a header. What cannot be read is left to the reading.
    pub fn is_without_rows(&self, options: &FileOptions, known: &ReadingSettings) -> bool {
        let hints = Hints {
            options: options.clone(),
            layout: known.layout,
            ..Hints::default()
        };
        if let Ok(Opened::Text(mut text)) = self.open_raw(&hints) {
            /// Nobody pads an empty file with more lines.
            const LINES: usize = 200;
            let is_void =
                |head: &[u8]| matches!(head.trim_ascii(), b"" | b"[]") && head.len() < LINES;
            if text.head(LINES).is_ok_and(is_void) {
                return true;
            }
        }
        self.open(&hints).is_ok_and(|mut sheet| {
            is_header(&sheet.header, known)
                && sheet
                    .rows
                    .read(&mut Row::default())
                    .is_ok_and(|found| !found)
        })
    }

    /// One of a folder's parts may well be without rows.
    pub(super) fn is_part(&self) -> bool {
        self.name != self.origin
    }

    pub(super) fn open_raw(&self, hints: &Hints) -> Result<Opened> {
        match &self.data {
            Data::Memory(memory) => Ok(Opened::Sheet(memory.open())),
            Data::Bytes(content) => {
                formats::open(content, hints).map_err(|error| error.in_file(&self.name))
            }
        }
    }

    pub(super) fn open(&self, hints: &Hints) -> Result<Sheet> {
        let sheet = match &self.data {
            Data::Memory(memory) => memory.open(),
            Data::Bytes(content) => {
                formats::open_sheet(content, hints).map_err(|error| error.in_file(&self.name))?
            }
        };
        let sheet = self.add_partition_columns(sheet, hints);
        let sheet = shape::make_plain(sheet, hints).map_err(|error| error.in_file(&self.name))?;
        Ok(super::joined::add_columns(sheet, hints))
    }

    /// A column that the file has itself is not added again.
    fn add_partition_columns(&self, mut sheet: Sheet, hints: &Hints) -> Sheet {
        if sheet.form != Form::Columns {
            return sheet;
        }
        let width = sheet.header.len();
        let mut values = Vec::new();
        for column in &self.partition {
            // A store of format 1 has to go on seeing the columns that it began with.
            let name = match (hints.reading.began_in_format_1, column.is_in_own_name) {
                (true, true) => continue,
                (true, false) => column.name.clone(),
                (false, _) => part::unescape(&column.name),
            };
            if find_column(&sheet.header[..width], &name).is_none() {
                sheet.header.push(name);
                values.push(column.value.clone());
            }
        }
        if !values.is_empty() {
            sheet.rows = Box::new(Partitioned {
                rows: sheet.rows,
                width,
                values,
            });
        }
        sheet
    }
}

/// A lone row of data is easily taken for a header, and so is the error text of a failed export.
fn is_header(names: &[String], known: &ReadingSettings) -> bool {
    let is_among_them = |name: &String| find_column(names, name).is_some();
    let is_of_this_table = match known.header.as_slice() {
        [] => names.len() != 1,
        header => names.is_empty() || header.iter().any(is_among_them),
    };
    is_of_this_table && !names.iter().any(|name| looks_like_date(name))
}

/// Rows that have the same `values` after their own `width` cells.
struct Partitioned {
    rows: Box<dyn Rows>,
    width: usize,
    values: Vec<String>,
}

impl Rows for Partitioned {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        let found = self.rows.read(row)?;
        row.resize(self.width);
        row.cells.extend(&self.values);
        Ok(found)
    }

    fn remarks(&self) -> Vec<String> {
        self.rows.remarks()
    }

    fn describe(&self) -> String {
        self.rows.describe()
    }
}
