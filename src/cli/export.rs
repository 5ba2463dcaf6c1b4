//! `rcm export`.

use std::path::PathBuf;

use clap::Args;

use super::{Context, sql::Parameters};
use crate::{ExportOptions, Result};

/// Write a view, a named query or any SQL to a file, or a star schema to a folder
#[derive(Args)]
#[command(after_help = "Examples:
  rcm export findings -o findings.xlsx
  rcm export --star bi --format parquet")]
pub struct Export {
    /// A view, a table, a named query, or SQL; `rcm sql --list` shows the names
    #[arg(required_unless_present = "star", requires = "output")]
    name: Option<String>,
    /// The file to write
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write rules, items, periods, histories, patterns and findings to this folder, for BI tools
    #[arg(long, value_name = "DIR", conflicts_with_all = ["name", "output", "parameters"])]
    star: Option<PathBuf>,
    #[command(flatten)]
    options: ExportOptions,
    #[command(flatten)]
    parameters: Parameters,
}

impl Export {
    pub fn run(self, context: &Context) -> Result<()> {
        if let Some(folder) = self.star {
            context.store.export_star(folder, &self.options)?;
        } else if let Some((name, path)) = self.name.zip(self.output) {
            context
                .store
                .export(&self.parameters.query(name)?, path, &self.options)?;
        }
        Ok(())
    }
}
