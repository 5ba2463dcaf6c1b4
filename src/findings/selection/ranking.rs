//! What comes first: the number of rows, then one large change of each column, then the rest by size.

use super::assess::Assessment;
use super::questions::Candidate;
use super::{Selected, Selector};
use crate::findings::claims::{self, PART_OF_SEASON, Story};
use crate::model::Shape;

/// A change is large where the fitted share has this standard deviation over the table's rows, as
/// with a step of four points halfway through.
pub const LARGE: f64 = 0.02;

/// So many columns get their large change told before any segment does, as a part of the page.
const PART_FOR_HEADLINES: f64 = 0.6;

/// A change that earlier findings explain beyond this part of its gain is no headline. It waits, since
/// a segment may explain the rest.
const LEAST_GAIN_LEFT: f64 = 0.5;

/// One column gets so many places before all others have had theirs, unless the user asked about it.
const PLACES_OF_A_COLUMN: usize = 3;

/// Each time that a column has been spoken of, its further changes count for this part.
const PART_WHEN_TOLD: f64 = 0.6;

/// A metric that is back to normal ranks as one that still departs by this part as much.
const PART_WHEN_OVER: f64 = 1.0 / 3.0;

/// Which candidates are tried before which others, whatever their gains. The highest goes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Turn {
    /// Of a column that has had its places.
    Last,
    Usual,
    /// The first large change of a column among all rows.
    Headline,
    /// An overall sum beside shares.
    Total,
}

impl Selector<'_> {
    fn places_taken(&self, column: usize, earlier: &[Selected]) -> usize {
        let is_own = |found: &&Selected| found.question.outcome.column == column;
        earlier.iter().filter(is_own).count()
    }

    fn has_had_its_places(&self, column: usize, earlier: &[Selected]) -> bool {
        self.columns.list[column].outcome.is_share()
            && !self.scope.is_focused
            && self.places_taken(column, earlier) >= PLACES_OF_A_COLUMN
    }

    /// `gain` is what the earlier findings leave of the candidate's. The turn never rises as they grow.
    pub(super) fn turn(&self, candidate: &Candidate, gain: f64, earlier: &[Selected]) -> Turn {
        let column = candidate.question.outcome.column;
        let is_overall = candidate.question.segment.is_empty();
        let has_room =
            (earlier.len() as f64) < PART_FOR_HEADLINES * self.settings.max_findings as f64;
        if is_overall && self.is_total(column) {
            Turn::Total
        } else if self.has_had_its_places(column, earlier) {
            Turn::Last
        } else if is_overall
            && candidate.size >= LARGE
            && gain >= LEAST_GAIN_LEFT * candidate.gain
            && has_room
            && self.places_taken(column, earlier) == 0
        {
            Turn::Headline
        } else {
            Turn::Usual
        }
    }

    /// What the findings are ranked by. A segment counts only for what the earlier ones leave of it.
    pub(super) fn importance(&self, found: &Assessment, story: &Story) -> f64 {
        let tally = &found.observed.tally;
        let whole = tally.outcome.size(self.evidence.table);
        let mut moved = claims::part_moved(&found.observed, &found.plain, whole);
        if !found.question.segment.is_empty() || tally.outcome.is_metric() {
            moved = moved.min(claims::part_moved(&found.observed, &found.residual, whole));
        }
        // That is what a segment's change does to the share of all rows.
        if !found.question.segment.is_empty() && tally.outcome.is_share() {
            moved *= (tally.total().trials / whole).sqrt();
        }
        let is_over = story.events.iter().all(|own| own.shape == Shape::Episode);
        if story.account.lead.shape == Shape::Season {
            PART_OF_SEASON * moved
        } else if is_over && tally.outcome.is_metric() {
            PART_WHEN_OVER * moved
        } else {
            moved
        }
    }

    /// The most important first.
    pub(super) fn ranked(&self, mut selected: Vec<Selected>) -> Vec<Selected> {
        let precedence = |found: &Selected| {
            let column = found.question.outcome.column;
            let is_about_all = found.question.segment.is_empty() || found.stands_for_all_rows;
            let is_total = is_about_all && self.is_total(column);
            (is_total, is_total && found.rows.outcome.is_count())
        };
        let mut page: Vec<Selected> = Vec::new();
        while !selected.is_empty() {
            let standing = |found: &Selected| {
                let column = found.question.outcome.column;
                let times_told = self.times_told(found, &page);
                let weight = found.importance * PART_WHEN_TOLD.powi(times_told as i32);
                (
                    precedence(found),
                    !self.has_had_its_places(column, &page),
                    weight,
                )
            };
            let mut next = 0;
            for place in 1..selected.len() {
                if standing(&selected[place]) > standing(&selected[next]) {
                    next = place;
                }
            }
            page.push(selected.remove(next));
        }
        page
    }

    /// How many of the earlier findings speak of its column, themselves or by a companion.
    fn times_told(&self, found: &Selected, earlier: &[Selected]) -> usize {
        let column = &found.finding.outcome.column;
        if column.is_none() || found.rows.outcome.is_metric() || self.scope.is_focused {
            return 0;
        }
        let speaks_of_it = |other: &&Selected| {
            let companions = other.finding.companions.iter().map(|own| &own.outcome);
            companions
                .chain([&other.finding.outcome])
                .any(|own| own.column == *column)
        };
        earlier.iter().filter(speaks_of_it).count()
    }
}
