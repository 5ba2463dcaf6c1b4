//! Workbooks: .xlsx, .xls and .ods.

mod books;
mod cells;
mod ods;

use calamine::{SheetType, SheetVisible};

use super::{contain, header};
use crate::input::content::Content;
use crate::input::sheet::{Hints, Row, Rows, Sheet};
use crate::model::{Decimal, fold};
use crate::support::error::{Error, Result};
use crate::support::words;
use books::Book;
use cells::FORMAT;

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

/// A message names this many sheets and counts the rest, so that it stays readable.
const LISTED_SHEETS: usize = 20;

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

/// How likely a sheet is to be the one that is meant. Earlier fields count before later ones.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Fit {
    /// The most expected names in any one of its first rows.
    expected_names: usize,
    /// Whether it has several rows and several columns.
    is_table: bool,
    has_rows: bool,
}

impl Worksheet {
    fn fit(&self, hints: &Hints) -> Fit {
        let rows = self.rows.as_slice();
        let first_rows = rows.iter().take(header::SEARCHED_ROWS);
        let counts = first_rows.map(|row| header::count_expected(row, hints));
        Fit {
            expected_names: counts.max().unwrap_or(0),
            is_table: rows.len() > 1 && self.width > 1,
            has_rows: !rows.is_empty(),
        }
    }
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

pub fn open(content: &Content, start: &[u8], hints: &Hints) -> Result<Sheet> {
    let worksheet = contain(FORMAT, || {
        choose(&mut Book::open(content, start.starts_with(ZIP))?, hints)
    })?;
    Ok(Sheet {
        usual_decimal: Some(Decimal::Point),
        ..header::find(Box::new(worksheet), hints)?
    })
}

/// The sheet that is named, or else the only one that holds a table with the expected columns.
fn choose(workbook: &mut Book, hints: &Hints) -> Result<Worksheet> {
    let mut all = workbook.sheets.clone();
    all.retain(|sheet| sheet.typ == SheetType::WorkSheet);
    if let Some(wanted) = &hints.options.sheet {
        let Some(sheet) = all.iter().find(|sheet| fold(&sheet.name) == fold(wanted)) else {
            let names = listed(all.iter().map(|sheet| &sheet.name));
            return Err(Error::usage(format!("there is no sheet `{wanted}`"))
                .fix(format!("the sheets are {names}")));
        };
        return read(workbook, &sheet.name, hints);
    }
    let mut sheets = Vec::new();
    for sheet in &all {
        if sheet.visible == SheetVisible::Visible {
            sheets.push(read(workbook, &sheet.name, hints)?);
        }
    }
    best_fitting(sheets, hints)
}

fn best_fitting(mut sheets: Vec<Worksheet>, hints: &Hints) -> Result<Worksheet> {
    let best = sheets.iter().map(|sheet| sheet.fit(hints)).max();
    let Some(best) = best.filter(|best| best.has_rows) else {
        return Err(Error::input("the workbook is empty").fix("check the export that wrote it"));
    };
    sheets.retain(|sheet| sheet.fit(hints) == best);
    if sheets.len() > 1 {
        let names = listed(sheets.iter().map(|sheet| &sheet.name));
        return Err(
            Error::input(format!("several sheets hold a table: {names}"))
                .fix("choose one with --sheet NAME"),
        );
    }
    Ok(sheets.remove(0))
}

fn listed<'a>(names: impl Iterator<Item = &'a String>) -> String {
    let quoted: Vec<String> = names.map(|name| words::quoted(name)).collect();
    words::list(&quoted, LISTED_SHEETS)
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
