use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use rusqlite::types::Value;

pub const FIXTURE: &str = include_str!("../../fixtures/repairs.csv");

/// An empty folder to run `rcm` in. The store is its `rcm.db`.
pub struct Sandbox(tempfile::TempDir);

#[derive(Debug)]
pub struct Output {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

/// Splits at spaces, except inside single quotes.
pub fn words(line: &str) -> Vec<String> {
    let parts = line.split('\'').enumerate();
    parts
        .flat_map(|(at, part)| {
            if at % 2 == 1 {
                vec![part]
            } else {
                part.split_whitespace().collect()
            }
        })
        .map(str::to_owned)
        .collect()
}

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With this text as `data.csv`.
    pub fn with(data: impl AsRef<[u8]>) -> Self {
        let sandbox = Self::new();
        sandbox.write("data.csv", data);
        sandbox
    }

    /// After `rcm run data.csv FLAGS`.
    #[track_caller]
    pub fn after_run(data: impl AsRef<[u8]>, flags: &str) -> Self {
        let sandbox = Self::with(data);
        sandbox.ok(&format!("run data.csv {flags}"));
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, data: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), data).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn files(&self) -> Vec<String> {
        let mut names: Vec<_> = std::fs::read_dir(self.path(""))
            .unwrap()
            .map(|file| file.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rcm"));
        command
            .args(words(line))
            .current_dir(self.path(""))
            .env_remove("RCM_DB")
            .env_remove("RCM_CONFIG")
            .stdin(Stdio::null());
        command
    }

    /// The command in a shell that has first run `limits`.
    pub fn limited(&self, limits: &str, line: &str) -> Command {
        let mut command = Command::new("sh");
        command
            .args([
                "-c",
                &format!("{limits}; exec \"$0\" \"$@\""),
                env!("CARGO_BIN_EXE_rcm"),
            ])
            .args(words(line));
        command
            .current_dir(self.path(""))
            .env_remove("RCM_DB")
            .env_remove("RCM_CONFIG")
            .stdin(Stdio::null());
        command
    }

    #[track_caller]
    pub fn run(&self, line: &str) -> Output {
        finish(&mut self.command(line))
    }

    #[track_caller]
    pub fn ok(&self, line: &str) -> Output {
        let output = self.run(line);
        assert_eq!(output.code, Some(0), "rcm {line}: {}", output.stderr);
        output
    }

    /// The command must fail with this code and these words, and leave the store as it was.
    #[track_caller]
    pub fn fails(&self, line: &str, code: i32, expected: &[&str]) {
        // The header counts each time that the log is turned on or off.
        let pages = || {
            Some(
                std::fs::read(self.path("rcm.db"))
                    .ok()?
                    .into_iter()
                    .skip(100)
                    .collect::<Vec<u8>>(),
            )
        };
        let state = || (self.files(), pages());
        let (before, output) = (state(), self.run(line));
        assert_eq!(output.code, Some(code), "rcm {line}: {}", output.stderr);
        assert_contains(&output.stderr, expected);
        assert!(
            state() == before,
            "rcm {line} left something behind: {:?}",
            self.files()
        );
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Vec<serde_json::Value> {
        serde_json::from_str(&self.ok(&format!("{line} --format json")).stdout).unwrap()
    }

    pub fn connect(&self) -> rusqlite::Connection {
        rusqlite::Connection::open(self.path("rcm.db")).unwrap()
    }

    /// Each row with its values joined by `|`, read by plain SQLite.
    #[track_caller]
    pub fn rows(&self, sql: &str) -> Vec<String> {
        let connection = self.connect();
        let mut statement = connection.prepare(sql).unwrap();
        let columns = statement.column_count();
        let text = |value: Value| match value {
            Value::Null => "NULL".to_owned(),
            Value::Integer(number) => number.to_string(),
            Value::Real(number) => format!("{}", (number * 1e6).round() / 1e6),
            Value::Text(text) => text,
            Value::Blob(bytes) => format!("{bytes:?}"),
        };
        let joined = |row: &rusqlite::Row| {
            Ok((0..columns)
                .map(|column| text(row.get(column).unwrap()))
                .collect::<Vec<_>>()
                .join("|"))
        };
        statement
            .query_map([], joined)
            .unwrap()
            .map(Result::unwrap)
            .collect()
    }

    #[track_caller]
    pub fn number(&self, sql: &str) -> f64 {
        self.connect().query_row(sql, [], |row| row.get(0)).unwrap()
    }

    /// Every mined count, by names, so that stores with other ids compare equal.
    pub fn histories(&self) -> Vec<String> {
        self.rows("SELECT period, lower(rule), rule_count, body_count, transactions FROM rule_history WHERE mined ORDER BY pstart, 2")
    }

    pub fn patterns(&self) -> Vec<String> {
        self.rows("SELECT rule, measure, pattern, statistic, p_value, q_value, derivative, clarity, pronouncedness, dynamic, homogeneity, mean FROM change_patterns ORDER BY 1, 2")
    }
}

#[track_caller]
pub fn finish(command: &mut Command) -> Output {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    let output = Output {
        code: output.status.code(),
        stdout: text(output.stdout),
        stderr: text(output.stderr),
    };
    assert!(!output.stderr.contains("panicked"), "{}", output.stderr);
    output
}

#[track_caller]
pub fn assert_contains(text: &str, expected: &[&str]) {
    let unwrapped = text.split_whitespace().collect::<Vec<_>>().join(" ");
    expected
        .iter()
        .for_each(|part| assert!(unwrapped.contains(part), "`{part}` is not in:\n{text}"));
}

/// The fixture's header and those of its rows that pass.
pub fn fixture_where(keep: impl Fn(&str) -> bool) -> String {
    FIXTURE
        .lines()
        .enumerate()
        .filter(|(at, line)| *at == 0 || keep(line))
        .map(|(_, line)| format!("{line}\n"))
        .collect()
}

/// The first of a month, counting from January 2020.
pub fn month(index: usize) -> String {
    format!("{}-{:02}-01", 2020 + index / 12, index % 12 + 1)
}

/// `date,items`, from how often each basket occurs in each month.
pub fn baskets<'a>(months: impl IntoIterator<Item = (usize, Vec<(&'a str, usize)>)>) -> String {
    let rows = months.into_iter().flat_map(|(index, kinds)| {
        kinds
            .into_iter()
            .map(move |(items, count)| format!("{},{items}\n", month(index)).repeat(count))
    });
    std::iter::once("date,items\n".to_owned())
        .chain(rows)
        .collect()
}

pub fn in_project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// With a store of a released format, such as `v1`.
pub fn released_store(name: &str) -> Sandbox {
    let (sandbox, mut bytes) = (Sandbox::new(), Vec::new());
    let file = std::fs::File::open(in_project(&format!("fixtures/stores/{name}.db.gz"))).unwrap();
    flate2::read::GzDecoder::new(file)
        .read_to_end(&mut bytes)
        .unwrap();
    sandbox.write("rcm.db", bytes);
    sandbox
}

/// So many cases, the same in every run. `PROPTEST_CASES` asks for more.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let asked = std::env::var("PROPTEST_CASES").ok();
    proptest::test_runner::Config {
        cases: asked.and_then(|text| text.parse().ok()).unwrap_or(cases),
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}
