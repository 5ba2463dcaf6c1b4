//! What the rows that were read will do to the store, worked out before anything is written.

use std::cell::RefCell;

use super::days::{self, ByDay, by_day, date_of, day_of, number_of};
use super::placement::{self, Action, Step};
use super::sync::{self, Spared, Syncing};
use super::{IngestOptions, OnConflict, forgotten};
use crate::input::{Cut, ReadPeriods};
use crate::model::{Items, Kept, Period, ReadingSettings, Span};
use crate::store::{Digest, Store};
use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::support::words;
use crate::wording::spans;

#[derive(Default)]
pub struct Changes {
    /// In time order.
    pub steps: Vec<Step>,
    /// The stored periods that `--sync` leaves without rows.
    pub emptied: Vec<Period>,
    /// The periods that no longer count as forgotten, if they did.
    pub taken_again: Vec<Span>,
    /// Of all the rows of a synced export.
    pub digest: Option<Digest>,
    /// What the user must hear of, even if nothing is written.
    pub warnings: Vec<String>,
    /// The transactions that were read, and lie in forgotten periods.
    forgotten: u64,
    /// The stored days of which nothing stays.
    dropped: ByDay,
    /// The stored periods whose transactions were not kept, and which lose days at an end.
    shortened: Vec<Span>,
    is_sync: bool,
}

impl Changes {
    pub fn plan(
        store: Option<&Store>,
        read: &mut ReadPeriods,
        items: &Items,
        reading: &ReadingSettings,
        options: &IngestOptions,
    ) -> Result<Self> {
        let stored: Vec<Period> = store.map(Store::periods).transpose()?.unwrap_or_default();
        let mut changes = Self {
            is_sync: options.on_conflict == OnConflict::Sync,
            ..Self::default()
        };
        let synced_store = store.filter(|_| changes.is_sync);
        if let Some(store) = synced_store {
            let left_out = forgotten::leave_out(read, &store.forgotten()?)?;
            changes.forgotten = left_out.transactions;
            changes.taken_again = left_out.revived;
        }
        let read = &*read;
        let syncing = synced_store.map(|store| Syncing {
            store,
            stored: &stored,
            read,
            items,
            reading,
            has_consent: options.has_consent,
        });
        // With `--period`, the user says what the rows are, whatever their dates.
        let by_time = syncing.as_ref().filter(|_| options.period.is_none());
        let synced = by_time.map(Syncing::by_time).transpose()?.flatten();
        let synced = RefCell::new(synced.unwrap_or_default());

        let cuts: Vec<&Cut> = read.periods.iter().map(|period| &period.cut).collect();
        let mut blocks =
            placement::BlockPlacer::new(store.filter(|_| cuts.contains(&&Cut::Block)), &stored)?;
        let place_block = |index| Ok(blocks.place(&read.transactions(index)?));
        changes.steps = placement::steps(&cuts, &stored, place_block, |index, old| {
            let sync::Outcome {
                actions, spared, ..
            } = &mut *synced.borrow_mut();
            match (actions.remove(&index), &syncing, store) {
                (Some(action), ..) => Ok(action),
                (None, Some(syncing), _) => syncing.as_a_whole(old, index, spared),
                (None, None, Some(store)) => {
                    placement::resolve(store, old, &read.transactions(index)?, options.on_conflict)
                }
                (None, None, None) => Ok(Action::Add),
            }
        })?;
        let synced = synced.into_inner();
        changes.emptied = synced.emptied;
        changes.digest = synced.digest;
        changes.warnings = warnings_on(&synced.spared);
        changes.warnings.extend(synced.is_superseded.then(|| {
            "--sync passes over this export, which it took before and later ones have corrected. \
             To go back to it, add --yes."
                .to_owned()
        }));
        changes.warnings.extend(synced.doubtful_day.map(|day| {
            format!(
                "--sync replaces the rows of {} by ones that do not look like them. \
                 If each export has only new rows, use --append.",
                date_of(day)
            )
        }));

        if !changes.is_sync {
            // Whoever sends a forgotten period without --sync wants it back.
            let sent = changes
                .steps
                .iter()
                .filter(|step| !matches!(step.action, Action::Skip));
            changes.taken_again = sent.map(|step| step.span.clone()).collect();
        }
        if let Some(store) = store {
            changes.find_dropped_days(store, read)?;
        }
        Ok(changes)
    }

    fn find_dropped_days(&mut self, store: &Store, read: &ReadPeriods) -> Result<()> {
        for period in &self.emptied {
            let mut days = ByDay::new();
            if period.kept == Kept::All {
                days = by_day(&store.transactions(period.id)?);
            }
            if days.is_empty() {
                days.insert(number_of(period.span.start), period.transactions.into());
            }
            for (day, count) in days {
                *self.dropped.entry(day).or_default() += count;
            }
        }
        for step in &self.steps {
            let (old, merge) = match &step.action {
                Action::Replace(old) => (old, None),
                Action::Sync(old, merge) => (old, Some(merge)),
                _ => continue,
            };
            if old.kept != Kept::All {
                let both = old.covered.zip(read.periods[step.index].covered);
                if both.is_some_and(|(old, new)| old.0 < new.0 || old.1 > new.1) {
                    self.shortened.push(old.span.clone());
                }
                continue;
            }
            let incoming = by_day(&read.transactions(step.index)?);
            store.visit_transactions(old.id, |row| {
                if let Some(time) = row.time
                    && merge.is_none_or(|merge| merge.dropped.contains(time))
                    && !incoming.is_empty()
                    && !incoming.contains_key(&day_of(time))
                {
                    let day = day_of(time);
                    *self.dropped.entry(day).or_default() += u64::from(row.facts.count);
                }
            })?;
        }
        Ok(())
    }

    /// Whether there is nothing to write.
    pub fn is_idle(&self) -> bool {
        let is_skipped = |step: &Step| matches!(step.action, Action::Skip);
        self.emptied.is_empty() && self.steps.iter().all(is_skipped)
    }

    pub fn warn(&self, progress: &dyn Progress) {
        for warning in &self.warnings {
            progress.warn(warning);
        }
    }

    pub fn announce(&self, progress: &dyn Progress) {
        self.warn(progress);
        if self.forgotten > 0 {
            progress.notice(&format!(
                "Left out {} of forgotten periods; without --sync they would be stored again.",
                words::counted(self.forgotten, "transaction")
            ));
        }
        let mut losses = Vec::new();
        if let Some(dropped) = days::summary(&self.dropped) {
            losses.push(dropped.describe());
        }
        for span in &self.shortened {
            losses.push(format!("some days of {span}"));
        }
        for loss in losses {
            progress.warn(&if self.is_sync {
                format!("--sync drops {loss}, for which the file has no row.")
            } else {
                format!(
                    "--replace drops {loss}, for which the file has no row; \
                     --sync keeps the days before and after a file's own."
                )
            });
        }
    }
}

fn warnings_on(spared: &Spared) -> Vec<String> {
    /// A file that lacks more columns than this is the wrong file, and their names tell no more.
    const MOST_COLUMNS: usize = 10;
    let mut stretches = Vec::from_iter(days::summary(&spared.days).map(|days| days.describe()));
    if !spared.periods.is_empty() {
        stretches.push(spans(spared.periods.iter()));
    }
    let thinned = |stretch| {
        format!(
            "--sync keeps the stored {stretch}, since the file has under half as many rows there. \
             If the others really are to go, add --yes."
        )
    };
    let mut warnings: Vec<String> = stretches.iter().map(thinned).collect();
    if !spared.columns.is_empty() {
        let names: Vec<String> = spared
            .columns
            .keys()
            .map(|name| format!("`{name}`"))
            .collect();
        let mut periods: Vec<&Span> = spared.columns.values().flatten().collect();
        periods.sort();
        periods.dedup();
        warnings.push(format!(
            "--sync keeps the stored rows of {} and only adds new ones, since the file lacks \
             most values of {}. If those really are to go, add --yes.",
            spans(periods.into_iter()),
            words::list(&names, MOST_COLUMNS)
        ));
    }
    warnings
}
