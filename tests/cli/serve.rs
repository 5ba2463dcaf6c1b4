//! Who may open the pages of `rcm serve`.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use crate::support::*;

struct Server {
    process: Child,
    host: String,
    /// The path of the printed address.
    root: String,
}

impl Server {
    fn start(sandbox: &Sandbox, flags: &str) -> Self {
        let mut process = sandbox
            .command(&format!("serve --quiet --port 0 {flags}"))
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut line = String::new();
        BufReader::new(process.stdout.take().unwrap())
            .read_line(&mut line)
            .unwrap();
        let address = line.trim().strip_prefix("http://").unwrap();
        let (host, root) = address.split_at(address.find('/').unwrap());
        Self {
            process,
            host: host.to_owned(),
            root: root.to_owned(),
        }
    }

    /// The whole answer, with its status and headers.
    fn get(&self, path: &str) -> String {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        write!(stream, "GET {path} HTTP/1.0\r\nHost: localhost\r\n\r\n").unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        answer
    }

    fn warnings(mut self) -> String {
        self.process.kill().unwrap();
        std::io::read_to_string(self.process.stderr.take().unwrap()).unwrap()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn shop() -> Sandbox {
    let months = (0..12).map(|month| {
        let with_cake = if month < 6 { 20 } else { 120 };
        (
            month,
            vec![
                ("tea;cake", with_cake),
                ("tea", 200 - with_cake),
                ("milk", 100),
            ],
        )
    });
    Sandbox::after_run(baskets(months), "--items items")
}

/// Where the page's links and forms lead, without those within the page.
fn links(page: &str) -> Vec<String> {
    [" href=\"", " action=\""]
        .iter()
        .flat_map(|start| page.split(start).skip(1))
        .filter_map(|rest| rest.split(['"', '#']).next())
        .filter(|link| !link.is_empty() && !link.starts_with("data:"))
        .map(|link| link.replace("&amp;", "&"))
        .collect()
}

#[test]
fn every_link_works_with_the_token_and_none_without() {
    let sandbox = shop();
    let server = Server::start(&sandbox, "--token");
    let token = server.root.trim_matches('/');
    let mut seen = BTreeSet::new();
    let mut due = vec![server.root.clone()];
    while let Some(link) = due.pop() {
        let bare = format!("/{}", link.strip_prefix(&server.root).expect(&link));
        if !seen.insert(bare.clone()) {
            continue;
        }
        let page = server.get(&link);
        assert_contains(&page, &["HTTP/1.0 200", "referrer-policy: no-referrer"]);
        let refusal = server.get(&bare);
        assert!(refusal.starts_with("HTTP/1.0 403"), "{bare}");
        assert!(!refusal.contains(token));
        // The ways to sort and filter multiply, and all lead to the same kinds of page.
        if !link.contains('?') {
            due.extend(links(&page));
        }
    }
    for page in ["/style.css", "/finding/1", "/rules", "/store?format=csv"] {
        assert!(seen.contains(page), "{page} in {seen:?}");
    }

    assert_contains(&server.get(&format!("/{token}")), &["HTTP/1.0 200"]);
    let other = Server::start(&sandbox, "--token");
    for wrong in [
        other.root.clone(),
        format!("/{}/", &token[..token.len() - 1]),
        format!("/{token}0/"),
        "//".to_owned(),
    ] {
        assert!(server.get(&wrong).starts_with("HTTP/1.0 403"), "{wrong}");
    }
}

#[cfg(unix)]
#[test]
fn a_store_that_not_all_may_read_is_served_with_a_warning() {
    use std::fs::{Permissions, set_permissions};
    use std::os::unix::fs::{PermissionsExt, symlink};

    let sandbox = shop();
    // The user's own temporary folder may be private.
    let outer = tempfile::tempdir_in("/tmp").unwrap();
    let inner = outer.path().join("inner");
    let store = inner.join("rcm.db");
    std::fs::create_dir(&inner).unwrap();
    std::fs::copy(sandbox.path("rcm.db"), &store).unwrap();
    symlink(&store, sandbox.path("link.db")).unwrap();
    for (modes, is_private) in [
        ([0o755, 0o711, 0o644], false),
        ([0o755, 0o755, 0o640], true),
        ([0o755, 0o750, 0o644], true),
        ([0o700, 0o755, 0o644], true),
    ] {
        for (path, mode) in [outer.path(), &inner, &store].into_iter().zip(modes) {
            set_permissions(path, Permissions::from_mode(mode)).unwrap();
        }
        let server = Server::start(&sandbox, "--db link.db");
        assert_eq!(server.root, "/");
        assert_contains(&server.get("/"), &["HTTP/1.0 200"]);
        assert_eq!(
            server.warnings().contains("--token"),
            is_private,
            "{modes:?}"
        );
        assert_eq!(
            Server::start(&sandbox, "--db link.db --token").warnings(),
            ""
        );
    }
}
