//! Cutting the stored transactions into other periods.

use std::collections::{BTreeMap, BTreeSet};

use chrono::{DateTime, NaiveDate};

use super::refusal;
use crate::model::{Every, Named, Period, ReadingSettings, Span, Transaction, Unit};
use crate::store::Store;
use crate::support::error::Result;

/// A period to be mined, and where its transactions are.
pub struct Target {
    pub span: Span,
    pub covered: Option<(NaiveDate, NaiveDate)>,
    pub sources: Vec<Period>,
}

impl Target {
    pub fn unchanged(period: &Period) -> Self {
        Self {
            span: period.span.clone(),
            covered: period.covered,
            sources: vec![period.clone()],
        }
    }
}

fn day_of(transaction: &Transaction<'_>) -> Option<NaiveDate> {
    Some(DateTime::from_timestamp(transaction.time?, 0)?.date_naive())
}

/// The periods of this length that the stored transactions fall into. Enters it in `reading`.
pub fn targets(
    store: &Store,
    periods: &[Period],
    every: Every,
    reading: &mut ReadingSettings,
) -> Result<Vec<Target>> {
    let Every::Calendar(count, unit) = every else {
        return Err(refusal(format!(
            "stored rows cannot be cut by `{every}`, only by days or longer"
        )));
    };
    if let Some(imported) = store
        .periods()?
        .iter()
        .find(|period| period.min_count.is_none())
    {
        return Err(refusal(format!(
            "{} was imported as rules, which cannot be cut anew",
            imported.span
        )));
    }
    let mut days = BTreeSet::new();
    for period in periods {
        let mut all_have_times = period.span.dated;
        store.visit_transactions(period.id, |transaction| match day_of(&transaction) {
            Some(day) if (period.span.start..=period.span.end).contains(&day) => {
                _ = days.insert(day)
            }
            _ => all_have_times = false,
        })?;
        if !all_have_times {
            return Err(refusal(format!(
                "the rows of {} have no times within it to cut them by",
                period.span
            )));
        }
    }
    let precision = precision(&days, periods);
    if unit < precision || precision == Unit::Week && unit > precision {
        return Err(refusal(format!(
            "the stored times only name the {precision}, so they cannot be cut by {unit}"
        )));
    }

    let origin = days.first().map(|&day| unit.floor(day));
    reading.every = Some(every);
    reading.origin = origin.filter(|_| count > 1);
    let mut covered: BTreeMap<Span, (NaiveDate, NaiveDate)> = BTreeMap::new();
    for &day in &days {
        let last = Span::of_unit(day, precision).end;
        let span = Span::containing(day, count, unit, origin.unwrap_or(day));
        let (_, last_covered) = covered.entry(span).or_insert((day, last));
        *last_covered = last;
    }
    let target = |(span, covered): (Span, _)| {
        let sources = periods
            .iter()
            .filter(|period| period.span.overlaps(&span))
            .cloned()
            .collect();
        Target {
            span,
            covered: Some(covered),
            sources,
        }
    };
    Ok(covered.into_iter().map(target).collect())
}

/// What the time column named. A month is stored as its first day, and then covers all of them.
fn precision(days: &BTreeSet<NaiveDate>, periods: &[Period]) -> Unit {
    let fits = |unit: &Unit| {
        let ends_a_unit = |period: &Period| {
            period
                .covered
                .is_some_and(|(_, last)| Span::of_unit(last, *unit).end == last)
        };
        days.iter().all(|&day| unit.floor(day) == day) && periods.iter().all(ends_a_unit)
    };
    Unit::ALL
        .iter()
        .rev()
        .copied()
        .find(fits)
        .unwrap_or(Unit::Day)
}
