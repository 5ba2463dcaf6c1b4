//! The length of periods, as a user states it.

use std::{fmt, str::FromStr};

use super::{HOUR_SECONDS, MINUTE_SECONDS, Unit};

/// More units to a period are surely a slip.
const MOST_UNITS: u32 = 1000;

/// The rule that assigns a transaction to its period.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Every {
    Calendar(u32, Unit),
    /// So many seconds, which are whole minutes.
    Clock(u32),
    Rows(u32),
    /// Each value of the time column, such as a survey wave.
    Value,
}

impl FromStr for Every {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim().to_lowercase();
        Self::parse(&text).ok_or_else(|| {
            format!(
                "`{text}` is no period length; use minute, hour, day, week, month, quarter, year, \
                 a multiple such as 15min or 2w, 5000rows, or value"
            )
        })
    }
}

impl Every {
    /// Reads a word in lower case, with or without a count before it.
    fn parse(text: &str) -> Option<Self> {
        let digits = text.bytes().take_while(u8::is_ascii_digit).count();
        let (number, word) = text.split_at(digits);
        let has_count = !number.is_empty();
        let count: u32 = if has_count { number.parse().ok()? } else { 1 };
        if count == 0 {
            return None;
        }
        match word.trim().trim_end_matches('s') {
            "value" if !has_count => Some(Self::Value),
            "row" if has_count => Some(Self::Rows(count)),
            _ if count > MOST_UNITS => None,
            "min" | "minute" => Some(Self::Clock(count * MINUTE_SECONDS)),
            "h" | "hour" | "hourly" => Some(Self::Clock(count * HOUR_SECONDS)),
            "d" | "day" | "daily" => Some(Self::Calendar(count, Unit::Day)),
            "w" | "week" | "weekly" => Some(Self::Calendar(count, Unit::Week)),
            "m" | "month" | "monthly" => Some(Self::Calendar(count, Unit::Month)),
            "q" | "quarter" | "quarterly" => Some(Self::Calendar(count, Unit::Quarter)),
            "y" | "year" | "yearly" => Some(Self::Calendar(count, Unit::Year)),
            _ => None,
        }
    }
}

impl fmt::Display for Every {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Calendar(1, unit) => write!(out, "{unit}"),
            Self::Calendar(count, unit) => write!(out, "{count}{}", &unit.to_string()[..1]),
            Self::Clock(MINUTE_SECONDS) => out.write_str("minute"),
            Self::Clock(HOUR_SECONDS) => out.write_str("hour"),
            Self::Clock(seconds) if seconds.is_multiple_of(HOUR_SECONDS) => {
                write!(out, "{}h", seconds / HOUR_SECONDS)
            }
            Self::Clock(seconds) => write!(out, "{}min", seconds / MINUTE_SECONDS),
            Self::Rows(count) => write!(out, "{count}rows"),
            Self::Value => out.write_str("value"),
        }
    }
}

super::serde_as_text!(Every);
