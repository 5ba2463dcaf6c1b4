//! A connection that sees one state of the store, whatever the user's rights and whoever writes.

use std::fs;
use std::time::{Duration, Instant, SystemTime};

use rusqlite::backup::Backup;
use rusqlite::{Connection, ErrorCode, MAIN_DB};

use super::location::set_wait;
use super::upkeep::ALL_PAGES;
use super::{Location, log};
use crate::support::error::{Error, ErrorKind, Result};

/// A writer shuts readers out for moments only, as it begins and as it ends.
const WAIT: Duration = Duration::from_secs(30);
/// In such a moment, a reader without the right to write may be refused and not told to wait.
const REFUSALS_LAST: Duration = Duration::from_secs(2);
/// Between two tries: short beside a command's run, and long enough not to spin.
const PAUSE: Duration = Duration::from_millis(10);

/// Takes the snapshot. The settings are for the temporary tables that stand in for a newer format:
/// they need no folder to write to, and cannot refer to stored tables.
const BEGIN_READING: &str = "PRAGMA temp_store = MEMORY; PRAGMA foreign_keys = OFF;
                             BEGIN; SELECT count(*) FROM sqlite_master";

pub fn begin(location: &Location) -> Result<Connection> {
    let start = Instant::now();
    loop {
        match try_to_begin(location) {
            Ok(Some(connection)) => return Ok(connection),
            Ok(None) if start.elapsed() < WAIT => {}
            Ok(None) => {
                return Err(Error::new(
                    ErrorKind::Busy,
                    "the store kept changing while it was read",
                )
                .fix("run the same command again"));
            }
            Err(error) if is_refusal(&error) && start.elapsed() < REFUSALS_LAST => {}
            Err(error) => return Err(error.into()),
        }
        std::thread::sleep(PAUSE);
    }
}

fn is_refusal(error: &rusqlite::Error) -> bool {
    matches!(
        error.sqlite_error_code(),
        Some(ErrorCode::ReadOnly | ErrorCode::CannotOpen)
    )
}

/// None where a writer came between.
fn try_to_begin(location: &Location) -> rusqlite::Result<Option<Connection>> {
    let connection = location.connect()?;
    set_wait(&connection, WAIT)?;
    let lacks_log = || !location.is_open() && log::is_wanted(location);
    // Only a connection that may write removes the side files again.
    let is_protected =
        fs::metadata(location.path()).is_ok_and(|file| file.permissions().readonly());
    if (is_protected || connection.is_readonly(MAIN_DB)?) && lacks_log() {
        return private_copy(location);
    }
    match connection.execute_batch(BEGIN_READING) {
        Ok(()) => Ok(Some(connection)),
        Err(error) if is_refusal(&error) && lacks_log() => private_copy(location),
        Err(error) if is_disk_failure(&error) && location.is_open() => {
            // The connections of a process share the index, in the way that the first opened it.
            drop(connection);
            with_index_in_memory(location).map(Some)
        }
        Err(error) => Err(error),
    }
}

fn is_disk_failure(error: &rusqlite::Error) -> bool {
    matches!(
        error.sqlite_error_code(),
        Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure)
    )
}

/// For a store whose log is on, on a disk without room for the log's index. Where SQLite may not
/// write that file, it builds the index in memory, and still takes its locks.
fn with_index_in_memory(location: &Location) -> rusqlite::Result<Connection> {
    let connection = location.connect_with("readonly_shm=1")?;
    set_wait(&connection, WAIT)?;
    connection.execute_batch(BEGIN_READING)?;
    Ok(connection)
}

/// For a store that rests in write-ahead mode, as those of format 1 do. It can only be read without
/// locks, so it is copied, and the copy counts only if no writer was at work meanwhile.
fn private_copy(location: &Location) -> rusqlite::Result<Option<Connection>> {
    let before = resting_state(location);
    // An empty name gives a temporary file that SQLite removes.
    let mut copy = Connection::open("")?;
    let copied = location
        .connect_immutable()
        .and_then(|source| Backup::new(&source, &mut copy)?.step(ALL_PAGES));
    if before.is_none() || resting_state(location) != before {
        return Ok(None);
    }
    copied?;
    copy.execute_batch(BEGIN_READING)?;
    Ok(Some(copy))
}

/// What a write to the file would change.
#[derive(PartialEq)]
struct FileState {
    modified: SystemTime,
    bytes: u64,
}

/// None while the store has a log, since a writer may then be at work.
fn resting_state(location: &Location) -> Option<FileState> {
    if location.is_open() {
        return None;
    }
    let file = fs::metadata(location.path()).ok()?;
    Some(FileState {
        modified: file.modified().ok()?,
        bytes: file.len(),
    })
}
