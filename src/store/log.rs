//! The write-ahead log, which a store has only while it is written to.
//!
//! With the log, readers never wait for a writer. But SQLite can only open such a store where it
//! finds or may create two side files, and those that a colleague creates lock the owner out. So a
//! store rests as one plain file, and a writer turns the log on and off again.

use std::fs::{self, File};
use std::io::Read;
use std::time::{Duration, Instant};

use rusqlite::{Connection, ErrorCode};

use super::Location;
use crate::support::error::{Error, ErrorKind, Result};

const SIDE_FILES: [&str; 2] = ["-shm", "-wal"];
/// A writer that waits for a read to end holds new readers back for at most this long at a time.
const TURN: Duration = Duration::from_millis(100);
/// How long a writer that has finished waits for readers, to leave the store as one file. If they
/// stay longer, the next writer does it.
const PARTING_WAIT: Duration = Duration::from_secs(2);

pub fn set_wait(connection: &Connection, wait: Duration) -> rusqlite::Result<()> {
    connection.busy_timeout(wait.min(Duration::from_millis(i32::MAX as u64)))
}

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
    make_side_files(location);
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
    remove_unused_side_files(location);
    Err(match switched {
        Err(error) if is_busy(&error) => Error::new(
            ErrorKind::Busy,
            "another program holds a write lock on the store, or is in the middle of a read",
        )
        .fix("end that, or wait longer with --wait SECONDS; after a write with --keep-log, reads hold up no writer"),
        Err(error) => error.into(),
        Ok(()) => Error::store("this file system does not support SQLite's write-ahead log").fix("keep the store on a local disk"),
    })
}

/// Whatever fails here, the store is whole.
pub fn turn_off(connection: &Connection, location: &Location) {
    if !is_on(connection).unwrap_or(false) {
        return;
    }
    // The bulk of the copying, done while readers may go on.
    let _ = connection.execute_batch("PRAGMA wal_checkpoint(PASSIVE)");
    let start = Instant::now();
    let mut pause = Duration::from_millis(1);
    while connection
        .execute_batch("PRAGMA journal_mode = MEMORY")
        .is_err_and(|error| is_busy(&error))
    {
        if start.elapsed() >= PARTING_WAIT {
            return;
        }
        std::thread::sleep(pause);
        pause = (2 * pause).min(TURN / 4);
    }
    if !is_on(connection).unwrap_or(true) {
        remove_unused_side_files(location);
    }
}

/// Made before the log is turned on, so that no reader gets to make them under its own name.
/// SQLite takes an empty log for none. Where this fails, it makes them itself.
fn make_side_files(location: &Location) {
    let Ok(store) = fs::metadata(location.path()) else {
        return;
    };
    for suffix in SIDE_FILES {
        let Ok(file) = File::create_new(location.beside(suffix)) else {
            continue;
        };
        let _ = file.set_permissions(store.permissions());
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            let _ = fchown(&file, None, Some(store.gid()));
            let _ = fchown(&file, Some(store.uid()), None);
        }
    }
}

/// Only for a store that is known to be without its log.
fn remove_unused_side_files(location: &Location) {
    for path in SIDE_FILES.map(|suffix| location.beside(suffix)) {
        if fs::metadata(&path).is_ok_and(|file| file.len() == 0) {
            let _ = fs::remove_file(path);
        }
    }
}

/// Whether the file's header asks for a log. Closing a file drops the process's locks on it, so
/// SQLite has to look, and it refuses to open such a file without locking.
pub fn is_wanted(location: &Location) -> bool {
    let read = location
        .connect_with("nolock=1")
        .and_then(|connection| connection.execute_batch("PRAGMA schema_version"));
    read.is_err_and(|error| error.sqlite_error_code() == Some(ErrorCode::CannotOpen))
}

/// Whether a file beside the store, with one of the names that SQLite uses, is SQLite's own.
fn is_sqlites(location: &Location, suffix: &str) -> bool {
    const LOG_START: [u8; 3] = [0x37, 0x7f, 0x06];
    const JOURNAL_START: [u8; 3] = [0xd9, 0xd5, 0x05];
    /// The index of a log grows in blocks of this size, from a stub of three bytes.
    const INDEX_BLOCK: u64 = 32_768;
    let path = location.beside(suffix);
    if suffix == "-shm" {
        return fs::metadata(path)
            .is_ok_and(|file| file.len() <= 3 || file.len() % INDEX_BLOCK == 0);
    }
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(3).read_to_end(&mut start));
    read.is_ok()
        && (start.iter().all(|&byte| byte == 0) || start == LOG_START || start == JOURNAL_START)
}

/// Before a store is created: a log that a deleted one left would be replayed into it.
pub fn remove_leftovers(location: &Location) -> Result<()> {
    for suffix in ["-wal", "-shm", "-journal"] {
        let path = location.beside(suffix);
        if !path.exists() {
            continue;
        }
        if !is_sqlites(location, suffix) {
            return Err(Error::store(
                "SQLite needs this name beside the store, and would overwrite the file",
            )
            .in_file(path.display())
            .fix("rename it, or name another store with --db"));
        }
        fs::remove_file(path)?;
    }
    Ok(())
}

/// Removes the side files that another user's reading left, where nobody uses them any more.
pub fn remove_foreign_side_files(location: &Location, wait: Duration) -> Result<()> {
    let log = location.beside("-wal");
    let is_idle = fs::metadata(&log).is_ok_and(|file| file.len() == 0);
    // SQLite holds no lock on the log itself, so opening it does no harm.
    if !is_idle || File::options().write(true).open(&log).is_ok() {
        return Ok(());
    }
    let connection = location.connect()?;
    set_wait(&connection, wait)?;
    connection
        .execute_batch("PRAGMA locking_mode = EXCLUSIVE; SELECT count(*) FROM sqlite_master")?;
    for path in SIDE_FILES.map(|suffix| location.beside(suffix)) {
        if fs::remove_file(&path).is_err() && path.exists() {
            return Err(Error::store(
                "another user's reading has left this side file, which you may not remove",
            )
            .in_file(path.display())
            .fix("have its owner remove the files that end in -wal and -shm; they hold no data"));
        }
    }
    Ok(())
}
