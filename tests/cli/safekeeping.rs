//! Backups that can be trusted, full disks, modes and links, and values that are really gone.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::support::*;

/// No file may pass 16 KiB, which is half of what the index of a log takes.
const NO_ROOM: &str = "trap '' XFSZ; ulimit -f 32";

fn small_store() -> Sandbox {
    Sandbox::after_run(fixture_where(|line| line < "2024-04"), "--max-items 2")
}

fn mode(sandbox: &Sandbox, name: &str) -> u32 {
    sandbox.path(name).metadata().unwrap().permissions().mode() & 0o777
}

fn set_mode(sandbox: &Sandbox, name: &str, mode: u32) {
    fs::set_permissions(sandbox.path(name), PermissionsExt::from_mode(mode)).unwrap();
}

#[track_caller]
fn ok_under(sandbox: &Sandbox, limits: &str, line: &str) -> Output {
    let output = finish(&mut sandbox.limited(limits, line));
    assert_eq!(output.code, Some(0), "{line}: {}", output.stderr);
    output
}

/// Whether the store or a side file has the text, in any case.
fn has_bytes(sandbox: &Sandbox, text: &str) -> bool {
    let mut names = sandbox.files();
    names.retain(|name| name.starts_with("rcm.db"));
    names.iter().any(|name| {
        let bytes = sandbox.read(name).to_ascii_lowercase();
        memchr::memmem::find(&bytes, text.as_bytes()).is_some()
    })
}

#[test]
fn a_damaged_store_does_not_replace_its_backup() {
    let sandbox = small_store();
    sandbox.ok("backup copy.db");
    let (sound, backup) = (sandbox.read("rcm.db"), sandbox.read("copy.db"));
    let is_refused = || {
        for line in ["backup copy.db --yes", "backup new.db"] {
            sandbox.fails(line, 1, &["damaged", "was not written"]);
        }
        assert!(sandbox.read("copy.db") == backup);
        sandbox.write("rcm.db", &sound);
    };
    for damage in [
        "UPDATE batch SET data = substr(data, 1, 99)",
        "UPDATE period SET kept = 'sample'; UPDATE batch SET data = substr(data, 1, 99)",
        "DELETE FROM batch WHERE period_id = 2",
        "DELETE FROM item WHERE item_id = 3",
        "UPDATE rhistory SET rule_count = rule_count - 1 WHERE rule_id = 5",
    ] {
        let sql = format!("PRAGMA foreign_keys = OFF; {damage}");
        sandbox.connect().execute_batch(&sql).unwrap();
        is_refused();
    }
    let page = sandbox.number("SELECT rootpage FROM sqlite_master WHERE name = 'batch'") as usize;
    let size = sandbox.number("PRAGMA page_size") as usize;
    let mut zeroed = sound.clone();
    zeroed[(page - 1) * size..page * size].fill(0);
    sandbox.write("rcm.db", zeroed);
    is_refused();
}

#[test]
fn without_room_a_write_leaves_one_plain_file_and_a_kept_log_is_no_obstacle_to_reading() {
    let sandbox = small_store();
    let (files, bytes) = (sandbox.files(), sandbox.read("rcm.db"));
    let failed = finish(&mut sandbox.limited(NO_ROOM, "analyze"));
    assert_contains(&failed.stderr, &["the disk is full"]);
    assert!((sandbox.files(), sandbox.read("rcm.db")) == (files, bytes));

    sandbox.ok("analyze --keep-log");
    let count = "sql 'SELECT count(*) AS n FROM period' --format csv";
    assert_eq!(ok_under(&sandbox, NO_ROOM, count).stdout, "n\n3\n");
    ok_under(&sandbox, NO_ROOM, "check");
}

#[test]
fn forget_names_room_that_is_enough() {
    for sandbox in [small_store(), released_store("v1")] {
        let forget = "forget --period 2024-01 --yes";
        let failed = finish(&mut sandbox.limited("trap '' XFSZ; ulimit -f 80", forget));
        assert_contains(&failed.stderr, &["no period was dropped", "MB of free"]);
        let (_, figure) = failed.stderr.split_once("up to ").unwrap();
        let megabytes: u32 = figure.split_whitespace().next().unwrap().parse().unwrap();
        let blocks = megabytes * 1_000_000 / 512;
        ok_under(&sandbox, &format!("ulimit -f {blocks}"), forget);
    }
}

#[test]
fn files_keep_the_mode_of_what_they_replace_or_copy() {
    let sandbox = Sandbox::with(fixture_where(|line| line < "2024-03"));
    let run = |line: &str| drop(ok_under(&sandbox, "umask 022", line));
    for (line, name, before, after) in [
        ("run data.csv --max-items 2", "rcm.db", Some(0o600), 0o600),
        ("backup new.db", "new.db", None, 0o600),
        ("backup group.db", "group.db", Some(0o640), 0o640),
        ("backup open.db", "open.db", Some(0o644), 0o600),
        ("export periods -o p.csv", "p.csv", Some(0o660), 0o660),
        ("report -o r.html", "r.html", Some(0o600), 0o600),
    ] {
        if let Some(before) = before {
            sandbox.write(name, "");
            set_mode(&sandbox, name, before);
        }
        run(line);
        assert_eq!(mode(&sandbox, name), after, "{line}");
    }

    run("export --star star");
    let tables = fs::read_dir(sandbox.path("star")).unwrap();
    let names: Vec<String> = tables
        .map(|file| format!("star/{}", file.unwrap().file_name().display()))
        .collect();
    set_mode(&sandbox, &names[0], 0o600);
    fs::remove_file(sandbox.path(&names[1])).unwrap();
    symlink("../linked.csv", sandbox.path(&names[1])).unwrap();
    run("export --star star");
    assert_eq!(mode(&sandbox, &names[0]), 0o600);
    assert!(sandbox.path(&names[1]).is_symlink() && !sandbox.read("linked.csv").is_empty());
}

#[test]
fn a_link_stays_a_link_even_to_a_file_that_is_yet_to_be_made() {
    let sandbox = Sandbox::with(fixture_where(|line| line < "2024-03"));
    fs::create_dir(sandbox.path("far")).unwrap();
    for (line, name) in [
        ("run data.csv --max-items 2", "rcm.db"),
        ("backup copy.db --yes", "copy.db"),
        ("export periods -o p.csv", "p.csv"),
    ] {
        let target = format!("far/{name}");
        symlink(&target, sandbox.path(name)).unwrap();
        for _ in 0..2 {
            sandbox.ok(line);
            assert!(sandbox.path(name).is_symlink() && !sandbox.read(&target).is_empty());
        }
    }
}

/// Eight months of 200 rows. The agent `zebulon` is there for the first six, in which his share of
/// bad rows jumps. `paid` jumps in the fifth month for everybody.
fn with_agents() -> String {
    let mut text = "date,agent,bad,paid\n".to_owned();
    let mut rng = fastrand::Rng::with_seed(1);
    for at in 0..8 {
        for row in 0..200 {
            let agent =
                ["zebulon", "quirina", "xanthe"][if at < 6 { row % 3 } else { 1 + row % 2 }];
            let mut answer = |chance| if rng.f64() < chance { "yes" } else { "no" };
            let bad = answer(if agent == "zebulon" && at >= 3 {
                0.9
            } else {
                0.1
            });
            let paid = answer(if at >= 4 { 0.8 } else { 0.2 });
            text += &format!("{},{agent},{bad},{paid}\n", month(at));
        }
    }
    text
}

/// With the agent in findings, alerts, results and drift events.
fn store_with_agents() -> Sandbox {
    let sandbox = Sandbox::after_run(with_agents(), "--sync --new");
    sandbox.ok("drift rare --track agent,bad --window 300");
    sandbox.ok("preferences --class bad");
    for table in ["alert_term WHERE value", "drift_event WHERE summary"] {
        let sql = format!("SELECT count(*) FROM {table} LIKE '%zebulon%'");
        assert!(sandbox.number(&sql) > 0.0, "{table}");
    }
    sandbox
}

#[track_caller]
fn assert_only_the_agent_is_gone(sandbox: &Sandbox) {
    assert!(!has_bytes(sandbox, "zebulon"));
    sandbox.ok("check");
    assert!(sandbox.number("SELECT count(*) FROM alert_term WHERE attribute = 'paid'") > 0.0);
    let later = format!("{},quirina,no,yes\n", month(8)).repeat(5);
    sandbox.write("data.csv", with_agents() + &later);
    sandbox.ok("run data.csv --sync");
    assert!(!has_bytes(sandbox, "zebulon"));
    sandbox.ok("check");
}

#[test]
fn remine_leaves_no_byte_of_what_it_deletes() {
    for flag in ["--ignore agent", "--exclude agent=z*"] {
        let sandbox = store_with_agents();
        // The error of a full disk says to run it again.
        for _ in 0..2 {
            sandbox.ok(&format!("remine {flag} --yes"));
        }
        assert_only_the_agent_is_gone(&sandbox);
        assert_eq!(has_bytes(&sandbox, "xanthe"), flag.starts_with("--exclude"));
    }
}

#[test]
fn forget_leaves_no_byte_of_values_that_only_its_periods_had() {
    let sandbox = store_with_agents();
    sandbox.ok(&format!("forget --before {} --yes", month(6)));
    assert_only_the_agent_is_gone(&sandbox);
    assert!(has_bytes(&sandbox, "xanthe"));
}
