//! Changes in how the data was gathered: questions not asked, answer rates, the size of baskets.

use std::collections::BTreeMap;

use super::Brief;
use super::row_set::RowSet;
use super::table::Table;
use crate::model::{AttributeId, Extreme, Note, Period, stray_periods};
use crate::stats::{chi_squared, tails};

/// An answer rate has to move this far to be worth a note.
const NOTABLE_RATE: f64 = 0.05;

/// A note needs this p-value, since one is tried for each column.
const NOTE_LEVEL: f64 = 1e-4;

/// A period without answers shows that a question was not asked only if so many were to be expected.
const FEWEST_MISSED_ANSWERS: f64 = 5.0;

/// With more patterns of gaps than this, a note for each would bury the other notes.
const MOST_NOTES_ON_GAPS: usize = 3;

/// The largest mean size of a basket has to be this multiple of the smallest.
const NOTABLE_SIZE_RATIO: f64 = 1.1;

/// Baskets' size moves "most items" if the median of so many common ones moves by at least
/// [`LEAST_ELASTICITY`] percent for each percent of the size.
const COMMON_ITEMS: usize = 50;
const LEAST_ELASTICITY: f64 = 0.4;

/// Baskets are grouped by the logarithm of their size times this: each small size by itself, and
/// then steps of about a quarter.
const SIZE_GROUPS_PER_LOG: f64 = 4.5;

/// The lowest and the highest.
fn extremes(figures: impl Iterator<Item = Extreme> + Clone) -> Option<(Extreme, Extreme)> {
    let by_value = |a: &Extreme, b: &Extreme| a.value.total_cmp(&b.value);
    figures
        .clone()
        .min_by(by_value)
        .zip(figures.max_by(by_value))
}

/// The lowest and the highest answer rate, where they differ notably and beyond chance.
pub fn moving_answer_rate(
    periods: &[Period],
    attribute: AttributeId,
) -> Option<(Extreme, Extreme)> {
    let asked = periods
        .iter()
        .enumerate()
        .skip(stray_periods(periods))
        .filter(|(_, period)| period.answers(attribute) > 0);
    let answers: Vec<f64> = asked
        .clone()
        .map(|(_, period)| period.answers(attribute).into())
        .collect();
    let sizes: Vec<f64> = asked
        .clone()
        .map(|(_, period)| period.transactions.into())
        .collect();
    let rates = asked.zip(answers.iter().zip(&sizes));
    let (lowest, highest) = extremes(rates.map(|((period, _), (answers, size))| Extreme {
        period,
        value: answers / size,
    }))?;
    let p_value = tails::chi_squared(
        chi_squared::homogeneity(&answers, &sizes),
        sizes.len() as f64 - 1.0,
    );
    (highest.value - lowest.value >= NOTABLE_RATE && p_value < NOTE_LEVEL)
        .then_some((lowest, highest))
}

pub fn on_answers(brief: &Brief<'_>) -> Vec<Note> {
    let periods = brief.periods;
    let mut columns_by_gaps: BTreeMap<Vec<bool>, Vec<String>> = BTreeMap::new();
    let mut moving = Vec::new();
    let mut rates = Vec::new();
    for (attribute, name) in brief
        .items
        .attributes()
        .filter(|(id, _)| !brief.scope.ignored.contains(id))
    {
        // Imported periods do not say who answered.
        let lacks = |period: &Period| !period.answered.is_empty() && period.answers(attribute) == 0;
        let answers: f64 = periods
            .iter()
            .map(|period| f64::from(period.answers(attribute)))
            .sum();
        let asked = periods.iter().filter(|period| !lacks(period));
        let rate = answers
            / asked
                .map(|period| f64::from(period.transactions))
                .sum::<f64>();
        let is_gap = |period: &Period| {
            lacks(period) && rate * f64::from(period.transactions) >= FEWEST_MISSED_ANSWERS
        };
        if periods.iter().any(is_gap) {
            columns_by_gaps
                .entry(periods.iter().map(lacks).collect())
                .or_default()
                .push(name.to_owned());
        }
        if let Some((lowest, highest)) = moving_answer_rate(periods, attribute) {
            moving.push(name.to_owned());
            rates.extend([lowest, highest]);
        }
    }
    let mut notes = Vec::new();
    if columns_by_gaps.len() > MOST_NOTES_ON_GAPS {
        notes.push(Note::NotAlwaysAsked(
            columns_by_gaps.into_values().rev().flatten().collect(),
        ));
    } else {
        for (is_gap, columns) in columns_by_gaps.into_iter().rev() {
            notes.push(Note::NotAsked { columns, is_gap });
        }
    }
    if let Some((lowest, highest)) = extremes(rates.into_iter()) {
        notes.push(Note::AnswerRate {
            columns: moving,
            lowest,
            highest,
        });
    }
    notes
}

/// Where baskets grow or shrink and most items move with them: a note, and the baskets by size.
///
/// One new best-seller makes baskets larger too, but lifts no other item, and is a finding.
pub fn on_basket_size(table: &Table<'_>) -> Option<(Note, Vec<RowSet>)> {
    if table.basket_sizes.is_empty() {
        return None;
    }
    let baskets: Vec<f64> = table
        .count(table.all())
        .into_iter()
        .map(f64::from)
        .collect();
    let mut lines = vec![0.0; baskets.len()];
    let mut squares = 0.0;
    table.for_each_row(table.all(), |period, row| {
        let size = f64::from(table.basket_sizes[row]);
        let count = f64::from(table.count_of(row));
        lines[period] += count * size;
        squares += count * size * size;
    });
    let total: f64 = baskets.iter().sum();
    let overall = lines.iter().sum::<f64>() / total;
    let means: Vec<f64> = lines
        .iter()
        .zip(&baskets)
        .map(|(lines, baskets)| lines / baskets)
        .collect();
    let between: f64 = means
        .iter()
        .zip(&baskets)
        .map(|(mean, baskets)| baskets * (mean - overall).powi(2))
        .sum();
    let variance = squares / total - overall * overall;
    let (smallest, largest) = extremes(
        means
            .iter()
            .enumerate()
            .map(|(period, &value)| Extreme { period, value }),
    )?;
    let p_value = tails::chi_squared(between / variance, baskets.len() as f64 - 1.0);
    if largest.value < NOTABLE_SIZE_RATIO * smallest.value || p_value > NOTE_LEVEL {
        return None;
    }

    let mut common: Vec<&RowSet> = table
        .items
        .iter()
        .filter_map(|(item, _)| table.rows_with(item))
        .map(|rows| &**rows)
        .collect();
    common.sort_by_cached_key(|rows| std::cmp::Reverse(table.size(rows)));
    let elasticity = |rows: &&RowSet| {
        let counts = table.count(rows).into_iter().map(f64::from);
        let along: f64 = counts
            .zip(&means)
            .map(|(count, mean)| count * (mean - overall))
            .sum();
        along / table.size(rows).max(1) as f64 * total * overall / between
    };
    let mut elasticities: Vec<f64> = common.iter().take(COMMON_ITEMS).map(elasticity).collect();
    elasticities.sort_by(f64::total_cmp);
    if *elasticities.get(elasticities.len().saturating_sub(1) / 2)? < LEAST_ELASTICITY {
        return None;
    }

    let mut groups: BTreeMap<u32, RowSet> = BTreeMap::new();
    table.all().for_each(|row| {
        let group = (SIZE_GROUPS_PER_LOG * f64::from(table.basket_sizes[row] + 1).ln()) as u32;
        groups
            .entry(group)
            .or_insert_with(|| table.all().emptied())
            .insert(row);
    });
    Some((
        Note::BasketSize { smallest, largest },
        groups.into_values().collect(),
    ))
}
