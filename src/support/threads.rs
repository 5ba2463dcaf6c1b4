//! Pools of threads. rcm never uses rayon's global one, which belongs to the program around it.

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::error::{Error, ErrorKind, Result};

/// As much as a main thread has, since a call's whole work runs on the pool.
const STACK_BYTES: usize = 8 << 20;

/// Zero `threads` are one for each core.
pub fn pool(threads: usize) -> Result<ThreadPool> {
    let builder = ThreadPoolBuilder::new()
        .num_threads(threads)
        .stack_size(STACK_BYTES);
    builder
        .build()
        .map_err(|error| Error::new(ErrorKind::Io, error).fix("ask for fewer with --threads"))
}

/// For work beside the current thread's. It cannot share the current pool, whose only thread may be
/// the one that waits for it.
pub fn further_pool() -> Result<ThreadPool> {
    pool(rayon::current_num_threads())
}
