//! Rule change mining: what changed in your data, for whom, and since when.
//!
//! [`Store`] has a method for everything that the `rcm` program does. Each takes a struct of options
//! whose fields are the command's flags, and most give [`Results`], which print as the command does.
//!
//! ```
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! let store = rcm::Store::at(folder.path().join("rcm.db"));
//! store.ingest(&["fixtures/repairs.csv"], &rcm::IngestOptions::default().every("month")?)?;
//! store.analyze()?;
//! let findings = store.findings()?;
//! assert!(findings.iter().any(|finding| finding.rule == "product=tv, region=north => satisfaction=low"));
//! # Ok(())
//! # }
//! ```
//!
//! The default features `cli` and `server` are the program and the rule browser. A library user can
//! leave them out with `default-features = false`.

#![warn(missing_docs)]
// Some of the jobs' and pages' parts serve only the browser or the program.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod api;
#[cfg(feature = "cli")]
mod cli;
mod columns;
mod drift;
mod findings;
mod forecast;
mod history;
mod input;
mod jobs;
mod model;
mod output;
mod preferences;
mod rules;
mod stats;
mod store;
mod support;
mod table;
#[cfg(test)]
mod testing;
mod web;
mod wording;

pub use api::*;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main;
#[cfg(feature = "cli")]
pub use cli::run_program;
// For the Python package, whose tables have to get the same times as files do.
#[doc(hidden)]
pub use input::Zone;
pub use output::Writer;
pub use store::{Query, Record, RowSink, Table, Value};
pub use support::cancel::Cancel;
pub use support::error::{Error, ErrorKind, Result};
