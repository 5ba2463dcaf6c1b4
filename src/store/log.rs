//! The write-ahead log, which a store has only while it is written to.
//!
//! With the log, readers never wait for a writer. But SQLite can only open such a store where it
//! finds or may create two side files, and those that a colleague creates lock the owner out. So a
//! store rests as one plain file, and a writer turns the log on and off again.

use std::time::{Duration, Instant};

use rusqlite::{Connection, ErrorCode};

use super::location::set_wait;
use super::{Location, side_files};
use crate::support::error::{Error, ErrorKind, Result};

/// A writer that waits for a read to end holds new readers back for at most this long at a time.
const TURN: Duration = Duration::from_millis(100);
/// How long a writer that has finished waits for readers, to leave the store as one file. If they
/// stay longer, the next writer does it.
const PARTING_WAIT: Duration = Duration::from_secs(2);

/// The pauses of a writer that has finished double from the first to the longest. Shorter ones
/// catch the gaps between brief reads, and cost more tries during a long one.
const FIRST_PAUSE: Duration = Duration::from_millis(1);
const LONGEST_PAUSE: Duration = Duration::from_millis(25);

fn is_busy(error: &rusqlite::Error) -> bool {
    error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
}

/// The connection learns of the file's mode only by reading.
fn is_on(connection: &Connection) -> rusqlite::Result<bool> {
    connection.execute_batch("SELECT count(*) FROM sqlite_master")?;
    let mode: String = connection.pragma_query_value(None, "journal_mode", |row| row.get(0))?;
    Ok(mode == "wal")
}

/// Waits for the reads that began while the store was at rest.
pub fn turn_on(connection: &Connection, location: &Location, wait: Duration) -> Result<()> {
    if is_on(connection)? {
        return Ok(());
    }
    side_files::check_room(location)?;
    side_files::make(location);
    set_wait(connection, TURN)?;
    let start = Instant::now();
    let switched = loop {
        // Only the header changes. A journal for that, left by a kill, would stop other users.
        match connection.execute_batch("PRAGMA journal_mode = MEMORY; PRAGMA journal_mode = WAL") {
            Err(error) if is_busy(&error) && start.elapsed() < wait => std::thread::sleep(TURN),
            outcome => break outcome,
        }
    };
    set_wait(connection, wait)?;
    if switched.is_ok() && is_on(connection)? {
        return Ok(());
    }
    side_files::remove_unused(location);
    match switched {
        Err(error) if is_busy(&error) => Err(held_by_another_program()),
        Err(error) => Err(error.into()),
        // SQLite reports no error for a mode that it cannot use, and keeps the old one.
        Ok(()) => Err(
            Error::store("this file system does not support SQLite's write-ahead log")
                .fix("keep the store on a local disk"),
        ),
    }
}

fn held_by_another_program() -> Error {
    let cause = "another program holds a write lock on the store, or is in the middle of a read";
    Error::new(ErrorKind::Busy, cause).fix(
        "end that, or wait longer with --wait SECONDS; \
         after a write with --keep-log, reads hold up no writer",
    )
}

/// Whatever fails here, the store is whole.
pub fn turn_off(connection: &Connection, location: &Location) {
    if !is_on(connection).unwrap_or(false) {
        return;
    }
    // The bulk of the copying, done while readers may go on.
    let _ = connection.execute_batch("PRAGMA wal_checkpoint(PASSIVE)");
    let start = Instant::now();
    let mut pause = FIRST_PAUSE;
    // Leaving write-ahead mode tries for its lock once, whatever the busy timeout is.
    while connection
        .execute_batch("PRAGMA journal_mode = MEMORY")
        .is_err_and(|error| is_busy(&error))
    {
        if start.elapsed() >= PARTING_WAIT {
            return;
        }
        std::thread::sleep(pause);
        pause = (2 * pause).min(LONGEST_PAUSE);
    }
    if !is_on(connection).unwrap_or(true) {
        side_files::remove_unused(location);
    }
}

/// Whether the file's header asks for a log.
///
/// Reading the header directly is unsafe: closing a file drops all of the process's locks on it.
/// So SQLite is asked to open the file without locking, which it refuses in write-ahead mode.
pub fn is_wanted(location: &Location) -> bool {
    let read = location
        .connect_with("nolock=1")
        .and_then(|connection| connection.execute_batch("PRAGMA schema_version"));
    read.is_err_and(|error| error.sqlite_error_code() == Some(ErrorCode::CannotOpen))
}
