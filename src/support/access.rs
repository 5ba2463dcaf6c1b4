//! Who may read a file that stands in for another.

use std::fs::{File, Metadata};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

/// Gives `file` the mode and the group of `model`.
#[cfg(unix)]
pub fn take_mode(file: &File, model: &Metadata) -> io::Result<()> {
    const GROUP: u32 = 0o070;
    const OTHERS: u32 = 0o007;
    let mut mode = model.mode() & 0o777;
    let has_group =
        file.metadata()?.gid() == model.gid() || fchown(file, None, Some(model.gid())).is_ok();
    if !has_group {
        // The rights were meant for another group, so this one gets what everybody has.
        mode = (mode & !GROUP) | ((mode & OTHERS) << 3);
    }
    match file.set_permissions(PermissionsExt::from_mode(mode)) {
        // A file system without modes, such as that of a USB stick, refuses its own files' owner.
        Err(error) if lacks_modes(&error) => Ok(()),
        outcome => outcome,
    }
}

#[cfg(unix)]
fn lacks_modes(error: &io::Error) -> bool {
    use io::ErrorKind::{PermissionDenied, Unsupported};
    matches!(error.kind(), PermissionDenied | Unsupported)
}

#[cfg(not(unix))]
pub fn take_mode(file: &File, model: &Metadata) -> io::Result<()> {
    file.set_permissions(model.permissions())
}

/// Does [`take_mode`], and gives `file` to the owner of `model` where the user may, as root does.
pub fn take_mode_and_owner(file: &File, model: &Metadata) -> io::Result<()> {
    take_mode(file, model)?;
    #[cfg(unix)]
    let _ = fchown(file, Some(model.uid()), None);
    Ok(())
}

#[cfg(unix)]
pub fn is_readable_by_all(file: &Metadata) -> bool {
    file.mode() & 0o004 != 0
}

#[cfg(not(unix))]
pub fn is_readable_by_all(_file: &Metadata) -> bool {
    true
}
