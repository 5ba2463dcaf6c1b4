//! The flags of the analysis jobs. Each overrides its preset's value.

use clap::{Args, ValueEnum, value_parser};

use crate::detection::{Blanks, Correction, DetectSettings, MinedIn, TrendMethod};
use crate::evaluation::prune::{PruneSettings, PruneTest, Related};
use crate::evaluation::rank::{Aggregate, RankSettings};
use crate::findings::ExplainSettings;
use crate::jobs::analysis::Analysis;
use crate::model::{ItemPatterns, Metric, Share, StatedKind, Window};
use crate::stats::smoothing::Smoothing;

/// A share that is neither 0 nor 1, such as a significance level.
pub fn parse_level(text: &str) -> Result<f64, String> {
    Some(text.parse::<Share>()?.value())
        .filter(|&level| level > 0.0 && level < 1.0)
        .ok_or_else(|| "give a value between 0 and 1, such as 0.05".to_owned())
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Preset {
    /// Gaps recounted, tests corrected, pruning on counts
    #[default]
    Default,
    /// As published: rules mined in every period, no correction, pruning by regression
    Thesis,
}

#[derive(Args, Clone, Copy)]
pub struct PresetFlag {
    /// The set of defaults for the other flags
    #[arg(long, value_enum, default_value_t, help_heading = "Analysis")]
    pub preset: Preset,
}

#[derive(Args, Clone, Copy)]
pub struct BudgetFlag {
    /// Memory for histories; beyond it, rules are worked through in blocks
    #[arg(long, value_name = "MB", default_value_t = 1024, value_parser = value_parser!(u32).range(1..), help_heading = "Analysis")]
    memory: u32,
}

impl BudgetFlag {
    pub fn bytes(self) -> usize {
        (self.memory as usize).saturating_mul(1 << 20)
    }

    pub fn analysis(self) -> Analysis {
        Analysis {
            memory_budget: self.bytes(),
            ..Analysis::NO_JOBS
        }
    }
}

#[derive(Args, Clone, Default)]
pub struct FocusFlags {
    /// Look only at outcomes that match, as in 'satisfaction=*'
    #[arg(long, value_name = "PATTERN", help_heading = "Analysis")]
    pub head: Vec<String>,
    /// Leave out these columns of a table
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        help_heading = "Analysis"
    )]
    pub ignore: Vec<String>,
}

/// How the analysis takes the columns, in the place of what the store remembers.
#[derive(Args, Clone, Default)]
pub struct ColumnFlags {
    /// Overrule what rcm takes a column for: COL=category, COL=number or COL=unit
    #[arg(long, value_name = "COL=KIND", value_parser = super::ingest_flags::parse_kind, help_heading = "Analysis")]
    pub kind: Vec<(String, StatedKind)>,
    /// Look for changes in 'mean(COL)', 'sum(COL)' or the ratio of sums A/B [default: as at ingest]
    #[arg(long, help_heading = "Analysis")]
    pub metric: Vec<Metric>,
}

#[derive(Args, Clone)]
pub struct WindowFlags {
    /// Use only the last N periods
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..), help_heading = "Window")]
    last: Option<u32>,
    /// Start with this period or date
    #[arg(long, value_name = "PERIOD", help_heading = "Window")]
    from: Option<String>,
    /// End with this period or date
    #[arg(long, value_name = "PERIOD", help_heading = "Window")]
    to: Option<String>,
}

impl WindowFlags {
    pub fn window(self) -> Window {
        Window {
            last: self.last.map(|last| last as usize),
            from: self.from,
            to: self.to,
        }
    }
}

#[derive(Args, Clone)]
pub struct SeasonFlag {
    /// Periods in a seasonal cycle [default: a year, or a week for daily periods]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..=1000), help_heading = "Window")]
    pub season: Option<u32>,
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Detection")]
pub struct DetectFlags {
    #[command(flatten)]
    window: WindowFlags,
    #[command(flatten)]
    season: SeasonFlag,
    /// Which rules to test [default: any; thesis: every]
    #[arg(long, value_enum, value_name = "PERIODS")]
    mined_in: Option<MinedIn>,
    /// Rows that did not answer a rule's head, in its confidence [default: auto; thesis: count]
    #[arg(long, value_enum, value_name = "CHOICE")]
    blanks: Option<Blanks>,
    /// The test for a trend [default: mann-kendall]
    #[arg(long, value_enum, value_name = "TEST")]
    trend_test: Option<TrendMethod>,
    /// The correction for the number of tests [default: bh; thesis: none]
    #[arg(long, value_enum)]
    correction: Option<Correction>,
    /// The significance level [default: 0.05]
    #[arg(long, value_name = "LEVEL", value_parser = parse_level)]
    alpha: Option<f64>,
    /// Smooth histories before the trend test, as in 0.7,0.8; this adds false trends
    #[arg(long, value_name = "ALPHA,GAMMA")]
    smooth: Option<Smoothing>,
    /// Where gaps cannot be recounted, the share of periods that a history needs [default: 50%]
    #[arg(long, value_name = "SHARE")]
    min_coverage: Option<Share>,
    /// The mean denominator that a history needs to be called stable [default: 20; thesis: 0]
    #[arg(long, value_name = "N")]
    min_stable_count: Option<u32>,
}

impl DetectFlags {
    pub fn settings(self, preset: Preset, focus: FocusFlags) -> DetectSettings {
        let base = if preset == Preset::Thesis {
            DetectSettings::thesis()
        } else {
            DetectSettings::default()
        };
        DetectSettings {
            window: self.window.window(),
            head: ItemPatterns(focus.head),
            ignore: focus.ignore,
            mined_in: self.mined_in.unwrap_or(base.mined_in),
            blanks: self.blanks.unwrap_or(base.blanks),
            trend_test: self.trend_test.unwrap_or(base.trend_test),
            correction: self.correction.unwrap_or(base.correction),
            alpha: self.alpha.unwrap_or(base.alpha),
            smooth: self.smooth,
            min_coverage: self.min_coverage.unwrap_or(base.min_coverage),
            min_stable_count: self.min_stable_count.unwrap_or(base.min_stable_count),
            season: self.season.season,
        }
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Pruning")]
pub struct PruneFlags {
    /// How to test whether a history is derivative [default: counts; thesis: regression]
    #[arg(long, value_enum, value_name = "TEST")]
    prune_test: Option<PruneTest>,
    /// Which more general rules to compare with [default: close]
    #[arg(long, value_enum, value_name = "RULES")]
    related: Option<Related>,
    /// The level of that test [default: 0.005 on counts, 0.05 for the regression]
    #[arg(long, value_name = "LEVEL", value_parser = parse_level)]
    prune_alpha: Option<f64>,
    /// On counts, accept departures from the constant ratio up to this share of it [default: 2%]
    #[arg(long, value_name = "SHARE")]
    tolerance: Option<Share>,
    /// For the regression, the correlation that a derivative history needs [default: 0.95]
    #[arg(long, value_name = "R")]
    min_correlation: Option<Share>,
}

impl PruneFlags {
    pub fn settings(self, preset: Preset) -> PruneSettings {
        let base = if preset == Preset::Thesis {
            PruneSettings::thesis()
        } else {
            PruneSettings::default()
        };
        PruneSettings {
            prune_test: self.prune_test.unwrap_or(base.prune_test),
            related: self.related.unwrap_or(base.related),
            prune_alpha: self.prune_alpha,
            tolerance: self.tolerance.map_or(base.tolerance, Share::value),
            min_correlation: self
                .min_correlation
                .map_or(base.min_correlation, Share::value),
        }
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Ranking")]
pub struct RankFlags {
    /// The latest periods over which the dynamic is taken
    #[arg(long, value_name = "N", default_value_t = RankSettings::default().recent as u32, value_parser = value_parser!(u32).range(2..))]
    recent: u32,
    /// How a rule's deviations from its parents become its homogeneity
    #[arg(long, value_enum, default_value_t = RankSettings::default().aggregate)]
    aggregate: Aggregate,
}

impl RankFlags {
    pub fn settings(self) -> RankSettings {
        RankSettings {
            recent: self.recent as usize,
            aggregate: self.aggregate,
        }
    }
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Findings")]
pub struct ExplainFlags {
    /// The chance of any finding where nothing changed
    #[arg(long, value_name = "LEVEL", value_parser = parse_level, default_value_t = ExplainSettings::default().false_alarms)]
    false_alarms: f64,
    /// Hide findings whose share moved by less, or whose metric by a smaller part, as in 5%
    #[arg(long, value_name = "SHARE", default_value_t = Share::ZERO)]
    min_change: Share,
    /// Stop after so many findings
    #[arg(long, value_name = "N", default_value_t = ExplainSettings::default().max_findings as u32, value_parser = value_parser!(u32).range(1..=1000))]
    max_findings: u32,
    /// Count every row as independent, also those of one unit
    #[arg(long)]
    independent: bool,
}

impl ExplainFlags {
    pub fn settings(self, focus: FocusFlags, columns: ColumnFlags) -> ExplainSettings {
        ExplainSettings {
            head: ItemPatterns(focus.head),
            ignore: focus.ignore,
            kind: columns.kind.into_iter().collect(),
            metric: columns.metric,
            independent: self.independent,
            false_alarms: self.false_alarms,
            min_change: self.min_change.value(),
            max_findings: self.max_findings as usize,
        }
    }
}

/// The flags of all the jobs but `--head`, `--ignore`, `--kind` and `--metric`, which `run` shares with ingest.
#[derive(Args, Clone)]
pub struct AllJobFlags {
    #[command(flatten)]
    preset: PresetFlag,
    #[command(flatten)]
    budget: BudgetFlag,
    #[command(flatten)]
    detect: DetectFlags,
    #[command(flatten)]
    prune: PruneFlags,
    #[command(flatten)]
    rank: RankFlags,
    #[command(flatten)]
    explain: ExplainFlags,
}

impl AllJobFlags {
    pub fn analysis(self, focus: FocusFlags, columns: ColumnFlags) -> Analysis {
        let preset = self.preset.preset;
        Analysis {
            detect: Some(self.detect.settings(preset, focus)),
            prune: Some(self.prune.settings(preset)),
            rank: Some(self.rank.settings()),
            explain: Some(self.explain.settings(FocusFlags::default(), columns)),
            ..self.budget.analysis()
        }
    }
}
