//! A first look at each question, which keeps those that may pass.

use rayon::prelude::*;

use super::Selector;
use super::questions::Outcome;
use super::wobbles::Wobbles;
use crate::findings::columns::{Choice, Question};
use crate::findings::events::{self, Departures, best_single_gain};
use crate::findings::evidence::{Evidence, Kind, Tally};
use crate::findings::row_set::RowSet;
use crate::findings::table::LEAST_ROWS;
use crate::stats::tails;

/// The part of the false-alarm rate for segments of no condition, of one and of two. Leads get as
/// much as the last. The rest is left unspent, since the p-values are approximate so far out in the tails.
const RATE_BY_DEPTH: [f64; 3] = [0.3, 0.2, 0.1];

/// Each column that has surely changed eases the limit for the others, up to so many. A table in
/// which everything moves would otherwise hide a large change behind a short history's wobble.
const MOST_SURE_COLUMNS: usize = 10;

/// Within segments, only so many of the commonest outcomes are tried.
const MOST_OUTCOMES: usize = 300;

/// From so many rows on, a pair that is too small to be asked about can show a change that neither of its values
/// shows for sure. So many leads are then tried with every further value.
const ROWS_FOR_LEADS: usize = 50_000;
const MOST_LEADS: usize = 24;

/// A lead gains at least this much. One that gains so many times what its family needs is sure
/// enough to be narrowed later.
const LEAST_GAIN_OF_LEAD: f64 = 12.0;
const STRONGEST_LEAD: f64 = 4.0;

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

/// What a first look at a question has seen.
struct Look {
    tally: Tally,
    history: Departures,
    gain: f64,
}

/// A question whose change is too weak to be sure of, and may be a strong one in a part of its segment.
struct Lead<'a> {
    segment: &'a [Choice],
    outcome: &'a Outcome,
    gain: f64,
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
        let sure = self.sure_columns(self.overall_candidates(outcomes, 0));
        let mut candidates = self.overall_candidates(outcomes, sure);
        let common = &outcomes[..outcomes.len().min(MOST_OUTCOMES)];
        let values = self.single_segments();
        let affordable = self.affordable_segments(common.len());

        let singles = values.iter().take(affordable.max(FEWEST_SEGMENTS[1]));
        let singles: Vec<Vec<Choice>> = singles.map(|choice| vec![choice.clone()]).collect();
        let asked_of_singles = self.count_questions(&singles, common);
        let family = Family::new(asked_of_singles as f64, 1, self.settings.false_alarms);
        let (found, leads) = self.screen_all(&singles, common, family);
        candidates.extend(found);
        candidates.extend(self.follow_leads(leads, &singles, asked_of_singles));

        let mut pairs = self.paired_segments(&values);
        pairs.truncate(affordable.max(FEWEST_SEGMENTS[2]));
        let asked_of_pairs = self.count_questions(&pairs, common);
        let family = Family::new(asked_of_pairs as f64, 2, self.settings.false_alarms);
        candidates.extend(self.screen_all(&pairs, common, family).0);

        let asked = outcomes.len() + asked_of_singles + asked_of_pairs;
        candidates.sort_by(|a, b| {
            self.score(&b.question, b.gain)
                .total_cmp(&self.score(&a.question, a.gain))
        });
        candidates.truncate(MOST_CANDIDATES);
        (candidates, asked)
    }

    fn count_questions(&self, segments: &[Vec<Choice>], outcomes: &[Outcome]) -> usize {
        let of_segment = |segment: &Vec<Choice>| {
            outcomes
                .iter()
                .filter(|outcome| self.may_ask(segment, &outcome.choice))
                .count()
        };
        segments.iter().map(of_segment).sum()
    }

    /// Tries the strongest leads within each further value. The data chose the leads, so the limit
    /// is that for every pair of values with every outcome.
    fn follow_leads(
        &self,
        mut leads: Vec<Lead<'_>>,
        singles: &[Vec<Choice>],
        asked_of_singles: usize,
    ) -> Vec<Candidate> {
        let questions = asked_of_singles as f64 * singles.len() as f64 / 2.0;
        let family = Family::new(questions, 2, self.settings.false_alarms);
        leads.sort_by(|a, b| b.gain.total_cmp(&a.gain));
        leads.truncate(MOST_LEADS);
        let follow = |lead: &Lead<'_>| {
            let rows = self.columns.rows_in(lead.segment);
            let wobble = self.wobbles.of_whole(&lead.outcome.tally, &self.axis.times);
            let own = &lead.segment[0];
            let narrow = |further: &Choice| {
                let mut pair = [own.clone(), further.clone()];
                pair.sort_by_key(|choice| choice.column);
                if self.columns.are_related(own.column, further.column)
                    || !self.may_ask(&pair, &lead.outcome.choice)
                {
                    return None;
                }
                let rows = rows.and(&self.columns.rows_of(further));
                let look = self.first_look(&rows, lead.outcome, family.least_gain)?;
                self.candidate(look, &pair, lead.outcome, wobble, family)
            };
            singles
                .iter()
                .flatten()
                .filter_map(narrow)
                .collect::<Vec<_>>()
        };
        leads.par_iter().flat_map_iter(follow).collect()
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

    /// The candidates among these questions, and in a large table the leads.
    fn screen_all<'q>(
        &self,
        segments: &'q [Vec<Choice>],
        outcomes: &'q [Outcome],
        family: Family,
    ) -> (Vec<Candidate>, Vec<Lead<'q>>) {
        let table = self.evidence.table;
        let wants_leads = table.size(table.all()) >= ROWS_FOR_LEADS
            && segments.iter().all(|segment| segment.len() == 1);
        let least_gain = if wants_leads {
            LEAST_GAIN_OF_LEAD.min(family.least_gain)
        } else {
            family.least_gain
        };
        let of_whole = |outcome: &Outcome| self.wobbles.of_whole(&outcome.tally, &self.axis.times);
        let wobbles: Vec<f64> = outcomes.iter().map(of_whole).collect();
        let screen_segment = |segment: &'q Vec<Choice>| {
            let rows = self.columns.rows_in(segment);
            let mut candidates = Vec::new();
            let mut leads = Vec::new();
            for (outcome, &wobble) in outcomes.iter().zip(&wobbles) {
                let is_asked = self.may_ask(segment, &outcome.choice);
                let Some(look) = is_asked
                    .then(|| self.first_look(&rows, outcome, least_gain))
                    .flatten()
                else {
                    continue;
                };
                let is_weak = look.gain < STRONGEST_LEAD * family.least_gain;
                if wants_leads
                    && is_weak
                    && self.differs_from_wider(segment, outcome, &look.tally, LEAST_GAIN_OF_LEAD)
                {
                    leads.push(Lead {
                        segment,
                        outcome,
                        gain: look.gain,
                    });
                }
                candidates.extend(self.candidate(look, segment, outcome, wobble, family));
            }
            (candidates, leads)
        };
        let (candidates, leads): (Vec<_>, Vec<_>) = segments.par_iter().map(screen_segment).unzip();
        (
            candidates.into_iter().flatten().collect(),
            leads.into_iter().flatten().collect(),
        )
    }

    /// None unless one event gains so much. The cheapest reasons to drop a question come first.
    fn first_look(&self, rows: &RowSet, outcome: &Outcome, least_gain: f64) -> Option<Look> {
        let tally = self.evidence.tally_within(&outcome.rows, rows);
        let chance_spread = (2.0 * tally.periods.len() as f64).sqrt();
        let is_hopeless = || {
            tally.total().hit_rows < LEAST_ROWS as f64
                || tally.excess_spread() < least_gain - chance_spread
        };
        if tally.kind == Kind::Share && is_hopeless() {
            return None;
        }
        let history = tally.departures(&self.axis.times);
        let gain = best_single_gain(&history, self.axis.season, 0.0);
        (gain >= least_gain).then_some(Look {
            tally,
            history,
            gain,
        })
    }

    /// None unless the question may pass.
    fn candidate(
        &self,
        look: Look,
        segment: &[Choice],
        outcome: &Outcome,
        wobble_of_whole: f64,
        family: Family,
    ) -> Option<Candidate> {
        let Look {
            tally,
            mut history,
            gain,
        } = look;
        if gain < family.least_gain
            || !self.differs_from_wider(segment, outcome, &tally, LEAST_DIFFERENCE)
        {
            return None;
        }
        let season = self.axis.season;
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

    fn differs_from_wider(
        &self,
        segment: &[Choice],
        outcome: &Outcome,
        tally: &Tally,
        least_gain: f64,
    ) -> bool {
        let times = &self.axis.times;
        let differs_from = |wider: &Tally| {
            let rest = wider.less(tally);
            let difference = tally.departures(times).against(&rest.departures(times));
            best_single_gain(&difference, self.axis.season, 0.0) >= least_gain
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
