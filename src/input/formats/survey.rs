//! The further header rows that survey tools write.
//!
//! Qualtrics has a row of ids, a row of questions, and often one of import ids. SurveyMonkey has a
//! row of questions, and below it the options or statements that each is split into.

use crate::input::dates::looks_like_date;
use crate::input::sheet::{Hints, Row};
use crate::model::{fold, tidy};

/// What stands below a question that has only one column.
const PLAIN_ANSWERS: [&str; 8] = [
    "response",
    "open-ended response",
    "antwort",
    "réponse",
    "respuesta",
    "risposta",
    "resposta",
    "reactie",
];
/// What Qualtrics adds to a question that also has a field for "other".
const CHOICE_SUFFIX: &str = " - Selected Choice";

pub struct ExtraHeader {
    /// The rows below the first that belong to the header.
    pub rows: usize,
    /// The columns of one question's tick boxes share its name.
    pub names: Vec<String>,
    /// Each id, folded, with its column's name.
    pub questions: Vec<(String, String)>,
}

fn holds_import_ids(row: &Row) -> bool {
    row.filled().next().is_some()
        && row
            .filled()
            .all(|cell| cell.starts_with('{') && cell.contains("ImportId"))
}

fn is_number(cell: &str) -> bool {
    cell.parse::<f64>().is_ok()
}

/// The columns in which most of the rows pass the test.
fn columns_of(rows: &[Row], width: usize, test: fn(&str) -> bool) -> Vec<usize> {
    /// Enough rows to tell a column's type by.
    const LOOKED_AT: usize = 20;
    let rows = &rows[..rows.len().min(LOOKED_AT)];
    let passes =
        |&column: &usize| rows.iter().filter(|row| test(row.cell(column))).count() * 2 > rows.len();
    (0..width).filter(passes).collect()
}

/// Whether the first of the rows words the questions whose ids stand above it.
pub fn has_ids_above(ids: &Row, rows: &[Row]) -> bool {
    let [texts, below @ ..] = rows else {
        return false;
    };
    let width = ids.filled().count();
    if width < 2 || width != ids.cells.len() || texts.filled().count() != width {
        return false;
    }
    if below.first().is_some_and(holds_import_ids) {
        return true;
    }
    // A row of data with a mistyped date would share some of its other cells with the rows below.
    let is_new_text = |column: usize| {
        let cell = texts.cell(column);
        !is_number(cell)
            && !looks_like_date(cell)
            && below.iter().all(|row| row.cell(column) != cell)
    };
    below.len() > 1
        && (0..width).all(is_new_text)
        && !columns_of(below, width, looks_like_date).is_empty()
}

fn with_ids(ids: &Row, texts: &Row, hints: &Hints) -> (Vec<String>, Vec<(String, String)>) {
    let mut names = Vec::new();
    let mut questions = Vec::new();
    for column in 0..ids.cells.len() {
        let id = fold(ids.cell(column));
        let text = texts.cell(column);
        let name = match hints.reading.questions.get(&id) {
            Some(known) => known.clone(),
            // A column keeps the name by which a flag knows it.
            None if hints.expected.contains(&id) => tidy(ids.cell(column)),
            None => tidy(text.strip_suffix(CHOICE_SUFFIX).unwrap_or(text)),
        };
        questions.push((id, name.clone()));
        names.push(name);
    }
    (names, questions)
}

/// The names, if the first of the rows splits the questions above it into options.
fn with_options(questions: &Row, rows: &[Row]) -> Option<Vec<String>> {
    let [options, below @ ..] = rows else {
        return None;
    };
    let width = questions.cells.len().max(options.cells.len());
    // A workbook's merged cells repeat a question to the right, or downwards.
    let option = |column: usize| {
        Some(options.cell(column))
            .filter(|&cell| !cell.is_empty() && cell != questions.cell(column))
    };
    let continues = |column: usize| {
        column > 0 && ["", questions.cell(column - 1)].contains(&questions.cell(column))
    };
    let is_plain = |cell: &str| PLAIN_ANSWERS.contains(&fold(cell).as_str());
    let is_split = (0..width).any(|column| {
        continues(column) && option(column).is_some() && option(column - 1).is_some()
    });
    if !is_split && !(0..width).filter_map(option).any(is_plain) {
        return None;
    }
    let mut keys = columns_of(below, width, looks_like_date);
    if keys.is_empty() {
        keys = columns_of(below, 1, is_number);
    }
    if keys.is_empty() || keys.iter().all(|&column| option(column).is_some()) {
        return None;
    }

    let mut names = Vec::new();
    let columns: Vec<usize> = (0..width).collect();
    for group in columns.chunk_by(|_, &next| continues(next)) {
        let question = tidy(questions.cell(group[0]));
        let only_repeats_option = |column: usize| {
            below
                .iter()
                .all(|row| ["", options.cell(column)].contains(&row.cell(column)))
        };
        let is_ticked = |column: usize| below.iter().any(|row| !row.cell(column).is_empty());
        let has_ticks = group.len() > 1
            && group
                .iter()
                .any(|&column| only_repeats_option(column) && is_ticked(column));
        for &column in group {
            // An option in brackets, such as "Other (please specify)", asks for a text.
            let is_box = has_ticks
                && only_repeats_option(column)
                && (is_ticked(column) || !options.cell(column).ends_with(')'));
            names.push(match option(column) {
                Some(text) if !is_box && !is_plain(text) => format!("{question} - {}", tidy(text)),
                _ => question.clone(),
            });
        }
    }
    Some(names)
}

/// Whether the first row holds questions, and the second their options.
pub fn begins_with_questions(rows: &[Row]) -> bool {
    let [first, below @ ..] = rows else {
        return false;
    };
    first.filled().count() > 1
        && !first.filled().any(looks_like_date)
        && with_options(first, below).is_some()
}

/// None where the header is its first row alone.
pub fn read_header(first: &Row, below: &[Row], hints: &Hints) -> Option<ExtraHeader> {
    if holds_import_ids(below.first()?) {
        return Some(ExtraHeader {
            rows: 1,
            names: first.cells.iter().map(tidy).collect(),
            questions: Vec::new(),
        });
    }
    if has_ids_above(first, below) {
        let (names, questions) = with_ids(first, &below[0], hints);
        let rows = 1 + usize::from(below.get(1).is_some_and(holds_import_ids));
        return Some(ExtraHeader {
            rows,
            names,
            questions,
        });
    }
    with_options(first, below).map(|names| ExtraHeader {
        rows: 1,
        names,
        questions: Vec::new(),
    })
}
