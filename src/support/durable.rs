//! Files that appear whole or not at all.

use std::fs::File;
use std::io;
use std::path::Path;

use crate::support::draft::Draft;
use crate::support::error::{Error, ErrorKind, Result};

pub fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Makes a rename in the file's folder survive a power cut.
pub fn sync_folder_of(path: &Path) -> io::Result<()> {
    sync_folder(folder_of(path))
}

fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) {
        File::open(folder)?.sync_all()
    } else {
        Ok(())
    }
}

/// Lets `fill` write a temporary file, which takes the place of `path` only if all went well.
pub fn write_whole<T>(path: &Path, fill: impl FnOnce(&mut File, &Path) -> Result<T>) -> Result<T> {
    let named = |error: io::Error| Error::from(error).in_file(path.display());
    let existing = path.metadata().ok();
    // A device or a pipe cannot be replaced, and must not be.
    if existing.as_ref().is_some_and(|file| !file.is_file()) {
        let mut device = File::options().write(true).open(path).map_err(named)?;
        return fill(&mut device, path);
    }
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let draft = Draft::within(folder_of(&target)).map_err(named)?;
    let draft_path = draft.path();
    let mut file = File::create_new(&draft_path).map_err(named)?;
    if let Some(existing) = existing {
        file.set_permissions(existing.permissions())
            .map_err(named)?;
    }
    let outcome = fill(&mut file, &draft_path).map_err(|error| {
        if error.kind() == ErrorKind::Io {
            error.in_file(path.display())
        } else {
            error
        }
    })?;
    file.sync_all().map_err(named)?;
    drop(file);
    std::fs::rename(&draft_path, &target).map_err(named)?;
    sync_folder_of(&target).map_err(named)?;
    Ok(outcome)
}

/// Lets `fill` write files to a temporary folder, and moves them to `path` only when all are whole.
pub fn write_folder<T>(path: &Path, fill: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
    let named = |error: io::Error| Error::from(error).in_file(path.display());
    let beside = if path.is_dir() { path } else { folder_of(path) };
    let draft = Draft::within(beside).map_err(named)?;
    let files = draft.path();
    std::fs::create_dir(&files).map_err(named)?;
    let outcome = fill(&files)?;
    if path.is_dir() {
        for file in std::fs::read_dir(&files).map_err(named)? {
            let file = file.map_err(named)?;
            std::fs::rename(file.path(), path.join(file.file_name())).map_err(named)?;
        }
    } else {
        std::fs::rename(&files, path).map_err(named)?;
    }
    sync_folder(beside).map_err(named)?;
    Ok(outcome)
}
