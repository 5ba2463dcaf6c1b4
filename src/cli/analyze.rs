//! `rcm analyze`, and each of its jobs as a command.

use clap::Args;

use super::Context;
use crate::{AnalyzeOptions, DetectOptions, ExplainOptions, PruneOptions, RankOptions, Result};

/// Run detect, prune, rank and explain in turn
#[derive(Args)]
#[command(after_help = "Example:\n  rcm analyze --last 12 --head 'satisfaction=*'")]
pub struct Analyze {
    #[command(flatten)]
    options: AnalyzeOptions,
}

impl Analyze {
    pub fn run(self, context: &Context) -> Result<()> {
        context.store.analyze_with(&self.options)
    }
}

/// Test every history for a trend or stability
#[derive(Args)]
#[command(after_help = "Example:\n  rcm detect --trend-test cox-stuart --from 2024-07")]
pub struct Detect {
    #[command(flatten)]
    options: DetectOptions,
}

impl Detect {
    pub fn run(self, context: &Context) -> Result<()> {
        context.store.detect(&self.options)
    }
}

/// Mark the detected patterns that another rule explains
#[derive(Args)]
#[command(after_help = "Example:\n  rcm prune --related all")]
pub struct Prune {
    #[command(flatten)]
    options: PruneOptions,
}

impl Prune {
    pub fn run(self, context: &Context) -> Result<()> {
        context.store.prune(&self.options)
    }
}

/// Score the detected patterns for `top`
#[derive(Args)]
#[command(after_help = "Example:\n  rcm rank --recent 6 --aggregate min")]
pub struct Rank {
    #[command(flatten)]
    options: RankOptions,
}

impl Rank {
    pub fn run(self, context: &Context) -> Result<()> {
        context.store.rank(&self.options)
    }
}

/// Select the few changes that explain the rest
#[derive(Args)]
#[command(after_help = "Example:\n  rcm explain --head 'satisfaction=*' --min-change 5%")]
pub struct Explain {
    #[command(flatten)]
    options: ExplainOptions,
}

impl Explain {
    pub fn run(self, context: &Context) -> Result<()> {
        context.store.explain(&self.options)
    }
}
