//! Many values that end and begin at once: the questionnaire or the coding has changed.

use std::collections::BTreeMap;

use super::Column;
use super::lives::{Edge, Lives};
use crate::model::Note;
use crate::table::Table;

/// A new form changes at least so many values, some ending and some beginning.
const FEWEST_RECODED: usize = 4;

/// They hold this part of the rows of one of the columns, and this part of all that ever end or
/// begin there. A column whose values come and go all the time has no form to change.
const LEAST_RECODED_SHARE: f64 = 0.15;
const LEAST_CONCENTRATION: f64 = 0.5;

/// The values that end have to hold this part as many rows as those that begin, and the reverse.
/// Large newcomers beside one small leaver are news.
const LEAST_BALANCE: f64 = 0.2;

pub struct NewForm {
    /// The period in which most of its new values begin.
    period: usize,
    /// Of the values that it brought or dropped, ascending by column.
    edges: Vec<Edge>,
}

impl NewForm {
    pub fn note(&self, table: &Table<'_>, lives: &Lives<'_>) -> Note {
        let mut by_size = self.edges.clone();
        by_size.sort_by(|a, b| b.share.total_cmp(&a.share));
        let names = |is_end: bool| {
            by_size
                .iter()
                .filter(|edge| edge.is_end == is_end)
                .map(|edge| table.items.name(lives.value(edge).item).to_owned())
                .collect()
        };
        let column_of = |edge: &Edge| lives.columns[edge.column].name.clone();
        let mut columns: Vec<String> = self.edges.iter().filter_map(column_of).collect();
        columns.dedup();
        let begun_in = |column: usize| {
            let edges = self.edges.iter();
            share_of(edges.filter(|edge| edge.column == column && !edge.is_end))
        };
        let shares = self.edges.iter().map(|edge| begun_in(edge.column));
        Note::NewForm {
            share: shares.fold(0.0, f64::max),
            period: self.period,
            columns,
            ended: names(true),
            begun: names(false),
        }
    }

    /// Marks the values that it brought or dropped, and their columns.
    pub fn mark(&self, columns: &mut [Column]) {
        for edge in &self.edges {
            columns[edge.column].recoded_in.insert(self.period);
            columns[edge.column].values[edge.value].is_recoded = true;
        }
    }
}

fn share_of<'a>(edges: impl Iterator<Item = &'a Edge>) -> f64 {
    edges.map(|edge| edge.share).sum()
}

/// Whether these edges of one column replace a good part of its values by others.
fn is_recoded(edges: &[Edge]) -> bool {
    let ended = share_of(edges.iter().filter(|edge| edge.is_end));
    let begun = share_of(edges.iter().filter(|edge| !edge.is_end));
    let larger = ended.max(begun);
    larger >= LEAST_RECODED_SHARE && ended.min(begun) >= LEAST_BALANCE * larger
}

/// The edges of one new form that came in this period or the next; none if none did.
fn edges_of_form(lives: &Lives<'_>, period: usize, unused: &[Edge]) -> Vec<Edge> {
    let mut by_column: BTreeMap<usize, Vec<Edge>> = BTreeMap::new();
    for edge in unused {
        if (period..=period + 1).contains(&edge.period) && !lives.is_basket_item(edge) {
            by_column.entry(edge.column).or_default().push(*edge);
        }
    }
    by_column.retain(|&column, edges| {
        share_of(edges.iter()) >= LEAST_CONCENTRATION * share_of(lives.edges_in(column))
    });
    let edges: Vec<Edge> = by_column.values().flatten().copied().collect();
    if edges.len() >= FEWEST_RECODED && by_column.values().any(|own| is_recoded(own)) {
        edges
    } else {
        Vec::new()
    }
}

/// The new form with the most of the `unused` edges.
fn largest(lives: &Lives<'_>, periods: usize, unused: &[Edge]) -> Option<NewForm> {
    let edges = (1..periods)
        .map(|period| edges_of_form(lives, period, unused))
        .max_by_key(Vec::len)?;
    let begun_in = |period: usize| {
        share_of(
            edges
                .iter()
                .filter(|edge| !edge.is_end && edge.period == period),
        )
    };
    let period = edges
        .iter()
        .map(|edge| edge.period)
        .max_by(|&a, &b| begun_in(a).total_cmp(&begun_in(b)))?;
    Some(NewForm { period, edges })
}

/// The new forms in a window of so many periods, the earliest first.
pub fn find(lives: &Lives<'_>, periods: usize) -> Vec<NewForm> {
    let mut unused = lives.edges.clone();
    let mut forms = Vec::new();
    while let Some(form) = largest(lives, periods, &unused) {
        unused.retain(|edge| edge.period.abs_diff(form.period) > 1);
        forms.push(form);
    }
    forms.sort_by_key(|form| form.period);
    forms
}
