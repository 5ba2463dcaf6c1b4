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
mod gaps;
mod identity;
pub mod index;
pub mod ingest;
pub mod judge_columns;
mod ledger;
pub mod metrics;
pub mod naming;
mod periods;
pub mod preferences;
pub mod ranking;
pub mod recount;
pub mod remine;
pub mod show;
pub mod split;
pub mod trace;
mod upgrade;
pub mod weights;

/// Waits for the thread's result. Its panic, if it had one, goes on in this thread.
fn join<T>(thread: std::thread::ScopedJoinHandle<'_, T>) -> T {
    thread
        .join()
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
