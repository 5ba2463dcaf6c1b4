//! Going through the questions, and keeping those that may pass.
//!
//! Each question is a lead to those with one more condition. Where there are too many of these, the
//! leads that show most of a change are followed first, and the rest is said to be unsearched.

use rayon::prelude::*;

use super::Selector;
use super::questions::{Candidate, WholeOutcome};
use super::wobbles::{Overall, Wobbles};
use crate::columns::Choice;
use crate::findings::search::MOST_CONDITIONS;
use crate::model::{Searched, TimeAxis};
use crate::table::{Evidence, WithinSegment};

/// Each column that has surely changed eases the limit for the others, up to so many. A table in
/// which everything moves would otherwise hide a large change behind a short history's wobble.
const MOST_SURE_COLUMNS: usize = 10;

/// The strongest candidates of so many columns are tested for that. Each test is a full fit, and
/// weaker ones seldom pass.
const MOST_TESTED_COLUMNS: usize = 2 * MOST_SURE_COLUMNS;

/// The commonest outcomes of so many columns tell how a table wobbles.
const MOST_COLUMNS_FOR_WOBBLE: usize = 300;

/// By the conditions of a segment, the blocks of bits that may be counted. The first is about a third of
/// a second's work. Longer segments hold fewer rows, and so get less.
const WORK_BY_DEPTH: [usize; MOST_CONDITIONS] = [120_000_000, 40_000_000, 10_000_000];

/// With so much, all the questions of a length are asked, since a whole search needs no caveat.
const WORK_FOR_ALL: usize = 40_000_000;

/// Judging one period takes about as long as counting so many blocks.
const WORK_PER_PERIOD: usize = 30;

/// So many leads of each length are followed, however long that takes.
const FEWEST_LEADS: usize = 24;

/// The best single event gains up to about this much in a history without any.
const GAIN_BY_CHANCE: f64 = 12.0;

/// The strongest so many are kept. Each is scored again and again, and a page takes twenty.
const MOST_CANDIDATES: usize = 4000;

/// A question by positions: of its conditions among the singles, and of its outcome.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Place {
    /// Ascending, and filled up with [`NO_CONDITION`].
    conditions: [u32; MOST_CONDITIONS],
    outcome: usize,
}

const NO_CONDITION: u32 = u32::MAX;

impl Place {
    fn conditions<'s>(&self, singles: &[&'s Choice]) -> impl Iterator<Item = &'s Choice> {
        let known = self.conditions.iter().filter(|&&own| own != NO_CONDITION);
        known.map(|&own| singles[own as usize])
    }

    fn with(mut self, single: usize) -> Self {
        self.conditions[MOST_CONDITIONS - 1] = single as u32;
        self.conditions.sort_unstable();
        self
    }
}

/// A question that has been asked.
struct Lead {
    place: Place,
    /// What one event gains in its history, and not in those of the wider segments.
    gain: f64,
    /// The rows of its segment.
    size: usize,
}

/// What is kept of the questions about some segments.
#[derive(Default)]
struct Screened {
    candidates: Vec<Candidate>,
    leads: Vec<Lead>,
    /// The questions that might pass, were it not for a wobble of their own.
    wobbling: usize,
}

/// What the commonest outcome of each column says about wobble.
pub fn wobbles(outcomes: &[WholeOutcome], evidence: &Evidence<'_>, axis: &TimeAxis) -> Wobbles {
    let mut seen = foldhash::HashSet::default();
    let commonest: Vec<&WholeOutcome> = outcomes
        .iter()
        .filter(|outcome| seen.insert(outcome.choice.column))
        .take(MOST_COLUMNS_FOR_WOBBLE)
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
    /// The questions that are worth a closer look, and how many were asked.
    pub(super) fn candidates(&mut self, outcomes: &[WholeOutcome]) -> (Vec<Candidate>, Searched) {
        let sure = self.sure_columns(self.overall_candidates(outcomes, 0));
        let mut candidates = self.overall_candidates(outcomes, sure);
        let mut searched = Searched {
            outcomes: outcomes.len(),
            questions: outcomes.len(),
            conditions: self.space.singles().count(),
            ..Searched::default()
        };
        let mut leads = self.overall_leads(outcomes);
        for depth in 1..=MOST_CONDITIONS {
            let (places, is_complete) = self.follow(leads, outcomes, depth);
            if !is_complete {
                searched.is_partial_from.get_or_insert(depth);
            }
            let screened = self.screen_all(&places, outcomes);
            self.wobbles.count(depth, screened.wobbling, places.len());
            searched.questions += places.len();
            candidates.extend(screened.candidates);
            leads = screened.leads;
        }
        candidates.sort_by(|a, b| {
            let by_score = self
                .score(&b.question, b.gain)
                .total_cmp(&self.score(&a.question, a.gain));
            let is_overall = |own: &Candidate| own.question.segment.is_empty();
            is_overall(b).cmp(&is_overall(a)).then(by_score)
        });
        candidates.truncate(MOST_CANDIDATES);
        (candidates, searched)
    }

    /// The questions without a segment. With `sure` columns known to have changed, the limit is
    /// that of the next step of Benjamini and Hochberg's procedure.
    fn overall_candidates(&self, outcomes: &[WholeOutcome], sure: usize) -> Vec<Candidate> {
        let screen = |outcome: &WholeOutcome| {
            // A total is asked about whatever else the table holds.
            let is_total = self.is_total(outcome.choice.column);
            let looks = if is_total {
                1.0 + sure as f64
            } else {
                outcome.looks
            };
            let family = self.family(looks / (1 + sure) as f64, 0);
            let look = self.first_look(outcome.tally.clone(), family.least_gain)?;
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

    fn overall_leads(&self, outcomes: &[WholeOutcome]) -> Vec<Lead> {
        let lead = |(position, outcome): (usize, &WholeOutcome)| {
            let look = self.first_look(outcome.tally.clone(), 0.0);
            Lead {
                place: Place {
                    conditions: [NO_CONDITION; MOST_CONDITIONS],
                    outcome: position,
                },
                gain: match look {
                    // Whoever names a metric wants it searched.
                    _ if outcome.rows.outcome.is_metric() => f64::INFINITY,
                    Some(look) => look.glance.gain,
                    None => 0.0,
                },
                size: 0,
            }
        };
        let is_searched = |(_, own): &(usize, &WholeOutcome)| !self.is_total(own.choice.column);
        outcomes
            .par_iter()
            .enumerate()
            .filter(is_searched)
            .map(lead)
            .collect()
    }

    /// The questions of `depth` conditions that the work pays for, and whether those are all.
    /// Weights and counts play no part in the price, so that they change nothing about the search.
    fn follow(
        &self,
        mut leads: Vec<Lead>,
        outcomes: &[WholeOutcome],
        depth: usize,
    ) -> (Vec<Place>, bool) {
        let table = self.evidence.table;
        let price = table.all().0.len() + WORK_PER_PERIOD * table.periods.len();
        let singles: Vec<&Choice> = self.space.singles().collect();
        // Each question is reached from as many leads as it has conditions.
        let are_few = leads.len() * singles.len() / depth * price <= WORK_FOR_ALL;
        let work = if are_few {
            usize::MAX
        } else {
            WORK_BY_DEPTH[depth - 1]
        };
        let affordable = work / price.max(1);
        leads.sort_by(|a, b| b.gain.total_cmp(&a.gain).then(b.size.cmp(&a.size)));
        let mut places = foldhash::HashSet::default();
        let mut is_complete = true;
        for (followed, Lead { place, .. }) in leads.iter().enumerate() {
            if places.len() >= affordable && followed >= FEWEST_LEADS {
                is_complete = false;
                break;
            }
            let outcome = &outcomes[place.outcome].choice;
            let taken: Vec<&Choice> = place.conditions(&singles).chain([outcome]).collect();
            let mut next = 0;
            for dimension in &self.space.dimensions {
                let own = next..next + dimension.singles.len();
                next = own.end;
                let is_related =
                    |choice: &&Choice| self.columns.are_related(choice.column, dimension.column);
                if !taken.iter().any(is_related) {
                    places.extend(own.map(|single| place.with(single)));
                }
            }
        }
        let mut places: Vec<Place> = places.into_iter().collect();
        // The outcomes of one column share their base, which is then counted once.
        places.par_sort_unstable_by_key(|own| {
            let column = outcomes[own.outcome].choice.column;
            (own.conditions, column, own.outcome)
        });
        (places, is_complete)
    }

    /// Takes a first look at each question.
    fn screen_all(&self, places: &[Place], outcomes: &[WholeOutcome]) -> Screened {
        let singles: Vec<&Choice> = self.space.singles().collect();
        let of_whole =
            |outcome: &WholeOutcome| self.wobbles.of_whole(&outcome.tally, &self.axis.times);
        let wobbles: Vec<f64> = outcomes.par_iter().map(of_whole).collect();
        let screen_segment = |places: &[Place]| {
            let segment: Vec<Choice> = places[0].conditions(&singles).cloned().collect();
            self.screen(&segment, places, outcomes, &wobbles)
        };
        let by_segment = places.par_chunk_by(|a, b| a.conditions == b.conditions);
        let mut all = Screened::default();
        for kept in by_segment.map(screen_segment).collect::<Vec<_>>() {
            all.candidates.extend(kept.candidates);
            all.leads.extend(kept.leads);
            all.wobbling += kept.wobbling;
        }
        all
    }

    /// The `places` are all about this segment. `wobbles` are by outcome.
    fn screen(
        &self,
        segment: &[Choice],
        places: &[Place],
        outcomes: &[WholeOutcome],
        wobbles: &[f64],
    ) -> Screened {
        let rows = self.columns.rows_in(segment);
        let size = self.evidence.table.size(&rows);
        let mut within = WithinSegment::new(self.evidence, &rows);
        let mut kept = Screened::default();
        for &place in places {
            let outcome = &outcomes[place.outcome];
            let Some(tally) = within.tally(&outcome.rows) else {
                continue;
            };
            let look = self.first_look(tally, GAIN_BY_CHANCE);
            let gain = look.as_ref().map_or(0.0, |look| {
                self.own_gain(look, segment, outcome, GAIN_BY_CHANCE)
            });
            if segment.len() < MOST_CONDITIONS {
                kept.leads.push(Lead { place, gain, size });
            }
            let Some(look) = look else { continue };
            let family = self.family_of(segment, outcome);
            if look.is_its_own(gain, family) {
                kept.wobbling += usize::from(look.glance.wobbles());
                let wobble = wobbles[place.outcome];
                let candidate = self.candidate(look, segment, outcome, wobble, family);
                kept.candidates.extend(candidate);
            }
        }
        kept
    }
}
