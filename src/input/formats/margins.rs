//! Telling by their shape the totals and notes at a table's top and bottom.

use crate::input::dates::looks_like_date;
use crate::input::sheet::Row;
use crate::input::total_words::{Label, plain_label_in};

/// A lone cell with so many words is a sentence. Fewer may be a name.
const WORDS_OF_SENTENCE: usize = 4;

fn has_letters(cell: &str) -> bool {
    cell.contains(char::is_alphabetic)
}

/// The label of a row that would be a total if it closed the table.
pub fn closing_total(row: &Row) -> Option<Label> {
    let label = plain_label_in(row.filled().next()?)?;
    let has_blanks = row.filled().count() < row.cells.len();
    let figures = || row.filled().skip(1);
    let fits = match label {
        Label::BeforeColon(_) => {
            figures().any(|cell| !has_letters(cell)) && !figures().any(looks_like_date)
        }
        _ => has_blanks || !figures().any(has_letters),
    };
    fits.then_some(label)
}

/// Whether the first of the rows below a header has only a word for a total, numbers and blanks.
pub fn opens_with_total(rows: &[Row], width: usize) -> bool {
    let [first, below @ ..] = rows else {
        return false;
    };
    let is_label = |column: &usize| plain_label_in(first.cell(*column)).is_some();
    let Some(column) = (0..first.cells.len()).find(is_label) else {
        return false;
    };
    let is_blank_only_here = |column: usize| {
        first.cell(column).is_empty() && below.iter().all(|row| !row.cell(column).is_empty())
    };
    first.filled().filter(|cell| has_letters(cell)).count() == 1
        && first.filled().count() > 1
        && !first.filled().any(looks_like_date)
        && (column >= width || (0..width).any(is_blank_only_here))
        && !below.is_empty()
        && below
            .iter()
            .all(|row| row.cell(column) != first.cell(column))
}

/// Such as `Source: the shop`, `(3 rows)` or a sentence.
pub fn is_worded_as_note(cell: &str) -> bool {
    has_letters(cell)
        && (cell.starts_with(['#', '*', '(', '©'])
            || cell.starts_with("--")
            || cell.contains(": ")
            || cell.ends_with(':')
            || cell.split_whitespace().count() >= WORDS_OF_SENTENCE)
}

/// Whether the row is too empty to belong to a table of this width, and is no row cut short.
pub fn may_be_note(row: &Row, width: usize) -> bool {
    let first = row.filled().next().unwrap_or_default();
    let is_sparse =
        row.cells.len() < width || row.filled().count() * 2 <= width || first.ends_with(':');
    is_sparse
        && row.fault.is_none()
        && !looks_like_date(first)
        && (has_letters(first) || is_rule(row))
}

/// Whether the row only underlines the one above it.
pub fn is_rule(row: &Row) -> bool {
    let is_stroke = |cell: &str| cell.bytes().all(|byte| b"-=_".contains(&byte));
    // One or two dashes stand for a missing value.
    row.filled().all(is_stroke) && row.filled().any(|cell| cell.len() > "--".len())
}
