use crate::support::*;

const EVERYTHING: &str = "--min-support 0 --min-count 1 --min-confidence 0";

#[test]
fn seven_of_25_meets_a_support_and_a_confidence_of_28_percent() {
    let data = baskets([(0, vec![("a;b", 7), ("a;c", 6), ("a", 12)])]);
    let sandbox = Sandbox::after_run(
        data,
        "--items items --min-support 0.28 --min-confidence 28%",
    );
    assert_eq!(
        sandbox.histories(),
        [
            "2020-01|a => b|7|25|25",
            "2020-01|b => a|7|7|25",
            "2020-01|{} => a|25|25|25",
            "2020-01|{} => b|7|25|25"
        ]
    );
    assert_eq!(
        sandbox.rows("SELECT supp, asupp, conf, lift FROM rule_history WHERE rule = 'b => a'"),
        ["0.28|0.28|1|1"]
    );
}

#[test]
fn the_layouts_of_baskets_agree_and_an_item_counts_once() {
    let long = "when,id,item,n\n2024-01-02,1,Tea,1\n2024-01-02,2,tea ,2\n2024-01-02,1,Cake,1\n2024-01-02,1,TEA,1\n2024-01-03,3,Cake,-1\n";
    let sandbox = Sandbox::with(long);
    let output = sandbox.ok(&format!(
        "ingest data.csv --basket id --item item --quantity n {EVERYTHING}"
    ));
    assert_contains(
        &output.stderr,
        &["Read 5 rows: used 4, left out 1 with a quantity of zero or less"],
    );
    let expected = [
        "2024-01|cake => tea|1|1|2",
        "2024-01|tea => cake|1|2|2",
        "2024-01|{} => cake|1|2|2",
        "2024-01|{} => tea|2|2|2",
    ];
    assert_eq!(sandbox.histories(), expected);
    assert_eq!(sandbox.rows("SELECT name FROM item"), ["Tea", "Cake"]);
    let list = Sandbox::after_run(
        "when,basket\n2024-01-02,\"Tea, Cake\"\n2024-01-02,tea\n",
        &format!("--items basket {EVERYTHING}"),
    );
    assert_eq!(list.histories(), expected);
}

#[test]
fn period_by_period_in_any_order_equals_one_ingest() {
    let whole = Sandbox::after_run(FIXTURE, "--every quarter --max-items 3");
    let parts = Sandbox::new();
    for (turn, quarter) in [5, 0, 7, 2, 1, 6, 3, 4].into_iter().enumerate() {
        let quarter_of = |line: &str| {
            (line[..4].parse::<usize>().unwrap() - 2024) * 4
                + (line[5..7].parse::<usize>().unwrap() - 1) / 3
        };
        parts.write(
            "part.csv",
            fixture_where(|line| quarter_of(line) == quarter),
        );
        parts.ok(if turn == 0 {
            "ingest part.csv --every quarter --max-items 3"
        } else {
            "ingest part.csv"
        });
    }
    parts.ok("analyze");
    assert_eq!(parts.histories(), whole.histories());
    assert_eq!(parts.patterns(), whole.patterns());
    assert!(whole.patterns().len() > 500);
}

#[test]
fn bzip2_is_named_at_any_level_of_packing() {
    for start in ["BZh11AY&SY", "BZh91AY&SY"] {
        Sandbox::with(start).fails("ingest data.csv", 1, &["bzip2", "unpack"]);
    }
}

#[test]
fn gzip_gives_the_same_store() {
    let text = fixture_where(|line| line < "2024-02");
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut packer, text.as_bytes()).unwrap();
    let packed = packer.finish().unwrap();
    assert_eq!(
        Sandbox::after_run(&packed, "").histories(),
        Sandbox::after_run(text, "").histories()
    );
    Sandbox::with(&packed[..packed.len() / 2]).fails("ingest data.csv", 1, &["cut short"]);
}

#[test]
fn item_constraints_limit_heads_and_bodies() {
    let sandbox = Sandbox::after_run(
        fixture_where(|line| line < "2024-02"),
        "--head satisfaction --body 'region=*' --exclude region=west",
    );
    assert_eq!(
        sandbox.rows("SELECT DISTINCT substr(head, 1, 12) FROM rules"),
        ["satisfaction"]
    );
    assert_eq!(
        sandbox.rows("SELECT DISTINCT body FROM rules ORDER BY 1"),
        ["", "region=east", "region=north", "region=south"]
    );
}

#[test]
fn periods_by_multiples_values_and_rows() {
    let periods = |data: &str, flags: &str| {
        Sandbox::after_run(data, flags)
            .rows("SELECT label, transactions, partial FROM period ORDER BY pstart")
    };
    let days = "day,a\n2024-01-17,x\n2024-01-03,x\n2024-01-14,y\n2024-02-13,y\n";
    assert_eq!(
        periods(days, "--every 2w"),
        [
            "2024-01-01..2024-01-14|2|0",
            "2024-01-15..2024-01-28|1|0",
            "2024-02-12..2024-02-25|1|1"
        ]
    );
    assert_eq!(
        periods(days, "--every 3rows"),
        ["block 1|3|0", "block 2|1|0"]
    );
    assert_eq!(periods(days, "--period 2024-Q1")[0], "2024-Q1|4|0");
    assert_eq!(
        periods("wave,a\nW10,x\nW9,y\nw10,y\n", "--time wave --every value"),
        ["W9|1|0", "W10|2|0"]
    );
    assert_eq!(
        periods("year,a\n1994,x\n1996,y\n", ""),
        ["1994|1|0", "1996|1|0"]
    );
}

#[test]
fn a_period_without_a_frequent_rule_is_no_error() {
    let sandbox = Sandbox::after_run("date,a\n2024-01-01,x\n2024-02-01,y\n", "");
    assert_eq!(
        sandbox.rows("SELECT count(*), sum(rules) FROM period"),
        ["2|0"]
    );
}

#[test]
fn bad_input_names_its_cause_and_changes_nothing() {
    let sandbox = Sandbox::with("date,colour\n2024-01-01,red\n");
    sandbox.write("empty.csv", "");
    sandbox.write("header.csv", "date,colour\n");
    sandbox.write(
        "date.csv",
        "date,colour\r\n2024-02-01,red\r\n\r\n2024-02-31,red\r\n",
    );
    for _ in ["without a store", "with one"] {
        sandbox.fails(
            "ingest data.csv --time dat",
            1,
            &["data.csv", "no column `dat`", "did you mean `date`"],
        );
        sandbox.fails(
            "ingest date.csv",
            1,
            &["date.csv, line 4", "`2024-02-31`", "--skip-bad-rows"],
        );
        sandbox.fails("ingest data.csv --min-support 10", 2, &["10% or 0.1"]);
        sandbox.fails("ingest empty.csv", 1, &["empty.csv", "is empty"]);
        sandbox.fails("ingest header.csv", 1, &["header.csv", "no row"]);
        sandbox.fails("ingest absent.csv", 1, &["absent.csv", "no such file"]);
        sandbox.fails(
            "ingest data.csv --db date.csv",
            1,
            &["date.csv", "not an rcm store"],
        );
        sandbox.ok("ingest data.csv");
    }
    sandbox.fails(
        "ingest data.csv --min-support 0.5",
        2,
        &["contradicts the store, which has 0.05", "rcm remine"],
    );
    sandbox.fails(
        "ingest data.csv --every week",
        2,
        &["contradicts the store, which has month"],
    );
    sandbox.fails(
        "ingest data.csv --period 2024-Q1",
        2,
        &["overlaps the stored period 2024-01"],
    );
}

#[test]
fn the_cap_refuses_chosen_thresholds_and_raises_its_own() {
    let sandbox = Sandbox::with(baskets([(0, vec![("a;b;c;d;e;f", 6), ("a;b", 94)])]));
    sandbox.fails(
        "ingest data.csv --items items --max-rules 20 --min-support 2%",
        1,
        &["2020-01 has more than 20 rules", "fits at 7%"],
    );
    assert_contains(
        &sandbox
            .ok("ingest data.csv --items items --max-rules 20")
            .stderr,
        &["raised the minimum support of 2020-01 to 7.0%"],
    );
    assert_eq!(
        sandbox.rows("SELECT rules, min_count, raised FROM period"),
        ["4|7|1"]
    );
}

#[test]
fn plain_sqlite_finds_one_rule_by_key() {
    let sandbox = Sandbox::after_run(FIXTURE, "");
    for source in ["rhistory", "rule_history"] {
        let plan = sandbox
            .rows(&format!(
                "EXPLAIN QUERY PLAN SELECT * FROM {source} WHERE rule_id = 7"
            ))
            .join("\n");
        assert_contains(&plan, &["USING PRIMARY KEY", "AND rule_id=?"]);
        assert!(
            !plan.contains("SCAN h") && !plan.contains("SCAN rhistory"),
            "{plan}"
        );
    }
}

#[test]
fn only_thresholds_that_rcm_chose_are_fitted_to_a_wide_table() {
    let mut random = fastrand::Rng::with_seed(4);
    let names: Vec<String> = (0..26).map(|column| format!("q{column}")).collect();
    let mut data = format!("date,{}\n", names.join(","));
    for row in 0..400 {
        let answers: Vec<&str> = (0..26)
            .map(|column| {
                if random.u8(..100) < [4, 50][usize::from(column < 3)] {
                    "yes"
                } else {
                    "no"
                }
            })
            .collect();
        data += &format!("{},{}\n", month(row / 200), answers.join(","));
    }
    let in_bodies = "SELECT count(*) FROM rules WHERE body = 'q25=no'";
    let own = Sandbox::with(&data);
    assert_contains(
        &own.ok("ingest data.csv").stderr,
        &["in nearly every row", "remine --max-items 4"],
    );
    assert_eq!(own.number(in_bodies), 0.0);
    assert_eq!(
        own.number("SELECT count(*) FROM rules WHERE rule = 'q0=yes => q25=no'"),
        1.0
    );
    own.ok("check");

    let chosen = Sandbox::with(&data);
    chosen.ok("ingest data.csv --max-items 4");
    own.ok("remine --max-items 4");
    assert!(chosen.number(in_bodies) > 0.0);
    assert!(own.histories() == chosen.histories());
}

#[test]
fn periods_that_are_named_by_negative_numbers_are_in_their_order() {
    for labels in [["-2.5", "-0.5", "0.5"], ["-10", "-2", "-1"]] {
        let sandbox = Sandbox::with(format!(
            "wave,a\n{},x\n{},y\n{},x\n",
            labels[2], labels[0], labels[1]
        ));
        sandbox.ok("ingest data.csv --time wave --every value");
        assert_eq!(
            sandbox.rows("SELECT label FROM period ORDER BY pstart"),
            labels
        );
    }
}

/// 400 columns of three even values: each pair of values is in a ninth of the rows.
fn very_wide_table() -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let names: Vec<String> = (0..400).map(|column| format!("c{column}")).collect();
    let mut text = format!("date,{}\n", names.join(","));
    for _ in 0..600 {
        let cells: Vec<&str> = names
            .iter()
            .map(|_| ["a", "b", "c"][rng.usize(..3)])
            .collect();
        text += &format!("2024-01-01,{}\n", cells.join(","));
    }
    text
}

#[test]
fn a_table_with_too_many_pairs_gets_a_higher_support_unless_the_user_chose_one() {
    let sandbox = Sandbox::with(very_wide_table());
    let said = sandbox.ok("ingest data.csv").stderr;
    assert_contains(&said, &["limited them to 2 items", "least support to 20%"]);
    assert_eq!(sandbox.rows("SELECT min_count FROM PERIOD"), ["120"]);

    let sandbox = Sandbox::with(very_wide_table());
    let said = sandbox
        .ok("ingest data.csv --min-support 0.15 --max-items 2")
        .stderr;
    assert!(!said.contains("very many"), "{said}");
    assert_eq!(sandbox.rows("SELECT min_count FROM PERIOD"), ["90"]);
}
