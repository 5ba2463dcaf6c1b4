//! How time is cut into periods, and how periods are named.

use std::{fmt, ops::RangeInclusive, str::FromStr};

use chrono::{Datelike, Days, Months, NaiveDate, NaiveTime, Weekday};

super::named_enum! {
    /// A length of calendar time, from fine to coarse.
    Unit {
        Day = "day",
        Week = "week",
        Month = "month",
        Quarter = "quarter",
        Year = "year",
    }
}

impl Unit {
    /// The first day of the unit that holds `date`. Weeks start on Monday.
    pub fn floor(self, date: NaiveDate) -> NaiveDate {
        match self {
            Self::Day => date,
            Self::Week => date - Days::new(date.weekday().num_days_from_monday().into()),
            _ => date - Days::new(date.day0().into()) - Months::new(date.month0() % self.size()),
        }
    }

    /// The length in days, or in months where months make up the unit.
    fn size(self) -> u32 {
        match self {
            Self::Day | Self::Month => 1,
            Self::Week => 7,
            Self::Quarter => 3,
            Self::Year => 12,
        }
    }

    fn label(self, start: NaiveDate) -> String {
        match self {
            Self::Day => start.to_string(),
            Self::Week => start.format("%G-W%V").to_string(),
            Self::Month => start.format("%Y-%m").to_string(),
            Self::Quarter => format!("{}-Q{}", start.year(), start.quarter()),
            Self::Year => start.year().to_string(),
        }
    }
}

/// The days of one period, both ends included, and its name.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub start: NaiveDate,
    /// None for whole days.
    pub hours: Option<Hours>,
    pub end: NaiveDate,
    pub label: String,
    /// False where the periods only have an order, and the dates merely keep it.
    pub dated: bool,
}

/// The times of day at which a period starts on its first day, and ends on its last. Both are
/// included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hours {
    pub first: NaiveTime,
    pub last: NaiveTime,
}

impl Span {
    /// The period of `count` units that holds `date`, on a grid that passes through `origin`.
    pub fn containing(date: NaiveDate, count: u32, unit: Unit, origin: NaiveDate) -> Self {
        let origin = unit.floor(origin);
        let size = count * unit.size();
        let (start, next) = if unit <= Unit::Week {
            let behind = (date - origin).num_days().rem_euclid(size.into());
            let start = date - Days::new(behind as u64);
            (start, start + Days::new(size.into()))
        } else {
            let behind = (month_number(date) - month_number(origin)).rem_euclid(size as i32);
            let start = Unit::Month.floor(date) - Months::new(behind as u32);
            (start, start + Months::new(size))
        };
        Self::between(start, next - Days::new(1))
    }

    pub fn of_unit(date: NaiveDate, unit: Unit) -> Self {
        Self::containing(date, 1, unit, date)
    }

    /// Named by its unit where it is exactly one, and otherwise by its ends.
    pub fn between(start: NaiveDate, end: NaiveDate) -> Self {
        let unit = Self::coarsest_unit(start, end);
        let first = unit.label(start);
        let last = unit.label(unit.floor(end));
        let label = if first == last {
            first
        } else {
            format!("{first}..{last}")
        };
        Self {
            start,
            hours: None,
            end,
            label,
            dated: true,
        }
    }

    fn coarsest_unit(start: NaiveDate, end: NaiveDate) -> Unit {
        let fits = |unit: &Unit| unit.floor(start) == start && unit.floor(end + Days::new(1)) > end;
        if let Some(unit) = [Unit::Year, Unit::Quarter, Unit::Month]
            .into_iter()
            .find(fits)
        {
            return unit;
        }
        // Several weeks read better as dates than as a range of week numbers.
        let is_one_week = fits(&Unit::Week) && (end - start).num_days() == 6;
        if is_one_week { Unit::Week } else { Unit::Day }
    }

    /// The unit that the span is exactly one of.
    pub fn unit(&self) -> Option<Unit> {
        let unit = Self::coarsest_unit(self.start, self.end);
        (self.dated && self.hours.is_none() && unit.floor(self.end) == self.start).then_some(unit)
    }

    /// A period without dates. It stands on day `number` after 1970-01-01, so that it sorts.
    pub fn numbered(number: u32, label: String) -> Self {
        let day = NaiveDate::default() + Days::new(number.min(Self::MAX_NUMBER).into());
        Self {
            start: day,
            hours: None,
            end: day,
            label,
            dated: false,
        }
    }

    /// Keeps the placeholder dates within four-digit years.
    pub const MAX_NUMBER: u32 = 2_900_000;

    /// The period so many steps on, of `days` each, or else of as many months as this one has.
    pub fn later(&self, steps: usize, days: Option<u64>) -> Self {
        if !self.dated {
            return Self::numbered(self.number(), format!("{} + {steps}", self.label));
        }
        let own_months = (month_number(self.end) - month_number(self.start) + 1) as u32;
        let months = Months::new(own_months * steps as u32);
        let moved = |date: NaiveDate| match days {
            Some(days) => date.checked_add_days(Days::new(days * steps as u64)),
            None => date.checked_add_months(months),
        };
        match (moved(self.start), moved(self.end + Days::new(1))) {
            (Some(start), Some(next)) => Self::between(start, next - Days::new(1)),
            // The calendar ends before that.
            _ => self.clone(),
        }
    }

    /// For sentences: a range of days goes by its first.
    pub fn short_label(&self) -> &str {
        match self.label.split_once("..") {
            Some((first, _)) if self.dated => first,
            _ => &self.label,
        }
    }

    /// The number that [`Self::numbered`] was given.
    pub fn number(&self) -> u32 {
        (self.start - NaiveDate::default()).num_days().max(0) as u32
    }

    pub fn days(&self) -> i64 {
        (self.end - self.start).num_days() + 1
    }

    pub fn all_seconds(&self) -> RangeInclusive<i64> {
        self.first_second()..=self.last_second()
    }

    pub fn lies_within(&self, seconds: &RangeInclusive<i64>) -> bool {
        seconds.contains(&self.first_second()) && seconds.contains(&self.last_second())
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        self.first_second() <= other.last_second() && other.first_second() <= self.last_second()
    }
}

impl FromStr for Span {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let wrong = || {
            format!(
                "`{text}` names no period; write 2024, 2024-Q1, 2024-03, 2024-W11, 2024-03-15, \
                 or a range such as 2024-03-01..2024-03-14"
            )
        };
        let one = |label: &str| {
            let days = parse_label(label.trim()).map(|(start, unit)| Self::of_unit(start, unit));
            days.or_else(|| Self::of_clock_label(label))
        };
        if let Some(span) = one(text) {
            return Ok(span);
        }
        let (first, last) = ["..", " to ", "/", "_"]
            .iter()
            .find_map(|mark| text.split_once(mark))
            .ok_or_else(wrong)?;
        let (first, last) = one(first)
            .zip(one(last))
            .filter(|(first, last)| first.first_second() <= last.first_second())
            .ok_or_else(wrong)?;
        if first.hours.is_some() || last.hours.is_some() {
            let seconds = last.last_second() - first.first_second() + 1;
            return Ok(Self {
                label: format!("{first}..{last}"),
                ..Self::of_seconds(first.first_second(), seconds)
            });
        }
        Ok(Self::between(first.start, last.end))
    }
}

super::serde_as_text!(Span);

impl fmt::Display for Span {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.label)
    }
}

/// Months since the start of year 0, so that two can be subtracted.
pub fn month_number(date: NaiveDate) -> i32 {
    date.year() * 12 + date.month0() as i32
}

/// Reads `2024`, `2024Q1`, `2024-03`, `2024-W11` or `2024-03-15` as a first day and a unit.
pub fn parse_label(text: &str) -> Option<(NaiveDate, Unit)> {
    /// Four digits below this are a code with leading zeros rather than a year.
    const FIRST_YEAR: u32 = 1000;
    let (year, rest) = text.split_at_checked(4)?;
    let year = parse_digits(year).filter(|&year| year >= FIRST_YEAR)? as i32;
    let first_of = |month: u32| NaiveDate::from_ymd_opt(year, month, 1);
    if rest.is_empty() {
        return Some((first_of(1)?, Unit::Year));
    }
    let after_separator = rest.strip_prefix(['-', ' ', '/']);
    let part = after_separator.unwrap_or(rest);
    if let Some(quarter) = part.strip_prefix(['Q', 'q']) {
        let quarter = parse_digits(quarter).filter(|quarter| (1..=4).contains(quarter))?;
        return Some((first_of(quarter * 3 - 2)?, Unit::Quarter));
    }
    if let Some(week) = part.strip_prefix(['W', 'w']) {
        let monday = NaiveDate::from_isoywd_opt(year, parse_digits(week)?, Weekday::Mon)?;
        return Some((monday, Unit::Week));
    }
    if let Some(month) = part.strip_prefix(['M', 'm']) {
        return Some((first_of(parse_digits(month)?)?, Unit::Month));
    }
    // Without a letter the separator is needed, or `20241` would be a month.
    let part = after_separator?;
    if let Some((month, day)) = part.split_once('-') {
        let date = NaiveDate::from_ymd_opt(year, parse_digits(month)?, parse_digits(day)?)?;
        return Some((date, Unit::Day));
    }
    Some((first_of(parse_digits(part)?)?, Unit::Month))
}

/// Unlike `parse`, this takes no `+`.
fn parse_digits(text: &str) -> Option<u32> {
    if !text.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    text.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn day(text: &str) -> NaiveDate {
        text.parse().unwrap()
    }

    #[test]
    fn multiples_count_from_the_origin_in_both_directions() {
        let label =
            |date, count, unit| Span::containing(day(date), count, unit, day("2024-01-03")).label;
        assert_eq!(label("2024-01-15", 2, Unit::Week), "2024-01-15..2024-01-28");
        assert_eq!(label("2023-12-31", 2, Unit::Week), "2023-12-18..2023-12-31");
        assert_eq!(label("2024-01-13", 10, Unit::Day), "2024-01-13..2024-01-22");
        assert_eq!(label("2023-12-09", 2, Unit::Month), "2023-11..2023-12");
        assert_eq!(label("2024-12-30", 1, Unit::Week), "2025-W01");
        assert_eq!(label("2024-06-30", 1, Unit::Quarter), "2024-Q2");
    }

    #[test]
    fn labels_give_their_days_and_read_back() {
        for (text, start, end) in [
            ("2024-02", "2024-02-01", "2024-02-29"),
            ("2024-W11", "2024-03-11", "2024-03-17"),
            ("2024Q1", "2024-01-01", "2024-03-31"),
            ("1972", "1972-01-01", "1972-12-31"),
            ("2024-03-01/2024-03-14", "2024-03-01", "2024-03-14"),
        ] {
            let span: Span = text.parse().unwrap();
            assert_eq!((span.start, span.end), (day(start), day(end)));
            assert_eq!(span.label.parse(), Ok(span));
        }
        for text in [
            "2024-13",
            "2024-W54",
            "2024Q5",
            "March",
            "2024-03..2023-01",
            "20240",
        ] {
            assert!(text.parse::<Span>().is_err(), "{text}");
        }
    }
}
