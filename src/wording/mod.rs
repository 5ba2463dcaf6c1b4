//! Results as sentences. Nothing here reads a file or prints.

pub mod drift;
mod finding;
mod sparkline;

pub use finding::{nothing_found, sentence};
pub use sparkline::{spark_range, sparkline};
