//! `rcm check`, `backup`, `forget` and `remine`.

use std::path::PathBuf;

use clap::Args;

use super::{Context, listing::Listing};
use crate::support::words;
use crate::{Consent, Error, ForgetOptions, RemineOptions, Result};

/// Verify the file, its foreign keys, and its counts against its transactions
#[derive(Args)]
#[command(after_help = "Example:\n  rcm check")]
pub struct Check {
    #[command(flatten)]
    listing: Listing,
}

impl Check {
    pub fn run(self, context: &Context) -> Result<()> {
        let checks = context.store.check()?;
        let printed = self.listing.print(&checks, context);
        if !checks.is_alert() {
            return printed;
        }
        let problems = checks
            .rows()
            .iter()
            .filter(|check| check.result != "ok")
            .count();
        Err(Error::store(format!(
            "the store is damaged: {}",
            words::counted(problems, "problem")
        ))
        .in_file(context.store.path().display())
        .fix("restore a backup; if only counts are wrong, `rcm remine` makes them anew"))
    }
}

/// Copy the store, also while it is in use
#[derive(Args)]
#[command(after_help = "Example:\n  rcm backup backups/rcm-2025-12.db")]
pub struct Backup {
    /// The copy to write
    #[arg(value_name = "FILE")]
    target: PathBuf,
    #[command(flatten)]
    options: Consent,
}

impl Backup {
    pub fn run(self, context: &Context) -> Result<()> {
        context.store.backup(self.target, &self.options)
    }
}

/// Drop periods, and give their space back; --sync does not bring them back
#[derive(Args)]
#[command(
    after_help = "Examples:\n  rcm forget --before 2024-07 --yes\n  rcm forget --period 2052-03 --yes"
)]
pub struct Forget {
    #[command(flatten)]
    options: ForgetOptions,
}

impl Forget {
    pub fn run(self, context: &Context) -> Result<()> {
        context.store.forget(&self.options)
    }
}

/// Mine the stored transactions again with other thresholds, periods or bins; rules keep their ids
#[derive(Args)]
#[command(
    after_help = "What is not given stays as it is; --head '*' lifts a constraint.\n\nExample:\n  rcm remine --min-support 2% --max-items 3 --yes"
)]
pub struct Remine {
    #[command(flatten)]
    options: RemineOptions,
}

impl Remine {
    pub fn run(self, context: &Context) -> Result<()> {
        context.store.remine(&self.options)
    }
}
