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
pub mod index;
pub mod ingest;
pub mod metrics;
pub mod naming;
pub mod preferences;
pub mod ranking;
pub mod remine;
pub mod show;
pub mod split;
pub mod trace;
pub mod weights;
