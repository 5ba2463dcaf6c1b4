//! The path of a store and of the files beside it, and the ways to connect to it.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, OpenFlags};

use crate::support::cancel::Cancel;
use crate::support::durable;
use crate::support::error::Result;

pub(super) const READ_WRITE: OpenFlags =
    OpenFlags::SQLITE_OPEN_READ_WRITE.union(OpenFlags::SQLITE_OPEN_NO_MUTEX);

/// Sets how long a statement waits for a lock. SQLite takes the milliseconds as a 32-bit number.
pub fn set_wait(connection: &Connection, wait: Duration) -> rusqlite::Result<()> {
    connection.busy_timeout(wait.min(Duration::from_millis(i32::MAX as u64)))
}

/// Where a store is, or is to be.
#[derive(Clone, Debug)]
pub struct Location {
    path: PathBuf,
    /// Stops whatever any connection to it is doing.
    cancel: Option<Cancel>,
    is_scratch: bool,
}

impl Location {
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            cancel: None,
            is_scratch: false,
        }
    }

    pub fn set_cancel(&mut self, cancel: Cancel) {
        self.cancel = Some(cancel);
    }

    pub(super) fn cancel(&self) -> Option<&Cancel> {
        self.cancel.as_ref()
    }

    pub(super) fn check_cancel(&self) -> Result<()> {
        self.cancel.as_ref().map_or(Ok(()), Cancel::check)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The path without links, as SQLite resolves it to place its own side files.
    pub(super) fn resolved(&self) -> PathBuf {
        durable::resolve(&self.path)
    }

    /// The path of a side file, whose name is the store's with `suffix` added.
    pub(super) fn beside(&self, suffix: &str) -> PathBuf {
        let mut name = self.resolved().into_os_string();
        name.push(suffix);
        name.into()
    }

    /// An empty file, as `mktemp` leaves it, is no store yet.
    pub fn exists(&self) -> bool {
        fs::metadata(&self.path).is_ok_and(|file| file.len() > 0 || !file.is_file())
    }

    /// Whether the store has a log, as it has during a write or after a kill.
    pub fn is_open(&self) -> bool {
        self.beside("-wal").exists()
    }

    /// The size of the file and of its log.
    pub fn bytes(&self) -> u64 {
        let size = |suffix| fs::metadata(self.beside(suffix)).map_or(0, |file| file.len());
        size("") + size("-wal")
    }

    /// The store at `path`, which is stopped together with this one.
    pub(super) fn sibling(&self, path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            cancel: self.cancel.clone(),
            is_scratch: false,
        }
    }

    /// The same for a store that is removed as soon as its findings have been read.
    pub fn scratch(&self, path: &Path) -> Self {
        Self {
            is_scratch: true,
            ..self.sibling(path)
        }
    }

    /// Such a store need not reach the disk, nor hold what only later commands would read.
    pub fn is_scratch(&self) -> bool {
        self.is_scratch
    }

    /// Whether writing to `path` would write to the store or to one of its side files.
    pub fn covers(&self, path: &Path) -> bool {
        let other = Self::new(path).resolved();
        // SQLite takes any file with the journal's name for one left by a crash, and removes it.
        ["", "-wal", "-shm", "-journal", "-lock"]
            .iter()
            .any(|suffix| self.beside(suffix) == other)
    }

    /// For writing where the user may, and otherwise for reading.
    pub(super) fn connect(&self) -> rusqlite::Result<Connection> {
        Connection::open_with_flags(self.resolved(), READ_WRITE)
    }

    /// Takes no lock, makes no side file and replays no log.
    pub(super) fn connect_immutable(&self) -> rusqlite::Result<Connection> {
        self.connect_with("immutable=1")
    }

    /// For reading, with one of SQLite's URI parameters. Every byte of the path is escaped, so that
    /// a `?`, `#` or `%` in it has no meaning.
    pub(super) fn connect_with(&self, parameter: &str) -> rusqlite::Result<Connection> {
        let path = self.resolved();
        let escaped: String = path
            .as_os_str()
            .as_encoded_bytes()
            .iter()
            .map(|byte| format!("%{byte:02X}"))
            .collect();
        Connection::open_with_flags(
            format!("file:{escaped}?{parameter}"),
            OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_location_covers_every_side_file_and_nothing_else() {
        let folder = tempfile::tempdir().unwrap();
        let location = Location::new(folder.path().join("rcm.db"));
        let covers = |suffix: &str| location.covers(&folder.path().join(format!("rcm.db{suffix}")));
        for suffix in ["", "-wal", "-shm", "-journal", "-lock"] {
            assert!(covers(suffix), "{suffix}");
        }
        assert!(!covers("-copy"));
    }
}
