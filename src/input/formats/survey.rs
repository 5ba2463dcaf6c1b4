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

/// For a row of ids above a row of the questions' texts.
fn with_ids(ids: &Row, texts: &Row, hints: &Hints) -> ExtraHeader {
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
    ExtraHeader {
        rows: 1,
        names,
        questions,
    }
}

fn is_plain_answer(cell: &str) -> bool {
    PLAIN_ANSWERS.contains(&fold(cell).as_str())
}

/// Two rows that may be a header of questions and their options, with the rows below them.
struct OptionRows<'a> {
    questions: &'a Row,
    options: &'a Row,
    answers: &'a [Row],
}

impl OptionRows<'_> {
    fn width(&self) -> usize {
        self.questions.cells.len().max(self.options.cells.len())
    }

    /// A workbook's merged cells may repeat a question downwards, which makes no option.
    fn option(&self, column: usize) -> Option<&str> {
        let cell = self.options.cell(column);
        (!cell.is_empty() && cell != self.questions.cell(column)).then_some(cell)
    }

    /// Whether the column belongs to the question on its left, which merged cells may repeat.
    fn continues(&self, column: usize) -> bool {
        let question = self.questions.cell(column);
        column > 0 && (question.is_empty() || question == self.questions.cell(column - 1))
    }

    fn are_header(&self) -> bool {
        let width = self.width();
        let has_option = |column: usize| self.option(column).is_some();
        let is_split = (0..width)
            .any(|column| self.continues(column) && has_option(column) && has_option(column - 1));
        let mut options = (0..width).filter_map(|column| self.option(column));
        if !is_split && !options.any(is_plain_answer) {
            return false;
        }
        // A row of data would have its date, or else its id, where a row of options has a blank.
        let mut keys = columns_of(self.answers, width, looks_like_date);
        if keys.is_empty() {
            keys = columns_of(self.answers, 1, is_number);
        }
        keys.iter().any(|&column| !has_option(column))
    }

    fn only_repeats_option(&self, column: usize) -> bool {
        let option = self.options.cell(column);
        self.answers
            .iter()
            .all(|row| ["", option].contains(&row.cell(column)))
    }

    fn is_answered(&self, column: usize) -> bool {
        self.answers.iter().any(|row| !row.cell(column).is_empty())
    }

    /// The names of one question's columns. Its tick boxes all take the question's own.
    fn names_of_question(&self, columns: &[usize]) -> Vec<String> {
        let question = tidy(self.questions.cell(columns[0]));
        let is_ticked =
            |&column: &usize| self.only_repeats_option(column) && self.is_answered(column);
        let has_ticks = columns.len() > 1 && columns.iter().any(is_ticked);
        let mut names = Vec::new();
        for &column in columns {
            // An option in brackets, such as "Other (please specify)", asks for a text.
            let is_box = has_ticks
                && self.only_repeats_option(column)
                && (self.is_answered(column) || !self.options.cell(column).ends_with(')'));
            names.push(match self.option(column) {
                Some(text) if !is_box && !is_plain_answer(text) => {
                    format!("{question} - {}", tidy(text))
                }
                _ => question.clone(),
            });
        }
        names
    }
}

/// The names, if the first of the rows splits the questions above it into options.
fn with_options(questions: &Row, rows: &[Row]) -> Option<Vec<String>> {
    let (options, answers) = rows.split_first()?;
    let rows = OptionRows {
        questions,
        options,
        answers,
    };
    if !rows.are_header() {
        return None;
    }
    let columns: Vec<usize> = (0..rows.width()).collect();
    let by_question = columns.chunk_by(|_, &next| rows.continues(next));
    Some(
        by_question
            .flat_map(|columns| rows.names_of_question(columns))
            .collect(),
    )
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
        let mut header = with_ids(first, &below[0], hints);
        if below.get(1).is_some_and(holds_import_ids) {
            header.rows += 1;
        }
        return Some(header);
    }
    with_options(first, below).map(|names| ExtraHeader {
        rows: 1,
        names,
        questions: Vec::new(),
    })
}
