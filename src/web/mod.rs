//! The HTML report, the rule browser, and results for notebooks. None holds a script.

#[cfg(feature = "server")]
mod access;
pub mod breakdown;
mod chart;
mod colours;
mod drift;
#[cfg(feature = "server")]
mod finding;
pub mod findings;
pub mod forecasts;
mod fragment;
mod layout;
mod overview;
pub mod preferences;
mod report;
#[cfg(feature = "server")]
mod rule;
#[cfg(feature = "server")]
mod rules;
mod scope;
#[cfg(feature = "server")]
mod server;
mod settings;
#[cfg(feature = "server")]
mod site;
mod tables;

#[cfg(feature = "server")]
pub use access::{Token, is_readable_by_all};
pub use colours::Leanings;
pub use fragment::{embeddable, page_markup};
pub use layout::Medium;
pub use report::{first_page, report};
#[cfg(feature = "server")]
pub use server::Server;
