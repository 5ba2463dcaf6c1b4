//! The one error type: where it happened, why, and what to do next.

use std::{fmt, io};

/// The result of anything in rcm that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The options are wrong, or contradict the store.
    Usage,
    /// An input file cannot be read as it is.
    Input,
    /// The store is missing, foreign, damaged, or cannot do what was asked.
    Store,
    /// Another writer holds the store.
    Busy,
    /// The operating system refused a read or a write.
    Io,
    /// Whoever read the output has stopped reading.
    ClosedPipe,
    /// The caller stopped the call.
    Cancelled,
}

/// A failure, with its place, its cause and a remedy.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    file: Option<String>,
    line: Option<u64>,
    cause: String,
    remedy: Option<String>,
    may_lack_room: bool,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, cause: impl fmt::Display) -> Self {
        let cause = cause.to_string();
        Self(Box::new(Details {
            kind,
            file: None,
            line: None,
            cause,
            remedy: None,
            may_lack_room: false,
        }))
    }

    pub(crate) fn usage(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Usage, cause)
    }

    pub(crate) fn input(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Input, cause)
    }

    pub(crate) fn store(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Store, cause)
    }

    pub(crate) fn cancelled() -> Self {
        Self::new(ErrorKind::Cancelled, "the work was stopped")
    }

    /// A failure that a full disk, a quota or a limit on a file's size would explain.
    pub(crate) fn no_room(cause: impl fmt::Display) -> Self {
        let mut error = Self::new(ErrorKind::Io, cause);
        error.0.may_lack_room = true;
        error.fix("free some space and run the same command again")
    }

    pub(crate) fn may_lack_room(&self) -> bool {
        self.0.may_lack_room
    }

    /// Names the file, unless a caller nearer to the cause already has.
    pub(crate) fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.0.file.get_or_insert_with(|| file.to_string());
        self
    }

    pub(crate) fn at_line(mut self, line: u64) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    pub(crate) fn fix(mut self, remedy: impl fmt::Display) -> Self {
        self.0.remedy = Some(remedy.to_string());
        self
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What to do about it, where rcm knows.
    pub fn remedy(&self) -> Option<&str> {
        self.0.remedy.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.0.file, self.0.line) {
            (Some(file), Some(line)) => write!(out, "{file}, line {line}: ")?,
            (Some(file), None) => write!(out, "{file}: ")?,
            (None, Some(line)) => write!(out, "line {line}: ")?,
            (None, None) => {}
        }
        out.write_str(&self.0.cause)
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        // Our own readers report through `io::Read`; unwrapping keeps their remedy.
        let error = match error.downcast::<Self>() {
            Ok(ours) => return ours,
            Err(error) => error,
        };
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::new(ErrorKind::ClosedPipe, error),
            io::ErrorKind::NotFound => {
                Self::new(ErrorKind::Io, "no such file or folder").fix("check the path")
            }
            io::ErrorKind::PermissionDenied => Self::new(ErrorKind::Io, error)
                .fix("check the permissions of the file and of its folder"),
            io::ErrorKind::StorageFull
            | io::ErrorKind::FileTooLarge
            | io::ErrorKind::QuotaExceeded => Self::no_room(error),
            _ => Self::new(ErrorKind::Io, error),
        }
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(error)
    }
}
