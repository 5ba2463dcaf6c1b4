//! A date or a basket that stands in several columns, as in `--time year,month`.
//!
//! The parts are joined into a further column, whose name is the flag's text.

use super::numbers::is_digits;
use super::sheet::{Form, Hints, Row, Rows, Sheet, find_column};
use crate::model::{fold, tidy};
use crate::support::error::Result;

/// What a column adds to a time, in the order in which the parts are written.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Year,
    Quarter,
    Week,
    Month,
    Day,
    /// A whole date, a time of day, or whatever its name does not tell.
    Other,
    Hour,
    Minute,
}

const NAMES: [(Part, &[&str]); 7] = [
    (
        Part::Year,
        &[
            "year", "yr", "y", "jahr", "année", "annee", "año", "anno", "ano", "jaar",
        ],
    ),
    (
        Part::Quarter,
        &["quarter", "qtr", "q", "quartal", "trimestre", "kwartaal"],
    ),
    (
        Part::Week,
        &[
            "week",
            "wk",
            "w",
            "kw",
            "woche",
            "semaine",
            "semana",
            "settimana",
        ],
    ),
    (
        Part::Month,
        &[
            "month", "mon", "mo", "m", "monat", "mois", "mes", "mese", "mês", "maand",
        ],
    ),
    (
        Part::Day,
        &[
            "day", "dom", "d", "tag", "jour", "día", "dia", "giorno", "dag",
        ],
    ),
    (Part::Hour, &["hour", "hr", "h", "stunde"]),
    (Part::Minute, &["minute", "min"]),
];

/// The last word that names a part decides, except in `day_of_month` and the like.
fn part_named(name: &str) -> Part {
    let name = fold(name).replace("ofmonth", "").replace("ofyear", "");
    let mut words: Vec<&str> = name
        .split([' ', '_', '.', '-'])
        .take_while(|&word| word != "of")
        .collect();
    words.reverse();
    let by_word = words
        .iter()
        .find_map(|word| NAMES.iter().find(|(_, names)| names.contains(word)));
    let by_start = || {
        NAMES
            .iter()
            .find(|(_, names)| name.starts_with(names[0]) || name.ends_with(names[0]))
    };
    by_word
        .or_else(by_start)
        .map_or(Part::Other, |&(part, _)| part)
}

/// What a name has beside a word for this part: `order` in `OrderYear`. None without such a word.
pub fn stem_beside(name: &str, part: Part) -> Option<String> {
    /// These say no more than the word before them.
    const ENDINGS: [&str; 7] = ["ofmonth", "ofyear", "number", "name", "num", "no", "nr"];
    /// Shorter words begin and end too many others.
    const SHORTEST_AFFIX: usize = 2;
    let letters = fold(name).replace(|letter: char| !letter.is_alphanumeric(), "");
    let shortened = ENDINGS.iter().find_map(|end| letters.strip_suffix(end));
    let (_, words) = NAMES.iter().find(|(own, _)| *own == part)?;
    let stem_of = |name: &str| {
        words.iter().find_map(|word| {
            let stem = name.strip_suffix(word).or(name.strip_prefix(word))?;
            (stem.is_empty() || word.len() >= SHORTEST_AFFIX).then(|| stem.to_owned())
        })
    };
    shortened.and_then(stem_of).or_else(|| stem_of(&letters))
}

/// The columns that `name` lists, unless it is one column's own name.
pub fn parts_of(header: &[String], name: &str) -> Option<Vec<usize>> {
    if !name.contains(',') {
        return None;
    }
    name.split(',')
        .map(|part| find_column(header, part))
        .collect()
}

enum Join {
    Time(Vec<(Part, usize)>),
    Basket(Vec<usize>),
}

impl Join {
    fn of_time(header: &[String], columns: Vec<usize>) -> Self {
        let mut parts: Vec<(Part, usize)> = columns
            .into_iter()
            .map(|column| (part_named(&header[column]), column))
            .collect();
        if parts.iter().all(|&(part, _)| part != Part::Other) {
            parts.sort_unstable();
        }
        Self::Time(parts)
    }

    /// Blank where any part is.
    fn cell(&self, row: &Row) -> String {
        match self {
            Self::Basket(columns) => basket_cell(columns, row),
            Self::Time(parts) => time_cell(parts, row),
        }
    }
}

fn basket_cell(columns: &[usize], row: &Row) -> String {
    let mut text = String::new();
    if columns.iter().any(|&column| row.cell(column).is_empty()) {
        return text;
    }
    for &column in columns {
        text += &tidy(row.cell(column));
        text.push('¦');
    }
    text
}

/// Writes the parts as one date that the usual parser reads, such as `2024 Q1`.
fn time_cell(parts: &[(Part, usize)], row: &Row) -> String {
    let mut text = String::new();
    if parts.iter().any(|&(_, column)| row.cell(column).is_empty()) {
        return text;
    }
    for &(part, column) in parts {
        let cell = tidy(row.cell(column));
        let is_bare = is_digits(&cell);
        text = match part {
            Part::Quarter if is_bare => format!("{text} Q{cell}"),
            Part::Week if is_bare => format!("{text} W{cell}"),
            Part::Hour if is_bare => format!("{text} {cell}:00"),
            Part::Minute if is_bare => format!("{}:{cell}", text.trim_end_matches(":00")),
            // A workbook gives a date a time of midnight.
            _ => format!("{} {cell}", text.trim_end_matches(" 00:00:00")),
        };
    }
    text
}

/// Gives a row's time as the column joined from these would have it.
pub fn time_reader(header: &[String], columns: Vec<usize>) -> impl Fn(&Row) -> String {
    let join = Join::of_time(header, columns);
    move |row| join.cell(row)
}

pub fn add_columns(mut sheet: Sheet, hints: &Hints) -> Sheet {
    let roles = &hints.reading.roles;
    let width = sheet.header.len();
    let mut joins = Vec::new();
    for (name, is_time) in [(&roles.time, true), (&roles.basket, false)] {
        let is_lacking = |name: &&String| {
            sheet.form == Form::Columns && find_column(&sheet.header, name).is_none()
        };
        if let Some(name) = name.as_ref().filter(is_lacking)
            && let Some(columns) = parts_of(&sheet.header, name)
        {
            joins.push(if is_time {
                Join::of_time(&sheet.header, columns)
            } else {
                Join::Basket(columns)
            });
            sheet.header.push(name.clone());
        }
    }
    if !joins.is_empty() {
        sheet.rows = Box::new(Joined {
            rows: sheet.rows,
            width,
            joins,
        });
    }
    sheet
}

struct Joined {
    rows: Box<dyn Rows>,
    width: usize,
    joins: Vec<Join>,
}

impl Rows for Joined {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        let found = self.rows.read(row)?;
        row.resize(self.width);
        for join in &self.joins {
            let cell = join.cell(row);
            row.cells.push_field(&cell);
        }
        Ok(found)
    }

    fn describe(&self) -> String {
        self.rows.describe()
    }

    fn remarks(&self) -> Vec<String> {
        self.rows.remarks()
    }
}
