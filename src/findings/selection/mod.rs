//! Step 4, selection: the few changes that explain the rest.
//!
//! A model of which period a row comes from starts out knowing nothing. The question whose history
//! departs most from the model becomes a finding and joins the model, and whatever merely followed
//! it then departs no more.

mod adjust;
mod assess;
mod candidates;
mod cohort;
mod grouping;
mod guards;
mod learn;
mod locate;
mod model;
mod questions;
mod refine;
mod sensitivity;
mod wobbles;

use std::collections::BinaryHeap;
use std::sync::{Arc, Mutex};

use rayon::prelude::*;

use super::claims::{self, Telling};
use super::columns::{Amounts, Choice, Columns, Question, QuestionRows, median};
use super::evidence::{Evidence, Kind};
use super::row_set::RowSet;
use super::{ExplainSettings, Scope};
use crate::model::{Event, Finding, Shape, TimeAxis};
use assess::Assessment;
use candidates::Candidate;
pub use candidates::Family;
use model::PeriodModel;
use questions::Outcome;
pub use questions::even_runs;
pub use sensitivity::smallest_visible_shift;
use wobbles::Wobbles;

/// Candidates that are scored again, or tried, together. Fixed, so that threads do not change the result.
const BATCH: usize = 32;

/// A candidate is dropped once the model leaves less than this part of its gain.
const LEAST_REMAINING_GAIN: f64 = 0.1;

/// A metric that is back to normal ranks as one that still departs by this part as much.
const PART_WHEN_OVER: f64 = 1.0 / 3.0;

/// A finding, with what was needed to make it.
pub struct Selected {
    pub finding: Finding,
    pub question: Question,
    pub rows: QuestionRows,
    /// The part of all rows, or of a metric, that the change moves, beyond what earlier findings explain.
    importance: f64,
}

pub struct Selection {
    /// The most important first.
    pub selected: Vec<Selected>,
    /// The questions that were asked.
    pub asked: usize,
    /// Whether more findings passed than were asked for.
    pub has_more: bool,
    /// The smallest overall shift that would have shown in a usual outcome.
    pub smallest_visible: f64,
}

pub struct Selector<'a> {
    evidence: &'a Evidence<'a>,
    columns: &'a Columns,
    axis: &'a TimeAxis,
    settings: &'a ExplainSettings,
    scope: &'a Scope,
    wobbles: Wobbles,
    model: PeriodModel<'a>,
    /// By the column of a metric, what the findings so far leave of it.
    levelled: foldhash::HashMap<usize, Arc<Amounts>>,
    /// By the column of a number, how far its largest finding has moved a share.
    moved: foldhash::HashMap<usize, f64>,
    /// By column, whether it is a number that lies in other ranges at the end than at the start.
    drifts: Vec<bool>,
    /// Grows with all that is learnt, and so tells a stale score from a fresh one.
    version: usize,
    /// By outcome, how alike the rows of one unit are in it.
    likenesses: Mutex<foldhash::HashMap<Choice, f64>>,
}

/// A candidate in the queue.
struct Entry {
    /// Its score when last looked at. Scores fall as the model grows, so most candidates are never
    /// looked at again.
    score: f64,
    /// The version of the model at that time.
    version: usize,
    candidate: usize,
}

impl Ord for Entry {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.score
            .total_cmp(&other.score)
            .then(other.candidate.cmp(&self.candidate))
    }
}

impl PartialOrd for Entry {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.candidate == other.candidate
    }
}

impl Eq for Entry {}

impl<'a> Selector<'a> {
    pub fn new(
        evidence: &'a Evidence<'a>,
        columns: &'a Columns,
        axis: &'a TimeAxis,
        settings: &'a ExplainSettings,
        scope: &'a Scope,
    ) -> Self {
        let model = PeriodModel::new(evidence.table);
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
            drifts: columns
                .list
                .par_iter()
                .map(|column| learn::drifts(evidence.table, column))
                .collect(),
            version: 0,
            likenesses: Mutex::default(),
        }
    }

    /// Makes the changes in the sizes of these cells no news, nor anything that follows from them.
    pub fn allow_for(&mut self, cells: &[RowSet]) {
        self.model.add(&cells.iter().collect::<Vec<_>>());
        self.version += 1;
    }

    pub fn run(mut self) -> Selection {
        let outcomes = questions::outcomes(self.columns, self.evidence, self.scope);
        self.wobbles = candidates::wobbles(&outcomes, self.evidence, &self.axis.times);
        let (candidates, asked) = self.candidates(&outcomes);
        let mut selection = Selection {
            selected: Vec::new(),
            asked,
            has_more: false,
            smallest_visible: self.smallest_visible(&outcomes),
        };
        let entry = |(index, candidate): (usize, &Candidate)| Entry {
            score: self.score(&candidate.question, candidate.gain),
            version: 0,
            candidate: index,
        };
        let mut queue: BinaryHeap<Entry> = candidates.iter().enumerate().map(entry).collect();
        while let Some((entry, found)) =
            self.next_finding(&mut queue, &candidates, &selection.selected)
        {
            let event = found.finding.main_event();
            let unit = if found.rows.amounts.is_some() {
                event.before.value.abs()
            } else {
                1.0
            };
            let is_wanted = event.change().abs() >= self.settings.min_change * unit
                && !self.repeats(&found, &selection.selected);
            if is_wanted && selection.selected.len() == self.settings.max_findings {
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
        selection
            .selected
            .sort_by(|a, b| b.importance.total_cmp(&a.importance));
        selection
    }

    /// The strongest candidate that leads to a finding, with that finding. The stronger ones are dropped.
    ///
    /// Most candidates fail, and a failure changes nothing, so several are tried side by side.
    fn next_finding(
        &self,
        queue: &mut BinaryHeap<Entry>,
        candidates: &[Candidate],
        earlier: &[Selected],
    ) -> Option<(Entry, Selected)> {
        let mut size = 1;
        loop {
            let batch: Vec<Entry> = std::iter::from_fn(|| self.strongest(queue, candidates))
                .take(size)
                .collect();
            if batch.is_empty() {
                return None;
            }
            let first = batch
                .par_iter()
                .enumerate()
                .find_map_first(|(position, entry)| {
                    Some((
                        position,
                        self.new_finding(&candidates[entry.candidate], earlier)?,
                    ))
                });
            if let Some((position, found)) = first {
                let mut rest = batch.into_iter().skip(position);
                let entry = rest.next()?;
                queue.extend(rest);
                return Some((entry, found));
            }
            size = (2 * size).min(BATCH);
        }
    }

    fn new_finding(&self, candidate: &Candidate, earlier: &[Selected]) -> Option<Selected> {
        let Question { segment, outcome } = &candidate.question;
        let has_moving_range = segment.iter().any(|choice| self.has_moved(choice.column));
        if has_moving_range || self.has_said_enough_of(outcome.column, earlier) {
            return None;
        }
        let found = self
            .state(candidate)
            .filter(|found| !self.is_new_form(found))?;
        let found = self.of_cohort(&found).unwrap_or(found);
        earlier
            .iter()
            .all(|other| other.question != found.question)
            .then_some(found)
    }

    /// Of two that gain alike the shorter wins: one of many added conditions always gains a little
    /// by luck.
    fn score(&self, question: &Question, gain: f64) -> f64 {
        gain - question.segment.len() as f64 * 2.0 * (self.columns.value_count() as f64).ln()
    }

    /// Takes the candidate that departs most from the model as it now is.
    fn strongest(&self, queue: &mut BinaryHeap<Entry>, candidates: &[Candidate]) -> Option<Entry> {
        let version = self.version;
        let refresh = |entry: Entry| {
            if entry.version == version {
                return Some(entry);
            }
            let candidate = &candidates[entry.candidate];
            let gain = self.residual_gain(&candidate.question).min(candidate.gain);
            let least = candidate
                .family
                .least_gain
                .max(LEAST_REMAINING_GAIN * candidate.gain);
            (gain >= least).then(|| Entry {
                score: self.score(&candidate.question, gain),
                version,
                ..entry
            })
        };
        while queue.peek()?.version != version {
            let batch: Vec<Entry> = std::iter::from_fn(|| queue.pop()).take(BATCH).collect();
            queue.extend(
                batch
                    .into_par_iter()
                    .filter_map(refresh)
                    .collect::<Vec<_>>(),
            );
        }
        queue.pop()
    }

    /// The finding that a candidate leads to, if it passes the limit for its family.
    fn state(&self, candidate: &Candidate) -> Option<Selected> {
        let level = self.settings.false_alarms / candidate.family.size;
        let winner = self.assess_within(candidate.question.clone(), level)?;
        // The p-value is that of the question as it was first asked. Its rewordings were chosen by
        // looking at the data, so theirs would flatter them.
        let p_value = winner.p_value() * candidate.family.size;
        if p_value > self.settings.false_alarms {
            return None;
        }
        // That something changed is settled, so the segment need not pass the limit again.
        let located = self
            .located(&winner)
            .and_then(|question| self.assess(question));
        let located = located.filter(Assessment::is_news);

        if let Some(found) = located.and_then(|found| self.selected(found, p_value)) {
            return Some(found);
        }
        let refined = self.refine(winner, candidate.family)?;
        if self.rests_on_few_units(&refined) || self.is_one_of_many(&refined) {
            return None;
        }
        self.selected(refined, p_value)
    }

    fn selected(&self, assessment: Assessment, p_value: f64) -> Option<Selected> {
        let Assessment {
            question,
            rows,
            mut observed,
            plain,
            residual,
        } = assessment;
        if let Some(design) = &self.evidence.design {
            observed.design_effect_within *= design.effect_within_periods(&rows, &observed.tally);
            observed.variances_with_units = design.variances(&rows, &observed.tally);
        }
        let columns = self.columns;
        let outside = (!question.segment.is_empty())
            .then(|| self.evidence.tally(&columns.rows_elsewhere(&question)));
        let mut story = claims::tell(&Telling {
            observed: &observed,
            fit: &plain,
            outside: outside.as_ref(),
            can_be_absent: !columns.list[question.outcome.column].is_ordered
                && rows.amounts.is_none(),
        })?;
        if let Some(numbers) = &columns.list[question.outcome.column].numbers {
            for claim in story.events.iter_mut().flat_map(Event::claims_mut) {
                claim.median = median(self.evidence.table, numbers, &rows.base, &claim.periods);
            }
        }
        let mut body: Vec<_> = question
            .segment
            .iter()
            .map(|choice| columns.nearest_item(choice))
            .collect();
        body.sort_unstable();
        let finding = Finding {
            segment: question
                .segment
                .iter()
                .map(|choice| columns.segment_term(choice))
                .collect(),
            outcome: columns.term(&question.outcome),
            body,
            head: columns.nearest_item(&question.outcome),
            events: story.events,
            elsewhere: story.elsewhere,
            points: story.points,
            partial_periods: observed.partial_periods(),
            p_value,
            explains: Vec::new(),
        };
        let moved = claims::rows_moved(&observed.tally, &plain)
            .min(claims::rows_moved(&observed.tally, &residual));
        let whole = match &rows.amounts {
            Some(amounts) => amounts.size,
            None => self
                .evidence
                .table
                .mass_of_both(self.evidence.table.all(), self.evidence.table.all()),
        };
        let is_over = |event: &Event| event.shape == Shape::Episode;
        let urgency = if rows.amounts.is_some() && finding.events.iter().all(is_over) {
            PART_WHEN_OVER
        } else {
            1.0
        };
        Some(Selected {
            finding,
            question,
            rows,
            importance: urgency * moved / whole,
        })
    }

    fn smallest_visible(&self, outcomes: &[Outcome]) -> f64 {
        let family = Family::new(outcomes.len() as f64, 0, self.settings.false_alarms);
        let level = self.settings.false_alarms / family.size;
        let of_outcome = |outcome: &Outcome| {
            let history = outcome.tally.departures(&self.axis.times);
            let wobble = history.wobble(self.wobbles.expectation(&outcome.tally, 0.0));
            let shift = smallest_visible_shift(&history.variances, wobble, level);
            // A metric moves by as large a part as its logarithm does, and a share by half its angle.
            if outcome.tally.kind == Kind::Share {
                shift
            } else {
                2.0 * shift
            }
        };
        // The commonest outcomes are the ones in which a shift of so many points is hardest to see.
        const COMMONEST: usize = 20;
        let has_metrics = !self.evidence.table.metrics.is_empty();
        let sought = outcomes
            .iter()
            .filter(|outcome| !has_metrics || outcome.tally.kind != Kind::Share);
        let mut shifts: Vec<f64> = sought.take(COMMONEST).map(of_outcome).collect();
        shifts.sort_by(f64::total_cmp);
        // In a short history, one outcome or another always seems to wobble.
        shifts
            .get(shifts.len() / 2)
            .map_or(1.0, |shift| shift.min(1.0))
    }
}

#[cfg(test)]
mod tests;
