//! The days on which transactions lie.

use std::collections::BTreeMap;

use chrono::{Days, NaiveDate};

use crate::model::{DAY_SECONDS, DaysSummary, Transactions};

/// By day since 1970, a number of transactions.
pub type ByDay = BTreeMap<i64, u64>;

pub fn day_of(time: i64) -> i64 {
    time.div_euclid(DAY_SECONDS)
}

pub fn number_of(date: NaiveDate) -> i64 {
    (date - NaiveDate::default()).num_days()
}

pub fn date_of(day: i64) -> NaiveDate {
    let distance = Days::new(day.unsigned_abs());
    if day < 0 {
        NaiveDate::default() - distance
    } else {
        NaiveDate::default() + distance
    }
}

/// Transactions without a time are not counted.
pub fn by_day(transactions: &Transactions) -> ByDay {
    let mut days = ByDay::new();
    for row in transactions.iter() {
        if let Some(time) = row.time {
            *days.entry(day_of(time)).or_default() += u64::from(row.facts.count);
        }
    }
    days
}

/// None for no days.
pub fn summary(days: &ByDay) -> Option<DaysSummary> {
    Some(DaysSummary {
        first: date_of(*days.keys().next()?),
        last: date_of(*days.keys().next_back()?),
        days: days.len(),
        transactions: days.values().sum(),
    })
}
