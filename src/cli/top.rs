//! `rcm top`.

use clap::Args;

use super::{Context, listing::Listing};
use crate::{Result, TopOptions};

/// List change patterns, ranked
#[derive(Args)]
#[command(after_help = "Examples:
  rcm top --by dynamic --head 'satisfaction=*'
  rcm top --pattern stable --measure supp")]
pub struct Top {
    #[command(flatten)]
    options: TopOptions,
    #[command(flatten)]
    listing: Listing,
}

impl Top {
    pub fn run(self, context: &Context) -> Result<()> {
        self.listing
            .print(&context.store.top(&self.options)?, context)
    }
}
