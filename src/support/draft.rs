//! A folder in which files are made before they get their names.
//!
//! Its maker holds a lock on a file inside it. The lock dies with the process, so what a killed
//! command left behind can be told from work in progress, and from anything of the user's.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

const PREFIX: &str = ".rcm-";
const SUFFIX: &str = ".draft";
const MARKER: &str = "in-use-by-rcm";

pub struct Draft {
    // Fields drop in this order, since some systems cannot remove an open file.
    _marker: File,
    folder: TempDir,
}

impl Draft {
    /// A new draft inside `parent`, which is first cleared of abandoned ones.
    pub fn within(parent: &Path) -> io::Result<Self> {
        sweep(parent);
        let mut builder = tempfile::Builder::new();
        // Closed to others, since a file gets its mode only when it is finished.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let folder = builder.prefix(PREFIX).suffix(SUFFIX).tempdir_in(parent)?;
        // The marker gets its name only when locked, or another command could sweep it away.
        let unnamed = folder.path().join("unlocked");
        let marker = File::create_new(&unnamed)?;
        // Where files cannot be locked, the draft goes without a marker and is never swept.
        if marker.try_lock().is_ok() {
            fs::rename(&unnamed, folder.path().join(MARKER))?;
        }
        Ok(Self {
            _marker: marker,
            folder,
        })
    }

    /// Where the file or folder is to be made.
    pub fn path(&self) -> PathBuf {
        self.folder.path().join("content")
    }
}

/// Removes the drafts of commands that were killed, as far as the user may.
pub fn sweep(parent: &Path) {
    let Ok(entries) = fs::read_dir(parent) else {
        return;
    };
    for entry in entries.flatten() {
        let name = entry.file_name();
        let name = name.to_string_lossy();
        if !name.starts_with(PREFIX) || !name.ends_with(SUFFIX) {
            continue;
        }
        let marker = File::open(entry.path().join(MARKER));
        if marker.is_ok_and(|marker| marker.try_lock().is_ok()) {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_abandoned_drafts_are_swept() {
        let parent = tempfile::tempdir().unwrap();
        let at_work = Draft::within(parent.path()).unwrap();
        fs::write(at_work.path(), "half").unwrap();
        let abandoned = parent.path().join(".rcm-old.draft");
        let users_own = parent.path().join(".rcm-mine.draft");
        fs::create_dir(&abandoned).unwrap();
        fs::create_dir(&users_own).unwrap();
        fs::write(abandoned.join(MARKER), "").unwrap();

        sweep(parent.path());

        assert!(at_work.path().exists() && users_own.exists());
        assert!(!abandoned.exists());
    }
}
