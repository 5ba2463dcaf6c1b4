//! Findings: the few changes that explain the rest, each true of the rows.
//!
//! Once the columns are judged, [`selection`] searches the table and [`claims`] takes the figures.
//! `docs/findings.md` has the whole method.

mod attribution;
mod basket_size;
mod blanks;
mod breakdown;
mod claims;
mod fallback;
mod gaps;
mod notes;
mod precedence;
mod search;
mod selection;
mod volume;

pub use attribution::Attribution;
pub use breakdown::{Breakdown, Compared, Total, break_down};
pub use fallback::Fallback;
pub use notes::moving_answer_rate;

use serde::{Deserialize, Serialize};

use crate::columns::{Columns, Given};
use crate::model::{
    AttributeId, ColumnVerdict, Finding, ItemPatterns, Items, Metric, Note, Period,
    ReadingSettings, Searched, StatedKinds, TimeAxis,
};
use crate::table::{Evidence, Table};
use selection::Selector;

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
    /// Columns to leave out, besides those that the detection left out.
    pub ignore: Vec<String>,
    /// These win over the kinds that the store remembers.
    pub kind: StatedKinds,
    /// Whether every row counts as independent, whatever units there are.
    pub independent: bool,
    /// These take the place of the metrics that the store remembers.
    pub metric: Vec<Metric>,
}

impl ExplainSettings {
    pub fn metrics<'a>(&'a self, reading: &'a ReadingSettings) -> &'a [Metric] {
        if self.metric.is_empty() {
            &reading.metrics
        } else {
            &self.metric
        }
    }
}

impl Default for ExplainSettings {
    fn default() -> Self {
        Self {
            head: ItemPatterns::default(),
            false_alarms: 0.05,
            min_change: 0.0,
            max_findings: 20,
            ignore: Vec::new(),
            kind: StatedKinds::new(),
            independent: false,
            metric: Vec::new(),
        }
    }
}

/// What a finding may be about.
pub struct Scope {
    /// By item id, whether a finding may be about the item.
    pub may_be_outcome: Vec<bool>,
    /// By item id, whether the item may be a condition.
    pub may_be_in_segment: Vec<bool>,
    /// The columns that the user left out.
    pub ignored: Vec<AttributeId>,
    /// Whether the user named the outcomes, and so wants all there is to say about them.
    pub is_focused: bool,
}

impl Scope {
    pub fn everything(items: &Items) -> Self {
        Self {
            may_be_outcome: vec![true; items.bound()],
            may_be_in_segment: vec![true; items.bound()],
            ignored: Vec::new(),
            is_focused: false,
        }
    }
}

/// All that the search is given, besides the rows.
#[derive(Clone, Copy)]
pub struct Brief<'a> {
    pub items: &'a Items,
    pub periods: &'a [Period],
    pub axis: &'a TimeAxis,
    pub reading: &'a ReadingSettings,
    pub settings: &'a ExplainSettings,
    pub scope: &'a Scope,
}

impl Brief<'_> {
    pub fn columns(&self, table: &Table<'_>) -> Columns {
        self.columns_with(table, false)
    }

    fn columns_with(&self, table: &Table<'_>, keeps_young_rows: bool) -> Columns {
        let given = Given {
            reading: self.reading,
            kinds: &self.settings.kind,
            ignored: &self.scope.ignored,
            are_rows_independent: self.settings.independent,
            keeps_young_rows,
        };
        Columns::new(table, &given)
    }
}

/// What the search gives.
pub struct Findings {
    /// The most important first.
    pub findings: Vec<Finding>,
    pub notes: Vec<Note>,
    /// What each column with items was taken for.
    pub columns: Vec<ColumnVerdict>,
    pub searched: Searched,
    /// Whether more findings passed than were asked for.
    pub has_more: bool,
}

/// The first step alone.
pub fn judge_columns(table: &Table<'_>, brief: &Brief<'_>) -> Vec<ColumnVerdict> {
    brief.columns(table).verdicts
}

/// The findings in a table, and what tells which other changes follow from them.
pub fn find<'a>(table: &'a Table<'a>, brief: &Brief<'_>) -> (Findings, Attribution<'a>) {
    let columns = brief.columns(table);
    let evidence = Evidence::new(table, columns.units.as_ref());
    let mut notes = notes::on_periods(table, brief, &columns, &evidence.partial_periods);
    let mut selector = Selector::new(&evidence, &columns, brief.axis, brief.settings, brief.scope);
    if let Some((note, baskets_by_size)) = basket_size::note_and_groups(table) {
        selector.allow_for(&baskets_by_size);
        notes.push(note);
    }
    notes.extend(notes::on_rows(table, brief, &columns));
    notes.extend(notes::on_verdicts(&columns.verdicts));

    let selection = selector.run();
    if let Some(conditions) = selection.searched.is_partial_from {
        notes.push(Note::Unsearched { conditions });
    }
    precedence::sort(&mut notes, brief.periods);
    let mut attribution = Attribution::new(table);
    let mut findings = Vec::new();
    for selected in selection.selected {
        attribution.add(&selected.finding, selected.rows);
        findings.push(selected.finding);
    }
    let found = Findings {
        findings,
        notes,
        columns: columns.verdicts.clone(),
        searched: selection.searched,
        has_more: selection.has_more,
    };
    (found, attribution)
}
