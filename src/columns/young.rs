//! Young rows: the latest are still open or have no closing date yet, which is no change.
//!
//! Their share climbs ever faster towards the last row. A break in the recording is one step.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::names;
use super::{Column, Value};
use crate::model::Note;
use crate::table::{RowSet, Table};

/// Words for what has not ended. With one of them, a value needs less evidence than blanks do.
const UNFINISHED: [&str; 10] = [
    "open",
    "pending",
    "active",
    "progress",
    "ongoing",
    "awaiting",
    "unresolved",
    "processing",
    "investigation",
    "review",
];

/// A smaller share of unfinished rows distorts no figure.
const LEAST_EXCESS: f64 = 0.01;

/// So many of the very latest rows are unfinished, beyond the usual.
const LEAST_FINAL_EXCESS: f64 = 0.15;

/// A share is higher than another from so many standard errors on.
const ERRORS: f64 = 2.5;

/// Fewer rows than these cannot show that a share is higher.
const FEWEST_ROWS: f64 = 20.0;

/// What a climb has to show.
#[derive(Clone, Copy)]
struct Needed {
    rises: usize,
    /// The excess at the end, as a multiple of that in the older half.
    steepness: f64,
}

/// One step makes at most two rises, and an even trend has a steepness of four.
const OF_BLANKS: Needed = Needed {
    rises: 3,
    steepness: 5.0,
};
const OF_UNFINISHED_VALUES: Needed = Needed {
    rises: 1,
    steepness: 2.0,
};

/// A value goes with the unfinished rows if it is so many times as common there, and has this share.
const LEAST_LIFT: f64 = 2.0;
const LEAST_SHARE: f64 = 0.05;

/// A column does if such values are commoner there by this much, and if they have grown by this
/// part of what that implies. A kind of row that is merely slow has not grown.
const LEAST_DIFFERENCE: f64 = 0.5;
const LEAST_GROWTH: f64 = 0.5;

#[derive(Clone, Copy, Default)]
struct Share {
    hits: f64,
    rows: f64,
}

impl Share {
    fn of(hits: &[u32], rows: &[u32]) -> Self {
        let sum = |counts: &[u32]| counts.iter().map(|&count| f64::from(count)).sum();
        Self {
            hits: sum(hits),
            rows: sum(rows),
        }
    }

    fn plus(self, other: Self) -> Self {
        Self {
            hits: self.hits + other.hits,
            rows: self.rows + other.rows,
        }
    }

    fn value(self) -> f64 {
        self.hits / self.rows.max(1.0)
    }

    fn exceeds(self, other: Self) -> bool {
        let pooled = self.plus(other).value();
        let variance = pooled * (1.0 - pooled) * (1.0 / self.rows + 1.0 / other.rows);
        self.value() - other.value() > ERRORS * variance.sqrt()
    }
}

/// The rows that one column shows to be unfinished.
struct Unfinished {
    column: usize,
    rows: RowSet,
    /// The first of the young periods.
    since: usize,
}

fn rows_before(table: &Table<'_>, period: usize) -> RowSet {
    let mut rows = RowSet::clone(table.all());
    rows.0[table.ranges[period].start..].fill(Default::default());
    rows
}

/// The rows from a period on in spans of time, each with about half of those that are left.
fn ever_shorter_spans(table: &Table<'_>, marked: &RowSet, since: usize) -> Vec<Share> {
    let mut by_time: BTreeMap<i64, Share> = BTreeMap::new();
    for period in since..table.periods.len() {
        table.for_each_row_in(period, table.all(), |row| {
            let own = by_time.entry(table.time_of(period, row)).or_default();
            let rows = f64::from(table.count_of(row));
            own.rows += rows;
            own.hits += if marked.contains(row) { rows } else { 0.0 };
        });
    }
    let mut left: f64 = by_time.values().map(|own| own.rows).sum();
    let mut spans = Vec::new();
    let mut span = Share::default();
    for own in by_time.into_values() {
        span = span.plus(own);
        left -= own.rows;
        if left == 0.0 || span.rows >= left && left >= FEWEST_ROWS {
            spans.push(std::mem::take(&mut span));
        }
    }
    spans
}

/// The period from which the marked rows climb towards the end. The first half gives the usual.
fn start_of_climb(table: &Table<'_>, marked: &RowSet, needed: Needed) -> Option<usize> {
    let (hits, rows) = (table.count(marked), table.count(table.all()));
    let half = rows.len().div_ceil(2);
    let usual = Share::of(&hits[..half], &rows[..half]);
    let excess = |share: Share| share.value() - usual.value();
    let is_raised = |&period: &usize| {
        let own = Share::of(&hits[period..=period], &rows[period..=period]);
        excess(own) >= LEAST_EXCESS && (own.rows < FEWEST_ROWS || own.exceeds(usual))
    };
    let since = (half..rows.len()).rev().take_while(is_raised).last()?;

    let spans = ever_shorter_spans(table, marked, since);
    let mut level = usual;
    let mut rises = 0;
    for &span in &spans {
        if span.exceeds(level) {
            level = span;
            rises += 1;
        }
    }
    let (&oldest, &latest) = spans.first().zip(spans.last())?;
    let is_steep = spans.len() == 1 || excess(latest) >= needed.steepness * excess(oldest);
    let ends_high = excess(latest) >= LEAST_FINAL_EXCESS && !level.exceeds(latest);
    (rises >= needed.rises && is_steep && ends_high).then_some(since)
}

fn union<'a>(table: &Table<'_>, sets: impl Iterator<Item = &'a RowSet>) -> RowSet {
    let mut rows = table.all().emptied();
    sets.for_each(|own| rows.add(own));
    rows
}

fn unfinished_in(table: &Table<'_>, position: usize, column: &Column) -> Option<Unfinished> {
    let climbing = |rows: RowSet, needed: Needed| {
        Some(Unfinished {
            column: position,
            since: start_of_climb(table, &rows, needed)?,
            rows,
        })
    };
    let is_named = |value: &&Value| names::has_word(table.items.value(value.item), &UNFINISHED);
    let mut named = column.values.iter().filter(is_named);
    // A date that is still to come is as plain a sign as such a word.
    let of_blanks = if column.is_duration {
        OF_UNFINISHED_VALUES
    } else {
        OF_BLANKS
    };
    named
        .find_map(|value| climbing(RowSet::clone(&value.rows), OF_UNFINISHED_VALUES))
        .or_else(|| climbing(table.all().without(&column.answered), of_blanks))
}

/// Whether being unfinished decides what a row has in this column.
fn goes_with(table: &Table<'_>, column: &Column, unfinished: &Unfinished) -> bool {
    let old = rows_before(table, unfinished.since);
    let young = table.all().without(&old);
    let open = young.and(&unfinished.rows);
    let done = young.without(&open);
    let share = |rows: &RowSet, among: &RowSet| {
        table.size_of_both(rows, among) as f64 / table.size(among).max(1) as f64
    };
    let is_typical =
        |rows: &&RowSet| share(rows, &open) >= LEAST_SHARE.max(LEAST_LIFT * share(rows, &done));
    let blank = table.all().without(&column.answered);
    let groups = column.values.iter().map(|value| &*value.rows);
    let typical = union(table, groups.chain([&blank]).filter(is_typical));
    let difference = share(&typical, &open) - share(&typical, &done);
    let growth = share(&typical, &young) - share(&typical, &old);
    difference >= LEAST_DIFFERENCE && growth >= LEAST_GROWTH * difference * share(&open, &young)
}

/// Makes the column blank from this period on.
pub fn cut(table: &Table<'_>, column: &mut Column, since: usize) {
    let old = rows_before(table, since);
    column.lacks_young_rows = true;
    Arc::make_mut(&mut column.answered).keep(&old);
    column.answers = table.size(&column.answered);
    if let Some(numbers) = &mut column.numbers {
        let numbers = Arc::make_mut(numbers);
        let young = table.all().without(&old);
        young.for_each(|row| numbers[row] = f64::NAN);
    }
    for value in &mut column.values {
        let whole = value.size;
        Arc::make_mut(&mut value.rows).keep(&old);
        value.size = table.size(&value.rows);
        // The few older rows of a value that is mostly young would seem to emerge.
        value.is_recoded |= 2 * value.size < whole;
    }
    if !column.is_ordered && !column.outcome.is_metric() {
        column.values.retain(|value| value.size > 0);
    }
    let mut lasting = column.values.iter_mut().filter(|value| !value.is_recoded);
    if let (Some(only), None) = (lasting.next(), lasting.next()) {
        // Its history would be the mirror of theirs.
        only.is_recoded = only.size as f64 >= (1.0 - LEAST_EXCESS) * column.answers as f64
            && !column.outcome.is_metric();
    }
}

/// Takes the young periods out of the columns that they distort, and returns the notes on that.
/// `is_taken_as_it_is` says which columns to leave alone.
pub fn leave_out(
    table: &Table<'_>,
    columns: &mut [Column],
    is_taken_as_it_is: impl Fn(&Column) -> bool,
) -> Vec<Note> {
    let is_judged = |&own: &usize| columns[own].name.is_some() && !is_taken_as_it_is(&columns[own]);
    let mut whole: Vec<usize> = (0..columns.len()).filter(is_judged).collect();
    let mut found: Vec<Unfinished> = whole
        .iter()
        .filter_map(|&own| unfinished_in(table, own, &columns[own]))
        .collect();
    found.sort_by_key(|unfinished| unfinished.since);
    let mut notes = Vec::new();
    for unfinished in found {
        if !whole.contains(&unfinished.column) {
            continue;
        }
        let is_affected =
            |&own: &usize| own == unfinished.column || goes_with(table, &columns[own], &unfinished);
        let affected: Vec<usize>;
        (affected, whole) = whole.into_iter().partition(is_affected);
        let mut names = Vec::new();
        for own in affected {
            cut(table, &mut columns[own], unfinished.since);
            names.extend(columns[own].name.clone());
        }
        names.dedup();
        notes.push(Note::YoungRows {
            columns: names,
            period: unfinished.since,
        });
    }
    notes
}
