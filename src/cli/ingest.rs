//! `rcm ingest`.

use std::path::PathBuf;

use clap::Args;

use super::{Context, listing::Listing};
use crate::{IngestOptions, Input, Result};

#[derive(Args)]
pub struct Inputs {
    /// Files or folders of transactions; - is standard input
    #[arg(value_name = "FILE", required_unless_present = "rules")]
    files: Vec<PathBuf>,
    /// Import the rules that another miner, or the Spark job, wrote to these files or folders
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with = "files", help_heading = "Rules mined elsewhere")]
    rules: Vec<PathBuf>,
    /// The size of the period, where the rules do not determine it
    #[arg(
        long,
        value_name = "N",
        conflicts_with = "files",
        help_heading = "Rules mined elsewhere"
    )]
    transactions: Option<u32>,
}

impl Inputs {
    pub fn input(&self) -> Input {
        if self.rules.is_empty() {
            Input::files(&self.files)
        } else {
            Input::files(&self.rules).into_rules(self.transactions)
        }
    }
}

/// Split files into periods, mine each, and store the rules
#[derive(Args)]
#[command(after_help = "Examples:
  rcm ingest survey.csv --time date --every month --dry-run
  rcm ingest sales.csv --basket receipt --item product --every week
  rcm ingest export.csv --sync
  rcm ingest late.csv --append
  rcm ingest --rules rules.csv --period 2024-03")]
#[command(mut_arg("format", |flag| flag.requires("dry_run")), mut_arg("raw", |flag| flag.requires("dry_run")))]
pub struct Ingest {
    #[command(flatten)]
    inputs: Inputs,
    /// Print what was understood, and store nothing
    #[arg(long, help_heading = "Output")]
    dry_run: bool,
    #[command(flatten)]
    listing: Listing,
    #[command(flatten)]
    options: IngestOptions,
}

impl Ingest {
    pub fn run(self, context: &Context) -> Result<()> {
        let input = self.inputs.input();
        if self.dry_run {
            self.listing
                .print(&context.store.preview(input, &self.options)?, context)
        } else {
            context.store.ingest_from(input, &self.options)
        }
    }
}
