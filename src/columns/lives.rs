//! A value's life: the periods from its first rows to its last, a few strays aside.

use std::ops::Range;

use super::{Column, Value};
use crate::table::Table;

/// So small a part of a value's rows may lie outside its life, in periods that each have at most
/// the second part of its best one's rows.
const STRAYS: f64 = 0.02;
const STRAYS_A_PERIOD: f64 = 0.05;

/// A value has ended, or not yet begun, where so many of its rows are missing.
const LEAST_MISSING: f64 = 10.0;

/// Its level is taken over so many periods at that end of its life.
const NEIGHBOURS: usize = 3;

/// The missing rows also have to be this multiple of the strays that are there. Small periods have
/// few rows of any value, which alone is no end.
const MISSING_PER_STRAY: f64 = 2.0;

/// The end or the beginning of a value's life.
#[derive(Clone, Copy)]
pub struct Edge {
    pub column: usize,
    pub value: usize,
    pub is_end: bool,
    /// The first period after the end, or the first of the life.
    pub period: usize,
    /// Its rows in the neighbouring periods, and their share there.
    pub rows: f64,
    pub share: f64,
}

/// The values that end or begin within the window.
pub struct Lives<'a> {
    pub columns: &'a [Column],
    pub edges: Vec<Edge>,
}

impl<'a> Lives<'a> {
    /// Leaves out numbers, and the columns that are taken as they are.
    pub fn new(
        table: &Table<'_>,
        columns: &'a [Column],
        is_taken_as_it_is: impl Fn(&Column) -> bool,
    ) -> Self {
        let mut edges = Vec::new();
        for (index, column) in columns.iter().enumerate() {
            if !column.is_ordered && !is_taken_as_it_is(column) {
                edges.extend(edges_of(table, index, column));
            }
        }
        Self { columns, edges }
    }

    pub fn value(&self, edge: &Edge) -> &Value {
        &self.columns[edge.column].values[edge.value]
    }

    /// Whether the value is an item of a basket, which is a column by itself.
    pub fn is_basket_item(&self, edge: &Edge) -> bool {
        self.columns[edge.column].name.is_none()
    }

    pub fn edges_in(&self, column: usize) -> impl Iterator<Item = &Edge> {
        self.edges.iter().filter(move |edge| edge.column == column)
    }
}

fn sum(counts: &[u32]) -> f64 {
    counts.iter().map(|&count| f64::from(count)).sum()
}

/// The life of a value with these rows in each period, and `size` in all.
fn life(counts: &[u32], size: usize) -> Range<usize> {
    let periods = counts.len();
    let most = STRAYS_A_PERIOD * f64::from(counts.iter().copied().max().unwrap_or(0));
    let are_strays = |counts: &[u32]| {
        counts.iter().all(|&count| f64::from(count) <= most) && sum(counts) <= STRAYS * size as f64
    };
    let before = (1..periods).take_while(|&length| are_strays(&counts[..length]));
    let after = (1..periods).take_while(|&length| are_strays(&counts[periods - length..]));
    before.count()..periods - after.count()
}

fn edges_of(table: &Table<'_>, index: usize, column: &Column) -> Vec<Edge> {
    let answers = table.count(&column.answered);
    let periods = answers.len();
    let mut edges = Vec::new();
    for (value, own) in column.values.iter().enumerate() {
        let counts = table.count(&own.rows);
        let Range { start, end } = life(&counts, own.size);
        // The period of the change may have both names, and so is not used where there are others.
        let inner = if end - start > 2 {
            start + usize::from(start > 0)..end - usize::from(end < periods)
        } else {
            start..end
        };
        let edge = |is_end: bool, near: Range<usize>, absent: Range<usize>| {
            let rows = sum(&counts[near.clone()]);
            let share = rows / sum(&answers[near]);
            let missing = share * sum(&answers[absent.clone()]);
            let needed = LEAST_MISSING.max(MISSING_PER_STRAY * sum(&counts[absent]));
            (missing >= needed).then_some(Edge {
                column: index,
                value,
                is_end,
                period: if is_end { end } else { start },
                rows,
                share,
            })
        };
        let at_start = inner.start..inner.end.min(inner.start + NEIGHBOURS);
        let at_end = inner.end.saturating_sub(NEIGHBOURS).max(inner.start)..inner.end;
        edges.extend(edge(false, at_start, 0..start));
        edges.extend(edge(true, at_end, end..periods));
    }
    edges
}
