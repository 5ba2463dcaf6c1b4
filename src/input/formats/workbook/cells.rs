//! One sheet's cells, and the mending of what spreadsheets do to a table.

use std::collections::BTreeMap;

use calamine::{Data, DataType, Dimensions};
use chrono::{Datelike, NaiveDate};

use crate::input::dates::{DateFormat, parse_date};
use crate::input::formats::unreadable;
use crate::input::limits::{self, Room};
use crate::input::sheet::Row;
use crate::support::error::{Error, Result};
use crate::support::words;

pub const FORMAT: &str = "a workbook";

/// What a row, a filled cell and an empty one count towards the limit on unpacking, beside their
/// text. Repeats and gaps take no room in the file, but they take memory and time here.
const ROW_BYTES: usize = 128;
const FILLED_BYTES: usize = 32;
const EMPTY_BYTES: usize = 8;

/// Excel takes `05/03` for a date either way round, and leaves `13/03` as text if it expects months
/// first.
const LAST_MONTH: u32 = 12;
const DATE_LENGTH: usize = "2024-03-15".len();
/// The functions of a row of totals.
const SUMS: [&str; 5] = ["SUM(", "SUBTOTAL(", "AVERAGE(", "COUNT(", "COUNTA("];
/// A remark names this many columns and counts the rest, so that it stays readable.
const LISTED_COLUMNS: usize = 10;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Kind {
    #[default]
    Plain,
    /// Its text begins with the date as in `2024-03-15`.
    Date,
    /// A formula that calls one of the [`SUMS`].
    Sum,
    /// A formula whose value was not saved.
    Uncalculated,
}

#[derive(Clone, Debug, Default)]
pub struct Cell {
    text: Box<str>,
    kind: Kind,
    is_typed_number: bool,
}

pub fn broken(error: impl std::fmt::Display) -> Error {
    unreadable(FORMAT, error)
}

fn is_sum(formula: &str) -> bool {
    // OpenDocument writes `of:=SUM(`, where Excel's formats have `SUM(`.
    let call = formula.trim_start_matches("of:").trim_start_matches('=');
    SUMS.iter().any(|sum| call.starts_with(sum))
}

impl Cell {
    pub fn new(value: &Data, formula: Option<&str>) -> Self {
        let kind = match (value, formula) {
            (_, Some(formula)) if is_sum(formula) && !matches!(value, Data::Empty) => Kind::Sum,
            (Data::Empty, Some(_)) => Kind::Uncalculated,
            (Data::DateTime(time), _) if time.is_datetime() && time.as_f64() >= 1.0 => Kind::Date,
            (Data::DateTimeIso(_), _) => Kind::Date,
            _ => Kind::Plain,
        };
        Self {
            text: text_of(value).into(),
            kind,
            is_typed_number: matches!(value, Data::Float(_)),
        }
    }

    /// Whether there is nothing in it to read, or to remark on.
    pub fn is_void(&self) -> bool {
        self.text.is_empty() && self.kind != Kind::Uncalculated
    }

    fn date(&self) -> Option<NaiveDate> {
        if self.kind != Kind::Date {
            return None;
        }
        self.text.get(..DATE_LENGTH)?.parse().ok()
    }

    /// Returns whether the cell is a date, and so has changed.
    fn swap_day_and_month(&mut self) -> bool {
        let Some(date) = self.date() else {
            return false;
        };
        let time = &self.text[DATE_LENGTH..];
        let swapped = format!(
            "{}-{:02}-{:02}{time}",
            date.year(),
            date.day(),
            date.month()
        );
        self.text = swapped.into();
        true
    }

    /// For text that is a date only with its day first, or only with its month first.
    fn only_order(&self) -> Option<DateFormat> {
        let fits = |order: DateFormat| parse_date(&self.text, &order).is_some();
        match (fits(DateFormat::DayFirst), fits(DateFormat::MonthFirst)) {
            (true, false) => Some(DateFormat::DayFirst),
            (false, true) => Some(DateFormat::MonthFirst),
            _ => None,
        }
    }
}

fn text_of(value: &Data) -> String {
    match value {
        // A spreadsheet counts in days, so a number below 1 is a time of day alone.
        Data::DateTime(time) => match time.as_datetime().filter(|_| time.is_datetime()) {
            Some(stamp) if time.as_f64() < 1.0 => stamp.time().to_string(),
            Some(stamp) if time.as_f64().fract() == 0.0 => stamp.date().to_string(),
            Some(stamp) => stamp.to_string(),
            None => time.as_f64().to_string(),
        },
        // OpenDocument writes a time of day as a duration, such as `PT09H30M00S`.
        Data::DurationIso(text) => value
            .as_time()
            .map_or_else(|| text.clone(), |time| time.to_string()),
        // Spelt as in a file of text, so that it is counted as missing in the same way.
        Data::Error(error) if error.to_string().ends_with(['!', '?']) => error.to_string(),
        Data::Error(_) => "#N/A!".to_owned(),
        other => other.to_string(),
    }
}

pub struct Cells<'a> {
    /// By row from 0, for those that hold anything.
    rows: BTreeMap<u32, Vec<Cell>>,
    pub merged: Vec<Dimensions>,
    /// Shared by all the sheets, since they are held together.
    room: &'a mut Room,
}

impl<'a> Cells<'a> {
    pub fn new(room: &'a mut Room) -> Self {
        Self {
            rows: BTreeMap::new(),
            merged: Vec::new(),
            room,
        }
    }

    pub fn put(&mut self, (row, column): (u32, u32), cell: Cell) -> Result<()> {
        let column = column as usize;
        if cell.is_void() {
            return Ok(());
        }
        if column >= limits::COLUMNS {
            return Err(limits::exceeded("columns", limits::COLUMNS));
        }
        let cells = self.rows.entry(row).or_default();
        let of_row = if cells.is_empty() { ROW_BYTES } else { 0 };
        let of_gap = EMPTY_BYTES * column.saturating_sub(cells.len());
        self.room
            .take((of_row + of_gap + FILLED_BYTES + cell.text.len()) as u64)?;
        cells.resize(cells.len().max(column + 1), Cell::default());
        cells[column] = cell;
        Ok(())
    }

    /// Every row is read as wide as the widest, so one far cell can make billions of empty ones.
    pub fn take_room_for_padding(&mut self) -> Result<()> {
        let width = self.width();
        let lacking = |cells: &Vec<Cell>| ((width - cells.len()) * EMPTY_BYTES) as u64;
        self.room
            .take(self.rows.values().map(lacking).sum())
            .map_err(|error| {
                error.fix(format!(
                    "clear the stray cells to the right of the table; the farthest is in column {}",
                    words::number(width)
                ))
            })
    }

    fn width(&self) -> usize {
        self.rows.values().map(Vec::len).max().unwrap_or(0)
    }

    fn column(&self, column: usize) -> impl Iterator<Item = &Cell> {
        self.rows
            .values()
            .filter_map(move |cells| cells.get(column))
    }

    /// The last text above the column's first cell of this kind.
    fn name_of(&self, column: usize, kind: Kind) -> String {
        let above = self.column(column).take_while(|cell| cell.kind != kind);
        let name = above
            .filter(|cell| !cell.text.is_empty() && cell.only_order().is_none())
            .last();
        name.map_or_else(
            || format!("column {}", column + 1),
            |cell| words::quoted(&cell.text),
        )
    }

    /// Drops a last row that sums up the rows above it, and holds no date of its own.
    pub fn drop_sums(&mut self) -> Option<String> {
        let mut from_the_end = self.rows.iter().rev();
        let (&row, last) = from_the_end.next()?;
        let (_, above) = from_the_end.next()?;
        let sums_its_column = |(column, cell): (usize, &Cell)| {
            cell.kind == Kind::Sum && above.get(column).is_some_and(|own| own.kind != Kind::Sum)
        };
        if !last.iter().enumerate().any(sums_its_column)
            || last.iter().any(|cell| cell.kind == Kind::Date)
        {
            return None;
        }
        self.rows.remove(&row);
        Some(format!(
            "Left out the total on line {}.",
            u64::from(row) + 1
        ))
    }

    pub fn on_formulas_without_values(&self) -> Option<String> {
        let mut columns = Vec::new();
        for column in 0..self.width() {
            let count = self
                .column(column)
                .filter(|cell| cell.kind == Kind::Uncalculated)
                .count();
            if count > 0 {
                let name = self.name_of(column, Kind::Uncalculated);
                columns.push(format!("{name} ({})", words::counted(count, "cell")));
            }
        }
        if columns.is_empty() {
            return None;
        }
        Some(format!(
            "Read as blank the formulas without saved values in {}; \
             open the file in a spreadsheet and save it to have them.",
            words::list(&columns, LISTED_COLUMNS)
        ))
    }

    /// A merged cell holds its value in every row that it spans. One that only spans columns is a
    /// heading.
    pub fn fill_merged(&mut self) -> Result<Option<String>> {
        let mut filled = 0u64;
        for merged in std::mem::take(&mut self.merged) {
            let (top, column) = merged.start;
            let (bottom, _) = merged.end;
            if bottom <= top {
                continue;
            }
            let first = self
                .rows
                .get(&top)
                .and_then(|cells| cells.get(column as usize));
            let Some(first) = first.filter(|cell| !cell.text.is_empty()).cloned() else {
                continue;
            };
            // Rows that hold nothing else are no rows of the table.
            let below: Vec<u32> = self
                .rows
                .range(top + 1..=bottom)
                .map(|(&row, _)| row)
                .collect();
            for row in below {
                self.put((row, column), first.clone())?;
                filled += 1;
            }
        }
        if filled == 0 {
            return Ok(None);
        }
        let cells = words::counted(filled, "cell");
        Ok(Some(format!(
            "Filled {cells} from the merged cells above them."
        )))
    }

    /// Where a spreadsheet expected the other order of day and month, it has swapped the two in
    /// the days up to the 12th, and left the later days as text.
    fn has_swapped_dates(&self, column: usize) -> bool {
        let dates = || self.column(column).filter_map(Cell::date);
        if dates().next().is_none() || dates().any(|date| date.day() > LAST_MONTH) {
            return false;
        }
        let texts = self.column(column).filter(|cell| cell.kind == Kind::Plain);
        let mut orders = texts.filter_map(Cell::only_order);
        let Some(first) = orders.next() else {
            return false;
        };
        orders.all(|order| order == first)
    }

    /// Returns a remark for each column that was mended.
    pub fn unswap_dates(&mut self) -> Vec<String> {
        let mut remarks = Vec::new();
        for column in 0..self.width() {
            if !self.has_swapped_dates(column) {
                continue;
            }
            let name = self.name_of(column, Kind::Date);
            let mut swapped = 0u64;
            for cells in self.rows.values_mut() {
                if let Some(cell) = cells.get_mut(column)
                    && cell.swap_day_and_month()
                {
                    swapped += 1;
                }
            }
            remarks.push(format!(
                "Swapped day and month back in {} of {name}: \
                 the spreadsheet had turned only the days up to the 12th into dates.",
                words::counted(swapped, "date")
            ));
        }
        remarks
    }

    pub fn into_rows(self) -> Vec<Row> {
        let row_of = |(row, cells): (u32, Vec<Cell>)| {
            let mut read = Row::default();
            read.start(u64::from(row) + 1);
            for cell in cells {
                read.push(&cell.text, cell.is_typed_number);
            }
            read
        };
        self.rows
            .into_iter()
            .map(row_of)
            .filter(|row| !row.is_blank())
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_of_day_from_open_document_reads_as_one_from_excel_does() {
        let read = |text: &str| text_of(&Data::DurationIso(text.to_owned()));
        assert_eq!(read("PT09H30M00S"), "09:30:00");
        assert_eq!(read("PT36H00M00S"), "PT36H00M00S");
    }
}
