//! `rcm run`: the main job.

use clap::Args;

use super::{Context, Outcome, ingest::Inputs, listing::Listing};
use crate::{Result, RunOptions};

/// Ingest, analyze, and print what changed
#[derive(Args)]
#[command(after_help = "Examples:
  rcm run survey.csv
  rcm run sales.csv --basket receipt --item product --every week
  rcm run export.csv --sync --new --fail-on-new
  rcm run orders.csv --metric 'mean(amount)'")]
pub struct Run {
    #[command(flatten)]
    inputs: Inputs,
    #[command(flatten)]
    listing: Listing,
    #[command(flatten)]
    options: RunOptions,
}

impl Run {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let mut is_alert = false;
        let printed =
            context
                .store
                .run_and_deliver(self.inputs.input(), &self.options, |findings| {
                    is_alert = findings.is_alert();
                    self.listing.print(findings, context)
                });
        Outcome::alert_if(is_alert).after(printed.map(drop))
    }
}
