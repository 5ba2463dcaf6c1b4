//! Excel workbooks.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};

use super::{contain, header, unreadable};
use crate::input::limits;
use crate::input::sheet::{Hints, Row, Rows, Sheet};
use crate::model::{Decimal, fold};
use crate::support::error::{Error, Result};
use crate::support::words;

const FORMAT: &str = "an xlsx workbook";

struct Worksheet {
    name: String,
    rows: std::vec::IntoIter<Row>,
    width: usize,
}

impl Rows for Worksheet {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        let Some(next) = self.rows.next() else {
            return Ok(false);
        };
        *row = next;
        row.resize(self.width);
        Ok(true)
    }

    fn describe(&self) -> String {
        format!("xlsx, sheet `{}`", self.name)
    }
}

pub fn open(path: &Path, hints: &Hints) -> Result<Sheet> {
    let worksheet = contain(FORMAT, || {
        let limit = check_size(path)?;
        choose(
            &mut Xlsx::new(BufReader::new(File::open(path)?))
                .map_err(|error| unreadable(FORMAT, error))?,
            hints,
            limit,
        )
    })?;
    Ok(Sheet {
        usual_decimal: Some(Decimal::Point),
        ..header::find(Box::new(worksheet), hints)?
    })
}

/// Unpacks everything once without keeping it, since the sizes that a zip file states may be false.
fn check_size(path: &Path) -> Result<u64> {
    let limit = limits::unpacked_limit(path.metadata()?.len());
    let mut archive = zip::ZipArchive::new(BufReader::new(File::open(path)?))
        .map_err(|error| unreadable(FORMAT, error))?;
    if archive.index_for_name("[Content_Types].xml").is_none() {
        return Err(Error::input("it is a zip archive, and no xlsx workbook")
            .fix("unpack it, or save the sheet as xlsx or CSV"));
    }
    let mut unpacked = 0;
    for index in 0..archive.len() {
        let part = archive
            .by_index(index)
            .map_err(|error| unreadable(FORMAT, error))?;
        unpacked += io::copy(&mut part.take(limit + 1 - unpacked), &mut io::sink())
            .map_err(|error| unreadable(FORMAT, error))?;
        if unpacked > limit {
            return Err(limits::unpacks_too_far());
        }
    }
    Ok(limit)
}

/// The sheet that is named, or else the only one that holds a table with the expected columns.
fn choose(workbook: &mut Xlsx<BufReader<File>>, hints: &Hints, limit: u64) -> Result<Worksheet> {
    let all: Vec<_> = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet)
        .cloned()
        .collect();
    let listed = |names: Vec<&String>| {
        words::list(
            &names
                .into_iter()
                .map(|name| words::quoted(name))
                .collect::<Vec<_>>(),
            20,
        )
    };
    if let Some(wanted) = &hints.options.sheet {
        let sheet = all.iter().find(|sheet| fold(&sheet.name) == fold(wanted));
        let missing = || {
            Error::usage(format!("there is no sheet `{wanted}`")).fix(format!(
                "the sheets are {}",
                listed(all.iter().map(|sheet| &sheet.name).collect())
            ))
        };
        return read(workbook, &sheet.ok_or_else(missing)?.name, limit);
    }
    let visible = all
        .iter()
        .filter(|sheet| sheet.visible == SheetVisible::Visible);
    let mut sheets: Vec<Worksheet> = visible
        .map(|sheet| read(workbook, &sheet.name, limit))
        .collect::<Result<_>>()?;
    let fit = |sheet: &Worksheet| {
        let named = sheet
            .rows
            .as_slice()
            .iter()
            .take(30)
            .map(|row| {
                row.filled()
                    .filter(|cell| hints.expected.contains(&fold(cell)))
                    .count()
            })
            .max();
        (
            named.unwrap_or(0),
            sheet.rows.len() > 1 && sheet.width > 1,
            sheet.rows.len() > 0,
        )
    };
    let best = sheets
        .iter()
        .map(fit)
        .max()
        .filter(|best| best.2)
        .ok_or_else(|| {
            Error::input("the workbook is empty").fix("check the export that wrote it")
        })?;
    sheets.retain(|sheet| fit(sheet) == best);
    if sheets.len() > 1 {
        return Err(Error::input(format!(
            "several sheets hold a table: {}",
            listed(sheets.iter().map(|sheet| &sheet.name).collect())
        ))
        .fix("choose one with --sheet NAME"));
    }
    Ok(sheets.remove(0))
}

fn read(workbook: &mut Xlsx<BufReader<File>>, name: &str, limit: u64) -> Result<Worksheet> {
    let mut cells = workbook
        .worksheet_cells_reader(name)
        .map_err(|error| unreadable(FORMAT, error))?;
    let (mut rows, mut width, mut bytes) = (Vec::<Row>::new(), 0, 0);
    while let Some(cell) = cells
        .next_cell()
        .map_err(|error| unreadable(FORMAT, error))?
    {
        let (text, (line, column)) = (text_of(cell.get_value()), cell.get_position());
        if text.is_empty() {
            continue;
        } else if column as usize >= limits::COLUMNS {
            return Err(limits::exceeded("columns", limits::COLUMNS));
        } else if rows
            .last()
            .is_none_or(|row| row.line != u64::from(line) + 1)
        {
            rows.push(Row {
                line: u64::from(line) + 1,
                ..Row::default()
            });
        }
        let Some(row) = rows.last_mut() else { continue };
        // Shared strings and empty cells take no room in the file, but they do here.
        bytes += (text.len()
            + size_of::<usize>() * (column as usize).saturating_sub(row.cells.len()))
            as u64;
        if bytes > limit {
            return Err(limits::unpacks_too_far());
        }
        row.resize(column as usize);
        row.cells.push_field(&text);
        width = width.max(row.cells.len());
    }
    Ok(Worksheet {
        name: name.to_owned(),
        rows: rows.into_iter(),
        width,
    })
}

fn text_of(cell: &DataRef<'_>) -> String {
    match cell {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::Bool(value) => value.to_string(),
        DataRef::SharedString(text) => (*text).to_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::DateTime(time) => match time.as_datetime().filter(|_| time.is_datetime()) {
            Some(stamp) if time.as_f64() < 1.0 => stamp.time().to_string(),
            Some(stamp) if time.as_f64().fract() == 0.0 => stamp.date().to_string(),
            Some(stamp) => stamp.to_string(),
            None => time.as_f64().to_string(),
        },
        DataRef::Error(_) | DataRef::Empty => String::new(),
    }
}
