//! The files in fixtures/rules all describe 40 baskets: 20 with tea, 16 with oat milk, 10 with nuts.

use crate::support::*;

fn sample(name: &str) -> Sandbox {
    Sandbox::with(
        std::fs::read(format!(
            "{}/fixtures/rules/{name}",
            env!("CARGO_MANIFEST_DIR")
        ))
        .unwrap(),
    )
}

const IMPORT: &str = "ingest --rules data.csv --period 2024-01";
const RULES: &str = "SELECT rule, rule_count, body_count, transactions FROM rule_history WHERE body <> '' ORDER BY 1";

#[test]
fn every_miner_s_file_gives_the_true_counts() {
    let expected = [
        "nuts, raw => oat milk|6|10|40",
        "nuts, raw => tea|5|10|40",
        "nuts, raw, oat milk => tea|4|6|40",
        "oat milk => nuts, raw|6|16|40",
        "oat milk => tea|12|16|40",
        "tea => oat milk|12|20|40",
    ];
    let determined = [
        "arules-write.txt",
        "arules-csv2.csv",
        "model.pmml",
        "spmf.txt",
        "plain.csv",
    ];
    // Shares that all fit 40 would fit 80 as well, and these files are too short to rule that out.
    let undetermined = [
        "mlxtend.csv",
        "spark.jsonl",
        "spark-3.0.jsonl",
        "weka.txt",
        "efficient-apriori.txt",
        "borgelt.txt",
    ];
    for name in determined.into_iter().chain(undetermined) {
        let (sandbox, needs_size) = (sample(name), undetermined.contains(&name));
        if needs_size {
            sandbox.fails(IMPORT, 1, &["--transactions"]);
        }
        sandbox.ok(&format!(
            "{IMPORT} {}",
            if needs_size { "--transactions 40" } else { "" }
        ));
        assert_eq!(sandbox.rows(RULES), expected, "{name}");
        assert_eq!(
            sandbox.rows("SELECT lift, (SELECT rounded FROM period) FROM rule_history WHERE rule = 'tea => oat milk'"),
            ["1.5|0"],
            "{name}"
        );
    }
}

#[test]
fn several_heads_are_counted_and_wrong_figures_refused() {
    let sandbox = sample("mlxtend.csv");
    sandbox.fails(
        &format!("{IMPORT} --transactions 41"),
        1,
        &["line 2", "do not fit 41 transactions"],
    );
    sandbox.fails("ingest --rules data.csv", 2, &["--period"]);
    sandbox.fails(&format!("{IMPORT} --min-support 0.1"), 2, &["do not apply"]);
    assert_contains(
        &sandbox.ok(&format!("{IMPORT} --transactions 40")).stderr,
        &["Read 7 rules", "left out 1 with several head items"],
    );
    assert_contains(
        &sandbox.ok(&format!("{IMPORT} --transactions 40")).stderr,
        &["Nothing new"],
    );
    sandbox.fails(
        &format!("{IMPORT} --transactions 80"),
        1,
        &["other content", "--replace"],
    );
    Sandbox::with("antecedents,consequents,support,confidence\na,b,0.1,\n").fails(
        IMPORT,
        1,
        &["neither a confidence"],
    );
    Sandbox::with("date,item\n2024-01-01,tea\n").fails(
        IMPORT,
        1,
        &["holds no rules", "without --rules"],
    );
}

#[test]
fn the_size_follows_from_enough_shares_and_rounding_is_marked() {
    let mut rng = fastrand::Rng::with_seed(12);
    for (size, decimals) in [(97, 3), (300, 3), (1234, 10), (9_876_543, 17), (54_321, 3)] {
        let counts: Vec<(u32, u32)> = (0..40)
            .map(|_| (rng.u32(size / 20..size / 3), rng.u32(size / 3..size)))
            .collect();
        let line = |(rule, (count, body)): (usize, &(u32, u32))| {
            format!(
                "b{rule:02} => h,{:.decimals$},{:.decimals$}\n",
                f64::from(*count) / f64::from(size),
                f64::from(*count) / f64::from(*body)
            )
        };
        let sandbox = Sandbox::with(format!(
            "rule,support,confidence\n{}",
            counts.iter().enumerate().map(line).collect::<String>()
        ));
        if size == 54_321 {
            sandbox.fails(IMPORT, 1, &["--transactions"]);
            assert_contains(
                &sandbox
                    .ok(&format!("{IMPORT} --transactions {size}"))
                    .stderr,
                &["marked as rounded"],
            );
            assert_eq!(sandbox.rows("SELECT rounded FROM period"), ["1"]);
            continue;
        }
        sandbox.ok(IMPORT);
        let stored = sandbox.rows(
            "SELECT rule_count, transactions FROM rule_history WHERE body <> '' ORDER BY rule",
        );
        assert_eq!(
            stored,
            counts
                .iter()
                .map(|(count, _)| format!("{count}|{size}"))
                .collect::<Vec<_>>()
        );
    }
}

#[test]
fn imported_histories_are_analysed_with_unknown_gaps() {
    let rows = (0..9)
        .filter(|&at| at != 4)
        .map(|at| format!("{},tea,cake,{},400,1000\n", &month(at)[..7], 100 + 25 * at));
    let sandbox = Sandbox::with(format!(
        "period,body,head,rule_count,body_count,transactions\n2020-05,a,b,5,9,1000\n{}",
        rows.collect::<String>()
    ));
    assert_contains(
        &sandbox.ok("run --rules data.csv").stdout,
        &[
            "cake rose steadily from 25% (2020-01) to 75% (2020-09) in baskets with tea",
            "no stored transactions",
        ],
    );
    assert_eq!(
        sandbox.rows(
            "SELECT pattern, statistic, derivative FROM change_patterns WHERE rule = 'tea => cake' AND measure = 'conf'"
        ),
        ["up|28|0"]
    );
    assert!(sandbox.json("show 'tea => cake'")[4]["rule_count"].is_null());
    assert!(
        sandbox
            .rows("SELECT * FROM change_patterns WHERE rule = 'a => b'")
            .is_empty()
    );
}
