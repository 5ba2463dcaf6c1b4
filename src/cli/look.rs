//! `rcm look`: the first page, without a store.

use std::path::PathBuf;

use clap::Args;

use super::{Context, listing::Listing};
use crate::{Input, LookOptions, Result};

/// Print what changed, as `run --auto` does, and store nothing
#[derive(Args)]
#[command(after_help = "Examples:
  rcm look tickets.csv
  rcm look orders.csv --metric 'sum(quantity*price)' -o report.html")]
pub struct Look {
    /// Files or folders of transactions; - is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    #[command(flatten)]
    listing: Listing,
    #[command(flatten)]
    options: LookOptions,
}

impl Look {
    pub fn run(mut self, context: &Context) -> Result<()> {
        self.options.raw = self.listing.raw;
        let input = Input::files(&self.files);
        let findings = context.store.look(input, &self.options)?;
        self.listing.print(&findings, context)
    }
}
