//! `rcm show`.

use clap::Args;

use super::{Context, listing::Listing};
use crate::{Result, ShowOptions};

/// Print the history of one finding, or of one rule with its tests and relatives
#[derive(Args)]
#[command(after_help = "Formats other than `table` give the history alone.

Examples:
  rcm show F3
  rcm show 'product=tv, region=north => satisfaction=low'")]
pub struct Show {
    /// A finding such as F3; or a rule's id, 'a, b => c', or one item. A rule need not have been mined, and c may be a metric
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
