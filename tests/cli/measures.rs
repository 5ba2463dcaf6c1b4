//! Rows with counts and with survey weights.

use std::collections::BTreeMap;

use crate::support::*;

const FINDINGS: &str =
    "SELECT summary, value_before, value_after, margin, transactions FROM findings";
const FORECASTS: &str =
    "SELECT rule, measure, step, value, low, high FROM forecasts ORDER BY 1, 2, 3";

/// The fixture by month: its rows, and each distinct row with its count times `factor`.
fn written_out_and_counted(factor: u64) -> (String, String) {
    let (header, rows) = FIXTURE.split_once('\n').unwrap();
    let rows: Vec<String> = rows
        .lines()
        .map(|line| format!("{}{}", &line[..7], &line[10..]))
        .collect();
    let mut counts: BTreeMap<&str, u64> = BTreeMap::new();
    for row in &rows {
        *counts.entry(row).or_default() += factor;
    }
    let counted: String = counts
        .iter()
        .map(|(row, count)| format!("{row},{count}\n"))
        .collect();
    (
        format!("{header}\n{}\n", rows.join("\n")),
        format!("{header},n\n{counted}"),
    )
}

#[test]
fn counted_rows_give_what_the_rows_written_out_do() {
    let (written_out, counted) = written_out_and_counted(1);
    let plain = Sandbox::after_run(&written_out, "");
    let counted = Sandbox::after_run(counted, "--count n");
    assert_eq!(counted.histories(), plain.histories());
    assert_eq!(counted.patterns(), plain.patterns());
    assert_eq!(counted.rows(FINDINGS), plain.rows(FINDINGS));
    assert!(plain.rows(FINDINGS).len() >= 5);
    for sandbox in [&plain, &counted] {
        sandbox.ok("forecast");
        sandbox.ok("preferences --class satisfaction");
        sandbox.ok("check");
    }
    assert_eq!(counted.rows(FORECASTS), plain.rows(FORECASTS));
    let tree = "SELECT path, prediction, probability, transactions FROM preference_tree";
    assert_eq!(counted.rows(tree), plain.rows(tree));
    counted.fails("drift rare", 1, &["cannot allow for"]);
}

#[test]
fn billions_are_counted_and_more_are_refused() {
    let data = |count: u64| {
        format!("date,a,b,n\n2024-01,x,y,{count}\n2024-01,x,z,{count}\n2024-02,x,y,5\n")
    };
    let sandbox = Sandbox::after_run(data(1_900_000_000), "--count n");
    let sql = "SELECT rule_count, body_count FROM rule_history WHERE rule = 'a=x => b=z' AND mined";
    assert_eq!(sandbox.rows(sql), ["1900000000|3800000000"]);
    sandbox.write("more.csv", data(200_000_000));
    sandbox.fails(
        "ingest more.csv --append",
        1,
        &["4,200,000,000 transactions", "limit"],
    );
    Sandbox::with(data(2_200_000_000)).fails(
        "run data.csv --count n",
        1,
        &["4,400,000,000 transactions"],
    );
}

#[test]
fn a_bad_count_or_weight_is_named_by_its_line() {
    for (flag, cell, cause) in [
        ("count", "-1", "is no count"),
        ("count", "2.5", "is no count"),
        ("count", "", "is blank"),
        ("weight", "-0.5", "is no weight"),
        ("weight", "heavy", "is no weight"),
        ("weight", "NA", "is blank"),
    ] {
        let sandbox = Sandbox::with(format!(
            "date,a,n\n2024-01,x,3\n2024-01,y,{cell}\n2024-01,z,0\n"
        ));
        sandbox.fails(
            &format!("ingest data.csv --{flag} n"),
            1,
            &["data.csv, line 3", cause],
        );
        sandbox.ok(&format!("ingest data.csv --{flag} n --skip-bad-rows"));
        // A count of zero is no transaction, and a weight of zero is one.
        assert_eq!(
            sandbox.rows("SELECT transactions FROM period"),
            [if flag == "count" { "3" } else { "2" }]
        );
    }
}

#[test]
fn shares_are_weighted_and_counts_are_not() {
    // Of a weight of 120: the north has 80, of which 60 answered and 45 are bad; the south 40, with 10 bad.
    let rows = "2024-01,north,bad,9\n2024-01,north,good,3\n2024-01,north,,4\n2024-01,south,bad,2\n2024-01,south,good,6\n";
    let sandbox = Sandbox::after_run(
        format!("date,area,mood,w\n{}", rows.repeat(5)),
        "--weight w",
    );
    let expected = [
        45.0 / 120.0,
        80.0 / 120.0,
        45.0 / 80.0,
        45.0 / 80.0 / (55.0 / 120.0),
        45.0 / 60.0,
    ];
    let shown = &sandbox.json("show 'area=north => mood=bad'")[0];
    for (column, expected) in ["supp", "asupp", "conf", "lift", "share"]
        .into_iter()
        .zip(expected)
    {
        let stored = sandbox.number(&format!(
            "SELECT {column} FROM rule_history WHERE rule = 'area=north => mood=bad'"
        ));
        for found in [stored, shown[column].as_f64().unwrap()] {
            assert!((found - expected).abs() < 1e-12, "{column}: {found}");
        }
    }
    assert_eq!([&shown["rule_count"], &shown["body_count"]], [5, 15]);
    assert_eq!(
        sandbox.json("sql item_shares --param item=area=south")[0]["share"],
        40.0 / 120.0
    );
    sandbox.ok("check");
    sandbox.fails("preferences --class mood", 1, &["cannot allow for"]);
}

#[test]
fn oversampling_that_the_weights_undo_is_no_change() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut data = "date,plan,bad,w\n".to_owned();
    for at in 0..12 {
        let taken = if at < 6 { 0.3 } else { 0.7 };
        for _ in 0..1500 {
            let (plan, chance, weight) = if rng.f64() < taken {
                ("plus", 0.5, 0.3 / taken)
            } else {
                ("basic", 0.1, 0.7 / (1.0 - taken))
            };
            data += &format!(
                "{},{plan},{},{weight:.5}\n",
                month(at),
                if rng.f64() < chance { "yes" } else { "no" }
            );
        }
    }
    let changes = "SELECT (SELECT count(*) FROM findings), (SELECT count(*) FROM change_shapes WHERE shape = 'shift')";
    assert_eq!(
        Sandbox::after_run(&data, "--weight w").rows(changes),
        ["0|0"]
    );
    let unweighted = Sandbox::after_run(&data, "--ignore w");
    assert!(unweighted.number("SELECT count(*) FROM findings") > 0.0);
    unweighted.fails("ingest data.csv --weight w", 2, &["has no weights"]);
}
