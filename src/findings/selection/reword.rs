//! From the question that won to the one that says best what changed, and for whom.

use super::Selector;
use super::assess::Assessment;
use super::family::Family;
use super::first_look::LEAST_DIFFERENCE;
use super::questions::{WholeOutcome, outcomes_of};
use crate::columns::{Choice, Question};
use crate::findings::search::{Following, Search, elect};
use crate::history::Fit;
use crate::stats::first_highest;
use crate::table::{Observed, Response};

/// With more periods on both sides of a change, segments' own histories tell them apart better
/// than the votes of their cells do.
const MOST_PERIODS_FOR_VOTES: usize = 5;

/// Rows share a segment's change where they show this part of it or more.
const SHARED_PART: f64 = 0.5;

/// A segment stands for all rows only if it accounts for this part of their change. The overall
/// figure is the noisier, so not much more can be asked.
pub const LEAST_PART_OF_ALL: f64 = 0.7;

/// And only if it leaves enough other rows for their staying to be worth a word.
const MOST_OF_ALL_ROWS: f64 = 2.0 / 3.0;

/// A change of less than this part of another is slight beside it.
const SLIGHT_PART: f64 = 0.2;

/// So rarely are rows that stayed as they were taken to have changed.
const LEVEL_ELSEWHERE: f64 = 0.003;

/// A numeric outcome's edge is chosen among so many ranges of equal size.
const FINAL_RANGES: usize = 10;

/// Of a column's outcomes, so many that follow the change most are looked at closely.
const RIVAL_OUTCOMES: usize = 3;

impl Selector<'_> {
    /// The winner as this `question`. None where the change is
    /// too small, is mostly explained already, or is not the segment's own.
    pub(super) fn reword(
        &self,
        winner: Assessment,
        question: Question,
        family: Family,
    ) -> Option<Assessment> {
        let reworded = (question != winner.question).then(|| self.assess(question.clone()));
        let chosen = match reworded.flatten() {
            Some(found) if self.holds_up(&found, family) => found,
            // The wider rows may wobble too much to show a change that a part of them does.
            _ if self.holds_up(&winner, family) && self.stands_apart(&winner, &question) => winner,
            _ => return None,
        };
        let Some(forwards) = self.read_forwards(&chosen) else {
            return Some(chosen);
        };
        let found = self
            .assess(forwards)
            .filter(|own| self.holds_up(own, family));
        found.or_else(|| (!self.is_offset(&chosen)).then_some(chosen))
    }

    pub(super) fn with_best_outcome(&self, mut chosen: Assessment, family: Family) -> Assessment {
        for question in self.rival_outcomes(&chosen) {
            if let Some(found) = self.assess(question)
                && found.gain() > chosen.gain()
                && self.holds_up(&found, family)
            {
                chosen = found;
            }
        }
        chosen
    }

    fn following(&self, found: &Assessment) -> Following<'_> {
        let course = found.course();
        let strength = Response::of(&found.observed.tally, &course).strength();
        Following {
            evidence: self.evidence,
            rows: self.columns.rows_overall(&found.question.outcome),
            expected: strength * found.explained_part(),
            inflation: found.inflation(),
            course,
        }
    }

    pub(super) fn best_segment(&self, winner: &Assessment) -> Question {
        let Question { segment, outcome } = &winner.question;
        let is_fit = |column: usize| {
            !self.has_moved(column)
                && !self.columns.are_related(column, outcome.column)
                && (!self.is_total(outcome.column) || self.may_split_totals(column))
        };
        let judge = self.following(winner);
        let mut search = Search::new(&self.space, &judge, is_fit).having_paid_for(segment);
        if self.is_total(outcome.column) {
            search = search.with_one_condition();
        }
        Question {
            segment: search.climb(segment.clone()),
            outcome: outcome.clone(),
        }
    }

    /// Whether the change within the question's segment is all there is to the overall one. It is
    /// not where the segment's size moves too, or the other rows.
    pub(super) fn is_all_of(&self, question: &Question, overall: &Assessment) -> bool {
        let course = overall.course();
        let inside = self.evidence.tally(&self.columns.rows(question));
        let part = inside.moved_along(&course) / overall.observed.tally.moved_along(&course);
        let size = inside.total().rows / overall.observed.tally.total().rows;
        let effect = Response::of(&inside, &course).strength() * overall.plain.range();
        part >= LEAST_PART_OF_ALL
            && size <= MOST_OF_ALL_ROWS
            && self.effect_elsewhere(question, overall) < SLIGHT_PART * effect
    }

    /// How far the rows outside the question's segment surely change, in whatever way: in log odds,
    /// or as a part of a metric.
    fn effect_elsewhere(&self, question: &Question, overall: &Assessment) -> f64 {
        let observed = Observed {
            design_effect: overall.observed.design_effect,
            ..self
                .evidence
                .observe(&self.columns.rows_elsewhere(question))
        };
        let history = observed.departures(&self.axis.times, None);
        let expectation = self.expectation(&overall.question, &observed.tally, 0.0);
        Fit::within(history, self.axis.season, expectation, LEVEL_ELSEWHERE)
            .filter(|fit| fit.p_value() <= LEVEL_ELSEWHERE)
            .map_or(0.0, |fit| {
                fit.range() * observed.tally.scale().effect_per_unit()
            })
    }

    /// Whether the other rows undo the segment's change, so that the outcome stays as common as ever.
    fn is_offset(&self, found: &Assessment) -> bool {
        let course = found.course();
        let overall = self
            .evidence
            .tally(&self.columns.rows_overall(&found.question.outcome));
        overall.moved_along(&course).abs()
            < SLIGHT_PART * found.observed.tally.moved_along(&course).abs()
    }

    /// The question the other way round, if it is a condition that moved and the outcome was there
    /// first. Fewer of the long flights go to one city, because the flights there have become shorter.
    fn read_forwards(&self, found: &Assessment) -> Option<Question> {
        let Question { segment, outcome } = &found.question;
        let is_number = |choice: &Choice| self.columns.list[choice.column].is_ordered;
        let dimension = self.space.dimension(outcome.column)?;
        if segment.is_empty() || is_number(outcome) || !dimension.singles.contains(outcome) {
            return None;
        }
        let course = found.course();
        let moves_within = |choice: &Choice, segment: &[Choice]| {
            let rows = self.columns.rows_overall(choice);
            let tally = self
                .evidence
                .tally_within(&rows, &self.columns.rows_in(segment));
            Response::of(&tally, &course).evidence() / found.inflation()
        };
        let is_offset = self.is_offset(found);
        let has_moved = |own: &&Choice| {
            let wider = found.question.without(own.column).segment;
            let moves_more =
                || moves_within(own, &wider) > moves_within(outcome, &wider).max(LEAST_DIFFERENCE);
            // Any two of these signs will do.
            if is_offset && is_number(own) {
                return true;
            }
            (is_offset || is_number(own)) && moves_more()
        };
        let moved = segment.iter().find(has_moved)?;
        let mut segment = found.question.without(moved.column).segment;
        segment.push(outcome.clone());
        segment.sort_by_key(|choice| choice.column);
        let outcomes = outcomes_of(self.columns, moved.column, self.scope, FINAL_RANGES);
        let outcome = first_highest(outcomes.into_iter(), |own| moves_within(own, &segment))?;
        Some(Question { segment, outcome })
    }

    /// Whether each condition that the `rival` lacks excludes rows that do not share the change.
    fn stands_apart(&self, found: &Assessment, rival: &Question) -> bool {
        let course = found.course();
        let inside = Response::of(&found.observed.tally, &course);
        let is_telling = |column: usize| {
            let wider = self.columns.rows(&found.question.without(column));
            let answered = &self.columns.list[column].answered;
            let others = self.evidence.tally_within(&wider, answered);
            let outside = Response::of(&others.less(&found.observed.tally), &course);
            inside.evidence_against(&outside) / found.inflation() >= LEAST_DIFFERENCE
                && outside.strength() < SHARED_PART * inside.strength()
        };
        let is_kept = |column: usize| rival.segment.iter().any(|own| own.column == column);
        let mut conditions = found.question.segment.iter();
        conditions.all(|own| is_kept(own.column) || is_telling(own.column))
    }

    /// The other outcomes of the same column that follow the change most.
    fn rival_outcomes(&self, chosen: &Assessment) -> Vec<Question> {
        let course = chosen.course();
        let question = &chosen.question;
        let mut rivals = Vec::new();
        let column = question.outcome.column;
        for outcome in outcomes_of(self.columns, column, self.scope, FINAL_RANGES) {
            let tally = self
                .evidence
                .tally_within(&self.columns.rows_overall(&outcome), &chosen.rows.base);
            rivals.push((Response::of(&tally, &course).evidence(), outcome));
        }
        rivals.sort_by(|a, b| b.0.total_cmp(&a.0));
        let stronger = rivals
            .into_iter()
            .map(|(_, outcome)| outcome)
            .take_while(|outcome| *outcome != question.outcome);
        stronger
            .take(RIVAL_OUTCOMES)
            .map(|outcome| Question {
                segment: question.segment.clone(),
                outcome,
            })
            .collect()
    }

    /// In totals, the same question with the segment that the cells vote for. None unless the
    /// change is brief or has a brief past.
    pub(super) fn elected(&self, found: &Assessment) -> Option<Question> {
        let is_high = found.high_periods();
        let periods_where = |side: bool| is_high.iter().filter(|&&own| own == Some(side)).count();
        if periods_where(true).min(periods_where(false)) > MOST_PERIODS_FOR_VOTES {
            return None;
        }
        let outcome = found.question.outcome.clone();
        let left = self.rows_left(outcome.column, &self.columns.rows_overall(&outcome));
        let segment = elect(self.evidence.table, &self.space, &left, &is_high)?;
        Some(Question { segment, outcome })
    }

    /// In totals, where the cells say that the latest period rose or fell. A small segment of a
    /// large table is hidden in every wider one, so no lead goes there.
    pub(super) fn proposed_by_cells(&self, outcome: &WholeOutcome) -> Vec<Question> {
        let periods = self.evidence.table.periods.len();
        let left = self.rows_left(outcome.choice.column, &outcome.rows);
        let going = |is_up: bool| {
            let is_high = |period: usize| {
                let age = periods - 1 - period;
                (age <= MOST_PERIODS_FOR_VOTES).then_some((age == 0) == is_up)
            };
            let is_high: Vec<Option<bool>> = (0..periods).map(is_high).collect();
            Some(Question {
                segment: elect(self.evidence.table, &self.space, &left, &is_high)?,
                outcome: outcome.choice.clone(),
            })
        };
        [true, false].into_iter().filter_map(going).collect()
    }
}
