//! Which column is the time, how its stamps are read, and in which order labels go.

use crate::support::{Sandbox, assert_contains};

const BY_LABEL: &str = "--time wave --every value";

fn labels(sandbox: &Sandbox) -> Vec<String> {
    sandbox.rows("SELECT label FROM period ORDER BY pstart")
}

fn table(header: &str, rows: usize, row: impl Fn(usize) -> String) -> String {
    let line = |index| format!("{},{}\n", row(index), ["x", "y"][index % 2]);
    format!("{header},a\n{}", (0..rows).map(line).collect::<String>())
}

#[test]
fn labels_go_in_their_order_together_and_one_at_a_time() {
    for (sent, expected) in [
        ("Q1 FY23,Q2 FY22,Q4 FY22", "Q2 FY22,Q4 FY22,Q1 FY23"),
        ("1H23,1H22,2H22", "1H22,2H22,1H23"),
        ("June,January,März", "January,März,June"),
        ("Nov,Dec,Jan,Feb", "Nov,Dec,Jan,Feb"),
        ("Jan,Dec", "Jan,Dec"),
        ("Feb,Jan,Dec", "Dec,Jan,Feb"),
        (
            "Fall 2023,Fall 2022,Spring 2023",
            "Fall 2022,Spring 2023,Fall 2023",
        ),
        (
            "Fall 2022,Winter 2022,Spring 2023",
            "Fall 2022,Winter 2022,Spring 2023",
        ),
        ("pilot,main,extra", "pilot,main,extra"),
    ] {
        let sent: Vec<&str> = sent.split(',').collect();
        let together = Sandbox::with(table("wave", sent.len(), |row| sent[row].to_owned()));
        together.ok(&format!("ingest data.csv {BY_LABEL}"));
        assert_eq!(labels(&together).join(","), expected);
        let singly = Sandbox::new();
        for label in sent {
            singly.write("data.csv", table("wave", 2, |_| label.to_owned()));
            singly.ok(&format!("ingest data.csv {BY_LABEL}"));
        }
        assert_eq!(labels(&singly).join(","), expected);
    }
}

#[test]
fn ten_digits_are_a_day_and_an_hour_only_if_all_are() {
    let hours = Sandbox::with("date,a\n2024043023,x\n2024050100,y\n");
    hours.ok("ingest data.csv");
    assert_eq!(labels(&hours), ["2024-04", "2024-05"]);
    let seconds = Sandbox::with("date,a\n2024043023,x\n2024043099,y\n");
    seconds.ok("ingest data.csv");
    assert_eq!(labels(&seconds), ["2034-02"]);
}

#[test]
fn a_birthday_is_not_the_time() {
    let row = |row| format!("{}-05-17,{}", 1960 + row, 1_704_100_000 + row * 100_000);
    for header in ["dob,created", "syntynyt,created"] {
        let sandbox = Sandbox::with(table(header, 40, row));
        assert_contains(&sandbox.ok("ingest data.csv").stderr, &["birthdays"]);
        assert_eq!(labels(&sandbox), ["2024-01", "2024-02"]);
    }
    Sandbox::with(table("hire_date,t", 40, row)).fails("ingest data.csv", 1, &["several columns"]);
    let alone = table("dob", 40, |row| format!("{}-05-17", 1960 + row));
    Sandbox::with(alone).fails("ingest data.csv", 1, &["birthdays in dob", "--time"]);
}

#[test]
fn a_date_in_parts_is_joined_in_later_files_too() {
    let header = "Day,Month,Quarter,Year,a";
    let sandbox = Sandbox::with(format!(
        "{header}\n9,March,Qtr 1,2024,x\n2,April,Qtr 2,2024,y\n"
    ));
    assert_contains(&sandbox.ok("ingest data.csv").stderr, &["Year,Month,Day"]);
    sandbox.write("data.csv", format!("{header}\n3,May,Qtr 2,2024,x\n"));
    sandbox.ok("ingest data.csv");
    assert_eq!(labels(&sandbox), ["2024-03", "2024-04", "2024-05"]);

    let unrelated = Sandbox::with("year,exp_month,a\n2023,3,x\n2024,4,y\n");
    unrelated.ok("ingest data.csv");
    assert_eq!(labels(&unrelated), ["2023", "2024"]);
}

#[test]
fn a_code_that_looks_like_a_date_stays_a_value() {
    for (name, codes) in [
        ("lot", ["2019-04", "2024-01", "2021-07"]),
        ("tuote", ["10-11-12", "10-11-13", "11-12-10"]),
    ] {
        let sandbox = Sandbox::new();
        for month in 1..=2 {
            let row = |row| format!("{},2024-0{month}-{}", codes[row % 3], 10 + row / 4);
            sandbox.write("data.csv", table(&format!("{name},sold"), 60, row));
            sandbox.ok("ingest data.csv");
        }
        assert_eq!(labels(&sandbox), ["2024-01", "2024-02"]);
        let counts = format!(
            "SELECT count FROM item_count JOIN item USING (item_id) WHERE name = '{name}={}'",
            codes[0]
        );
        assert_eq!(sandbox.rows(&counts), ["20", "20"]);
    }
}

#[test]
fn the_day_of_a_syslog_stamp_is_no_year() {
    let sandbox = Sandbox::with("time,a\nMar  5 13:55:36,x\nMar 15 01:00:00,y\n");
    assert_contains(
        &sandbox.ok("ingest data.csv --every day").stderr,
        &["no year"],
    );
    let days = sandbox.rows("SELECT substr(label, 6) FROM period ORDER BY 1");
    assert_eq!(days, ["03-05", "03-15"]);
}
