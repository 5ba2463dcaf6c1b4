//! One column and its values, each with the rows that have it.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::numbers;
use super::value::Value;
use crate::model::{
    AttributeId, ItemId, ReadingSettings, StatedKind, Term, Treatment, Verdict, fold,
};
use crate::table::{MetricColumn, NO_CODE, Outcome, RowSet, Table};

/// A unit makes a segment only with this share of its column's answers, and with rows in this part
/// of the periods. Lower limits would let one customer's doings pass for findings.
const LEAST_SHARE_OF_UNIT: f64 = 0.01;
const LEAST_PRESENCE_OF_UNIT: f64 = 0.75;

/// A column of a table. An item of baskets, or an option of a set, is a column with that one value.
pub struct Column {
    /// None for an item of a basket.
    pub name: Option<String>,
    pub attribute: Option<AttributeId>,
    /// Whether the values are ascending ranges of numbers. Otherwise the commonest comes first.
    pub is_ordered: bool,
    /// Those that are common enough to have a bitmap. No row has two of them.
    pub values: Vec<Value>,
    /// The number of its items, the rare ones too.
    pub(super) distinct: usize,
    /// By row, and NaN without an answer. None unless it is ordered and its numbers are known.
    pub numbers: Option<Arc<Vec<f64>>>,
    /// What it is as an outcome. A metric has one value and is never in a segment.
    pub outcome: Outcome,
    /// Whether it is the time to a further date.
    pub(super) is_duration: bool,
    /// For a metric, the folded names of its columns.
    pub(super) made_of: Vec<String>,
    pub answered: Arc<RowSet>,
    pub answers: usize,
    /// Whether it names units, and so is never an outcome.
    pub is_unit: bool,
    /// Whether the latest periods were taken out of it, since their rows are not finished.
    pub(super) lacks_young_rows: bool,
    /// The periods in which a new form changed its values.
    pub recoded_in: BTreeSet<usize>,
}

impl Column {
    pub(super) fn new(table: &Table<'_>, answered: &Arc<RowSet>, values: Vec<Value>) -> Self {
        Self {
            name: None,
            attribute: None,
            is_ordered: false,
            distinct: values.len(),
            values,
            numbers: None,
            answers: table.size(answered),
            outcome: Outcome::Share,
            is_duration: false,
            made_of: Vec::new(),
            answered: Arc::clone(answered),
            is_unit: false,
            lacks_young_rows: false,
            recoded_in: BTreeSet::new(),
        }
    }

    /// `items` are those of the column, each with its count.
    pub(super) fn of_table(
        table: &Table<'_>,
        reading: &ReadingSettings,
        attribute: AttributeId,
        items: &[(ItemId, u64)],
        stated: Option<StatedKind>,
    ) -> Self {
        let name = table.items.attribute_name(attribute);
        let mut values: Vec<Value> = items
            .iter()
            .filter_map(|&(item, _)| Value::of_item(table, reading, item))
            .collect();
        values.sort_by_key(|value| std::cmp::Reverse(value.size));
        let mut answered = Arc::clone(table.rows_answering(attribute));
        let bins = numbers::ordered_bins(table, reading, &values);
        let is_scale = || {
            reading.treatments.get(&fold(name)) == Some(&Treatment::Number)
                && numbers::look_like_steps(table, items)
        };
        let numbers = match stated {
            Some(StatedKind::Category | StatedKind::Unit) => None,
            // Periods that came from elsewhere have the bins alone.
            _ if !bins.is_empty() => reading
                .number_column(name)
                .and_then(|column| table.numbers(column, bins.iter().map(|bin| bin.size).sum())),
            None if !is_scale() => None,
            _ => numbers::of_named_values(table, attribute, items).map(Arc::new),
        };
        let is_ordered = numbers.is_some() || !bins.is_empty();
        if let Some(numbers) = &numbers {
            values = numbers::slices(
                table,
                numbers,
                if bins.is_empty() { &values } else { &bins },
            );
        } else if is_ordered {
            values = bins;
        }
        if is_ordered {
            // A word among numbers lies in no range, and would count as below every edge.
            let mut in_ranges = answered.emptied();
            for value in &values {
                in_ranges.add(&value.rows);
            }
            if in_ranges.len() < answered.len() {
                answered = Arc::new(in_ranges);
            }
        }
        Self {
            name: Some(name.to_owned()),
            attribute: Some(attribute),
            is_ordered,
            outcome: if is_ordered {
                Outcome::Number
            } else {
                Outcome::Share
            },
            distinct: items.len(),
            is_duration: reading.duration_unit(name).is_some(),
            numbers,
            ..Self::new(table, &answered, values)
        }
    }

    /// `cells` are given where the rows are totals.
    pub(super) fn of_metric(
        table: &Table<'_>,
        metric: &MetricColumn,
        cells: Option<&[u64]>,
    ) -> Self {
        let name = &metric.metric.name;
        let value = Value {
            terms: Term::of_metric(name).values,
            ..Value::new(
                table,
                table.items.find(name).unwrap_or_default(),
                Arc::clone(&metric.rows),
            )
        };
        Self {
            name: Some(name.clone()),
            outcome: Outcome::of_metric(table, metric, cells),
            made_of: Vec::from_iter(metric.metric.columns().into_iter().map(|own| fold(own))),
            ..Self::new(table, &metric.rows, vec![value])
        }
    }

    /// Whether the value is a unit that makes no segment. A city among forty does, being there
    /// throughout; a customer or a storm does not.
    pub fn is_passing_unit(&self, table: &Table<'_>, value: usize) -> bool {
        let value = &self.values[value];
        let presence = || {
            let present = table
                .count(&value.rows)
                .into_iter()
                .filter(|&rows| rows > 0);
            present.count() as f64 / table.periods.len() as f64
        };
        self.is_unit
            && ((value.size as f64) < LEAST_SHARE_OF_UNIT * self.answers as f64
                || presence() < LEAST_PRESENCE_OF_UNIT)
    }

    /// Whether every answer is one of just two values, so that either says all.
    pub fn is_two_valued(&self) -> bool {
        let covered: usize = self.values.iter().map(|value| value.size).sum();
        self.values.len() == 2 && covered == self.answers
    }

    /// By row, a number for its value; in an ordered column, the value's position.
    pub(super) fn codes(&self, table: &Table<'_>) -> Vec<u32> {
        if !self.is_ordered
            && let Some(attribute) = self.attribute
            && let Some(items) = table.items_by_row(attribute)
        {
            return items.to_vec();
        }
        let mut codes = vec![NO_CODE; table.row_bound()];
        for (value, code) in self.values.iter().zip(0..) {
            value.rows.for_each(|row| codes[row] = code);
        }
        codes
    }

    pub(super) fn plain_verdict(&self, reading: &ReadingSettings) -> Verdict {
        let treatment = self
            .name
            .as_ref()
            .and_then(|name| reading.treatments.get(&fold(name)));
        if let Some(unit) = self
            .name
            .as_ref()
            .and_then(|name| reading.duration_unit(name))
        {
            Verdict::Duration(unit)
        } else if self.is_ordered {
            Verdict::Number {
                is_exact: self.numbers.is_some(),
            }
        } else if treatment == Some(&Treatment::Code) {
            Verdict::Code {
                values: self.distinct,
            }
        } else {
            Verdict::Category {
                values: self.distinct,
            }
        }
    }
}
