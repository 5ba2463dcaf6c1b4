//! `rcm forget`: dropping periods for good.

use super::periods::stored_digest;
use crate::model::{Period, PeriodId, resolve_span};
use crate::store::{Forgotten, Store};
use crate::support::error::{Error, Result};

/// Each is a stored period's label, or any date or calendar label.
pub enum Choice {
    Before(String),
    Periods(Vec<String>),
}

pub struct Forgetting {
    /// In time order.
    pub periods: Vec<Period>,
    others: Vec<Period>,
    /// Whether everything earlier is meant too, stored or not.
    reaches_back: bool,
}

impl Forgetting {
    pub fn plan(store: &Store, choice: &Choice) -> Result<Self> {
        let stored = store.periods()?;
        let refusal = |cause: String| Error::usage(cause).fix("`rcm status` lists the periods");
        let mut stretches = Vec::new();
        match choice {
            Choice::Before(text) => {
                let span = resolve_span(&stored, text).map_err(refusal)?;
                stretches.push(i64::MIN..=span.first_second() - 1);
            }
            Choice::Periods(texts) => {
                for text in texts {
                    let span = resolve_span(&stored, text).map_err(refusal)?;
                    let is_wider = |period: &&Period| {
                        period.span.overlaps(&span) && !period.span.lies_within(&span.all_seconds())
                    };
                    if let Some(wider) = stored.iter().find(is_wider) {
                        return Err(refusal(format!(
                            "{span} is only a part of the period {}",
                            wider.span
                        )));
                    }
                    stretches.push(span.all_seconds());
                }
            }
        }
        let is_chosen = |period: &Period| {
            stretches
                .iter()
                .any(|stretch| period.span.lies_within(stretch))
        };
        let (periods, others) = stored.into_iter().partition(is_chosen);
        Ok(Self {
            periods,
            others,
            reaches_back: matches!(choice, Choice::Before(_)),
        })
    }

    /// Whether a whole period's time lies between this one and each that stays.
    fn is_stray(&self, period: &Period) -> bool {
        let (first, last) = period.span.all_seconds().into_inner();
        let length = last + 1 - first;
        let is_near = |other: &Period| {
            other.span.first_second() <= last + length && other.span.last_second() >= first - length
        };
        !self.reaches_back && !self.others.iter().any(is_near)
    }

    pub fn run(&self, store: &Store) -> Result<()> {
        store.transaction(|| {
            let mut earliest = i64::MIN;
            for period in &self.periods {
                let (first, last) = period.span.all_seconds().into_inner();
                let first = if self.reaches_back { earliest } else { first };
                earliest = last + 1;
                store.add_forgotten(&Forgotten {
                    label: period.span.label.clone(),
                    seconds: period.span.dated.then_some(first..=last),
                    digest: stored_digest(store, period)?,
                    stray_size: self.is_stray(period).then_some(period.transactions),
                })?;
            }
            let ids: Vec<PeriodId> = self.periods.iter().map(|period| period.id).collect();
            store.drop_periods(&ids)
        })
    }
}
