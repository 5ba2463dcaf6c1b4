//! Runs the real program as a user would. One binary, so that it links once.

mod alerts;
mod analyze;
mod breakdown;
mod browse;
mod claims;
mod clock;
mod columns;
mod drift;
mod exports;
mod findings;
mod forms;
mod import;
mod ingest;
mod library;
mod measures;
mod metrics;
mod model;
mod outlook;
mod release;
mod shares;
mod sharing;
mod support;
mod sync;
mod unattended;
mod upgrade;
mod upkeep;
