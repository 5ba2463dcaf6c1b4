//! The work behind each command: read the store, compute, write the store.

pub mod alerts;
pub mod analysis;
pub mod breakdown;
pub mod check;
pub mod columns;
pub mod describe;
pub mod drift;
pub mod forecast;
pub mod forget;
mod identity;
pub mod index;
pub mod ingest;
mod ledger;
pub mod metrics;
pub mod naming;
mod periods;
pub mod preferences;
pub mod ranking;
pub mod remine;
pub mod show;
pub mod trace;
pub mod weights;
