//! Step 1, columns: what each column is, and which segments and outcomes can be made of it.

mod echo;
mod kinds;
mod metrics;
mod numbers;
mod question;
mod renamings;
mod sample;
mod sets;
mod twins;
mod units;

pub use metrics::Amounts;
pub use numbers::median;
pub use question::{Choice, Question, QuestionRows};
pub use sample::NO_CODE;
pub use units::Units;

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::Brief;
use super::row_set::RowSet;
use super::table::{MetricColumn, Table};
use crate::model::{
    AttributeId, ColumnVerdict, ItemId, Items, Note, ReadingSettings, StatedKind, Term, TermValue,
    Treatment, Verdict, fold,
};

/// One value of a column, or one slice of its numbers.
#[derive(Clone)]
pub struct Value {
    /// Several where it was renamed, the latest last.
    pub terms: Vec<TermValue>,
    /// The item that stands for it in a rule.
    pub item: ItemId,
    pub rows: Arc<RowSet>,
    pub size: usize,
    /// For a slice that holds one number alone, that number.
    pub only_number: Option<f64>,
    /// Whether a new form brought or dropped it, so that its history says nothing.
    pub is_recoded: bool,
}

impl Value {
    fn new(table: &Table<'_>, item: ItemId, rows: Arc<RowSet>) -> Self {
        Self {
            terms: Vec::new(),
            item,
            size: table.size(&rows),
            rows,
            only_number: None,
            is_recoded: false,
        }
    }

    /// None for an item that is too rare to have a bitmap.
    fn of_item(table: &Table<'_>, reading: &ReadingSettings, item: ItemId) -> Option<Self> {
        let rows = Arc::clone(table.rows_with(item)?);
        Some(Self {
            terms: vec![value_of_item(table.items, reading, item)],
            ..Self::new(table, item, rows)
        })
    }
}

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
    distinct: usize,
    /// By row, and NaN without an answer. None unless it is ordered and its numbers are known.
    pub numbers: Option<Arc<Vec<f64>>>,
    /// For a metric, which has one value and is never in a segment.
    pub amounts: Option<Arc<Amounts>>,
    pub answered: Arc<RowSet>,
    pub answers: usize,
    /// Whether it names units, and so is never an outcome.
    pub is_unit: bool,
    /// The periods in which a new form changed its values.
    pub recoded_in: BTreeSet<usize>,
}

impl Column {
    fn new(table: &Table<'_>, answered: &Arc<RowSet>, values: Vec<Value>) -> Self {
        Self {
            name: None,
            attribute: None,
            is_ordered: false,
            distinct: values.len(),
            values,
            numbers: None,
            answers: table.size(answered),
            amounts: None,
            answered: Arc::clone(answered),
            is_unit: false,
            recoded_in: BTreeSet::new(),
        }
    }

    /// `items` are those of the column, each with its count.
    fn of_table(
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
        let answered = table.rows_answering(attribute);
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
        Self {
            name: Some(name.to_owned()),
            attribute: Some(attribute),
            is_ordered,
            distinct: items.len(),
            numbers,
            ..Self::new(table, answered, values)
        }
    }

    /// `cells` are given where the rows are totals.
    fn of_metric(table: &Table<'_>, metric: &MetricColumn, cells: Option<&[u64]>) -> Self {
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
            amounts: Some(Arc::new(Amounts::new(table, metric, cells))),
            ..Self::new(table, &metric.rows, vec![value])
        }
    }

    /// Whether the value is a unit that makes no segment. A city among forty does, being there
    /// throughout; a customer or a storm does not.
    pub fn is_passing_unit(&self, table: &Table<'_>, value: usize) -> bool {
        const LEAST_SHARE: f64 = 0.01;
        const LEAST_PRESENCE: f64 = 0.75;
        let value = &self.values[value];
        let presence = || {
            let present = table
                .count(&value.rows)
                .into_iter()
                .filter(|&rows| rows > 0);
            present.count() as f64 / table.periods.len() as f64
        };
        self.is_unit
            && ((value.size as f64) < LEAST_SHARE * self.answers as f64
                || presence() < LEAST_PRESENCE)
    }

    /// Whether every answer is one of just two values, so that either says all.
    pub fn is_two_valued(&self) -> bool {
        let covered: usize = self.values.iter().map(|value| value.size).sum();
        self.values.len() == 2 && covered == self.answers
    }

    /// By row, a number for its value; in an ordered column, the value's position.
    fn codes(&self, table: &Table<'_>) -> Vec<u32> {
        if let Some(items) = self
            .attribute
            .and_then(|attribute| table.items_by_row(attribute))
            .filter(|_| !self.is_ordered)
        {
            return items.to_vec();
        }
        let mut codes = vec![NO_CODE; table.row_bound()];
        for (value, code) in self.values.iter().zip(0..) {
            value.rows.for_each(|row| codes[row] = code);
        }
        codes
    }

    fn plain_verdict(&self, reading: &ReadingSettings) -> Verdict {
        let treatment = self
            .name
            .as_ref()
            .and_then(|name| reading.treatments.get(&fold(name)));
        if self.is_ordered {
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

/// The columns that findings may be about, and what was learnt about the others.
pub struct Columns {
    pub list: Vec<Column>,
    all: Arc<RowSet>,
    /// The rows of choices of several values that were asked for lately.
    unions: Mutex<foldhash::HashMap<Choice, Arc<RowSet>>>,
    /// Pairs of attributes, the lower first, of which one says too much about the other.
    related: foldhash::HashSet<(AttributeId, AttributeId)>,
    pub units: Option<Units>,
    /// By row, a key for its cell. None unless each row is the total of one cell at one time.
    pub cells: Option<Vec<u64>>,
    /// One for each column that has items.
    pub verdicts: Vec<ColumnVerdict>,
    pub notes: Vec<Note>,
}

impl Columns {
    pub fn new(table: &Table<'_>, brief: &Brief<'_>) -> Self {
        let mut columns = Self {
            list: Vec::new(),
            all: Arc::clone(table.all()),
            unions: Mutex::default(),
            related: foldhash::HashSet::default(),
            units: None,
            cells: None,
            verdicts: Vec::new(),
            notes: Vec::new(),
        };
        let stated = |name: &Option<String>| brief.stated_kind(name.as_deref()?);
        let mut by_attribute = table.counted_items();
        let basket_items = by_attribute.remove(&None).unwrap_or_default();
        let mut wanted = Vec::new();
        let mut options = Vec::new();
        for (attribute, items) in by_attribute
            .iter()
            .filter_map(|(attribute, items)| Some(((*attribute)?, items)))
        {
            let name = table.items.attribute_name(attribute);
            let mut in_metrics = table.metrics.iter().flat_map(|own| own.metric.columns());
            let verdict = if in_metrics.any(|own| fold(own) == fold(name)) {
                Verdict::Metric
            } else if brief.scope.ignored.contains(&attribute) {
                Verdict::Ignored
            } else if brief.reading.is_set(name) {
                let (own, note) = sets::options(table, brief.reading, attribute, items);
                options.extend(own);
                columns.notes.extend(note);
                let is_option = |&&(item, _): &&(ItemId, u64)| {
                    table.items.value(item) != Treatment::NOTHING_TICKED
                };
                Verdict::Set {
                    options: items.iter().filter(is_option).count(),
                }
            } else {
                wanted.push((attribute, items, brief.stated_kind(name)));
                continue;
            };
            columns.verdicts.push(ColumnVerdict {
                name: name.to_owned(),
                verdict,
            });
        }
        let of_table = |(attribute, items, stated): (_, &Vec<_>, _)| {
            Column::of_table(table, brief.reading, attribute, items, stated)
        };
        let mut list: Vec<Column> = wanted.par_iter().copied().map(of_table).collect();
        let cells = metrics::cells_of_totals(table, &list);
        if cells.is_some() {
            // The few numbers that totals were grouped by are names, such as a bit rate or a tariff.
            for (column, &(attribute, items, stated)) in list.iter_mut().zip(&wanted) {
                if column.is_ordered
                    && stated.is_none()
                    && !brief
                        .reading
                        .is_binned(table.items.attribute_name(attribute))
                {
                    *column = of_table((attribute, items, Some(StatedKind::Category)));
                }
            }
        }
        let stated_kinds: Vec<_> = list.iter().map(|column| stated(&column.name)).collect();
        let kinds = kinds::decide(
            table,
            &list,
            &stated_kinds,
            brief.settings.independent || cells.is_some(),
        );
        columns.related = kinds
            .related
            .iter()
            .filter_map(|&(first, second)| list[first].attribute.zip(list[second].attribute))
            .collect();
        columns.units = kinds.units;
        columns.notes.extend(kinds.notes);
        for (column, verdict) in list.into_iter().zip(kinds.verdicts) {
            columns.admit(column, verdict, brief.reading);
        }
        columns.list.extend(options);
        let basket_values = basket_items
            .into_iter()
            .filter_map(|(item, _)| Value::of_item(table, brief.reading, item));
        columns
            .list
            .extend(basket_values.map(|value| Column::new(table, table.all(), vec![value])));

        // That a cell has a row says nothing about its size, which a renaming is told by.
        let is_taken_as_it_is =
            |column: &Column| column.is_unit || cells.is_some() || stated(&column.name).is_some();
        columns.notes.extend(renamings::apply(
            table,
            &mut columns.list,
            is_taken_as_it_is,
        ));
        let of_metric = |metric| Column::of_metric(table, metric, cells.as_deref());
        columns.list.extend(table.metrics.iter().map(of_metric));
        columns.cells = cells;
        columns
    }

    /// Records the verdict, and keeps the column unless that rules it out.
    fn admit(&mut self, mut column: Column, verdict: Option<Verdict>, reading: &ReadingSettings) {
        let verdict = verdict.unwrap_or_else(|| column.plain_verdict(reading));
        column.is_unit = matches!(
            verdict,
            Verdict::Unit { .. } | Verdict::Stated(StatedKind::Unit)
        );
        let is_used = !matches!(verdict, Verdict::Echo(_) | Verdict::Twin(_));
        self.verdicts.push(ColumnVerdict {
            name: column.name.clone().unwrap_or_default(),
            verdict,
        });
        if is_used {
            self.list.push(column);
        }
    }

    pub fn value_count(&self) -> usize {
        self.list.iter().map(|column| column.values.len()).sum()
    }

    /// Whether a segment on one would all but fix an outcome in the other.
    pub fn are_related(&self, first: usize, second: usize) -> bool {
        let attributes = self.list[first].attribute.zip(self.list[second].attribute);
        first == second
            || attributes.is_some_and(|(first, second)| {
                first == second
                    || self
                        .related
                        .contains(&(first.min(second), first.max(second)))
            })
    }
}

/// A bin becomes its range, and any other item its name.
fn value_of_item(items: &Items, reading: &ReadingSettings, item: ItemId) -> TermValue {
    let label = items.value(item);
    let column = items
        .get(item)
        .attribute
        .map(|id| fold(items.attribute_name(id)));
    let range = match column.and_then(|column| reading.treatments.get(&column)) {
        Some(Treatment::Binned(bins)) => bins.range_of(label),
        _ => None,
    };
    range.unwrap_or_else(|| TermValue::Named(label.to_owned()))
}

pub fn term_of_item(items: &Items, reading: &ReadingSettings, item: ItemId) -> Term {
    let attribute = items.get(item).attribute;
    Term {
        column: attribute.map(|id| items.attribute_name(id).to_owned()),
        values: vec![value_of_item(items, reading, item)],
    }
}

#[cfg(test)]
mod tests;
