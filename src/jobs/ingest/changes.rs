//! What the rows that were read will do to the store, worked out before anything is written.

use super::days::{self, ByDay, by_day, day_of, number_of};
use super::placement::{self, Action, Step};
use super::{IngestOptions, OnConflict, forgotten, sync};
use crate::input::{Cut, ReadPeriods};
use crate::model::{Kept, Period, Span};
use crate::store::Store;
use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::support::words;

#[derive(Default)]
pub struct Changes {
    /// In time order.
    pub steps: Vec<Step>,
    /// The stored periods that `--sync` leaves without rows.
    pub emptied: Vec<Period>,
    /// The periods that no longer count as forgotten, if they did.
    pub taken_again: Vec<Span>,
    /// The transactions that were read, and lie in forgotten periods.
    forgotten: u64,
    /// The stored days of which nothing stays.
    dropped: ByDay,
    /// The stored periods whose transactions were not kept, and which lose days at an end.
    shortened: Vec<Span>,
    is_sync: bool,
}

impl Changes {
    /// `is_one_period` where `--period` says what the rows are.
    pub fn plan(
        store: Option<&Store>,
        read: &mut ReadPeriods,
        options: &IngestOptions,
        is_one_period: bool,
    ) -> Result<Self> {
        let stored: Vec<Period> = store.map(Store::periods).transpose()?.unwrap_or_default();
        let mut changes = Self {
            is_sync: options.on_conflict == OnConflict::Sync,
            ..Self::default()
        };
        let mut reach = None;
        if let Some(store) = store.filter(|_| changes.is_sync) {
            let left_out = forgotten::leave_out(read, &store.forgotten()?)?;
            changes.forgotten = left_out.transactions;
            changes.taken_again = left_out.revived;
            if !is_one_period {
                reach = sync::reach(store, &stored, read)?;
            }
        }

        let cuts: Vec<&Cut> = read.periods.iter().map(|period| &period.cut).collect();
        let mut blocks =
            placement::BlockPlacer::new(store.filter(|_| cuts.contains(&&Cut::Block)), &stored)?;
        let place_block = |index| Ok(blocks.place(&read.transactions(index)?));
        changes.steps = placement::steps(&cuts, &stored, place_block, |index, old| match store {
            Some(store) => placement::resolve(
                store,
                old,
                &read.transactions(index)?,
                options.on_conflict,
                reach.as_ref(),
            ),
            None => Ok(Action::Add),
        })?;

        if !changes.is_sync {
            // Whoever sends a forgotten period without --sync wants it back.
            let sent = changes
                .steps
                .iter()
                .filter(|step| !matches!(step.action, Action::Skip));
            changes.taken_again = sent.map(|step| step.span.clone()).collect();
        }
        if let Some(reach) = &reach {
            changes.emptied = sync::emptied(&stored, read, reach);
        }
        if let Some(store) = store {
            changes.find_dropped_days(store, read)?;
        }
        if reach.is_some() {
            sync::check_for_stray_dates(read, &changes.dropped)?;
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
            let (old, reach) = match &step.action {
                Action::Replace(old) => (old, i64::MIN..=i64::MAX),
                Action::Sync(old, reach) => (old, reach.clone()),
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
                    && reach.contains(&time)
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

    pub fn announce(&self, progress: &dyn Progress) {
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
