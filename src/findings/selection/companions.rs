//! One cause is told once, but what it explains is not hidden: a large change among all rows goes
//! with a finding that it moved with, or else gets a finding of its own.

use rayon::prelude::*;

use super::questions::Candidate;
use super::ranking::LARGE;
use super::reword::LEAST_PART_OF_ALL;
use super::{Selected, Selector};
use crate::columns::{Question, median};
use crate::model::{Claim, Companion, Finding, Shape};
use crate::stats::correlation;

/// More cannot be read in one line.
const MOST_COMPANIONS: usize = 3;

/// So many of the largest changes are looked at, and so many of one column. Each takes a full fit.
const MOST_CHANGES: usize = 40;
const MOST_OF_A_COLUMN: usize = MOST_COMPANIONS + 1;

/// A companion is at least this part of a large change.
const LEAST_PART_OF_LARGE: f64 = 0.5;

/// Two histories change at one time from this correlation of their fits on. A line and a step in
/// its middle have 0.87.
const IN_STEP: f64 = 0.75;

/// A change in another column follows a finding only if their rows are so far the same.
const LEAST_ASSOCIATION: f64 = 0.1;

/// Two columns share their names by more than a common scale, such as "agree", from so many on.
const FEWEST_MIRRORED_NAMES: usize = 12;

/// The periods of a finding's claims have to show this part of a companion's own change.
const LEAST_SHOWN: f64 = 0.5;

/// From -1 to 1, how far the fitted histories go together.
fn togetherness(one: &Finding, other: &Finding) -> f64 {
    let points = one.points.iter().zip(&other.points);
    let both = points.filter_map(|(own, theirs)| (*own)?.fitted.zip((*theirs)?.fitted));
    let (own, theirs): (Vec<f64>, Vec<f64>) = both.unzip();
    correlation(&own, &theirs)
}

pub fn are_in_step(one: &Finding, other: &Finding) -> bool {
    togetherness(one, other).abs() >= IN_STEP
}

fn is_overall_share(found: &Selected) -> bool {
    found.question.segment.is_empty() && found.rows.outcome.is_share()
}

fn is_season(found: &Selected) -> bool {
    found.finding.main_event().shape == Shape::Season
}

/// Whether the host is about a share of the change's column, or counts the rows of one of its values.
fn is_of_same_column(change: &Selected, host: &Selected) -> bool {
    let column = change.question.outcome.column;
    let Question { segment, outcome } = &host.question;
    outcome.column == column
        || host.rows.outcome.is_count() && segment.iter().any(|own| own.column == column)
}

/// A change that may go with another.
struct Guest {
    change: Selected,
    /// Whether it has passed as a finding, and so is explained by no other.
    is_selected: bool,
    is_large: bool,
}

impl Selector<'_> {
    /// The findings with their companions. Some become companions, and some companions findings.
    pub(super) fn with_companions(
        &self,
        selected: Vec<Selected>,
        candidates: &[Candidate],
    ) -> Vec<Selected> {
        let untold = self.untold_changes(&selected, candidates);
        let (overall, mut hosts): (Vec<_>, Vec<_>) =
            selected.into_iter().partition(is_overall_share);
        let as_guest = |change| Guest {
            change,
            is_selected: true,
            is_large: true,
        };
        let mut waiting: Vec<Guest> = overall.into_iter().map(as_guest).chain(untold).collect();
        // The largest settle first, so no companion outweighs its finding.
        waiting.sort_by(|a, b| b.change.importance.total_cmp(&a.change.importance));
        for guest in waiting {
            match self.host_for(&guest, &hosts) {
                Some((host, companion)) => hosts[host].finding.companions.push(companion),
                None if self.stands_alone(&guest, &hosts) => hosts.push(guest.change),
                None => {}
            }
        }
        for host in &mut hosts {
            let size = |own: &Companion| (own.after.value - own.before.value).abs();
            let companions = &mut host.finding.companions;
            companions.sort_by(|a, b| size(b).total_cmp(&size(a)));
        }
        hosts
    }

    /// The largest changes among all rows that are no findings, each as if it were the only one.
    fn untold_changes(&self, selected: &[Selected], candidates: &[Candidate]) -> Vec<Guest> {
        let is_told = |own: &Candidate| {
            let outcome = &own.question.outcome;
            let is_number = self.columns.list[outcome.column].is_ordered;
            selected.iter().any(|found| {
                let told = &found.question.outcome;
                told.column == outcome.column
                    && (is_number || told.values.contains(&outcome.values[0]))
                    && (found.question.segment.is_empty() || found.stands_for_all_rows)
            })
        };
        let mut untold: Vec<&Candidate> = candidates.iter().collect();
        untold.retain(|own| {
            own.question.segment.is_empty()
                && own.size >= LEAST_PART_OF_LARGE * LARGE
                && !is_told(own)
        });
        untold.sort_by(|a, b| b.size.total_cmp(&a.size));
        let mut by_column: foldhash::HashMap<usize, usize> = foldhash::HashMap::default();
        untold.retain(|own| {
            let column = own.question.outcome.column;
            let is_number = self.columns.list[column].is_ordered;
            let taken = by_column.entry(column).or_default();
            *taken += 1;
            *taken <= if is_number { 1 } else { MOST_OF_A_COLUMN }
        });
        untold.truncate(MOST_CHANGES);
        let as_guest = |own: &Candidate| {
            Some(Guest {
                change: self.by_itself(own.question.clone(), own.family)?,
                is_selected: false,
                is_large: own.size >= LARGE,
            })
        };
        untold.into_par_iter().filter_map(as_guest).collect()
    }

    fn stands_alone(&self, guest: &Guest, hosts: &[Selected]) -> bool {
        // When one value grows, all the others give way, and at most the largest of them are named.
        let has_no_room_for_it = |host: &Selected| {
            is_of_same_column(&guest.change, host)
                && (host.finding.companions.len() == MOST_COMPANIONS || host.stands_for_all_rows)
                && are_in_step(&guest.change.finding, &host.finding)
        };
        let is_mostly_that = |host: &Selected| {
            host.question.outcome == guest.change.question.outcome
                && host.importance >= LEAST_PART_OF_ALL * guest.change.importance
        };
        let is_news = !hosts.iter().any(is_mostly_that)
            && !hosts.iter().any(has_no_room_for_it)
            && !self.repeats(&guest.change, hosts);
        guest.is_selected || guest.is_large && is_news
    }

    /// The position of the finding that it goes with best, and what that would say of it.
    fn host_for(&self, guest: &Guest, hosts: &[Selected]) -> Option<(usize, Companion)> {
        let own = &guest.change;
        let is_same_column =
            |host: &Selected| is_of_same_column(own, host) || self.mirrors(own, host);
        let may_host = |host: &Selected| {
            // Seasons are told together, and so are the values of one column.
            let are_alike = is_same_column(host) || is_season(own) && is_season(host);
            let may_follow = !guest.is_selected && self.association(own, host) >= LEAST_ASSOCIATION;
            let is_count = host.rows.outcome.is_count() && host.stands_for_all_rows;
            (is_overall_share(host) && (are_alike || may_follow)
                || is_count && is_same_column(host))
                && host.finding.companions.len() < MOST_COMPANIONS
                && are_in_step(&own.finding, &host.finding)
        };
        let closeness =
            |host: &Selected| f64::from(is_same_column(host)) + self.association(own, host);
        let mut places: Vec<usize> = (0..hosts.len()).collect();
        places.retain(|&place| may_host(&hosts[place]));
        places.sort_by(|&a, &b| closeness(&hosts[b]).total_cmp(&closeness(&hosts[a])));
        let mut places = places.into_iter();
        places.find_map(|place| Some((place, self.companion(own, &hosts[place].finding)?)))
    }

    /// Whether the two follow one name in two roles, as a team plays at home and away, and a station
    /// is left and reached.
    fn mirrors(&self, one: &Selected, other: &Selected) -> bool {
        let has_many_names = |own: &Selected| {
            let column = &self.columns.list[own.question.outcome.column];
            !column.is_ordered && column.values.len() >= FEWEST_MIRRORED_NAMES
        };
        one.finding.outcome.values == other.finding.outcome.values
            && has_many_names(one)
            && has_many_names(other)
    }

    /// From 0 to 1, how far the same rows have both outcomes, or just one: the phi coefficient.
    fn association(&self, one: &Selected, other: &Selected) -> f64 {
        let all = one.rows.base.shared(&other.rows.base) as f64;
        let own = one.rows.hits.shared(&other.rows.base) as f64 / all;
        let theirs = other.rows.hits.shared(&one.rows.base) as f64 / all;
        let both = one.rows.hits.shared(&other.rows.hits) as f64 / all;
        let phi = (both - own * theirs) / (own * (1.0 - own) * theirs * (1.0 - theirs)).sqrt();
        if phi.is_finite() { phi.abs() } else { 0.0 }
    }

    /// The change over the periods of the host's claims. None where those do not show it.
    fn companion(&self, change: &Selected, host: &Finding) -> Option<Companion> {
        let tally = self.evidence.tally(&change.rows);
        let numbers = &self.columns.list[change.question.outcome.column].numbers;
        let observe = |of_host: &Claim| {
            let mut periods = of_host.periods.clone();
            periods.retain(|&period| !tally.periods[period].is_empty());
            let value = tally.pooled(&periods).value()?;
            let median_of = |own| median(self.evidence.table, own, &change.rows.base, &periods);
            Some(Claim {
                median: numbers.as_ref().and_then(|own| median_of(own)),
                ..Claim::new(periods.clone(), value)
            })
        };
        let lead = host.main_event();
        let (before, after) = (observe(&lead.before)?, observe(&lead.after)?);
        let own_change = change.finding.main_event().change().abs();
        ((after.value - before.value).abs() >= LEAST_SHOWN * own_change).then(|| Companion {
            outcome: change.finding.outcome.clone(),
            before,
            after,
        })
    }
}
