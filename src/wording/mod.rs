//! Results as sentences. Nothing here reads a file or prints.

pub mod breakdown;
mod columns;
pub mod companions;
pub mod drift;
mod finding;
pub mod forecast;
mod further_events;
mod ingest;
mod lists;
mod look;
mod notes;
mod nothing;
mod periods;
pub mod preferences;
mod quoting;
pub mod recount;
pub mod rule;
mod sparkline;
mod summaries;
mod terms;

pub use columns::{reason as column_reason, revision};
pub use finding::{HISTORY_LEGEND, evidence, sentence};
pub use look::{NOTHING_STORED, without_store};
pub use notes::{note, notes_on_page};
pub use nothing::Nothing;
pub use periods::{spans, stretch};
pub use sparkline::{spark_range, sparkline};
pub use terms::{finding_label, segment, subject, term, transaction_noun};
