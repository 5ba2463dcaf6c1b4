//! Results as sentences. Nothing here reads a file or prints.

mod columns;
pub mod drift;
mod finding;
mod notes;
mod periods;
mod sparkline;
mod terms;

pub use columns::reason as column_reason;
pub use finding::{evidence, nothing_found, sentence};
pub use notes::note;
pub use periods::stretch;
pub use sparkline::{spark_range, sparkline};
pub use terms::{segment, term};
