//! The cap on what all threads together may find.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::OverCap;

/// A thread reports once it has found so many more. Fewer stop a hopeless search sooner, and make
/// the threads contend for the counter.
pub const REPORT_AFTER: usize = 4096;

/// Counts itemsets or rules across threads.
pub struct Cap {
    most: usize,
    found: AtomicUsize,
}

impl Cap {
    pub fn new(most: usize, already_found: usize) -> Self {
        Self {
            most,
            found: AtomicUsize::new(already_found),
        }
    }

    /// Counts `fresh` more, and fails if that makes too many.
    pub fn add(&self, fresh: usize) -> Result<(), OverCap> {
        if self.found.fetch_add(fresh, Relaxed) + fresh > self.most {
            return Err(OverCap);
        }
        Ok(())
    }
}
