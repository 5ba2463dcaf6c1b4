//! What is asked of a table: how common an outcome is within a segment.

use std::sync::{Arc, PoisonError};

use super::{Columns, Value};
use crate::model::{ItemId, Term, TermValue};
use crate::table::{QuestionRows, RowSet};

/// The same ranges of numbers are asked for again and again, and so much memory goes to keeping
/// them.
const MOST_BYTES_OF_UNIONS: usize = 32 << 20;

/// Some values of one column, by their positions. In an ordered column they are adjacent.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Choice {
    pub column: usize,
    /// Ascending, and never empty.
    pub values: Vec<usize>,
}

impl Choice {
    pub fn new(column: usize, values: impl IntoIterator<Item = usize>) -> Self {
        let mut values: Vec<usize> = values.into_iter().collect();
        values.sort_unstable();
        Self { column, values }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Question {
    /// A row is in the segment if it meets every choice. Ascending by column.
    pub segment: Vec<Choice>,
    pub outcome: Choice,
}

impl Question {
    /// The same question without a condition on this column.
    pub fn without(&self, column: usize) -> Self {
        let mut wider = self.clone();
        wider.segment.retain(|choice| choice.column != column);
        wider
    }
}

impl Columns {
    pub fn values_of<'a>(&'a self, choice: &'a Choice) -> impl Iterator<Item = &'a Value> {
        let values = &self.list[choice.column].values;
        choice.values.iter().map(move |&value| &values[value])
    }

    pub fn size_of(&self, choice: &Choice) -> usize {
        self.values_of(choice).map(|value| value.size).sum()
    }

    pub fn rows_of(&self, choice: &Choice) -> Arc<RowSet> {
        let values = &self.list[choice.column].values;
        let mut rows = Arc::clone(&values[choice.values[0]].rows);
        if choice.values.len() == 1 {
            return rows;
        }
        let unions = || self.unions.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = unions().get(choice) {
            return Arc::clone(known);
        }
        for value in self.values_of(choice).skip(1) {
            Arc::make_mut(&mut rows).add(&value.rows);
        }
        let mut unions = unions();
        if unions.len() * rows.bytes() >= MOST_BYTES_OF_UNIONS {
            unions.clear();
        }
        unions.insert(choice.clone(), Arc::clone(&rows));
        rows
    }

    pub fn rows_in(&self, segment: &[Choice]) -> Arc<RowSet> {
        let each = segment.iter().map(|choice| self.rows_of(choice));
        each.reduce(|rows, others| Arc::new(rows.and(&others)))
            .unwrap_or_else(|| Arc::clone(&self.all))
    }

    /// The rows behind an outcome in the whole table.
    pub fn rows_overall(&self, outcome: &Choice) -> QuestionRows {
        QuestionRows {
            base: Arc::clone(&self.list[outcome.column].answered),
            hits: self.rows_of(outcome),
            outcome: self.list[outcome.column].outcome.clone(),
        }
    }

    pub fn rows(&self, question: &Question) -> QuestionRows {
        let overall = self.rows_overall(&question.outcome);
        if question.segment.is_empty() {
            return overall;
        }
        overall.within(&self.rows_in(&question.segment))
    }

    /// The rows outside the segment. They must have answered its columns too, or who answers would
    /// decide who they are.
    pub fn rows_elsewhere(&self, question: &Question) -> QuestionRows {
        let mut rows = self.all.without(&self.rows_in(&question.segment));
        for choice in &question.segment {
            rows.keep(&self.list[choice.column].answered);
        }
        self.rows_overall(&question.outcome).within(&rows)
    }

    /// Adjacent slices of numbers become one range.
    pub fn term(&self, choice: &Choice) -> Term {
        let mut values: Vec<TermValue> = Vec::new();
        for term in self.values_of(choice).flat_map(|value| &value.terms) {
            match (values.last_mut(), term) {
                (Some(TermValue::Range { high: end, .. }), TermValue::Range { low, high })
                    if end == low =>
                {
                    *end = *high
                }
                _ => values.push(term.clone()),
            }
        }
        // Numbers by size, and names alphabetically.
        let number = |value: &TermValue| value.to_string().parse().unwrap_or(f64::INFINITY);
        if !self.list[choice.column].is_ordered {
            values.sort_by(|a, b| {
                f64::total_cmp(&number(a), &number(b)).then(a.to_string().cmp(&b.to_string()))
            });
        }
        Term {
            column: self.list[choice.column].name.clone(),
            values,
        }
    }

    /// As [`Self::term`], but a range that holds one number alone is named by it.
    pub fn segment_term(&self, choice: &Choice) -> Term {
        let mut term = self.term(choice);
        if let [value] = choice.values[..]
            && let Some(number) = self.list[choice.column].values[value]
                .only_number
                .filter(|number| number.fract() == 0.0)
        {
            term.values = vec![TermValue::Named(number.to_string())];
        }
        term
    }

    /// The item that stands for most of the choice's rows.
    pub fn nearest_item(&self, choice: &Choice) -> ItemId {
        let rows_of_item = |item: &ItemId| -> usize {
            let own = self.values_of(choice).filter(|value| value.item == *item);
            own.map(|value| value.size).sum()
        };
        let items = self.values_of(choice).map(|value| value.item);
        items.max_by_key(rows_of_item).unwrap_or_default()
    }
}
