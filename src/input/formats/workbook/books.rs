//! The three kinds of workbook, each giving the cells of a sheet.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use calamine::{Data, Ods, Reader, Xls, Xlsx};
use zip::ZipArchive;

use super::cells::{Cell, Cells};
use super::{FORMAT, ods_merges};
use crate::input::formats::unreadable;
use crate::input::limits;
use crate::support::error::{Error, Result};

type Bytes = BufReader<File>;

enum Kind {
    Xlsx(Box<Xlsx<Bytes>>),
    Xls(Box<Xls<Bytes>>),
    Ods(Box<Ods<Bytes>>),
}

pub struct Book {
    kind: Kind,
    path: PathBuf,
    /// The bytes that one sheet may take.
    limit: u64,
}

fn broken(error: impl std::fmt::Display) -> Error {
    unreadable(FORMAT, error)
}

/// Unpacks everything once without keeping it, since a zip file may state false sizes.
fn check_size(archive: &mut ZipArchive<Bytes>, limit: u64) -> Result<()> {
    let mut unpacked = 0;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(broken)?;
        unpacked +=
            io::copy(&mut part.take(limit + 1 - unpacked), &mut io::sink()).map_err(broken)?;
        if unpacked > limit {
            return Err(limits::unpacks_too_far());
        }
    }
    Ok(())
}

fn bytes_of(path: &Path) -> io::Result<Bytes> {
    File::open(path).map(BufReader::new)
}

fn open_zip(path: &Path, limit: u64) -> Result<Kind> {
    let mut archive = ZipArchive::new(bytes_of(path)?).map_err(broken)?;
    let is_xlsx = archive.index_for_name("[Content_Types].xml").is_some();
    if !is_xlsx && archive.index_for_name(ods_merges::CONTENT).is_none() {
        return Err(Error::input("it is a zip archive, and no workbook")
            .fix("unpack it, or save the sheet as xlsx or CSV"));
    }
    check_size(&mut archive, limit)?;
    let bytes = bytes_of(path)?;
    Ok(if is_xlsx {
        Kind::Xlsx(Box::new(Xlsx::new(bytes).map_err(broken)?))
    } else {
        Kind::Ods(Box::new(Ods::new(bytes).map_err(broken)?))
    })
}

/// An xlsx file with a password is a compound file too, and fails here.
fn open_compound_file(path: &Path) -> Result<Kind> {
    let book = Xls::new(bytes_of(path)?).map_err(|error| {
        Error::input(format!(
            "it is a password-protected or damaged Excel file, \
             or another Office document ({error})"
        ))
        .fix("save it as .xlsx without a password, or as CSV")
    })?;
    Ok(Kind::Xls(Box::new(book)))
}

impl Book {
    pub fn open(path: &Path, is_zip: bool) -> Result<Self> {
        let limit = limits::unpacked_limit(path.metadata()?.len());
        let kind = if is_zip {
            open_zip(path, limit)?
        } else {
            open_compound_file(path)?
        };
        Ok(Self {
            kind,
            path: path.to_owned(),
            limit,
        })
    }

    pub fn format(&self) -> &'static str {
        match self.kind {
            Kind::Xlsx(_) => "xlsx",
            Kind::Xls(_) => "xls",
            Kind::Ods(_) => "ods",
        }
    }

    pub fn sheets(&self) -> &[calamine::Sheet] {
        match &self.kind {
            Kind::Xlsx(book) => book.sheets_metadata(),
            Kind::Xls(book) => book.sheets_metadata(),
            Kind::Ods(book) => book.sheets_metadata(),
        }
    }

    pub fn cells(&mut self, sheet: &str) -> Result<Cells> {
        let mut cells = Cells::new(self.limit);
        match &mut self.kind {
            Kind::Xlsx(book) => {
                cells.merged = book.merge_cells_by_sheet_name(sheet).map_err(broken)?;
                let mut reader = book.worksheet_cells_reader(sheet).map_err(broken)?;
                while let Some(cell) = reader.next_cell_with_formula().map_err(broken)? {
                    cells.put(
                        cell.pos,
                        Cell::new(&cell.value.into(), cell.formula.as_deref()),
                    )?;
                }
            }
            Kind::Xls(book) => {
                cells.merged = book.merge_cells_by_sheet_name(sheet).map_err(broken)?;
                put_sheet(&mut cells, book.as_mut(), sheet)?;
            }
            Kind::Ods(book) => {
                cells.merged = ods_merges::of_sheet(&self.path, sheet).map_err(broken)?;
                put_sheet(&mut cells, book.as_mut(), sheet)?;
            }
        }
        Ok(cells)
    }
}

/// For the kinds of workbook whose sheets are read whole.
fn put_sheet<B: Reader<Bytes>>(cells: &mut Cells, book: &mut B, sheet: &str) -> Result<()>
where
    B::Error: std::fmt::Display,
{
    let values = book.worksheet_range(sheet).map_err(broken)?;
    let formulas = book.worksheet_formula(sheet).unwrap_or_default();
    // `used_cells` counts from the corner of its range, and `get_value` from that of the sheet.
    let place = |start: Option<(u32, u32)>, row: usize, column: usize| {
        let (top, left) = start.unwrap_or_default();
        (top + row as u32, left + column as u32)
    };
    for (row, column, value) in values.used_cells() {
        cells.put(place(values.start(), row, column), Cell::new(value, None))?;
    }
    for (row, column, formula) in formulas.used_cells() {
        let position = place(formulas.start(), row, column);
        let value = values.get_value(position).unwrap_or(&Data::Empty);
        cells.put(position, Cell::new(value, Some(formula)))?;
    }
    Ok(())
}
