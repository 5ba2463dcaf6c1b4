//! Periods in which nobody answered a column.

use std::collections::BTreeMap;

use super::Brief;
use crate::model::{AttributeId, Gap, Note, Period};

/// A period without answers shows that a question was not asked only if so many were to be
/// expected.
const FEWEST_MISSED_ANSWERS: f64 = 5.0;

/// With more patterns of gaps that come and go, the questions rotate, and share one note.
const MOST_NOTES_ON_GAPS: usize = 3;

/// Imported periods do not say who answered.
fn lacks(period: &Period, attribute: AttributeId) -> bool {
    !period.answered.is_empty() && period.answers(attribute) == 0
}

/// The share of rows that answered, in the periods that have answers.
fn answer_rate(periods: &[Period], attribute: AttributeId) -> f64 {
    let answers = periods
        .iter()
        .map(|period| f64::from(period.answers(attribute)));
    let asked = periods.iter().filter(|period| !lacks(period, attribute));
    let rows = asked.map(|period| f64::from(period.transactions));
    answers.sum::<f64>() / rows.sum::<f64>()
}

/// By period, whether the column has no answers. None where chance explains all such periods.
pub fn of_column(periods: &[Period], attribute: AttributeId) -> Option<Vec<bool>> {
    let lacks = |period: &Period| lacks(period, attribute);
    let rate = answer_rate(periods, attribute);
    let is_gap = |period: &Period| {
        lacks(period) && rate * f64::from(period.transactions) >= FEWEST_MISSED_ANSWERS
    };
    let has_gap = periods.iter().any(is_gap);
    has_gap.then(|| periods.iter().map(lacks).collect())
}

pub fn notes(brief: &Brief<'_>) -> Vec<Note> {
    let mut by_gaps: BTreeMap<Vec<bool>, Gap> = BTreeMap::new();
    for (attribute, name) in brief.items.attributes() {
        if !brief.scope.ignored.contains(&attribute)
            && let Some(is_gap) = of_column(brief.periods, attribute)
        {
            let gap = by_gaps.entry(is_gap.clone()).or_insert(Gap {
                columns: Vec::new(),
                is_gap,
                rate: 0.0,
            });
            gap.columns.push(name.to_owned());
            gap.rate = gap.rate.max(answer_rate(brief.periods, attribute));
        }
    }
    let gaps: Vec<Gap> = by_gaps.into_values().rev().collect();
    if gaps.iter().filter(|gap| gap.recurs()).count() > MOST_NOTES_ON_GAPS {
        vec![Note::NotAlwaysAsked(gaps)]
    } else {
        gaps.into_iter().map(Note::NotAsked).collect()
    }
}
