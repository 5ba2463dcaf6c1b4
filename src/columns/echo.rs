//! Columns that only restate the time: the month, a year dummy, a wave, a serial number.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use chrono::{DateTime, Datelike, NaiveDateTime, Timelike};

use super::Column;
use super::sample::{Codes, Pairs, Sample, Sampled};
use crate::model::{DAY_SECONDS, Echo, TermValue, fold};
use crate::table::NO_CODE;

/// The date "all but determines" a column from this agreement on.
const DETERMINED: f64 = 0.9;

/// A day or a weekday may be that of another time zone. Shifts of three hours come near enough to
/// any zone for this agreement.
const DETERMINED_IN_A_ZONE: f64 = 0.8;
const ZONE_HOURS: [i64; 9] = [0, -3, 3, -6, 6, -9, 9, -12, 12];

/// Numbers are in sequence where they explain this part of the order of the rows in time. A
/// quantity that merely grows fast stays well below.
const IN_ORDER: f64 = 0.97;

/// Those that cannot be serial numbers have to be in all but perfect order, as a decimal year is.
/// A volume of trade that grows fiftyfold is news.
const IN_ORDER_IF_NO_SERIAL: f64 = 0.995;

/// Serial numbers grow evenly: their median lies at least this part of the way up their range.
const LOWEST_MEDIAN_OF_SERIAL: f64 = 0.1;

/// Rows of one day agree for other reasons too, such as being one order. That is ruled out where
/// a day has so many.
const LEAST_ROWS_A_DAY: usize = 30;

/// A column that a serial number determines is an echo too, if that number repeats so often.
const LEAST_REPEATS: usize = 5;

/// One row in so many, at either end, may be out of place without spoiling a sequence. Allowing
/// more would let values that really overlap in time pass for one.
const STRAYS_ONE_IN: usize = 100;

/// Over fewer weeks, a quantity may be near the number of the week by chance.
const FEWEST_WEEKS: usize = 8;
const MOST_WEEKS: usize = 54;

const HOUR_SECONDS: i64 = 3600;

/// A part of a date, as a column's name suggests it.
struct DatePart {
    names: &'static [&'static str],
    /// The number of values that it can have, and of days that one of them lasts.
    values: usize,
    days: i64,
}

#[rustfmt::skip]
const DATE_PARTS: [DatePart; 5] = [
    DatePart { names: &["quarter", "qtr"], values: 4, days: 92 },
    DatePart { names: &["month", "mon"], values: 12, days: 31 },
    DatePart { names: &["week"], values: 54, days: 7 },
    DatePart { names: &["day"], values: 31, days: 1 },
    DatePart { names: &["weekday", "wday", "dow"], values: 7, days: 1 },
];

/// How months, weekdays and quarters begin where they are written without digits.
const CALENDAR_STEMS: [&str; 27] = [
    "jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec", "mon",
    "tue", "wed", "thu", "fri", "sat", "sun", "i", "ii", "iii", "iv", "fir", "sec", "thi", "fou",
];
const STEM_LETTERS: usize = 3;

/// In any language, there are so many weekdays and months.
const FULL_CYCLES: [usize; 2] = [7, 12];

/// Rows of one day agree at least so far in a part of their date, even in that of another zone.
const AGREEING_ON_A_DAY: f64 = 0.3;

/// Whole numbers in this range that follow the time are years.
const YEARS: Range<f64> = 1700.0..2200.0;

/// Pairs of rows that share something about their time.
struct SharedTime {
    pairs: Pairs,
    /// A column is an echo of that where the pairs agree in it so far.
    needed: f64,
}

impl SharedTime {
    fn new(pairs: Pairs) -> Self {
        Self {
            pairs,
            needed: DETERMINED,
        }
    }

    fn determines(&self, codes: &Codes) -> bool {
        codes
            .agreement(&self.pairs)
            .is_some_and(|agreement| agreement >= self.needed)
    }
}

/// Rows of different days that share a month, a day of the year, of the month or of the week, or an
/// hour.
fn sharing_part_of_date(sample: &Sample, has_hours: bool) -> Vec<SharedTime> {
    let is_same_day = |first: usize, second: usize| sample.day(first) == sample.day(second);
    let sharing = |hours: i64, part: fn(NaiveDateTime) -> u32| {
        let part_of = |&time: &i64| {
            let in_zone = DateTime::from_timestamp(time + HOUR_SECONDS * hours, 0)?;
            Some(part(in_zone.naive_utc()))
        };
        Pairs::sharing(sample.times.iter().map(part_of)).without(is_same_day)
    };
    let mut shared = vec![
        SharedTime::new(sharing(0, |time| time.month())),
        SharedTime::new(sharing(0, |time| time.ordinal())),
    ];
    let zones: &[i64] = if has_hours { &ZONE_HOURS } else { &[0] };
    let needed = if has_hours {
        DETERMINED_IN_A_ZONE
    } else {
        DETERMINED
    };
    for &hours in zones {
        let by_day = sharing(hours, |time| time.day());
        let by_weekday = sharing(hours, |time| time.weekday() as u32);
        shared.extend([by_day, by_weekday].map(|pairs| SharedTime { pairs, needed }));
    }
    if has_hours {
        shared.push(SharedTime::new(sharing(0, |time| time.hour())));
    }
    shared
}

/// Rows of one period, and rows of one day. Those of the very same time may be one order's lines,
/// and are left out where there are others.
fn sharing_period_or_day(sample: &Sample, has_hours: bool) -> Vec<SharedTime> {
    let is_same_time = |first: usize, second: usize| sample.times[first] == sample.times[second];
    let mut by_period = Pairs::sharing(sample.periods.iter().map(Some));
    let has_times = by_period
        .0
        .iter()
        .any(|&(first, second)| !is_same_time(first as usize, second as usize));
    if has_times {
        by_period = by_period.without(is_same_time);
    }
    let mut shared = vec![SharedTime::new(by_period)];

    let rows = sample.rows.len();
    let by_day = Pairs::sharing((0..rows).map(|position| Some(sample.day(position))));
    // Each day has one pair fewer than it has rows.
    let days = rows - by_day.0.len();
    if has_hours {
        shared.push(SharedTime::new(by_day.without(is_same_time)));
    } else if rows >= LEAST_ROWS_A_DAY * days {
        shared.push(SharedTime::new(by_day));
    }
    shared
}

/// The ways in which rows can share a time.
pub struct Clock<'a> {
    sample: &'a Sample,
    calendar: Vec<SharedTime>,
    at_one_time: Vec<SharedTime>,
}

impl<'a> Clock<'a> {
    pub fn new(sample: &'a Sample) -> Self {
        let has_hours = sample.times.iter().any(|time| time % DAY_SECONDS != 0);
        Self {
            sample,
            calendar: sharing_part_of_date(sample, has_hours),
            at_one_time: sharing_period_or_day(sample, has_hours),
        }
    }

    pub fn echo(&self, column: &Column, sampled: &Sampled) -> Option<Echo> {
        let codes = &sampled.coarse;
        let has_several_times = self.sample.times.first() != self.sample.times.last();
        if codes.distinct < 2 || !has_several_times {
            None
        } else if self.is_named_part_of_date(column, sampled) || self.is_week_of_year(column) {
            Some(Echo::Calendar)
        } else if self.is_in_sequence(column, codes) {
            Some(if holds_years(column) {
                Echo::Calendar
            } else {
                Echo::InSequence
            })
        } else if self.calendar.iter().any(|time| time.determines(codes)) {
            Some(Echo::Calendar)
        } else if self.at_one_time.iter().any(|time| time.determines(codes)) {
            Some(Echo::SameAtOneTime)
        } else {
            None
        }
    }

    /// The time column may hold the year alone, and then cannot show that `month` is a part of it.
    /// A finer time can show that it is not, as with the quarters of a game.
    fn is_named_part_of_date(&self, column: &Column, sampled: &Sampled) -> bool {
        let name = fold(column.name.as_deref().unwrap_or_default());
        let Some(part) = DATE_PARTS
            .iter()
            .find(|part| part.names.contains(&name.as_str()))
        else {
            return false;
        };
        let days = || (0..self.sample.rows.len()).map(|position| self.sample.day(position));
        let is_time_as_fine = days()
            .zip(days().skip(1))
            .any(|(day, next)| (1..=part.days).contains(&(next - day)));
        let agreement = sampled.coarse.agreement(&Pairs::sharing(days().map(Some)));
        let is_refuted = is_time_as_fine && agreement.is_some_and(|own| own < AGREEING_ON_A_DAY);
        sampled.finest().distinct <= part.values && reads_like_calendar(column) && !is_refuted
    }

    /// Weeks are counted from several days and dates, so the number may be one off.
    fn is_week_of_year(&self, column: &Column) -> bool {
        if column.numbers.is_none() && !(FEWEST_WEEKS..=MOST_WEEKS).contains(&column.distinct) {
            return false;
        }
        let mut weeks = BTreeSet::new();
        let mut agreeing = 0;
        for (&row, &time) in self.sample.rows.iter().zip(&self.sample.times) {
            let week = DateTime::from_timestamp(time, 0).map_or(0, |own| own.iso_week().week());
            if number_in(column, row).is_some_and(|own| (own - f64::from(week)).abs() <= 1.0) {
                weeks.insert(week);
                agreeing += 1;
            }
        }
        weeks.len() >= FEWEST_WEEKS
            && f64::from(agreeing) >= DETERMINED * self.sample.rows.len() as f64
    }

    /// By code, the positions of its rows among those that answered, which are in time order.
    /// Rows of one time share the range of their positions.
    fn places(&self, codes: &Codes) -> BTreeMap<u32, Vec<Range<usize>>> {
        let answered = codes
            .codes
            .iter()
            .zip(&self.sample.times)
            .filter(|&(&code, _)| code != NO_CODE);
        let answered: Vec<(&u32, &i64)> = answered.collect();
        let mut places: BTreeMap<u32, Vec<_>> = BTreeMap::new();
        let mut start = 0;
        for at_one_time in answered.chunk_by(|a, b| a.1 == b.1) {
            for &(&code, _) in at_one_time {
                places
                    .entry(code)
                    .or_default()
                    .push(start..start + at_one_time.len());
            }
            start += at_one_time.len();
        }
        places
    }

    fn could_be_serial(&self, column: &Column) -> bool {
        let Some(numbers) = &column.numbers else {
            return true;
        };
        let sampled = self.sample.rows.iter().map(|&row| numbers[row]);
        let mut sorted: Vec<f64> = sampled.filter(|number| !number.is_nan()).collect();
        sorted.sort_by(f64::total_cmp);
        // Without the odd stray at either end.
        let strays = sorted.len() / STRAYS_ONE_IN;
        let [low, .., high] = sorted[strays..sorted.len() - strays] else {
            return true;
        };
        sorted.iter().all(|number| number.fract() == 0.0)
            && sorted[sorted.len() / 2] - low >= LOWEST_MEDIAN_OF_SERIAL * (high - low)
    }

    fn is_in_sequence(&self, column: &Column, codes: &Codes) -> bool {
        let places = self.places(codes);
        let total = places.values().map(Vec::len).sum::<usize>() as f64;
        if !column.is_ordered {
            // How far each value has its stretch of time to itself, a few strays aside.
            let purity = |own: &Vec<Range<usize>>| {
                let strays = own.len() / STRAYS_ONE_IN;
                let stretch = own[own.len() - 1 - strays].end - own[strays].start;
                let share = own.len() as f64 / total;
                (((own.len() - 2 * strays) as f64 / stretch as f64) - share) / (1.0 - share)
            };
            return places.values().map(purity).sum::<f64>() >= DETERMINED * places.len() as f64;
        }
        let middle = |place: &Range<usize>| (place.start + place.end) as f64 / 2.0 / total - 0.5;
        let whole: f64 = places
            .values()
            .flatten()
            .map(|place| middle(place).powi(2))
            .sum();
        let between: f64 = places
            .values()
            .map(|own| own.iter().map(middle).sum::<f64>().powi(2) / own.len() as f64)
            .sum();
        // Even slices that follow one another leave the order within each unexplained.
        let attainable = 1.0
            - places
                .values()
                .map(|own| (own.len() as f64 / total).powi(3))
                .sum::<f64>();
        let needed = if self.could_be_serial(column) {
            IN_ORDER
        } else {
            IN_ORDER_IF_NO_SERIAL
        };
        places.len() > 2 && whole > 0.0 && between >= needed * attainable * whole
    }
}

/// Also where the column's numbers were taken for codes.
fn number_in(column: &Column, row: usize) -> Option<f64> {
    if let Some(numbers) = &column.numbers {
        return Some(numbers[row]);
    }
    let value = column.values.iter().find(|own| own.rows.contains(row))?;
    value.terms.first()?.to_string().parse().ok()
}

fn reads_like_calendar(column: &Column) -> bool {
    let fits = |term: &TermValue| match term {
        TermValue::Named(name) => {
            let stem: String = fold(name).chars().take(STEM_LETTERS).collect();
            name.contains(|letter: char| letter.is_ascii_digit())
                || CALENDAR_STEMS.contains(&stem.as_str())
        }
        TermValue::Range { .. } => true,
    };
    let terms = || column.values.iter().flat_map(|value| &value.terms);
    FULL_CYCLES.contains(&column.distinct)
        || 2 * terms().filter(|term| fits(term)).count() >= terms().count()
}

fn holds_years(column: &Column) -> bool {
    column
        .values
        .iter()
        .flat_map(|value| &value.terms)
        .all(|term| match term {
            TermValue::Named(name) => name.parse().is_ok_and(|number| YEARS.contains(&number)),
            TermValue::Range { low, high } => {
                low.iter().chain(high).all(|edge| YEARS.contains(edge))
            }
        })
}

/// Whether a column follows from a numeric echo that is finer than the time column, as the month
/// does from a decimal year.
pub fn follows_from(echo: &Sampled, other: &Sampled) -> bool {
    echo.exact.as_ref().is_some_and(|exact| {
        let repeats = exact.codes.len() >= LEAST_REPEATS * exact.distinct;
        repeats
            && other
                .coarse
                .agreement(&exact.pairs())
                .is_some_and(|agreement| agreement >= super::twins::DETERMINED)
    })
}
