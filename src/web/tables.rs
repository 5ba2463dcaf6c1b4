//! Tables. On a phone, each row of a wide one becomes a block whose cells carry their column's name.

use maud::{Markup, html};

use super::chart::sparkline;
use super::layout::text;
use crate::output::for_reading;
use crate::store::{Table, Value};
use crate::support::words;

/// So many short columns fit a phone side by side.
const MOST_SIDE_BY_SIDE: usize = 3;

/// A longer text is prose, and wraps.
const LONGEST_UNWRAPPED: usize = 30;

pub fn figure_cell(column: &str, figure: &str) -> Markup {
    html! { td.number data-column=(column) { (figure) } }
}

pub fn number_cell(column: &str, value: impl Into<Value>) -> Markup {
    figure_cell(column, &for_reading(&value.into()))
}

/// A history of shares as a line, and its first and last value.
pub fn history_cells(values: &[Option<f64>]) -> Markup {
    let [first, last] =
        crate::model::ends(values).map(|end| end.map(words::percent).unwrap_or_default());
    html! { td { (sparkline(values)) } (figure_cell("first", &first)) (figure_cell("last", &last)) }
}

/// Where a table is still too wide, it scrolls within the page, also by keyboard.
pub fn frame(name: &str, table: Markup) -> Markup {
    html! { div.scroll tabindex="0" role="region" aria-label=(name) { (table) } }
}

/// The columns of text come first, and then those of figures.
pub fn table(name: &str, texts: &[&str], figures: &[&str], rows: Markup) -> Markup {
    frame(
        name,
        html! {
            table.stacks {
                thead { tr {
                    @for name in texts { th scope="col" { (text(name)) } }
                    @for name in figures { th.number scope="col" { (text(name)) } }
                } }
                tbody { (rows) }
            }
        },
    )
}

pub fn plain_table(name: &str, table: &Table) -> Markup {
    let has_text = |column: usize| {
        table
            .rows
            .iter()
            .any(|row| matches!(row[column], Value::Text(_)))
    };
    let is_text: Vec<bool> = (0..table.columns.len()).map(has_text).collect();
    let names: Vec<String> = table
        .columns
        .iter()
        .map(|name| name.replace('_', " "))
        .collect();
    let cell = |column: usize, value: &Value| {
        let content = for_reading(value);
        html! {
            td.number[!is_text[column]].prose[content.len() > LONGEST_UNWRAPPED] data-column=(names[column]) { (text(&content)) }
        }
    };
    frame(
        name,
        html! {
            table.stacks[names.len() > MOST_SIDE_BY_SIDE] {
                thead { tr { @for (name, is_text) in names.iter().zip(&is_text) { th.number[!is_text] scope="col" { (text(name)) } } } }
                tbody { @for row in &table.rows { tr { @for (column, value) in row.iter().enumerate() { (cell(column, value)) } } } }
            }
        },
    )
}
