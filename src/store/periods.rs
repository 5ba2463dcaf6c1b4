//! The PERIOD table and the counts kept beside it.

use std::collections::BTreeMap;

use chrono::{NaiveDate, NaiveTime, TimeDelta};
use rusqlite::types::Type;
use rusqlite::{Row, params};

use super::Store;
use super::bulk::integer;
use crate::model::{
    AttributeId, DAY_SECONDS, Hours, ItemId, Kept, Period, PeriodId, Span, partial_periods,
    periods_before_strays, real_last_day,
};
use crate::support::error::Result;

/// Everything about a period but its rules and its transactions.
#[derive(Clone, Debug)]
pub struct NewPeriod {
    pub span: Span,
    pub transactions: u32,
    pub covered: Option<(NaiveDate, NaiveDate)>,
    pub kept: Kept,
    pub rules: u32,
    pub min_count: Option<u32>,
    pub raised: bool,
    pub rounded: bool,
    pub answered: Vec<(AttributeId, u32)>,
    pub item_counts: Vec<(ItemId, u32)>,
}

/// The day in a column that holds `2024-03-15` or `2024-03-15 10:30:00`.
fn date(row: &Row<'_>, column: &str) -> rusqlite::Result<NaiveDate> {
    let text: String = row.get(column)?;
    let day = text.split(' ').next().unwrap_or_default();
    day.parse()
        .map_err(|error| rusqlite::Error::FromSqlConversionFailure(0, Type::Text, Box::new(error)))
}

/// None for a whole day.
fn time(row: &Row<'_>, column: &str) -> rusqlite::Result<Option<NaiveTime>> {
    let text: String = row.get(column)?;
    Ok(text.split_once(' ').and_then(|(_, time)| time.parse().ok()))
}

fn read_span(row: &Row<'_>) -> rusqlite::Result<Span> {
    let times = time(row, "pstart")?.zip(time(row, "pend")?);
    Ok(Span {
        start: date(row, "pstart")?,
        hours: times.map(|(first, last)| Hours { first, last }),
        end: date(row, "pend")?,
        label: row.get("label")?,
        dated: row.get("dated")?,
    })
}

/// Leaves `answered` empty, which stands in another table.
fn read_period(row: &Row<'_>) -> rusqlite::Result<Period> {
    Ok(Period {
        id: row.get("period_id")?,
        span: read_span(row)?,
        transactions: row.get("transactions")?,
        kept: row.get("kept")?,
        rules: row.get("rules")?,
        min_count: row.get("min_count")?,
        covered: date(row, "first_day").ok().zip(date(row, "last_day").ok()),
        partial: row.get("partial")?,
        answered: Vec::new(),
    })
}

impl Store {
    /// All periods, in time order.
    pub fn periods(&self) -> Result<Vec<Period>> {
        let mut periods = self.all("SELECT * FROM PERIOD ORDER BY pstart", [], read_period)?;
        for period in &mut periods {
            let sql = "SELECT attribute_id, answered FROM answer_count WHERE period_id = ?";
            period.answered = self.all(sql, [period.id], |row| Ok((row.get(0)?, row.get(1)?)))?;
        }
        Ok(periods)
    }

    /// Adds a period, or with an `id` empties that one of its counts and describes it anew.
    pub fn put_period(&self, id: Option<PeriodId>, period: &NewPeriod) -> Result<PeriodId> {
        if let Some(id) = id {
            self.drop_counts(id)?;
        }
        let NewPeriod { span, covered, .. } = period;
        let (first_day, last_day) = covered
            .map(|(first, last)| (first.to_string(), last.to_string()))
            .unzip();
        let (start, end) = match span.hours {
            Some(hours) => (
                span.start.and_time(hours.first).to_string(),
                span.end.and_time(hours.last).to_string(),
            ),
            None => (span.start.to_string(), span.end.to_string()),
        };
        let id: PeriodId = self.one(
            job_sql!("put_period"),
            params![
                id,
                start,
                end,
                span.label,
                period.transactions,
                span.dated,
                first_day,
                last_day,
                period.kept,
                period.rules,
                period.min_count,
                period.raised,
                period.rounded
            ],
        )?;
        let answers = period
            .answered
            .iter()
            .map(|&(attribute, count)| [id.0, attribute.0, count].map(integer));
        self.insert_all("answer_count (period_id, attribute_id, answered)", answers)?;
        let counts = period
            .item_counts
            .iter()
            .map(|&(item, count)| [id.0, item.0, count].map(integer));
        self.insert_all("item_count (period_id, item_id, count)", counts)?;
        Ok(id)
    }

    pub(super) fn drop_counts(&self, id: PeriodId) -> Result<()> {
        for table in [
            "RHISTORY",
            "supplied_count",
            "answer_count",
            "item_count",
            "recount",
            "rule_answer",
            "rule_weight",
            "item_weight",
        ] {
            self.execute(&format!("DELETE FROM {table} WHERE period_id = ?"), [id])?;
        }
        Ok(())
    }

    /// In items, body and head together.
    pub fn longest_rule(&self) -> Result<u32> {
        self.one("SELECT max(size) + 1 FROM body", [])
    }

    /// Takes a few rows that are dated well after the period's others out of the days it covers.
    fn end_before_strays(&self, period: &mut Period) -> Result<()> {
        let Some((_, last)) = period.covered.as_mut().filter(|_| period.kept == Kept::All) else {
            return Ok(());
        };
        let mut days: BTreeMap<i64, u64> = BTreeMap::new();
        self.visit_transactions(period.id, |row| {
            if let Some(time) = row.time {
                *days.entry(time.div_euclid(DAY_SECONDS)).or_default() +=
                    u64::from(row.facts.count);
            }
        })?;
        let latest = days.keys().next_back().copied();
        if let Some((latest, real)) = latest.zip(real_last_day(days)) {
            *last -= TimeDelta::days(latest - real);
        }
        Ok(())
    }

    /// Ends every change to the data: marks partial periods, and outdates earlier results.
    pub fn finish_data_change(&self) -> Result<()> {
        let mut periods = self.periods()?;
        let real = periods_before_strays(&periods);
        if let Some(last) = periods[..real].last_mut() {
            self.end_before_strays(last)?;
        }
        for (period, partial) in periods.iter().zip(partial_periods(&periods)) {
            if period.partial != partial {
                let sql = "UPDATE PERIOD SET partial = ? WHERE period_id = ?";
                self.execute(sql, params![partial, period.id])?;
            }
        }
        self.execute("UPDATE store_info SET revision = revision + 1", [])?;
        self.drop_early_rows()?;
        self.refresh_statistics()
    }
}
