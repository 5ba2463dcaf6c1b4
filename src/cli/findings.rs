//! `rcm findings` and `rcm acknowledge`.

use clap::Args;

use super::{Context, Outcome, listing::Listing};
use crate::{AcknowledgeOptions, FindingOptions, Result};

/// Print the few changes that explain the rest
#[derive(Args)]
#[command(after_help = "Example:\n  rcm findings --new --fail-on-new")]
pub struct Findings {
    #[command(flatten)]
    options: FindingOptions,
    #[command(flatten)]
    listing: Listing,
}

impl Findings {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        let findings = context.store.findings_with(&self.options)?;
        Outcome::alert_if(findings.is_alert()).after(self.listing.print(&findings, context))
    }
}

/// Stop the events that findings have so far from alerting
#[derive(Args)]
#[command(after_help = "Example:\n  rcm acknowledge F3 F7")]
pub struct Acknowledge {
    #[command(flatten)]
    options: AcknowledgeOptions,
}

impl Acknowledge {
    pub fn run(self, context: &Context) -> Result<()> {
        context.store.acknowledge(&self.options)
    }
}
