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

/// Locking needs no right to write, so a file that another user left behind will do.
fn open_for_locking(path: &Path) -> std::io::Result<File> {
    let for_writing = File::options()
        .write(true)
        .create(true)
        .truncate(false)
        .open(path);
    for_writing.or_else(|error| File::open(path).map_err(|_| error))
}

fn is_lock_file(path: &Path) -> bool {
    /// No holder's name is longer.
    const MOST_BYTES: u64 = 200;
    let names_holder = || {
        fs::read_to_string(path)
            .is_ok_and(|text| text.starts_with(HOLDER_START) && text.contains("(process "))
    };
    fs::metadata(path)
        .is_ok_and(|file| file.len() == 0 || file.len() <= MOST_BYTES && names_holder())
}

impl WriteLock {
    pub fn acquire(
        path: PathBuf,
        purpose: &str,
        wait: Duration,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let (start, mut announced) = (Instant::now(), false);
        loop {
            let mut file = open_for_locking(&path)?;
            match file.try_lock() {
                // The holder removes the file on leaving; a lock on that old file excludes nobody.
                Ok(()) if !is_still_at(&file, &path) => continue,
                Ok(()) => {
                    let is_ours = is_lock_file(&path);
                    if is_ours {
                        let holder = format!(
                            "{HOLDER_START}{purpose} (process {}, since {})",
                            std::process::id(),
                            super::now()
                        );
                        // The name is a courtesy: a full disk must not stop a command that frees space.
                        let _ = file
                            .set_len(0)
                            .and_then(|()| file.write_all(holder.as_bytes()));
                    }
                    return Ok(Self {
                        path,
                        is_ours,
                        _file: file,
                    });
                }
                Err(TryLockError::Error(error)) => return Err(error.into()),
                Err(TryLockError::WouldBlock) => {}
            }
            let holder = fs::read_to_string(&path)
                .ok()
                .filter(|name| name.starts_with(HOLDER_START))
                .unwrap_or_else(|| "another rcm".to_owned());
            if start.elapsed() >= wait {
                return Err(Error::new(
                    ErrorKind::Busy,
                    format!(
                        "the store is held by {holder}; gave up after {} s",
                        wait.as_secs()
                    ),
                )
                .fix(
                    "run the command again when that has ended, or wait longer with --wait SECONDS",
                ));
            }
            if !std::mem::replace(&mut announced, true) {
                progress.notice(&format!("Waiting up to {} s for {holder}.", wait.as_secs()));
            }
            progress.check()?;
            std::thread::sleep(Duration::from_millis(50));
        }
    }
}

#[cfg(unix)]
fn is_still_at(file: &File, path: &Path) -> bool {
    use std::os::unix::fs::MetadataExt;
    matches!((file.metadata(), fs::metadata(path)), (Ok(held), Ok(named)) if held.ino() == named.ino())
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
