use std::collections::BTreeMap;

use crate::support::*;

const HEADER: &str = "date,items\n";

fn rows(rng: &mut fastrand::Rng, at: usize) -> String {
    let row = |_| {
        let items: Vec<String> = (0..rng.usize(1..5))
            .map(|_| format!("i{}", rng.usize(at..at + 6)))
            .collect();
        format!(
            "{} {:02}:{:02},{}\n",
            month(at),
            rng.u32(..24),
            rng.u32(..60),
            items.join(";")
        )
    };
    (0..30).map(row).collect()
}

#[test]
fn any_sequence_of_changes_equals_a_fresh_build() {
    for seed in 0..4 {
        let (mut rng, sandbox) = (fastrand::Rng::with_seed(seed), Sandbox::new());
        let (mut model, mut ids) = (BTreeMap::<usize, String>::new(), BTreeMap::new());
        let mut support = 10;
        for _ in 0..25 {
            let (at, flags) = (
                rng.usize(..6),
                format!("--items items --min-count 2 --min-support {support}%"),
            );
            let new = rows(&mut rng, at);
            sandbox.write("data.csv", format!("{HEADER}{new}"));
            match (rng.u8(..6), model.get_mut(&at)) {
                (_, None) => {
                    _ = (
                        sandbox.ok(&format!("ingest data.csv {flags}")),
                        model.insert(at, new),
                    )
                }
                (0 | 1, Some(old)) => {
                    _ = (
                        sandbox.ok("ingest data.csv --append"),
                        sandbox.ok("ingest data.csv --append"),
                        old.push_str(&new),
                    )
                }
                (2, Some(old)) => _ = (sandbox.ok("run data.csv --replace"), *old = new),
                (3, Some(_)) => {
                    sandbox.ok(&format!("forget --before {} --yes", month(at)));
                    model = model.split_off(&at);
                    ids.retain(|_, id: &mut String| {
                        sandbox.number(&format!("SELECT count(*) FROM rinv WHERE rule_id = {id}"))
                            == 1.0
                    });
                }
                (4, Some(_)) => {
                    support = rng.u32(1..30);
                    sandbox.ok(&format!("remine --min-support {support}% --yes"));
                }
                (_, Some(_)) => sandbox.fails(
                    "ingest data.csv",
                    1,
                    &["other content", "--append", "--replace"],
                ),
            }
            let fresh = Sandbox::with(format!(
                "{HEADER}{}",
                model.values().cloned().collect::<String>()
            ));
            fresh.ok(&format!(
                "ingest data.csv --items items --min-count 2 --min-support {support}%"
            ));
            assert_eq!(sandbox.histories(), fresh.histories(), "seed {seed}");
            for row in sandbox.rows("SELECT rule, rule_id FROM rules") {
                let (rule, id) = row.split_once('|').unwrap();
                assert_eq!(ids.entry(rule.to_owned()).or_insert(id.to_owned()), id);
            }
        }
        sandbox.ok("check");
    }
}

#[test]
fn repeated_rows_are_never_doubled() {
    let sandbox = Sandbox::after_run(fixture_where(|line| line < "2024-02-15"), "");
    let before = sandbox.read("rcm.db");
    for flags in ["", "--append", "--replace", "--sync"] {
        let output = sandbox.ok(&format!("run data.csv {flags}"));
        assert!(
            !output.stdout.is_empty() && output.stderr.lines().count() == 1,
            "{output:?}"
        );
    }
    assert_eq!(sandbox.ok("run data.csv --quiet").stderr, "");
    assert!(sandbox.read("rcm.db") == before);
    sandbox.write(
        "part.csv",
        fixture_where(|line| line.starts_with("2024-02-03")),
    );
    sandbox.fails(
        "ingest part.csv --append",
        1,
        &["already stored", "--allow-repeats"],
    );
    sandbox.write("data.csv", fixture_where(|line| line < "2024-04"));
    sandbox.fails("ingest data.csv", 1, &["2024-02", "add --sync"]);
    sandbox.fails(
        "ingest data.csv --append",
        1,
        &["repeat all that came from data.csv"],
    );
    assert_contains(
        &sandbox.ok("ingest data.csv --replace").stderr,
        &[
            "Replaced the 360 transactions of 2024-02",
            "Skipped 1 period (2024-01)",
        ],
    );
    assert_eq!(
        sandbox.histories(),
        Sandbox::after_run(sandbox.read("data.csv"), "").histories()
    );

    let blocks = Sandbox::after_run("1 2\n3\n1\n", "--every 2rows");
    blocks.write("data.csv", "1 2\n3\n1\n4\n5\n");
    blocks.ok("ingest data.csv --replace");
    assert_eq!(
        blocks.rows("SELECT label, transactions FROM period ORDER BY pstart"),
        ["block 1|2", "block 2|2", "block 3|1"]
    );
}

#[test]
fn check_finds_each_kind_of_damage() {
    for (damage, found) in [
        (
            "UPDATE rhistory SET rule_count = rule_count - 1 WHERE rule_id = 5 AND period_id = 2",
            "2024-02: its transactions give other counts for 1 rule",
        ),
        (
            "DELETE FROM rhistory WHERE rule_id = 5 AND period_id = 1",
            "were stored",
        ),
        (
            "UPDATE recount SET body_count = body_count + 1",
            "other counts",
        ),
        ("UPDATE item_count SET count = 1", "counts of items"),
        (
            "UPDATE batch SET data = substr(data, 1, 99)",
            "cannot be unpacked",
        ),
        (
            "DELETE FROM rinv WHERE rule_id = 5",
            "whose RINV is missing",
        ),
    ] {
        let sandbox = Sandbox::after_run(fixture_where(|line| line < "2024-12"), "--max-items 2");
        sandbox.ok("check");
        sandbox
            .connect()
            .execute_batch(&format!("PRAGMA foreign_keys = OFF; {damage}"))
            .unwrap();
        let output = sandbox.run("check");
        assert_eq!(output.code, Some(1));
        assert_contains(&output.stdout, &[found]);
    }
}

#[test]
fn what_deletes_says_so_and_needs_a_yes() {
    let sandbox = Sandbox::after_run(FIXTURE, "");
    let size = sandbox.read("rcm.db").len();
    sandbox.fails(
        "forget --before 2025-10-15",
        2,
        &[
            "21 periods (2024-01 to 2025-09) with 15,120 transactions",
            "--yes",
        ],
    );
    sandbox.fails("remine --min-support 10%", 2, &["would delete", "--yes"]);
    sandbox.ok("backup copy.db");
    sandbox.fails("backup copy.db", 2, &["the existing copy.db"]);
    sandbox.fails("backup ./rcm.db --yes", 2, &["the store itself"]);
    sandbox.ok("forget --before 2025-10-15 --yes");
    assert!(sandbox.read("rcm.db").len() * 2 < size);
    assert_eq!(
        sandbox.rows(
            "SELECT count(*) FROM item WHERE name LIKE 'warranty%' UNION ALL SELECT count(*) FROM finding_history"
        ),
        ["0", "5"]
    );
    sandbox.ok("check");
    assert_eq!(sandbox.json("findings --db copy.db").len(), 5);
    sandbox.ok("check --db copy.db");
    sandbox.ok("forget --before 2030 --yes");
    sandbox.ok("analyze");
}

#[test]
fn thirty_analyses_do_not_grow_the_file() {
    let sandbox = Sandbox::after_run(fixture_where(|line| line < "2025-01"), "--max-items 3");
    let size_after = |runs: usize| {
        (0..runs).for_each(|_| drop(sandbox.ok("analyze")));
        sandbox.read("rcm.db").len()
    };
    let (three, thirty) = (size_after(2), size_after(27));
    assert!(thirty * 10 <= three * 11, "{three} to {thirty}");
}

#[test]
fn outdated_results_are_marked_wherever_they_show() {
    let sandbox = Sandbox::after_run(fixture_where(|line| line < "2025-01"), "");
    let marks = "SELECT outdated FROM findings UNION SELECT outdated FROM change_patterns UNION SELECT outdated FROM change_shapes";
    assert_eq!(sandbox.rows(marks), ["0"]);
    sandbox.write(
        "data.csv",
        fixture_where(|line| line.starts_with("2025-01")),
    );
    sandbox.ok("ingest data.csv");
    assert_eq!(sandbox.rows(marks), ["1"]);
    for command in [
        "findings",
        "top",
        "show 1",
        "status",
        "sql findings",
        "export findings -o f.csv",
    ] {
        let output = sandbox.ok(command);
        assert_contains(
            &(output.stdout + &output.stderr),
            &["These results are outdated"],
        );
    }
    sandbox.fails("prune", 1, &["the data has changed", "rcm detect"]);
    sandbox.ok("detect");
    assert!(sandbox.rows("SELECT * FROM findings").is_empty());
}

#[test]
fn settings_come_from_a_file_and_flags_win() {
    let sandbox = Sandbox::with(fixture_where(|line| line < "2024-09"));
    sandbox.write("rcm.toml", "alpha = 0.01\n[ingest]\nmax_items = 2\n[analyze]\nlast = 6\nhead = ['fixed', 'waiting']\n[rank]\nrecent = 3\n[top]\nformat = 'json'\n");
    sandbox.ok("ingest data.csv");
    sandbox.ok("analyze --last 7");
    let settings = sandbox.rows("SELECT settings FROM latest_runs").concat();
    assert_contains(
        &settings,
        &[
            "\"alpha\":0.01",
            "\"last\":7",
            "[\"fixed\",\"waiting\"]",
            "\"recent\":3",
            "\"max_items\":2",
        ],
    );
    assert!(sandbox.ok("top").stdout.starts_with('['));
    sandbox.write("jobs/night.toml", "db = '../rcm.db'\nquiet = true\n");
    assert_eq!(sandbox.ok("analyze --config jobs/night.toml").stderr, "");
    for (text, cause) in [
        ("[analyze]\nalfa = 1", "`alfa` is no setting"),
        ("alpha = 7", "a share lies between"),
        ("\nalpha = ", "line 2"),
        ("[forget]\nyes = true", "no setting"),
    ] {
        sandbox.write("rcm.toml", text);
        sandbox.fails("analyze", 2, &["rcm.toml", cause]);
    }
}

#[test]
fn sql_reads_and_does_nothing_else() {
    let sandbox = Sandbox::after_run(fixture_where(|line| line < "2024-07"), "");
    for sql in [
        "DELETE FROM period",
        "CREATE TEMP TABLE t (a)",
        "ATTACH \"x.db\" AS x",
        "VACUUM INTO \"y.db\"",
        "PRAGMA query_only = OFF",
        "PRAGMA user_version = 7",
        "SELECT load_extension(name) FROM item",
        "WITH t AS (SELECT 1) INSERT INTO note SELECT 9, 1, 1 RETURNING 1",
        "COMMIT ",
    ] {
        sandbox.fails(&format!("sql '{sql};'"), 1, &["only SQL that reads"]);
    }
    assert_ne!(sandbox.run("sql 'SELECT 1; DROP TABLE note'").code, Some(0));
    let maths = "SELECT sqrt(:x), ln(1), pow(2, 10), log(2, 8), sqrt(-1), median(value), stddev(value) FROM json_each(:list)";
    assert!(
        sandbox
            .ok(&format!(
                "sql '{maths}' -p x=16 -p list=[1,3,5] --format csv"
            ))
            .stdout
            .ends_with("\n4.0,0.0,1024.0,3.0,,3.0,2.0\n")
    );
    sandbox.fails("sql history", 2, &["--param rule=VALUE"]);
    for named in sandbox.json("sql --list") {
        let (name, about) = (
            named["name"].as_str().unwrap(),
            named["content"].as_str().unwrap(),
        );
        let parameter = [
            (":rule", "-p rule=1"),
            (":item", "-p item=fixed=no"),
            (":finding", "-p finding=F1"),
        ]
        .iter()
        .find(|(mark, _)| about.contains(mark))
        .map_or("", |found| found.1);
        assert!(
            !sandbox
                .ok(&format!("sql {name} {parameter} --format csv"))
                .stdout
                .is_empty()
        );
    }
    assert_eq!(sandbox.json("sql item_shares -p item=FIXED=no").len(), 6);
}
