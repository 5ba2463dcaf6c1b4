//! Kills, full disks and other processes.
#![cfg(unix)]

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;
use std::time::Instant;

use crate::support::*;

const STATE: &str = "SELECT (SELECT count(*) FROM period), (SELECT total(rule_count) FROM rhistory), (SELECT total(statistic) FROM change_patterns),
    (SELECT group_concat(summary) FROM findings), (SELECT group_concat(job || outdated) FROM latest_runs)";
const WRITERS: [&str; 4] = [
    "ingest late.csv",
    "analyze --last 9",
    "remine --min-support 1% --yes",
    "forget --before 2024-06 --yes",
];

/// A store of 2024, with 2025 in `late.csv`.
fn half_full() -> Sandbox {
    let sandbox = Sandbox::after_run(fixture_where(|line| line < "2025"), "--min-support 2%");
    sandbox.write("late.csv", fixture_where(|line| line >= "2025"));
    sandbox
}

/// Each writing command is interrupted in several ways, and must leave the state before or the state after.
fn interrupt_each(
    turns: u32,
    interrupt: impl Fn(&Sandbox, &str, f64, std::time::Duration) -> bool,
) {
    let sandbox = half_full();
    let (original, before) = (sandbox.read("rcm.db"), sandbox.rows(STATE));
    for command in WRITERS {
        sandbox.write("rcm.db", &original);
        let clock = Instant::now();
        sandbox.ok(command);
        let (took, after) = (clock.elapsed(), sandbox.rows(STATE));
        let mut interrupted = 0;
        for turn in 0..turns {
            sandbox.write("rcm.db", &original);
            interrupted += u32::from(interrupt(
                &sandbox,
                command,
                f64::from(turn) / f64::from(turns),
                took,
            ));
            assert!(
                [&before, &after].contains(&&sandbox.rows(STATE)),
                "{command}, turn {turn}"
            );
            sandbox.ok(command);
            assert_eq!(
                (sandbox.rows("PRAGMA integrity_check"), sandbox.rows(STATE)),
                (vec!["ok".to_owned()], after.clone())
            );
        }
        assert!(interrupted > 0 && before != after, "{command}");
    }
}

#[test]
fn a_kill_leaves_the_state_before_or_after() {
    interrupt_each(8, |sandbox, command, progress, took| {
        let mut child = sandbox
            .command(command)
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        std::thread::sleep(took.mul_f64(progress));
        child.kill().unwrap();
        !child.wait().unwrap().success()
    });
}

/// No file may grow past this many blocks of 512 bytes, as if the disk were full.
fn with_space(blocks: u32) -> String {
    format!("trap '' XFSZ; ulimit -f {blocks}")
}

#[test]
fn a_full_disk_leaves_the_state_before_or_after() {
    interrupt_each(5, |sandbox, command, progress, _| {
        let output =
            finish(&mut sandbox.limited(&with_space(100 + (progress * 2000.0) as u32), command));
        assert!(
            output.code == Some(0) || output.code == Some(1) && output.stderr.contains("disk"),
            "{output:?}"
        );
        output.code == Some(1)
    });
}

#[test]
fn a_full_disk_leaves_no_half_written_file() {
    let sandbox = half_full();
    sandbox.write("out.csv", "the last export");
    let files = sandbox.files();
    for command in [
        "export rule_history -o out.csv",
        "backup copy.db",
        "ingest late.csv --db new.db",
    ] {
        assert_eq!(
            finish(&mut sandbox.limited(&with_space(200), command)).code,
            Some(1),
            "{command}"
        );
        assert_eq!(
            (sandbox.files(), sandbox.read("out.csv")),
            (files.clone(), b"the last export".to_vec())
        );
    }
}

#[test]
fn two_writers_take_turns_and_a_third_says_who_holds_the_store() {
    let sandbox = Sandbox::new();
    for year in ["2024", "2025"] {
        sandbox.write(year, fixture_where(|line| line.starts_with(year)));
    }
    let children = ["2024", "2025", "2024"].map(|file| {
        sandbox
            .command(&format!("ingest {file} --quiet"))
            .spawn()
            .unwrap()
    });
    children
        .into_iter()
        .for_each(|mut child| assert!(child.wait().unwrap().success()));
    assert_eq!(
        sandbox.histories(),
        Sandbox::after_run(FIXTURE, "").histories()
    );

    let mut holder = std::fs::File::create(sandbox.path("rcm.db-lock")).unwrap();
    holder.lock().unwrap();
    write!(holder, "rcm analyze (process 7)").unwrap();
    sandbox.fails(
        "analyze --wait 0",
        1,
        &["held by rcm analyze (process 7)", "--wait"],
    );
    let mut waiter = sandbox
        .command("analyze")
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut notices = BufReader::new(waiter.stderr.take().unwrap()).lines();
    assert_contains(
        &notices.next().unwrap().unwrap(),
        &["Waiting up to 30 s for rcm analyze"],
    );
    drop(holder);
    assert!(waiter.wait().unwrap().success());

    let other = sandbox.connect();
    other.execute_batch("BEGIN IMMEDIATE").unwrap();
    // Reading the file here, as `fails` does, would release this process's lock on it.
    let refused = sandbox.run("analyze --wait 0");
    assert_eq!(refused.code, Some(1));
    assert_contains(&refused.stderr, &["another program holds a write lock"]);
}

#[test]
fn readers_see_one_state_during_a_write() {
    let sandbox = half_full();
    sandbox.ok("analyze --keep-log");
    let reader = sandbox.connect();
    let periods = || {
        reader
            .query_row("SELECT count(*) FROM period", [], |row| {
                row.get::<_, u32>(0)
            })
            .unwrap()
    };
    reader.execute_batch("BEGIN").unwrap();
    assert_eq!(periods(), 12);
    let mut writer = sandbox
        .command("run late.csv --quiet --keep-log")
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    let agree = "SELECT (SELECT sum(rules) FROM period) = (SELECT count(*) FROM rhistory)
        AND (SELECT count(*) FROM findings) = (SELECT summary ->> \"findings\" FROM latest_runs WHERE job = \"explain\") AS agree";
    while writer.try_wait().unwrap().is_none() {
        assert_eq!(sandbox.json(&format!("sql '{agree}'"))[0]["agree"], 1);
        sandbox.ok("backup copy.db --yes");
    }
    assert!(writer.wait().unwrap().success());
    sandbox.ok("check --db copy.db");
    assert_eq!(periods(), 12);
    reader.execute_batch("COMMIT").unwrap();
    assert_eq!(periods(), 24);
}

const READERS: [&str; 6] = [
    "status",
    "findings",
    "top",
    "show 1",
    "sql periods",
    "check",
];

#[test]
fn readers_need_no_right_to_write_and_create_nothing() {
    READERS
        .iter()
        .chain(&["analyze"])
        .for_each(|command| Sandbox::new().fails(command, 1, &["rcm.db: there is no store here"]));
    let sandbox = half_full();
    let (files, bytes) = (sandbox.files(), sandbox.read("rcm.db"));
    std::fs::set_permissions(sandbox.path("rcm.db"), PermissionsExt::from_mode(0o444)).unwrap();
    READERS.iter().for_each(|command| drop(sandbox.ok(command)));
    assert!((sandbox.files(), sandbox.read("rcm.db")) == (files, bytes));
}

#[test]
fn newer_foreign_and_damaged_files_are_refused_by_name() {
    let sandbox = half_full();
    let original = sandbox.read("rcm.db");
    let refused = |cause: &str| {
        ["status", "ingest late.csv", "analyze", "check"]
            .iter()
            .for_each(|command| sandbox.fails(command, 1, &["rcm.db", cause]))
    };
    sandbox
        .connect()
        .execute_batch("INSERT INTO refinery_schema_history VALUES (99, 'later', 'soon', 'x')")
        .unwrap();
    refused("newer release");
    sandbox.write("rcm.db", &original[..original.len() / 2]);
    refused("damaged");
    std::fs::remove_file(sandbox.path("rcm.db")).unwrap();
    sandbox
        .connect()
        .execute_batch("CREATE TABLE period (a)")
        .unwrap();
    refused("another program's SQLite database");
}

#[test]
fn an_explosion_of_rules_meets_the_cap_in_bounded_memory() {
    let basket = (1..=50).map(|item| format!("{item} ")).collect::<String>();
    let sandbox = Sandbox::with(format!("{basket}\n{basket}\n"));
    let output = finish(&mut sandbox.limited(
        "ulimit -v 2000000; ulimit -t 30",
        "ingest data.csv --period 2024 --min-count 1 --max-items 0 --threads 2",
    ));
    assert_contains(
        &output.stderr,
        &["2024 has more than 1,000,000 rules", "lower --max-items"],
    );
}

#[test]
fn a_writer_waits_for_a_read_that_began_at_rest_and_names_the_way_out() {
    let sandbox = half_full();
    let reader = sandbox.connect();
    reader
        .execute_batch("BEGIN; SELECT count(*) FROM period")
        .unwrap();
    let refused = sandbox.run("ingest late.csv --wait 0");
    assert_eq!(refused.code, Some(1));
    assert_contains(&refused.stderr, &["in the middle of a read", "--keep-log"]);
    reader.execute_batch("COMMIT").unwrap();
    sandbox.ok("ingest late.csv --wait 0");
    assert_eq!(sandbox.files(), ["data.csv", "late.csv", "rcm.db"]);
}

#[test]
fn files_of_the_users_are_never_removed() {
    let sandbox = Sandbox::with(fixture_where(|line| line < "2024-03"));
    let own = ["rcm.db-new", "rcm.db-lock", ".rcm-notes"];
    for name in own {
        sandbox.write(name, "my notes");
    }
    for name in ["rcm.db-wal", "rcm.db-shm", "rcm.db-journal"] {
        sandbox.write(name, "my notes");
        sandbox.fails("ingest data.csv", 1, &[name, "rename it"]);
        std::fs::remove_file(sandbox.path(name)).unwrap();
    }
    sandbox.ok("run data.csv");
    sandbox.ok("backup copy.db");
    for name in own {
        assert_eq!(sandbox.read(name), b"my notes");
    }
}

#[test]
fn what_a_killed_first_ingest_left_is_cleared_by_the_next() {
    let sandbox = Sandbox::with(FIXTURE);
    let mut child = sandbox
        .command("ingest data.csv --min-support 0.5%")
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let has_content = |name: &String| sandbox.path(name).join("content").exists();
    while !sandbox.files().iter().any(has_content) {
        assert!(child.try_wait().unwrap().is_none());
    }
    child.kill().unwrap();
    child.wait().unwrap();
    sandbox.ok("ingest data.csv");
    assert_eq!(sandbox.files(), ["data.csv", "rcm.db"]);
}
