//! Values that end as others begin: a renaming, or with many of them a new form.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use super::{Column, Value};
use crate::findings::row_set::RowSet;
use crate::findings::table::Table;
use crate::model::{Note, Renaming, fold};

/// So small a part of a value's rows may lie outside its life, in periods that each have at most
/// the second part of its best one's rows.
const STRAYS: f64 = 0.02;
const STRAYS_A_PERIOD: f64 = 0.05;

/// A value has ended, or not yet begun, where so many of its rows are missing.
const LEAST_MISSING: f64 = 10.0;

/// Its level is taken over so many periods at that end of its life.
const NEIGHBOURS: usize = 3;

/// The two names' levels may differ by this much on the log scale, beyond two standard errors.
const MOST_LEVEL_CHANGE: f64 = 0.3;

/// Names are alike from this similarity on, or where one's words are all in the other.
const LIKE_NAMES: f64 = 0.8;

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

/// A new form changes at least so many values, some ending and some beginning.
const FEWEST_RECODED: usize = 4;

/// They hold this part of the rows of one of the columns, and this part of all that ever end or
/// begin there. A column whose values come and go all the time has no form to change.
const LEAST_RECODED_SHARE: f64 = 0.15;
const LEAST_CONCENTRATION: f64 = 0.5;

/// The values that end have to hold this part as many rows as those that begin, and the reverse.
/// Large newcomers beside one small leaver are news.
const LEAST_BALANCE: f64 = 0.2;

/// The end or the beginning of a value's life.
#[derive(Clone, Copy)]
struct Edge {
    column: usize,
    value: usize,
    is_end: bool,
    /// The first period after the end, or the first of the life.
    period: usize,
    /// Its rows in the neighbouring periods, and their share there.
    rows: f64,
    share: f64,
}

fn edges_of(table: &Table<'_>, index: usize, column: &Column) -> Vec<Edge> {
    let answers = table.count(&column.answered);
    let sum = |counts: &[u32], periods: Range<usize>| {
        counts[periods]
            .iter()
            .map(|&count| f64::from(count))
            .sum::<f64>()
    };
    let mut edges = Vec::new();
    for (value, own) in column.values.iter().enumerate() {
        let counts = table.count(&own.rows);
        let most = STRAYS_A_PERIOD * f64::from(counts.iter().copied().max().unwrap_or(0));
        let is_stray = |periods: Range<usize>| {
            counts[periods.clone()]
                .iter()
                .all(|&count| f64::from(count) <= most)
                && sum(&counts, periods) <= STRAYS * own.size as f64
        };
        let start = (1..counts.len())
            .take_while(|&period| is_stray(0..period))
            .count();
        let end = counts.len()
            - (1..counts.len())
                .take_while(|&length| is_stray(counts.len() - length..counts.len()))
                .count();
        // The period of the change may have both names, and so is not used where there are others.
        let inner = if end - start > 2 {
            start + usize::from(start > 0)..end - usize::from(end < counts.len())
        } else {
            start..end
        };
        let at_start = inner.start..inner.end.min(inner.start + NEIGHBOURS);
        let at_end = inner.end.saturating_sub(NEIGHBOURS).max(inner.start)..inner.end;
        for (is_end, period, near, absent) in [
            (false, start, at_start, 0..start),
            (true, end, at_end, end..counts.len()),
        ] {
            let rows = sum(&counts, near.clone());
            let share = rows / sum(&answers, near);
            let expected = share * sum(&answers, absent.clone());
            // Small periods have few rows of any value.
            if expected >= LEAST_MISSING.max(2.0 * sum(&counts, absent)) {
                edges.push(Edge {
                    column: index,
                    value,
                    is_end,
                    period,
                    rows,
                    share,
                });
            }
        }
    }
    edges
}

fn name_of(value: &Value) -> String {
    value.terms[value.terms.len() - 1].to_string()
}

fn name_likeness(old: &str, new: &str) -> f64 {
    let [old, new] = [old, new].map(fold);
    let letters = |name: &str| name.replace(|letter: char| letter.is_ascii_digit(), "");
    // Ids and models that differ in their digits alone are other things, however alike they look.
    if letters(&old) == letters(&new) {
        return 0.0;
    }
    let words = |name: &str| -> BTreeSet<String> {
        name.split(|letter: char| !letter.is_alphanumeric())
            .filter(|word| !word.is_empty())
            .map(str::to_owned)
            .collect()
    };
    let is_shortened = words(&old).is_subset(&words(&new)) || words(&new).is_subset(&words(&old));
    // So are codes that differ in more than their punctuation, such as EMB-145LR and EMB-145XR.
    let codes = |name: &str| -> String {
        let codes = name
            .split(' ')
            .filter(|word| word.contains(|letter: char| letter.is_ascii_digit()));
        codes
            .flat_map(str::chars)
            .filter(|letter| letter.is_alphanumeric())
            .collect()
    };
    let are_other_codes =
        !codes(&old).is_empty() && !codes(&new).is_empty() && codes(&old) != codes(&new);
    if are_other_codes && !is_shortened {
        return 0.0;
    }
    strsim::normalized_levenshtein(&old, &new).max(if is_shortened { LIKE_NAMES } else { 0.0 })
}

struct Search<'a> {
    columns: &'a [Column],
    edges: Vec<Edge>,
}

impl Search<'_> {
    fn value(&self, edge: &Edge) -> &Value {
        &self.columns[edge.column].values[edge.value]
    }

    /// Whether the two are values of one column, or both items of baskets, and meet in time.
    fn meet(&self, end: &Edge, start: &Edge) -> bool {
        let are_items = [end, start]
            .iter()
            .all(|edge| self.columns[edge.column].name.is_none());
        let are_siblings = if are_items {
            end.column != start.column
        } else {
            end.column == start.column && end.value != start.value
        };
        are_siblings && (start.period..=start.period + 1).contains(&end.period)
    }

    fn has_turnover(&self, column: usize) -> bool {
        let edges = self.edges.iter().filter(|edge| edge.column == column);
        let periods: BTreeSet<usize> = edges.map(|edge| edge.period).collect();
        periods.len() > MOST_PERIODS_WITH_EDGES
    }

    fn have_same_profile(&self, end: &Edge, start: &Edge) -> bool {
        let share_with = |own: &Value, column: &Column, other: &RowSet| {
            let rows = own.rows.shared(&column.answered) as f64;
            (own.rows.shared(other) as f64 / rows, rows)
        };
        let is_lasting = |index: &usize| {
            self.columns[*index].name.is_some()
                && self.edges.iter().all(|edge| edge.column != *index)
        };
        (0..self.columns.len())
            .filter(is_lasting)
            .map(|index| &self.columns[index])
            .all(|column| {
                column.values.iter().take(PROFILE_VALUES).all(|other| {
                    let (old, old_rows) = share_with(self.value(end), column, &other.rows);
                    let (new, new_rows) = share_with(self.value(start), column, &other.rows);
                    let four_errors = 2.0 * (1.0 / old_rows + 1.0 / new_rows).sqrt();
                    old_rows * new_rows == 0.0
                        || (old - new).abs() <= MOST_PROFILE_CHANGE.max(four_errors)
                })
            })
    }

    /// The ends and the beginnings that are one value under two names, the likest first.
    fn renamings(&self) -> Vec<(Edge, Edge)> {
        let (ends, starts): (Vec<&Edge>, Vec<&Edge>) =
            self.edges.iter().partition(|edge| edge.is_end);
        let mut pairs = Vec::new();
        for end in &ends {
            let successors: Vec<&Edge> = starts
                .iter()
                .copied()
                .filter(|start| self.meet(end, start))
                .collect();
            for start in &successors {
                let error = (1.0 / end.rows + 1.0 / start.rows).sqrt();
                if (start.share / end.share).ln().abs() > MOST_LEVEL_CHANGE + 2.0 * error {
                    continue;
                }
                let likeness =
                    name_likeness(&name_of(self.value(end)), &name_of(self.value(start)));
                let is_only_pair = || {
                    let is_table = self.columns[end.column].name.is_some();
                    is_table
                        && !self.has_turnover(end.column)
                        && successors.len() == 1
                        && ends.iter().filter(|end| self.meet(end, start)).count() == 1
                };
                let is_large = end.share >= LEAST_SHARE_OF_UNLIKE
                    && end.rows.min(start.rows) >= FEWEST_ROWS_OF_UNLIKE;
                let is_plausible = likeness >= LIKE_NAMES || is_large && is_only_pair();
                if is_plausible && self.have_same_profile(end, start) {
                    pairs.push((likeness, **end, **start));
                }
            }
        }
        pairs.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut taken = BTreeSet::new();
        let mut is_free = |end: &Edge, start: &Edge| {
            let keys = [end, start].map(|edge| (edge.column, edge.value, edge.is_end));
            keys.iter().all(|key| !taken.contains(key))
                && keys.into_iter().all(|key| taken.insert(key))
        };
        pairs
            .into_iter()
            .filter(|(_, end, start)| is_free(end, start))
            .map(|(_, end, start)| (end, start))
            .collect()
    }

    /// The edges of one new form that came in this period or the next; none if none did.
    fn new_form(&self, period: usize, unused: &[Edge]) -> Vec<Edge> {
        let mut by_column: BTreeMap<usize, Vec<Edge>> = BTreeMap::new();
        for edge in unused.iter().filter(|edge| {
            (period..=period + 1).contains(&edge.period) && self.columns[edge.column].name.is_some()
        }) {
            by_column.entry(edge.column).or_default().push(*edge);
        }
        let share =
            |edges: &mut dyn Iterator<Item = &Edge>| edges.map(|edge| edge.share).sum::<f64>();
        by_column.retain(|&column, edges| {
            share(&mut edges.iter())
                >= LEAST_CONCENTRATION
                    * share(&mut self.edges.iter().filter(|edge| edge.column == column))
        });
        let is_recoded = |edges: &Vec<Edge>| {
            let [ended, begun] = [true, false]
                .map(|is_end| share(&mut edges.iter().filter(|edge| edge.is_end == is_end)));
            let larger = ended.max(begun);
            larger >= LEAST_RECODED_SHARE && ended.min(begun) >= LEAST_BALANCE * larger
        };
        let edges: Vec<Edge> = by_column.values().flatten().copied().collect();
        if edges.len() >= FEWEST_RECODED && by_column.values().any(is_recoded) {
            edges
        } else {
            Vec::new()
        }
    }

    /// Each with the period in which most of its new values begin.
    fn new_forms(&self, periods: usize) -> Vec<(usize, Vec<Edge>)> {
        let mut unused = self.edges.clone();
        let mut forms = Vec::new();
        while let Some(form) = (1..periods)
            .map(|period| self.new_form(period, &unused))
            .max_by_key(Vec::len)
        {
            let begun_in = |period: usize| {
                form.iter()
                    .filter(|edge| !edge.is_end && edge.period == period)
                    .map(|edge| edge.share)
                    .sum::<f64>()
            };
            let Some(period) = form
                .iter()
                .map(|edge| edge.period)
                .max_by(|&a, &b| begun_in(a).total_cmp(&begun_in(b)))
            else {
                break;
            };
            unused.retain(|edge| edge.period.abs_diff(period) > 1);
            forms.push((period, form));
        }
        forms.sort_by_key(|&(period, _)| period);
        forms
    }
}

/// Joins the values that were renamed, marks those that a new form brought or dropped, and returns
/// the notes on both. `is_taken_as_it_is` says which columns to leave alone.
pub fn apply(
    table: &Table<'_>,
    columns: &mut Vec<Column>,
    is_taken_as_it_is: impl Fn(&Column) -> bool,
) -> Vec<Note> {
    let open = columns
        .iter()
        .enumerate()
        .filter(|(_, column)| !column.is_ordered && !is_taken_as_it_is(column));
    let edges = open
        .flat_map(|(index, column)| edges_of(table, index, column))
        .collect();
    let search = Search { columns, edges };
    let mut pairs = search.renamings();
    let forms = search.new_forms(table.periods.len());

    let mut notes = Vec::new();
    for (period, edges) in &forms {
        let mut by_size = edges.clone();
        by_size.sort_by(|a, b| b.share.total_cmp(&a.share));
        let names = |is_end: bool| {
            by_size
                .iter()
                .filter(|edge| edge.is_end == is_end)
                .map(|edge| table.items.name(search.value(edge).item).to_owned())
                .collect()
        };
        let mut recoded: Vec<String> = edges
            .iter()
            .filter_map(|edge| columns[edge.column].name.clone())
            .collect();
        recoded.dedup();
        notes.push(Note::NewForm {
            period: *period,
            columns: recoded,
            ended: names(true),
            begun: names(false),
        });
    }
    pairs.sort_by(|a, b| b.0.share.total_cmp(&a.0.share));
    let renaming = |(end, start): &(Edge, Edge)| Renaming {
        old: table.items.name(search.value(end).item).to_owned(),
        new: table.items.name(search.value(start).item).to_owned(),
        period: start.period,
    };
    if !pairs.is_empty() {
        notes.push(Note::Renamed(pairs.iter().map(renaming).collect()));
    }

    for (period, edges) in forms {
        for edge in edges {
            columns[edge.column].recoded_in.insert(period);
            columns[edge.column].values[edge.value].is_recoded = true;
        }
    }
    // In time order, so that a value that was renamed twice hands on both its earlier names.
    pairs.sort_by_key(|(_, start)| start.period);
    for (end, start) in pairs {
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
    notes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_alike_in_spite_of_punctuation_but_not_of_another_code() {
        assert!(name_likeness("1000 to 2999", "1,000 to 2,999") >= LIKE_NAMES);
        assert!(name_likeness("Widget", "Widget 500g") >= LIKE_NAMES);
        assert_eq!(name_likeness("EMB-145LR", "EMB-145XR"), 0.0);
    }
}
