//! The options of the analysis jobs. Each overrides its preset's value.

use super::values::{
    Aggregate, Blanks, ColumnKind, Correction, Level, Metric, MinedIn, Preset, PruneTest, Related,
    Share, Smoothing, TrendMethod,
};
use super::{at_least, options, within};
use crate::findings::ExplainSettings;
use crate::jobs::analysis::Analysis;
use crate::model::{self, ItemPatterns, Window};
use crate::rules::detection::DetectSettings;
use crate::rules::evaluation::prune::PruneSettings;
use crate::rules::evaluation::rank::RankSettings;
use crate::support::error::Result;

/// No cycle has more periods, and no page more findings.
const LONGEST_SEASON: u32 = 1000;
const MOST_FINDINGS: u32 = 1000;

options! {
    /// The memory that a job may take.
    pub struct BudgetOptions {
        /// Memory for histories; beyond it, rules are worked through in blocks
        pub memory: u32 = 1024 => arg(long, value_name = "MB", help_heading = "Analysis"),
    }
}

impl BudgetOptions {
    pub(in crate::api) fn bytes(&self) -> Result<usize> {
        at_least("memory", self.memory, 1)?;
        Ok((self.memory as usize).saturating_mul(1 << 20))
    }

    /// One without any job yet.
    pub(in crate::api) fn analysis(&self) -> Result<Analysis> {
        Ok(Analysis {
            memory_budget: self.bytes()?,
            ..Analysis::NO_JOBS
        })
    }
}

options! {
    /// The set of defaults.
    pub struct PresetOptions {
        /// The set of defaults for the other flags
        pub preset: Preset = Preset::Default => arg(long, help_heading = "Analysis"),
    }
}

options! {
    /// What an analysis looks at.
    pub struct FocusOptions {
        /// Look only at outcomes that match, as in 'satisfaction=*'
        pub head: Vec<String> => arg(long, value_name = "PATTERN", help_heading = "Analysis"),
        /// Leave out these columns of a table
        pub ignore: Vec<String> => arg(long, value_name = "A,B", value_delimiter = ',', help_heading = "Analysis"),
    }
}

options! {
    /// How an analysis takes the columns, in the place of what the store remembers.
    pub struct ColumnOptions {
        /// Overrule what rcm takes a column for: COL=category, COL=number or COL=unit
        pub kind: Vec<ColumnKind> => arg(long, value_name = "COL=KIND", help_heading = "Analysis"),
        /// Look for changes in 'count(*)', 'mean(COL)', 'sum(COL)', 'sum(A*B)' or the ratio of sums A/B [default: as at ingest]
        pub metric: Vec<Metric> => arg(long, help_heading = "Analysis"),
    }
}

options! {
    /// The periods that a job uses.
    pub struct WindowOptions {
        /// Use only the last N periods
        pub last: Option<u32> => arg(long, value_name = "N", help_heading = "Window"),
        /// Start with this period or date
        pub from: Option<String> => arg(long, value_name = "PERIOD", help_heading = "Window"),
        /// End with this period or date
        pub to: Option<String> => arg(long, value_name = "PERIOD", help_heading = "Window"),
        /// Periods in a seasonal cycle [default: a year, or a week for daily periods]
        pub season: Option<u32> => arg(long, value_name = "N", help_heading = "Window"),
    }
}

impl WindowOptions {
    pub(in crate::api) fn window(&self) -> Result<Window> {
        at_least("last", self.last, 1)?;
        within("season", self.season, 2..=LONGEST_SEASON)?;
        Ok(Window {
            last: self.last.map(|last| last as usize),
            from: self.from.clone(),
            to: self.to.clone(),
        })
    }
}

options! {
    /// How the histories of rules are tested.
    pub struct DetectionOptions => command(next_help_heading = "Detection") {
        /// The periods to test
        pub window: WindowOptions => command(flatten),
        /// Which rules to test [default: any; thesis: every]
        pub mined_in: Option<MinedIn> => arg(long, value_name = "PERIODS"),
        /// Rows that did not answer a rule's head, in its confidence [default: auto; thesis: count]
        pub blanks: Option<Blanks> => arg(long, value_name = "CHOICE"),
        /// The test for a trend [default: mann-kendall]
        pub trend_test: Option<TrendMethod> => arg(long, value_name = "TEST"),
        /// The correction for the number of tests [default: bh; thesis: none]
        pub correction: Option<Correction> => arg(long),
        /// The significance level [default: 0.05]
        pub alpha: Option<Level> => arg(long, value_name = "LEVEL"),
        /// Smooth histories before the trend test, as in 0.7,0.8; this adds false trends
        pub smooth: Option<Smoothing> => arg(long, value_name = "ALPHA,GAMMA"),
        /// Where gaps cannot be recounted, the share of periods that a history needs [default: 50%]
        pub min_coverage: Option<Share> => arg(long, value_name = "SHARE"),
        /// The mean denominator that a history needs to be called stable [default: 20; thesis: 0]
        pub min_stable_count: Option<u32> => arg(long, value_name = "N"),
    }
}

impl DetectionOptions {
    pub(in crate::api) fn settings(
        &self,
        preset: &PresetOptions,
        focus: &FocusOptions,
    ) -> Result<DetectSettings> {
        let base = match preset.preset {
            Preset::Default => DetectSettings::default(),
            Preset::Thesis => DetectSettings::thesis(),
        };
        let own = self.clone();
        Ok(DetectSettings {
            window: own.window.window()?,
            head: ItemPatterns(focus.head.clone()),
            ignore: focus.ignore.clone(),
            mined_in: own.mined_in.unwrap_or(base.mined_in),
            blanks: own.blanks.unwrap_or(base.blanks),
            trend_test: own.trend_test.unwrap_or(base.trend_test),
            correction: own.correction.unwrap_or(base.correction),
            alpha: own.alpha.map_or(base.alpha, |level| level.0),
            smooth: own.smooth.map(|smoothing| smoothing.0),
            min_coverage: own.min_coverage.map_or(base.min_coverage, |share| share.0),
            min_stable_count: own.min_stable_count.unwrap_or(base.min_stable_count),
            season: own.window.season,
        })
    }
}

options! {
    /// How the changes that follow from more general ones are told from the rest.
    pub struct PruningOptions => command(next_help_heading = "Pruning") {
        /// How to test whether a history is derivative [default: counts; thesis: regression]
        pub prune_test: Option<PruneTest> => arg(long, value_name = "TEST"),
        /// Which more general rules to compare with [default: close]
        pub related: Option<Related> => arg(long, value_name = "RULES"),
        /// The level of that test [default: 0.005 on counts, 0.05 for the regression]
        pub prune_alpha: Option<Level> => arg(long, value_name = "LEVEL"),
        /// On counts, accept departures from the constant ratio up to this share of it [default: 2%]
        pub tolerance: Option<Share> => arg(long, value_name = "SHARE"),
        /// For the regression, the correlation that a derivative history needs [default: 0.95]
        pub min_correlation: Option<Share> => arg(long, value_name = "R"),
    }
}

impl PruningOptions {
    pub(in crate::api) fn settings(&self, preset: &PresetOptions) -> PruneSettings {
        let base = match preset.preset {
            Preset::Default => PruneSettings::default(),
            Preset::Thesis => PruneSettings::thesis(),
        };
        let own = self.clone();
        PruneSettings {
            prune_test: own.prune_test.unwrap_or(base.prune_test),
            related: own.related.unwrap_or(base.related),
            prune_alpha: own.prune_alpha.map(|level| level.0),
            tolerance: own
                .tolerance
                .map_or(base.tolerance, |share| share.0.value()),
            min_correlation: own
                .min_correlation
                .map_or(base.min_correlation, |share| share.0.value()),
            further_criteria: base.further_criteria,
        }
    }
}

options! {
    /// How change patterns are scored.
    pub struct RankingOptions => command(next_help_heading = "Ranking") {
        /// The latest periods over which the dynamic is taken
        pub recent: u32 = RankSettings::default().recent as u32 => arg(long, value_name = "N"),
        /// How a rule's deviations from its parents become its homogeneity
        pub aggregate: Aggregate = RankSettings::default().aggregate => arg(long),
    }
}

impl RankingOptions {
    pub(in crate::api) fn settings(&self) -> Result<RankSettings> {
        at_least("recent", self.recent, 2)?;
        Ok(RankSettings {
            recent: self.recent as usize,
            aggregate: self.aggregate,
        })
    }
}

options! {
    /// How findings are selected.
    pub struct SelectionOptions => command(next_help_heading = "Findings") {
        /// The chance of any finding where nothing changed
        pub false_alarms: Level = Level(ExplainSettings::default().false_alarms) => arg(long, value_name = "LEVEL"),
        /// Hide findings whose share moved by less, or whose metric by a smaller part, as in 5%
        pub min_change: Share = Share(model::Share::ZERO) => arg(long, value_name = "SHARE"),
        /// Stop after so many findings
        pub max_findings: u32 = ExplainSettings::default().max_findings as u32 => arg(long, value_name = "N"),
        /// Count every row as independent, also those of one unit
        pub independent: bool => arg(long),
    }
}

impl SelectionOptions {
    pub(in crate::api) fn settings(
        &self,
        focus: &FocusOptions,
        columns: &ColumnOptions,
    ) -> Result<ExplainSettings> {
        within("max-findings", self.max_findings, 1..=MOST_FINDINGS)?;
        Ok(ExplainSettings {
            head: ItemPatterns(focus.head.clone()),
            ignore: focus.ignore.clone(),
            kind: columns.kind.iter().map(|kind| kind.0.clone()).collect(),
            metric: columns
                .metric
                .iter()
                .map(|metric| metric.0.clone())
                .collect(),
            independent: self.independent,
            false_alarms: self.false_alarms.0,
            min_change: self.min_change.0.value(),
            max_findings: self.max_findings as usize,
        })
    }
}

options! {
    /// The options of all four jobs, but for those that `run` shares with ingest.
    pub struct JobOptions {
        /// The set of defaults
        pub preset: PresetOptions => command(flatten),
        /// The memory
        pub budget: BudgetOptions => command(flatten),
        /// For detect
        pub detection: DetectionOptions => command(flatten),
        /// For prune
        pub pruning: PruningOptions => command(flatten),
        /// For rank
        pub ranking: RankingOptions => command(flatten),
        /// For explain
        pub selection: SelectionOptions => command(flatten),
    }
}

impl JobOptions {
    pub(in crate::api) fn analysis(
        &self,
        focus: &FocusOptions,
        columns: &ColumnOptions,
    ) -> Result<Analysis> {
        Ok(Analysis {
            detect: Some(self.detection.settings(&self.preset, focus)?),
            prune: Some(self.pruning.settings(&self.preset)),
            rank: Some(self.ranking.settings()?),
            // The detection's focus holds for the findings too.
            explain: Some(self.selection.settings(&FocusOptions::default(), columns)?),
            ..self.budget.analysis()?
        })
    }
}
