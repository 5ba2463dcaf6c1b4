//! `rcm export`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::Context;
use super::sql::{Parameters, warn_if_outdated};
use crate::output::{FileFormat, SHEET_ROWS};
use crate::store::{Query, STAR_SCHEMA, Store};
use crate::support::durable::{write_folder, write_whole};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;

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
    /// The format [default: by the file's extension; csv for --star]
    #[arg(long, value_enum)]
    format: Option<FileFormat>,
    /// In CSV, write text as it is, without the guard against spreadsheet formulas
    #[arg(long)]
    raw: bool,
    #[command(flatten)]
    parameters: Parameters,
}

impl Export {
    pub fn run(self, context: &Context) -> Result<()> {
        let store = context.read()?;
        context.console.begin("Exporting", 0);
        if let Some(folder) = &self.star {
            self.write_star(&store, folder, context)?;
        } else if let Some((name, path)) = self.name.zip(self.output) {
            context.check_output(&path)?;
            let unknown = || {
                Error::usage("its extension names no format")
                    .in_file(path.display())
                    .fix("use .csv, .json, .jsonl, .parquet or .xlsx, or add --format")
            };
            let (format, query) = (
                self.format.or(FileFormat::of(&path)).ok_or_else(unknown)?,
                self.parameters.query(name)?,
            );
            let rows = write_whole(&path, |file, _| {
                format.write(&store, &query, file, self.raw)
            })?;
            context.console.notice(&format!(
                "Wrote {} to {}.",
                amount(rows, format),
                path.display()
            ));
        }
        warn_if_outdated(&store, context)
    }

    fn write_star(&self, store: &Store, folder: &Path, context: &Context) -> Result<()> {
        let format = self.format.unwrap_or(FileFormat::Csv);
        let written: Vec<String> = write_folder(folder, |draft| {
            let write = |table: &crate::store::NamedQuery| {
                let rows = write_whole(
                    &draft.join(format!("{}.{format}", table.name)),
                    |file, _| format.write(store, &Query::new(table.sql), file, self.raw),
                )?;
                Ok(format!("{} ({})", table.name, amount(rows, format)))
            };
            STAR_SCHEMA.iter().map(write).collect()
        })?;
        context.console.notice(&format!(
            "Wrote {} to {}.",
            words::list(&written, 9),
            folder.display()
        ));
        Ok(())
    }
}

fn amount(rows: u64, format: FileFormat) -> String {
    match rows.div_ceil(SHEET_ROWS.into()) {
        sheets @ 2.. if format == FileFormat::Xlsx => {
            format!(
                "{}, split over {sheets} sheets",
                words::counted(rows, "row")
            )
        }
        _ => words::counted(rows, "row"),
    }
}
