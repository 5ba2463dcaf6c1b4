//! Rule change mining: what changed in your data, for whom, and since when.
//!
//! The library does the main job. Everything else is in the store's SQL views, and in the `rcm` program.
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

#![warn(missing_docs)]

mod api;
mod cli;
mod detection;
mod drift;
mod evaluation;
mod findings;
mod forecast;
mod input;
mod jobs;
mod mining;
mod model;
mod output;
mod preferences;
mod stats;
mod store;
mod support;
mod web;
mod wording;

pub use api::{Finding, IngestOptions, Store};
#[doc(hidden)]
pub use cli::main;
pub use support::error::{Error, ErrorKind, Result};
