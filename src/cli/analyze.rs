//! `rcm analyze`, and each of its jobs as a command.

use clap::Args;

use super::Context;
use super::analysis_flags::{
    AllJobFlags, BudgetFlag, ColumnFlags, DetectFlags, ExplainFlags, FocusFlags, PresetFlag,
    PruneFlags, RankFlags,
};
use crate::jobs::analysis::{Analysis, ExplainSummary, results_of};
use crate::store::Job;
use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::support::words;

/// Run detect, prune, rank and explain in turn
#[derive(Args)]
#[command(after_help = "Example:\n  rcm analyze --last 12 --head 'satisfaction=*'")]
pub struct Analyze {
    #[command(flatten)]
    focus: FocusFlags,
    #[command(flatten)]
    columns: ColumnFlags,
    #[command(flatten)]
    jobs: AllJobFlags,
}

impl Analyze {
    pub fn run(self, context: &Context) -> Result<()> {
        explain_and_count(
            &self.jobs.analysis(self.focus, self.columns),
            "analyze",
            context,
        )
    }
}

/// Test every history for a trend or stability
#[derive(Args)]
#[command(after_help = "Example:\n  rcm detect --trend-test cox-stuart --from 2024-07")]
pub struct Detect {
    #[command(flatten)]
    focus: FocusFlags,
    #[command(flatten)]
    preset: PresetFlag,
    #[command(flatten)]
    budget: BudgetFlag,
    #[command(flatten)]
    flags: DetectFlags,
}

impl Detect {
    pub fn run(self, context: &Context) -> Result<()> {
        let detect = Some(self.flags.settings(self.preset.preset, self.focus));
        Analysis {
            detect,
            ..self.budget.analysis()
        }
        .run(&context.write("detect")?, &context.console)
    }
}

/// Mark the detected patterns that a more general rule explains
#[derive(Args)]
#[command(after_help = "Example:\n  rcm prune --related all")]
pub struct Prune {
    #[command(flatten)]
    preset: PresetFlag,
    #[command(flatten)]
    budget: BudgetFlag,
    #[command(flatten)]
    flags: PruneFlags,
}

impl Prune {
    pub fn run(self, context: &Context) -> Result<()> {
        Analysis {
            prune: Some(self.flags.settings(self.preset.preset)),
            ..self.budget.analysis()
        }
        .run(&context.write("prune")?, &context.console)
    }
}

/// Score the detected patterns for `top`
#[derive(Args)]
#[command(after_help = "Example:\n  rcm rank --recent 6 --aggregate min")]
pub struct Rank {
    #[command(flatten)]
    budget: BudgetFlag,
    #[command(flatten)]
    flags: RankFlags,
}

impl Rank {
    pub fn run(self, context: &Context) -> Result<()> {
        Analysis {
            rank: Some(self.flags.settings()),
            ..self.budget.analysis()
        }
        .run(&context.write("rank")?, &context.console)
    }
}

/// Select the few changes that explain the rest
#[derive(Args)]
#[command(after_help = "Example:\n  rcm explain --head 'satisfaction=*' --min-change 5%")]
pub struct Explain {
    #[command(flatten)]
    focus: FocusFlags,
    #[command(flatten)]
    budget: BudgetFlag,
    #[command(flatten)]
    columns: ColumnFlags,
    #[command(flatten)]
    flags: ExplainFlags,
}

impl Explain {
    pub fn run(self, context: &Context) -> Result<()> {
        explain_and_count(
            &Analysis {
                explain: Some(self.flags.settings(self.focus, self.columns)),
                ..self.budget.analysis()
            },
            "explain",
            context,
        )
    }
}

fn explain_and_count(analysis: &Analysis, purpose: &str, context: &Context) -> Result<()> {
    let store = context.write(purpose)?;
    analysis.run(&store, &context.console)?;
    let ExplainSummary {
        findings,
        verdict,
        explained,
        changes,
        ..
    } = results_of(&store, Job::Explain)?.summary()?;
    let (findings, explained, changes) = (
        words::counted(findings, "finding"),
        words::number(explained),
        words::counted(changes, "change"),
    );
    context.console.notice(&verdict.unwrap_or_else(|| {
        format!("{findings}, explaining {explained} of {changes}; see `rcm findings`.")
    }));
    Ok(())
}
