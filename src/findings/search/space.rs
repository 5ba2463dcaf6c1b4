//! The conditions that a segment may have, and how many segments are as easily named as a given one.

use std::ops::Range;

use crate::columns::{Choice, Column, Columns};
use crate::table::{RowSet, Table};

/// A segment of more conditions, or a list of more values, cannot be read at once.
pub const MOST_CONDITIONS: usize = 3;
pub const MOST_VALUES: usize = 6;

/// A number is first tried in so many ranges of equal size. The search then moves their edges.
const FIRST_RANGES: usize = 4;

/// Each value that is named leaves this part of the evidence. However many rows there are, one
/// that takes in or excludes only a few of them is then not worth reading.
const KEPT_PER_VALUE: f64 = 0.85;

/// Splits an ordered column's values into up to `count` runs of about equal size.
pub fn even_runs(column: &Column, count: usize) -> Vec<Range<usize>> {
    let total: usize = column.values.iter().map(|value| value.size).sum();
    let mut runs = Vec::new();
    let mut start = 0;
    let mut below = 0;
    let mut next_edge = 1;
    for (index, value) in column.values.iter().enumerate() {
        // A value goes to the side of the edge on which most of it lies.
        let middle = below + value.size / 2;
        if middle * count >= next_edge * total && index > start {
            runs.push(start..index);
            start = index;
            next_edge = middle * count / total + 1;
        }
        below += value.size;
    }
    runs.push(start..column.values.len());
    runs
}

/// A column that may be in a segment.
pub struct Dimension {
    pub column: usize,
    /// By value, whether it may.
    pub is_allowed: Vec<bool>,
    /// Its plainest conditions: each value, or a few ranges.
    pub singles: Vec<Choice>,
    /// The rows whose value is too rare to be listed. For an item of a basket, those without it.
    pub unlisted: RowSet,
}

/// What it takes to name a segment.
#[derive(Clone, Copy, Debug, Default)]
pub struct Length {
    pub conditions: usize,
    /// The values in its lists, besides the first of each.
    pub further_values: usize,
    /// The logarithm of the number of segments that could have been chosen in its place.
    pub log_looks: f64,
}

impl Length {
    /// What the evidence for so long a segment is multiplied by.
    pub fn discount(&self) -> f64 {
        KEPT_PER_VALUE.powi((self.conditions + self.further_values) as i32)
    }
}

pub struct Space<'a> {
    pub columns: &'a Columns,
    pub dimensions: Vec<Dimension>,
    /// By column, its place among the dimensions.
    places: Vec<Option<usize>>,
}

impl Dimension {
    fn new(index: usize, column: &Column, is_allowed: Vec<bool>) -> Self {
        let runs = if column.is_ordered {
            even_runs(column, FIRST_RANGES)
        } else {
            (0..column.values.len()).map(|own| own..own + 1).collect()
        };
        // That a row answered at all is no segment: there would be nothing to set it against.
        let is_single = |run: &Range<usize>| {
            let size: usize = column.values[run.clone()].iter().map(|own| own.size).sum();
            is_allowed[run.clone()].iter().all(|&own| own) && size < column.answers
        };
        let runs = runs.into_iter().filter(is_single);
        let mut listed = column.answered.emptied();
        for value in &column.values {
            listed.add(&value.rows);
        }
        Self {
            column: index,
            singles: runs.map(|run| Choice::new(index, run)).collect(),
            unlisted: column.answered.without(&listed),
            is_allowed,
        }
    }
}

impl<'a> Space<'a> {
    /// `may_be_in_segment` is by item id. `is_fit` takes the place of a column in the list.
    pub fn new(
        table: &Table<'_>,
        columns: &'a Columns,
        may_be_in_segment: &[bool],
        is_fit: impl Fn(usize) -> bool,
    ) -> Self {
        let mut dimensions = Vec::new();
        let mut places = vec![None; columns.list.len()];
        for (index, column) in columns.list.iter().enumerate() {
            if column.outcome.is_metric() || !is_fit(index) {
                continue;
            }
            let is_allowed = |value: usize| {
                let own = &column.values[value];
                may_be_in_segment[own.item.index()]
                    && !own.is_recoded
                    && !column.is_passing_unit(table, value)
            };
            let is_allowed = (0..column.values.len()).map(is_allowed).collect();
            let dimension = Dimension::new(index, column, is_allowed);
            if !dimension.singles.is_empty() {
                places[index] = Some(dimensions.len());
                dimensions.push(dimension);
            }
        }
        Self {
            columns,
            dimensions,
            places,
        }
    }

    pub fn dimension(&self, column: usize) -> Option<&Dimension> {
        Some(&self.dimensions[self.places[column]?])
    }

    /// The plainest conditions of all columns, in the order of those.
    pub fn singles(&self) -> impl Iterator<Item = &Choice> {
        self.dimensions.iter().flat_map(|own| &own.singles)
    }

    /// Each column counts alike, so that one with fifty values does not crowd out the rest. The
    /// conditions of `paid` have passed a test already, and their choice is not counted again.
    pub fn length(&self, segment: &[Choice], paid: &[Choice]) -> Length {
        let mut length = Length::default();
        let mut new_columns = 0.0;
        for choice in segment {
            let column = &self.columns.list[choice.column];
            let singles = self
                .dimension(choice.column)
                .map_or(&[][..], |own| &own.singles);
            let known = paid.iter().find(|own| own.column == choice.column);
            length.conditions += 1;
            if known.is_none() {
                // The order of the conditions makes no other segment.
                new_columns += 1.0;
                length.log_looks += (self.dimensions.len() as f64 / new_columns).max(1.0).ln();
            }
            if !column.is_ordered {
                let is_new = |value: &&usize| known.is_none_or(|own| !own.values.contains(value));
                let new_values = choice.values.iter().filter(is_new).count();
                length.further_values += choice.values.len() - 1;
                length.log_looks += new_values as f64 * (singles.len().max(1) as f64).ln();
            } else if known.is_none() && singles.contains(choice) {
                length.log_looks += (singles.len() as f64).ln();
            } else if known.is_none() {
                let slices = column.values.len() as f64;
                length.log_looks += (slices * (slices + 1.0) / 2.0).ln();
            }
        }
        length
    }
}
