//! One cell as a point in time.

use std::time::{SystemTime, UNIX_EPOCH};
use std::{fmt, str::FromStr};

use chrono::format::{Parsed, StrftimeItems};
use chrono::{DateTime, Datelike, Days, NaiveDate, NaiveDateTime, TimeDelta, Weekday};

use super::clock_text::{self, Clock};
use super::date_words::{self, Token, Written, full_year};
use super::log_stamps;
use super::numbers::is_digits;
use super::zone::Zone;
use crate::model::{DAY_SECONDS, Unit, parse_label};

/// Room for a weekday and a zone that are spelt out.
const LONGEST_DATE: usize = 120;
/// Bare digits are a date only within these years.
const LIKELY_YEARS: std::ops::Range<i32> = 1900..2200;

/// Any date lies within these years. Outside them, the text is more likely something else.
const POSSIBLE_YEARS: std::ops::RangeInclusive<i32> = 1000..=2999;

/// Excel's numbers of days that are read. The earlier ones are off by its 29 February 1900, which
/// never was, and the later ones lie at the end of the possible years or beyond.
const EXCEL_DAYS: std::ops::Range<f64> = 61.0..400_000.0;
/// Excel's number for 1 January 1970.
const EXCEL_DAY_OF_UNIX_EPOCH: f64 = 25_569.0;
/// Unless the format was stated, five digits are a day of Excel's only below this, in 2119. A
/// higher bound would take more amounts and postcodes for dates.
const LATEST_LIKELY_EXCEL_DAY: f64 = 80_000.0;

/// How to read what could be read in several ways. A whole date that cannot is read under any.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum DateFormat {
    #[default]
    Unambiguous,
    DayFirst,
    MonthFirst,
    YearFirst,
    Excel,
    Unix,
    Pattern(String),
}

const NAMED_FORMATS: [(&str, DateFormat); 6] = [
    ("iso", DateFormat::Unambiguous),
    ("dmy", DateFormat::DayFirst),
    ("mdy", DateFormat::MonthFirst),
    ("ymd", DateFormat::YearFirst),
    ("excel", DateFormat::Excel),
    ("unix", DateFormat::Unix),
];

impl FromStr for DateFormat {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.contains('%') && StrftimeItems::new(text).parse().is_ok() {
            return Ok(Self::Pattern(text.to_owned()));
        }
        // `DD/MM/YYYY` and the like only state an order.
        let mut order: Vec<char> = text
            .to_lowercase()
            .chars()
            .filter(|letter| letter.is_alphabetic() || *letter == '%')
            .collect();
        order.dedup();
        let order: String = order.into_iter().collect();
        let found = NAMED_FORMATS.into_iter().find(|(name, _)| *name == order);
        found.map(|(_, format)| format).ok_or_else(|| {
            format!(
                "`{text}` is no date format; use dmy, mdy, ymd, excel, unix, \
                 or a pattern such as %d.%m.%Y"
            )
        })
    }
}

impl fmt::Display for DateFormat {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pattern(pattern) => out.write_str(pattern),
            _ => out.write_str(
                NAMED_FORMATS
                    .iter()
                    .find(|(_, format)| format == self)
                    .map_or("", |(name, _)| name),
            ),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Stamp {
    clock: NaiveDateTime,
    /// Seconds ahead of UTC, where the text says.
    offset: Option<i32>,
    /// The finest unit that the text names.
    pub unit: Unit,
    pub has_unknown_zone: bool,
    /// Whether the text has no year, so that the latest one was taken.
    pub lacks_year: bool,
}

impl Stamp {
    fn of(date: NaiveDate, unit: Unit) -> Self {
        Self {
            clock: date.into(),
            offset: None,
            unit,
            has_unknown_zone: false,
            lacks_year: false,
        }
    }

    fn at(date: NaiveDate, unit: Unit, clock: &Clock) -> Self {
        Self {
            clock: date.and_time(clock.time),
            offset: clock.offset,
            unit,
            has_unknown_zone: clock.has_unknown_zone,
            lacks_year: false,
        }
    }

    fn is_in_likely_year(&self) -> bool {
        LIKELY_YEARS.contains(&self.clock.year())
    }

    /// The time on the clock of `zone`, or without one, as it is written.
    pub fn local(&self, zone: Option<&Zone>) -> NaiveDateTime {
        match zone.zip(self.offset) {
            Some((zone, offset)) => zone
                .clock_at(self.clock - TimeDelta::seconds(offset.into()))
                .naive_local(),
            None => self.clock,
        }
    }
}

/// Whether the text is a date in some order. Bare numbers do not count.
pub fn looks_like_date(text: &str) -> bool {
    text.parse::<f64>().is_err()
        && [DateFormat::DayFirst, DateFormat::MonthFirst]
            .iter()
            .any(|format| parse_date(text, format).is_some())
}

pub fn parse_date(text: &str, format: &DateFormat) -> Option<Stamp> {
    if text.len() > LONGEST_DATE {
        return None;
    }
    // A workbook has real dates whatever the format, and such a whole date needs no guessing.
    let plain_day =
        || written(text, &DateFormat::Unambiguous).filter(|stamp| stamp.unit == Unit::Day);
    let stamp = match format {
        DateFormat::Pattern(pattern) if has_day_after_year(pattern) => by_pattern(text, pattern),
        DateFormat::Pattern(pattern) => by_pattern(text, pattern).or_else(plain_day),
        DateFormat::Excel => text
            .replace(',', ".")
            .parse()
            .map_or_else(|_| plain_day(), excel),
        DateFormat::Unix => text.parse().map_or_else(|_| plain_day(), unix_of_any_unit),
        _ => compact_in_order(text, format)
            .or_else(|| parse_label(text).map(|(date, unit)| Stamp::of(date, unit)))
            .or_else(|| bare_number(text))
            .or_else(|| written(text, format))
            .or_else(|| written(&log_stamps::respell(text)?, format)),
    }?;
    POSSIBLE_YEARS
        .contains(&stamp.clock.year())
        .then_some(stamp)
}

/// Under such a pattern, `2024-03-05` is not plainly the 5th of March.
fn has_day_after_year(pattern: &str) -> bool {
    pattern.starts_with("%Y")
        && pattern
            .find("%d")
            .zip(pattern.find("%m"))
            .is_some_and(|(day, month)| day < month)
}

/// Six or eight digits, such as `150324`, in the order that was stated.
fn compact_in_order(text: &str, format: &DateFormat) -> Option<Stamp> {
    let pattern = match (format, text.len()) {
        (DateFormat::DayFirst, 6) => "%d%m%y",
        (DateFormat::DayFirst, 8) => "%d%m%Y",
        (DateFormat::MonthFirst, 6) => "%m%d%y",
        (DateFormat::MonthFirst, 8) => "%m%d%Y",
        (DateFormat::YearFirst, 6) => "%y%m%d",
        _ => return None,
    };
    if !is_digits(text) {
        return None;
    }
    by_pattern(text, pattern).filter(Stamp::is_in_likely_year)
}

/// Seconds, or thousandths, millionths or billionths of them.
fn unix_of_any_unit(mut count: f64) -> Option<Stamp> {
    /// In seconds, this is past the year 5000.
    const LARGEST: f64 = 1e11;
    while count.is_finite() && count.abs() >= LARGEST {
        count /= 1e3;
    }
    unix(count)
}

fn by_pattern(text: &str, pattern: &str) -> Option<Stamp> {
    let mut parsed = Parsed::new();
    chrono::format::parse(&mut parsed, text, StrftimeItems::new(pattern)).ok()?;
    if let Some(seconds) = parsed.timestamp() {
        return unix(seconds as f64);
    }
    let (date, unit) = date_of(&mut parsed)?;
    let mut clock = Clock {
        offset: parsed.offset(),
        ..Clock::default()
    };
    if parsed.hour_mod_12().is_some() {
        parsed
            .set_minute(parsed.minute().unwrap_or(0).into())
            .ok()?;
        clock.time = parsed.to_naive_time().ok()?;
    }
    Some(Stamp::at(date, unit, &clock))
}

/// The first day of the finest unit that a pattern has named. A week begins on its Monday.
fn date_of(parsed: &mut Parsed) -> Option<(NaiveDate, Unit)> {
    if let Ok(date) = parsed.to_naive_date() {
        return Some((date, Unit::Day));
    }
    // A day was named, but makes no date.
    if parsed.day().is_some() || parsed.ordinal().is_some() {
        return None;
    }
    if let Some(week) = parsed.isoweek() {
        let year = parsed.isoyear().or(parsed.year())?;
        return Some((
            NaiveDate::from_isoywd_opt(year, week, Weekday::Mon)?,
            Unit::Week,
        ));
    }
    let unit = if let Some(week) = parsed.week_from_mon().or(parsed.week_from_sun()) {
        // The Monday of week 0 lies in the year before.
        if week == 0 {
            parsed.set_ordinal(1).ok()?;
        } else {
            parsed.set_weekday(Weekday::Mon).ok()?;
        }
        Unit::Week
    } else if parsed.month().is_some() {
        parsed.set_day(1).ok()?;
        Unit::Month
    } else if let Some(quarter) = parsed.quarter() {
        parsed.set_month(i64::from(3 * quarter - 2)).ok()?;
        parsed.set_day(1).ok()?;
        Unit::Quarter
    } else {
        parsed.set_ordinal(1).ok()?;
        Unit::Year
    };
    Some((parsed.to_naive_date().ok()?, unit))
}

fn excel(days: f64) -> Option<Stamp> {
    if !EXCEL_DAYS.contains(&days) {
        return None;
    }
    let seconds = ((days - EXCEL_DAY_OF_UNIX_EPOCH) * DAY_SECONDS as f64).round();
    // Unlike Unix's, Excel's times are in no zone.
    Some(Stamp {
        offset: None,
        ..unix(seconds)?
    })
}

fn unix(seconds: f64) -> Option<Stamp> {
    if !seconds.is_finite() {
        return None;
    }
    Some(Stamp {
        clock: DateTime::from_timestamp(seconds.floor() as i64, 0)?.naive_utc(),
        offset: Some(0),
        unit: Unit::Day,
        has_unknown_zone: false,
        lacks_year: false,
    })
}

/// Each kind of number has its own number of digits.
fn bare_number(text: &str) -> Option<Stamp> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    if !is_digits(whole) || !is_digits(fraction) {
        return None;
    }
    let number: f64 = format!("{whole}.{fraction}").parse().ok()?;
    let is_whole = fraction.bytes().all(|byte| byte == b'0');
    let compact = |pattern| {
        by_pattern(&format!("{}-{}", &whole[..4], &whole[4..]), pattern)
            .filter(Stamp::is_in_likely_year)
    };
    match whole.len() {
        4 if fraction.len() == 2 => by_pattern(text, "%Y.%m"),
        4 if is_whole => by_pattern(whole, "%Y"),
        5 if number < LATEST_LIKELY_EXCEL_DAY => excel(number),
        6 if is_whole => compact("%Y-%m"),
        8 if is_whole => compact("%Y-%m%d"),
        9 | 10 => unix(number),
        12 => compact("%Y-%m%d%H%M").or_else(|| unix(number / 1e3)),
        13 => unix(number / 1e3),
        14 => compact("%Y-%m%d%H%M%S"),
        16 => unix(number / 1e6),
        19 => unix(number / 1e9),
        _ => None,
    }
}

/// A date in words or with marks between its parts, and any time of day after it.
fn written(text: &str, format: &DateFormat) -> Option<Stamp> {
    let (date, clock) = clock_text::split(text);
    let has_clock = !clock.is_empty();
    let clock = if has_clock {
        clock_text::read(&clock)?
    } else {
        Clock::default()
    };
    // Most timestamps are ISO, and need no tokens.
    if let Some((day, Unit::Day)) = parse_label(date.trim_end_matches(['T', ' '])) {
        return Some(Stamp::at(day, Unit::Day, &clock));
    }
    let Written {
        mut tokens,
        first_digits,
        last_digits,
    } = date_words::read(date)?;
    tokens.extend(clock.year.map(Token::Year));
    // Syslog's `Mar 15 09:30:00` is a day, whereas a spreadsheet's `Mar-15` is a month.
    if let [Token::Month(month), Token::Small(day)] | [Token::Small(day), Token::Month(month)] =
        tokens[..]
        && has_clock
        && !date.contains(['-', '/', '\''])
    {
        return Some(Stamp {
            lacks_year: true,
            ..Stamp::at(latest_day(month, day)?, Unit::Day, &clock)
        });
    }
    // No year has one digit, as the parts of a version have.
    let year_digits = if *format == DateFormat::YearFirst {
        first_digits
    } else {
        last_digits
    };
    if year_digits == 1 && !tokens.iter().any(|token| matches!(token, Token::Year(_))) {
        return None;
    }
    let (date, unit) = date_of_tokens(&tokens, format)?;
    Some(Stamp::at(date, unit, &clock))
}

/// The latest such day that has begun anywhere on earth.
fn latest_day(month: u32, day: u32) -> Option<NaiveDate> {
    /// A 29th of February comes within so many years.
    const LEAP_YEARS_APART: i32 = 8;
    let now = SystemTime::now().duration_since(UNIX_EPOCH).ok()?;
    let tomorrow = unix(now.as_secs_f64())?.clock.date().succ_opt()?;
    (0..=LEAP_YEARS_APART)
        .filter_map(|back| NaiveDate::from_ymd_opt(tomorrow.year() - back, month, day))
        .find(|&date| date <= tomorrow)
}

/// Ten digits as in `2024040701`. Alone, they could as well be seconds since 1970.
pub const DAY_AND_HOUR: &str = "%Y%m%d%H";

/// The day of a cell that fits [`DAY_AND_HOUR`].
pub fn day_before_hour(text: &str) -> Option<NaiveDate> {
    if text.len() != "YYYYMMDDHH".len() || !is_digits(text) {
        return None;
    }
    let stamp = by_pattern(text, DAY_AND_HOUR).filter(Stamp::is_in_likely_year)?;
    Some(stamp.clock.date())
}

/// The first day of what the tokens name, and its length. `format` orders the small numbers.
fn date_of_tokens(tokens: &[Token], format: &DateFormat) -> Option<(NaiveDate, Unit)> {
    use Token::{Month, Part, Small, Year};
    let day = |year, month, day| Some((NaiveDate::from_ymd_opt(year, month, day)?, Unit::Day));
    let part = |year, unit, number: u32| match unit {
        Unit::Week => Some((
            NaiveDate::from_isoywd_opt(year, number, Weekday::Mon)?,
            unit,
        )),
        Unit::Quarter => Some((
            NaiveDate::from_ymd_opt(year, (number * 3).checked_sub(2)?, 1)?,
            unit,
        )),
        _ => Some((NaiveDate::from_ymd_opt(year, number, 1)?, unit)),
    };
    match (tokens, format) {
        (
            &[Year(y), Small(m) | Month(m), Small(d)]
            | &[Small(d), Month(m), Year(y)]
            | &[Month(m), Small(d), Year(y)],
            _,
        ) => day(y, m, d),
        (&[Small(y), Small(m) | Month(m), Small(d)], DateFormat::YearFirst) => {
            day(full_year(y), m, d)
        }
        (&[Small(d), Month(m), Small(y)] | &[Month(m), Small(d), Small(y)], _) => {
            day(full_year(y), m, d)
        }
        (&[Small(d), Small(m), Year(y)], DateFormat::DayFirst)
        | (&[Small(m), Small(d), Year(y)], DateFormat::MonthFirst) => day(y, m, d),
        (&[Small(d), Small(m), Small(y)], DateFormat::DayFirst)
        | (&[Small(m), Small(d), Small(y)], DateFormat::MonthFirst) => day(full_year(y), m, d),
        (&[Year(y), Month(m) | Small(m)] | &[Month(m) | Small(m), Year(y)], _) => {
            part(y, Unit::Month, m)
        }
        (&[Month(m), Small(y)], _) => part(full_year(y), Unit::Month, m),
        (&[Year(y), Part(unit, number)] | &[Part(unit, number), Year(y)], _) => {
            part(y, unit, number)
        }
        (&[Year(y), Part(Unit::Week, week), Small(weekday @ 1..=7)], _) => Some((
            part(y, Unit::Week, week)?.0 + Days::new(u64::from(weekday) - 1),
            Unit::Day,
        )),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str, format: &str) -> Option<String> {
        parse_date(text, &format.parse().unwrap())
            .map(|stamp| format!("{} {}", stamp.local(None), stamp.unit))
    }

    #[test]
    fn spellings_of_one_day() {
        for text in [
            "2024-03-05",
            "2024/3/5",
            "5 March 2024",
            "Mar 5th, 2024",
            "05-Mar-24",
            "Tue, 5 Mar 2024",
            "5. März 2024",
            "20240305",
            "45356",
            "1709596800",
            "1709596800000",
            "2024-W10-2",
            "2024年3月5日",
        ] {
            assert_eq!(
                read(text, "iso").as_deref(),
                Some("2024-03-05 00:00:00 day"),
                "{text}"
            );
        }
        for (text, format) in [
            ("05/03/2024", "dmy"),
            ("3/5/24", "MM/DD/YY"),
            ("24.03.05", "ymd"),
            ("065-2024", "%j-%Y"),
        ] {
            assert_eq!(
                read(text, format).as_deref(),
                Some("2024-03-05 00:00:00 day"),
                "{text}"
            );
            assert_eq!(read(text, "iso"), None, "{text}");
        }
    }

    #[test]
    fn coarser_units_and_clock_times() {
        for (text, expected) in [
            ("2024-03", "2024-03-01 00:00:00 month"),
            ("Mar-24", "2024-03-01 00:00:00 month"),
            ("03/2024", "2024-03-01 00:00:00 month"),
            ("2024-W11", "2024-03-11 00:00:00 week"),
            ("2024Q2", "2024-04-01 00:00:00 quarter"),
            ("Q2 2024", "2024-04-01 00:00:00 quarter"),
            ("1972.0", "1972-01-01 00:00:00 year"),
            ("45356.75", "2024-03-05 18:00:00 day"),
            ("2024-03-05T23:30:01.250-05:00", "2024-03-05 23:30:01 day"),
            ("Mar 5, 2024 12:30 AM", "2024-03-05 00:30:00 day"),
            ("Tue Mar 5 13:30:00 UTC 2024", "2024-03-05 13:30:00 day"),
        ] {
            assert_eq!(read(text, "iso").as_deref(), Some(expected), "{text}");
        }
        for text in [
            "2024-02-30",
            "09:58:11",
            "7",
            "13/13/2024",
            "may",
            "2024-03-05 25:00",
            "536365",
        ] {
            assert_eq!(read(text, "dmy"), None, "{text}");
        }
    }

    const LOG_STAMPS: [&str; 16] = [
        "Mar 5, 2024 @ 13:55:36.000",
        "[05/Mar/2024:13:55:36 -0700]",
        "05/Mar/2024:13:55:36 +0000",
        "[Tue Mar 05 13:55:36.123456 2024]",
        "2024/03/05 13:55:36",
        "Tue, 05 Mar 2024 13:55:36 +0100 (CET)",
        "2024-03-05 13:55:36,123",
        "2024-03-05 13:55:36.123456789 +0000 UTC m=+0.000012",
        "2024-03-05T13:55:36.123+01:00[Europe/Berlin]",
        "Mar 05, 2024 1:55:36 PM",
        "05-MAR-24 01.55.36.123000 PM",
        "2024-03-05-13.55.36.123000",
        "2024:03:05 13:55:36",
        "2024-03-05_13-55-36",
        "20240305T135536Z",
        "20240305 13:55:36",
    ];

    #[test]
    fn stamps_of_logs() {
        for text in LOG_STAMPS {
            let expected = Some("2024-03-05 13:55:36 day");
            assert_eq!(read(text, "iso").as_deref(), expected, "{text}");
        }
        for text in ["20240305-135536", "2024-03-05-01", "[2024]", "a@b"] {
            assert_eq!(read(text, "iso"), None, "{text}");
        }
    }

    proptest::proptest! {
        #![proptest_config(proptest::test_runner::Config {
            cases: 5000,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..Default::default()
        })]

        #[test]
        fn mutated_stamps_never_panic(
            stamp in proptest::sample::select([&LOG_STAMPS[..], &["Mar  5 13:55:36", "2024030513"]].concat()),
            edits in proptest::collection::vec((0..60usize, 0..4usize, "[-+:./@ 0-9TZQWhé年İ٣\\[\\]]{0,4}"), 1..4),
        ) {
            let mut letters: Vec<char> = stamp.chars().collect();
            for (at, dropped, added) in edits {
                let at = at % (letters.len() + 1);
                letters.splice(at..letters.len().min(at + dropped), added.chars());
            }
            let text: String = letters.into_iter().collect();
            day_before_hour(&text);
            for format in ["iso", "dmy", "mdy", "ymd", "excel", "unix", DAY_AND_HOUR] {
                read(&text, format);
            }
        }
    }

    #[test]
    fn a_zone_moves_only_times_that_state_their_own() {
        let local = |text| {
            parse_date(text, &DateFormat::Unambiguous)
                .unwrap()
                .local(Zone::named("Europe/Berlin").as_ref())
                .to_string()
        };
        assert_eq!(local("2024-03-31T23:30:00Z"), "2024-04-01 01:30:00");
        assert_eq!(local("2024-03-31 23:30:00"), "2024-03-31 23:30:00");
    }

    #[test]
    fn any_day_reads_back_from_any_common_pattern() {
        let mut rng = fastrand::Rng::with_seed(7);
        for _ in 0..300 {
            let time = DateTime::from_timestamp(rng.i64(400_000_000..3_000_000_000), 0)
                .unwrap()
                .naive_utc();
            for (pattern, format) in [
                ("%F %T", "iso"),
                ("%-d/%-m/%y %-I:%M:%S %p", "dmy"),
                ("%m-%d-%Y %T", "mdy"),
                ("%A, %B %-d, %Y at %T", "iso"),
                ("%s", "iso"),
            ] {
                assert_eq!(
                    read(&time.and_utc().format(pattern).to_string(), format),
                    Some(format!("{time} day")),
                    "{pattern}"
                );
            }
        }
    }
}
