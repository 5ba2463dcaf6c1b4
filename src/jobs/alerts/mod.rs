//! Alerts: the events of the current findings that nobody has been told of.

mod matching;

use super::analysis::{Subject, select_periods};
use crate::detection::DetectSettings;
use crate::findings::ExplainSettings;
use crate::model::{DAY_SECONDS, FindingId, Period, Shape};
use crate::store::{Job, LedgerEntry, Occurrence, Reason, Store, StoredEvent, StoredFinding};
use crate::support::error::Result;
use matching::{Known, Placed};

const YEAR_SECONDS: f64 = 365.25 * DAY_SECONDS as f64;
/// Periods without dates are taken to come monthly.
const UNDATED_PERIODS_A_YEAR: f64 = 12.0;
/// A finding's p-value may rest on an event that is known. A further one has to be so many times
/// its margin, which is four standard errors.
const SURE_MARGINS: f64 = 2.0;

/// One event of a finding, and what the ledger says of it.
struct Sighting {
    event: StoredEvent,
    occurrence: Occurrence,
    /// The entry that stands for it.
    entry: Option<(u32, Occurrence)>,
}

impl Sighting {
    fn is_sure(&self) -> bool {
        self.event.change.abs() >= SURE_MARGINS * self.event.margin
    }
}

/// The ledger, laid over a window of periods.
pub struct Ledger<'a> {
    store: &'a Store,
    periods: Vec<Period>,
    entries: Vec<(LedgerEntry, Subject)>,
}

impl<'a> Ledger<'a> {
    pub fn over(store: &'a Store, periods: Vec<Period>) -> Result<Self> {
        let mut entries = Vec::new();
        for entry in store.ledger()? {
            if let Some(subject) = Subject::of_entry(store, &entry)? {
                entries.push((entry, subject));
            }
        }
        Ok(Self {
            store,
            periods,
            entries,
        })
    }

    /// Over the periods of the last analysis.
    pub fn current(store: &'a Store) -> Result<Self> {
        let periods = match store.current_run(Job::Detect)? {
            Some(run) => select_periods(store, &run.settings::<DetectSettings>()?.window)?,
            None => store.periods()?,
        };
        Self::over(store, periods)
    }

    fn position(&self, time: i64) -> i64 {
        let later = self
            .periods
            .partition_point(|period| period.span.first_second() <= time);
        match self.periods.first() {
            // Counting on backwards keeps a distant event distant.
            Some(first) if later == 0 => {
                let start = first.span.first_second();
                (time - start).div_euclid(first.span.last_second() + 1 - start)
            }
            _ => later as i64 - 1,
        }
    }

    fn place(&self, occurrence: Occurrence) -> Placed {
        Placed {
            shape: occurrence.shape,
            direction: occurrence.direction,
            since: self.position(occurrence.began),
            until: occurrence.ended.map(|time| self.position(time)),
        }
    }

    /// None for an event in periods that are gone.
    fn occurrence(&self, event: &StoredEvent) -> Option<Occurrence> {
        let start_of = |label: &String| {
            let period = self.periods.iter().find(|period| period.label() == label)?;
            Some(period.span.first_second())
        };
        Some(Occurrence {
            shape: event.shape,
            direction: event.direction,
            began: start_of(&event.since)?,
            ended: event.until.as_ref().and_then(start_of),
            seen: self.periods.last()?.span.first_second(),
        })
    }

    fn sightings(&self, finding: &StoredFinding) -> Result<Vec<Sighting>> {
        let Some(subject) = Subject::stored(self.store, finding)? else {
            return Ok(Vec::new());
        };
        let mut related = Vec::new();
        let mut known = Vec::new();
        for (entry, earlier) in &self.entries {
            if entry.finding == finding.id || earlier.is_related_to(&subject) {
                related.push((entry.id, entry.occurrence));
                known.push(Known {
                    event: self.place(entry.occurrence),
                    seen: self.position(entry.occurrence.seen),
                    has_same_outcome: earlier.has_same_outcome(&subject),
                });
            }
        }
        let mut sightings = Vec::new();
        for event in self.store.told_events(finding.id)? {
            if let Some(occurrence) = self.occurrence(&event) {
                sightings.push(Sighting {
                    event,
                    occurrence,
                    entry: None,
                });
            }
        }
        let placed: Vec<Placed> = sightings
            .iter()
            .map(|sighting| self.place(sighting.occurrence))
            .collect();
        for (sighting, index) in sightings
            .iter_mut()
            .zip(matching::recognise(&placed, &known))
        {
            sighting.entry = index.map(|index| related[index]);
        }
        Ok(sightings)
    }

    /// Whether the ledger has every event of the finding.
    pub fn has_all_of(&self, finding: &StoredFinding) -> Result<bool> {
        let sightings = self.sightings(finding)?;
        Ok(!sightings.is_empty() && sightings.iter().all(|sighting| sighting.entry.is_some()))
    }

    /// Enters those of the finding's events that it lacks and that had begun by this time.
    pub fn enter(&self, finding: &StoredFinding, reason: Reason, by: i64) -> Result<()> {
        for Sighting {
            event,
            mut occurrence,
            entry,
        } in self.sightings(finding)?
        {
            if entry.is_none() && (occurrence.began <= by || event.shape == Shape::Season) {
                occurrence.seen = occurrence.seen.min(by);
                self.store
                    .add_to_ledger(finding.id, &event.since, occurrence, reason)?;
            }
        }
        Ok(())
    }
}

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
        let settings: ExplainSettings =
            super::analysis::results_of(store, Job::Explain)?.settings()?;
        let ledger = Ledger::current(store)?;
        let level = settings.false_alarms * part_of_year(&ledger.periods);
        let mut due = Vec::new();
        let mut held_back = 0;
        let mut going_on = Vec::new();
        for finding in store.findings()? {
            let (known, unknown): (Vec<Sighting>, Vec<Sighting>) = ledger
                .sightings(&finding)?
                .into_iter()
                .partition(|sighting| sighting.entry.is_some());
            for Sighting {
                occurrence: now,
                entry,
                ..
            } in &known
            {
                let is_open_trend =
                    |own: &Occurrence| ledger.place(*own).is_gradual() && own.ended.is_none();
                if let Some((id, _)) = entry.filter(|(_, then)| {
                    is_open_trend(then) && is_open_trend(now) && then.seen < now.seen
                }) {
                    going_on.push((id, now.seen));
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
