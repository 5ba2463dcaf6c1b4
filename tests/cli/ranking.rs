//! The further criteria of pruning, the ranking by impact, and the columns that rankings leave out.

use crate::support::*;

const FLAGS: &str = "--items items --min-support 2% --min-confidence 1%";

fn verdict(sandbox: &Sandbox, rule: &str, measure: &str) -> String {
    let sql = format!(
        "SELECT p.criterion, r.rule FROM change_patterns p LEFT JOIN rules r ON r.rule_id = p.explained_by
         WHERE p.measure = '{measure}' AND p.rule = '{rule}'"
    );
    sandbox.rows(&sql).concat()
}

/// The odds of `z` grow by half each month, in `x` from 1 and elsewhere from a half.
fn same_odds() -> String {
    baskets((0..8).map(|at| {
        let hits = |rows: f64, start: f64| {
            let odds = start * 1.5f64.powi(at as i32);
            (rows * odds / (1.0 + odds)).round() as usize
        };
        let (inside, outside) = (hits(1000.0, 1.0), hits(2000.0, 0.5));
        let kinds = vec![
            ("x;z", inside),
            ("x", 1000 - inside),
            ("w;z", outside / 2),
            ("v;z", outside - outside / 2),
            ("w", 1000 - outside / 2),
            ("v", 1000 - (outside - outside / 2)),
        ];
        (at, kinds)
    }))
}

#[test]
fn a_confidence_whose_odds_follow_its_parent_is_pruned_also_without_transactions() {
    for flags in ["", "--no-keep-transactions"] {
        let sandbox = Sandbox::after_run(same_odds(), &format!("{FLAGS} {flags}"));
        assert_eq!(verdict(&sandbox, "x => z", "conf"), "4|{} => z");
        assert_contains(
            &sandbox.ok("show 'x => z'").stdout,
            &["by criterion 4", "odds"],
        );
        sandbox.ok("prune --preset thesis");
        assert_eq!(
            sandbox.number("SELECT count(*) FROM change_patterns WHERE criterion > 3"),
            0.0
        );
    }
}

/// Among 500 baskets with `x`, `a` steps from 100 to 300. Apart from those, `s` has one high month
/// on a slight rise.
fn step_and_spike() -> String {
    baskets((0..12).map(|at| {
        let a = if at < 6 { 100 } else { 300 } + at % 6;
        let s = if at == 7 { 400 } else { 50 + at };
        let kinds = vec![
            ("x;a", a),
            ("x;b", 500 - a),
            ("y;a", 200),
            ("y;b", 300),
            ("t;s", s),
            ("t", 500 - s),
        ];
        (at, kinds)
    }))
}

#[test]
fn one_change_survives_once_and_the_others_name_it() {
    let sandbox = Sandbox::after_run(step_and_spike(), FLAGS);
    assert_eq!(verdict(&sandbox, "x => a", "conf"), "NULL|NULL");
    for rule in ["x => b", "{} => a", "{} => b", "a => x"] {
        assert_eq!(verdict(&sandbox, rule, "conf"), "5|x => a", "{rule}");
    }
    assert_eq!(verdict(&sandbox, "x => a", "supp"), "6|a => x");
    let by_head = sandbox.json("top --measure supp --head a");
    assert_eq!(by_head[0]["rule"], "x => a");
}

#[test]
fn impact_counts_the_rows_of_a_lasting_change_and_leaves_out_a_spike() {
    let sandbox = Sandbox::after_run(step_and_spike(), FLAGS);
    let listed = sandbox.json("top --by impact");
    assert_eq!(listed.len(), 1);
    assert_eq!(listed[0]["rule"], "x => a");
    // Twelve months, each 100 rows from the mean on average.
    assert_eq!(listed[0]["impact"], 1200);
    // With x => b; a and b overall; and x and y among each of them.
    assert_eq!(listed[0]["stands_for"], 8);
    let impacts = "SELECT pattern, impact FROM change_patterns
                   WHERE measure = 'conf' AND rule IN ('t => s', 'x => a') ORDER BY rule";
    assert_eq!(sandbox.rows(impacts), ["up|NULL", "up|1200"]);
    sandbox.fails("top --by impact --pattern stable", 2, &["no impact"]);
}

#[test]
fn a_column_that_findings_leave_out_explains_nothing_and_is_listed_only_by_name() {
    let mut data = "date,year,answer\n".to_owned();
    for at in 0..36 {
        let start = format!("{},{}", month(at), 2020 + at / 12);
        data += &format!("{start},yes\n").repeat(20 + 4 * at);
        data += &format!("{start},no\n").repeat(180 - 4 * at);
    }
    let sandbox = Sandbox::after_run(data, "--time date");
    for command in ["top", "top --by impact", "sql trends", "sql movers"] {
        let rows = sandbox.json(command);
        let has_year = |row: &serde_json::Value| row["rule"].to_string().contains("year");
        assert!(!rows.is_empty() && !rows.iter().any(has_year), "{command}");
    }
    assert!(!sandbox.json("top --with 'year=*'").is_empty());
}
