//! The HTML report and the rule browser. Both are drawn on the server and hold no script.

mod breakdown;
mod chart;
mod drift;
mod findings;
mod layout;
mod outlook;
mod report;
mod rule;
mod rules;
mod server;
mod settings;

pub use report::report;
pub use server::Server;
