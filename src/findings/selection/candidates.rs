//! The questions that are asked of a table, and a first look at each.
//!
//! They come from the rows and not from the mined rules, so the mining thresholds hide nothing:
//! every outcome overall, within every single value, and within the common pairs of values.

use std::cmp::Reverse;

use rayon::prelude::*;

use super::Selector;
use super::wobbles::Wobbles;
use crate::findings::Scope;
use crate::findings::columns::{Choice, Column, Columns, Question, QuestionRows};
use crate::findings::events::{self, best_single_gain};
use crate::findings::evidence::{Evidence, Kind, Tally};
use crate::findings::row_set::RowSet;
use crate::findings::table::LEAST_ROWS;
use crate::stats::tails;

/// The part of the false-alarm rate for segments of no condition, of one and of two. The rest
/// is left unspent, since the p-values are approximate so far out in the tails.
const RATE_BY_DEPTH: [f64; 3] = [0.3, 0.2, 0.1];

/// Each column that has surely changed eases the limit for the others, up to so many. A table in
/// which everything moves would otherwise hide a large change behind a short history's wobble.
const MOST_SURE_COLUMNS: usize = 10;

/// An ordered column is first tried in so many ranges of equal size; the edges are refined later.
const FIRST_RANGES: usize = 4;

/// Within segments, only so many of the commonest outcomes are tried.
const MOST_OUTCOMES: usize = 300;

/// A segment of two values has to hold this share of the rows. A smaller one is still reached by
/// narrowing, if its change shows in one of the two.
const LEAST_PAIR_SHARE: f64 = 0.02;

/// Pairs are made of at most so many of the commonest values.
const MOST_PAIRED: usize = 150;

/// The blocks of bits that one depth may count, which is about half a second's work. The smallest
/// segments go untried beyond it, but never the largest [`FEWEST_SEGMENTS`].
const WORK_BY_DEPTH: usize = 300_000_000;
const FEWEST_SEGMENTS: [usize; 3] = [1, 200, 20];

/// Adding up a usual segment's rows one by one takes about as long as counting so many blocks each.
const WORK_PER_BLOCK_OF_ROWS: usize = 100;

/// Judging one period takes about as long as counting so many blocks.
const WORK_PER_PERIOD: usize = 30;

/// The first look fits one event where the full fit has several, and so may see only this part of
/// the evidence.
pub const FIRST_LOOK_PART: f64 = 0.6;

/// A segment that differs less than this (four standard errors) from the rest of a wider segment
/// only repeats that one's change.
const LEAST_DIFFERENCE: f64 = 16.0;

/// The strongest so many are kept. Each is scored again and again, and a page takes twenty.
const MOST_CANDIDATES: usize = 4000;

/// The plainest form, a trend, has this factor on its p-value.
const FEWEST_LOOKS: f64 = 4.0;

/// The questions of one depth, among which false alarms are controlled together.
#[derive(Clone, Copy, Debug)]
pub struct Family {
    /// The factor on each p-value.
    pub size: f64,
    /// The gain at a first look below which no question can pass.
    pub least_gain: f64,
}

impl Family {
    pub fn new(questions: f64, depth: usize, false_alarms: f64) -> Self {
        let size = questions.max(1.0) / RATE_BY_DEPTH[depth];
        let limit = tails::chi_squared_limit(false_alarms / size / FEWEST_LOOKS, 1.0);
        Self {
            size,
            least_gain: FIRST_LOOK_PART * limit,
        }
    }
}

pub struct Candidate {
    pub question: Question,
    pub family: Family,
    /// What its best single event gains, against sampling alone.
    pub gain: f64,
}

/// An outcome in the whole table.
pub struct Outcome {
    choice: Choice,
    rows: QuestionRows,
    pub tally: Tally,
}

/// Splits an ordered column's values into up to `count` runs of about equal size.
pub fn even_runs(column: &Column, count: usize) -> Vec<std::ops::Range<usize>> {
    let total: usize = column.values.iter().map(|value| value.size).sum();
    let mut runs = Vec::new();
    let mut start = 0;
    let mut below = 0;
    let mut next_edge = 1;
    for (index, value) in column.values.iter().enumerate() {
        // A value goes to the side of the edge on which most of it lies.
        let middle = below + value.size / 2;
        if middle * count >= next_edge * total && index > start {
            runs.push(start..index);
            start = index;
            next_edge = middle * count / total + 1;
        }
        below += value.size;
    }
    runs.push(start..column.values.len());
    runs
}

/// The outcomes of one column: each value, or for numbers the share from an edge upwards.
pub fn outcomes_of(columns: &Columns, index: usize, scope: &Scope, edges: usize) -> Vec<Choice> {
    let column = &columns.list[index];
    if column.amounts.is_some() {
        return vec![Choice::new(index, [0])];
    }
    let is_allowed = |value: &usize| {
        let value = &column.values[*value];
        scope.may_be_outcome[value.item.index()] && !value.is_recoded && !column.is_unit
    };
    let mut allowed: Vec<usize> = (0..column.values.len()).filter(is_allowed).collect();
    if column.is_ordered && !allowed.is_empty() {
        let above =
            |run: &std::ops::Range<usize>| Choice::new(index, run.start..column.values.len());
        return even_runs(column, edges)[1..].iter().map(above).collect();
    }
    if column.is_two_valued() && allowed.len() == 2 {
        // Either says all, and the rarer one is the news.
        allowed.remove(0);
    }
    allowed.retain(|&value| column.values[value].size < column.answers);
    allowed
        .into_iter()
        .map(|value| Choice::new(index, [value]))
        .collect()
}

/// Every outcome, the commonest first.
pub fn outcomes(columns: &Columns, evidence: &Evidence<'_>, scope: &Scope) -> Vec<Outcome> {
    let of_column = |index| outcomes_of(columns, index, scope, FIRST_RANGES);
    let mut choices: Vec<Choice> = (0..columns.list.len()).flat_map(of_column).collect();
    choices.sort_by_cached_key(|choice| Reverse(columns.size_of(choice)));
    let observe = |choice: Choice| {
        let rows = columns.rows_overall(&choice);
        Outcome {
            tally: evidence.tally(&rows),
            choice,
            rows,
        }
    };
    choices.into_par_iter().map(observe).collect()
}

/// What the commonest outcome of each column says about wobble.
pub fn wobbles(outcomes: &[Outcome], evidence: &Evidence<'_>, times: &[f64]) -> Wobbles {
    let mut seen = foldhash::HashSet::default();
    let commonest: Vec<&Outcome> = outcomes
        .iter()
        .take(MOST_OUTCOMES)
        .filter(|outcome| seen.insert(outcome.choice.column))
        .collect();
    let design_effect = |outcome: &Outcome| evidence.noise_of_units(&outcome.rows, &outcome.tally);
    let tallies: Vec<(&Tally, f64)> = commonest
        .into_par_iter()
        .map(|outcome| (&outcome.tally, design_effect(outcome)))
        .collect();
    Wobbles::new(&tallies, times)
}

impl Selector<'_> {
    /// The questions that are worth a closer look, and the number that were asked.
    pub(super) fn candidates(&self, outcomes: &[Outcome]) -> (Vec<Candidate>, usize) {
        let common = &outcomes[..outcomes.len().min(MOST_OUTCOMES)];
        let singles = self.single_segments();
        let pairs = self.paired_segments(&singles);
        let singles = singles.into_iter().map(|choice| vec![choice]).collect();
        let sure = self.sure_columns(self.overall_candidates(outcomes, 0));
        let mut candidates = self.overall_candidates(outcomes, sure);
        let mut asked = outcomes.len();
        let outcomes = common;
        for (depth, mut segments) in [(1, singles), (2, pairs)] {
            segments.truncate(
                self.affordable_segments(outcomes.len())
                    .max(FEWEST_SEGMENTS[depth]),
            );
            let questions = segments.iter().map(|segment| {
                outcomes
                    .iter()
                    .filter(|outcome| self.may_ask(segment, &outcome.choice))
                    .count()
            });
            let questions: usize = questions.sum();
            let family = Family::new(questions as f64, depth, self.settings.false_alarms);
            asked += questions;
            candidates.extend(self.screen_all(&segments, outcomes, family));
        }
        candidates.sort_by(|a, b| {
            self.score(&b.question, b.gain)
                .total_cmp(&self.score(&a.question, a.gain))
        });
        candidates.truncate(MOST_CANDIDATES);
        (candidates, asked)
    }

    /// The questions without a segment. Each column has an equal part of the false-alarm rate, so
    /// that one with fifty values does not crowd out the rest. With `sure` columns known to have
    /// changed, the limit is that of the next step of Benjamini and Hochberg's procedure.
    fn overall_candidates(&self, outcomes: &[Outcome], sure: usize) -> Vec<Candidate> {
        let mut by_column: foldhash::HashMap<usize, usize> = foldhash::HashMap::default();
        for outcome in outcomes {
            *by_column.entry(outcome.choice.column).or_default() += 1;
        }
        let all = self.evidence.table.all();
        let screen = |outcome: &Outcome| {
            let questions = by_column.len() * by_column[&outcome.choice.column];
            let family = Family::new(
                questions as f64 / (1 + sure) as f64,
                0,
                self.settings.false_alarms,
            );
            self.candidate(&[], all, outcome, 0.0, family)
        };
        outcomes.par_iter().filter_map(screen).collect()
    }

    /// The number of columns whose strongest candidate passes its limit.
    fn sure_columns(&self, mut candidates: Vec<Candidate>) -> usize {
        candidates.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        let mut seen = foldhash::HashSet::default();
        candidates.retain(|candidate| seen.insert(candidate.question.outcome.column));
        let passes = |candidate: &&Candidate| {
            self.assess(candidate.question.clone())
                .is_some_and(|found| {
                    found.p_value() * candidate.family.size <= self.settings.false_alarms
                })
        };
        let strongest = candidates.iter().take(2 * MOST_SURE_COLUMNS);
        strongest.filter(passes).take(MOST_SURE_COLUMNS).count()
    }

    fn affordable_segments(&self, outcomes: usize) -> usize {
        let table = self.evidence.table;
        let blocks = table.ranges.last().map_or(0, |range| range.end);
        let is_by_bits = table.is_plain() && table.metrics.is_empty();
        let counting = blocks
            * if is_by_bits {
                2
            } else {
                WORK_PER_BLOCK_OF_ROWS
            };
        WORK_BY_DEPTH / ((counting + WORK_PER_PERIOD * table.periods.len()) * outcomes).max(1)
    }

    fn may_ask(&self, segment: &[Choice], outcome: &Choice) -> bool {
        segment
            .iter()
            .all(|choice| !self.columns.are_related(choice.column, outcome.column))
    }

    pub(super) fn may_narrow_to(&self, column: &Column, value: usize) -> bool {
        let own = &column.values[value];
        self.scope.may_be_in_segment[own.item.index()]
            && !own.is_recoded
            && !column.is_passing_unit(self.evidence.table, value)
            && column.amounts.is_none()
    }

    /// The largest first.
    fn single_segments(&self) -> Vec<Choice> {
        let mut choices = Vec::new();
        for (index, column) in self.columns.list.iter().enumerate() {
            if self.drifts[index] {
                continue;
            }
            let runs = if column.is_ordered {
                even_runs(column, FIRST_RANGES)
            } else {
                (0..column.values.len())
                    .map(|value| value..value + 1)
                    .collect()
            };
            let allowed = runs
                .into_iter()
                .filter(|run| run.clone().all(|value| self.may_narrow_to(column, value)));
            choices.extend(allowed.map(|run| Choice::new(index, run)));
        }
        // That a row answered at all is no segment: there would be nothing to set it against.
        choices.retain(|choice| {
            self.columns.size_of(choice) < self.columns.list[choice.column].answers
        });
        choices.sort_by_cached_key(|choice| Reverse(self.columns.size_of(choice)));
        choices
    }

    /// The largest first.
    fn paired_segments(&self, singles: &[Choice]) -> Vec<Vec<Choice>> {
        let table = self.evidence.table;
        let least = (LEAST_PAIR_SHARE * table.size(table.all()) as f64) as usize;
        let common = singles
            .iter()
            .take(MOST_PAIRED)
            .filter(|choice| self.columns.size_of(choice) > least);
        let common: Vec<_> = common
            .map(|choice| (choice, self.columns.rows_of(choice)))
            .collect();
        let mut pairs = Vec::new();
        for (first, first_rows) in &common {
            for (second, second_rows) in common
                .iter()
                .filter(|(second, _)| second.column > first.column)
            {
                let size = table.size_of_both(first_rows, second_rows);
                if size > least && !self.columns.are_related(first.column, second.column) {
                    pairs.push((size, vec![Choice::clone(first), Choice::clone(second)]));
                }
            }
        }
        pairs.sort_by_key(|&(size, _)| Reverse(size));
        pairs.into_iter().map(|(_, segment)| segment).collect()
    }

    fn screen_all(
        &self,
        segments: &[Vec<Choice>],
        outcomes: &[Outcome],
        family: Family,
    ) -> Vec<Candidate> {
        let of_whole = |outcome: &Outcome| self.wobbles.of_whole(&outcome.tally, &self.axis.times);
        let wobbles: Vec<f64> = outcomes.iter().map(of_whole).collect();
        let screen_segment = |segment: &Vec<Choice>| {
            let rows = self.columns.rows_in(segment);
            let asked = outcomes
                .iter()
                .zip(&wobbles)
                .filter(|(outcome, _)| self.may_ask(segment, &outcome.choice));
            let screen = |(outcome, &wobble): (&Outcome, &f64)| {
                self.candidate(segment, &rows, outcome, wobble, family)
            };
            asked.filter_map(screen).collect::<Vec<_>>()
        };
        segments.par_iter().flat_map_iter(screen_segment).collect()
    }

    /// None unless the question may pass. The cheapest reasons to drop it come first.
    fn candidate(
        &self,
        segment: &[Choice],
        rows: &RowSet,
        outcome: &Outcome,
        wobble_of_whole: f64,
        family: Family,
    ) -> Option<Candidate> {
        let tally = self.evidence.tally_within(&outcome.rows, rows);
        let chance_spread = (2.0 * tally.periods.len() as f64).sqrt();
        let is_hopeless = || {
            tally.total().hit_rows < LEAST_ROWS as f64
                || tally.excess_spread() < family.least_gain - chance_spread
        };
        if tally.kind == Kind::Share && is_hopeless() {
            return None;
        }
        let season = self.axis.season;
        let mut history = tally.departures(&self.axis.times);
        let gain = best_single_gain(&history, season, 0.0);
        if gain < family.least_gain || !self.differs_from_wider(segment, outcome, &tally) {
            return None;
        }
        if segment.is_empty() {
            history.scale_variances(self.evidence.noise_of_units(&outcome.rows, &tally));
        }
        let wobble = history.wobble(self.wobbles.expectation(&tally, wobble_of_whole));
        // A season hides behind its own wobble until it is fitted, hence the second allowance.
        let hope = best_single_gain(&history, season, wobble.variance) / FIRST_LOOK_PART.powi(2);
        let p_value = events::tail(hope, 1, wobble) * FEWEST_LOOKS * family.size;
        (p_value <= self.settings.false_alarms).then(|| Candidate {
            question: Question {
                segment: segment.to_vec(),
                outcome: outcome.choice.clone(),
            },
            family,
            gain,
        })
    }

    fn differs_from_wider(&self, segment: &[Choice], outcome: &Outcome, tally: &Tally) -> bool {
        let times = &self.axis.times;
        let differs_from = |wider: &Tally| {
            let rest = wider.less(tally);
            let difference = tally.departures(times).against(&rest.departures(times));
            best_single_gain(&difference, self.axis.season, 0.0) >= LEAST_DIFFERENCE
        };
        let within = |choice: &Choice| {
            self.evidence
                .tally_within(&outcome.rows, &self.columns.rows_of(choice))
        };
        match segment {
            [] => true,
            [_] => differs_from(&outcome.tally),
            several => {
                differs_from(&outcome.tally)
                    && several.iter().all(|choice| differs_from(&within(choice)))
            }
        }
    }
}
