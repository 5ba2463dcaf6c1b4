//! Workbooks: .xlsx, .xls and .ods.

mod books;
mod cells;
mod ods_merges;

use std::path::Path;

use calamine::{SheetType, SheetVisible};

use super::{contain, header};
use crate::input::sheet::{Hints, Row, Rows, Sheet};
use crate::model::{Decimal, fold};
use crate::support::error::{Error, Result};
use crate::support::words;
use books::Book;

const FORMAT: &str = "a workbook";
const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

pub fn is_workbook(start: &[u8]) -> bool {
    start.starts_with(ZIP) || start.starts_with(COMPOUND_FILE)
}

struct Worksheet {
    name: String,
    rows: std::vec::IntoIter<Row>,
    width: usize,
    /// Such as `xlsx`.
    format: &'static str,
    remarks: Vec<String>,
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
        format!("{}, sheet `{}`", self.format, self.name)
    }

    fn remarks(&self) -> Vec<String> {
        self.remarks.clone()
    }
}

pub fn open(path: &Path, start: &[u8], hints: &Hints) -> Result<Sheet> {
    let worksheet = contain(FORMAT, || {
        choose(&mut Book::open(path, start.starts_with(ZIP))?, hints)
    })?;
    Ok(Sheet {
        usual_decimal: Some(Decimal::Point),
        ..header::find(Box::new(worksheet), hints)?
    })
}

/// The sheet that is named, or else the only one that holds a table with the expected columns.
fn choose(workbook: &mut Book, hints: &Hints) -> Result<Worksheet> {
    let all: Vec<_> = workbook
        .sheets()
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
        return read(workbook, &sheet.ok_or_else(missing)?.name, hints);
    }
    let visible = all
        .iter()
        .filter(|sheet| sheet.visible == SheetVisible::Visible);
    let mut sheets: Vec<Worksheet> = visible
        .map(|sheet| read(workbook, &sheet.name, hints))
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

fn read(workbook: &mut Book, name: &str, hints: &Hints) -> Result<Worksheet> {
    let mut cells = workbook.cells(name)?;
    let mut remarks = Vec::new();
    remarks.extend(cells.drop_sums());
    remarks.extend(cells.on_formulas_without_values());
    if !hints.reading.began_in_format_1 {
        remarks.extend(cells.fill_merged()?);
    }
    remarks.extend(cells.unswap_dates());
    let rows = cells.into_rows();
    let width = rows.iter().map(|row| row.cells.len()).max().unwrap_or(0);
    Ok(Worksheet {
        name: name.to_owned(),
        rows: rows.into_iter(),
        width,
        format: workbook.format(),
        remarks,
    })
}
