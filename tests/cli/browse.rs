use std::process::Stdio;

use crate::support::*;

#[test]
fn top_ranks_filters_and_leaves_out_derivative_rules() {
    let sandbox = Sandbox::after_run(FIXTURE, "");
    let top = sandbox.json("top --head satisfaction=low --by clarity");
    assert!(
        top.iter()
            .any(|row| row["rule"] == "product=tv, region=north => satisfaction=low")
    );
    assert!(top.iter().all(
        |row| row["derivative"] == 0 && row["history"].as_str().unwrap().chars().count() == 24
    ));
    assert!(top.is_sorted_by(|a, b| a["clarity"].as_f64() >= b["clarity"].as_f64()));
    assert!(
        sandbox
            .json("top --derivative -n 500")
            .iter()
            .any(|row| row["derivative"] == 1)
    );
    assert!(
        sandbox
            .json("top --pattern stable --with region")
            .is_sorted_by(|a, b| a["mean"].as_f64() >= b["mean"].as_f64())
    );
    sandbox.fails(
        "top --body regoin=north",
        2,
        &["matches no item", "did you mean `region=north`"],
    );
}

#[test]
fn show_counts_a_rule_that_was_never_mined() {
    let sandbox = Sandbox::after_run(FIXTURE, "--max-items 2");
    let january = |parts: &[&str]| {
        FIXTURE
            .lines()
            .filter(|line| {
                line.starts_with("2024-01") && parts.iter().all(|part| line.contains(part))
            })
            .count()
    };
    let first = &sandbox.json("show 'Region=West, product=phone => channel=web'")[0];
    assert_eq!(
        (&first["rule_count"], &first["mined"]),
        (&january(&["west,phone,web"]).into(), &0.into())
    );
    assert_eq!(first["body_count"], january(&["west,phone"]));
    assert_contains(
        &sandbox.ok("show 1").stdout,
        &["rule 1", "2025-12", "p_value"],
    );
    sandbox.fails(
        "show 'region=wets => fixed=no'",
        2,
        &["no item `region=wets`", "`region=west`"],
    );
    sandbox.fails("show 99999999", 2, &["no rule"]);
}

#[test]
fn every_format_carries_the_same_rows() {
    let sandbox = Sandbox::after_run(baskets([(0, vec![("a", 5)])]), "--items items");
    let print = |format: &str| {
        sandbox
            .ok(&format!(
                "sql 'SELECT name, 0.5 AS x, NULL AS y FROM item' --format {format}"
            ))
            .stdout
    };
    assert_eq!(print("csv"), "name,x,y\na,0.5,\n");
    assert_eq!(print("jsonl"), "{\"name\":\"a\",\"x\":0.5,\"y\":null}\n");
    assert_eq!(
        print("json"),
        "[\n{\"name\":\"a\",\"x\":0.5,\"y\":null}\n]\n"
    );
    assert_contains(&print("markdown"), &["| a | 0.5000 | |"]);
    for format in ["csv", "json"] {
        sandbox.ok(&format!(
            "export 'SELECT name, 0.5 AS x, NULL AS y FROM item' -o out.{format}"
        ));
        assert_eq!(
            sandbox.read(&format!("out.{format}")),
            print(format).as_bytes()
        );
    }
    assert_contains(
        &sandbox.ok("status").stdout,
        &[
            "1 period (2020-01)",
            "--items=items",
            "--min-support=0.02",
            "detect",
        ],
    );
}

#[test]
fn a_closed_pipe_is_no_error() {
    let sandbox = Sandbox::after_run(FIXTURE, "");
    for format in ["table", "csv", "json"] {
        let mut child = sandbox
            .command(&format!("sql rule_history --format {format}"))
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr.len()), (Some(0), 0));
    }
}

#[test]
fn a_finding_goes_by_one_number_in_every_command() {
    let sandbox = Sandbox::after_run(FIXTURE, "");
    let id = sandbox.number("SELECT finding_id FROM findings WHERE head = 'waiting=long'");
    let opening = format!("F{id}. waiting=long");
    for command in [
        "findings".to_owned(),
        format!("show F{id}"),
        format!("forecast 'finding {id}'"),
    ] {
        assert_contains(&sandbox.ok(&command).stdout, &[&opening]);
    }
    let january = FIXTURE
        .lines()
        .filter(|line| line.starts_with("2024-01") && line.contains(",washer,"));
    assert_eq!(
        sandbox.json(&format!("show f{id}"))[0]["transactions"],
        january.count()
    );

    // A bare number stays a rule's, as released.
    let rule = sandbox.ok(&format!("show {id}"));
    assert_contains(&rule.stdout, &[&format!("(rule {id}, ")]);
    assert_contains(&rule.stderr, &[&format!("ask for F{id}")]);
    sandbox.ok(&format!("acknowledge F{id}"));
    assert_eq!(
        sandbox.number("SELECT finding_id FROM findings WHERE acknowledged"),
        id
    );
    sandbox.fails("show F99", 2, &["no finding 99"]);
}

#[test]
fn the_report_names_its_data_and_its_filters() {
    let sandbox = Sandbox::after_run(FIXTURE, "--last 12 --ignore warranty");
    sandbox.ok("analyze --last 12 --head 'satisfaction=*'");
    sandbox.ok("report");
    assert_contains(
        &String::from_utf8(sandbox.read("report.html")).unwrap(),
        &[
            "<dd>data.csv</dd>",
            "2025-01 to 12: 8,640 rows in 12 periods",
            "Only 12 of the 24 stored periods. Only the outcomes satisfaction=*. Without the columns warranty.",
        ],
    );
    sandbox.fails(
        "report --bad satisfaction=lwo",
        2,
        &["--bad", "satisfaction=low"],
    );
}
