//! `rcm breakdown`.

use clap::Args;

use super::{Context, listing::Listing};
use crate::{BreakdownOptions, Result};

/// Say which segments the difference between two spans or two groups comes from
#[derive(Args)]
#[command(after_help = "Examples:
  rcm breakdown satisfaction=low --before 2024 --after 2025
  rcm breakdown 'mean(amount)' --before 2024-01..2024-06 --after 2024-07
  rcm breakdown converted=yes --before arm=control --after arm=test")]
pub struct Breakdown {
    /// An item, for its share, or a metric
    outcome: String,
    /// The span to start from: 2024-03, 2024, 2024-01..2024-06; or a group: arm=control
    #[arg(long, value_name = "SPAN")]
    before: String,
    /// The span or the group to compare it with
    #[arg(long, value_name = "SPAN")]
    after: String,
    #[command(flatten)]
    options: BreakdownOptions,
    #[command(flatten)]
    listing: Listing,
}

impl Breakdown {
    pub fn run(self, context: &Context) -> Result<()> {
        self.listing.print(
            &context
                .store
                .breakdown(&self.outcome, &self.before, &self.after, &self.options)?,
            context,
        )
    }
}
