//! Numbers as exports write them, and later files that write them differently.

use std::ops::Range;

use crate::support::{Sandbox, assert_contains, month};

const FINDINGS: &str = "SELECT summary FROM findings";
const TOTAL: &str = "SELECT sum(value) FROM metric_history WHERE segment = ''";

/// A hundred rows a month. `cell` is given the month and the row's number in it.
fn table(months: Range<usize>, cell: impl Fn(usize, usize) -> String) -> String {
    let mut text = "date,kind,x\n".to_owned();
    for index in months {
        for row in 0..100 {
            let kind = ["a", "b", "c"][row % 3];
            text += &format!("{},{kind},\"{}\"\n", month(index), cell(index, row));
        }
    }
    text
}

fn amount(row: usize) -> f64 {
    20.25 + (row / 2) as f64
}

/// Stores five months, runs three more, and returns what the run said. Nothing may be found.
fn later(earlier: impl Fn(usize) -> String, later: impl Fn(usize) -> String) -> String {
    let sandbox = Sandbox::with(table(0..5, |_, row| earlier(row)));
    sandbox.write("later.csv", table(5..8, |_, row| later(row)));
    sandbox.ok("ingest data.csv");
    let said = sandbox.ok("run later.csv").stderr;
    assert_eq!(sandbox.rows(FINDINGS), [""; 0]);
    assert_contains(&sandbox.ok("ingest later.csv").stderr, &["Nothing new"]);
    said
}

#[test]
fn amounts_are_read_as_accounts_and_shops_write_them() {
    let cells = ["US$1,000.50", " $-   ", "'-40.25", "USD 12", "3.75 USD"];
    let data = table(0..6, |_, row| cells[row % 5].to_owned());
    let sandbox = Sandbox::with(data);
    let said = sandbox.ok("run data.csv --metric sum(x)").stderr;
    assert!(!said.contains("currencies"), "{said}");
    assert_eq!(sandbox.number(TOTAL), 976.0 * 120.0);
}

#[test]
fn a_second_currency_is_a_warning_in_a_later_file_too() {
    let said = later(
        |row| format!("${}", amount(row)),
        |row| format!("{} EUR", amount(row)),
    );
    assert_contains(&said, &["several currencies (EUR and USD)"]);
}

#[test]
fn words_and_dashes_among_numbers_are_blank() {
    for word in ["--", "2Y"] {
        let cell = |row: usize| match row % 2 {
            0 => word.to_owned(),
            _ => amount(row).to_string(),
        };
        let said = later(|row| amount(row).to_string(), cell);
        assert_contains(&said, &["150 cells of x", word]);
    }
    let said = later(
        |row| amount(row).to_string(),
        |row| format!("{} net", amount(row)),
    );
    assert_contains(&said, &["most cells of `x` in later.csv are no numbers"]);
}

#[test]
fn another_scale_is_read_alike() {
    let share = |row| (amount(row) / 100.0).to_string();
    let percent = |row| format!("{}%", amount(row));
    assert_contains(
        &later(share, percent),
        &["percent sign were divided by 100"],
    );
    assert_contains(
        &later(percent, share),
        &["percent sign were multiplied by 100"],
    );
    let thousandfold = |row| (amount(row) * 10.0).to_string();
    assert_contains(
        &later(share, thousandfold),
        &["another unit", "divided by 1,000"],
    );
}

#[test]
fn a_real_rise_in_a_later_file_is_found() {
    let sandbox = Sandbox::with(table(0..5, |_, row| amount(row).to_string()));
    sandbox.write(
        "later.csv",
        table(5..8, |_, row| (amount(row) * 10.0).to_string()),
    );
    sandbox.ok("ingest data.csv");
    sandbox.ok("run later.csv");
    assert_contains(&sandbox.rows(FINDINGS).join(" "), &["median of x"]);
}

#[test]
fn another_separator_is_read_alike() {
    let picks = |separator: &'static str| {
        move |row: usize| {
            let options = ["Tea", "Milk", "Jam"].into_iter().enumerate();
            let ticked = options.filter(|(bit, _)| (row % 7 + 1) >> bit & 1 == 1);
            Vec::from_iter(ticked.map(|(_, option)| option)).join(separator)
        }
    };
    for (old, new) in [(", ", ";"), (";", ", "), ("|", ";#")] {
        assert_contains(&later(picks(old), picks(new)), &["separator of `x`"]);
    }
}

#[test]
fn lengths_of_time_are_seconds_and_times_of_day_are_not() {
    let forms: [fn(usize) -> String; 3] = [
        |row| format!("00:02:{:02}", row / 2),
        |row| format!("2m {}s", row / 2),
        |row| format!("PT2M{}S", row / 2),
    ];
    for form in forms {
        let sandbox = Sandbox::with(table(0..6, |_, row| form(row)));
        assert_contains(
            &sandbox.ok("ingest data.csv").stderr,
            &["x as lengths of time"],
        );
        let sandbox = Sandbox::after_run(table(0..6, |_, row| form(row)), "--metric sum(x)");
        assert_eq!(sandbox.number(TOTAL), 144.5 * 600.0);
    }
    let times = table(0..6, |_, row| format!("{:02}:{:02}:00", row % 24, row % 60));
    let said = Sandbox::with(times)
        .ok("ingest data.csv --time date")
        .stderr;
    assert!(!said.contains("lengths of time"), "{said}");
}

#[test]
fn two_codes_are_a_list_and_halves_are_numbers() {
    let items = |cells: [&str; 6]| {
        let sandbox = Sandbox::with(table(0..3, |_, row| cells[row / 3 % 6].to_owned()));
        sandbox.ok("ingest data.csv");
        sandbox.rows("SELECT name FROM item WHERE name LIKE 'x=%' ORDER BY 1")
    };
    assert_eq!(
        items(["1", "2", "3", "1,2", "1,3", "2,3"]),
        ["x=1", "x=2", "x=3"]
    );
    assert_eq!(items(["1", "2", "5", "1,5", "2,5", "3,5"]).len(), 6);
}
