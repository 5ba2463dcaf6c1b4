//! The public library, called as a Rust program would.

use std::sync::{Arc, Mutex};

use rayon::prelude::*;
use rcm::{Cancel, ErrorKind, Options, Query, RunOptions, Store, Value};

use crate::support::*;

fn rows_of(csv: &str) -> rcm::Rows {
    let mut lines = csv.lines().map(|line| line.split(','));
    let mut rows = rcm::Rows::new("answers", lines.next().unwrap());
    lines.for_each(|cells| rows.push(cells).unwrap());
    rows
}

fn store_in(sandbox: &Sandbox) -> Store {
    Store::at(sandbox.path("rcm.db"))
}

fn first_year() -> rcm::Rows {
    rows_of(&fixture_where(|line| line.starts_with("2024")))
}

/// Every row of every table.
fn contents(sandbox: &Sandbox) -> Vec<Vec<String>> {
    let tables = sandbox.rows("SELECT name FROM sqlite_master WHERE type = 'table'");
    let rows = |table: &String| sandbox.rows(&format!("SELECT * FROM {table}"));
    tables.iter().map(rows).collect()
}

/// Stops the call as soon as a stage of this name begins.
struct StopAt(&'static str, Cancel);

impl rcm::Listener for StopAt {
    fn begin(&self, stage: &str, _: u64) {
        if stage == self.0 {
            self.1.cancel();
        }
    }
}

fn stopped_at(stage: &'static str, sandbox: &Sandbox) -> ErrorKind {
    let cancel = Cancel::default();
    let store = store_in(sandbox)
        .cancel_with(&cancel)
        .listener(Arc::new(StopAt(stage, cancel)));
    store
        .run(rows_of(FIXTURE), &RunOptions::default())
        .unwrap_err()
        .kind()
}

const STAGES: [&str; 4] = [
    "Reading rows",
    "Storing periods",
    "Testing rules",
    "Selecting findings",
];

#[test]
fn a_program_written_against_the_first_release_goes_on_working() {
    fn has_the_released_traits<T>(_: &T)
    where
        T: Clone
            + std::fmt::Debug
            + Send
            + Sync
            + std::panic::UnwindSafe
            + std::panic::RefUnwindSafe,
    {
    }
    let sandbox = Sandbox::with(FIXTURE);
    let store = store_in(&sandbox);
    let options = rcm::IngestOptions::default()
        .time("date")
        .every("quarter")
        .unwrap();
    let options = options
        .min_support("5%")
        .unwrap()
        .min_confidence("0.2")
        .unwrap()
        .max_items(3);
    store.ingest(&[sandbox.path("data.csv")], &options).unwrap();
    store.analyze().unwrap();
    let findings: Vec<rcm::Finding> = store.findings().unwrap();
    has_the_released_traits(&store);
    has_the_released_traits(&options);
    has_the_released_traits(&findings[0]);
    let is_planted =
        |finding: &rcm::Finding| finding.rule == "product=tv, region=north => satisfaction=low";
    assert!(
        findings
            .iter()
            .any(|finding| is_planted(finding) && finding.shape == "trend" && finding.is_new)
    );
    assert_eq!(
        options.every("fortnight").unwrap_err().kind(),
        ErrorKind::Usage
    );
}

#[test]
fn rows_from_memory_give_the_store_and_the_page_of_their_file() {
    let from_file = Sandbox::with(FIXTURE);
    let page = from_file.ok("run data.csv").stdout;
    let from_memory = Sandbox::new();
    let findings = store_in(&from_memory)
        .run(rows_of(FIXTURE), &RunOptions::default())
        .unwrap();
    assert_eq!(from_memory.histories(), from_file.histories());
    let words = |text: &str| {
        text.split_whitespace()
            .map(str::to_owned)
            .collect::<Vec<_>>()
    };
    assert_eq!(words(&findings.to_string()), words(&page));

    let mut rows = rcm::Rows::new("answers", ["date", "late"]);
    let error = rows.push(["2024-01-01", "yes", "no"]).unwrap_err();
    assert_eq!(
        error.to_string(),
        "answers: a row has 3 cells for 2 columns"
    );
}

#[test]
fn a_period_is_replaced_and_its_history_read() {
    let sandbox = Sandbox::new();
    let store = store_in(&sandbox);
    let answers = |late: usize| {
        let row = |number| format!("2024-01-15,{}\n", if number < late { "yes" } else { "no" });
        rows_of(&format!(
            "date,late\n{}",
            (0..100).map(row).collect::<String>()
        ))
    };
    let mut options = rcm::IngestOptions::default()
        .with("layout", "table")
        .unwrap();
    store.ingest_from(answers(30), &options).unwrap();
    assert_eq!(
        store.ingest_from(answers(45), &options).unwrap_err().kind(),
        ErrorKind::Input
    );
    options.replace = true;
    assert_eq!(
        store.preview(answers(45), &options).unwrap().rows()[0].action,
        "replace"
    );
    store.ingest_from(answers(45), &options).unwrap();

    let history = store
        .show("late=yes", &rcm::ShowOptions::default())
        .unwrap()
        .rows();
    assert_eq!(
        (
            history[0].period.as_str(),
            history[0].rule_count,
            history[0].conf
        ),
        ("2024-01", Some(45), Some(0.45))
    );
    let query = Query::new("SELECT transactions + :more FROM PERIOD").bind("more", 1);
    assert_eq!(
        store.sql(&query).unwrap().table().rows,
        [[Value::Integer(101)]]
    );
}

#[test]
fn notices_reach_the_listener_and_outdated_results_say_so() {
    let sandbox = Sandbox::new();
    let heard = Arc::new(Mutex::new(String::new()));
    let notices = Arc::clone(&heard);
    let store = store_in(&sandbox).listener(Arc::new(move |text: &str| {
        notices.lock().unwrap().push_str(text)
    }));
    assert!(
        !store
            .run(first_year(), &RunOptions::default())
            .unwrap()
            .is_outdated()
    );
    assert_contains(&heard.lock().unwrap(), &["Stored 12 periods"]);

    store
        .ingest_from(rows_of(FIXTURE), &rcm::IngestOptions::default())
        .unwrap();
    assert!(
        store
            .findings_with(&rcm::FindingOptions::default())
            .unwrap()
            .is_outdated()
    );
    store.findings().unwrap();
    assert_contains(&heard.lock().unwrap(), &["outdated"]);
}

#[test]
fn a_run_that_is_stopped_at_any_stage_leaves_the_store_as_it_was() {
    let sandbox = Sandbox::new();
    for stage in STAGES {
        assert_eq!(stopped_at(stage, &sandbox), ErrorKind::Cancelled, "{stage}");
        assert_eq!(sandbox.files(), [""; 0], "{stage}");
    }
    store_in(&sandbox)
        .run(first_year(), &RunOptions::default())
        .unwrap();
    let before = contents(&sandbox);
    for stage in STAGES {
        assert_eq!(stopped_at(stage, &sandbox), ErrorKind::Cancelled, "{stage}");
        assert_eq!(sandbox.files(), ["rcm.db"], "{stage}");
        assert!(contents(&sandbox) == before, "{stage}");
    }
    sandbox.ok("check");
    assert_eq!(stopped_at_no_stage(&sandbox), 24.0);
}

/// The periods after a run that could have been stopped, and was not.
fn stopped_at_no_stage(sandbox: &Sandbox) -> f64 {
    let store = store_in(sandbox).cancel_with(&Cancel::default());
    store.run(rows_of(FIXTURE), &RunOptions::default()).unwrap();
    assert_eq!(sandbox.files(), ["rcm.db"]);
    sandbox.number("SELECT count(*) FROM PERIOD")
}

#[test]
fn stores_can_be_filled_side_by_side_from_a_pool_that_has_no_thread_to_spare() {
    let fill = |threads: usize| {
        let sandbox = Sandbox::new();
        let store = store_in(&sandbox).threads(threads);
        store
            .run(first_year(), &RunOptions::default())
            .unwrap()
            .rows()
    };
    // Whatever the number of cores, these are enough to occupy all of the global pool.
    let stores = rayon::current_num_threads().max(2);
    let findings: Vec<_> = (0..stores)
        .into_par_iter()
        .map(|store| fill(1 + store % 2))
        .collect();
    assert!(!findings[0].is_empty() && findings.iter().all(|own| *own == findings[0]));
}

#[test]
fn options_are_set_by_name_and_checked_before_anything_is_stored() {
    let error = RunOptions::default().with("min_suport", "5%").unwrap_err();
    assert_eq!(error.remedy(), Some("did you mean `min_support`?"));
    assert_contains(
        &RunOptions::default()
            .with("trend-test", "t")
            .unwrap_err()
            .to_string(),
        &["mann-kendall"],
    );

    let sandbox = Sandbox::new();
    let options = RunOptions::default().with("max_findings", "0").unwrap();
    assert_eq!(
        store_in(&sandbox)
            .run(first_year(), &options)
            .unwrap_err()
            .kind(),
        ErrorKind::Usage
    );
    assert_eq!(sandbox.files(), [""; 0]);
}
