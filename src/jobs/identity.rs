//! Telling which findings are the ones from before, although more data rewords them.

use std::collections::BTreeSet;

use crate::model::{
    Direction, Event, Finding, FindingId, ItemId, Period, RuleId, Shape, Term, TermValue,
};
use crate::store::{LedgerEntry, Store, StoredFinding};
use crate::support::error::Result;

/// What a finding is about, whether it is stored or new.
pub struct Subject {
    segment: Vec<Term>,
    outcome: Term,
    body: Vec<ItemId>,
    head: ItemId,
    shape: Shape,
    direction: Direction,
}

/// How two findings agree, from the closest to the loosest.
#[derive(Clone, Copy, PartialEq)]
enum Likeness {
    Same,
    /// The same change, told by another value of the column or by another edge.
    OtherValue,
    /// One segment has a condition more than the other.
    Narrower,
}

impl Subject {
    pub fn of(finding: &Finding) -> Self {
        Self {
            segment: finding.segment.clone(),
            outcome: finding.outcome.clone(),
            body: finding.body.clone(),
            head: finding.head,
            shape: finding.main_event().shape,
            direction: finding.main_event().direction(),
        }
    }

    fn from_store(
        store: &Store,
        rule: RuleId,
        terms: Option<(Vec<Term>, Term)>,
        shape: Shape,
        direction: Direction,
    ) -> Result<Option<Self>> {
        let Some((body, head)) = store.rule_items(rule)? else {
            return Ok(None);
        };
        Ok(terms.map(|(segment, outcome)| Self {
            segment,
            outcome,
            body,
            head,
            shape,
            direction,
        }))
    }

    pub fn stored(store: &Store, finding: &StoredFinding) -> Result<Option<Self>> {
        let terms = store.finding_terms(finding.id)?;
        Self::from_store(store, finding.rule, terms, finding.shape, finding.direction)
    }

    pub fn of_entry(store: &Store, entry: &LedgerEntry) -> Result<Option<Self>> {
        let terms = store.ledger_terms(entry.id)?;
        Self::from_store(
            store,
            entry.rule,
            terms,
            entry.occurrence.shape,
            entry.occurrence.direction,
        )
    }

    /// Whether a change rises in both or falls in both.
    pub fn has_same_outcome(&self, other: &Self) -> bool {
        let is_open_below = |subject: &Self| {
            matches!(
                subject.outcome.values[0],
                TermValue::Range { low: None, .. }
            )
        };
        let are_alike = self.head == other.head || self.outcome.overlaps(&other.outcome);
        are_alike && is_open_below(self) == is_open_below(other)
            || self.head != other.head && self.items() == other.items()
    }

    /// Whether one change could be told as either, whatever the events.
    pub fn is_related_to(&self, other: &Self) -> bool {
        let reaches = self.is_within_reach_of(other);
        let is_reached = other.is_within_reach_of(self);
        self.items() == other.items()
            || self.has_same_outcome(other) && (reaches || is_reached)
            || self.has_same_column(other) && reaches && is_reached
    }

    fn has_same_column(&self, other: &Self) -> bool {
        self.outcome.column.is_some() && self.outcome.column == other.outcome.column
    }

    fn items(&self) -> BTreeSet<ItemId> {
        self.body.iter().copied().chain([self.head]).collect()
    }

    /// Whether each of its segment's conditions has a counterpart in the other's.
    fn is_within_reach_of(&self, other: &Self) -> bool {
        let has_counterpart = |term: &Term| other.segment.iter().any(|own| own.overlaps(term));
        self.segment.iter().all(has_counterpart)
            || self.body.iter().all(|item| other.body.contains(item))
    }

    /// None for different changes.
    fn likeness(&self, later: &Self) -> Option<Likeness> {
        let are_seasons = self.shape == Shape::Season && later.shape == Shape::Season;
        let is_same_way = self.direction == later.direction || are_seasons;
        let is_same_outcome = self.head == later.head || self.outcome.overlaps(&later.outcome);
        let is_same_segment = self.is_within_reach_of(later) && later.is_within_reach_of(self);
        let is_same_column = self.has_same_column(later);
        let is_numeric = matches!(later.outcome.values[0], TermValue::Range { .. });
        if is_same_way && (is_same_outcome && is_same_segment || self.items() == later.items()) {
            Some(Likeness::Same)
        } else if is_same_segment
            && is_same_column
            && !is_same_outcome
            && (is_numeric || !is_same_way || are_seasons)
        {
            Some(Likeness::OtherValue)
        } else if is_same_way
            && is_same_outcome
            && (self.is_within_reach_of(later) || later.is_within_reach_of(self))
        {
            Some(Likeness::Narrower)
        } else {
            None
        }
    }
}

/// A spike is one period's event, and what ended and starts at another time is news again.
fn is_same_occasion(earlier: &StoredFinding, finding: &Finding, periods: &[Period]) -> bool {
    let lasts = |shape| matches!(shape, Shape::Trend | Shape::Season);
    let main = finding.main_event();
    let begins_as_earlier = |since: usize| periods[since].label() == earlier.since;
    let shares_a_start = finding
        .events
        .iter()
        .any(|event| begins_as_earlier(event.since));
    let is_latest =
        finding.points[main.since + 1..].iter().all(Option::is_none) && !lasts(main.shape);
    if begins_as_earlier(main.since) || shares_a_start && main.shape != Shape::Spike {
        true
    } else if earlier.has_ended {
        lasts(earlier.shape) && lasts(main.shape)
    } else {
        !is_latest
    }
}

/// How the findings of a run follow on from the stored ones.
pub struct Succession {
    /// For each finding, the earlier one that it continues.
    pub ids: Vec<Option<FindingId>>,
    pub ended: Vec<FindingId>,
}

/// `was_sought` says by item id whether the run looked at that outcome.
pub fn continue_findings(
    store: &Store,
    findings: &[Finding],
    periods: &[Period],
    was_sought: &[bool],
) -> Result<Succession> {
    let mut earlier = Vec::new();
    for stored in store.finding_history()? {
        if let Some(subject) = Subject::stored(store, &stored)? {
            earlier.push((stored, subject));
        }
    }
    let mut ids = vec![None; findings.len()];
    // The closest likeness chooses first, and findings that have ended are taken up last.
    let rounds = [
        (Likeness::Same, false),
        (Likeness::OtherValue, false),
        (Likeness::Narrower, false),
        (Likeness::Same, true),
        (Likeness::OtherValue, true),
    ];
    for (likeness, has_ended) in rounds {
        for (id, finding) in ids.iter_mut().zip(findings).filter(|(id, _)| id.is_none()) {
            // Another of its events may have become the main one.
            let as_told_by = |event: &Event| Subject {
                shape: event.shape,
                direction: event.direction(),
                ..Subject::of(finding)
            };
            let later: Vec<Subject> = finding.events.iter().map(as_told_by).collect();
            let fits = |(stored, subject): &(StoredFinding, Subject)| {
                stored.has_ended == has_ended
                    && later
                        .iter()
                        .any(|own| subject.likeness(own) == Some(likeness))
                    && is_same_occasion(stored, finding, periods)
            };
            if let Some(position) = earlier.iter().position(fits) {
                let (stored, _) = earlier.remove(position);
                *id = Some(stored.id);
            }
        }
    }
    // A run that looked at one outcome says nothing about the others.
    earlier.retain(|(stored, subject)| !stored.has_ended && was_sought[subject.head.index()]);
    Ok(Succession {
        ids,
        ended: earlier.iter().map(|(stored, _)| stored.id).collect(),
    })
}
