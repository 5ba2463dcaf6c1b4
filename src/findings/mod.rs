//! Findings: the few changes that explain the rest, each true of the rows.
//!
//! Five steps, each a module: [`columns`], [`evidence`], [`events`], [`selection`] and [`claims`].
//! `docs/findings.md` has the whole method.

mod attribution;
mod claims;
mod columns;
mod events;
mod evidence;
mod fallback;
mod notes;
mod row_set;
mod selection;
mod table;
#[cfg(test)]
mod testing;

pub use attribution::Attribution;
pub use columns::Treatments;
pub use fallback::Fallback;
pub use notes::moving_answer_rate;
pub use table::{Table, TableBuilder};

use serde::{Deserialize, Serialize};

use crate::model::{Finding, ItemPatterns, Items, Kept, Note, Period, TimeAxis};
use columns::Columns;
use evidence::Evidence;
use selection::Selector;

/// A change of the odds by less than about 15% is too small to matter, however sure it is.
const LEAST_EFFECT: f64 = 0.14;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct ExplainSettings {
    /// The outcomes to look at; empty for those of the detection.
    pub head: ItemPatterns,
    /// The chance of any finding where nothing changed.
    pub false_alarms: f64,
    /// The least difference between the shares before and after.
    pub min_change: f64,
    pub max_findings: usize,
}

impl Default for ExplainSettings {
    fn default() -> Self {
        Self {
            head: ItemPatterns::default(),
            false_alarms: 0.05,
            min_change: 0.0,
            max_findings: 20,
        }
    }
}

/// What a finding may be about, by item id.
pub struct Scope {
    pub may_be_outcome: Vec<bool>,
    pub may_be_in_segment: Vec<bool>,
}

/// All that the search is given, besides the rows.
#[derive(Clone, Copy)]
pub struct Brief<'a> {
    pub items: &'a Items,
    pub periods: &'a [Period],
    pub axis: &'a TimeAxis,
    pub treatments: &'a Treatments,
    pub settings: &'a ExplainSettings,
    pub scope: &'a Scope,
}

/// What the search gives.
pub struct Findings {
    /// The most important first.
    pub findings: Vec<Finding>,
    pub notes: Vec<Note>,
    /// How many pairs of a segment and an outcome were tried.
    pub asked: usize,
    /// Whether more findings passed than were asked for.
    pub has_more: bool,
    /// The smallest overall shift of a share that would have shown.
    pub smallest_visible: f64,
}

/// The findings in a table, and what tells which other changes follow from them.
pub fn find<'a>(table: &'a Table<'a>, brief: &Brief<'_>) -> (Findings, Attribution<'a>) {
    let columns = Columns::new(table, brief.treatments);
    let evidence = Evidence::new(table);
    let mut notes = notes::on_answers(brief.periods, brief.items);
    for partial in &evidence.partial_periods {
        notes.push(Note::PartialPeriod {
            period: partial.period,
            is_compared: partial.like.is_some(),
        });
    }
    let mut selector = Selector::new(&evidence, &columns, brief.axis, brief.settings, brief.scope);
    if let Some((note, baskets_by_size)) = notes::on_basket_size(table) {
        selector.allow_for(&baskets_by_size);
        notes.push(note);
    }
    if brief
        .periods
        .iter()
        .any(|period| period.kept == Kept::Sample)
    {
        notes.push(Note::Sampled {
            rows: table.all().len() as u64,
        });
    }

    let selection = selector.run();
    let mut attribution = Attribution::new(table);
    let mut findings = Vec::new();
    for selected in selection.selected {
        attribution.add(&selected.finding, selected.rows);
        findings.push(selected.finding);
    }
    let found = Findings {
        findings,
        notes,
        asked: selection.asked,
        has_more: selection.has_more,
        smallest_visible: selection.smallest_visible,
    };
    (found, attribution)
}
