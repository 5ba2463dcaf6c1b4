use fastrand::Rng;

use crate::support::*;

#[test]
fn a_straight_history_is_continued_and_warned_about() {
    let data = baskets((0..10).map(|at| {
        (
            at,
            vec![("a;b", 245 - 20 * at), ("a", 255), ("c", 500 + 20 * at)],
        )
    }));
    let sandbox = Sandbox::after_run(data, "--items items --min-support 4%");
    let page = sandbox
        .ok("forecast 'a => b' --horizon 2 --measure count,supp --model decomposition")
        .stdout;
    assert_contains(
        &page,
        &[
            "S(t) = 0.26500 - 0.02000 t",
            "R = 1.000",
            "below that of the last value",
        ],
    );
    assert_eq!(
        sandbox.rows("SELECT measure, period, value, low < value AND value < high FROM forecasts"),
        [
            "count|2020-11|45|1",
            "count|2020-12|25|1",
            "supp|2020-11|0.045|1",
            "supp|2020-12|0.025|1"
        ]
    );
    let shown = sandbox.ok("show 'a => b' --vectors").stdout;
    assert!(!sandbox.ok("show 'a => b'").stdout.contains("SV ="));
    // 1,550 of 10,000 transactions, and of 4,100 with a.
    assert_contains(
        &shown,
        &[
            "a => b (SV = [0.245, 0.225,",
            "CV = [0.490,",
            "s = 0.155, c = 0.378)",
            "support is forecast to fall below the mining threshold of 4.0% in 2020-12",
        ],
    );
    sandbox.ok("forecast --all --horizon 30");
    assert_eq!(
        sandbox.rows("SELECT count(DISTINCT rule_id), min(low), max(high) FROM forecasts"),
        ["5|0|1"]
    );
    sandbox.ok("forecast c --to 2020-02 --model grey");
    assert_eq!(
        sandbox.rows("SELECT DISTINCT value, reason FROM forecasts"),
        ["NULL|grey does not apply to these 2 values"]
    );
}

#[test]
fn by_default_the_findings_are_forecast_with_their_season() {
    let sandbox = Sandbox::after_run(FIXTURE, "");
    assert_eq!(sandbox.json("forecast --horizon 7").len(), 5 * 2 * 7);
    // The generator gives fridges 21% in July.
    assert_eq!(sandbox.rows("SELECT period, value > 0.16 FROM forecasts WHERE rule = '{} => product=fridge' AND step = 7 AND measure = 'supp'"), ["2026-07|1"]);
}

/// The paper's phone survey. With `pace` 1, the drive overtakes the interface a few months after the twelfth,
/// the processor loses its say in the price, and the camera gains one.
fn phones(seed: u64, pace: f64) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut text = "date,drive,talk,camera,interface,link,processor,price\n".to_owned();
    for at in (0..24).flat_map(|at| std::iter::repeat_n(at, 1000)) {
        let [drive, talk, camera, interface, link, processor] =
            [3, 3, 3, 3, 2, 2].map(|values| rng.usize(..values));
        let time = pace * at as f64;
        let says = [
            (0.03 + 0.022 * time, [0, 2, 4][drive]),
            (0.44 - 0.009 * time, [3, 1, 2][interface]),
            (0.24 - 0.02 * time, [0, 4][processor]),
            (0.012 * time.min(12.0), [1, 3, 0][camera]),
        ];
        let mut left = rng.f64();
        let price = says
            .iter()
            .find(|(share, _)| {
                left -= share.max(0.0);
                left < 0.0
            })
            .map_or_else(|| rng.usize(..5), |said| said.1);
        text += &format!(
            "{},d{drive},t{talk},c{camera},i{interface},l{link},p{processor},{}\n",
            month(at),
            [99, 149, 179, 199, 249][price]
        );
    }
    text
}

#[test]
fn the_tree_anticipates_the_rising_attribute_and_beats_a_static_one() {
    let mut wins = 0;
    for seed in 0..5 {
        let sandbox = Sandbox::with(phones(seed, 1.0));
        sandbox.ok("ingest data.csv --max-items 1");
        let page = sandbox
            .ok("preferences --class price --validate 12 --horizon 6")
            .stdout;
        assert_contains(
            &page,
            &["A test on the past", "2021-06", "A standard attribute"],
        );
        wins += usize::from(
            page.replace('\n', " ")
                .contains("the forecast tree is better"),
        );
        assert_eq!(
            sandbox.rows("SELECT split FROM preference_tree WHERE depth = 0"),
            ["drive"],
            "seed {seed}"
        );
        let classes = sandbox.rows("SELECT class FROM preference_attributes WHERE attribute IN ('camera', 'processor', 'talk') ORDER BY attribute");
        assert_eq!(
            classes,
            ["standard", "obsolete", "nonstandard"],
            "seed {seed}"
        );
        assert!((950.0..1050.0).contains(
            &sandbox.number("SELECT sum(demand) FROM preference_tree WHERE split IS NULL")
        ));
    }
    assert_eq!(wins, 5);
}

#[test]
fn without_a_trend_it_does_no_worse_and_labels_new_rows() {
    let sandbox = Sandbox::with(phones(9, 0.0));
    sandbox.ok("ingest data.csv --max-items 1");
    sandbox.ok("preferences --class price --validate 12");
    assert!(
        sandbox.number("SELECT avg(accuracy - static_accuracy) FROM preference_validation")
            > -0.002
    );
    sandbox.write(
        "new.csv",
        "Interface,processor,who\ni0,p0,Ann\nI1,,Bo\nunheard of,p1,Cy\n",
    );
    let rows = sandbox.json("preferences --class price --predict new.csv");
    assert_eq!(
        [
            &rows[0]["who"],
            &rows[0]["predicted_price"],
            &rows[1]["predicted_price"]
        ],
        ["Ann", "199", "149"]
    );
    assert_eq!(rows.len(), 3);
    sandbox.fails(
        "preferences --class cost",
        2,
        &["no column `cost`", "price"],
    );
    sandbox.fails(
        "preferences --class price --validate 24",
        2,
        &["hold back fewer"],
    );
}

/// The share of `a` in each month, of 2,000 baskets. `more` is further lines of the file.
fn forecast_of(shares: &[usize], more: &str) -> (f64, String) {
    let month = |(at, &percent): (usize, &usize)| {
        // A wobble of a few baskets, which no model can follow.
        let hits = 20 * percent + [0, 9, 3, 12, 6][at * at % 5];
        (at, vec![("a", hits), ("b", 2000 - hits)])
    };
    let sandbox = Sandbox::with(baskets(shares.iter().enumerate().map(month)) + more);
    sandbox.ok("ingest data.csv --items items");
    let page = sandbox.ok("forecast a").stdout.replace('\n', " ");
    (
        sandbox.number("SELECT value FROM forecasts WHERE measure = 'conf' AND step = 1"),
        page,
    )
}

#[test]
fn a_forecast_passes_over_a_period_just_begun_an_old_level_and_an_episode() {
    let stragglers = format!("{},a\n", month(12)).repeat(26);
    let (value, page) = forecast_of(&[13; 12], &stragglers);
    assert!((0.13..0.137).contains(&value), "{value}");
    assert_contains(
        &page,
        &["in 2021-01 covers too little", "weight is its part"],
    );
    assert_eq!(page.matches("Weights:").count(), 1);

    let (value, page) = forecast_of(&[10, 10, 10, 10, 10, 10, 10, 10, 10, 30, 30, 30], "");
    assert!((0.297..0.309).contains(&value), "{value}");
    assert_contains(&page, &["the level before 2020-10"]);

    let (value, page) = forecast_of(&[10, 10, 10, 10, 10, 10, 10, 10, 40, 40, 10, 10], "");
    assert!((0.097..0.109).contains(&value), "{value}");
    assert_contains(&page, &["2020-09 to 10 for an episode"]);
}

#[test]
fn sparse_seasonal_histories_all_get_a_forecast() {
    // Rare items that come back in some years and end at zero, so that two rules of thumb apply at once.
    let mut rng = Rng::with_seed(1);
    let names: Vec<String> = (0..300).map(|item| format!("i{item}")).collect();
    let mut month = |at: usize| {
        let mut groups = vec![("usual", 50)];
        for (item, name) in names.iter().enumerate() {
            let is_in_season = (at + item) % 12 < 3 && rng.f64() < 0.8;
            groups.push((name, usize::from(is_in_season) * rng.usize(2..8)));
        }
        (at, groups)
    };
    let sandbox = Sandbox::with(baskets((0..40).map(&mut month).collect::<Vec<_>>()));
    sandbox.ok("ingest data.csv --items items --min-support 0.1% --min-count 1");
    sandbox.ok("forecast --all --horizon 1");
    assert_eq!(
        sandbox.number("SELECT count(value) FROM forecasts"),
        2.0 * 301.0
    );
}

/// `code` repeats `plan`, `half` the time, and `extra` is asked from the seventh month on.
/// The price depends on the age, and the plan `gold` gains on the others.
fn customers() -> String {
    let mut rng = Rng::with_seed(3);
    let mut text = "date,age,plan,code,half,extra,price\n".to_owned();
    for at in (0..12).flat_map(|at| std::iter::repeat_n(at, 1500)) {
        let age = rng.usize(5..125);
        let plan = if rng.f64() < 0.05 + 0.01 * at as f64 {
            0
        } else {
            rng.usize(1..3)
        };
        let extra = if at < 6 {
            ""
        } else if plan == 0 {
            "yes"
        } else {
            "no"
        };
        let is_high = rng.f64() < if age < 65 { 0.2 } else { 0.8 };
        text += &format!(
            "{},{age},{},{},h{},{extra},{}\n",
            month(at),
            ["gold", "silver", "basic"][plan],
            ["g", "s", "b"][plan],
            at / 6,
            if is_high { "high" } else { "low" }
        );
    }
    text
}

#[test]
fn twins_echoes_and_a_new_question_stay_out_of_trees_rankings_and_drift() {
    let sandbox = Sandbox::after_run(customers(), "--bins age=9,65,100");
    assert_contains(
        &sandbox.ok("preferences --class price").stderr,
        &["code (says the same as plan)"],
    );
    assert_eq!(
        sandbox.rows("SELECT condition FROM preference_tree WHERE depth = 1"),
        [
            "age=under 9",
            "age=9 to <65",
            "age=65 to <100",
            "age=100 or more"
        ]
    );
    let attributes = "SELECT attribute FROM preference_attributes ORDER BY 1";
    assert_eq!(sandbox.rows(attributes), ["age", "extra", "plan"]);
    sandbox.ok("preferences --class code");
    assert_eq!(sandbox.rows(attributes), ["age", "extra", "price"]);

    let top = sandbox.ok("top --derivative -n 500").stdout;
    assert!(
        top.contains("plan=gold") && !top.contains("code=") && !top.contains("half="),
        "{top}"
    );
    assert_contains(
        &sandbox.ok("top --derivative --with code").stdout,
        &["code=g"],
    );

    for command in [
        "drift rare",
        "drift rare data.csv",
        "drift rare --detector page-hinkley",
    ] {
        assert_eq!(sandbox.json(command).len(), 0, "{command}");
    }
    let utility = sandbox
        .ok("drift utility --window 1500 --max-items 2")
        .stdout;
    assert!(
        !utility.contains("extra=") && !utility.contains("half="),
        "{utility}"
    );
}

#[test]
fn top_lists_inseparable_items_once_and_no_trend_from_nothing_to_nothing() {
    let data = baskets((0..24).map(|at| {
        let passing = if (1..12).contains(&at) {
            400 - 30 * at
        } else {
            0
        };
        (
            at,
            vec![
                ("left;right", 100 + 10 * at),
                ("passing", passing),
                ("other", 900 - 10 * at - passing),
            ],
        )
    }));
    let sandbox = Sandbox::after_run(data, "--items items");
    let trends = "SELECT rule FROM change_patterns WHERE measure = 'conf' AND pattern <> 'stable' AND body = '' ORDER BY 1";
    assert_contains(
        &sandbox.rows(trends).join("; "),
        &["left", "right", "passing"],
    );
    let top = sandbox.ok("top --derivative").stdout;
    assert!(
        top.contains("left") && !top.contains("right") && !top.contains("passing"),
        "{top}"
    );
}
