//! Runs the real program as a user would. One binary, so that it links once.

mod analyze;
mod browse;
mod claims;
mod columns;
mod drift;
mod findings;
mod forms;
mod import;
mod ingest;
mod outlook;
mod release;
mod shares;
mod support;
mod unattended;
mod upgrade;
mod upkeep;
