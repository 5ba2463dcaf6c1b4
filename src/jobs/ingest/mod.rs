//! `rcm ingest`: split files into periods, mine each, store the rules.

mod budget;
mod changes;
mod days;
mod early;
mod forgotten;
mod import;
mod merge;
mod options;
pub mod pipeline;
mod placement;
mod reconsider;
mod repeats;
mod spark;
mod sync;
mod watch;
mod weights;
mod wiped;
pub mod workshop;

pub use early::stored_rows;
pub use import::Import;
pub use options::{IngestOptions, MiningOptions, OnConflict};
pub use placement::{Action, Step};
pub use spark::SparkImport;

use std::borrow::Cow;
use std::sync::{Mutex, mpsc};

use super::{describe, join, naming::matching_items};
use crate::input::{self, Cut, Plan, ReadPeriods, Request, Revision, Source};
use crate::model::{
    EarlyRows, Every, IngestSummary, Items, Kept, Layout, MiningSettings, Period, ReadingSettings,
    StoreSettings, Transactions, WrittenSummary,
};
use crate::store::{Digest, Job, NewBatch, NewPeriod, StartedRun, Store};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;
use crate::wording::spans;
use changes::Changes;
use early::Young;
use pipeline::Miner;
use workshop::Workshop;

/// Files that have been read and placed. Nothing is stored yet, so this is also the dry run.
pub struct Intake {
    pub settings: StoreSettings,
    pub items: Items,
    pub read: ReadPeriods,
    pub changes: Changes,
    notices: Vec<String>,
    source_names: String,
    /// Whether this ingest sets the limit on a rule's length, and the user gave none.
    has_own_length_cap: bool,
    /// None unless the rows are still too few to be sure of the columns.
    young: Option<Young>,
    /// None unless this ingest turns `--auto` on.
    before_auto: Option<BeforeAuto>,
    run: StartedRun,
}

/// The settings as the flags and the store had them, by which the choices of `--auto` are told.
struct BeforeAuto {
    reading: ReadingSettings,
    mining: MiningSettings,
    /// Whether the rules are still to be chosen.
    are_rules_open: bool,
}

/// Files that have had their first look.
pub struct Look {
    plan: Plan,
    remembered: Option<StoreSettings>,
    /// The remembered reading settings, or the defaults.
    known: ReadingSettings,
    early: Option<EarlyRows>,
    fixed: Option<Cut>,
    run: StartedRun,
}

/// Looks and reads, and leaves the stored columns as they are. `store` is None where there is none
/// yet.
pub fn prepare(
    store: Option<&Store>,
    sources: &[Source],
    options: &IngestOptions,
    progress: &dyn Progress,
) -> Result<Intake> {
    read(
        look(store, sources, options, progress)?,
        store,
        sources,
        options,
        progress,
    )
}

pub fn look(
    store: Option<&Store>,
    sources: &[Source],
    options: &IngestOptions,
    progress: &dyn Progress,
) -> Result<Look> {
    let run = Job::Ingest.start();
    let remembered = store.map(Store::settings).transpose()?.flatten();
    let known = remembered
        .as_ref()
        .map(|settings| settings.reading.clone())
        .unwrap_or_default();
    if let Some(remembered) = &remembered {
        options.mining.check_against(&remembered.mining)?;
    }
    let mut reading = options::merge_reading(&options.reading, &known)?;
    let mut fixed = None;
    if let Some(label) = &options.period {
        fixed = Some(placement::fixed_cut(label, reading.every)?);
    }
    if let Some(Cut::Span(span)) = &fixed
        && reading.every.is_none()
    {
        reading.every = span.unit().map(|unit| Every::Calendar(1, unit));
    }
    let needs_time = fixed.is_none() && !matches!(reading.every, Some(Every::Rows(_)));
    let request = Request {
        settings: reading,
        given: &options.reading,
        remembered: &known,
        options: &options.file,
        needs_time,
        progress,
    };
    Ok(Look {
        plan: input::understand(sources, request)?,
        early: store.map(Store::early_rows).transpose()?.flatten(),
        remembered,
        known,
        fixed,
        run,
    })
}

impl Look {
    /// None where the files leave each stored column what it is.
    pub fn revision(&self, store: &Store, sources: &[Source]) -> Result<Option<Revision>> {
        if self.known.layout != Some(Layout::Table) {
            return Ok(None);
        }
        let early = self.early.as_ref();
        let revision = reconsider::revision(store, &self.known, &self.plan, sources, early)?;
        Ok((!revision.is_empty()).then_some(revision))
    }
}

pub fn read(
    look: Look,
    store: Option<&Store>,
    sources: &[Source],
    options: &IngestOptions,
    progress: &dyn Progress,
) -> Result<Intake> {
    let Look {
        mut plan,
        remembered,
        known,
        early,
        fixed,
        run,
    } = look;
    let is_first_ingest = known.layout.is_none();
    let doubts = reconsider::warnings(&mut plan, &known, early.as_ref());
    let mut items = store.map(Store::items).transpose()?.unwrap_or_default();
    let mut read = input::read_periods(
        sources,
        &plan,
        fixed.as_ref(),
        &mut items,
        options.skips_bad_rows,
        progress,
    )?;
    let early = early.or_else(|| is_first_ingest.then(|| Young::at_first(&plan, &options.reading)));
    let young = early.map(|early| Young::of(early, &plan, sources, read.tally.read, &items));
    let young = young.transpose()?.flatten();
    let (base, kept_so_far) = match remembered {
        Some(stored) => (stored.mining, stored.keep_transactions),
        None => (MiningSettings::default_for(plan.layout), true),
    };
    let mut settings = StoreSettings {
        mining: options.mining.over(&base),
        keep_transactions: kept_so_far && !options.drops_transactions,
        reading: plan.settings,
    };
    let are_rules_open = is_first_ingest && options.mining == MiningOptions::default();
    let mut before_auto = None;
    if settings.reading.auto && !known.auto {
        let reading = options::merge_reading(&options.reading, &known)?;
        // Only metrics that were asked for are worth a refusal.
        if !settings.keep_transactions {
            settings.reading.metrics.clone_from(&reading.metrics);
        }
        before_auto = Some(BeforeAuto {
            reading,
            mining: settings.mining.clone(),
            are_rules_open: are_rules_open && plan.layout == Layout::Table,
        });
    }
    let needs_rows =
        settings.reading.roles.weight.is_some() || !settings.reading.metrics.is_empty();
    if needs_rows && !settings.keep_transactions {
        return Err(Error::usage("weights and metrics need the transactions")
            .fix("leave out --no-keep-transactions"));
    }
    for metric in &settings.reading.metrics {
        items.intern(items.spell(None, &metric.name));
    }
    check_patterns(&options.mining, &items)?;
    let source_names = Source::origins(sources);
    let mut changes = Changes::plan(store, &mut read, &items, &settings.reading, options)
        .map_err(|error| error.in_file(&source_names))?;
    let further = &options.analysed_metrics;
    changes.warnings.extend(watch::on_needed_columns(
        &read,
        &items,
        &settings.reading,
        further,
    )?);
    if !changes.is_idle() {
        changes.warnings.extend(doubts);
        changes.warnings.extend(plan.warnings);
    }
    let mut notices = plan.notices;
    let mut has_own_length_cap = is_first_ingest && options.mining.max_items.is_none();
    if before_auto.as_ref().is_some_and(|own| own.are_rules_open) {
        has_own_length_cap = false;
    } else if are_rules_open {
        let fitted = budget::fit(&mut settings.mining, &read, &changes.steps, &items)?;
        has_own_length_cap &= fitted.is_none();
        notices.extend(fitted.map(|fitted| fitted.describe()));
    }
    Ok(Intake {
        settings,
        items,
        read,
        changes,
        notices,
        has_own_length_cap,
        young,
        before_auto,
        source_names,
        run,
    })
}

/// A mistyped pattern would be remembered, and mine nothing for good.
pub fn check_patterns(options: &MiningOptions, items: &Items) -> Result<()> {
    matching_items(items, &options.head, "head")?;
    matching_items(items, &options.body, "body")?;
    Ok(())
}

/// For `--sync`, to which a file without rows is no error: those that have some.
pub fn with_rows(
    store: Option<&Store>,
    mut sources: Vec<Source>,
    options: &IngestOptions,
    progress: &dyn Progress,
) -> Result<Vec<Source>> {
    if options.on_conflict != OnConflict::Sync {
        return Ok(sources);
    }
    let remembered = store.map(Store::settings).transpose()?.flatten();
    let reading = remembered.map_or_else(|| options.reading.clone(), |stored| stored.reading);
    let names = Source::origins(&sources);
    sources.retain(|source| !source.is_without_rows(&options.file, &reading));
    if sources.is_empty() {
        progress.notice(&format!("Nothing new: there is no row in {names}."));
    }
    Ok(sources)
}

/// Lets `write` store, in one transaction, the steps that bring something new, and says what
/// happened.
fn store_steps(
    store: &Store,
    steps: &[Step],
    progress: &dyn Progress,
    write: impl FnOnce(&[&Step]) -> Result<Vec<NewPeriod>>,
) -> Result<()> {
    store_changes(store, steps, &[], progress, |tasks| {
        // Whoever sends a forgotten period without --sync wants it back.
        for step in tasks {
            store.unforget(&step.span)?;
        }
        write(tasks)
    })
}

/// The same, where the `emptied` periods go too.
fn store_changes(
    store: &Store,
    steps: &[Step],
    emptied: &[Period],
    progress: &dyn Progress,
    write: impl FnOnce(&[&Step]) -> Result<Vec<NewPeriod>>,
) -> Result<()> {
    let (skipped, tasks): (Vec<&Step>, Vec<&Step>) = steps
        .iter()
        .partition(|step| matches!(step.action, Action::Skip));
    let already = spans(skipped.iter().map(|step| &step.span));
    if tasks.is_empty() && emptied.is_empty() {
        progress.notice(&format!("Nothing new: the store already has {already}."));
        return Ok(());
    }
    let written = store.transaction(|| {
        if !emptied.is_empty() {
            store.remove_periods(&emptied.iter().map(|period| period.id).collect::<Vec<_>>())?;
        }
        write(&tasks)
    })?;
    for step in &tasks {
        let Some(old) = step.action.stored() else {
            continue;
        };
        let verb = match step.action {
            Action::Append(_) => "Added to",
            Action::Sync(..) => "Updated",
            _ => "Replaced",
        };
        progress.notice(&format!(
            "{verb} the {} of {}.",
            words::counted(old.transactions, "transaction"),
            old.span
        ));
    }
    if !skipped.is_empty() {
        progress.notice(&format!("Skipped {already}, which the store already has."));
    }
    if !store.location().is_scratch() {
        announce_written(&written, progress);
    }
    Ok(())
}

impl Intake {
    /// Whether [`Self::choose_rules`] is still to be called before the rows are stored.
    pub fn are_rules_open(&self) -> bool {
        self.before_auto
            .as_ref()
            .is_some_and(|own| own.are_rules_open)
    }

    /// Keeps the `unused` columns out of the rules, and fits the thresholds to the table's size.
    pub fn choose_rules(&mut self, unused: Vec<String>) -> Result<()> {
        let mining = &mut self.settings.mining;
        mining.unused_columns = unused;
        budget::fit_to_table(mining, &self.read, &self.changes.steps, &self.items)
    }

    fn announce_choices(&self, progress: &dyn Progress) {
        let Some(before) = &self.before_auto else {
            return;
        };
        let flags = describe::choices(&before.reading, &self.settings, &before.mining);
        if !flags.is_empty() {
            progress.notice(&format!("--auto chose: {}", flags.join(" ")));
        }
    }

    /// For a store that turns `--auto` on with rows that it has already. Its results are outdated.
    fn store_choices(&self, store: &Store, progress: &dyn Progress) -> Result<()> {
        self.announce_choices(progress);
        for notice in &self.notices {
            progress.notice(notice);
        }
        store.transaction(|| {
            let early = store.early_rows()?;
            store.save_settings(&self.settings)?;
            store.save_ingested_items(&self.items)?;
            store.finish_data_change()?;
            early.map_or(Ok(()), |early| store.save_early_rows(&early))
        })
    }

    /// What was decided and left out while reading.
    pub fn announce(&self, progress: &dyn Progress) {
        self.announce_choices(progress);
        for notice in &self.notices {
            progress.notice(notice);
        }
        self.read.tally.announce(progress);
        self.changes.announce(progress);
    }

    /// Stores all the periods or none.
    pub fn store(&self, store: &Store, progress: &dyn Progress) -> Result<()> {
        let changes = &self.changes;
        if changes.is_idle() {
            changes.warn(progress);
            if self.before_auto.is_some() {
                self.store_choices(store, progress)?;
            }
        }
        store_changes(store, &changes.steps, &changes.emptied, progress, |tasks| {
            self.announce(progress);
            for span in &changes.taken_again {
                store.unforget(span)?;
            }
            store.save_settings(&self.settings)?;
            let written = self.write(store, tasks, progress)?;
            store.save_ingested_items(&self.items)?;
            store.finish_data_change()?;
            if let Some(young) = &self.young {
                young.save(store, &self.settings.reading)?;
            }
            let summary = IngestSummary {
                source: self.source_names.clone(),
                rows: self.read.tally.read,
                left_out: Some(self.read.tally.left_out.clone()),
                periods: written.len(),
                digest: changes.digest.map(Digest::to_hex),
            };
            store.record_run(&self.run, &self.settings.mining, &summary)?;
            Ok(written)
        })?;
        if !changes.is_idle() {
            watch::on_strays(&store.periods()?)
                .iter()
                .for_each(|warning| progress.warn(warning));
        }
        let most_items = self.settings.mining.max_items;
        if self.has_own_length_cap && store.longest_rule()? == most_items {
            progress.notice(&format!(
                "Rules have at most {most_items} items, and longer ones may be frequent too; \
                 --max-items raises that."
            ));
        }
        Ok(())
    }

    /// While one period is mined, a further thread fetches the rows of the next.
    fn write(
        &self,
        store: &Store,
        tasks: &[&Step],
        progress: &dyn Progress,
    ) -> Result<Vec<NewPeriod>> {
        let miner = Miner::new(&self.settings.mining, &self.items);
        let (sender, receiver) = mpsc::sync_channel(0);
        std::thread::scope(|scope| {
            scope.spawn(move || {
                for step in tasks {
                    // Sending fails once the writing has.
                    if sender.send(self.read.transactions(step.index)).is_err() {
                        break;
                    }
                }
            });
            let receiver = Mutex::new(receiver);
            pipeline::write_periods(store, &self.items, tasks, progress, |step, workshop| {
                let fetched = receiver
                    .lock()
                    .ok()
                    .and_then(|receiver| receiver.recv().ok());
                let incoming = fetched.unwrap_or_else(|| self.read.transactions(step.index))?;
                self.finish(step, &incoming, &miner, workshop)
            })
        })
    }

    fn finish(
        &self,
        step: &Step,
        incoming: &Transactions,
        miner: &Miner<'_>,
        workshop: &mut Workshop<'_>,
    ) -> Result<pipeline::Finished> {
        let mut covered = self.read.periods[step.index].covered;
        let is_merged = matches!(step.action, Action::Append(_) | Action::Sync(..));
        let keeps = self.settings.keep_transactions || is_merged;
        let mut incoming = Cow::Borrowed(incoming);
        let mut staying = Transactions::default();
        let mut batches = Vec::new();
        match (&step.action, workshop.stored) {
            (Action::Append(old), Some(stored)) => {
                stored.visit_transactions(old.id, |transaction| staying.push(transaction))?;
                covered = covered.zip(old.covered).map(merge::both);
            }
            (Action::Sync(old, merge), Some(stored)) => {
                let mut latest_stored = None;
                // What is left of each file stays a batch, so that an untouched one is still
                // recognised.
                for batch in stored.batches(old.id)? {
                    let all = stored.batch_transactions(&batch)?;
                    latest_stored = latest_stored.max(merge::latest(&all));
                    let left: Transactions =
                        all.iter().filter(|row| !merge.dropped.holds(row)).collect();
                    if left.len() > 0 {
                        batches.push(NewBatch::of(&left, &batch.source, true)?);
                        staying.extend(left.iter());
                    }
                }
                let taken = merge.taken_of(&incoming);
                let new = merge::covered_by(&taken, merge::latest(&incoming), covered);
                let old = merge::covered_by(&staying, latest_stored, old.covered);
                covered = new.zip(old).map(merge::both).or(new).or(old);
                incoming = Cow::Owned(taken);
            }
            _ => {}
        }
        let incoming = incoming.as_ref();
        let mut transactions = Cow::Borrowed(incoming);
        if staying.len() > 0 {
            transactions.to_mut().extend(staying.iter());
        }
        drop(staying);
        let (packed, mined) = std::thread::scope(|scope| {
            let packing = scope.spawn(|| NewBatch::of(incoming, &self.source_names, keeps));
            let mined = miner.mine(&step.span, covered, &transactions, workshop);
            (join(packing), mined)
        });
        batches.push(packed?);
        let mut finished = mined?;
        finished.period.kept = if keeps { Kept::All } else { Kept::None };
        finished.batches = batches;
        finished.drops_batches = matches!(step.action, Action::Replace(_) | Action::Sync(..));
        finished.id = step.action.stored().map(|old| old.id);
        Ok(finished)
    }
}

pub fn announce_written(written: &[NewPeriod], progress: &dyn Progress) {
    let mut summary = WrittenSummary::default();
    for period in written {
        summary.spans.push(period.span.clone());
        summary.transactions += u64::from(period.transactions);
        summary.measurements += u64::from(period.rules);
        if period.raised {
            let support = f64::from(period.min_count.unwrap_or(0)) / f64::from(period.transactions);
            summary.raised.push((period.span.clone(), support));
        }
    }
    if let Some(raised) = summary.describe_raised() {
        progress.notice(&raised);
    }
    progress.notice(&summary.describe());
}
