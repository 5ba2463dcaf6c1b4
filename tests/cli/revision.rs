//! Columns are judged again as more rows come, so that feeding a table in parts changes nothing.

use fastrand::Rng;
use proptest::prelude::*;

use crate::support::*;

const HEADER: &str = "date,customer,email,area,app,amount,late\n";
const KINDS: &str = "SELECT name, kind FROM data_columns";
const FINDINGS: &str = "SELECT shape, since, value_before, value_after, summary FROM findings";

/// Twelve months of 300 orders. Amounts rise in the north, and a version 2.10 comes late.
fn orders(seed: u64) -> Vec<String> {
    let mut rng = Rng::with_seed(seed);
    let order = |row: usize| {
        let at = row / 300;
        let customer = rng.usize(..400);
        let area = ["north", "south", "east"][customer % 3];
        let app = ["2.1", "2.8", "2.9", "2.10"][rng.usize(..if at < 9 { 3 } else { 4 })];
        let factor = if area == "north" && at >= 6 { 2.0 } else { 1.0 };
        let amount = factor * (20.0 + 30.0 * (rng.f64() + rng.f64()));
        let late = if rng.f64() < 0.2 { "yes" } else { "no" };
        let date = month(at);
        format!("{date},C{customer:05},p{row}@example.org,{area},{app},{amount:.2},{late}\n")
    };
    (0..3600).map(order).collect()
}

fn file(rows: &[String]) -> String {
    HEADER.to_owned() + &rows.concat()
}

fn has_text(sandbox: &Sandbox, text: &str) -> bool {
    String::from_utf8_lossy(&sandbox.read("rcm.db")).contains(text)
}

proptest! {
    #![proptest_config(seeded(5))]

    #[test]
    fn parts_of_any_size_give_the_findings_of_the_whole(
        seed: u64,
        first in 1..60usize,
        second in 60..700usize,
        third in 700..3500usize,
        are_whole_exports: bool,
    ) {
        let rows = orders(seed);
        let whole = Sandbox::after_run(file(&rows), "");
        let grown = Sandbox::new();
        let mut start = 0;
        for end in [first, second, third, rows.len()] {
            let (from, flag) = if are_whole_exports { (0, "--sync") } else { (start, "--append") };
            grown.write("data.csv", file(&rows[from..end]));
            grown.ok(&format!("ingest data.csv {flag}"));
            start = end;
        }
        grown.ok("analyze");
        prop_assert_eq!(grown.rows(KINDS), whole.rows(KINDS));
        prop_assert!(!whole.rows(FINDINGS).is_empty());
        prop_assert_eq!(grown.rows(FINDINGS), whole.rows(FINDINGS));
        prop_assert!(!has_text(&grown, "@example.org"));
        // The stored rows are what the whole file would have made of them.
        grown.write("data.csv", file(&rows));
        prop_assert!(grown.ok("ingest data.csv").stderr.contains("Nothing new"));
    }
}

#[test]
fn a_new_decision_is_said_and_a_refused_file_makes_none() {
    let rows = orders(1);
    let sandbox = Sandbox::with(file(&rows[..10]));
    sandbox.ok("ingest data.csv");
    let items = sandbox.rows("SELECT name FROM ITEM");

    sandbox.write("next.csv", file(&rows[10..]));
    sandbox.fails("ingest next.csv", 1, &["2020-01"]);
    assert_eq!(sandbox.rows("SELECT name FROM ITEM"), items);

    assert_contains(
        &sandbox.ok("ingest next.csv --append").stderr,
        &[
            "email is left out",
            "amount is a quantity",
            "customer is the unit",
        ],
    );
}

#[test]
fn the_cells_go_once_the_rows_are_enough_or_some_are_forgotten() {
    const KEPT: &str = "SELECT count(*) FROM early_rows";
    for command in ["forget --period 2020-01 --yes", "ingest more.csv --append"] {
        let sandbox = Sandbox::with(file(&orders(1)));
        sandbox.ok("ingest data.csv");
        assert_eq!(sandbox.number(KEPT), 1.0);
        sandbox.write("more.csv", file(&orders(2)));
        sandbox.ok(command);
        assert_eq!(sandbox.number(KEPT), 0.0, "{command}");
    }
}

/// 6,000 rows of one month, which are enough to settle a store.
fn large(at: usize, columns: &str, cells: impl Fn(usize) -> String) -> String {
    let row = |row| format!("{},{},{}\n", month(at), ["a", "b"][row % 2], cells(row));
    format!("date,kind,{columns}\n") + &(0..6000).map(row).collect::<String>()
}

#[test]
fn in_a_settled_store_a_few_numbers_may_still_be_codes_or_a_quantity() {
    let few = |row: usize| format!("{},{}", [1, 10][row % 2], row % 3);
    let sandbox = Sandbox::with(large(0, "dept,fee", few));
    sandbox.ok("ingest data.csv");
    let many = |row: usize| format!("{},{}.5", ["01", "1", "10"][row % 3], row % 100);
    sandbox.write("data.csv", large(1, "dept,fee", many));
    sandbox.ok("run data.csv");
    assert_eq!(
        sandbox.rows("SELECT name FROM ITEM WHERE name LIKE 'dept=%' ORDER BY name"),
        ["dept=01", "dept=1", "dept=10"]
    );
    assert_eq!(
        sandbox.number("SELECT count(*) FROM ITEM WHERE name LIKE 'fee=%'"),
        4.0
    );
}

#[test]
fn what_a_settled_store_has_dropped_is_a_warning_once() {
    let wave = |at| {
        large(at, "member_id", |row| {
            format!("M{:05}", if at == 0 { row } else { row / 5 })
        })
    };
    let sandbox = Sandbox::new();
    let warned = [0, 1, 2].map(|at| {
        sandbox.write("data.csv", wave(at));
        sandbox
            .ok("--quiet ingest data.csv")
            .stderr
            .contains("now looks like a unit")
    });
    assert_eq!(warned, [false, true, false]);
}

#[test]
fn the_flags_that_are_printed_are_only_flags() {
    let sandbox = Sandbox::with(file(&orders(1)));
    let printed = sandbox.ok("ingest data.csv --dry-run").stdout;
    assert_contains(&printed, &["--unit=customer"]);
    assert!(!printed.contains("--judged") && !printed.contains("--kind"));
}
