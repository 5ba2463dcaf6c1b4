//! Keeping rcm's SQLite apart from any other in the process, such as Python's `sqlite3`.
//!
//! A POSIX lock belongs to a table of file descriptors, of which a process usually has one. Two
//! copies of SQLite that share it do not see each other's locks, and one that closes the file drops
//! the locks of both. So the calls run on threads with another table, and the system then treats
//! them as it would a second process.

use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError, Weak};
use std::thread::{Scope, ScopedJoinHandle};

use rayon::{ThreadPool, ThreadPoolBuilder};

/// Calls that overlap need the same table, since SQLite shares descriptors among its connections.
/// The process's id tells a forked child that the table is its parent's.
static IN_USE: Mutex<(u32, Weak<Table>)> = Mutex::new((0, Weak::new()));

pub struct Table {
    /// One idle thread. Those that it starts inherit its descriptors.
    parent: ThreadPool,
    /// False where the system has only one table for a process.
    is_private: bool,
}

impl Table {
    /// The table of the calls under way, or else a new one.
    pub fn for_call() -> io::Result<Arc<Self>> {
        let mut in_use = IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
        let (process, table) = &*in_use;
        if *process == std::process::id()
            && let Some(table) = table.upgrade()
        {
            return Ok(table);
        }
        let parent = ThreadPoolBuilder::new()
            .num_threads(1)
            .build()
            .map_err(io::Error::other)?;
        let is_private = parent.install(leave_the_shared_table);
        let table = Arc::new(Self { parent, is_private });
        *in_use = (std::process::id(), Arc::downgrade(&table));
        Ok(table)
    }

    /// `work` must neither bring an open file along nor return one, and must not call Python.
    pub fn spawn<'scope, T: Send + 'scope>(
        &self,
        scope: &'scope Scope<'scope, '_>,
        work: impl FnOnce() -> T + Send + 'scope,
    ) -> ScopedJoinHandle<'scope, T> {
        self.parent.install(|| scope.spawn(work))
    }

    /// Whether a call would share its locks on this file with some other part of the program.
    pub fn clashes_over(self: &Arc<Self>, file: &Path) -> bool {
        // Another call's descriptors could not be told from a stranger's.
        let is_only_call = Arc::strong_count(self) == 1;
        !self.is_private && is_only_call && is_open(file)
    }
}

/// Gives this thread a table with only the three standard streams. A copy of any other descriptor
/// would keep a pipe open that Python closes. Needs Linux 5.9.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn leave_the_shared_table() -> bool {
    let first = libc::STDERR_FILENO + 1;
    let last = libc::c_uint::MAX;
    // SAFETY: the call takes no pointer, and closes descriptors only in this thread's new table.
    // Nothing that owns a descriptor passes between the tables; see `Table::spawn`.
    unsafe {
        libc::syscall(
            libc::SYS_close_range,
            first,
            last,
            libc::CLOSE_RANGE_UNSHARE,
        ) == 0
    }
}

#[cfg(not(target_os = "linux"))]
fn leave_the_shared_table() -> bool {
    false
}

/// Opens no file to find out, since closing it again would drop the locks.
#[cfg(unix)]
fn is_open(file: &Path) -> bool {
    use std::fs;
    use std::os::unix::fs::MetadataExt;

    // Not every system gives the file's own device for an entry of /dev/fd.
    let identity = |path: &Path| fs::metadata(path).ok().map(|file| (file.ino(), file.len()));
    let (Some(wanted), Ok(descriptors)) = (identity(file), fs::read_dir("/dev/fd")) else {
        return false;
    };
    descriptors
        .flatten()
        .any(|descriptor| identity(&descriptor.path()) == Some(wanted))
}

/// On Windows a lock belongs to its handle, so there is nothing to share.
#[cfg(not(unix))]
fn is_open(_file: &Path) -> bool {
    false
}
