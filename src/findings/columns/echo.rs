//! Columns that only restate the time: the month, a year dummy, a wave, a serial number.

use std::collections::BTreeMap;

use chrono::{DateTime, Datelike, NaiveDateTime, Timelike};

use super::Column;
use super::sample::{Codes, DAY_SECONDS, NO_CODE, Pairs, Sample, Sampled};
use crate::model::{Echo, TermValue, fold};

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

/// Names of the parts of a date, each with the number of values that it can have.
const DATE_PARTS: [(&str, usize); 9] = [
    ("month", 12),
    ("mon", 12),
    ("quarter", 4),
    ("qtr", 4),
    ("week", 54),
    ("day", 31),
    ("weekday", 7),
    ("wday", 7),
    ("dow", 7),
];

/// Whole numbers in this range that follow the time are years.
const YEARS: std::ops::Range<f64> = 1700.0..2200.0;

/// The ways in which rows can share a time.
pub struct Clock<'a> {
    sample: &'a Sample,
    /// Each with the agreement that it takes.
    calendar: Vec<(Pairs, f64)>,
    at_one_time: Vec<Pairs>,
}

impl<'a> Clock<'a> {
    pub fn new(sample: &'a Sample) -> Self {
        let positions = || 0..sample.rows.len();
        let is_same_day = |first: usize, second: usize| sample.day(first) == sample.day(second);
        let is_same_time =
            |first: usize, second: usize| sample.times[first] == sample.times[second];
        let sharing = |hours: i64, part: fn(NaiveDateTime) -> u32| {
            let time = |position: usize| {
                DateTime::from_timestamp(sample.times[position] + 3600 * hours, 0)
            };
            Pairs::sharing(positions().map(|position| Some(part(time(position)?.naive_utc()))))
                .without(is_same_day)
        };
        let has_hours = sample.times.iter().any(|time| time % DAY_SECONDS != 0);
        let by_period = Pairs::sharing(sample.periods.iter().map(Some));
        let has_times = by_period
            .0
            .iter()
            .any(|&(first, second)| !is_same_time(first as usize, second as usize));

        let mut calendar = vec![
            (sharing(0, |time| time.month()), DETERMINED),
            (sharing(0, |time| time.ordinal()), DETERMINED),
        ];
        for &hours in &ZONE_HOURS[..if has_hours { ZONE_HOURS.len() } else { 1 }] {
            let needed = if has_hours {
                DETERMINED_IN_A_ZONE
            } else {
                DETERMINED
            };
            calendar.push((sharing(hours, |time| time.day()), needed));
            calendar.push((sharing(hours, |time| time.weekday() as u32), needed));
        }
        if has_hours {
            calendar.push((sharing(0, |time| time.hour()), DETERMINED));
        }

        let mut at_one_time = vec![if has_times {
            by_period.without(is_same_time)
        } else {
            by_period
        }];
        let by_day = Pairs::sharing(positions().map(|position| Some(sample.day(position))));
        let days = sample.rows.len() - by_day.0.len();
        if has_hours {
            at_one_time.push(by_day.without(is_same_time));
        } else if sample.rows.len() >= LEAST_ROWS_A_DAY * days {
            at_one_time.push(by_day);
        }
        Self {
            sample,
            calendar,
            at_one_time,
        }
    }

    pub fn echo(&self, column: &Column, sampled: &Sampled) -> Option<Echo> {
        let codes = &sampled.coarse;
        let is_determined =
            |pairs: &Pairs, needed: f64| codes.agreement(pairs).is_some_and(|own| own >= needed);
        let has_several_times = self.sample.times.first() != self.sample.times.last();
        if codes.distinct < 2 || !has_several_times {
            None
        } else if is_named_part_of_date(column, sampled) {
            Some(Echo::Calendar)
        } else if self.is_in_sequence(column, codes) {
            Some(if holds_years(column) {
                Echo::Calendar
            } else {
                Echo::InSequence
            })
        } else if self
            .calendar
            .iter()
            .any(|(pairs, needed)| is_determined(pairs, *needed))
        {
            Some(Echo::Calendar)
        } else if self
            .at_one_time
            .iter()
            .any(|pairs| is_determined(pairs, DETERMINED))
        {
            Some(Echo::SameAtOneTime)
        } else {
            None
        }
    }

    /// By code, the positions of its rows among those that answered, which are in time order.
    /// Rows of one time share the range of their positions.
    fn places(&self, codes: &Codes) -> BTreeMap<u32, Vec<std::ops::Range<usize>>> {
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
        let strays = sorted.len() / 100;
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
            let purity = |own: &Vec<std::ops::Range<usize>>| {
                let strays = own.len() / 100;
                let stretch = own[own.len() - 1 - strays].end - own[strays].start;
                let share = own.len() as f64 / total;
                (((own.len() - 2 * strays) as f64 / stretch as f64) - share) / (1.0 - share)
            };
            return places.values().map(purity).sum::<f64>() >= DETERMINED * places.len() as f64;
        }
        let middle =
            |place: &std::ops::Range<usize>| (place.start + place.end) as f64 / 2.0 / total - 0.5;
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

/// The time column may hold the year alone, and then cannot show that `month` is a part of it.
fn is_named_part_of_date(column: &Column, sampled: &Sampled) -> bool {
    let name = fold(column.name.as_deref().unwrap_or_default());
    DATE_PARTS
        .iter()
        .any(|&(part, values)| name == part && sampled.finest().distinct <= values)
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
