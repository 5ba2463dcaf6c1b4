//! Telling a grid of baskets, in which each cell is an item, from a table.

use foldhash::HashSet;

use super::grid::Grid;
use super::usual::{commonest, is_data};
use crate::input::dates::looks_like_date;
use crate::input::numbers::Missing;
use crate::input::sheet::{Form, Hints, Row, Rows, Sheet};
use crate::model::Layout;

/// At least one row in this many must differ from the usual length. A higher number would take
/// tables with blanks at the end for baskets.
const ROWS_PER_ODD_LENGTH: usize = 4;
/// A date in this many first rows shows a table. One further down may be an item's odd name.
const ROWS_SEARCHED_FOR_DATES: usize = 5;
/// At least one later cell in this many must also occur first in some row. A higher number would
/// take tables whose columns share a few values for baskets.
const CELLS_PER_SHARED_NAME: usize = 4;
/// The same where rows are not padded to one width, which already speaks for baskets.
const CELLS_PER_SHARED_NAME_IF_RAGGED: usize = 20;

/// The flags decide, and the first rows where the flags name neither a layout nor a column.
pub fn is_baskets(sample: &[Row], hints: &Hints) -> bool {
    if hints.layout.is_some() {
        return hints.layout == Some(Layout::Baskets);
    }
    hints.expected.is_empty() && (holds_baskets(sample) || holds_padded_baskets(sample))
}

/// `sample` has the rows that were already taken from `rows`.
pub fn open(mut sample: Vec<Row>, rows: Box<dyn Rows>, hints: &Hints) -> Sheet {
    sample.retain(|row| row.line > hints.options.header_row.unwrap_or(0));
    if sample.first().is_some_and(numbers_its_columns) && !hints.reading.began_in_format_1 {
        sample.remove(0);
    }
    Sheet::baskets(Form::Baskets, Box::new(Grid::new(sample, rows)))
}

/// The header that pandas gives to columns without names.
fn numbers_its_columns(row: &Row) -> bool {
    row.cells.len() > 2 && (0..row.cells.len()).all(|index| row.cell(index) == index.to_string())
}

/// Rows of differing length, filled from the left, whose columns draw on the same names.
fn holds_baskets(sample: &[Row]) -> bool {
    let is_packed = |row: &Row| (0..row.filled().count()).all(|index| !row.cell(index).is_empty());
    let has_date = |row: &Row| row.filled().any(looks_like_date);
    lengths_vary(sample)
        && sample.iter().all(is_packed)
        && !sample.iter().take(ROWS_SEARCHED_FOR_DATES).any(has_date)
        && columns_share_names(sample)
}

fn lengths_vary(sample: &[Row]) -> bool {
    let lengths = || sample.iter().map(|row| row.filled().count());
    let usual = commonest(lengths());
    let odd = lengths().filter(|&length| length != usual).count();
    odd * ROWS_PER_ODD_LENGTH >= sample.len()
}

fn columns_share_names(sample: &[Row]) -> bool {
    let first: HashSet<&str> = sample.iter().map(|row| row.cell(0)).collect();
    let later = || sample.iter().flat_map(|row| row.filled().skip(1));
    let shared = later().filter(|cell| first.contains(cell)).count();
    let is_ragged = sample
        .iter()
        .any(|row| row.cells.len() != sample[0].cells.len());
    let cells_per_shared = if is_ragged {
        CELLS_PER_SHARED_NAME_IF_RAGGED
    } else {
        CELLS_PER_SHARED_NAME
    };
    shared * cells_per_shared >= later().count()
}

/// Baskets whose short rows are padded by a missing value. Unlike answers, items do not repeat in
/// a row.
fn holds_padded_baskets(sample: &[Row]) -> bool {
    let missing = Missing::default();
    let unpadded = |row: &Row| {
        let cells = row.cells.iter().map(|cell| {
            if missing.covers(cell.trim()) {
                ""
            } else {
                cell
            }
        });
        Row {
            cells: cells.collect(),
            ..Row::default()
        }
    };
    let rows: Vec<Row> = sample
        .iter()
        .filter(|row| !numbers_its_columns(row))
        .map(unpadded)
        .collect();
    let has_no_repeat =
        |row: &Row| row.filled().collect::<HashSet<_>>().len() == row.filled().count();
    rows.len() > 1
        && rows.iter().all(has_no_repeat)
        && holds_baskets(&rows)
        && is_data(&rows[0], &rows[1..])
}
