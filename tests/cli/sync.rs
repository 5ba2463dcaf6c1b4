//! `--sync`, and what else keeps rows from being lost or doubled.

use crate::support::*;

const SIZES: &str = "SELECT label, transactions FROM period ORDER BY pstart";

fn between(first: &'static str, end: &'static str) -> String {
    fixture_where(|line| (first..end).contains(&line))
}

fn store_of(data: impl AsRef<[u8]>) -> Sandbox {
    let sandbox = Sandbox::with(data);
    sandbox.ok("ingest data.csv --max-items 2");
    sandbox
}

fn sync(sandbox: &Sandbox, data: impl AsRef<[u8]>) -> Output {
    sandbox.write("export.csv", data);
    sandbox.ok("ingest export.csv --sync --quiet")
}

#[test]
fn rolling_daily_and_cumulative_exports_add_up_to_the_whole() {
    let sandbox = store_of(between("2024-01", "2024-03-20"));
    for export in [
        between("2024-01-22", "2024-04-10"),
        between("2024-04-10", "2024-04-11"),
        between("2024-02-05", "2024-05-03"),
    ] {
        assert_eq!(sync(&sandbox, export).stderr, "");
    }
    let whole = store_of(between("2024-01", "2024-05-03"));
    let covered =
        "SELECT label, transactions, first_day, last_day, partial FROM period ORDER BY pstart";
    assert_eq!(sandbox.rows(covered), whole.rows(covered));
    assert_eq!(sandbox.histories(), whole.histories());
    sandbox.ok("check");

    let before = sandbox.read("rcm.db");
    let header = fixture_where(|_| false);
    for export in [
        between("2024-01", "2024-05-03"),
        between("2024-02-09", "2024-03-02"),
        header,
        String::new(),
        "[]".to_owned(),
    ] {
        sync(&sandbox, export);
        assert!(sandbox.read("rcm.db") == before);
    }
}

#[test]
fn an_export_without_rows_creates_no_store() {
    let sandbox = Sandbox::with(fixture_where(|_| false));
    sandbox.ok("run data.csv --sync --new --fail-on-new");
    assert_eq!(sandbox.files(), ["data.csv"]);
    sandbox.fails("run data.csv", 1, &["no row"]);
}

#[test]
fn days_that_a_file_spans_and_lacks_go_with_a_warning() {
    let sandbox = store_of(between("2024-01", "2024-05"));
    let without_february = fixture_where(|line| line < "2024-05" && !line.starts_with("2024-02"));
    assert_contains(
        &sync(&sandbox, without_february).stderr,
        &["warning: --sync drops 720 transactions"],
    );
    assert_eq!(
        sandbox.rows(SIZES),
        ["2024-01|720", "2024-03|720", "2024-04|720"]
    );

    sandbox.write("late.csv", between("2024-01-28", "2024-02"));
    let replaced = sandbox.ok("ingest late.csv --replace --quiet");
    assert_contains(
        &replaced.stderr,
        &["warning: --replace drops", "2024-01-01 to 2024-01-27"],
    );
}

#[test]
fn an_export_of_the_last_hours_loses_no_morning() {
    let hours = |range: std::ops::Range<u32>| {
        let row = |hour: u32| {
            format!(
                "2024-03-{:02} {:02}:10,{}\n",
                1 + hour / 24,
                hour % 24,
                ["a", "b", "c"][hour as usize % 3]
            )
        };
        format!("time,kind\n{}", range.map(row).collect::<String>())
    };
    let sandbox = store_of(hours(0..78));
    for export in [hours(30..102), hours(30..102), hours(102..126)] {
        sync(&sandbox, export);
    }
    assert_eq!(sandbox.rows(SIZES), ["2024-03|126"]);
}

#[test]
fn a_mistyped_year_deletes_nothing_and_can_be_forgotten() {
    let with_stray = |year: &str, rows: String| {
        let stray = rows.lines().last().unwrap().replacen("2024", year, 1);
        format!("{rows}{stray}\n")
    };
    let sandbox = store_of(between("2024-01", "2024-04"));
    sandbox.write(
        "export.csv",
        with_stray("2014", between("2024-04", "2024-04-03")),
    );
    sandbox.fails(
        "ingest export.csv --sync",
        1,
        &["1 transaction around 2014-04-02", "would delete 2,160"],
    );

    let export = with_stray("2025", between("2024-01", "2024-05"));
    sync(&sandbox, &export);
    sandbox.fails(
        "forget --period 2025-04-02 --yes",
        2,
        &["only a part of the period 2025-04"],
    );
    sandbox.ok("forget --period 2025-04 --yes");
    sync(&sandbox, &export);
    assert_eq!(sandbox.rows(SIZES).last().unwrap(), "2024-04|720");
    sync(&sandbox, between("2025-04", "2025-05"));
    assert_eq!(sandbox.rows(SIZES).last().unwrap(), "2025-04|720");
}

#[test]
fn what_was_forgotten_stays_so_in_longer_periods_until_it_is_sent_on_purpose() {
    let all = between("2024-01", "2024-07");
    let sandbox = store_of(&all);
    sandbox.ok("forget --before 2024-02 --yes");
    sandbox.ok("forget --period 2024-05 --yes");
    sandbox.ok("remine --every quarter");
    sync(&sandbox, &all);
    assert_eq!(sandbox.rows(SIZES), ["2024-Q1|1440", "2024-Q2|1440"]);
    sandbox.ok("ingest export.csv --replace");
    sync(&sandbox, &all);
    assert_eq!(sandbox.rows(SIZES), ["2024-Q1|2160", "2024-Q2|2160"]);
}

#[test]
fn a_month_sent_again_with_corrections_is_not_appended() {
    let month = between("2024-01", "2024-02");
    let sandbox = store_of(&month);
    sandbox.write("again.csv", month.replacen(",north,", ",south,", 5));
    sandbox.fails("ingest again.csv --append", 1, &["repeat most", "--sync"]);
    sandbox.ok("ingest again.csv --sync");
    assert_eq!(sandbox.rows(SIZES), ["2024-01|720"]);
    sandbox.write(
        "others.csv",
        between("2024-02", "2024-03").replace("2024-02", "2024-01"),
    );
    sandbox.ok("ingest others.csv --append");
    assert_eq!(sandbox.rows(SIZES), ["2024-01|1440"]);
}
