//! The jobs detect, prune, rank and explain: alone, or in turn over histories that are read once.

mod detect;
mod evaluate;
mod explain;
mod explanation;
mod histories;
mod shapes;
mod spillover;
mod table;

pub use super::periods::select_periods;
pub use crate::model::{DetectSummary, ExplainSummary};
pub use histories::Histories;
pub use table::{Rows, read_table};

use rayon::prelude::*;

use super::upgrade::Upgrade;
use super::{join, metrics};
use crate::findings::ExplainSettings;
use crate::model::{
    Layout, MiningSettings, PruneSummary, RankSummary, ReadingSettings, StoredMetric,
};
use crate::rules::detection::DetectSettings;
use crate::rules::evaluation::by_measure;
use crate::rules::evaluation::prune::{PruneSettings, Verdict};
use crate::rules::evaluation::rank::RankSettings;
use crate::store::{Job, Run, StartedRun, Store};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::threads;
use detect::Detection;
use evaluate::Recounts;
use explain::Explainer;
use spillover::Pruning;
use table::SharedTable;

/// The jobs to run, each with its settings.
#[derive(Clone, Debug)]
pub struct Analysis {
    /// None builds on the last detection.
    pub detect: Option<DetectSettings>,
    pub prune: Option<PruneSettings>,
    pub rank: Option<RankSettings>,
    pub explain: Option<ExplainSettings>,
    pub memory_budget: usize,
}

/// A job that has run and is not stored yet.
struct Done<'a, S, T> {
    run: StartedRun,
    settings: &'a S,
    outcome: T,
}

/// Runs the job if it has settings, and times it.
fn timed<'a, S, T>(
    job: Job,
    settings: &'a Option<S>,
    work: impl FnOnce(&'a S) -> Result<T>,
) -> Result<Option<Done<'a, S, T>>> {
    let Some(settings) = settings else {
        return Ok(None);
    };
    let run = job.start();
    let outcome = work(settings)?;
    Ok(Some(Done {
        run: run.stop(),
        settings,
        outcome,
    }))
}

/// The results of detect, prune and rank, which all go into the rules' patterns.
struct Evaluated<'a> {
    settings: &'a DetectSettings,
    detection: &'a Detection,
    /// None where the detection is an earlier one, read from the store.
    detected: Option<StartedRun>,
    pruned: Option<Done<'a, PruneSettings, Recounts>>,
    ranked: Option<Done<'a, RankSettings, ()>>,
    counted: PruneSummary,
}

impl Evaluated<'_> {
    /// Belongs in a transaction.
    fn store(&self, store: &Store, histories: &Histories) -> Result<()> {
        if let Some(run) = &self.detected {
            store.clear_analysis()?;
            store.add_shapes(&self.detection.shapes)?;
            store.add_tested_among_answered(&histories.among_answered)?;
            store.record_run(run, self.settings, &self.detection.summary)?;
        }
        if self.detected.is_some() || self.pruned.is_some() || self.ranked.is_some() {
            store.replace_patterns(&histories.rules.rules, &self.detection.patterns)?;
        }
        if let Some(pruned) = &self.pruned {
            pruned.outcome.store(store, histories)?;
            store.record_run(&pruned.run, pruned.settings, &self.counted)?;
        }
        if let Some(ranked) = &self.ranked {
            let summary = RankSummary {
                trends: self.counted.trends,
            };
            store.record_run(&ranked.run, ranked.settings, &summary)?;
        }
        Ok(())
    }

    fn announce(&self, reading: &ReadingSettings, progress: &dyn Progress) {
        let mut counts = Vec::new();
        if self.detected.is_some() {
            counts.push(self.detection.summary.describe());
        }
        if self.pruned.is_some() && self.counted.trends > 0 {
            counts.push(self.counted.describe());
        }
        if !counts.is_empty() {
            progress.notice(&counts.join(" "));
        }
        if self.detected.is_some() && reading.roles.unit.is_some() {
            progress.notice(
                "The tests of rules' trends and shapes count every row as independent; \
                 findings allow for the unit.",
            );
        }
    }
}

/// Runs `write` here and `compute` on the other threads. The writer is the slower of the two,
/// so one of the pool's threads stands aside until it is done.
fn beside<W, C: Send>(
    write: impl FnOnce() -> W,
    compute: impl FnOnce() -> C + Send,
) -> Result<(W, C)> {
    let pool = threads::further_pool()?;
    let (writing, done) = std::sync::mpsc::channel::<()>();
    pool.spawn(move || _ = done.recv());
    std::thread::scope(|scope| {
        // Moved here, so that a panic in `write` frees the pool before the scope waits for it.
        let writing = writing;
        let computing = scope.spawn(|| pool.install(compute));
        let written = write();
        drop(writing);
        Ok((written, join(computing)))
    })
}

impl Analysis {
    pub const NO_JOBS: Self = Self {
        detect: None,
        prune: None,
        rank: None,
        explain: None,
        memory_budget: 1 << 30,
    };

    /// Whether the stored results are those that running it would give.
    pub fn is_current(&self, store: &Store) -> Result<bool> {
        fn same<T: PartialEq + serde::de::DeserializeOwned>(
            store: &Store,
            job: Job,
            wanted: &Option<T>,
        ) -> Result<bool> {
            let run = store.current_run(job)?.filter(|run| !run.is_outdated);
            Ok(wanted.is_none() || run.and_then(|run| run.settings().ok()) == *wanted)
        }
        Ok(same(store, Job::Detect, &self.detect)?
            && same(store, Job::Prune, &self.prune)?
            && same(store, Job::Rank, &self.rank)?
            && same(store, Job::Explain, &self.explain)?)
    }

    /// Writes the results of all the jobs in one transaction.
    pub fn run(&self, store: &Store, progress: &dyn Progress) -> Result<()> {
        let run = Job::Detect.start();
        let (settings, earlier) = match &self.detect {
            Some(settings) => (settings.clone(), None),
            None => {
                let earlier = current_detection(store)?;
                (earlier.settings()?, Some(earlier))
            }
        };
        let (mining, reading) = match store.settings()? {
            Some(stored) => (stored.mining, stored.reading),
            None => (
                MiningSettings::default_for(Layout::Table),
                Default::default(),
            ),
        };
        if let Some(explain) = &self.explain {
            metrics::add_items(store, explain.metrics(&reading), &reading)?;
        }
        let histories = Histories::load(store, &settings, self.memory_budget, progress)?;
        // A metric that the store cannot give is the error of the job that needs it.
        let wanted = self
            .explain
            .as_ref()
            .map_or(&reading.metrics[..], |own| own.metrics(&reading));
        let stored = |metric| StoredMetric::new(metric, &histories.items, &reading).ok();
        let stored_metrics: Vec<StoredMetric> = wanted.iter().filter_map(stored).collect();
        let rows = Rows {
            location: histories.location(),
            items: &histories.items,
            reading: &reading,
            metrics: &stored_metrics,
            memory: self.memory_budget,
        };
        let table = SharedTable::new(rows, &histories.periods);
        let mut detection = match &earlier {
            None => detect::detect(&histories, &settings, progress)?,
            Some(run) => Detection {
                patterns: store.patterns(&histories.rules)?,
                shapes: store.shapes()?,
                summary: run.summary()?,
            },
        };
        let detected = earlier.is_none().then(|| run.stop());
        progress.check()?;
        let pruned = timed(Job::Prune, &self.prune, |settings| {
            let pruning = Pruning {
                histories: &histories,
                settings,
                reading: &reading,
                table: &table,
            };
            evaluate::prune(&pruning, &mut detection.patterns, progress)
        })?;
        progress.check()?;
        let ranked = timed(Job::Rank, &self.rank, |settings| {
            evaluate::rank(&histories, settings, &mut detection.patterns, progress)
        })?;
        let upgrade_baseline = store.upgrade_baseline()?;
        let upgrade = Upgrade::pending(store)?;
        let explain = |own| {
            Explainer {
                histories: &histories,
                detection: &detection,
                detect: &settings,
                mining: &mining,
                reading: &reading,
                upgrade_baseline: upgrade_baseline.as_deref(),
                settings: own,
                table: &table,
            }
            .run(progress)
        };
        let evaluated = Evaluated {
            settings: &settings,
            detection: &detection,
            detected,
            pruned,
            ranked,
            counted: count_trends(&detection),
        };
        store.transaction(|| {
            let (written, explained) = beside(
                || evaluated.store(store, &histories),
                || timed(Job::Explain, &self.explain, explain),
            )?;
            written?;
            if let Some(explained) = explained? {
                let explanation = explained.outcome;
                explanation.store(store, &histories, upgrade.as_ref())?;
                store.record_run(&explained.run, explained.settings, &explanation.summary)?;
            }
            store.refresh_statistics()
        })?;
        if !store.location().is_scratch() {
            evaluated.announce(&reading, progress);
        }
        Ok(())
    }
}

fn count_trends(detection: &Detection) -> PruneSummary {
    let trends = || {
        detection
            .patterns
            .par_iter()
            .flat_map_iter(by_measure)
            .filter(|(_, pattern)| pattern.is_trend())
    };
    let fundamental = trends().filter(|(_, pattern)| pattern.verdict == Verdict::Fundamental);
    PruneSummary {
        trends: trends().count(),
        fundamental: fundamental.count(),
    }
}

/// The job's current run, for a command that shows its results.
pub fn results_of(store: &Store, job: Job) -> Result<Run> {
    store.current_run(job)?.ok_or_else(|| {
        Error::store(format!("there are no results of `{job}` in this store"))
            .fix("run `rcm analyze`")
    })
}

pub const OUTDATED: &str =
    "These results are outdated: the data has changed since. `rcm analyze` renews them.";

fn current_detection(store: &Store) -> Result<Run> {
    let run = results_of(store, Job::Detect)?;
    if run.is_outdated {
        return Err(Error::store("the data has changed since the last `detect`")
            .fix("run `rcm detect` first, or `rcm analyze` for all the jobs"));
    }
    Ok(run)
}
