//! `rcm look`, the number of rows and products as metrics, and the time line.

use std::fmt::Write;

use fastrand::Rng;

use crate::support::*;

/// `size` gives a region's orders in a month. Half are of 1 piece at 30, and half of 5 at 10.
fn orders(months: usize, size: impl Fn(usize, &str) -> usize) -> String {
    let mut rng = Rng::with_seed(1);
    let mut text = "date,region,plan,pieces,price\n".to_owned();
    for at in 0..months {
        for region in ["north", "south", "west"] {
            for index in 0..size(at, region) {
                let date = format!("{}{:02}", &month(at)[..8], 1 + index % 28);
                let plan = ["basic", "plus"][rng.usize(..2)];
                let amount = ["1,30", "5,10"][index % 2];
                writeln!(text, "{date},{region},{plan},{amount}").unwrap();
            }
        }
    }
    text
}

/// From the 13th month on, the north has 40 orders in the place of 100.
fn fewer_in_the_north() -> String {
    orders(24, |at, region| {
        if at >= 12 && region == "north" {
            40
        } else {
            100
        }
    })
}

#[test]
fn a_look_has_the_findings_of_a_run_and_leaves_nothing() {
    let sandbox = Sandbox::with(FIXTURE);
    sandbox.write("rcm.toml", "db = 'other.db'");
    sandbox.write("other.db", "no store");
    std::fs::create_dir(sandbox.path("temporary")).unwrap();
    let mut command = sandbox.command("look - --format json");
    command
        .env("TMPDIR", sandbox.path("temporary"))
        .stdin(std::fs::File::open(sandbox.path("data.csv")).unwrap());
    let output = finish(&mut command);
    assert_eq!(output.code, Some(0), "{}", output.stderr);
    assert_eq!(
        sandbox.files(),
        ["data.csv", "other.db", "rcm.toml", "temporary"]
    );
    assert_eq!(sandbox.read("other.db"), b"no store");
    assert_eq!(sandbox.path("temporary").read_dir().unwrap().count(), 0);
    assert_contains(&output.stderr, &["`rcm run FILE --auto`"]);
    assert!(!output.stderr.contains("Stored") && !output.stderr.contains("rules"));

    let summaries = |findings: Vec<serde_json::Value>| -> Vec<String> {
        let summary = |finding: &serde_json::Value| finding["summary"].to_string();
        findings.iter().map(summary).collect()
    };
    let looked = summaries(serde_json::from_str(&output.stdout).unwrap());
    assert!(!looked.is_empty());
    assert_eq!(
        looked,
        summaries(sandbox.json("run data.csv --auto --db rcm.db"))
    );
}

#[test]
fn a_look_writes_the_file_that_is_named_and_advises_nothing_that_needs_a_store() {
    let sandbox = Sandbox::with(fewer_in_the_north());
    let output = sandbox.ok("look data.csv --metric count(*) --max-findings 1 -o page.html");
    let page = String::from_utf8(sandbox.read("page.html")).unwrap();
    assert_contains(&page, &["Number of rows", "href=\"#finding-1\""]);
    for text in [&page, &output.stdout, &output.stderr] {
        for advice in text.split("`rcm ").skip(1) {
            let needs_no_store = ["run FILE --auto`", "ingest FILE --auto --dry-run`"];
            assert!(
                needs_no_store.iter().any(|own| advice.starts_with(own)),
                "{advice}"
            );
        }
    }
    sandbox.ok("look data.csv --metric count(*) -o list.csv");
    assert!(String::from_utf8_lossy(&sandbox.read("list.csv")).contains("summary"));
    assert_eq!(sandbox.files(), ["data.csv", "list.csv", "page.html"]);
    sandbox.fails("look data.csv -o page.txt", 2, &["page.txt", ".html"]);
    sandbox.fails("look data.csv -o ./data.csv", 2, &["the input itself"]);
    sandbox.fails("look absent.csv", 1, &["absent.csv"]);
}

#[test]
fn the_number_of_rows_and_a_product_work_wherever_a_metric_does() {
    for (metric, per_order) in [("count(*)", 1.0), ("sum(pieces*price)", 40.0)] {
        let flags = format!("--metric {metric} --head {metric}");
        let sandbox = Sandbox::after_run(fewer_in_the_north(), &flags);
        let rule = format!("'region=north => {metric}'");
        let shown = sandbox.json(&format!("show {rule}"));
        assert_eq!(shown[0]["value"].as_f64(), Some(100.0 * per_order));
        assert_eq!(shown[23]["value"].as_f64(), Some(40.0 * per_order));
        let stored = "SELECT value FROM metric_history WHERE segment = 'region=north' AND period = '2021-03'";
        assert_eq!(sandbox.number(stored), 40.0 * per_order);
        let next = sandbox.json(&format!("forecast {rule}"))[0]["value"].as_f64();
        assert!((next.unwrap() / per_order - 40.0).abs() < 8.0, "{next:?}");
        let parts = sandbox.json(&format!("breakdown {metric} --before 2020 --after 2021"));
        assert_eq!(parts[0]["segment"], "region=north", "{metric}");
        for command in ["show F1", "forecast", "report", "check", "run data.csv"] {
            sandbox.ok(command);
        }
    }
}

#[test]
fn a_segment_that_has_vanished_is_forecast_at_zero() {
    let data = orders(
        24,
        |at, region| if at >= 12 && region != "west" { 0 } else { 100 },
    );
    let sandbox = Sandbox::after_run(data, "--metric count(*)");
    assert_eq!(
        sandbox.json("forecast F1")[0]["value"].as_f64(),
        Some(0.0),
        "{}",
        sandbox.ok("findings").stdout
    );
}

#[test]
fn the_mean_of_a_product_is_taken_row_by_row() {
    let sandbox = Sandbox::after_run(fewer_in_the_north(), "");
    sandbox.ok("analyze --metric mean(pieces*price)");
    // The product of the means would be 60.
    assert_eq!(
        sandbox.rows("SELECT value FROM metric_history WHERE segment = '' AND period = '2021-03'"),
        ["40"]
    );
}

#[test]
fn a_column_with_a_star_in_its_name_is_no_product() {
    for column in ["a*b", "b*"] {
        let rows = |at| format!("{},x,2,3,7\n{0},y,2,3,8\n", month(at)).repeat(5);
        let header = format!("date,shop,a,b,{column}\n");
        let data = header.clone() + &(0..3).map(rows).collect::<String>();
        let sandbox = Sandbox::after_run(data, &format!("--metric sum({column})"));
        sandbox.write("next.csv", header + &rows(3));
        sandbox.ok("run next.csv");
        let sums = sandbox.rows("SELECT value FROM metric_history WHERE segment = ''");
        assert_eq!(sums, ["75"; 4], "{column}");
    }
}

#[test]
fn among_baskets_it_counts_the_baskets() {
    let kinds = |at| vec![("tea;jam", if at < 6 { 100 } else { 40 }), ("milk", 50)];
    let data = baskets((0..12).map(|at| (at, kinds(at))));
    let sandbox = Sandbox::after_run(data, "--items items --metric count(*)");
    assert_eq!(
        sandbox.rows("SELECT DISTINCT value FROM metric_history WHERE segment = '' ORDER BY 1"),
        ["90", "150"]
    );
    let outcomes = sandbox.rows("SELECT attribute FROM finding_terms WHERE role = 'outcome'");
    assert_eq!(outcomes, ["count(*)"]);
}

#[test]
fn an_export_that_is_suddenly_half_as_long_is_an_alert() {
    let size = |at: usize, _: &str| if at < 24 { 200 + at * 7 % 11 } else { 100 };
    let sandbox = Sandbox::with(orders(24, size));
    let line = "run data.csv --auto --metric count(*) --sync --new --fail-on-new";
    sandbox.ok(line);
    sandbox.write("data.csv", orders(25, size));
    let output = sandbox.run(line);
    assert_eq!(output.code, Some(3), "{output:?}");
    assert_contains(&output.stdout, &["2022-01"]);
    sandbox.ok(line);
}

#[test]
fn the_report_opens_with_a_line_for_each_finding() {
    let sandbox = Sandbox::after_run(fewer_in_the_north().replace("north", "<i>n"), "");
    sandbox.ok("report");
    let page = String::from_utf8(sandbox.read("report.html")).unwrap();
    let (opening, _) = page.split_once("<article").unwrap();
    let lines = opening.matches("href=\"#finding-").count();
    assert_eq!(
        lines as f64,
        sandbox.number("SELECT count(*) FROM findings")
    );
    // The 13th of 24 months lies at 12/23 of the width.
    assert_contains(opening, &["Number of rows", "x=\"52.17%\"", "&lt;i&gt;n"]);
    assert!(!page.contains("<i>n"));
}
