//! The stored rows and any rule's history in SQL, the recipes, and the findings in the star schema.

use std::collections::BTreeSet;

use serde_json::Value;

use crate::support::*;

/// The lines that `rcm sql` prints as CSV, the header first.
#[track_caller]
fn lines(sandbox: &Sandbox, sql: &str) -> Vec<String> {
    let output = finish(sandbox.command("sql --format csv").arg(sql));
    assert_eq!(output.code, Some(0), "{sql}: {}", output.stderr);
    output.stdout.lines().map(str::to_owned).collect()
}

#[track_caller]
fn rows(sandbox: &Sandbox, sql: &str) -> Vec<Value> {
    let output = finish(sandbox.command("sql --format json").arg(sql));
    assert_eq!(output.code, Some(0), "{sql}: {}", output.stderr);
    serde_json::from_str(&output.stdout).unwrap()
}

fn ingested(data: &str, flags: &str) -> Sandbox {
    let sandbox = Sandbox::with(data);
    sandbox.ok(&format!("ingest data.csv {flags}"));
    sandbox
}

#[test]
fn data_has_each_stored_column_and_steps_aside_for_the_users_names() {
    let sandbox = ingested(
        "day,period,\"a \"\"b\"\"\",Count,cost,n,w\n\
         2024-01-05,x,p,u,1.25,2,0.5\n\
         2024-02-06,y,,v,,3,2\n",
        "--time day --count n --weight w --metric mean(cost)",
    );
    let expected = serde_json::json!([
        {"day": "2024-01-05", "period": "x", "a \"b\"": "p", "Count": "u", "cost": 1.25, "n": 2, "w": 0.5,
         "rcm_period": "2024-01", "time": "2024-01-05", "rcm_count": 2, "weight": 0.5},
        {"day": "2024-02-06", "period": "y", "a \"b\"": null, "Count": "v", "cost": null, "n": 3, "w": 2.0,
         "rcm_period": "2024-02", "time": "2024-02-06", "rcm_count": 3, "weight": 2.0},
    ]);
    assert_eq!(Value::from(rows(&sandbox, "data")), expected);
    sandbox.ok("export data -o rows.json");
    let exported: Value = serde_json::from_slice(&sandbox.read("rows.json")).unwrap();
    assert_eq!(exported, expected);
    sandbox.ok("export data -o rows.parquet");
    assert_eq!(
        lines(&sandbox, "SELECT count(*) FROM data a, data b")[1],
        "4"
    );
    sandbox.fails("sql 'DELETE FROM data'", 1, &[]);
}

#[test]
fn a_basket_is_a_row_with_its_items_as_json() {
    let sandbox = ingested(
        "at,bill,good,pieces\n\
         2024-01-05 09:30,1,tea,2\n2024-01-05 09:30,1,jam,1\n2024-01-06 00:00,2,tea,4\n",
        "--time at --basket bill --item good --quantity pieces",
    );
    let sql = "SELECT time, i.value, utilities ->> i.key FROM data, json_each(items) i";
    assert_eq!(
        lines(&sandbox, sql)[1..],
        [
            "2024-01-05 09:30:00,jam,1.0",
            "2024-01-05 09:30:00,tea,2.0",
            "2024-01-06 00:00:00,tea,4.0"
        ]
    );
}

#[test]
fn the_columns_beyond_sqlites_limit_are_among_the_items() {
    let names: Vec<String> = (0..2010).map(|at| format!("q{at}")).collect();
    let row =
        |date: &str, cell: &str| format!("{date}{}\n", format!(",{cell}").repeat(names.len()));
    let data = format!(
        "date,{}\n{}{}",
        names.join(","),
        row("2024-01-01", "red"),
        row("2024-02-01", "blue")
    );
    let sandbox = ingested(&data, "--layout table --max-items 1");
    let sql = "SELECT q0, value FROM data, json_each(items) WHERE value LIKE 'q2009=%'";
    assert_eq!(
        lines(&sandbox, sql)[1..],
        ["red,q2009=red", "blue,q2009=blue"]
    );
}

#[test]
fn a_store_without_rows_says_so_and_a_users_own_table_stays() {
    let data = "date,kind\n2024-01-01,a\n2024-02-01,b\n";
    ingested(data, "--no-keep-transactions").fails(
        "sql data",
        1,
        &["keeps no transactions", "--no-keep-transactions"],
    );
    let sandbox = ingested(data, "");
    let own = "CREATE TABLE Data (mine); INSERT INTO Data VALUES (7)";
    sandbox.connect().execute_batch(own).unwrap();
    assert_eq!(lines(&sandbox, "data"), ["mine", "7"]);
    assert_eq!(
        lines(&sandbox, "SELECT kind FROM rcm_data"),
        ["kind", "a", "b"]
    );
}

#[test]
fn older_stores_have_both_without_being_written_to() {
    for format in ["v1", "v2"] {
        let sandbox = released_store(format);
        let mut rights = std::fs::metadata(sandbox.path("rcm.db"))
            .unwrap()
            .permissions();
        rights.set_readonly(true);
        std::fs::set_permissions(sandbox.path("rcm.db"), rights).unwrap();
        let before = sandbox.read("rcm.db");
        assert_eq!(
            lines(
                &sandbox,
                "SELECT period, sum(count) AS n FROM data WHERE product = 'tv' GROUP BY 1"
            ),
            lines(
                &sandbox,
                "SELECT period, rule_count AS n FROM history('product=tv') WHERE n > 0"
            )
        );
        assert!(sandbox.read("rcm.db") == before);
    }
}

/// Twelve months of 400 rows. `cells` gets whether the change has come, and dice with 100 sides.
fn year(header: &str, cells: impl Fn(bool, &mut dyn FnMut() -> u32) -> String) -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let mut text = format!("date,{header}\n");
    for index in 0..12 {
        for _ in 0..400 {
            let cells = cells(index >= 6, &mut || random.u32(0..100));
            text += &format!("{},{cells}\n", month(index));
        }
    }
    text
}

fn pick<'a>(names: &[&'a str], dice: u32) -> &'a str {
    names[dice as usize % names.len()]
}

fn yes_if(is_so: bool) -> &'static str {
    if is_so { "yes" } else { "no" }
}

/// Runs the SQL that `show` prints for each finding. Each of `kinds` has to be in some of it.
#[track_caller]
fn assert_recounted(sandbox: &Sandbox, kinds: &[&str]) {
    let mut all = String::new();
    for id in sandbox.rows("SELECT finding_id FROM findings") {
        let page = sandbox.ok(&format!("show F{id}")).stdout;
        let sql = &page[page.find("SELECT '").expect(&page)..];
        let claims = format!("SELECT side, value FROM finding_claims WHERE finding_id = {id}");
        let (counted, claims) = (rows(sandbox, sql), rows(sandbox, &claims));
        assert_eq!(counted.len(), claims.len(), "{sql}");
        for (counted, claim) in counted.iter().zip(&claims) {
            let [found, claimed] = [counted, claim].map(|row| row["value"].as_f64().expect(sql));
            assert_eq!(counted["side"], claim["side"]);
            assert!(
                (found - claimed).abs() <= 1e-6 * claimed.abs(),
                "{found}, {claimed}: {sql}"
            );
        }
        all += sql;
    }
    assert_contains(&all, kinds);
}

#[test]
fn the_sql_of_shares_gives_the_claims_with_lists_of_values_counts_and_weights() {
    let data = year("shop,late,n,w", |is_after, dice| {
        let shop = pick(&["a", "b", "c", "d", "o'e"], dice());
        let chance = if is_after && ["a", "o'e"].contains(&shop) {
            70
        } else {
            20
        };
        let late = if dice() < 10 {
            ""
        } else {
            yes_if(dice() < chance)
        };
        format!(
            "{shop},{late},{},{}",
            1 + dice() % 2,
            pick(&["0.5", "1.5"], dice())
        )
    });
    let plain = Sandbox::after_run(&data, "--max-items 2 --ignore n,w");
    assert_recounted(
        &plain,
        &["\"shop\" = 'a' OR \"shop\" = 'o''e'", "'elsewhere'"],
    );
    let weighted = Sandbox::after_run(&data, "--max-items 2 --count n --weight w");
    assert_recounted(&weighted, &["* \"n\" * \"w\""]);
}

#[test]
fn the_sql_gives_the_claims_with_ranges_and_renamed_values() {
    let data = year("age,plan,late,wait", |is_after, dice| {
        let age = 18 + dice() % 60;
        let plan = pick(&["free", "team", "premium"], dice());
        let wait = dice() + if is_after && plan == "premium" { 60 } else { 0 };
        let late = yes_if(dice() < if is_after && age >= 60 { 70 } else { 20 });
        format!("{age},{plan},{late},{wait}.5")
    });
    let rename = |line: &str| match line {
        _ if line >= "2020-10" => line.replace("premium", "premium plan") + "\n",
        _ => format!("{line}\n"),
    };
    let sandbox = Sandbox::after_run(
        data.lines().map(rename).collect::<String>(),
        "--max-items 2",
    );
    assert_recounted(
        &sandbox,
        &["\"age\" >=", "\"wait\" >=", "'premium'", "'premium plan'"],
    );
}

#[test]
fn the_sql_names_the_bins_where_the_store_has_no_exact_numbers() {
    let data = year("age,late", |is_after, dice| {
        let age = 18 + dice() % 60;
        let chance = if is_after && age >= 50 { 70 } else { 20 };
        format!("{age},{}", yes_if(dice() < chance))
    });
    let sandbox = ingested(&data, "--max-items 1 --bins age=30,50,65");
    let as_in_format_1 = "UPDATE store_info SET settings = json_remove(settings, '$.numbers')";
    sandbox.connect().execute_batch(as_in_format_1).unwrap();
    sandbox.ok("analyze");
    assert_recounted(&sandbox, &["\"age\" IN ('50 to <65', '65 or more')"]);
}

#[test]
fn the_sql_gives_the_claims_with_sets_and_baskets() {
    let data = year("type", |is_after, dice| {
        let chances = [
            ("tv", if is_after { 60 } else { 20 }),
            ("tv box", 40),
            ("radio", 40),
            ("phone", 60),
        ];
        let ticked = chances.iter().filter(|&&(_, chance)| dice() < chance);
        ticked.map(|&(name, _)| name).collect::<Vec<_>>().join(";")
    });
    let set = Sandbox::after_run(&data, "--max-items 2 --layout table");
    assert_recounted(&set, &["json_each(data.\"type\") WHERE value = 'tv'"]);
    let list = Sandbox::after_run(&data, "--max-items 2 --items type");
    assert_recounted(&list, &["value = 'tv'"]);
    let mut long = "date,bill,good\n".to_owned();
    for (bill, line) in data.lines().enumerate().skip(1) {
        let (date, goods) = line.split_once(',').unwrap();
        long.extend(
            goods
                .split(';')
                .map(|good| format!("{date},{bill},{good}\n")),
        );
    }
    let long = Sandbox::after_run(long, "--max-items 2 --basket bill --item good");
    assert_recounted(&long, &["json_each(data.\"items\") WHERE value = 'tv'"]);
}

#[test]
fn the_sql_gives_the_claims_of_each_kind_of_metric() {
    let data = year("shop,Größe,pieces", |is_after, dice| {
        let shop = pick(&["a", "b", "c", "d"], dice());
        let size = dice() + if is_after && shop == "a" { 90 } else { 10 };
        format!("{shop},{size}.25,{}", 1 + dice() % 3)
    });
    for (metric, sql) in [
        ("mean(GRÖßE)", "sum(\"Größe\") / sum(1)"),
        ("sum(Größe)", "coalesce(sum(\"Größe\"), 0)"),
        ("sum(Größe*pieces)", "sum(\"Größe\" * \"pieces\")"),
        ("Größe/pieces", "sum(\"Größe\") / sum(\"pieces\")"),
    ] {
        let sandbox = Sandbox::after_run(&data, &format!("--max-items 1 --metric {metric}"));
        assert_recounted(&sandbox, &[sql]);
    }
    let is_doubled =
        |line: &&str| line.starts_with("2020") && *line >= "2020-07" && line.contains(",a,");
    let more: String = data
        .lines()
        .filter(is_doubled)
        .map(|line| format!("{line}\n"))
        .collect();
    let sandbox = Sandbox::after_run(data + &more, "--max-items 1 --metric count(*)");
    assert_recounted(&sandbox, &["coalesce(sum(1), 0)"]);
}

#[test]
fn the_sql_gives_the_claims_about_a_duration() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut data = "opened,closed,team\n".to_owned();
    for index in 0..24 {
        for _ in 0..150 {
            let team = pick(&["a", "b", "c"], random.u32(..));
            let day = random.u32(1..29);
            let opened: chrono::NaiveDate = month(index).parse().unwrap();
            let opened = opened + chrono::Days::new((day - 1).into());
            let days = random.u64(1..20) + if index >= 12 && team == "a" { 15 } else { 0 };
            data += &format!("{opened},{},{team}\n", opened + chrono::Days::new(days));
        }
    }
    assert_recounted(&Sandbox::after_run(data, "--auto"), &["\"closed\" >="]);
}

/// Thirteen months of 200 rows, 50 for each region and product. Of each 50, 10 are `low`.
/// From the seventh month on, 40 of the tv's in the north are.
fn shop(flags: &str) -> Sandbox {
    let mut data = "date,region,product,mood\n".to_owned();
    for index in 0..13 {
        for group in ["north,tv", "north,radio", "south,tv", "south,radio"] {
            let low = if index >= 6 && group == "north,tv" {
                40
            } else {
                10
            };
            data += &format!("{},{group},low\n", month(index)).repeat(low);
            data += &format!("{},{group},high\n", month(index)).repeat(50 - low);
        }
    }
    Sandbox::after_run(data, flags)
}

#[test]
fn history_gives_what_show_gives() {
    let sandbox = shop("--max-items 2 --metric count(*) --auto --every month");
    let unmined = "region=north, product=tv => mood=low";
    for rule in [unmined, "mood=low", "region=north => count(*)", "1", "F1"] {
        let shown = sandbox.json(&format!("show '{rule}'"));
        let columns: Vec<&str> = shown[0]
            .as_object()
            .unwrap()
            .keys()
            .map(String::as_str)
            .collect();
        let sql = format!("SELECT {} FROM history('{rule}')", columns.join(", "));
        assert_eq!(rows(&sandbox, &sql), shown, "{rule}");
    }
    let sql = format!("SELECT pstart, rule_count, body_count, mined FROM history('{unmined}')");
    assert_eq!(
        lines(&sandbox, &sql)[6..8],
        ["2020-06-01,10,50,0", "2020-07-01,40,50,0"]
    );
    let joined = "SELECT rule, sum(rule_count) FROM history(rule_id) JOIN rules
                  WHERE head = 'mood=low' AND body LIKE 'region=%' GROUP BY 1";
    assert_eq!(
        lines(&sandbox, joined)[1..],
        [
            "region=north => mood=low,470",
            "region=south => mood=low,260"
        ]
    );
    assert_eq!(
        lines(&sandbox, "SELECT count(*) FROM history(NULL)")[1],
        "0"
    );
    sandbox.fails("sql 'SELECT * FROM history'", 2, &["needs a rule"]);
    sandbox.fails(
        "sql 'SELECT * FROM history(:r)' --param r=mood=lwo",
        2,
        &["did you mean `mood=low`"],
    );
    for view in sandbox.rows("SELECT name FROM sqlite_master WHERE type = 'view'") {
        sandbox.rows(&format!("SELECT * FROM {view} LIMIT 1"));
    }
}

#[test]
fn the_recipes_give_the_figures_worked_out_by_hand() {
    let sandbox = shop("--min-support 0.01");
    let near = |value: &Value, expected: f64| {
        assert!((value.as_f64().unwrap() - expected).abs() < 1e-9, "{value}");
    };

    // 40 of 200 were low in the first January, and 70 in the second.
    let movers = sandbox.json("sql year_movers");
    let all = movers
        .iter()
        .find(|row| row["rule"] == "{} => mood=low")
        .unwrap();
    assert_eq!(
        [&all["period_before"], &all["period_after"]],
        ["2020-01", "2021-01"]
    );
    near(&all["conf_before"], 0.2);
    near(&all["conf_after"], 0.35);
    near(&all["rows_moved"], 30.0);
    assert!(movers.is_sorted_by_key(|row| -row["rows_moved"].as_f64().unwrap().abs()));

    let about = sandbox.json("sql about_item --param item=Mood=Low");
    assert_eq!(
        [&about[0]["kind"], &about[0]["subject"]],
        ["share", "mood=low"]
    );
    near(&about[0]["value_before"], 0.2);
    near(&about[0]["value_after"], 0.35);
    let about = sandbox.json("sql about_item --param item=region=north");
    assert_eq!([&about[1]["kind"], &about[1]["id"]], ["finding", "F1"]);
    near(&about[0]["value_after"], 0.5);

    let behind = sandbox.json("sql finding_rules --param finding=F1");
    assert_eq!(behind, sandbox.json("sql finding_rules --param finding=1"));
    assert_eq!(behind[0]["role"], "nearest");
    assert_contains(
        behind[0]["rule"].as_str().unwrap(),
        &["product=tv, region=north => mood="],
    );
    assert!(
        behind
            .iter()
            .any(|row| row["rule"] == "region=north => mood=low")
    );
    assert!(
        behind
            .iter()
            .all(|row| row["rule"] != "region=south => mood=low")
    );

    let general =
        sandbox.json("sql general_rules --param 'rule=product=tv, region=north => mood=low'");
    assert_eq!(general.len(), 2 * 13);
    for (row, rule) in [
        (12, "product=tv => mood=low"),
        (25, "region=north => mood=low"),
    ] {
        assert_eq!(
            [&general[row]["general_rule"], &general[row]["period"]],
            [rule, "2021-01"]
        );
        near(&general[row]["share"], 0.8);
        near(&general[row]["general_share"], 0.5);
    }
}

#[test]
fn the_star_schema_has_what_a_findings_chart_needs() {
    let sandbox = shop("");
    sandbox.ok("export --star star --format json");
    let table = |name: &str| -> Vec<Value> {
        serde_json::from_slice(&sandbox.read(&format!("star/{name}.json"))).unwrap()
    };
    let july = table("periods")[6]["period_id"].clone();
    let event = &table("finding_events")[0];
    assert_eq!(
        (&event["shape"], &event["since_period_id"]),
        (&"shift".into(), &july)
    );
    let series = table("finding_series");
    let point = series.iter().find(|row| row["period_id"] == july).unwrap();
    assert_eq!([&point["trials"], &point["outside_trials"]], [50, 150]);
    let claims = table("finding_claims");
    let of_segment = claims.iter().filter(|row| row["side"] == "segment");
    let periods: BTreeSet<_> = of_segment.map(|row| row["period_id"].as_i64()).collect();
    assert_eq!(periods.len(), 13);
    assert_eq!(table("finding_terms").len(), 3);
    assert!(table("finding_companions").is_empty() && table("notes").is_empty());
}

#[test]
fn the_star_schema_has_companions_and_notes() {
    let sandbox = shop("");
    let planted =
        "INSERT INTO finding_companion (finding_id, position, attribute, value, value_before,
                       value_after, periods_before, periods_after, summary)
                   VALUES (1, 1, 'product', 'tv', 0.25, 0.5, '[]', '[]', 'more tv');
                   INSERT INTO note VALUES (1, 'blanks', 'mood went blank');
                   INSERT INTO note_subject VALUES (1, 'mood', '2020-03')";
    sandbox.connect().execute_batch(planted).unwrap();
    sandbox.ok("export --star star");
    let row = |name: &str| {
        let text = String::from_utf8(sandbox.read(&format!("star/{name}.csv"))).unwrap();
        text.lines().nth(1).unwrap().to_owned()
    };
    assert_eq!(
        row("finding_companions"),
        "1,1,product,tv,,,0.25,0.5,,,more tv"
    );
    assert_eq!(row("notes"), "1,blanks,mood went blank,mood,3,0");
}
