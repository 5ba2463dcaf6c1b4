//! Files that appear whole or not at all.
//!
//! A file that replaces another keeps that one's mode, and a link to it stays a link.

use std::fs::{self, File, Metadata};
use std::io;
use std::path::{Path, PathBuf};

use crate::support::access;
use crate::support::draft::Draft;
use crate::support::error::{Error, ErrorKind, Result};

/// Linux takes a longer chain of links for a loop.
const MOST_LINKS: usize = 40;

pub fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// The absolute path without links, also where the file that they lead to is yet to be made.
pub fn resolve(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        match fs::read_link(&path) {
            Ok(target) => path = folder_of(&path).join(target),
            Err(_) => break,
        }
    }
    let by_its_folder = || {
        Some(
            folder_of(&path)
                .canonicalize()
                .ok()?
                .join(path.file_name()?),
        )
    };
    path.canonicalize()
        .ok()
        .or_else(by_its_folder)
        .or_else(|| std::path::absolute(&path).ok())
        .unwrap_or(path)
}

/// Makes a rename in the folder survive a power cut.
fn sync_folder(folder: &Path) -> io::Result<()> {
    if cfg!(unix) {
        File::open(folder)?.sync_all()
    } else {
        Ok(())
    }
}

/// Moves a finished file to `target`, which is no link. `original` is the file that it is a copy of.
pub fn put_in_place(finished: &Path, target: &Path, original: Option<&Metadata>) -> io::Result<()> {
    let file = File::options().write(true).open(finished)?;
    match fs::metadata(target) {
        Ok(replaced) => {
            // A mode that lets everybody read is the default, and no decision to publish.
            let private = original.filter(|original| {
                access::is_readable_by_all(&replaced) && !access::is_readable_by_all(original)
            });
            match private {
                Some(original) => access::take_mode(&file, original)?,
                None => access::take_mode_and_owner(&file, &replaced)?,
            }
        }
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            if let Some(original) = original {
                access::take_mode(&file, original)?;
            }
        }
        Err(error) => return Err(error),
    }
    file.sync_all()?;
    drop(file);
    fs::rename(finished, target)?;
    sync_folder(folder_of(target))
}

/// Lets `fill` write a temporary file, which takes the place of `path` only if all went well.
pub fn write_whole<T>(path: &Path, fill: impl FnOnce(&mut File, &Path) -> Result<T>) -> Result<T> {
    // A device or a pipe cannot be replaced, and must not be.
    if path.metadata().is_ok_and(|file| !file.is_file()) {
        let device = File::options().write(true).open(path);
        return fill(&mut device.map_err(naming(path))?, path);
    }
    write_through_draft(path, None, fill)
}

/// The same for a copy of `original`, which is as private as that.
pub fn write_copy<T>(
    path: &Path,
    original: &Path,
    fill: impl FnOnce(&Path) -> Result<T>,
) -> Result<T> {
    let original = original.metadata().map_err(naming(original))?;
    write_through_draft(path, Some(&original), |_, draft| fill(draft))
}

fn write_through_draft<T>(
    path: &Path,
    original: Option<&Metadata>,
    fill: impl FnOnce(&mut File, &Path) -> Result<T>,
) -> Result<T> {
    let named = naming(path);
    let target = resolve(path);
    let draft = Draft::within(folder_of(&target)).map_err(named)?;
    let mut file = File::create_new(draft.path()).map_err(named)?;
    let outcome = fill(&mut file, &draft.path()).map_err(|error| {
        if error.kind() == ErrorKind::Io {
            error.in_file(path.display())
        } else {
            error
        }
    })?;
    drop(file);
    put_in_place(&draft.path(), &target, original).map_err(named)?;
    Ok(outcome)
}

/// Lets `fill` write files to a temporary folder, and moves them to `path` only when all are whole.
pub fn write_folder<T>(path: &Path, fill: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
    let named = naming(path);
    let target = resolve(path);
    let exists = target.is_dir();
    let beside = if exists { &target } else { folder_of(&target) };
    let draft = Draft::within(beside).map_err(named)?;
    let files = draft.path();
    fs::create_dir(&files).map_err(named)?;
    let outcome = fill(&files)?;
    if exists {
        for file in fs::read_dir(&files).map_err(named)? {
            let file = file.map_err(named)?;
            move_file(&file.path(), &path.join(file.file_name()))?;
        }
    } else {
        fs::rename(&files, &target).map_err(named)?;
        sync_folder(beside).map_err(named)?;
    }
    Ok(outcome)
}

fn move_file(finished: &Path, path: &Path) -> Result<()> {
    if !path.is_symlink() {
        return put_in_place(finished, path, None).map_err(naming(path));
    }
    // The link may lead to another disk, which a rename cannot reach.
    write_whole(path, |file, _| {
        io::copy(&mut File::open(finished)?, file)?;
        Ok(())
    })
}

fn naming(path: &Path) -> impl Fn(io::Error) -> Error + Copy {
    move |error| Error::from(error).in_file(path.display())
}
