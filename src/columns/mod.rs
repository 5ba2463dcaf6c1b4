//! What each column is, and which segments and outcomes can be made of it.

mod column;
mod design;
mod echo;
mod keys;
mod kinds;
mod lives;
mod names;
mod new_forms;
mod numbers;
mod question;
mod renamings;
mod sample;
mod sets;
mod totals;
mod twins;
mod units;
mod value;
mod young;

pub use column::Column;
pub use numbers::median;
pub use question::{Choice, Question};
pub use value::{Value, term_of_item};

use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use crate::model::{
    AttributeId, ColumnVerdict, ItemId, Note, ReadingSettings, StatedKind, StatedKinds, TermValue,
    Verdict, fold,
};
use crate::table::{RowSet, Table, Units};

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

/// What the user and the store say about the columns.
pub struct Given<'a> {
    pub reading: &'a ReadingSettings,
    /// These win over the kinds that the store remembers.
    pub kinds: &'a StatedKinds,
    pub ignored: &'a [AttributeId],
    pub are_rows_independent: bool,
    /// For a comparison of periods that the user chose, which has to count all their rows.
    pub keeps_young_rows: bool,
}

impl Given<'_> {
    fn stated_kind(&self, column: &str) -> Option<StatedKind> {
        let key = fold(column);
        let stated = self.kinds.get(&key);
        stated.or_else(|| self.reading.kinds.get(&key)).copied()
    }
}

/// A column of a table before it is known what it is.
#[derive(Clone, Copy)]
struct Unjudged<'a> {
    attribute: AttributeId,
    /// Its items, each with its count.
    items: &'a [(ItemId, u64)],
    /// What the user says that it is.
    stated: Option<StatedKind>,
}

impl Unjudged<'_> {
    fn column(&self, table: &Table<'_>, reading: &ReadingSettings) -> Column {
        Column::of_table(table, reading, self.attribute, self.items, self.stated)
    }
}

impl Columns {
    pub fn new(table: &Table<'_>, given: &Given<'_>) -> Self {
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
        let mut by_attribute = table.counted_items();
        let basket_items = by_attribute.remove(&None).unwrap_or_default();
        let mut unjudged = Vec::new();
        let mut options = Vec::new();
        for (&attribute, items) in &by_attribute {
            let Some(attribute) = attribute else { continue };
            let name = table.items.attribute_name(attribute);
            let mut in_metrics = table.metrics.iter().flat_map(|own| own.metric.columns());
            let verdict = if !given.reading.auto && in_metrics.any(|own| fold(own) == fold(name)) {
                Verdict::Metric
            } else if given.ignored.contains(&attribute) {
                Verdict::Ignored
            } else if given.reading.is_set(name) {
                let (own, note) = sets::options(table, given.reading, attribute, items);
                options.extend(own);
                columns.notes.extend(note);
                sets::verdict(table, items)
            } else {
                unjudged.push(Unjudged {
                    attribute,
                    items,
                    stated: given.stated_kind(name),
                });
                continue;
            };
            columns.verdicts.push(ColumnVerdict {
                name: name.to_owned(),
                verdict,
            });
        }
        columns.judge(table, given, &unjudged);
        columns.list.extend(options);
        for (item, _) in basket_items {
            if let Some(value) = Value::of_item(table, given.reading, item) {
                columns
                    .list
                    .push(Column::new(table, table.all(), vec![value]));
            }
        }
        columns.allow_for_recording(table, given);
        for metric in &table.metrics {
            let mut column = Column::of_metric(table, metric, columns.cells.as_deref());
            let parts = metric.metric.columns().into_iter();
            let young_from = parts.filter_map(|name| columns.young_from(name)).min();
            // A sum over no rows would be a fall to zero.
            if let Some(since) = young_from.filter(|_| !metric.metric.is_sum()) {
                young::cut(table, &mut column, since);
            }
            columns.list.push(column);
        }
        columns
    }

    /// Decides what each of these columns is, and whether the rows are totals or belong to units.
    fn judge(&mut self, table: &Table<'_>, given: &Given<'_>, unjudged: &[Unjudged<'_>]) {
        let reading = given.reading;
        let mut list: Vec<Column> = unjudged
            .par_iter()
            .map(|own| own.column(table, reading))
            .collect();
        self.cells = totals::cells_of_totals(table, &list);
        let are_totals = self.cells.is_some();
        if are_totals {
            // The few numbers that totals were grouped by are names, such as a bit rate or a
            // tariff.
            for (column, own) in list.iter_mut().zip(unjudged) {
                let name = table.items.attribute_name(own.attribute);
                if column.is_ordered && own.stated.is_none() && !reading.is_binned(name) {
                    let category = Unjudged {
                        stated: Some(StatedKind::Category),
                        ..*own
                    };
                    *column = category.column(table, reading);
                }
            }
        }
        let stated: Vec<_> = unjudged.iter().map(|own| own.stated).collect();
        let are_independent = given.are_rows_independent || are_totals;
        let judgement = kinds::decide(table, &list, &stated, are_independent);
        self.related = judgement
            .related
            .iter()
            .filter_map(|&(first, second)| list[first].attribute.zip(list[second].attribute))
            .collect();
        self.units = judgement.units;
        self.notes.extend(judgement.notes);
        for (column, verdict) in list.into_iter().zip(judgement.verdicts) {
            self.admit(column, verdict, reading);
        }
    }

    /// Leaves out young rows, and then joins renamed values: closed was not renamed to open.
    fn allow_for_recording(&mut self, table: &Table<'_>, given: &Given<'_>) {
        // That a cell has a row says nothing about its size, which a renaming is told by.
        let are_totals = self.cells.is_some();
        let is_stated = |name: &str| given.stated_kind(name).is_some();
        let is_taken_as_it_is = |column: &Column| {
            // A duration is stated to be a number, whoever chose that.
            let is_stated = column.name.as_deref().is_some_and(is_stated) && !column.is_duration;
            column.is_unit || are_totals || is_stated
        };
        if !given.keeps_young_rows {
            let notes = young::leave_out(table, &mut self.list, is_taken_as_it_is);
            self.notes.extend(notes);
        }
        let notes = renamings::apply(table, &mut self.list, is_taken_as_it_is);
        self.notes.extend(notes);
    }

    /// Records the verdict, and keeps the column unless that rules it out.
    fn admit(&mut self, mut column: Column, verdict: Option<Verdict>, reading: &ReadingSettings) {
        // A duration is stated to be a number, and its unit says more.
        let verdict =
            verdict.filter(|own| !column.is_duration || !matches!(own, Verdict::Stated(_)));
        let verdict = verdict.unwrap_or_else(|| column.plain_verdict(reading));
        column.is_unit = matches!(
            verdict,
            Verdict::Unit { .. } | Verdict::Stated(StatedKind::Unit)
        );
        let is_used = !matches!(
            verdict,
            Verdict::Echo(_) | Verdict::Twin(_) | Verdict::SurveyDesign
        );
        if matches!(verdict, Verdict::Code { values } if values >= units::COUNTLESS_VALUES) {
            // Among serial numbers, zero stands for none.
            let zero = [TermValue::Named("0".to_owned())];
            for value in &mut column.values {
                value.is_recoded |= value.terms == zero;
            }
        }
        self.verdicts.push(ColumnVerdict {
            name: column.name.clone().unwrap_or_default(),
            verdict,
        });
        if is_used {
            self.list.push(column);
        }
    }

    /// The period from which a column, or the one that it is a twin of, leaves out young rows.
    pub fn young_from(&self, name: &str) -> Option<usize> {
        let original = self.verdicts.iter().find_map(|own| match &own.verdict {
            Verdict::Twin(other) if own.name == name => Some(other.as_str()),
            _ => None,
        });
        let is_named = |own: &String| fold(own) == fold(original.unwrap_or(name));
        self.notes.iter().find_map(|note| match note {
            Note::YoungRows { columns, period } if columns.iter().any(is_named) => Some(*period),
            _ => None,
        })
    }

    pub fn value_count(&self) -> usize {
        self.list.iter().map(|column| column.values.len()).sum()
    }

    /// The named values that are too rare to be listed.
    pub fn rare_value_count(&self) -> usize {
        let named = self
            .list
            .iter()
            .filter(|own| !own.is_ordered && !own.is_unit);
        let listed = |column: &Column| -> usize {
            column.values.iter().map(|value| value.terms.len()).sum()
        };
        named
            .map(|own| own.distinct.saturating_sub(listed(own)))
            .sum()
    }

    /// Whether a segment on one would all but fix an outcome in the other.
    pub fn are_related(&self, first: usize, second: usize) -> bool {
        let attributes = self.list[first].attribute.zip(self.list[second].attribute);
        let is_made_of = |metric: usize, other: usize| {
            let name = self.list[other].name.as_deref();
            let made_of = &self.list[metric].made_of;
            !made_of.is_empty() && name.is_some_and(|name| made_of.contains(&fold(name)))
        };
        // A total within a value would fall to zero where the value's young rows are left out.
        let empties = |total: usize, other: usize| {
            self.list[other].lacks_young_rows && self.list[total].outcome.is_sum()
        };
        first == second
            || is_made_of(first, second)
            || is_made_of(second, first)
            || empties(first, second)
            || empties(second, first)
            || attributes.is_some_and(|(first, second)| {
                first == second
                    || self
                        .related
                        .contains(&(first.min(second), first.max(second)))
            })
    }
}

#[cfg(test)]
mod tests;
