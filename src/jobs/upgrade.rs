//! An upgrade sets off no alert, although the new release finds more in the old data.

use super::alerts::Alerts;
use super::identity::Subject;
use super::ledger::Ledger;
use crate::store::{Reason, Store, StoredFinding};
use crate::support::error::Result;

/// The new release may date an event so many periods earlier.
const REDATING: usize = 2;

/// An alert that the release before had yet to deliver.
struct Owed {
    subject: Subject,
    /// The first periods of its events; empty where the whole finding was owed.
    further_events: Vec<String>,
}

/// What the release before had seen, and what it had not reported.
pub struct Upgrade {
    /// The label of the last period that it had analysed.
    baseline: String,
    owed: Vec<Owed>,
}

impl Upgrade {
    /// None once a full analysis has followed the upgrade. Has to precede the new findings.
    pub fn pending(store: &Store) -> Result<Option<Self>> {
        let Some(baseline) = store.upgrade_baseline()? else {
            return Ok(None);
        };
        let mut owed = Vec::new();
        for alert in Alerts::in_ledger(Ledger::over(store, store.periods()?)?)?.due {
            owed.extend(Subject::stored(store, &alert.finding)?.map(|subject| Owed {
                subject,
                further_events: alert.further_events,
            }));
        }
        Ok(Some(Self { baseline, owed }))
    }

    /// Enters the finding's events up to the baseline, or up to the first for which an alert is owed.
    pub fn enter_old_events(&self, ledger: &Ledger<'_>, finding: &StoredFinding) -> Result<()> {
        let Some(subject) = Subject::stored(ledger.store, finding)? else {
            return Ok(());
        };
        let position = |label: &String| ledger.periods.iter().position(|own| own.label() == label);
        let mut last = position(&self.baseline);
        for owed in &self.owed {
            if owed.subject.is_related_to(&subject) {
                let first = owed.further_events.iter().filter_map(position).min();
                last = last.min(first.and_then(|first| first.checked_sub(REDATING + 1)));
            }
        }
        last.map_or(Ok(()), |last| {
            let by = ledger.periods[last].span.first_second();
            ledger.enter(finding, Reason::Upgrade, by)
        })
    }
}
