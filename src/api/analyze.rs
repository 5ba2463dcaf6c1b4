//! The analysis, and each of its four jobs alone.

use super::options::options;
use super::{
    BudgetOptions, ColumnOptions, DetectionOptions, FocusOptions, JobOptions, PresetOptions,
    PruningOptions, RankingOptions, SelectionOptions, Store,
};
use crate::jobs::analysis::{Analysis, ExplainSummary, results_of};
use crate::store::Job;
use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::support::words;

options! {
    /// The options of [`Store::analyze_with`].
    pub struct AnalyzeOptions {
        /// What to look at
        pub focus: FocusOptions => command(flatten),
        /// How to take the columns
        pub columns: ColumnOptions => command(flatten),
        /// Those of the four jobs
        pub jobs: JobOptions => command(flatten),
    }
}

options! {
    /// The options of [`Store::detect`].
    pub struct DetectOptions {
        /// What to look at
        pub focus: FocusOptions => command(flatten),
        /// The set of defaults
        pub preset: PresetOptions => command(flatten),
        /// The memory
        pub budget: BudgetOptions => command(flatten),
        /// The tests
        pub detection: DetectionOptions => command(flatten),
    }
}

options! {
    /// The options of [`Store::prune`].
    pub struct PruneOptions {
        /// The set of defaults
        pub preset: PresetOptions => command(flatten),
        /// The memory
        pub budget: BudgetOptions => command(flatten),
        /// The tests
        pub pruning: PruningOptions => command(flatten),
    }
}

options! {
    /// The options of [`Store::rank`].
    pub struct RankOptions {
        /// The memory
        pub budget: BudgetOptions => command(flatten),
        /// The scores
        pub ranking: RankingOptions => command(flatten),
    }
}

options! {
    /// The options of [`Store::explain`].
    pub struct ExplainOptions {
        /// What to look at
        pub focus: FocusOptions => command(flatten),
        /// The memory
        pub budget: BudgetOptions => command(flatten),
        /// How to take the columns
        pub columns: ColumnOptions => command(flatten),
        /// Which findings to keep
        pub selection: SelectionOptions => command(flatten),
    }
}

impl Store {
    /// Detects, prunes, ranks and explains, as `rcm analyze` does without flags.
    pub fn analyze(&self) -> Result<()> {
        self.analyze_with(&AnalyzeOptions::default())
    }

    /// Detects, prunes, ranks and explains. All the results are stored, or none.
    pub fn analyze_with(&self, options: &AnalyzeOptions) -> Result<()> {
        self.run_jobs(
            "analyze",
            &options.jobs.analysis(&options.focus, &options.columns)?,
        )
    }

    /// Tests every history for a trend or stability.
    pub fn detect(&self, options: &DetectOptions) -> Result<()> {
        let detect = Some(
            options
                .detection
                .settings(&options.preset, &options.focus)?,
        );
        self.run_jobs(
            "detect",
            &Analysis {
                detect,
                ..options.budget.analysis()?
            },
        )
    }

    /// Marks the detected patterns that another rule explains.
    pub fn prune(&self, options: &PruneOptions) -> Result<()> {
        let prune = Some(options.pruning.settings(&options.preset));
        self.run_jobs(
            "prune",
            &Analysis {
                prune,
                ..options.budget.analysis()?
            },
        )
    }

    /// Scores the detected patterns for [`Self::top`].
    pub fn rank(&self, options: &RankOptions) -> Result<()> {
        let rank = Some(options.ranking.settings()?);
        self.run_jobs(
            "rank",
            &Analysis {
                rank,
                ..options.budget.analysis()?
            },
        )
    }

    /// Selects the few changes that explain the rest.
    pub fn explain(&self, options: &ExplainOptions) -> Result<()> {
        let explain = Some(
            options
                .selection
                .settings(&options.focus, &options.columns)?,
        );
        self.run_jobs(
            "explain",
            &Analysis {
                explain,
                ..options.budget.analysis()?
            },
        )
    }

    fn run_jobs(&self, purpose: &str, analysis: &Analysis) -> Result<()> {
        self.work(|| {
            let store = self.write(purpose)?;
            analysis.run(&store, &self.reporter)?;
            if analysis.explain.is_some() {
                let summary = results_of(&store, Job::Explain)?.summary()?;
                self.reporter.notice(&count_of_findings(summary));
            }
            Ok(())
        })
    }
}

fn count_of_findings(summary: ExplainSummary) -> String {
    summary.verdict.unwrap_or_else(|| {
        format!(
            "{}, explaining {} of {}; see `rcm findings`.",
            words::counted(summary.findings, "finding"),
            words::number(summary.explained),
            words::counted(summary.changes, "change")
        )
    })
}
