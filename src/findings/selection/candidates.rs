//! Going through all the questions, and keeping those that may pass.

use rayon::prelude::*;

use super::leads::{LEAST_GAIN_OF_LEAD, Lead};
use super::questions::{Candidate, WholeOutcome};
use super::wobbles::{Overall, Wobbles};
use super::{Family, Selector};
use crate::columns::Choice;
use crate::model::TimeAxis;
use crate::table::Evidence;

/// Each column that has surely changed eases the limit for the others, up to so many. A table in
/// which everything moves would otherwise hide a large change behind a short history's wobble.
const MOST_SURE_COLUMNS: usize = 10;

/// The strongest candidates of so many columns are tested for that. Each test is a full fit, and
/// weaker ones seldom pass.
const MOST_TESTED_COLUMNS: usize = 2 * MOST_SURE_COLUMNS;

/// Within segments, only so many of the commonest outcomes are tried.
const MOST_OUTCOMES: usize = 300;

/// The blocks of bits that one depth may count, which is about half a second's work. The smallest
/// segments go untried beyond it.
const WORK_BY_DEPTH: usize = 300_000_000;

/// So many of the largest segments of one condition, and of two, are tried however long it takes.
const FEWEST_SINGLES: usize = 200;
const FEWEST_PAIRS: usize = 20;

/// A share counts each block twice: for its hits, and for its base.
const WORK_PER_BLOCK_OF_BITS: usize = 2;

/// Adding up a usual segment's rows one by one takes about as long as counting so many blocks each.
const WORK_PER_BLOCK_OF_ROWS: usize = 100;

/// Judging one period takes about as long as counting so many blocks.
const WORK_PER_PERIOD: usize = 30;

/// The strongest so many are kept. Each is scored again and again, and a page takes twenty.
const MOST_CANDIDATES: usize = 4000;

/// What is kept of the questions about some segments.
#[derive(Default)]
struct Screened<'q> {
    candidates: Vec<Candidate>,
    /// Empty except in a large table.
    leads: Vec<Lead<'q>>,
    /// The questions that might pass, were it not for a wobble of their own.
    wobbling: usize,
}

/// What the commonest outcome of each column says about wobble.
pub fn wobbles(outcomes: &[WholeOutcome], evidence: &Evidence<'_>, axis: &TimeAxis) -> Wobbles {
    let mut seen = foldhash::HashSet::default();
    let commonest: Vec<&WholeOutcome> = outcomes
        .iter()
        .take(MOST_OUTCOMES)
        .filter(|outcome| seen.insert(outcome.choice.column))
        .collect();
    let overall: Vec<Overall<'_>> = commonest
        .into_par_iter()
        .map(|outcome| Overall {
            tally: &outcome.tally,
            design_effect: evidence.noise_of_units(&outcome.rows, &outcome.tally),
        })
        .collect();
    Wobbles::new(&overall, &axis.times, axis.season)
}

impl Selector<'_> {
    /// The questions that are worth a closer look, and the number that were asked.
    pub(super) fn candidates(&mut self, outcomes: &[WholeOutcome]) -> (Vec<Candidate>, usize) {
        let sure = self.sure_columns(self.overall_candidates(outcomes, 0));
        let mut candidates = self.overall_candidates(outcomes, sure);
        let common = &outcomes[..outcomes.len().min(MOST_OUTCOMES)];
        let values = self.single_segments();
        let affordable = self.affordable_segments(common.len());

        let singles = values.iter().take(affordable.max(FEWEST_SINGLES));
        let singles: Vec<Vec<Choice>> = singles.map(|choice| vec![choice.clone()]).collect();
        let asked_of_singles = self.count_questions(&singles, common);
        let family = self.family(asked_of_singles as f64, 1);
        let screened = self.screen_all(&singles, common, family);
        self.wobbles.count(1, screened.wobbling, asked_of_singles);
        candidates.extend(screened.candidates);
        candidates.extend(self.follow_leads(screened.leads, &singles, asked_of_singles));

        let mut pairs = self.paired_segments(&values);
        pairs.truncate(affordable.max(FEWEST_PAIRS));
        let asked_of_pairs = self.count_questions(&pairs, common);
        let family = self.family(asked_of_pairs as f64, 2);
        let screened = self.screen_all(&pairs, common, family);
        self.wobbles.count(2, screened.wobbling, asked_of_pairs);
        candidates.extend(screened.candidates);

        let asked = outcomes.len() + asked_of_singles + asked_of_pairs;
        candidates.sort_by(|a, b| {
            self.score(&b.question, b.gain)
                .total_cmp(&self.score(&a.question, a.gain))
        });
        candidates.truncate(MOST_CANDIDATES);
        (candidates, asked)
    }

    fn count_questions(&self, segments: &[Vec<Choice>], outcomes: &[WholeOutcome]) -> usize {
        let of_segment = |segment: &Vec<Choice>| {
            outcomes
                .iter()
                .filter(|outcome| self.may_ask(segment, &outcome.choice))
                .count()
        };
        segments.iter().map(of_segment).sum()
    }

    /// The questions without a segment. Each column has an equal part of the false-alarm rate, so
    /// that one with fifty values does not crowd out the rest. With `sure` columns known to have
    /// changed, the limit is that of the next step of Benjamini and Hochberg's procedure.
    fn overall_candidates(&self, outcomes: &[WholeOutcome], sure: usize) -> Vec<Candidate> {
        let mut by_column: foldhash::HashMap<usize, usize> = foldhash::HashMap::default();
        for outcome in outcomes {
            *by_column.entry(outcome.choice.column).or_default() += 1;
        }
        let all = self.evidence.table.all();
        let screen = |outcome: &WholeOutcome| {
            let questions = by_column.len() * by_column[&outcome.choice.column];
            let family = self.family(questions as f64 / (1 + sure) as f64, 0);
            let look = self.first_look(all, outcome, family.least_gain)?;
            self.candidate(look, &[], outcome, 0.0, family)
        };
        outcomes.par_iter().filter_map(screen).collect()
    }

    /// The number of columns whose strongest candidate passes its limit.
    fn sure_columns(&self, mut candidates: Vec<Candidate>) -> usize {
        candidates.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        let mut seen = foldhash::HashSet::default();
        candidates.retain(|candidate| seen.insert(candidate.question.outcome.column));
        let passes = |candidate: &&Candidate| {
            let level = self.settings.false_alarms / candidate.family.size;
            self.assess_within(candidate.question.clone(), level)
                .is_some()
        };
        let strongest = candidates.iter().take(MOST_TESTED_COLUMNS);
        strongest.filter(passes).take(MOST_SURE_COLUMNS).count()
    }

    fn affordable_segments(&self, outcomes: usize) -> usize {
        let table = self.evidence.table;
        let blocks = table.ranges.last().map_or(0, |range| range.end);
        let is_by_bits = table.is_plain() && table.metrics.is_empty();
        let per_block = if is_by_bits {
            WORK_PER_BLOCK_OF_BITS
        } else {
            WORK_PER_BLOCK_OF_ROWS
        };
        let per_question = blocks * per_block + WORK_PER_PERIOD * table.periods.len();
        WORK_BY_DEPTH / (per_question * outcomes).max(1)
    }

    /// Takes a first look at each outcome within each segment.
    fn screen_all<'q>(
        &self,
        segments: &'q [Vec<Choice>],
        outcomes: &'q [WholeOutcome],
        family: Family,
    ) -> Screened<'q> {
        let wants_leads = self.wants_leads(segments);
        let least_gain = if wants_leads {
            LEAST_GAIN_OF_LEAD.min(family.least_gain)
        } else {
            family.least_gain
        };
        let of_whole =
            |outcome: &WholeOutcome| self.wobbles.of_whole(&outcome.tally, &self.axis.times);
        let wobbles: Vec<f64> = outcomes.iter().map(of_whole).collect();
        let screen_segment = |segment: &'q Vec<Choice>| {
            let rows = self.columns.rows_in(segment);
            let mut kept = Screened::default();
            for (outcome, &wobble) in outcomes.iter().zip(&wobbles) {
                if !self.may_ask(segment, &outcome.choice) {
                    continue;
                }
                let Some(look) = self.first_look(&rows, outcome, least_gain) else {
                    continue;
                };
                if wants_leads {
                    kept.leads
                        .extend(self.lead(&look, segment, outcome, family));
                }
                if self.is_its_own(&look, segment, outcome, family) {
                    kept.wobbling += usize::from(look.glance.wobbles());
                    let candidate = self.candidate(look, segment, outcome, wobble, family);
                    kept.candidates.extend(candidate);
                }
            }
            kept
        };
        let by_segment: Vec<Screened<'q>> = segments.par_iter().map(screen_segment).collect();
        let mut all = Screened::default();
        for kept in by_segment {
            all.candidates.extend(kept.candidates);
            all.leads.extend(kept.leads);
            all.wobbling += kept.wobbling;
        }
        all
    }
}
