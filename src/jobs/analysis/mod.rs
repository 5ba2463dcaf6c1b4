//! The jobs detect, prune, rank and explain: alone, or in turn over histories that are read once.

mod detect;
mod evaluate;
mod explain;
mod histories;
mod shapes;
mod table;

pub use super::periods::select_periods;
pub use crate::model::{DetectSummary, ExplainSummary};
pub use histories::Histories;
pub use table::{Rows, read_table};

use rayon::prelude::*;

use crate::detection::DetectSettings;
use crate::evaluation::by_measure;
use crate::evaluation::prune::{PruneSettings, Verdict};
use crate::evaluation::rank::RankSettings;
use crate::findings::ExplainSettings;
use crate::model::{Layout, MiningSettings, PruneSummary, RankSummary};
use crate::store::{Job, Run, StartedRun, Store};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::threads;
use detect::Detection;
use explain::Explainer;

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

/// Runs the job if it has settings, and times it.
fn timed<'a, S, T>(
    job: Job,
    settings: &'a Option<S>,
    work: impl FnOnce(&'a S) -> Result<T>,
) -> Result<Option<(StartedRun, &'a S, T)>> {
    let run = job.start();
    settings
        .as_ref()
        .map(|settings| work(settings).map(|outcome| (run.stop(), settings, outcome)))
        .transpose()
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
        let computed = computing
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        Ok((written, computed))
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
        let earlier = self
            .detect
            .is_none()
            .then(|| current_detection(store))
            .transpose()?;
        let settings = earlier
            .as_ref()
            .map(Run::settings)
            .transpose()?
            .or(self.detect.clone())
            .unwrap_or_default();
        let (mining, reading) = match store.settings()? {
            Some(stored) => (stored.mining, stored.reading),
            None => (
                MiningSettings::default_for(Layout::Table),
                Default::default(),
            ),
        };
        if let Some(explain) = &self.explain {
            super::metrics::add_items(store, explain.metrics(&reading), &reading)?;
        }
        let histories = Histories::load(store, &settings, self.memory_budget, progress)?;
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
            evaluate::prune(&histories, settings, &mut detection.patterns, progress)
        })?;
        progress.check()?;
        let ranked = timed(Job::Rank, &self.rank, |settings| {
            evaluate::rank(&histories, settings, &mut detection.patterns, progress)
        })?;
        let upgrade_baseline = store.upgrade_baseline()?;
        let explain = |own| {
            Explainer {
                histories: &histories,
                detection: &detection,
                detect: &settings,
                mining: &mining,
                reading: &reading,
                upgrade_baseline: upgrade_baseline.as_deref(),
                settings: own,
                memory_budget: self.memory_budget,
            }
            .run(progress)
        };
        let counted = count_trends(&detection);

        let write_patterns = || {
            if let Some(run) = &detected {
                store.clear_analysis()?;
                store.add_shapes(&detection.shapes)?;
                store.add_tested_among_answered(&histories.among_answered)?;
                store.record_run(run, &settings, &detection.summary)?;
            }
            if detected.is_some() || pruned.is_some() || ranked.is_some() {
                store.replace_patterns(&histories.rules.rules, &detection.patterns)?;
            }
            if let Some((run, settings, recounts)) = &pruned {
                recounts.store(store, &histories)?;
                store.record_run(run, settings, &counted)?;
            }
            ranked.iter().try_for_each(|(run, settings, ())| {
                store.record_run(
                    run,
                    settings,
                    &RankSummary {
                        trends: counted.trends,
                    },
                )
            })
        };
        store.transaction(|| {
            let (written, explained) = beside(write_patterns, || {
                timed(Job::Explain, &self.explain, explain)
            })?;
            if let Some((run, settings, explanation)) = written.and(explained)? {
                explanation.store(store, &histories)?;
                store.record_run(&run, settings, &explanation.summary)?;
            }
            store.refresh_statistics()
        })?;
        detected
            .iter()
            .for_each(|_| progress.notice(&detection.summary.describe()));
        if detected.is_some() && reading.roles.unit.is_some() {
            progress.notice("The tests of rules' trends and shapes count every row as independent; findings allow for the unit.");
        }
        if pruned.is_some() && counted.trends > 0 {
            progress.notice(&counted.describe());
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
