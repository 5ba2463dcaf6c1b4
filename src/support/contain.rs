//! Other crates' panics on bad files, as errors.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

use crate::support::error::{Error, Result};

thread_local! {
    static IS_CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// Keeps the panics that are contained from being printed. The hook is the whole process's, so only
/// the program may set it, and never the library.
#[cfg(feature = "cli")]
pub fn hide_contained_panics() {
    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !IS_CONTAINED.get() {
            usual(panic)
        }
    }));
}

/// Runs `work`, and gives `instead` where it panics.
pub fn contain<T>(work: impl FnOnce() -> Result<T>, instead: impl FnOnce() -> Error) -> Result<T> {
    IS_CONTAINED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CONTAINED.set(false);
    outcome.unwrap_or_else(|_| Err(instead()))
}
