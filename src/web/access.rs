//! Who gets to see the store: a port on 127.0.0.1 is open to every user of the machine.

use std::path::Path;

use axum::body::{Body, to_bytes};
use axum::http::{StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};

use crate::support::error::{Error, ErrorKind, Result};

/// The attributes by which a page refers to another.
const LINK_ATTRIBUTES: [&str; 2] = ["href", "action"];

/// A secret with which every path begins. It is no cookie, because a browser sends a cookie to all
/// ports of the host, and so to other users' servers.
pub struct Token(String);

impl Token {
    pub fn new() -> Result<Self> {
        let mut random = [0; 16];
        getrandom::fill(&mut random).map_err(|error| {
            let cause = format!("the system gives no random numbers for a token: {error}");
            Error::new(ErrorKind::Io, cause)
        })?;
        Ok(Self(format!("{:032x}", u128::from_le_bytes(random))))
    }

    /// The path of the first page.
    pub fn root(&self) -> String {
        format!("/{}/", self.0)
    }

    /// The address without the token. None where it does not begin with it.
    pub fn admit(&self, uri: &Uri) -> Option<Uri> {
        let path = uri.path().strip_prefix('/')?;
        let (given, page) = path.split_once('/').unwrap_or((path, ""));
        // Hashes are compared in constant time, which tells nothing of how near a guess was.
        if blake3::hash(given.as_bytes()) != blake3::hash(self.0.as_bytes()) {
            return None;
        }
        let query = uri.query().unwrap_or_default();
        format!("/{page}?{query}").parse().ok()
    }

    /// Puts the token into a page's links. Users' text never matches, as its quotes are escaped.
    pub async fn add_to_links(&self, response: Response) -> Response {
        let kind = response.headers().get(header::CONTENT_TYPE);
        if !kind.is_some_and(|kind| kind.as_bytes().starts_with(b"text/html")) {
            return response;
        }
        let (head, body) = response.into_parts();
        let Ok(bytes) = to_bytes(body, usize::MAX).await else {
            return StatusCode::INTERNAL_SERVER_ERROR.into_response();
        };
        let mut page = String::from_utf8_lossy(&bytes).into_owned();
        for attribute in LINK_ATTRIBUTES {
            let start = format!(" {attribute}=\"");
            page = page.replace(&format!("{start}/"), &format!("{start}{}", self.root()));
        }
        Response::from_parts(head, Body::from(page))
    }
}

/// Whether every user may read the file, and pass through each folder above it.
#[cfg(unix)]
pub fn is_readable_by_all(file: &Path) -> Result<bool> {
    use std::os::unix::fs::MetadataExt;

    /// The bits for the group and for all others.
    const READ: u32 = 0o044;
    const PASS: u32 = 0o011;
    for path in file.canonicalize()?.ancestors() {
        let entry = path.metadata()?;
        let needed = if entry.is_dir() { PASS } else { READ };
        if entry.mode() & needed != needed {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Without modes to go by, a file counts as private.
#[cfg(not(unix))]
pub fn is_readable_by_all(_file: &Path) -> Result<bool> {
    Ok(false)
}
