//! The ledger lists the events that must not alert: delivered, acknowledged, or found by an upgrade.

mod matching;

use super::identity::Subject;
use super::periods::select_periods;
use crate::model::{Period, Shape};
use crate::rules::detection::DetectSettings;
use crate::store::{Job, LedgerEntry, Occurrence, Reason, Store, StoredEvent, StoredFinding};
use crate::support::error::Result;
use matching::{Known, Placed};

/// A finding's p-value may rest on an event that is known. A further one has to be so many times
/// its margin, which is four standard errors.
const SURE_MARGINS: f64 = 2.0;

/// One event of a finding, and what the ledger says of it.
pub struct Sighting {
    pub event: StoredEvent,
    pub occurrence: Occurrence,
    /// The id of the entry that stands for it, and the event as it was when entered.
    pub entry: Option<(u32, Occurrence)>,
    /// Whether it lies in a past that has been reported, and only a new fit has brought it out.
    is_bygone: bool,
}

impl Sighting {
    pub fn is_known(&self) -> bool {
        self.entry.is_some() || self.is_bygone
    }

    pub fn is_sure(&self) -> bool {
        self.event.change.abs() >= SURE_MARGINS * self.event.margin
    }
}

/// The ledger, laid over a window of periods.
pub struct Ledger<'a> {
    pub store: &'a Store,
    pub periods: Vec<Period>,
    entries: Vec<(LedgerEntry, Subject)>,
    /// The position of the last period that the release before an upgrade had analysed.
    baseline: Option<usize>,
}

impl<'a> Ledger<'a> {
    pub fn over(store: &'a Store, periods: Vec<Period>) -> Result<Self> {
        let mut entries = Vec::new();
        for entry in store.ledger()? {
            if let Some(subject) = Subject::of_entry(store, &entry)? {
                entries.push((entry, subject));
            }
        }
        let baseline = store.upgrade_baseline()?;
        let is_baseline = |period: &Period| Some(period.label()) == baseline.as_deref();
        Ok(Self {
            store,
            baseline: periods.iter().position(is_baseline),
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

    /// The position of the period that holds the time. It is negative before the window.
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

    pub fn sightings(&self, finding: &StoredFinding) -> Result<Vec<Sighting>> {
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
                    is_of_same_finding: entry.finding == finding.id,
                    has_same_outcome: earlier.has_same_outcome(&subject),
                });
            }
        }
        let mut sightings = Vec::new();
        for event in self.store.finding_events(finding.id)? {
            if let Some(occurrence) = self.occurrence(&event) {
                sightings.push(Sighting {
                    event,
                    occurrence,
                    entry: None,
                    is_bygone: false,
                });
            }
        }
        let placed: Vec<Placed> = sightings
            .iter()
            .map(|sighting| self.place(sighting.occurrence))
            .collect();
        let entries = matching::recognise(&placed, &known);
        let reported = matching::reported_until(&known, &entries);
        for ((sighting, event), index) in sightings.iter_mut().zip(&placed).zip(entries) {
            sighting.entry = index.map(|index| related[index]);
            // The release before let only the events of the sentence alert.
            let was_mute = !sighting.event.is_told
                && self.baseline.is_some_and(|last| event.since <= last as i64);
            sighting.is_bygone =
                was_mute || reported.is_some_and(|last| event.was_settled_by(last));
        }
        Ok(sightings)
    }

    /// Where the sighting is of an entered trend that has gone on since, the id of that entry.
    pub fn entry_going_on(&self, sighting: &Sighting) -> Option<u32> {
        let (id, then) = sighting.entry?;
        let now = sighting.occurrence;
        let is_open_trend = |own: Occurrence| self.place(own).is_gradual() && own.ended.is_none();
        (is_open_trend(then) && is_open_trend(now) && then.seen < now.seen).then_some(id)
    }

    /// Whether the ledger has every event of the finding.
    pub fn has_all_of(&self, finding: &StoredFinding) -> Result<bool> {
        let sightings = self.sightings(finding)?;
        Ok(!sightings.is_empty() && sightings.iter().all(Sighting::is_known))
    }

    /// Enters those of the finding's events that it lacks and that had begun by this time.
    pub fn enter(&self, finding: &StoredFinding, reason: Reason, by: i64) -> Result<()> {
        for sighting in self.sightings(finding)? {
            let Sighting {
                event,
                mut occurrence,
                entry,
                ..
            } = sighting;
            if entry.is_none() && (occurrence.began <= by || event.shape == Shape::Season) {
                occurrence.seen = occurrence.seen.min(by);
                self.store
                    .add_to_ledger(finding.id, &event.since, occurrence, reason)?;
            }
        }
        Ok(())
    }
}
