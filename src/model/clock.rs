//! Periods shorter than a day: minutes, hours, and single moments.

use chrono::{DateTime, NaiveDate, NaiveDateTime, NaiveTime, Timelike};

use super::{Hours, Span};

pub const MINUTE_SECONDS: u32 = 60;
pub const HOUR_SECONDS: u32 = 3600;
pub const DAY_SECONDS: i64 = 86_400;

/// A time as seconds since 1970, on the data's own clock.
pub fn seconds_of(time: NaiveDateTime) -> i64 {
    time.and_utc().timestamp()
}

pub fn time_at(seconds: i64) -> NaiveDateTime {
    DateTime::from_timestamp(seconds, 0)
        .unwrap_or_default()
        .naive_utc()
}

impl Span {
    /// So many seconds from this one on. It is named by its start.
    pub fn of_seconds(first: i64, length: i64) -> Self {
        let start = time_at(first);
        let end = time_at(first + length - 1);
        let format = if start.second() == 0 {
            "%Y-%m-%d %H:%M"
        } else {
            "%Y-%m-%d %H:%M:%S"
        };
        Self {
            start: start.date(),
            hours: Some(Hours {
                first: start.time(),
                last: end.time(),
            }),
            end: end.date(),
            label: start.format(format).to_string(),
            dated: true,
        }
    }

    /// The period of `length` seconds that holds `time`, on a grid through midnight of `origin`.
    pub fn around(time: i64, length: u32, origin: NaiveDate) -> Self {
        let behind = (time - seconds_of(origin.into())).rem_euclid(length.into());
        Self::of_seconds(time - behind, length.into())
    }

    /// Reads `2024-03-15 10:30` as that minute, and `2024-03-15 10:30:05` as that second.
    pub(super) fn of_clock_label(text: &str) -> Option<Self> {
        let text = text.trim().replace('T', " ");
        let read = |format: &str, length: i64| {
            Some(Self::of_seconds(
                seconds_of(NaiveDateTime::parse_from_str(&text, format).ok()?),
                length,
            ))
        };
        read("%Y-%m-%d %H:%M", MINUTE_SECONDS.into()).or_else(|| read("%Y-%m-%d %H:%M:%S", 1))
    }

    /// When it starts, in seconds since 1970 on the data's own clock.
    pub fn first_second(&self) -> i64 {
        seconds_of(
            self.start
                .and_time(self.hours.map_or(NaiveTime::MIN, |hours| hours.first)),
        )
    }

    pub fn last_second(&self) -> i64 {
        match self.hours {
            Some(hours) => seconds_of(self.end.and_time(hours.last)),
            None => seconds_of(self.end.into()) + DAY_SECONDS - 1,
        }
    }

    pub fn seconds(&self) -> i64 {
        self.last_second() - self.first_second() + 1
    }

    pub fn holds(&self, time: i64) -> bool {
        (self.first_second()..=self.last_second()).contains(&time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grid_of_minutes_runs_on_over_midnight() {
        let origin = NaiveDate::from_ymd_opt(2024, 3, 1).unwrap();
        let around = |time: &str, length| {
            Span::around(time.parse::<Span>().unwrap().first_second(), length, origin)
        };
        assert_eq!(around("2024-03-01 10:44:59", 900).label, "2024-03-01 10:30");
        // 205 periods of 7 minutes end at 23:55.
        let late = around("2024-03-02 00:01", 420);
        assert_eq!(
            (
                late.label.as_str(),
                late.end.to_string().as_str(),
                late.seconds()
            ),
            ("2024-03-01 23:55", "2024-03-02", 420)
        );
        assert!(
            late.overlaps(&"2024-03-02".parse().unwrap())
                && !late.overlaps(&around("2024-03-02 00:02", 420))
        );
    }
}
