//! What a whole column says about its dates: whether it holds any, and which way round.

use chrono::{Datelike, NaiveDate, NaiveTime, TimeDelta};

use super::dates::{DateFormat, day_before_hour, parse_date};
use super::numbers::is_digits;
use super::zone::Zone;
use crate::model::{Span, Unit, fold};
use crate::support::error::{Error, Result};
use crate::support::words::quoted;

const ORDERS: [DateFormat; 3] = [
    DateFormat::DayFirst,
    DateFormat::MonthFirst,
    DateFormat::YearFirst,
];

// The positions in `ORDERS`, and so among a column's readings.
const DAY_FIRST: usize = 0;
const MONTH_FIRST: usize = 1;
const YEAR_FIRST: usize = 2;

/// A column is given up once its other cells outnumber its dates by so many. A longer lead would
/// allow for more odd rows at the top, and try more cells of every other column as dates.
const HOPELESS_LEAD: u64 = 50;
/// Bare numbers are dates only if more than so many read as one for each cell that does not. With
/// fewer, amounts that happen to look like years would pass.
const DATES_PER_OTHER: u64 = 9;

/// A column sounds like a time if its name has one of these words, or holds one of these parts.
const TIME_WORDS: [&str; 11] = [
    "year", "yr", "month", "period", "day", "time", "ts", "jahr", "created", "when", "hour",
];
const TIME_PARTS: [&str; 3] = ["date", "datum", "timestamp"];

pub fn sounds_like_time(name: &str) -> bool {
    let name = fold(name);
    TIME_PARTS.iter().any(|part| name.contains(part))
        || name
            .split([' ', '_', '.', '-'])
            .any(|word| TIME_WORDS.contains(&word))
}

/// The earliest day of a column and the latest.
#[derive(Clone, Copy, Debug)]
pub struct Days {
    pub first: NaiveDate,
    pub last: NaiveDate,
}

impl Days {
    pub fn length(self) -> TimeDelta {
        self.last - self.first
    }
}

/// A cell to show in a message.
#[derive(Clone, Debug)]
struct Example {
    line: u64,
    cell: String,
}

/// What the column comes to in one of the [`ORDERS`].
#[derive(Clone, Debug, Default)]
struct Reading {
    /// The earliest day and the latest.
    range: Option<(NaiveDate, NaiveDate)>,
    /// A cell that another order reads and this one does not.
    misfit: Option<Example>,
}

#[derive(Clone, Debug, Default)]
pub struct DateEvidence {
    dates: u64,
    others: u64,
    /// Dates that are more than a number.
    written: u64,
    /// The shortest unit that any date names.
    pub finest: Option<Unit>,
    /// Whether any has a time of day other than midnight.
    pub has_hours: bool,
    /// Whether the cells only looked like dates.
    pub are_codes: bool,
    /// Whether any has no year.
    pub lacks_years: bool,
    /// Whether any is long enough for a day, a month and a year of four digits.
    has_long_form: bool,
    readings: [Reading; 3],
    /// The days of the cells that may be a day and an hour, as `2024040701` may.
    days_with_hours: Option<Days>,
    has_other_than_days_with_hours: bool,
    /// A cell whose date depends on the order.
    ordered: Option<Example>,
    /// One that reads as two different dates with the day or the month first.
    two_ways: Option<Example>,
    /// Adjacent rows often have the same cell, which is then examined only once.
    previous: String,
    previous_was_date: bool,
}

impl DateEvidence {
    pub fn add(&mut self, cell: &str, line: u64, format: &DateFormat, zone: Option<&Zone>) {
        if cell != self.previous {
            cell.clone_into(&mut self.previous);
            self.previous_was_date = self.examine(cell, line, format, zone);
        }
        if self.previous_was_date {
            self.dates += 1;
        } else {
            self.others += 1;
        }
    }

    /// Returns whether the cell is a date in any order.
    fn examine(&mut self, cell: &str, line: u64, format: &DateFormat, zone: Option<&Zone>) -> bool {
        let plain = parse_date(cell, format);
        // Bare digits have an order only where one was stated.
        let stamps = if plain.is_some() || is_digits(cell) {
            [plain; 3]
        } else {
            ORDERS.map(|order| parse_date(cell, &order))
        };
        let Some(unit) = stamps.iter().flatten().map(|stamp| stamp.unit).min() else {
            return false;
        };
        let note = |example: &mut Option<Example>| {
            if example.is_none() {
                *example = Some(Example {
                    line,
                    cell: cell.to_owned(),
                });
            }
        };
        self.finest = Some(self.finest.map_or(unit, |finest| finest.min(unit)));
        self.has_hours |= stamps
            .iter()
            .flatten()
            .any(|stamp| stamp.local(zone).time() != NaiveTime::MIN);
        self.lacks_years |= plain.is_some_and(|stamp| stamp.lacks_year);
        self.has_long_form |= cell.len() > "10-11-12".len();
        self.note_day_with_hour(cell, format);
        let is_number = cell
            .bytes()
            .all(|byte| byte.is_ascii_digit() || byte == b',')
            || cell.parse::<f64>().is_ok();
        if !is_number {
            self.written += 1;
        }
        if plain.is_none() {
            note(&mut self.ordered);
        }
        if matches!(stamps, [Some(a), Some(b), _] if a != b) {
            note(&mut self.two_ways);
        }
        for (reading, stamp) in self.readings.iter_mut().zip(stamps) {
            match stamp.map(|stamp| stamp.local(zone).date()) {
                Some(day) => {
                    let (first, last) = reading.range.unwrap_or((day, day));
                    reading.range = Some((first.min(day), last.max(day)));
                }
                None => note(&mut reading.misfit),
            }
        }
        true
    }

    fn note_day_with_hour(&mut self, cell: &str, format: &DateFormat) {
        if self.has_other_than_days_with_hours {
            return;
        }
        let day = day_before_hour(cell).filter(|_| *format != DateFormat::Unix);
        self.has_other_than_days_with_hours = day.is_none();
        self.days_with_hours = day.map(|day| Days {
            first: self.days_with_hours.map_or(day, |days| days.first.min(day)),
            last: self.days_with_hours.map_or(day, |days| days.last.max(day)),
        });
    }

    /// Of seconds since 1970, none before 2030 would read so, and then one in a hundred.
    pub fn holds_days_with_hours(&self) -> bool {
        self.days_with_hours.is_some()
    }

    /// Whether the cells are as short as `2019-04` and `10-11-12`, which codes are too.
    pub fn has_short_form(&self) -> bool {
        !self.has_long_form
    }

    /// The days that the dates cover, in the order that fits best and keeps them closest together.
    pub fn closest_days(&self) -> Option<Days> {
        let readings = self.readings.iter().filter_map(|reading| {
            let (first, last) = reading.range?;
            Some((reading.misfit.is_some(), Days { first, last }))
        });
        let closest = readings.min_by_key(|&(has_misfit, days)| (has_misfit, days.length()));
        self.days_with_hours.or(closest.map(|(_, days)| days))
    }

    /// Whether the cells are long numbers that all make days of our time, as few ids do.
    pub fn holds_recent_moments(&self) -> bool {
        const RECENT_YEARS: std::ops::Range<i32> = 2005..2035;
        let is_recent = |day: NaiveDate| RECENT_YEARS.contains(&day.year());
        self.is_all_dates()
            && self.has_long_form
            && self
                .closest_days()
                .is_some_and(|days| is_recent(days.first) && is_recent(days.last))
    }

    pub fn take_for_codes(&mut self) {
        *self = Self {
            are_codes: true,
            ..Self::default()
        };
    }

    /// So many cells were no dates that the rest need not be looked at.
    pub fn is_hopeless(&self) -> bool {
        self.others > HOPELESS_LEAD + self.dates
    }

    pub fn is_empty(&self) -> bool {
        self.dates + self.others == 0
    }

    pub fn is_all_dates(&self) -> bool {
        self.others == 0
    }

    pub fn holds_written_dates(&self) -> bool {
        self.written > 0 && self.dates >= self.others
    }

    /// Bare numbers count as dates only in a column whose name says so.
    pub fn holds_dates(&self, name: &str) -> bool {
        self.holds_written_dates()
            || sounds_like_time(name) && self.dates > DATES_PER_OTHER * self.others
    }

    /// `1997 to 2002`, where the cells are bare numbers that would do as years or days.
    pub fn held_as_numbers(&self) -> Option<String> {
        /// Four digits outside these years are more likely an amount.
        const LIKELY_YEARS: std::ops::Range<i32> = 1700..2100;
        let Days { first, last } = self.closest_days()?;
        let unit = self.finest?;
        let is_likely = LIKELY_YEARS.contains(&first.year()) && LIKELY_YEARS.contains(&last.year());
        if !self.is_all_dates() || !is_likely {
            return None;
        }
        Some(format!(
            "{} to {}",
            Span::of_unit(first, unit),
            Span::of_unit(last, unit)
        ))
    }

    /// The earliest date under the chosen format.
    pub fn first_day(&self, format: &DateFormat) -> Option<NaiveDate> {
        if let Some(days) = self.days_with_hours {
            return Some(days.first);
        }
        // Where the order does not matter, all the readings are the same.
        let order = ORDERS
            .iter()
            .position(|order| order == format)
            .unwrap_or(DAY_FIRST);
        let (first, _) = self.readings[order].range?;
        Some(first)
    }
}

/// The name of each file, with what its time column holds.
pub type TimeColumns<'a> = [(&'a str, &'a DateEvidence)];

struct ExampleInFile<'a> {
    file: &'a str,
    example: &'a Example,
}

impl ExampleInFile<'_> {
    /// `cause` goes on from the quoted cell.
    fn refusal(&self, cause: &str, remedy: &str) -> Error {
        Error::input(format!("{} {cause}", quoted(&self.example.cell)))
            .in_file(self.file)
            .at_line(self.example.line)
            .fix(remedy)
    }
}

fn first_example<'a>(
    columns: &TimeColumns<'a>,
    pick: impl Fn(&DateEvidence) -> &Option<Example>,
) -> Option<ExampleInFile<'a>> {
    columns.iter().find_map(|&(file, evidence)| {
        let example = pick(evidence).as_ref()?;
        Some(ExampleInFile { file, example })
    })
}

/// The days from the earliest date to the latest, when all are read in this order.
fn days_spanned(columns: &TimeColumns<'_>, order: usize) -> Option<i64> {
    let ranges = columns
        .iter()
        .filter_map(|(_, evidence)| evidence.readings[order].range);
    let first = ranges.clone().map(|(first, _)| first).min()?;
    let last = ranges.map(|(_, last)| last).max()?;
    Some((last - first).num_days())
}

/// The one order that fits the time columns of all the files. It is never guessed.
pub fn decide_order(columns: &TimeColumns<'_>) -> Result<DateFormat> {
    let Some(ordered) = first_example(columns, |evidence| &evidence.ordered) else {
        return Ok(DateFormat::Unambiguous);
    };
    let misfit = |order: usize| first_example(columns, |evidence| &evidence.readings[order].misfit);
    let fits_year_first = misfit(YEAR_FIRST).is_none();
    let order = match (misfit(DAY_FIRST), misfit(MONTH_FIRST)) {
        (None, None) => {
            if let Some(two_ways) = first_example(columns, |evidence| &evidence.two_ways) {
                return Err(two_ways.refusal(
                    "fits both day first and month first, as do all the dates",
                    "say which with --date-format dmy or --date-format mdy",
                ));
            }
            DAY_FIRST
        }
        (None, Some(_)) => DAY_FIRST,
        (Some(_), None) => MONTH_FIRST,
        (Some(_), Some(_)) if fits_year_first => return Ok(DateFormat::YearFirst),
        (Some(month_first), Some(day_first)) => {
            let Example { line, cell } = day_first.example;
            return Err(month_first.refusal(
                &format!(
                    "does not have the day first, as {} on line {line} has",
                    quoted(cell)
                ),
                "write all the dates one way, best as 2024-03-15",
            ));
        }
    };
    // Read wrongly, a day of the month becomes a year and scatters the dates over decades.
    if fits_year_first && days_spanned(columns, YEAR_FIRST) <= days_spanned(columns, order) {
        return Err(ordered.refusal(
            "may have the year first or last",
            "say which with --date-format ymd, dmy or mdy",
        ));
    }
    Ok(ORDERS[order].clone())
}

/// Whether the columns rule out the other order of day and month, so that this one is worth
/// remembering.
pub fn proves_order(columns: &TimeColumns<'_>) -> bool {
    columns.iter().any(|(_, evidence)| {
        evidence.readings[DAY_FIRST].misfit.is_some()
            || evidence.readings[MONTH_FIRST].misfit.is_some()
    })
}
