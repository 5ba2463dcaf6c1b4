//! `--sync`, and what else keeps rows from being lost or doubled.

use crate::support::*;

const SIZES: &str = "SELECT label, transactions FROM period ORDER BY pstart";
const TOTAL: &str = "SELECT sum(transactions) FROM period";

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
fn days_that_a_file_spans_and_lacks_go_only_with_consent() {
    let sandbox = store_of(between("2024-01", "2024-05"));
    let without_february = fixture_where(|line| line < "2024-05" && !line.starts_with("2024-02"));
    assert_contains(
        &sync(&sandbox, without_february).stderr,
        &["warning: --sync keeps the stored 720 transactions", "--yes"],
    );
    assert_eq!(sandbox.rows(SIZES).len(), 4);
    assert_contains(
        &sandbox.ok("ingest export.csv --sync --yes --quiet").stderr,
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
        with_stray("2014", between("2024-04", "2024-05")),
    );
    sandbox.ok("ingest export.csv --sync --yes");
    assert_eq!(sandbox.number(TOTAL), 4.0 * 720.0 + 1.0);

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

/// Ten rows an hour, counting the hours from 1 March 2024. Without `has_hours` only the day is told.
fn shifts(hours: std::ops::Range<u64>, has_hours: bool) -> String {
    let mut text = "time,kind,bad\n".to_owned();
    for row in hours.start * 10..hours.end * 10 {
        let mut random = fastrand::Rng::with_seed(row);
        let clock = format!(" {:02}:{:02}", row / 10 % 24, row % 10 * 6);
        text += &format!(
            "2024-03-{:02}{},{},{}\n",
            1 + row / 240,
            if has_hours { &clock } else { "" },
            random.choice(["a", "b", "c"]).unwrap(),
            random.choice(["yes", "no"]).unwrap()
        );
    }
    text
}

#[test]
fn files_that_are_cut_at_any_hour_keep_their_neighbours_rows() {
    for has_hours in [true, false] {
        for cut in [3, 12, 22] {
            let day = |day: u64| shifts(cut + 24 * day..cut + 24 * (day + 1), has_hours);
            let sandbox = store_of(day(0));
            for export in [day(1), day(2), day(1), day(3), day(3), day(4)] {
                assert_eq!(sync(&sandbox, export).stderr, "", "{has_hours} {cut}");
            }
            assert_eq!(sandbox.number(TOTAL), 1200.0, "{has_hours} {cut}");
        }
    }
}

#[test]
fn a_rolling_export_keeps_the_start_of_its_first_day() {
    for has_hours in [true, false] {
        for cut in [3, 12, 22] {
            let sandbox = store_of(shifts(0..72 + cut, has_hours));
            for day in 0..4 {
                let export = shifts(cut + 24 * day..cut + 24 * (day + 4), has_hours);
                assert_eq!(sync(&sandbox, export).stderr, "", "{has_hours} {cut}");
            }
            let rows = 10 * (cut + 24 * 7);
            assert_eq!(sandbox.number(TOTAL), rows as f64, "{has_hours} {cut}");
        }
    }
}

#[test]
fn a_late_row_is_added_once() {
    for (has_hours, late) in [(true, "2024-03-01 23:51"), (false, "2024-03-01")] {
        let sandbox = store_of(shifts(0..24, has_hours));
        let export = shifts(24..48, has_hours) + late + ",a,no\n";
        for export in [&export, &export, &shifts(0..24, has_hours)] {
            assert_eq!(sync(&sandbox, export).stderr, "");
            assert_eq!(sandbox.number(TOTAL), 481.0);
        }
    }
}

#[test]
fn corrections_and_deletions_are_taken_and_an_old_export_does_not_undo_them() {
    for has_hours in [true, false] {
        let sandbox = store_of(shifts(0..24, has_hours));
        let old = shifts(0..72, has_hours);
        sync(&sandbox, &old);
        let mut lines: Vec<String> = shifts(0..96, has_hours).lines().map(Into::into).collect();
        lines.remove(300);
        lines[400] = lines[400].replace("yes", "maybe").replace("no", "maybe");
        let corrected = lines.join("\n");
        assert_eq!(sync(&sandbox, &corrected).stderr, "");
        assert_contains(&sync(&sandbox, &old).stderr, &["passes over"]);
        assert_eq!(sandbox.histories(), store_of(corrected).histories());
    }
}

#[test]
fn an_export_with_its_clock_corrected_doubles_nothing() {
    let sandbox = store_of(shifts(0..72, true));
    let later = shifts(0..72, true)
        .replace(",a,", ":30,a,")
        .replace(",b,", ":30,b,");
    sync(&sandbox, later.replace(",c,", ":30,c,"));
    assert_eq!(sandbox.number(TOTAL), 720.0);
}

#[test]
fn a_thin_export_of_one_day_needs_consent() {
    for has_hours in [true, false] {
        let whole = shifts(0..24, has_hours);
        let sandbox = store_of(&whole);
        let lines: Vec<&str> = whole.lines().collect();
        let ends_and_some = lines[..2].iter().chain(lines[20..].iter().step_by(20));
        let thin = ends_and_some.copied().collect::<Vec<_>>().join("\n");
        assert_contains(&sync(&sandbox, thin).stderr, &["keeps the stored 240"]);
        assert_eq!(sandbox.number(TOTAL), 240.0);
        sandbox.ok("ingest export.csv --sync --yes");
        assert_eq!(sandbox.number(TOTAL), 13.0);
    }
}

#[test]
fn a_column_that_an_export_lacks_or_leaves_blank_keeps_its_history() {
    const ANSWERS: &str =
        "SELECT sum(count) FROM item_count JOIN item USING (item_id) WHERE name LIKE 'bad=%'";
    let blank = shifts(0..72, true).replace(",yes", ",").replace(",no", ",");
    let lacking = blank.replace(",bad", "").replace(",\n", "\n");
    for export in [blank, lacking] {
        let sandbox = store_of(shifts(0..48, true));
        assert_contains(&sync(&sandbox, export).stderr, &["warning", "`bad`"]);
        assert_eq!(sandbox.number(TOTAL), 720.0);
        assert_eq!(sandbox.number(ANSWERS), 480.0);
        sandbox.ok("ingest export.csv --sync --yes");
        assert_eq!(sandbox.rows(ANSWERS), ["NULL"]);
    }
}

/// Twenty orders of 50 on each of these days, counting 28 days a month from January 2020.
fn orders(days: std::ops::Range<usize>, header: &str) -> String {
    let mut text = format!("{header}\n");
    for day in days {
        for row in 0..20 {
            let date = format!("{}-{:02}", &month(day / 28)[..7], 1 + day % 28);
            text += &format!("{date},{},C{:03},50\n", ["a", "b"][row % 2], day * row % 97);
        }
    }
    text
}

#[test]
fn a_needed_column_that_is_gone_is_a_warning_and_an_error_text_an_error() {
    let sandbox = Sandbox::after_run(
        orders(0..56, "date,kind,customer,amount"),
        "--metric sum(amount) --unit customer",
    );
    let renamed = sync(&sandbox, orders(56..58, "date,kind,client,total"));
    assert_contains(&renamed.stderr, &["`amount`", "sum(amount)", "`customer`"]);
    for text in ["ERROR: no access, sorry", "{\"error\": \"no access\"}"] {
        sandbox.write("export.csv", text);
        sandbox.fails("run export.csv --sync --quiet", 1, &["export.csv"]);
    }
}

#[test]
fn a_date_far_ahead_completes_no_month_and_a_later_export_mends_it() {
    const HEADER: &str = "date,kind,customer,amount";
    for stray in ["2022-01-01", "2021-02-15", "2021-01-28"] {
        let sandbox = Sandbox::after_run(orders(0..336, HEADER), "--metric sum(amount)");
        sandbox.write(
            "export.csv",
            orders(336..346, HEADER) + stray + ",a,C001,50\n",
        );
        sandbox.ok("run export.csv --sync --fail-on-new");
        assert_eq!(sandbox.rows("SELECT summary FROM findings"), [""; 0]);
        assert_eq!(sandbox.number(TOTAL), 346.0 * 20.0 + 1.0);
        sync(&sandbox, orders(336..364, HEADER));
        assert_eq!(sandbox.number(TOTAL), 364.0 * 20.0, "{stray}");
    }
}
