//! A stored period, and the choice of periods for a job.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::{AttributeId, Block, PeriodId, Span, blocks_before_strays, seconds_of};

super::named_enum! {
    /// What a store can count in a period beyond the rules that it holds.
    Kept {
        /// Every transaction: any itemset can be counted.
        All = "all",
        /// A random sample, for findings; counts of unmined rules were supplied with it.
        Sample = "sample",
        /// Nothing: a rule that was not mined has an unknown count.
        None = "none",
    }
}

#[derive(Clone, Debug)]
pub struct Period {
    pub id: PeriodId,
    pub span: Span,
    pub transactions: u32,
    pub kept: Kept,
    /// Its rows in RHISTORY.
    pub rules: u32,
    /// The count that a rule needed; None for imported rules.
    pub min_count: Option<u32>,
    /// The first and last day that hold data, where known.
    pub covered: Option<(NaiveDate, NaiveDate)>,
    pub partial: bool,
    /// For each column of a table that was asked, how many rows answered it.
    pub answered: Vec<(AttributeId, u32)>,
}

impl Period {
    pub fn label(&self) -> &str {
        &self.span.label
    }

    pub fn answers(&self, attribute: AttributeId) -> u32 {
        self.answered
            .iter()
            .find(|(id, _)| *id == attribute)
            .map_or(0, |&(_, count)| count)
    }
}

/// The size of the period that the average row is in, which many tiny periods do not lower.
fn usual_size(sizes: &[u64]) -> f64 {
    let squares: f64 = sizes.iter().map(|&size| (size as f64).powi(2)).sum();
    squares / sizes.iter().sum::<u64>() as f64
}

/// How many of the periods, in time order, come before any that hold only a few rows far ahead.
pub fn periods_before_strays(periods: &[Period]) -> usize {
    let block = |period: &Period| {
        let (first, last) = period.covered.filter(|_| period.span.dated)?;
        Some(Block {
            first: seconds_of(first.into()).max(period.span.first_second()),
            last: seconds_of(last.into()).max(period.span.first_second()),
            rows: period.transactions.into(),
        })
    };
    let Some(blocks) = periods.iter().map(block).collect::<Option<Vec<_>>>() else {
        return periods.len();
    };
    let sizes: Vec<u64> = blocks.iter().map(|block| block.rows).collect();
    blocks_before_strays(&blocks, usual_size(&sizes))
}

/// For the numbers of rows in some periods, whether each is next to none beside the others.
pub fn are_nearly_empty(sizes: &[u64]) -> Vec<bool> {
    /// With so many rows a share says something, however large the other periods are.
    const TELLING_ROWS: u64 = 50;
    /// A usual period has to be so many times as large.
    const SIZE_RATIO: f64 = 50.0;
    let usual = usual_size(sizes);
    let is_nearly_empty = |&size: &u64| size < TELLING_ROWS && size as f64 * SIZE_RATIO < usual;
    sizes.iter().map(is_nearly_empty).collect()
}

/// How many periods at the start hold only a few stray rows, from before the data really begins.
/// None do where fewer than two periods would be left to compare.
pub fn stray_periods(periods: &[Period]) -> usize {
    const FEWEST_TO_COMPARE: usize = 2;
    let sizes: Vec<u64> = periods
        .iter()
        .map(|period| period.transactions.into())
        .collect();
    let strays = are_nearly_empty(&sizes)
        .into_iter()
        .take_while(|&is_stray| is_stray)
        .count();
    if periods.len() - strays >= FEWEST_TO_COMPARE {
        strays
    } else {
        0
    }
}

/// For periods in time order, whether the data covers each only in part.
///
/// Only the two ends can be cut off. An end counts as cut when it lacks clearly more days
/// than the other periods do, so that a shop closed on Sundays has no partial weeks.
pub fn partial_periods(periods: &[Period]) -> Vec<bool> {
    let real = &periods[..periods_before_strays(periods)];
    let mut partial = vec![false; real.len()];
    if let Some(last) = real.len().checked_sub(1) {
        for first in 0..=stray_periods(real) {
            partial[first] = is_cut(&real[first], real, days_before_data);
        }
        partial[last] |= is_cut(&real[last], real, days_after_data);
    }
    partial.resize(periods.len(), true);
    partial
}

fn days_before_data(period: &Period) -> Option<i64> {
    let (first, _) = period.covered?;
    Some((first - period.span.start).num_days())
}

fn days_after_data(period: &Period) -> Option<i64> {
    let (_, last) = period.covered?;
    Some((period.span.end - last).num_days())
}

/// Whether `period` lacks clearly more days at one end than the median of the other periods.
fn is_cut(period: &Period, periods: &[Period], days_lacking: fn(&Period) -> Option<i64>) -> bool {
    /// It may lack one day in so many beyond the usual. A larger number notices smaller cuts, and
    /// takes a holiday for one.
    const DAYS_PER_LACKING_DAY: i64 = 10;
    let span = &period.span;
    if !span.dated || span.hours.is_some() {
        return false;
    }
    let mut of_others: Vec<i64> = periods
        .iter()
        .filter(|other| other.id != period.id)
        .filter_map(days_lacking)
        .collect();
    // Rows that are all dated on the first day may well stand for the whole period.
    if of_others.is_empty() && period.covered == Some((span.start, span.start)) {
        return false;
    }
    of_others.sort_unstable();
    let middle = of_others.len().saturating_sub(1) / 2;
    let usual = of_others.get(middle).copied().unwrap_or(0);
    days_lacking(period).is_some_and(|days| (days - usual) * DAYS_PER_LACKING_DAY > span.days())
}

/// The periods that a job looks at. The default is all of them but strays far ahead.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Window {
    pub last: Option<usize>,
    pub from: Option<String>,
    pub to: Option<String>,
}

impl Window {
    pub fn select(&self, periods: &[Period]) -> Result<Vec<Period>, String> {
        let bound = |text: &Option<String>| {
            text.as_deref()
                .map(|text| resolve_span(periods, text))
                .transpose()
        };
        let earliest = bound(&self.from)?.map_or(i64::MIN, |from| from.first_second());
        let latest = bound(&self.to)?.map_or(i64::MAX, |to| to.last_second());
        let is_inside = |period: &&Period| {
            period.span.last_second() >= earliest && period.span.first_second() <= latest
        };
        let mut chosen: Vec<Period> = periods.iter().filter(is_inside).cloned().collect();
        let strays = &periods[periods_before_strays(periods)..];
        if self.to.is_none() && chosen.len() > strays.len() {
            chosen.truncate(chosen.len() - strays.len());
        }
        if let Some(last) = self.last {
            chosen.drain(..chosen.len().saturating_sub(last));
        }
        Ok(chosen)
    }
}

/// A stored period's label, or any date or calendar label.
pub fn resolve_span(periods: &[Period], text: &str) -> Result<Span, String> {
    match periods
        .iter()
        .find(|period| super::fold(period.label()) == super::fold(text))
    {
        Some(period) => Ok(period.span.clone()),
        None if periods.iter().any(|period| !period.span.dated) => Err(format!(
            "no period is labelled `{text}`, and these periods have no dates"
        )),
        None => text.parse(),
    }
}
