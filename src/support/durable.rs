//! Files that appear whole or not at all.

use std::fs::File;
use std::io;
use std::path::Path;

use crate::support::error::{Error, ErrorKind, Result};

fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Makes a rename in the file's folder survive a power cut.
pub fn sync_folder_of(path: &Path) -> io::Result<()> {
    if cfg!(unix) {
        File::open(folder_of(path))?.sync_all()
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
        return fill(
            &mut File::options().write(true).open(path).map_err(named)?,
            path,
        );
    }
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let create = |name: &Path| {
        File::options()
            .read(true)
            .write(true)
            .create_new(true)
            .open(name)
    };
    let mut draft = tempfile::Builder::new()
        .prefix(".rcm-")
        .make_in(folder_of(&target), create)
        .map_err(named)?;
    if let Some(existing) = existing {
        draft
            .as_file()
            .set_permissions(existing.permissions())
            .map_err(named)?;
    }
    let draft_path = draft.path().to_owned();
    let outcome = fill(draft.as_file_mut(), &draft_path).map_err(|error| {
        if error.kind() == ErrorKind::Io {
            error.in_file(path.display())
        } else {
            error
        }
    })?;
    draft.as_file().sync_all().map_err(named)?;
    draft
        .persist(&target)
        .map_err(|failure| named(failure.error))?;
    sync_folder_of(&target).map_err(named)?;
    Ok(outcome)
}

/// Lets `fill` write files to a temporary folder, and moves them to `path` only when all are whole.
pub fn write_folder<T>(path: &Path, fill: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
    let named = |error: io::Error| Error::from(error).in_file(path.display());
    let beside = if path.is_dir() { path } else { folder_of(path) };
    let draft = tempfile::Builder::new()
        .prefix(".rcm-")
        .tempdir_in(beside)
        .map_err(named)?;
    // A folder inside it gets the usual permissions, which a temporary one lacks.
    let files = draft.path().join("files");
    std::fs::create_dir(&files).map_err(named)?;
    let outcome = fill(&files)?;
    if path.is_dir() {
        for file in std::fs::read_dir(&files).map_err(named)? {
            file.and_then(|file| std::fs::rename(file.path(), path.join(file.file_name())))
                .map_err(named)?;
        }
    } else {
        std::fs::rename(&files, path).map_err(named)?;
    }
    sync_folder_of(draft.path()).map_err(named)?;
    Ok(outcome)
}
