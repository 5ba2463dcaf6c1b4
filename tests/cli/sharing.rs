//! An owner who writes and a colleague who reads, as two system users. Only root can be both, so
//! for anybody else these tests say that they were skipped.
#![cfg(unix)]

use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};

use crate::support::*;

const OWNER: u32 = 61_001;
const COLLEAGUE: u32 = 61_002;
/// Only for the owner, for the team, and for the team with each one's files protected.
const FOLDER_MODES: [u32; 3] = [0o755, 0o777, 0o1777];
const STATE: &str = "SELECT (SELECT count(*) FROM period) + (SELECT sum(rule_count) FROM rhistory) \
    + (SELECT count(*) FROM finding WHERE rank OR acknowledged NOT NULL) + (SELECT max(run_id) FROM run) \
    + (SELECT count(acknowledged) FROM finding) AS state";

struct Team(Sandbox);

impl Team {
    /// The store is to be `team/rcm.db`.
    fn new(folder_mode: u32) -> Option<Self> {
        let sandbox = Sandbox::new();
        if sandbox.path("").metadata().unwrap().uid() != 0 {
            eprintln!("skipped: only root can act as two users");
            return None;
        }
        // The build folder may be closed to other users.
        std::fs::copy(env!("CARGO_BIN_EXE_rcm"), sandbox.path("rcm")).unwrap();
        sandbox.write("early.csv", fixture_where(|line| line < "2024-10"));
        sandbox.write(
            "export.csv",
            fixture_where(|line| ("2024-08-15".."2025-06").contains(&line)),
        );
        for (folder, mode) in [("", 0o755), ("team", folder_mode), ("copies", 0o777)] {
            std::fs::create_dir_all(sandbox.path(folder)).unwrap();
            std::fs::set_permissions(sandbox.path(folder), PermissionsExt::from_mode(mode))
                .unwrap();
        }
        chown(sandbox.path("team"), Some(OWNER), Some(OWNER)).unwrap();
        Some(Self(sandbox))
    }

    /// Through a shell, since a program that was just copied may still be open in a forked test.
    fn command(&self, user: u32, line: &str) -> Command {
        let mut command = Command::new("sh");
        command
            .args(["-c", &format!("umask 022; {line}")])
            .current_dir(self.0.path(""))
            .env("RCM_DB", "team/rcm.db");
        command
            .env_remove("RCM_CONFIG")
            .env("HOME", self.0.path(""))
            .uid(user)
            .gid(user)
            .stdin(Stdio::null());
        command
    }

    #[track_caller]
    fn ok(&self, user: u32, line: &str) -> String {
        let output = finish(&mut self.command(user, line));
        assert_eq!(output.code, Some(0), "{line}: {}", output.stderr);
        output.stdout.lines().last().unwrap_or_default().to_owned()
    }

    fn state_by_rcm(&self, user: u32, store: &str) -> String {
        self.ok(
            user,
            &format!("./rcm --db {store} sql '{STATE}' --format csv"),
        )
    }

    /// Where sqlite3 is not installed, rcm stands in for it.
    fn state_by_sqlite(&self, user: u32, store: &str) -> String {
        if Command::new("sqlite3").arg("-version").output().is_err() {
            return self.state_by_rcm(user, store);
        }
        // In the moment in which the log is set up, SQLite refuses a reader and does not wait.
        let read = format!("sqlite3 -cmd '.timeout 30000' {store} '{STATE}'");
        self.ok(user, &format!("{read} || {{ sleep 1; {read}; }}"))
    }

    fn files_of(&self, user: u32) -> usize {
        let files = std::fs::read_dir(self.0.path("team")).unwrap();
        files
            .filter(|file| file.as_ref().unwrap().metadata().unwrap().uid() == user)
            .count()
    }

    fn with_released_store(self) -> Self {
        self.0
            .write("team/rcm.db", released_store("v1").read("rcm.db"));
        chown(self.0.path("team/rcm.db"), Some(OWNER), Some(OWNER)).unwrap();
        self
    }

    /// Reads and backs up in each way while the owner runs the command, and afterwards.
    fn read_during(&self, write: &str, also_by_sqlite: bool) {
        let store = "team/rcm.db";
        let before = self.state_by_rcm(COLLEAGUE, store);
        let mut writer = self
            .command(OWNER, &format!("./rcm --quiet {write}"))
            .stdout(Stdio::null())
            .spawn()
            .unwrap();
        let mut seen = Vec::new();
        loop {
            let is_over = writer.try_wait().unwrap().is_some();
            seen.push(self.state_by_rcm(COLLEAGUE, store));
            if also_by_sqlite {
                seen.push(self.state_by_sqlite(COLLEAGUE, store));
            }
            self.ok(COLLEAGUE, "./rcm backup copies/copy.db --yes");
            seen.push(self.state_by_sqlite(COLLEAGUE, "copies/copy.db"));
            if is_over {
                break;
            }
        }
        assert!(writer.wait().unwrap().success(), "{write}");
        let after = self.state_by_sqlite(OWNER, store);
        assert_ne!(before, after, "{write}");
        assert!(
            seen.iter().all(|state| [&before, &after].contains(&state)),
            "{write}: {seen:?}"
        );
        assert_eq!(self.files_of(COLLEAGUE), 0, "{write}");
    }
}

#[test]
fn a_colleague_reads_one_state_during_each_write_and_the_owner_goes_on() {
    for mode in FOLDER_MODES {
        let Some(team) = Team::new(mode) else { return };
        team.ok(OWNER, "./rcm run early.csv --max-items 3");
        for write in [
            "ingest export.csv --sync",
            "analyze",
            "acknowledge --all",
            "ingest early.csv --append --allow-repeats",
            "ingest early.csv --replace",
            "analyze --last 9",
            "remine --min-support 3% --yes",
            "forget --period 2024-02 --yes",
        ] {
            team.read_during(write, true);
        }
        team.ok(COLLEAGUE, "./rcm check --db copies/copy.db");
        team.ok(OWNER, "./rcm backup team/copy.db");
        assert_eq!(
            team.state_by_sqlite(COLLEAGUE, "team/copy.db"),
            team.state_by_sqlite(COLLEAGUE, "team/rcm.db")
        );
        assert_eq!((team.files_of(OWNER), team.files_of(COLLEAGUE)), (2, 0));
    }
}

#[test]
fn so_with_a_store_of_format_1_which_sqlite_can_then_open_too() {
    for mode in FOLDER_MODES {
        let Some(team) = Team::new(mode).map(Team::with_released_store) else {
            return;
        };
        team.read_during("analyze --from 2024-01", false);
        team.state_by_sqlite(COLLEAGUE, "team/rcm.db");
    }
}

#[test]
fn side_files_that_another_user_left_do_not_lock_the_owner_out() {
    let Some(team) = Team::new(0o777).map(Team::with_released_store) else {
        return;
    };
    team.ok(
        COLLEAGUE,
        "touch team/rcm.db-wal team/rcm.db-shm team/rcm.db-lock",
    );
    team.ok(OWNER, "./rcm analyze --from 2024-01");
    assert_eq!(team.files_of(COLLEAGUE), 0);
}
