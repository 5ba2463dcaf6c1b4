//! Alerts: the events of the current findings that nobody has been told of.

use super::ledger::{Ledger, Sighting};
use crate::findings::ExplainSettings;
use crate::model::{DAY_SECONDS, FindingId, Period};
use crate::store::{Job, Reason, Store, StoredFinding};
use crate::support::error::Result;

const YEAR_SECONDS: f64 = 365.25 * DAY_SECONDS as f64;
/// Periods without dates are taken to come monthly.
const UNDATED_PERIODS_A_YEAR: f64 = 12.0;

/// The part of a year's false alarms that one run may spend: the part of a year that it adds.
/// A run in the middle of a period is taken to be one of daily runs.
fn part_of_year(periods: &[Period]) -> f64 {
    let Some(last) = periods.last().filter(|last| last.span.dated) else {
        return 1.0 / UNDATED_PERIODS_A_YEAR;
    };
    let seconds = if last.partial {
        DAY_SECONDS
    } else {
        last.span.last_second() + 1 - last.span.first_second()
    };
    (seconds as f64 / YEAR_SECONDS).min(1.0)
}

/// A finding with something to tell.
pub struct Alert {
    pub finding: StoredFinding,
    /// Where the finding is known already, the first periods of the events that are not.
    pub further_events: Vec<String>,
}

/// What an alerting run has to write out.
pub struct Alerts<'a> {
    ledger: Ledger<'a>,
    pub due: Vec<Alert>,
    /// The new findings that are not yet sure enough to alert.
    pub held_back: usize,
    /// The entries whose trends were seen to go on, each with the last period's start.
    going_on: Vec<(u32, i64)>,
}

impl<'a> Alerts<'a> {
    pub fn of(store: &'a Store) -> Result<Self> {
        Self::in_ledger(Ledger::current(store)?)
    }

    pub(super) fn in_ledger(ledger: Ledger<'a>) -> Result<Self> {
        let store = ledger.store;
        let run = store.current_run(Job::Explain)?;
        let settings: Option<ExplainSettings> = run.map(|run| run.settings()).transpose()?;
        let settings = settings.unwrap_or_default();
        let level = settings.false_alarms * part_of_year(&ledger.periods);
        let mut due = Vec::new();
        let mut held_back = 0;
        let mut going_on = Vec::new();
        for finding in store.findings()? {
            let (known, unknown): (Vec<Sighting>, Vec<Sighting>) = ledger
                .sightings(&finding)?
                .into_iter()
                .partition(Sighting::is_known);
            for sighting in &known {
                if let Some(entry) = ledger.entry_going_on(sighting) {
                    going_on.push((entry, sighting.occurrence.seen));
                }
            }
            if unknown.is_empty() {
                continue;
            }
            let sure = unknown
                .iter()
                .filter(|sighting| !known.is_empty() && sighting.is_sure());
            let further_events: Vec<String> =
                sure.map(|sighting| sighting.event.since.clone()).collect();
            if finding.p_value <= level && (known.is_empty() || !further_events.is_empty()) {
                due.push(Alert {
                    finding,
                    further_events,
                });
            } else if known.is_empty() {
                held_back += 1;
            }
        }
        Ok(Self {
            ledger,
            due,
            held_back,
            going_on,
        })
    }

    /// Makes `is_new` say which findings alert, for the listing and for whoever asks afterwards.
    pub fn mark(&self) -> Result<()> {
        let store = self.ledger.store;
        let is_due = |id: FindingId| self.due.iter().any(|alert| alert.finding.id == id);
        let mut findings = store.findings()?;
        findings.retain(|finding| finding.alerts() != is_due(finding.id));
        if findings.is_empty() {
            return Ok(());
        }
        store.transaction(|| {
            for finding in &findings {
                store.set_new(finding.id, is_due(finding.id))?;
                // An acknowledgement is of the events up to then.
                if is_due(finding.id) {
                    store.acknowledge(finding.id, false)?;
                }
            }
            Ok(())
        })
    }

    /// Only once they are written out. A kill in between repeats an alert, and never loses one.
    pub fn record_delivery(&self) -> Result<()> {
        if self.due.is_empty() && self.going_on.is_empty() {
            return Ok(());
        }
        let store = self.ledger.store;
        store.transaction(|| {
            for alert in &self.due {
                self.ledger
                    .enter(&alert.finding, Reason::Delivered, i64::MAX)?;
            }
            for &(entry, seen) in &self.going_on {
                store.extend_in_ledger(entry, seen)?;
            }
            Ok(())
        })
    }
}

/// Stops the events that the findings have so far from alerting, or takes that back.
pub fn acknowledge(
    store: &Store,
    findings: &[&StoredFinding],
    is_acknowledged: bool,
) -> Result<()> {
    let ledger = Ledger::over(store, store.periods()?)?;
    store.transaction(|| {
        for finding in findings {
            store.acknowledge(finding.id, is_acknowledged)?;
            if is_acknowledged {
                ledger.enter(finding, Reason::Acknowledged, i64::MAX)?;
            } else {
                store.drop_acknowledged_events(finding.id)?;
            }
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Kept, PeriodId};

    #[test]
    fn a_year_of_runs_spends_the_rate_of_false_alarms_once() {
        let month = |number: u32, partial: bool| Period {
            id: PeriodId(number),
            span: format!("2023-{number:02}").parse().unwrap(),
            transactions: 1,
            kept: Kept::All,
            rules: 0,
            min_count: None,
            covered: None,
            partial,
            answered: Vec::new(),
        };
        let monthly: f64 = (1..=12)
            .map(|number| part_of_year(&[month(number, false)]))
            .sum();
        let daily = 365.0 * part_of_year(&[month(3, true)]);
        assert!((monthly - 365.0 / 365.25).abs() < 1e-9 && (daily - monthly).abs() < 1e-9);
    }
}
