//! The HTML report, the rule browser, and results for notebooks. None holds a script.

pub mod breakdown;
mod chart;
mod drift;
pub mod findings;
pub mod forecasts;
mod fragment;
mod layout;
pub mod preferences;
mod report;
#[cfg(feature = "server")]
mod rule;
#[cfg(feature = "server")]
mod rules;
#[cfg(feature = "server")]
mod server;
mod settings;

pub use fragment::{embeddable, page_markup};
pub use layout::Medium;
pub use report::report;
#[cfg(feature = "server")]
pub use server::Server;
