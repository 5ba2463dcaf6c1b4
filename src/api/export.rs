//! Results as files.

use std::path::Path;

use super::options::options;
use super::{FileFormat, Store};
use crate::output::SHEET_ROWS;
use crate::store::{NamedQuery, Query, STAR_SCHEMA};
use crate::support::durable::{write_folder, write_whole};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;

options! {
    /// The options of [`Store::export`] and [`Store::export_star`].
    pub struct ExportOptions {
        /// The format [default: by the file's extension; csv for --star]
        pub format: Option<FileFormat> => arg(long),
        /// In CSV, write text as it is, without the guard against spreadsheet formulas
        pub raw: bool => arg(long),
    }
}

impl Store {
    /// Writes a query's rows to a file, whole or not at all, and returns their number.
    pub fn export(
        &self,
        query: &Query,
        path: impl AsRef<Path>,
        options: &ExportOptions,
    ) -> Result<u64> {
        let path = path.as_ref();
        self.work_here(|| {
            let store = self.read_for_sql()?;
            self.check_output(path)?;
            let format = options.format.or(FileFormat::of(path)).ok_or_else(|| {
                Error::usage("its extension names no format")
                    .in_file(path.display())
                    .fix("use .csv, .json, .jsonl, .parquet or .xlsx, or add --format")
            })?;
            self.reporter.begin("Exporting", 0);
            let rows = write_whole(path, |file, _| {
                format.write(&store, query, file, options.raw)
            })?;
            self.reporter.notice(&format!(
                "Wrote {} to {}.",
                amount(rows, format),
                path.display()
            ));
            self.say_if_outdated(&store)?;
            Ok(rows)
        })
    }

    /// Writes rules, items, periods, histories, patterns and findings to a folder, for BI tools.
    /// The findings come with their terms, events, series, claims and companions, and the notes.
    pub fn export_star(&self, folder: impl AsRef<Path>, options: &ExportOptions) -> Result<()> {
        let folder = folder.as_ref();
        let format = options.format.unwrap_or(FileFormat::Csv);
        self.work_here(|| {
            let store = self.read()?;
            self.reporter.begin("Exporting", 0);
            let write_table = |draft: &Path, table: &NamedQuery| {
                let path = draft.join(format!("{}.{format}", table.name));
                let query = Query::new(table.sql);
                let rows = write_whole(&path, |file, _| {
                    format.write(&store, &query, file, options.raw)
                })?;
                Ok(format!("{} ({})", table.name, amount(rows, format)))
            };
            let written: Vec<String> = write_folder(folder, |draft| {
                STAR_SCHEMA
                    .iter()
                    .map(|table| write_table(draft, table))
                    .collect()
            })?;
            self.reporter.notice(&format!(
                "Wrote {} to {}.",
                words::list(&written, written.len()),
                folder.display()
            ));
            self.say_if_outdated(&store)
        })
    }
}

fn amount(rows: u64, format: FileFormat) -> String {
    let counted = words::counted(rows, "row");
    match rows.div_ceil(SHEET_ROWS.into()) {
        sheets @ 2.. if format == FileFormat::Xlsx => {
            format!("{counted}, split over {sheets} sheets")
        }
        _ => counted,
    }
}
