//! Finding the header among a grid's first rows: below titles, or nowhere.

use foldhash::HashSet;

use super::grid::Grid;
use super::{repeated, survey};
use crate::input::dates::looks_like_date;
use crate::input::limits;
use crate::input::numbers::Missing;
use crate::input::sheet::{Form, Hints, Row, Rows, Sheet};
use crate::model::{Layout, fold, tidy};
use crate::support::error::{Error, Result};

pub const SAMPLE_ROWS: usize = 200;

pub fn find(mut rows: Box<dyn Rows>, hints: &Hints) -> Result<Sheet> {
    let mut sample = read_sample(rows.as_mut(), hints)?;
    if hints.layout == Some(Layout::Baskets)
        || hints.layout.is_none()
            && hints.expected.is_empty()
            && (holds_baskets(&sample) || holds_padded_baskets(&sample))
    {
        sample.retain(|row| row.line > hints.options.header_row.unwrap_or(0));
        if sample.first().is_some_and(numbers_its_columns) && !hints.reading.began_in_format_1 {
            sample.remove(0);
        }
        return Ok(Sheet::baskets(
            Form::Baskets,
            Box::new(Grid::new(sample, rows)),
        ));
    }
    // A row of questions is mostly blank where each has many options, and would pass for a title.
    let begins_with_questions =
        hints.options.header_row.is_none() && survey::begins_with_questions(&sample);
    let (mut titles, has_header) = if begins_with_questions {
        (0, true)
    } else {
        locate(&sample, hints)?
    };
    // A flag may have named a question, which stands below the ids.
    let may_move =
        has_header && hints.options.header_row.is_none() && !hints.reading.began_in_format_1;
    if may_move && titles > 0 && survey::has_ids_above(&sample[titles - 1], &sample[titles..]) {
        titles -= 1;
    }
    sample.drain(..titles);
    let header_row = has_header.then(|| sample.remove(0));
    if let Some(fault) = header_row
        .as_ref()
        .and_then(|row| Some(row.fault.clone()?.at_line(row.line)))
    {
        return Err(fault);
    }
    let width = commonest(sample.iter().map(|row| row.cells.len()));
    let mut names: Vec<String> = match &header_row {
        _ if !hints.options.names.is_empty() => hints.options.names.clone(),
        Some(row) => row.cells.iter().map(tidy).collect(),
        None if hints.known_header.len() == width => hints.known_header.clone(),
        None => vec![String::new(); width],
    };
    let mut remarks = Vec::new();
    let mut questions = Vec::new();
    if let Some(extra) = header_row
        .as_ref()
        .and_then(|first| survey::read_header(first, &sample, hints))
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
    if names.len() + 1 == width
        && sample
            .iter()
            .all(|row| !row.cell(width - 1).is_empty() || row.cells.len() == width)
        && counts_up(&sample)
    {
        names.insert(0, String::new());
    }
    let named = names
        .iter()
        .rposition(|name| !name.is_empty())
        .map_or(names.len(), |last| last + 1);
    let width = named..=names.len();
    let groups = repeated::groups(&names, &sample, hints);
    let mut grid = Grid::new(sample, rows);
    grid.header = header_row;
    grid.titles = titles;
    grid.width = Some(width);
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

/// The header that pandas gives to columns without names.
fn numbers_its_columns(row: &Row) -> bool {
    row.cells.len() > 2 && (0..row.cells.len()).all(|index| row.cell(index) == index.to_string())
}

fn read_sample(rows: &mut dyn Rows, hints: &Hints) -> Result<Vec<Row>> {
    let (mut sample, mut row, mut bytes) = (Vec::new(), Row::default(), 0);
    let header_line = hints.options.header_row.unwrap_or(0);
    while (sample.len() < SAMPLE_ROWS && bytes < limits::ROW_BYTES || row.line < header_line)
        && rows.read(&mut row)?
    {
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

fn commonest(sizes: impl Iterator<Item = usize>) -> usize {
    let mut sizes: Vec<usize> = sizes.collect();
    sizes.sort_unstable();
    sizes
        .chunk_by(|a, b| a == b)
        .map(|same| (same.len(), same[0]))
        .max()
        .map_or(0, |(_, size)| size)
}

fn counts_up(rows: &[Row]) -> bool {
    let numbers: Option<Vec<u64>> = rows.iter().map(|row| row.cell(0).parse().ok()).collect();
    numbers.is_some_and(|numbers| numbers.is_sorted_by(|a, b| a < b))
}

/// The number of title rows, and whether a header follows them.
fn locate(sample: &[Row], hints: &Hints) -> Result<(usize, bool)> {
    if let Some(line) = hints.options.header_row {
        return match sample.first() {
            Some(first) if line == 0 || first.line == line => Ok((0, line > 0)),
            _ => {
                Err(Error::input(format!("line {line} holds no header")).fix("check --header-row"))
            }
        };
    }
    let expected = |row: &Row| {
        row.filled()
            .filter(|cell| hints.expected.contains(&fold(cell)))
            .count()
    };
    let (width, most_filled) = (
        commonest(sample.iter().map(|row| row.cells.len())),
        sample
            .iter()
            .map(|row| row.filled().count())
            .max()
            .unwrap_or(0),
    );
    let is_wide = |row: &Row| {
        row.filled().count() * 2 > most_filled
            && !(row.cell(0).starts_with('#') && row.cells.len() != width)
    };
    let by_name = sample
        .iter()
        .take(30)
        .enumerate()
        .filter(|(_, row)| is_wide(row) && expected(row) > 0)
        .min_by_key(|(_, row)| usize::MAX - expected(row));
    if let Some((index, _)) = by_name {
        return Ok((index, true));
    }
    let first = sample
        .iter()
        .position(|row| is_wide(row) && row.cells.len() + 1 >= width)
        .or_else(|| sample.iter().position(is_wide))
        .unwrap_or(0);
    let is_header = !is_data(&sample[first], &sample[first + 1..]);
    // Without a header, a sparse row above the first full one is data too.
    let is_title = |row: &&Row| {
        row.cells.len() != width || row.filled().count() < 2 && !looks_like_date(row.cell(0))
    };
    Ok((
        if is_header {
            first
        } else {
            sample[..first].iter().take_while(is_title).count()
        },
        is_header,
    ))
}

/// Whether the row looks like those below it, and so is no header.
fn is_data(row: &Row, below: &[Row]) -> bool {
    let column = |index: usize| below.iter().map(move |row| row.cell(index));
    let mostly = |index: usize, test: &dyn Fn(&str) -> bool| {
        column(index).filter(|cell| test(cell)).count() * 2 > below.len()
    };
    let cells = || {
        (0..row.cells.len())
            .map(|index| (index, row.cell(index)))
            .filter(|(_, cell)| !cell.is_empty())
    };
    let is_number = |cell: &str| cell.parse::<f64>().is_ok_and(f64::is_finite);
    // A header that stands again further down, in files that were joined, proves nothing.
    let recurs = |&(index, cell): &(usize, &str)| {
        below
            .iter()
            .any(|other| other.cell(index) == cell && other.cells != row.cells)
    };
    cells().any(|(index, cell)| looks_like_date(cell) && mostly(index, &looks_like_date))
        || cells().filter(recurs).count() * 2 >= cells().count()
        || cells().all(|(index, cell)| {
            is_number(cell) && mostly(index, &is_number) && !mostly(index, &|cell| cell.len() == 1)
        })
}

/// Rows of differing length, filled from the left, whose columns draw on the same names.
fn holds_baskets(sample: &[Row]) -> bool {
    let lengths = || sample.iter().map(|row| row.filled().count());
    let usual = commonest(lengths());
    let is_packed = |row: &Row| (0..row.filled().count()).all(|index| !row.cell(index).is_empty());
    let first: HashSet<&str> = sample.iter().map(|row| row.cell(0)).collect();
    let later = || sample.iter().flat_map(|row| row.filled().skip(1));
    let is_ragged = sample
        .iter()
        .any(|row| row.cells.len() != sample[0].cells.len());
    lengths().filter(|&length| length != usual).count() * 4 >= sample.len()
        && sample.iter().all(is_packed)
        && !sample
            .iter()
            .take(5)
            .any(|row| row.filled().any(looks_like_date))
        && later().filter(|cell| first.contains(cell)).count() * if is_ragged { 20 } else { 4 }
            >= later().count()
}

/// The same, with short rows padded by a missing value. Unlike answers, items do not repeat in a row.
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

/// Names the nameless columns and numbers those that share a name.
pub fn distinct(names: Vec<String>) -> Vec<String> {
    let mut seen = HashSet::default();
    let unique = |(index, name): (usize, String)| {
        let base = if name.is_empty() {
            format!("column{}", index + 1)
        } else {
            name
        };
        let mut spellings = std::iter::once(base.clone())
            .chain((index + 1..).map(|number| format!("{base} ({number})")));
        spellings
            .find(|name| seen.insert(fold(name)))
            .unwrap_or_default()
    };
    names.into_iter().enumerate().map(unique).collect()
}
