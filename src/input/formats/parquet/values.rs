//! A value of each of Parquet's types as the text that a CSV file would have.

use std::borrow::Cow;

use chrono::{DateTime, Datelike, NaiveDate, NaiveTime, TimeDelta, Utc};
use parquet::basic::{LogicalType, TimeUnit, Type as Physical};
use parquet::record::Field;
use parquet::schema::types::Type;

use super::metadata::Times;
use crate::model::{Span, Unit};

/// What the record reader leaves out about a column's type.
#[derive(Clone, Default)]
pub struct Spelling {
    logical: Option<LogicalType>,
    /// Whether its timestamps are in UTC, and not on a clock that is unknown.
    is_instant: bool,
    times: Option<Times>,
}

fn hexadecimal(bytes: &[u8]) -> String {
    let halves = bytes.iter().flat_map(|byte| [byte >> 4, byte & 0xf]);
    halves
        .filter_map(|half| char::from_digit(half.into(), 16))
        .collect()
}

impl Spelling {
    pub fn of(field: &Type, times: Option<Times>) -> Self {
        // A list's items and a map's values are its last leaf.
        if field.is_group() {
            return field
                .get_fields()
                .last()
                .map_or_else(Self::default, |inner| Self::of(inner, None));
        }
        let logical = field.get_basic_info().logical_type_ref().cloned();
        let is_instant = match &logical {
            Some(LogicalType::Timestamp(time)) => time.is_adjusted_to_u_t_c,
            // Without a logical type, as in Spark's INT96, a timestamp is an instant.
            _ => matches!(field.get_physical_type(), Physical::INT96 | Physical::INT64),
        };
        Self {
            logical,
            is_instant,
            times,
        }
    }

    pub fn text<'a>(&self, field: &'a Field) -> Cow<'a, str> {
        match field {
            Field::Null => "".into(),
            Field::Str(text) => text.into(),
            _ => self
                .spelt(field)
                .map_or("a time out of range".into(), Cow::Owned),
        }
    }

    /// None for a time that is out of range.
    fn spelt(&self, field: &Field) -> Option<String> {
        let list = |items: Vec<String>| {
            serde_json::Value::from_iter(items.into_iter().filter(|item| !item.is_empty()))
                .to_string()
        };
        Some(match field {
            Field::Bytes(bytes) => self.bytes(bytes.data()),
            Field::Float(number) => number.to_string(),
            Field::Double(number) => number.to_string(),
            // The crate writes a point even where no digit follows it.
            Field::Decimal(_) => field.to_string().trim_end_matches('.').to_owned(),
            Field::Date(days) => NaiveDate::from_epoch_days(*days)?.to_string(),
            Field::TimeMillis(count) => {
                (NaiveTime::MIN + TimeDelta::milliseconds((*count).into())).to_string()
            }
            Field::TimeMicros(count) => {
                (NaiveTime::MIN + TimeDelta::microseconds(*count)).to_string()
            }
            Field::TimestampMillis(count) => self.time(DateTime::from_timestamp_millis(*count)?),
            Field::TimestampMicros(count) => self.time(DateTime::from_timestamp_micros(*count)?),
            Field::Long(count) => self.long(*count)?,
            Field::ListInternal(items) => {
                let item = |item: &Field| self.text(item).into_owned();
                list(items.elements().iter().map(item).collect())
            }
            Field::MapInternal(map) => {
                let entry = |(key, value): &(Field, Field)| {
                    format!("{}: {}", Self::default().text(key), self.text(value))
                };
                list(map.entries().iter().map(entry).collect())
            }
            other => other.to_string(),
        })
    }

    /// Bytes that are no text are spelt out, so that those that differ stay different.
    fn bytes(&self, bytes: &[u8]) -> String {
        const UUID_GROUPS: [std::ops::Range<usize>; 5] = [0..4, 4..6, 6..8, 8..10, 10..16];
        if self.logical == Some(LogicalType::Uuid) && bytes.len() == 16 {
            return UUID_GROUPS
                .map(|group| hexadecimal(&bytes[group]))
                .join("-");
        }
        let is_binary = |letter: char| letter.is_control() && !letter.is_whitespace();
        match str::from_utf8(bytes) {
            Ok(text) if !text.contains(is_binary) => text.to_owned(),
            _ => format!("0x{}", hexadecimal(bytes)),
        }
    }

    /// The record reader gives times in nanoseconds, and the periods of pandas, as plain integers.
    fn long(&self, count: i64) -> Option<String> {
        Some(match (&self.logical, &self.times) {
            (Some(LogicalType::Timestamp(time)), _) if time.unit == TimeUnit::NANOS => {
                self.time(DateTime::from_timestamp_nanos(count))
            }
            (Some(LogicalType::Time(time)), _) if time.unit == TimeUnit::NANOS => {
                (NaiveTime::MIN + TimeDelta::nanoseconds(count)).to_string()
            }
            (_, Some(Times::Periods(unit))) => period(count, *unit)?,
            _ => count.to_string(),
        })
    }

    fn time(&self, time: DateTime<Utc>) -> String {
        const WITH_OFFSET: &str = "%Y-%m-%d %H:%M:%S%:z";
        match &self.times {
            Some(Times::Zone(zone)) => zone
                .clock_at(time.naive_utc())
                .format(WITH_OFFSET)
                .to_string(),
            Some(Times::Offset(offset)) => {
                time.with_timezone(offset).format(WITH_OFFSET).to_string()
            }
            _ if self.is_instant => format!("{}Z", time.naive_utc()),
            _ => time.naive_utc().to_string(),
        }
    }
}

/// pandas counts periods from the one that begins 1970, and weeks from the one before that.
fn period(ordinal: i64, unit: Unit) -> Option<String> {
    /// Other years are taken for damage, and not for periods.
    const LIKELY_YEARS: std::ops::RangeInclusive<i32> = 1000..=2999;

    let ordinal = i32::try_from(ordinal).ok()?;
    let month = |months: i32| {
        NaiveDate::from_ymd_opt(
            1970 + months.div_euclid(12),
            months.rem_euclid(12) as u32 + 1,
            1,
        )
    };
    let day = match unit {
        Unit::Day => NaiveDate::from_epoch_days(ordinal),
        Unit::Week => NaiveDate::from_epoch_days(ordinal.checked_sub(1)?.checked_mul(7)?),
        Unit::Month => month(ordinal),
        Unit::Quarter => month(ordinal.checked_mul(3)?),
        Unit::Year => month(ordinal.checked_mul(12)?),
    };
    let is_likely = |day: &NaiveDate| LIKELY_YEARS.contains(&day.year());
    Some(Span::of_unit(day.filter(is_likely)?, unit).label)
}
