//! The days on which transactions lie.

use std::collections::BTreeMap;

use chrono::{Days, NaiveDate};

use crate::model::{DAY_SECONDS, Transactions};
use crate::support::words;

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

/// Such as `695 transactions of 27 days (2024-01-01 to 2024-01-27)`; None for no days.
pub fn describe(days: &ByDay) -> Option<String> {
    let first = date_of(*days.keys().next()?);
    let last = date_of(*days.keys().next_back()?);
    let transactions = words::counted(days.values().sum::<u64>(), "transaction");
    Some(if first == last {
        format!("{transactions} of {first}")
    } else {
        format!(
            "{transactions} of {} ({first} to {last})",
            words::counted(days.len(), "day")
        )
    })
}
