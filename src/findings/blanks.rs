//! Each column's blanks as a history of their own, and so too a code that stands for a blank.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::Brief;
use super::claims::{self, Telling};
use super::gaps;
use crate::columns::{Column, Columns, Value};
use crate::history::{Expectation, Fit, glance};
use crate::model::{AttributeId, Blanks, Claim, Event, Note, Period, Shape, fold, stray_periods};
use crate::table::{Observed, RowSet, Table, Tally};

/// The share of blanks has to move this far to be worth a note.
pub const NOTABLE_RATE: f64 = 0.05;

/// The chance of a false note on one column.
const LEVEL: f64 = 1e-3;

/// No fit reaches that level where the best event gains less against sampling alone.
const LEAST_GAIN: f64 = 10.0;

/// Values that say no more than a blank does.
const NO_ANSWERS: [&str; 14] = [
    "unknown",
    "unk",
    "not known",
    "missing",
    "n/a",
    "not available",
    "unspecified",
    "not specified",
    "not stated",
    "not recorded",
    "not reported",
    "not provided",
    "undefined",
    "no data",
];

/// Blanks follow another column if its mix accounts for this part of their change.
const FOLLOWING: f64 = 0.8;

/// The mix is that of so many of the commonest values. It is worked out for so many notes, since
/// each takes a pass over all columns.
const MIXED_VALUES: usize = 20;
const MOST_TRACED: usize = 50;

/// The main change in a share, where there is a notable one. A season is no break in the recording.
fn main_change(brief: &Brief<'_>, hits: &[u32], rows: &[u32]) -> Option<Event> {
    let tally = Tally::of_counts(hits, rows);
    let shares = || tally.known().map(|(_, sums)| sums.estimate());
    if shares().fold(0.0, f64::max) - shares().fold(1.0, f64::min) < NOTABLE_RATE {
        return None;
    }
    let observed = Observed::leaving_out(tally, 0..stray_periods(brief.periods));
    let history = observed.departures(&brief.axis.times, None);
    if glance(&history, None, 0.0).gain < LEAST_GAIN {
        return None;
    }
    let expectation = Expectation {
        ordinary: observed.tally.scale().ordinary_wobble(),
        ..Expectation::default()
    };
    let fit = Fit::within(history, brief.axis.season, expectation, LEVEL)
        .filter(|fit| fit.p_value() <= LEVEL)?;
    let story = claims::tell(&Telling {
        observed: &observed,
        fit: &fit,
        outside: None,
        can_be_absent: false,
    })?;
    let overall = Event {
        // The date is that of one move, and the figures are those of several.
        shape: Shape::Trend,
        since: story.account.lead.before.last() + 1,
        ..story.account.lead
    };
    let overall = (story.account.moves > 1).then_some(overall);
    let mut events = story.events.into_iter().chain(overall);
    events.find(|event| event.shape != Shape::Season && event.change().abs() >= NOTABLE_RATE)
}

/// By period, the blanks and the rows. Periods that were not asked or are young count as empty.
fn counts(brief: &Brief<'_>, attribute: AttributeId, young_from: Option<usize>) -> [Vec<u32>; 2] {
    let is_gap = gaps::of_column(brief.periods, attribute);
    let of_period = |(position, period): (usize, &Period)| {
        let is_left_out = period.answered.is_empty()
            || is_gap.as_ref().is_some_and(|is_gap| is_gap[position])
            || young_from.is_some_and(|since| position >= since);
        let rows = if is_left_out { 0 } else { period.transactions };
        (rows.saturating_sub(period.answers(attribute)), rows)
    };
    let (blanks, rows) = brief.periods.iter().enumerate().map(of_period).unzip();
    [blanks, rows]
}

/// Columns that are blank equally often in every period share one.
fn of_blanks(brief: &Brief<'_>, young_from: impl Fn(&str) -> Option<usize>) -> Vec<Blanks> {
    let mut alike: BTreeMap<[Vec<u32>; 2], Vec<String>> = BTreeMap::new();
    for (attribute, name) in brief.items.attributes() {
        if !brief.scope.ignored.contains(&attribute) {
            let counts = counts(brief, attribute, young_from(name));
            alike.entry(counts).or_default().push(name.to_owned());
        }
    }
    let change = |([blanks, rows], columns): ([Vec<u32>; 2], Vec<String>)| {
        Some(Blanks {
            event: main_change(brief, &blanks, &rows)?,
            columns,
            code: None,
            follows: None,
        })
    };
    alike.into_par_iter().filter_map(change).collect()
}

/// A code such as Unknown that comes or goes at once. One that drifts is left to the findings.
fn of_codes(table: &Table<'_>, brief: &Brief<'_>, column: &Column) -> Option<Blanks> {
    column.values.iter().find_map(|value| {
        let name = column
            .name
            .as_ref()
            .filter(|_| column.attribute.is_some())?;
        let code = table.items.value(value.item);
        if !NO_ANSWERS.contains(&fold(code).as_str()) {
            return None;
        }
        let mut rows = table.count(table.all());
        for (rows, answers) in rows.iter_mut().zip(table.count(&column.answered)) {
            *rows *= u32::from(answers > 0);
        }
        let blanks = Blanks {
            event: main_change(brief, &table.count(&value.rows), &rows)?,
            columns: vec![name.clone()],
            code: Some(code.to_owned()),
            follows: None,
        };
        blanks.is_sudden().then_some(blanks)
    })
}

/// The part of the event that would have happened had only the mix of this column's values changed.
fn part_due_to_mix(table: &Table<'_>, blank: &RowSet, event: &Event, column: &Column) -> f64 {
    let of_value = |value: &Value| {
        let rate = table.size_of_both(&value.rows, blank) as f64 / value.size.max(1) as f64;
        (rate, table.count(&value.rows))
    };
    let values = column.values.iter().take(MIXED_VALUES);
    let values: Vec<(f64, Vec<u32>)> = values.map(of_value).collect();
    let expected = |claim: &Claim| {
        let mut blanks = 0.0;
        let mut rows = 0.0;
        for (rate, counts) in &values {
            let own: f64 = claim.periods.iter().map(|&at| f64::from(counts[at])).sum();
            blanks += rate * own;
            rows += own;
        }
        blanks / rows
    };
    (expected(&event.after) - expected(&event.before)) / event.change()
}

/// The column whose mix accounts for the change, as where a field is filled for one kind of row.
fn followed(table: &Table<'_>, columns: &Columns, blanks: &Blanks) -> Option<String> {
    let mut attributes = table.items.attributes();
    let (attribute, _) = attributes.find(|(_, name)| *name == blanks.columns[0])?;
    let blank = table.all().without(table.rows_answering(attribute));
    let is_kind = |own: &&Column| {
        own.attribute.is_some_and(|other| other != attribute) && !own.is_ordered && !own.is_unit
    };
    let part = |own| (part_due_to_mix(table, &blank, &blanks.event, own), own);
    let parts = columns.list.iter().filter(is_kind).map(part);
    let (_, column) = parts
        .filter(|(part, _)| *part >= FOLLOWING)
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    column.name.clone()
}

fn as_notes(blanks: Vec<Blanks>) -> Vec<Note> {
    let note = |own| Note::Blanks(Box::new(own));
    blanks.into_iter().map(note).collect()
}

pub fn notes(table: &Table<'_>, brief: &Brief<'_>, columns: &Columns) -> Vec<Note> {
    let mut found = of_blanks(brief, |name| columns.young_from(name));
    found.sort_by(|a, b| b.event.change().abs().total_cmp(&a.event.change().abs()));
    for blanks in found.iter_mut().take(MOST_TRACED) {
        blanks.follows = followed(table, columns, blanks);
    }
    // That a cell of totals has a row says nothing about its size.
    if columns.cells.is_none() {
        let of_column = |column| of_codes(table, brief, column);
        found.extend(columns.list.iter().filter_map(of_column));
    }
    as_notes(found)
}

/// What the periods' counts of answers show by themselves.
pub fn notes_without_rows(brief: &Brief<'_>) -> Vec<Note> {
    as_notes(of_blanks(brief, |_| None))
}
