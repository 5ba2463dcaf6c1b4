//! Periods in which nobody answered a column.

use std::collections::BTreeMap;

use super::Brief;
use crate::model::{AttributeId, Gap, Note, Period};

/// A period without answers shows that a question was not asked only if so many were to be
/// expected.
const FEWEST_MISSED_ANSWERS: f64 = 5.0;

/// With more patterns of gaps that come and go, the questions rotate, and share one note.
const MOST_NOTES_ON_GAPS: usize = 3;

/// By period, whether the column has no answers. None where chance explains all such periods.
pub fn of_column(periods: &[Period], attribute: AttributeId) -> Option<Vec<bool>> {
    // Imported periods do not say who answered.
    let lacks = |period: &Period| !period.answered.is_empty() && period.answers(attribute) == 0;
    let answers: f64 = periods
        .iter()
        .map(|period| f64::from(period.answers(attribute)))
        .sum();
    let asked = periods.iter().filter(|period| !lacks(period));
    let rows: f64 = asked.map(|period| f64::from(period.transactions)).sum();
    let rate = answers / rows;
    let is_gap = |period: &Period| {
        lacks(period) && rate * f64::from(period.transactions) >= FEWEST_MISSED_ANSWERS
    };
    let has_gap = periods.iter().any(is_gap);
    has_gap.then(|| periods.iter().map(lacks).collect())
}

pub fn notes(brief: &Brief<'_>) -> Vec<Note> {
    let mut columns_by_gaps: BTreeMap<Vec<bool>, Vec<String>> = BTreeMap::new();
    for (attribute, name) in brief.items.attributes() {
        if !brief.scope.ignored.contains(&attribute)
            && let Some(is_gap) = of_column(brief.periods, attribute)
        {
            let columns = columns_by_gaps.entry(is_gap).or_default();
            columns.push(name.to_owned());
        }
    }
    let gap = |(is_gap, columns)| Gap { columns, is_gap };
    let gaps: Vec<Gap> = columns_by_gaps.into_iter().rev().map(gap).collect();
    if gaps.iter().filter(|gap| gap.recurs()).count() > MOST_NOTES_ON_GAPS {
        vec![Note::NotAlwaysAsked(gaps)]
    } else {
        gaps.into_iter().map(Note::NotAsked).collect()
    }
}
