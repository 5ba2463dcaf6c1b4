//! `rcm status`.

use clap::Args;

use super::{Context, listing::Listing};
use crate::Result;

/// Print the store's settings, columns, periods and latest runs
#[derive(Args)]
#[command(
    after_help = "Formats other than `table` give the periods alone.\n\nExample:\n  rcm status"
)]
pub struct Status {
    #[command(flatten)]
    listing: Listing,
}

impl Status {
    pub fn run(self, context: &Context) -> Result<()> {
        self.listing.print(&context.store.status()?, context)
    }
}
