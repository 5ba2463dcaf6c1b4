//! `rcm preferences`.

use std::path::PathBuf;

use clap::Args;

use super::{Context, listing::Listing};
use crate::{Error, FileOptions, PreferenceOptions, Result};

/// Grow the coming period's decision tree, and class the attributes by their trend
#[derive(Args)]
#[command(
    after_help = "Formats other than `table` give the tree's nodes, or with --predict the rows.

Example:
  rcm preferences --class satisfaction --validate 6"
)]
pub struct Preferences {
    /// The column to predict
    #[arg(long, value_name = "COL")]
    class: String,
    /// Print this file's rows with their predicted class
    #[arg(long, value_name = "FILE")]
    predict: Option<PathBuf>,
    #[command(flatten)]
    options: PreferenceOptions,
    #[command(flatten)]
    listing: Listing,
    #[command(flatten)]
    file: FileOptions,
}

impl Preferences {
    pub fn run(self, context: &Context) -> Result<()> {
        if let Some(path) = self.predict {
            let mut writer = self.listing.writer();
            context.store.predict(
                &self.class,
                &self.options,
                path,
                &self.file,
                writer.as_mut(),
            )?;
            return writer.finish();
        }
        if self.file != FileOptions::default() {
            return Err(
                Error::usage("the flags for a file's form need a file").fix("add --predict FILE")
            );
        }
        self.listing.print(
            &context.store.preferences(&self.class, &self.options)?,
            context,
        )
    }
}
