//! A value that ends as another begins, and is the same under a new name.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::lives::{Edge, Lives};
use super::names::{self, LIKE_NAMES};
use super::{Column, Value, new_forms};
use crate::model::{Note, Renaming};
use crate::table::Table;

/// The two names' levels may differ by this much on the log scale, beyond two standard errors.
const MOST_LEVEL_CHANGE: f64 = 0.3;

/// Unlike names are paired only where nothing else ends or begins, and from this share on.
/// Smaller values come and go together by chance.
const LEAST_SHARE_OF_UNLIKE: f64 = 0.03;

/// And from so many rows on, with which their levels and their profiles can be compared.
const FEWEST_ROWS_OF_UNLIKE: f64 = 30.0;

/// Nor are they paired in a column whose values end or begin in more periods than this. Where one
/// team leaves a league each year, another always takes its place.
const MOST_PERIODS_WITH_EDGES: usize = 4;

/// The two names are not in the same rows' place if another column's value is commoner under one
/// by this much, and by four standard errors.
const MOST_PROFILE_CHANGE: f64 = 0.25;

/// So many of the commonest values of each other column are compared.
const PROFILE_VALUES: usize = 5;

/// The end of a value's life under its old name, and the start under its new one.
struct Succession {
    end: Edge,
    start: Edge,
    /// That of the two names.
    similarity: f64,
}

fn name_of(value: &Value) -> String {
    value.terms[value.terms.len() - 1].to_string()
}

fn differ_in_level(end: &Edge, start: &Edge) -> bool {
    let error = (1.0 / end.rows + 1.0 / start.rows).sqrt();
    (start.share / end.share).ln().abs() > MOST_LEVEL_CHANGE + 2.0 * error
}

/// Whether the commonest values of `column` are about as common under the old name as under the
/// new.
fn are_alike_in(column: &Column, old: &Value, new: &Value) -> bool {
    let old_rows = old.rows.shared(&column.answered) as f64;
    let new_rows = new.rows.shared(&column.answered) as f64;
    if old_rows * new_rows == 0.0 {
        return true;
    }
    // A row's standard deviation is at most a half.
    let four_errors = 2.0 * (1.0 / old_rows + 1.0 / new_rows).sqrt();
    column.values.iter().take(PROFILE_VALUES).all(|other| {
        let old_share = old.rows.shared(&other.rows) as f64 / old_rows;
        let new_share = new.rows.shared(&other.rows) as f64 / new_rows;
        (old_share - new_share).abs() <= MOST_PROFILE_CHANGE.max(four_errors)
    })
}

impl Lives<'_> {
    /// Whether the two are values of one column, or both items of baskets, and meet in time.
    fn meet(&self, end: &Edge, start: &Edge) -> bool {
        let are_siblings = if self.is_basket_item(end) && self.is_basket_item(start) {
            end.column != start.column
        } else {
            end.column == start.column && end.value != start.value
        };
        are_siblings && (start.period..=start.period + 1).contains(&end.period)
    }

    fn has_turnover(&self, column: usize) -> bool {
        let periods: BTreeSet<usize> = self.edges_in(column).map(|edge| edge.period).collect();
        periods.len() > MOST_PERIODS_WITH_EDGES
    }

    /// Whether the two names' rows are alike in the columns whose own values all last.
    fn have_same_profile(&self, end: &Edge, start: &Edge) -> bool {
        self.columns.iter().enumerate().all(|(index, column)| {
            let is_lasting = column.name.is_some() && self.edges_in(index).next().is_none();
            !is_lasting || are_alike_in(column, self.value(end), self.value(start))
        })
    }

    /// All that may be renamings. An edge may be in several.
    fn plausible_successions(&self) -> Vec<Succession> {
        let (ends, starts): (Vec<Edge>, Vec<Edge>) =
            self.edges.iter().copied().partition(|edge| edge.is_end);
        let mut plausible = Vec::new();
        for end in &ends {
            let successors: Vec<&Edge> = starts
                .iter()
                .filter(|start| self.meet(end, start))
                .collect();
            for &start in &successors {
                if differ_in_level(end, start) {
                    continue;
                }
                let similarity =
                    names::similarity(&name_of(self.value(end)), &name_of(self.value(start)));
                let is_only_pair = || {
                    !self.is_basket_item(end)
                        && !self.has_turnover(end.column)
                        && successors.len() == 1
                        && ends.iter().filter(|end| self.meet(end, start)).count() == 1
                };
                let is_large = end.share >= LEAST_SHARE_OF_UNLIKE
                    && end.rows.min(start.rows) >= FEWEST_ROWS_OF_UNLIKE;
                let is_plausible = similarity >= LIKE_NAMES || is_large && is_only_pair();
                if is_plausible && self.have_same_profile(end, start) {
                    plausible.push(Succession {
                        end: *end,
                        start: *start,
                        similarity,
                    });
                }
            }
        }
        plausible
    }

    /// The renamings, the likest names first. No edge is in two.
    fn successions(&self) -> Vec<Succession> {
        let mut plausible = self.plausible_successions();
        plausible.sort_by(|a, b| b.similarity.total_cmp(&a.similarity));
        let mut taken = BTreeSet::new();
        let mut successions = Vec::new();
        for own in plausible {
            let keys = [own.end, own.start].map(|edge| (edge.column, edge.value, edge.is_end));
            if keys.iter().all(|key| !taken.contains(key)) {
                taken.extend(keys);
                successions.push(own);
            }
        }
        successions
    }
}

/// Joins the values that were renamed, marks those that a new form brought or dropped, and returns
/// the notes on both. `is_taken_as_it_is` says which columns to leave alone.
pub fn apply(
    table: &Table<'_>,
    columns: &mut Vec<Column>,
    is_taken_as_it_is: impl Fn(&Column) -> bool,
) -> Vec<Note> {
    let lives = Lives::new(table, columns, is_taken_as_it_is);
    let mut successions = lives.successions();
    let forms = new_forms::find(&lives, table.periods.len());

    let mut notes: Vec<Note> = forms.iter().map(|form| form.note(table, &lives)).collect();
    successions.sort_by(|a, b| b.end.share.total_cmp(&a.end.share));
    let renaming = |own: &Succession| Renaming {
        column: lives.columns[own.end.column].name.clone(),
        share: own.end.share,
        old: table.items.name(lives.value(&own.end).item).to_owned(),
        new: table.items.name(lives.value(&own.start).item).to_owned(),
        period: own.start.period,
    };
    let mut together: BTreeMap<_, Vec<Renaming>> = BTreeMap::new();
    for own in successions.iter().map(renaming) {
        let key = own.column.clone().map(|column| (column, own.period));
        together.entry(key).or_default().push(own);
    }
    notes.extend(together.into_values().map(Note::Renamed));

    for form in &forms {
        form.mark(columns);
    }
    join(table, columns, successions);
    notes
}

/// Gives each old name's rows to the new one, and drops the old.
fn join(table: &Table<'_>, columns: &mut Vec<Column>, mut successions: Vec<Succession>) {
    // In time order, so that a value that was renamed twice hands on both its earlier names.
    successions.sort_by_key(|own| own.start.period);
    for Succession { end, start, .. } in successions {
        let old = columns[end.column].values[end.value].clone();
        columns[end.column].values[end.value].size = 0;
        let new = &mut columns[start.column].values[start.value];
        Arc::make_mut(&mut new.rows).add(&old.rows);
        new.size = table.size(&new.rows);
        new.terms.splice(..0, old.terms);
        new.is_recoded = false;
    }
    for column in columns.iter_mut().filter(|column| !column.is_ordered) {
        column.values.retain(|value| value.size > 0);
        column
            .values
            .sort_by_key(|value| std::cmp::Reverse(value.size));
    }
    columns.retain(|column| !column.values.is_empty());
}
