//! One writer at a time.
//!
//! SQLite's own lock lasts for a transaction and has no name on it. This one covers a whole
//! command, reading included, says who holds it, and dies with its process.

use std::fs::{self, File, TryLockError};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use crate::support::error::{Error, ErrorKind, Result};
use crate::support::progress::Progress;

pub struct WriteLock {
    path: PathBuf,
    /// False where a file of the user's happens to have the lock's name. It is locked as it is.
    is_ours: bool,
    _file: File,
}

/// How the name of a lock's holder begins.
const HOLDER_START: &str = "rcm ";

/// Between two tries for the lock. A longer pause wakes less often, and notices later that the lock
/// is free or that the call was stopped.
const PAUSE: Duration = Duration::from_millis(50);

/// Locking needs no right to write, so a file that another user left behind will do.
fn open_for_locking(path: &Path) -> std::io::Result<File> {
    let for_writing = File::options()
        .write(true)
        .create(true)
        .truncate(false)
        .open(path);
    for_writing.or_else(|error| File::open(path).map_err(|_| error))
}

/// Whether the file is empty or names a holder, and so may be overwritten and removed.
fn is_lock_file(path: &Path) -> bool {
    /// No holder's name is longer.
    const MOST_BYTES: u64 = 200;
    let names_holder = || {
        fs::read_to_string(path)
            .is_ok_and(|text| text.starts_with(HOLDER_START) && text.contains("(process "))
    };
    fs::metadata(path)
        .is_ok_and(|file| file.len() == 0 || (file.len() <= MOST_BYTES && names_holder()))
}

impl WriteLock {
    pub fn acquire(
        path: PathBuf,
        purpose: &str,
        wait: Duration,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let start = Instant::now();
        let mut is_announced = false;
        loop {
            let file = open_for_locking(&path)?;
            match file.try_lock() {
                // The holder removes the file on leaving; a lock on that old file excludes nobody.
                Ok(()) if !is_still_at(&file, &path) => continue,
                Ok(()) => return Ok(Self::sign(path, file, purpose)),
                Err(TryLockError::Error(error)) => return Err(error.into()),
                Err(TryLockError::WouldBlock) => {}
            }
            let holder = holder_of(&path);
            let seconds = wait.as_secs();
            if start.elapsed() >= wait {
                let cause = format!("the store is held by {holder}; gave up after {seconds} s");
                return Err(Error::new(ErrorKind::Busy, cause).fix(
                    "run the command again when that has ended, or wait longer with --wait SECONDS",
                ));
            }
            if !is_announced {
                progress.notice(&format!("Waiting up to {seconds} s for {holder}."));
                is_announced = true;
            }
            progress.check()?;
            std::thread::sleep(PAUSE);
        }
    }

    /// Writes this process's name into the file that it has just locked.
    fn sign(path: PathBuf, mut file: File, purpose: &str) -> Self {
        let is_ours = is_lock_file(&path);
        if is_ours {
            let process = std::process::id();
            let since = super::now();
            let holder = format!("{HOLDER_START}{purpose} (process {process}, since {since})");
            // The name is a courtesy: a full disk must not stop a command that frees space.
            let _ = file
                .set_len(0)
                .and_then(|()| file.write_all(holder.as_bytes()));
        }
        Self {
            path,
            is_ours,
            _file: file,
        }
    }
}

fn holder_of(path: &Path) -> String {
    match fs::read_to_string(path) {
        Ok(name) if name.starts_with(HOLDER_START) => name,
        _ => "another rcm".to_owned(),
    }
}

#[cfg(unix)]
fn is_still_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    match (file.metadata(), fs::metadata(path)) {
        (Ok(held), Ok(named)) => held.ino() == named.ino(),
        _ => false,
    }
}

#[cfg(not(unix))]
fn is_still_at(_file: &File, _path: &Path) -> bool {
    true
}

impl Drop for WriteLock {
    fn drop(&mut self) {
        // Only where `is_still_at` can tell the next holder that the file is gone.
        if cfg!(unix) && self.is_ours {
            let _ = fs::remove_file(&self.path);
        }
    }
}
