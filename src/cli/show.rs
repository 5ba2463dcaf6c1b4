//! `rcm show`.

use clap::Args;

use super::{Context, listing::Listing};
use crate::{Result, ShowOptions};

/// Print one rule's history, tests and relatives
#[derive(Args)]
#[command(after_help = "Formats other than `table` give the history alone.

Example:
  rcm show 'product=tv, region=north => satisfaction=low'")]
pub struct Show {
    /// A rule's id, 'a, b => c', or one item; it need not have been mined, and c may be a metric
    rule: String,
    #[command(flatten)]
    options: ShowOptions,
    #[command(flatten)]
    listing: Listing,
}

impl Show {
    pub fn run(self, context: &Context) -> Result<()> {
        self.listing
            .print(&context.store.show(&self.rule, &self.options)?, context)
    }
}
