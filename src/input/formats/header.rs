//! Finding the header among a grid's first rows: below titles, or nowhere.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use foldhash::HashSet;

use super::grid::Grid;
use super::usual::{commonest, is_data};
use super::{baskets, margins, repeated, survey};
use crate::input::dates::looks_like_date;
use crate::input::limits;
use crate::input::sheet::{Form, Hints, Row, Rows, Sheet};
use crate::model::{fold, tidy};
use crate::support::error::{Error, Result};

/// The rows from which a file's form is guessed. More would guess better, but a pipe has to give
/// them all before its first row is used.
pub const SAMPLE_ROWS: usize = 200;
/// The rows in which a header is looked for by its names. More would allow longer titles, but also
/// let a row of data that happens to hold such a name pass for the header.
pub const SEARCHED_ROWS: usize = 30;

/// Where the table begins among the sampled rows.
struct Start {
    /// The rows above the table.
    titles: usize,
    /// Whether the table's first row is a header, and not data.
    has_header: bool,
}

pub fn find(mut rows: Box<dyn Rows>, hints: &Hints) -> Result<Sheet> {
    let mut sample = read_sample(rows.as_mut(), hints)?;
    if baskets::is_baskets(&sample, hints) {
        return Ok(baskets::open(sample, rows, hints));
    }
    let Start { titles, has_header } = locate(&sample, hints)?;
    sample.drain(..titles);
    let header_row = has_header.then(|| sample.remove(0));
    if let Some(row) = &header_row
        && let Some(fault) = &row.fault
    {
        return Err(fault.clone().at_line(row.line));
    }
    let mut remarks = Vec::new();
    if let Some(header) = &header_row {
        remarks.extend(drop_top_margin(&mut sample, header.cells.len()));
    }
    let width = usual_width(&sample);
    let mut names = first_names(header_row.as_ref(), width, hints);
    let mut questions = Vec::new();
    if let Some(first) = &header_row
        && let Some(extra) = survey::read_header(first, &sample, hints)
    {
        remarks.push(format!(
            "Took {} rows as the header, as survey tools write it.",
            extra.rows + 1
        ));
        sample.drain(..extra.rows);
        if hints.options.names.is_empty() && !hints.reading.began_in_format_1 {
            names = extra.names;
            questions = extra.questions;
        }
    }
    // R writes no name above the row names.
    if names.len() + 1 == width && has_row_names(&sample, width) {
        names.insert(0, String::new());
    }
    let groups = repeated::groups(&names, &sample, hints);
    let mut grid = Grid::new(sample, rows);
    grid.header = header_row;
    grid.titles = titles;
    grid.width = Some(allowed_widths(&names));
    grid.remarks = remarks;
    let (names, rows) = repeated::merge(names, groups, Box::new(grid));
    Ok(Sheet {
        form: Form::Columns,
        header: distinct(names),
        questions,
        has_header: has_header || !hints.options.names.is_empty(),
        usual_decimal: None,
        rows,
    })
}

/// Drops a rule and a grand total from below the header, and says so.
fn drop_top_margin(sample: &mut Vec<Row>, width: usize) -> Vec<String> {
    let mut remarks = Vec::new();
    if sample.first().is_some_and(margins::is_rule) {
        let line = sample.remove(0).line;
        remarks.push(format!("Left out the dashes on line {line}."));
    }
    if margins::opens_with_total(sample, width) {
        let line = sample.remove(0).line;
        remarks.push(format!("Left out the total on line {line}."));
    }
    remarks
}

/// The names from the flags, the header or an earlier file, in that order; or else blank ones.
fn first_names(header_row: Option<&Row>, width: usize, hints: &Hints) -> Vec<String> {
    if !hints.options.names.is_empty() {
        return hints.options.names.clone();
    }
    match header_row {
        Some(row) => row.cells.iter().map(tidy).collect(),
        None if hints.known_header.len() == width => hints.known_header.clone(),
        None => vec![String::new(); width],
    }
}

/// A row may lack the cells of nameless columns at the end.
fn allowed_widths(names: &[String]) -> RangeInclusive<usize> {
    let last_named = names.iter().rposition(|name| !name.is_empty());
    last_named.map_or(names.len(), |last| last + 1)..=names.len()
}

fn read_sample(rows: &mut dyn Rows, hints: &Hints) -> Result<Vec<Row>> {
    let mut sample = Vec::new();
    let mut row = Row::default();
    let mut bytes = 0;
    let header_line = hints.options.header_row.unwrap_or(0);
    loop {
        let is_full = sample.len() >= SAMPLE_ROWS || bytes >= limits::ROW_BYTES;
        if (is_full && row.line >= header_line) || !rows.read(&mut row)? {
            break;
        }
        if row.cells.len() > limits::COLUMNS {
            return Err(limits::exceeded("columns", limits::COLUMNS)
                .at_line(row.line)
                .fix("give the data as one item a row, with --basket and --item"));
        }
        if !row.is_blank() && row.line >= header_line {
            bytes += row.cells.as_slice().len();
            sample.push(row.clone());
        }
    }
    if sample.is_empty() && header_line == 0 {
        return Err(Error::input("the file is empty").fix("check the export that wrote it"));
    }
    Ok(sample)
}

fn usual_width(rows: &[Row]) -> usize {
    commonest(rows.iter().map(|row| row.cells.len()))
}

/// Whether the rows reach the width, and begin with rising numbers as R's row names do.
fn has_row_names(rows: &[Row], width: usize) -> bool {
    let reaches_width = |row: &Row| !row.cell(width - 1).is_empty() || row.cells.len() == width;
    let numbers: Option<Vec<u64>> = rows.iter().map(|row| row.cell(0).parse().ok()).collect();
    rows.iter().all(reaches_width)
        && numbers.is_some_and(|numbers| numbers.is_sorted_by(|a, b| a < b))
}

/// How many of the row's cells name a column that should be there.
pub fn count_expected(row: &Row, hints: &Hints) -> usize {
    row.filled()
        .filter(|cell| hints.expected.contains(&fold(cell)))
        .count()
}

fn locate(sample: &[Row], hints: &Hints) -> Result<Start> {
    if let Some(line) = hints.options.header_row {
        return match sample.first() {
            Some(first) if line == 0 || first.line == line => Ok(Start {
                titles: 0,
                has_header: line > 0,
            }),
            _ => {
                Err(Error::input(format!("line {line} holds no header")).fix("check --header-row"))
            }
        };
    }
    // A row of questions is mostly blank where each has many options, and would pass for a title.
    if survey::begins_with_questions(sample) {
        return Ok(Start {
            titles: 0,
            has_header: true,
        });
    }
    let mut start = guess_start(sample, hints);
    // A flag may have named a question, which stands below the ids.
    if start.has_header
        && !hints.reading.began_in_format_1
        && let (above, table) = sample.split_at(start.titles)
        && above
            .last()
            .is_some_and(|ids| survey::has_ids_above(ids, table))
    {
        start.titles -= 1;
    }
    Ok(start)
}

/// At the first row with the most expected names, or else at the first that is wide enough.
fn guess_start(sample: &[Row], hints: &Hints) -> Start {
    let width = usual_width(sample);
    let filled = sample.iter().map(|row| row.filled().count());
    let most_filled = filled.max().unwrap_or(0);
    let is_wide = |row: &Row| {
        let is_comment = row.cell(0).starts_with('#') && row.cells.len() != width;
        row.filled().count() * 2 > most_filled && !is_comment
    };
    let by_name = sample
        .iter()
        .take(SEARCHED_ROWS)
        .enumerate()
        .filter(|(_, row)| is_wide(row) && count_expected(row, hints) > 0)
        .min_by_key(|(_, row)| Reverse(count_expected(row, hints)));
    if let Some((titles, _)) = by_name {
        return Start {
            titles,
            has_header: true,
        };
    }
    // A header may be one cell short, since R writes no name above the row names.
    let first = sample
        .iter()
        .position(|row| is_wide(row) && row.cells.len() + 1 >= width)
        .or_else(|| sample.iter().position(is_wide))
        .unwrap_or(0);
    if !is_data(&sample[first], &sample[first + 1..]) {
        return Start {
            titles: first,
            has_header: true,
        };
    }
    // Without a header, a sparse row above the first full one is data too.
    let is_title = |row: &&Row| {
        row.cells.len() != width || (row.filled().count() < 2 && !looks_like_date(row.cell(0)))
    };
    Start {
        titles: sample[..first].iter().take_while(is_title).count(),
        has_header: false,
    }
}

/// Names the nameless columns and numbers those that share a name.
pub fn distinct(names: Vec<String>) -> Vec<String> {
    let mut seen = HashSet::default();
    let mut distinct = Vec::new();
    for (index, mut name) in names.into_iter().enumerate() {
        let mut number = index + 1;
        if name.is_empty() {
            name = format!("column{number}");
        }
        let mut spelling = name.clone();
        while !seen.insert(fold(&spelling)) {
            spelling = format!("{name} ({number})");
            number += 1;
        }
        distinct.push(spelling);
    }
    distinct
}
