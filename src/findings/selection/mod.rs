//! Step 4, selection: the few changes that explain the rest.
//!
//! A model of which period a row comes from starts out knowing nothing. The question whose history
//! departs most from the model becomes a finding and joins the model, and whatever merely followed
//! it then departs no more.

mod assess;
mod candidates;
mod cohort;
mod companions;
mod family;
mod first_look;
mod guards;
mod learn;
mod model;
mod questions;
mod queue;
mod ranking;
mod repeats;
mod reword;
mod sensitivity;
mod statement;
mod totals;
mod wobbles;

use std::sync::Mutex;
use std::sync::atomic::AtomicBool;

use super::search::Space;
use super::{ExplainSettings, Scope};
use crate::columns::{Choice, Columns, Question};
use crate::model::{Finding, Searched, TimeAxis};
use crate::table::{Evidence, Outcome, QuestionRows, RowSet};
pub use family::Family;
use model::PeriodModel;
use questions::{Candidate, WholeOutcome};
pub use sensitivity::smallest_visible_shift;
use wobbles::Wobbles;

/// A finding, with what was needed to make it.
pub struct Selected {
    pub finding: Finding,
    pub question: Question,
    pub rows: QuestionRows,
    /// The part of all rows, or of a metric, that the change moves.
    importance: f64,
    /// Whether its segment is all there is to a large change among all rows.
    stands_for_all_rows: bool,
}

pub struct Selection {
    /// The most important first.
    pub selected: Vec<Selected>,
    pub searched: Searched,
    /// Whether more findings passed than were asked for.
    pub has_more: bool,
}

pub struct Selector<'a> {
    evidence: &'a Evidence<'a>,
    columns: &'a Columns,
    axis: &'a TimeAxis,
    settings: &'a ExplainSettings,
    scope: &'a Scope,
    space: Space<'a>,
    /// Whether any share is an outcome.
    seeks_shares: bool,
    /// The weight of all the rows.
    mass: f64,
    wobbles: Wobbles,
    model: PeriodModel<'a>,
    /// By the column of a metric, what the findings so far leave of it.
    levelled: foldhash::HashMap<usize, Outcome>,
    /// By the column of a number, how far its largest finding has moved a share.
    moved: foldhash::HashMap<usize, f64>,
    /// The outcomes that have a finding among all rows.
    told_overall: foldhash::HashSet<Choice>,
    /// Whether any question has passed its limit.
    has_passed: AtomicBool,
    /// Grows with all that is learnt, and so tells a stale score from a fresh one.
    version: usize,
    /// By outcome, how alike the rows of one unit are in it.
    likenesses: Mutex<foldhash::HashMap<Choice, f64>>,
}

impl<'a> Selector<'a> {
    pub fn new(
        evidence: &'a Evidence<'a>,
        columns: &'a Columns,
        axis: &'a TimeAxis,
        settings: &'a ExplainSettings,
        scope: &'a Scope,
    ) -> Self {
        let table = evidence.table;
        let model = PeriodModel::new(table);
        let keeps_its_ranges = |column: usize| !learn::drifts(table, &columns.list[column]);
        Self {
            evidence,
            columns,
            axis,
            settings,
            scope,
            wobbles: Wobbles::default(),
            model,
            levelled: foldhash::HashMap::default(),
            moved: foldhash::HashMap::default(),
            told_overall: foldhash::HashSet::default(),
            seeks_shares: false,
            mass: table.mass_of(table.all()),
            has_passed: AtomicBool::new(false),
            space: Space::new(table, columns, &scope.may_be_in_segment, keeps_its_ranges),
            version: 0,
            likenesses: Mutex::default(),
        }
    }

    /// Makes the changes in the sizes of these groups no news, nor anything that follows from them.
    pub fn allow_for(&mut self, groups: &[RowSet]) {
        self.model.add(&groups.iter().collect::<Vec<_>>());
        self.version += 1;
    }

    pub fn run(mut self) -> Selection {
        let outcomes = questions::outcomes(self.columns, self.evidence, self.scope);
        self.seeks_shares = outcomes.iter().any(|own| own.rows.outcome.is_share());
        self.wobbles = candidates::wobbles(&outcomes, self.evidence, self.axis);
        let (mut candidates, searched) = self.candidates(&outcomes);
        self.discount_what_notes_tell(&mut candidates);
        let mut selection = Selection {
            selected: Vec::new(),
            searched: Searched {
                smallest_visible: self.smallest_visible(&outcomes),
                rare_values: self.columns.rare_value_count(),
                ..searched
            },
            has_more: false,
        };
        self.select_among(&candidates, &mut selection);
        // Each finding takes its cells out, after which the others may propose a further one.
        while !selection.has_more && self.columns.cells.is_some() {
            let before = selection.selected.len();
            self.select_among(&self.proposals(&outcomes), &mut selection);
            if selection.selected.len() == before {
                break;
            }
        }
        let counts = selection.selected.iter();
        let behind = Vec::from_iter(counts.filter_map(|own| self.behind_the_count(own)));
        selection.selected.extend(behind);
        let selected = self.with_companions(selection.selected, &candidates);
        selection.selected = self.ranked(selected);
        selection.has_more |= selection.selected.len() > self.settings.max_findings;
        selection.selected.truncate(self.settings.max_findings);
        selection.searched.has_passed_over = self.has_passed.into_inner();
        selection
    }

    /// A change that only follows what has been allowed for is not large, and is nobody's companion.
    fn discount_what_notes_tell(&self, candidates: &mut [Candidate]) {
        let is_overall = |own: &&mut Candidate| own.question.segment.is_empty();
        for candidate in candidates
            .iter_mut()
            .filter(is_overall)
            .filter(|_| self.version > 0)
        {
            let left = self.residual_gain(&candidate.question, candidate.family);
            let least = self.least_unexplained(&candidate.question) * candidate.gain;
            if left.is_none_or(|left| left < least) {
                candidate.size = 0.0;
            }
        }
    }

    fn select_among(&mut self, candidates: &[Candidate], selection: &mut Selection) {
        let mut queue = self.queue_of(candidates);
        while let Some((entry, found)) =
            self.next_finding(&mut queue, candidates, &selection.selected)
        {
            let is_wanted =
                self.is_large_enough(&found) && !self.repeats(&found, &selection.selected);
            if is_wanted && selection.selected.len() >= self.settings.max_findings {
                selection.has_more = true;
                break;
            }
            self.learn(&found);
            if is_wanted {
                // Rewording may have moved on to another change, and left this one unexplained.
                queue.push(entry);
                selection.selected.push(found);
            }
        }
    }

    fn proposals(&self, outcomes: &[WholeOutcome]) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        for outcome in outcomes {
            for question in self.proposed_by_cells(outcome) {
                let family = self.family_of(&question.segment, outcome);
                let gain = self.residual_gain(&question, family);
                candidates.extend(gain.map(|gain| Candidate {
                    question,
                    family,
                    gain,
                    size: 0.0,
                }));
            }
        }
        candidates
    }

    /// Whether it changes by the least that the user asked for: of a share, or as a part of a
    /// metric.
    fn is_large_enough(&self, found: &Selected) -> bool {
        let event = found.finding.main_event();
        let unit = found.rows.outcome.unit_of_change(event.before.value);
        event.change().abs() >= self.settings.min_change * unit
    }

    fn family(&self, questions: f64, depth: usize) -> Family {
        Family::new(questions, depth, self.settings.false_alarms)
    }

    /// The data choose which questions are asked, so the limit is that for all that could have been.
    fn family_of(&self, segment: &[Choice], outcome: &WholeOutcome) -> Family {
        let segments = self.space.length(segment, &[]).log_looks.exp();
        self.family(segments * outcome.looks, segment.len())
    }

    /// Of two that gain alike the shorter wins: one of many added conditions always gains a little
    /// by luck.
    fn score(&self, question: &Question, gain: f64) -> f64 {
        gain - question.segment.len() as f64 * 2.0 * (self.columns.value_count() as f64).ln()
    }
}

#[cfg(test)]
mod tests;
