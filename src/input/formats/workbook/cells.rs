//! One sheet's cells, and the mending of what spreadsheets do to a table.

use std::collections::BTreeMap;

use calamine::{Data, Dimensions};
use chrono::{Datelike, NaiveDate};

use crate::input::dates::{DateFormat, parse_date};
use crate::input::limits;
use crate::input::sheet::Row;
use crate::support::error::Result;
use crate::support::words;

/// Excel takes `05/03` for a date either way round, and leaves `13/03` as text if it expects months first.
const LAST_MONTH: u32 = 12;
/// The functions of a row of totals, and what stands before them in OpenDocument.
const SUMS: [&str; 5] = ["SUM(", "SUBTOTAL(", "AVERAGE(", "COUNT(", "COUNTA("];
const FORMULA_STARTS: [&str; 2] = ["of:", "="];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Kind {
    #[default]
    Plain,
    /// Its text begins with the date as in `2024-03-15`.
    Date,
    Sum,
    /// A formula whose value was not saved.
    Uncalculated,
}

#[derive(Clone, Debug, Default)]
pub struct Cell {
    text: Box<str>,
    kind: Kind,
}

impl Cell {
    pub fn new(value: &Data, formula: Option<&str>) -> Self {
        let is_sum = |formula: &str| {
            let call = FORMULA_STARTS
                .iter()
                .fold(formula, |rest, start| rest.trim_start_matches(start));
            SUMS.iter().any(|sum| call.starts_with(sum))
        };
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
        }
    }

    fn date(&self) -> Option<NaiveDate> {
        self.text
            .get(..10)
            .filter(|_| self.kind == Kind::Date)?
            .parse()
            .ok()
    }

    /// For text that is a date only with its day first, or only with its month first.
    fn only_order(&self) -> Option<DateFormat> {
        let mut orders = [DateFormat::DayFirst, DateFormat::MonthFirst]
            .into_iter()
            .filter(|order| parse_date(&self.text, order).is_some());
        orders.next().filter(|_| orders.next().is_none())
    }
}

fn text_of(value: &Data) -> String {
    match value {
        Data::DateTime(time) => match time.as_datetime().filter(|_| time.is_datetime()) {
            Some(stamp) if time.as_f64() < 1.0 => stamp.time().to_string(),
            Some(stamp) if time.as_f64().fract() == 0.0 => stamp.date().to_string(),
            Some(stamp) => stamp.to_string(),
            None => time.as_f64().to_string(),
        },
        // Spelt as in a file of text, so that it is counted as missing in the same way.
        Data::Error(error) if error.to_string().ends_with(['!', '?']) => error.to_string(),
        Data::Error(_) => "#N/A!".to_owned(),
        other => other.to_string(),
    }
}

pub struct Cells {
    /// By row from 0, for those that hold anything.
    rows: BTreeMap<u32, Vec<Cell>>,
    pub merged: Vec<Dimensions>,
    bytes_left: u64,
}

impl Cells {
    pub fn new(most_bytes: u64) -> Self {
        Self {
            rows: BTreeMap::new(),
            merged: Vec::new(),
            bytes_left: most_bytes,
        }
    }

    pub fn put(&mut self, (row, column): (u32, u32), cell: Cell) -> Result<()> {
        let column = column as usize;
        if cell.text.is_empty() && cell.kind != Kind::Uncalculated {
            return Ok(());
        } else if column >= limits::COLUMNS {
            return Err(limits::exceeded("columns", limits::COLUMNS));
        }
        let cells = self.rows.entry(row).or_default();
        // Shared strings and empty cells take no room in the file, but they do here.
        let bytes = cell.text.len() + size_of::<usize>() * column.saturating_sub(cells.len());
        self.bytes_left = self
            .bytes_left
            .checked_sub(bytes as u64)
            .ok_or_else(limits::unpacks_too_far)?;
        cells.resize(cells.len().max(column + 1), Cell::default());
        cells[column] = cell;
        Ok(())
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
                columns.push(format!(
                    "{} ({})",
                    self.name_of(column, Kind::Uncalculated),
                    words::counted(count, "cell")
                ));
            }
        }
        (!columns.is_empty()).then(|| {
            format!("Read as blank the formulas without saved values in {}; open the file in a spreadsheet and save it to have them.", words::list(&columns, 10))
        })
    }

    /// A merged cell holds its value in every row that it spans. One that only spans columns is a heading.
    pub fn fill_merged(&mut self) -> Result<Option<String>> {
        let Some(&last_row) = self.rows.keys().next_back() else {
            return Ok(None);
        };
        let mut filled = 0u64;
        for Dimensions {
            start: (top, column),
            end: (bottom, _),
        } in std::mem::take(&mut self.merged)
        {
            let first = self
                .rows
                .get(&top)
                .and_then(|cells| cells.get(column as usize));
            let Some(first) = first
                .filter(|cell| !cell.text.is_empty() && bottom > top && last_row > top)
                .cloned()
            else {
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
        Ok((filled > 0).then(|| {
            format!(
                "Filled {} from the merged cells above them.",
                words::counted(filled, "cell")
            )
        }))
    }

    /// Where a spreadsheet expected the other order of day and month, it has swapped the two in
    /// the days up to the 12th, and left the later days as text.
    pub fn unswap_dates(&mut self) -> Vec<String> {
        let mut remarks = Vec::new();
        for column in 0..self.width() {
            let dates = || self.column(column).filter_map(Cell::date);
            if dates().next().is_none() || dates().any(|date| date.day() > LAST_MONTH) {
                continue;
            }
            let texts = self.column(column).filter(|cell| cell.kind == Kind::Plain);
            let orders: Vec<DateFormat> = texts.filter_map(Cell::only_order).collect();
            if orders.is_empty() || orders.iter().any(|order| *order != orders[0]) {
                continue;
            }
            let name = self.name_of(column, Kind::Date);
            let mut swapped = 0u64;
            for cell in self
                .rows
                .values_mut()
                .filter_map(|cells| cells.get_mut(column))
            {
                if let Some(date) = cell.date() {
                    cell.text = format!(
                        "{}-{:02}-{:02}{}",
                        date.year(),
                        date.day(),
                        date.month(),
                        &cell.text[10..]
                    )
                    .into();
                    swapped += 1;
                }
            }
            remarks.push(format!(
                "Swapped day and month back in {} of {name}: the spreadsheet had turned only the days up to the 12th into dates.",
                words::counted(swapped, "date")
            ));
        }
        remarks
    }

    pub fn into_rows(self) -> Vec<Row> {
        let row_of = |(row, cells): (u32, Vec<Cell>)| Row {
            cells: cells.iter().map(|cell| &*cell.text).collect(),
            line: u64::from(row) + 1,
            fault: None,
        };
        self.rows
            .into_iter()
            .map(row_of)
            .filter(|row| !row.is_blank())
            .collect()
    }
}
