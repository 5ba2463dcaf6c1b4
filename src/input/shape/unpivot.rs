//! A table with a column for each period, read as one with a row for each.

use std::ops::RangeInclusive;

use crate::input::dates::{DateFormat, looks_like_date, parse_date};
use crate::input::numbers::{Missing, parse_number};
use crate::input::sheet::{Hints, Row, Rows, Sheet, find_column};
use crate::model::{Decimal, Unit, fold};
use crate::support::error::{Error, Result};
use crate::support::words;

const PERIOD: &str = "period";
/// Bare numbers are taken for years only in a column of such a name.
const YEAR: &str = "year";
const VALUE: &str = "value";
/// Fewer columns named like dates may be a comparison, such as a plan beside last year's figure.
const FEWEST_PERIODS: usize = 3;
/// Other numbers of four digits are codes.
const YEARS: RangeInclusive<u32> = 1900..=2100;
/// Enough rows to tell a column's type by.
const LOOKED_AT: usize = 50;

struct Period {
    column: usize,
    label: String,
    unit: Unit,
    /// The rest of the column's name, as in `sales_2024`.
    measure: String,
}

/// How a table is turned.
pub struct Turn {
    periods: Vec<Period>,
    /// The columns that each new row repeats.
    kept: Vec<usize>,
    /// Where the columns are named by months alone.
    year_column: Option<usize>,
    /// The names of the two new columns.
    names: [String; 2],
    missing: Missing,
}

fn is_year(text: &str) -> bool {
    text.parse().is_ok_and(|year| YEARS.contains(&year))
}

fn unit_of(label: &str) -> Option<Unit> {
    if label.parse::<f64>().is_ok() {
        let date = parse_date(label, &DateFormat::Unambiguous);
        let is_compact =
            label.get(.."2024".len()).is_some_and(is_year) && label.len() > "20240".len();
        return is_year(label)
            .then_some(Unit::Year)
            .or(date.filter(|_| is_compact).map(|date| date.unit));
    }
    let formats = [DateFormat::DayFirst, DateFormat::MonthFirst];
    formats
        .iter()
        .find_map(|format| Some(parse_date(label, format)?.unit))
}

/// Reads `2024-03`, `Sales Mar 2024`, `X2024` and `2024 [YR2024]`.
fn period_named(column: usize, name: &str) -> Option<Period> {
    let name = name.split(" [").next().unwrap_or(name);
    let at_digit = name.find(|letter: char| letter.is_ascii_digit())?;
    let after_word = name.find([' ', '_']).map_or(0, |gap| gap + 1);
    [0, after_word, at_digit].into_iter().find_map(|start| {
        let label = name[start..].replace('_', "-");
        Some(Period {
            column,
            unit: unit_of(&label)?,
            label,
            measure: fold(&name[..start]),
        })
    })
}

fn month_named(column: usize, name: &str) -> Option<Period> {
    let is_word = name.chars().all(char::is_alphabetic);
    (is_word && unit_of(&format!("{name} 2024")) == Some(Unit::Month)).then(|| Period {
        column,
        label: name.to_owned(),
        unit: Unit::Month,
        measure: String::new(),
    })
}

/// Whether most of the column's values pass. None where it has none.
fn mostly(rows: &[Row], column: usize, test: impl Fn(&str) -> bool) -> Option<bool> {
    let missing = Missing::default();
    let cells = rows.iter().take(LOOKED_AT).map(|row| row.cell(column));
    let values: Vec<&str> = cells
        .filter(|cell| !missing.covers(cell) && cell.contains(char::is_alphanumeric))
        .collect();
    let passing = values.iter().filter(|cell| test(cell)).count();
    (!values.is_empty()).then_some(passing * 2 > values.len())
}

fn is_number(cell: &str) -> bool {
    let decimals = [Decimal::Point, Decimal::Comma];
    decimals
        .into_iter()
        .any(|decimal| parse_number(cell, decimal).is_some())
}

fn holds_times(rows: &[Row], column: usize, name: &str) -> bool {
    let name = fold(name);
    let is_named_so = ["date", "time", "year", "month", "day"]
        .iter()
        .any(|word| name.contains(word));
    let is_time = |cell: &str| {
        looks_like_date(cell) || is_named_so && parse_date(cell, &DateFormat::Unambiguous).is_some()
    };
    mostly(rows, column, is_time) == Some(true)
}

fn unused_name(header: &[String], wanted: &str) -> String {
    let mut name = wanted.to_owned();
    while header.iter().any(|own| fold(own) == name) {
        name.push('_');
    }
    name
}

/// The columns of the finest periods. Those of longer ones would count the same again.
fn finest(header: &[String], read: fn(usize, &str) -> Option<Period>) -> Vec<Period> {
    let named = header.iter().enumerate();
    let mut periods: Vec<Period> = named
        .filter_map(|(column, name)| read(column, name))
        .collect();
    let unit = periods.iter().map(|period| period.unit).min();
    periods.retain(|period| Some(period.unit) == unit);
    periods
}

/// None where the table has its time in a column, or needs none.
pub fn plan(header: &[String], rows: &[Row], hints: &Hints) -> Result<Option<Turn>> {
    let time = hints.reading.roles.time.as_deref();
    let has_time = |name: &str| {
        name.split(',')
            .all(|part| find_column(header, part).is_some())
    };
    if !hints.needs_time || time.is_some_and(has_time) {
        return Ok(None);
    }
    let mut periods = finest(header, period_named);
    let lacks_year = periods.is_empty();
    if lacks_year {
        periods = finest(header, month_named);
    }
    // A store that began with such a table may be given one more period.
    let is_known_form =
        time.is_some() && hints.known_header.last().is_some_and(|name| name == VALUE);
    let fewest = if is_known_form { 1 } else { FEWEST_PERIODS };
    let holds_text = |period: &Period| mostly(rows, period.column, is_number) == Some(false);
    if periods.len() < fewest {
        return Ok(None);
    }
    let is_period = |column: &usize| {
        periods
            .binary_search_by_key(column, |own| own.column)
            .is_ok()
    };
    let mut kept: Vec<usize> = (0..header.len())
        .filter(|column| !is_period(column))
        .collect();
    let holds_years = |&column: &usize| lacks_year && mostly(rows, column, is_year) == Some(true);
    let year_column = kept.iter().copied().find(holds_years);
    kept.retain(|&column| Some(column) != year_column);
    if kept
        .iter()
        .any(|&column| holds_times(rows, column, &header[column]))
    {
        return Ok(None);
    }
    if lacks_year && year_column.is_none() {
        return Err(
            Error::input("it has a column for each month, but names no year")
                .fix("write the year into the header, as in `Jan 2024`, or add a column of years"),
        );
    }
    if periods.iter().any(|own| own.measure != periods[0].measure) {
        return Err(
            Error::input("it has a column for each period of several measures")
                .fix("unpivot it, so that it has one column of dates and one for each measure"),
        );
    }
    // Numbers among or after the periods are their totals, means or changes.
    let has_numbers = !periods.iter().any(holds_text);
    kept.retain(|&column| {
        column < periods[0].column || !has_numbers || mostly(rows, column, is_number) == Some(false)
    });
    let time_name = if periods[0].unit == Unit::Year {
        YEAR
    } else {
        PERIOD
    };
    Ok(Some(Turn {
        periods,
        kept,
        year_column,
        names: [time_name, VALUE].map(|name| unused_name(header, name)),
        missing: Missing(hints.reading.missing.clone()),
    }))
}

impl Turn {
    pub fn apply(self, sheet: Sheet) -> Sheet {
        let kept = self.kept.iter().map(|&column| &sheet.header[column]);
        let header = kept.chain(&self.names).cloned().collect();
        let rows = Unpivoted {
            remark: self.remark(&sheet.header),
            next: self.periods.len(),
            turn: self,
            rows: sheet.rows,
            wide: Row::default(),
        };
        Sheet {
            header,
            rows: Box::new(rows),
            ..sheet
        }
    }

    fn remark(&self, header: &[String]) -> String {
        /// More names would bury the rest of the notice.
        const LISTED_COLUMNS: usize = 3;
        let mut is_used = vec![false; header.len()];
        let periods = self.periods.iter().map(|period| period.column);
        for column in periods
            .chain(self.year_column)
            .chain(self.kept.iter().copied())
        {
            is_used[column] = true;
        }
        let unused: Vec<String> = (0..header.len())
            .filter(|&column| !is_used[column])
            .map(|column| words::quoted(&header[column]))
            .collect();
        let left_out = if unused.is_empty() {
            String::new()
        } else {
            format!(", and left out {}", words::list(&unused, LISTED_COLUMNS))
        };
        let [period, value] = &self.names;
        format!(
            "The table has a column for each period. Unpivoted {} into `{period}` and `{value}`{left_out}.",
            words::counted(self.periods.len(), "column")
        )
    }
}

struct Unpivoted {
    turn: Turn,
    rows: Box<dyn Rows>,
    remark: String,
    wide: Row,
    /// The position of the period whose cell in the wide row comes next.
    next: usize,
}

impl Rows for Unpivoted {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        let Self { turn, wide, .. } = self;
        loop {
            let Some(period) = turn.periods.get(self.next) else {
                if !self.rows.read(wide)? {
                    return Ok(false);
                }
                if wide.fault.is_some() {
                    row.start(wide.line);
                    row.fault = wide.fault.take();
                    return Ok(true);
                }
                self.next = 0;
                continue;
            };
            self.next += 1;
            let value = wide.cell(period.column);
            if turn.missing.covers(value) || !value.contains(char::is_alphanumeric) {
                continue;
            }
            row.start(wide.line);
            for &column in &turn.kept {
                row.push(wide.cell(column), wide.is_typed_number(column));
            }
            match turn.year_column {
                Some(year) => row.push(&format!("{} {}", period.label, wide.cell(year)), false),
                None => row.push(&period.label, false),
            }
            row.push(value, wide.is_typed_number(period.column));
            return Ok(true);
        }
    }

    fn describe(&self) -> String {
        format!("{}, a column for each period", self.rows.describe())
    }

    fn remarks(&self) -> Vec<String> {
        let mut remarks = self.rows.remarks();
        remarks.push(self.remark.clone());
        remarks
    }
}
