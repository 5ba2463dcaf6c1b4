//! The three kinds of workbook, each giving the cells of a sheet.

use std::io::{self, BufReader, Read, Seek};

use calamine::{Data, Reader, Xls, XlsError, XlsOptions, Xlsx};
use foldhash::HashMap;
use zip::ZipArchive;

use super::cells::{Cell, Cells, broken};
use super::ods;
use crate::input::content::{Content, ContentReader};
use crate::input::limits::{self, Room};
use crate::support::error::{Error, Result};

/// calamine lays out each sheet of an .xls file as a full grid. This many cells take a gigabyte,
/// and are two sheets of the largest size.
const XLS_CELLS: usize = 2 * 65_536 * 256;

type Bytes = BufReader<ContentReader>;

enum Kind {
    Xlsx(Box<Xlsx<Bytes>>),
    Xls(Box<Xls<Bytes>>),
    /// By name.
    Ods(HashMap<String, ods::Table>),
}

pub struct Book {
    kind: Kind,
    pub sheets: Vec<calamine::Sheet>,
    room: Room,
}

/// Unpacks everything once without keeping it, since a zip file may state false sizes.
fn check_size(archive: &mut ZipArchive<Bytes>, mut room: Room) -> Result<()> {
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(broken)?;
        let unpacked = io::copy(&mut part.take(room.left() + 1), &mut io::sink());
        room.take(unpacked.map_err(broken)?)?;
    }
    Ok(())
}

impl Book {
    pub fn open(content: &Content, is_zip: bool) -> Result<Self> {
        let room = Room::for_file_of(content.size()?);
        let bytes = BufReader::new(content.reader()?);
        if is_zip {
            Self::of_zip(bytes, room)
        } else {
            Self::of_compound_file(bytes, room)
        }
    }

    fn of_zip(bytes: Bytes, room: Room) -> Result<Self> {
        let mut archive = ZipArchive::new(bytes).map_err(broken)?;
        let is_xlsx = archive.index_for_name("[Content_Types].xml").is_some();
        if !is_xlsx && archive.index_for_name(ods::CONTENT).is_none() {
            return Err(Error::input("it is a zip archive, and no workbook")
                .fix("unpack it, or save the sheet as xlsx or CSV"));
        }
        check_size(&mut archive, room)?;
        if is_xlsx {
            let mut bytes = archive.into_inner();
            bytes.rewind()?;
            let book = Xlsx::new(bytes).map_err(broken)?;
            return Ok(Self {
                sheets: book.sheets_metadata().to_vec(),
                kind: Kind::Xlsx(Box::new(book)),
                room,
            });
        }
        let tables = ods::read(&mut archive, room)?;
        let named = |table: ods::Table| (table.sheet.name.clone(), table);
        Ok(Self {
            sheets: tables.iter().map(|table| table.sheet.clone()).collect(),
            kind: Kind::Ods(tables.into_iter().map(named).collect()),
            room,
        })
    }

    /// An xlsx file with a password is a compound file too, and fails here.
    fn of_compound_file(bytes: Bytes, room: Room) -> Result<Self> {
        let mut options = XlsOptions::default();
        options.max_cells = XLS_CELLS;
        let book = Xls::new_with_options(bytes, options).map_err(|error| match error {
            XlsError::CellLimitExceeded { .. } => {
                limits::exceeded("cells in its sheets", XLS_CELLS)
                    .fix("save it as .xlsx, or as CSV")
            }
            _ => Error::input(format!(
                "it is a password-protected or damaged Excel file, \
                 or another Office document ({error})"
            ))
            .fix("save it as .xlsx without a password, or as CSV"),
        })?;
        Ok(Self {
            sheets: book.sheets_metadata().to_vec(),
            kind: Kind::Xls(Box::new(book)),
            room,
        })
    }

    pub fn format(&self) -> &'static str {
        match self.kind {
            Kind::Xlsx(_) => "xlsx",
            Kind::Xls(_) => "xls",
            Kind::Ods(_) => "ods",
        }
    }

    /// For one of [`Self::sheets`].
    pub fn cells(&mut self, sheet: &str) -> Result<Cells<'_>> {
        let mut cells = Cells::new(&mut self.room);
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
            Kind::Xls(book) => put_xls_sheet(&mut cells, book, sheet)?,
            Kind::Ods(tables) => tables[sheet].put_into(&mut cells)?,
        }
        cells.take_room_for_padding()?;
        Ok(cells)
    }
}

fn put_xls_sheet(cells: &mut Cells<'_>, book: &mut Xls<Bytes>, sheet: &str) -> Result<()> {
    cells.merged = book.merge_cells_by_sheet_name(sheet).map_err(broken)?;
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
