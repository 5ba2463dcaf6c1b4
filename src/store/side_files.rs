//! The files that SQLite keeps beside a store: its log, the log's index, and a rollback journal.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::time::Duration;

use super::location::{Location, set_wait};
use crate::support::error::{Error, Result};
use crate::support::{access, durable};

/// The suffixes of the two files of write-ahead mode: the index and the log.
const LOG_FILES: [&str; 2] = ["-shm", "-wal"];

/// The index of a log grows by so many bytes at a time.
const INDEX_BLOCK: u64 = 32_768;

/// Once the header asks for a log, SQLite can neither read the store nor turn the log off again
/// without the first block of the index. Writing as much also shows a quota or a limit.
pub fn check_room(location: &Location) -> Result<()> {
    let written = tempfile::tempfile_in(durable::folder_of(&location.resolved()))
        .and_then(|mut file| file.write_all(&vec![0; INDEX_BLOCK as usize]));
    match written.map_err(Error::from) {
        Err(error) if error.may_lack_room() => Err(Error::no_room("the disk is full")),
        // SQLite words any other obstacle itself.
        _ => Ok(()),
    }
}

/// Made before the log is turned on, so that no reader gets to make them under its own name.
/// SQLite takes an empty log for none. Where this fails, it makes them itself.
pub fn make(location: &Location) {
    let Ok(store) = fs::metadata(location.path()) else {
        return;
    };
    let mut options = File::options();
    options.write(true).create_new(true);
    // Whoever opened the file before it has the store's mode could read on afterwards.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    for suffix in LOG_FILES {
        if let Ok(file) = options.open(location.beside(suffix)) {
            let _ = access::take_mode_and_owner(&file, &store);
        }
    }
}

/// Only for a store that is known to be without its log.
pub fn remove_unused(location: &Location) {
    for path in LOG_FILES.map(|suffix| location.beside(suffix)) {
        if fs::metadata(&path).is_ok_and(|file| file.len() == 0) {
            let _ = fs::remove_file(path);
        }
    }
}

/// Whether a file beside the store, with one of the names that SQLite uses, is SQLite's own.
fn is_sqlites(location: &Location, suffix: &str) -> bool {
    /// How SQLite's magic numbers for a log and for a journal begin.
    const LOG_START: [u8; 3] = [0x37, 0x7f, 0x06];
    const JOURNAL_START: [u8; 3] = [0xd9, 0xd5, 0x05];
    /// The index of a log begins as a stub of this size, and then grows by whole blocks.
    const INDEX_STUB: u64 = 3;
    let path = location.beside(suffix);
    if suffix == "-shm" {
        return fs::metadata(path)
            .is_ok_and(|file| file.len() <= INDEX_STUB || file.len() % INDEX_BLOCK == 0);
    }
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(3).read_to_end(&mut start));
    // A journal that has not been synced yet begins with zeros.
    let is_blank = start.iter().all(|&byte| byte == 0);
    read.is_ok() && (is_blank || start == LOG_START || start == JOURNAL_START)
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
pub fn remove_foreign(location: &Location, wait: Duration) -> Result<()> {
    let log = location.beside("-wal");
    let is_idle = fs::metadata(&log).is_ok_and(|file| file.len() == 0);
    // SQLite holds no lock on the log itself, so opening it does no harm.
    if !is_idle || File::options().write(true).open(&log).is_ok() {
        return Ok(());
    }
    let connection = location.connect()?;
    set_wait(&connection, wait)?;
    // In write-ahead mode this read waits until no other connection has the files open.
    connection
        .execute_batch("PRAGMA locking_mode = EXCLUSIVE; SELECT count(*) FROM sqlite_master")?;
    for path in LOG_FILES.map(|suffix| location.beside(suffix)) {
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
