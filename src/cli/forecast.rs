//! `rcm forecast`.

use clap::Args;

use super::{Context, listing::Listing};
use crate::{ForecastOptions, Query, Result};

/// Forecast support, confidence or counts, with intervals
#[derive(Args)]
#[command(after_help = "Examples:
  rcm forecast --horizon 6
  rcm forecast product=fridge --measure count --model decomposition")]
pub struct Forecast {
    #[command(flatten)]
    options: ForecastOptions,
    #[command(flatten)]
    listing: Listing,
}

impl Forecast {
    pub fn run(self, context: &Context) -> Result<()> {
        let forecasts = context.store.forecast(&self.options)?;
        if self.options.all && !self.listing.is_for_people() {
            return self.listing.print_query(&Query::new("forecasts"), context);
        }
        self.listing.print(&forecasts, context)
    }
}
