//! What a whole column says about its dates: whether it holds any, and which way round.

use chrono::{Datelike, NaiveDate, NaiveTime};
use chrono_tz::Tz;

use super::dates::{DateFormat, parse_date};
use crate::model::{Span, Unit, fold};
use crate::support::error::{Error, Result};
use crate::support::words::quoted;

const ORDERS: [DateFormat; 3] = [
    DateFormat::DayFirst,
    DateFormat::MonthFirst,
    DateFormat::YearFirst,
];

/// A cell, with its line.
type Example = Option<(u64, String)>;

#[derive(Clone, Debug, Default)]
struct Reading {
    range: Option<(NaiveDate, NaiveDate)>,
    /// A cell that another order reads and this one does not.
    misfit: Example,
}

#[derive(Clone, Debug, Default)]
pub struct DateEvidence {
    dates: u64,
    others: u64,
    /// Dates that are more than a number.
    written: u64,
    pub finest: Option<Unit>,
    /// Whether any has a time of day other than midnight.
    pub has_hours: bool,
    readings: [Reading; 3],
    /// A cell whose date depends on the order.
    ordered: Example,
    /// One that reads as two different dates with the day or the month first.
    two_ways: Example,
    previous: String,
    previous_was_date: bool,
}

impl DateEvidence {
    pub fn add(&mut self, cell: &str, line: u64, format: &DateFormat, zone: Option<Tz>) {
        if cell != self.previous {
            cell.clone_into(&mut self.previous);
            self.previous_was_date = self.examine(cell, line, format, zone);
        }
        *if self.previous_was_date {
            &mut self.dates
        } else {
            &mut self.others
        } += 1;
    }

    fn examine(&mut self, cell: &str, line: u64, format: &DateFormat, zone: Option<Tz>) -> bool {
        let plain = parse_date(cell, format);
        // Bare digits have an order only where one was stated.
        let stamps = if plain.is_some() || cell.bytes().all(|byte| byte.is_ascii_digit()) {
            [plain; 3]
        } else {
            ORDERS.map(|order| parse_date(cell, &order))
        };
        let Some(unit) = stamps.iter().flatten().map(|stamp| stamp.unit).min() else {
            return false;
        };
        let note =
            |example: &mut Example| _ = example.get_or_insert_with(|| (line, cell.to_owned()));
        self.finest = Some(self.finest.map_or(unit, |finest| finest.min(unit)));
        self.has_hours |= stamps
            .iter()
            .flatten()
            .any(|stamp| stamp.local(zone).time() != NaiveTime::MIN);
        self.written += u64::from(
            !cell
                .bytes()
                .all(|byte| byte.is_ascii_digit() || byte == b',')
                && cell.parse::<f64>().is_err(),
        );
        if plain.is_none() {
            note(&mut self.ordered);
        }
        if matches!(stamps, [Some(a), Some(b), _] if a != b) {
            note(&mut self.two_ways);
        }
        for (reading, stamp) in self.readings.iter_mut().zip(stamps) {
            match stamp.map(|stamp| stamp.local(zone).date()) {
                Some(day) => {
                    reading.range = Some(
                        reading
                            .range
                            .map_or((day, day), |(first, last)| (first.min(day), last.max(day))),
                    )
                }
                None => note(&mut reading.misfit),
            }
        }
        true
    }

    /// So many cells were no dates that the rest need not be looked at.
    pub fn is_hopeless(&self) -> bool {
        self.others > 50 + self.dates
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
        let name = fold(name);
        let is_named = |word: &str| {
            [
                "year", "yr", "month", "period", "day", "time", "ts", "jahr", "created", "when",
            ]
            .contains(&word)
        };
        let sounds_like_time = ["date", "datum", "timestamp"]
            .iter()
            .any(|part| name.contains(part))
            || name.split([' ', '_', '.', '-']).any(is_named);
        self.holds_written_dates() || sounds_like_time && self.dates > 9 * self.others
    }

    /// `1997 to 2002`, where the cells are bare numbers that would do as years or days.
    pub fn held_as_numbers(&self) -> Option<String> {
        /// Four digits outside these years are more likely an amount.
        const LIKELY_YEARS: std::ops::Range<i32> = 1700..2100;
        let (first, last) = self.readings[0].range.filter(|_| self.is_all_dates())?;
        let is_likely = LIKELY_YEARS.contains(&first.year()) && LIKELY_YEARS.contains(&last.year());
        let unit = self.finest.filter(|_| is_likely)?;
        Some(format!(
            "{} to {}",
            Span::of_unit(first, unit),
            Span::of_unit(last, unit)
        ))
    }

    /// The earliest date under the chosen format.
    pub fn first_day(&self, format: &DateFormat) -> Option<NaiveDate> {
        Some(
            self.readings[ORDERS.iter().position(|order| order == format).unwrap_or(0)]
                .range?
                .0,
        )
    }
}

/// The one order that fits the time columns of all the files. It is never guessed.
pub fn decide_order(columns: &[(&str, &DateEvidence)]) -> Result<DateFormat> {
    let example = |pick: &dyn Fn(&DateEvidence) -> &Example| {
        columns.iter().find_map(|(file, evidence)| {
            pick(evidence)
                .as_ref()
                .map(|(line, cell)| (*file, *line, quoted(cell)))
        })
    };
    let Some(ordered) = example(&|evidence| &evidence.ordered) else {
        return Ok(DateFormat::Unambiguous);
    };
    let misfits = [0, 1, 2].map(|order| example(&|evidence| &evidence.readings[order].misfit));
    let days = |order: usize| {
        let ranges = || {
            columns
                .iter()
                .filter_map(|(_, evidence)| evidence.readings[order].range)
        };
        ranges()
            .map(|range| range.1)
            .max()
            .zip(ranges().map(|range| range.0).min())
            .map(|(last, first)| (last - first).num_days())
    };
    let refuse = |(file, line, cell): &(&str, u64, String), cause: &str, remedy: &str| {
        Err(Error::input(format!("{cell} {cause}"))
            .in_file(file)
            .at_line(*line)
            .fix(remedy))
    };
    let order = match (&misfits, example(&|evidence| &evidence.two_ways)) {
        ([None, None, _], Some(two_ways)) => {
            return refuse(
                &two_ways,
                "fits both day first and month first, as do all the dates",
                "say which with --date-format dmy or --date-format mdy",
            );
        }
        ([None, ..], _) => 0,
        ([_, None, _], _) => 1,
        ([.., None], _) => return Ok(DateFormat::YearFirst),
        ([Some(month_first), Some((_, line, cell)), _], _) => {
            return refuse(
                month_first,
                &format!("does not have the day first, as {cell} on line {line} has"),
                "write all the dates one way, best as 2024-03-15",
            );
        }
    };
    // Read wrongly, a day of the month becomes a year and scatters the dates over decades.
    if misfits[2].is_none() && days(2) <= days(order) {
        return refuse(
            &ordered,
            "may have the year first or last",
            "say which with --date-format ymd, dmy or mdy",
        );
    }
    Ok(ORDERS[order].clone())
}

/// Whether the columns rule out the other order of day and month, so that this one is worth remembering.
pub fn proves_order(columns: &[(&str, &DateEvidence)]) -> bool {
    columns.iter().any(|(_, evidence)| {
        evidence.readings[..2]
            .iter()
            .any(|reading| reading.misfit.is_some())
    })
}
