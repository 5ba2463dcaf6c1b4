use fastrand::Rng;

use crate::support::*;

const STATED: &str = "SELECT rule, shape, direction, since FROM findings ORDER BY rule";

/// A survey of three questions, where `share(month, in_segment)` is that of `mood=bad`.
fn survey(
    seed: u64,
    months: usize,
    rows: usize,
    mut share: impl FnMut(usize, bool) -> f64,
) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut text = "date,area,plan,mood\n".to_owned();
    for at in 0..months {
        let shares = [share(at, false), share(at, true)];
        for _ in 0..rows {
            let (area, plan) = (
                ["north", "south", "east"][rng.usize(..3)],
                ["a", "b", "c", "d"][rng.usize(..4)],
            );
            let mood = if rng.f64() < shares[usize::from(area == "north")] {
                "bad"
            } else {
                ["fair", "good", "great"][rng.usize(..3)]
            };
            text += &format!("{},{area},{plan},{mood}\n", month(at));
        }
    }
    text
}

/// Baskets over 150 items of falling popularity, times `size(month)`, and `cake` at `share(month)`.
fn sales(
    seed: u64,
    months: usize,
    size: impl Fn(usize) -> f64,
    share: impl Fn(usize) -> f64,
) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut text = "date,items\n".to_owned();
    for (at, _) in (0..months).flat_map(|at| (0..1500).map(move |row| (at, row))) {
        let mut items: Vec<String> = (1..=150)
            .filter(|&rank| rng.f64() < size(at) * 0.5 / f64::from(rank + 1))
            .map(|rank| format!("i{rank}"))
            .collect();
        items.extend((rng.f64() < share(at)).then(|| "cake".to_owned()));
        items.push(format!("rare{}", rng.u32(..5000)));
        text += &format!("{},{}\n", month(at), items.join(";"));
    }
    text
}

/// A course from 0 to 1 over 24 months, with its shape, its direction and the periods that may be named.
type Planted = (fn(usize) -> f64, &'static str, &'static [&'static str]);

const PLANTED: [Planted; 7] = [
    (|at| 0.3 + 0.7 * at as f64 / 23.0, "trend|up", &["2020-01"]),
    (
        |at| if at < 9 { 1.0 } else { 0.4 },
        "shift|down",
        &["2020-10"],
    ),
    (
        |at| 1.0 - 0.06 * at.abs_diff(12) as f64,
        "turn|down",
        &["2020-12", "2021-01", "2021-02"],
    ),
    (
        |at| if at % 12 >= 10 { 1.0 } else { 0.35 },
        "season|up",
        &["2021-11"],
    ),
    (
        |at| if at < 15 { 0.0 } else { 0.8 },
        "emerged|up",
        &["2021-04"],
    ),
    (
        |at| if at < 18 { 0.8 } else { 0.0 },
        "vanished|down",
        &["2021-07"],
    ),
    (
        |at| if at < 23 { 0.3 } else { 1.0 },
        "spike|up",
        &["2021-12"],
    ),
];

#[track_caller]
fn assert_only_finding(sandbox: &Sandbox, rule: &str, (_, shape, periods): Planted) {
    let found = sandbox.rows(STATED);
    assert!(
        periods
            .iter()
            .any(|period| found == [format!("{rule}|{shape}|{period}")]),
        "{shape}: {found:?}"
    );
    let stored = sandbox.rows(&format!(
        "SELECT shape, direction FROM change_shapes WHERE rule = '{rule}' AND measure = 'conf'"
    ));
    assert_eq!(
        stored,
        Vec::from_iter((!shape.starts_with("trend")).then_some(shape))
    );
}

#[test]
fn each_shape_comes_back_from_a_segment_of_a_table() {
    for (planted, seed) in PLANTED.into_iter().zip(1..) {
        let data = survey(seed, 24, 1200, |at, inside| {
            if inside { 0.5 * planted.0(at) } else { 0.25 }
        });
        assert_only_finding(
            &Sandbox::after_run(data, ""),
            "area=north => mood=bad",
            planted,
        );
    }
}

#[test]
fn each_shape_comes_back_from_sparse_baskets() {
    for (planted, seed) in PLANTED.into_iter().zip(11..) {
        let data = sales(seed, 24, |_| 1.0, |at| 0.1 * planted.0(at));
        assert_only_finding(
            &Sandbox::after_run(data, "--items items --min-support 1%"),
            "{} => cake",
            planted,
        );
    }
}

#[test]
fn the_fixture_gives_its_five_planted_changes_and_one_note() {
    let sandbox = Sandbox::with(FIXTURE);
    let page = sandbox.ok("run data.csv").stdout;
    assert_eq!(
        sandbox.rows(STATED),
        [
            "channel=call => fixed=no|spike|up|2025-12",
            "product=tv, region=north => satisfaction=low|trend|up|2024-01",
            "product=washer => waiting=long|shift|up|2025-03",
            "{} => channel=app|emerged|up|2024-09",
            "{} => product=fridge|season|up|2025-07",
        ]
    );
    assert_contains(
        &page,
        &[
            "satisfaction=low rose steadily from 14% (2024-01 to 03) to 38% (2025-10 to 12)",
            "where region=north and product=tv; elsewhere it stayed near 13%.",
            "points, in",
            "warranty was not asked from 2025-09 on",
        ],
    );
    // The generator rises by 28 points in 23 months, and the two quarters lie 21 months apart.
    assert_eq!(
        sandbox.number("SELECT abs(value_after - value_before - 0.28 * 21 / 23) < margin FROM findings WHERE shape = 'trend'"),
        1.0
    );
    assert_eq!(
        sandbox
            .rows("SELECT DISTINCT (SELECT count(*) FROM rule_history h WHERE h.rule_id = f.rule_id) FROM findings f"),
        ["24"]
    );
    assert_contains(
        &sandbox.ok("show 'product=washer => waiting=long'").stdout,
        &["This rule is a finding", "explained rule"],
    );
    assert_contains(
        &sandbox.ok("show waiting=short").stdout,
        &["is explained by", "waiting=long rose in 2025-03"],
    );
    sandbox.ok("analyze --head 'satisfaction=*'");
    assert_eq!(
        sandbox.rows("SELECT DISTINCT substr(head, 1, 12) FROM findings"),
        ["satisfaction"]
    );
    assert_eq!(
        sandbox.rows("SELECT count(*) FROM finding_history WHERE ended IS NOT NULL"),
        ["0"]
    );
    sandbox.ok("analyze --min-change 20% --max-findings 2");
    assert_eq!(
        sandbox.rows("SELECT count(*), min(abs(value_after - value_before)) > 0.2 FROM findings"),
        ["2|1"]
    );
}

#[test]
fn the_fixture_cut_in_its_last_month_has_a_spike_and_nothing_vanishes() {
    let sandbox = Sandbox::after_run(fixture_where(|line| line < "2025-12-13"), "");
    let spike =
        sandbox.rows("SELECT shape, since, summary FROM findings WHERE head LIKE 'fixed=%'");
    assert_contains(
        &spike.concat(),
        &[
            "spike|2025-12|fixed=no jumped",
            "covers only part of 2025-12",
        ],
    );
    let shorter = Sandbox::after_run(fixture_where(|line| line < "2025-12-06"), "");
    assert_eq!(
        shorter.number("SELECT count(*) FROM findings WHERE shape = 'vanished'"),
        0.0
    );
}

#[test]
fn flat_and_wobbling_data_stay_quiet() {
    for wobble in [0.0, 0.2] {
        let alarms = (0..20).map(|seed| {
            let mut rng = Rng::with_seed(100 + seed);
            let sandbox = Sandbox::after_run(
                survey(seed, 18, 600, |_, _| {
                    0.3 + wobble * (rng.f64() + rng.f64() - 1.0)
                }),
                "",
            );
            ["findings", "change_shapes"]
                .map(|view| sandbox.number(&format!("SELECT count(*) > 0 FROM {view}")))
        });
        let [findings, shapes] = alarms.fold([0.0; 2], |sum, alarm| {
            [sum[0] + alarm[0], sum[1] + alarm[1]]
        });
        // At 5% each, more than 2 of 20 is unlikely; shapes are three families.
        assert!(
            findings <= 2.0 && shapes <= 4.0,
            "wobble {wobble}: {findings} and {shapes} of 20"
        );
    }
}

#[test]
fn two_periods_give_an_answer_and_no_finding_says_why() {
    let shifted = Sandbox::after_run(
        survey(
            1,
            2,
            900,
            |at, inside| if inside && at == 1 { 0.6 } else { 0.25 },
        ),
        "",
    );
    assert_eq!(
        shifted.rows(STATED),
        ["area=north => mood=bad|shift|up|2020-02"]
    );
    for (months, rows, verdict) in [
        (1, 900, "Too little data to tell"),
        (3, 30, "Too little data to tell"),
        (12, 900, "Nothing changed"),
    ] {
        assert_contains(
            &Sandbox::with(survey(2, months, rows, |_, _| 0.25))
                .ok("run data.csv")
                .stdout,
            &[verdict],
        );
    }
}

#[test]
fn who_answers_is_a_note_and_hides_no_change_of_the_same_month() {
    let mut rng = Rng::with_seed(3);
    let data = survey(
        3,
        12,
        900,
        |at, inside| if inside && at >= 6 { 0.5 } else { 0.25 },
    );
    let thinned =
        data.lines()
            .enumerate()
            .map(|(at, line)| match line.split(',').collect::<Vec<_>>()[..] {
                [date, area, _, mood] if at > 0 && date >= "2020-07" => {
                    format!(
                        "{date},{area},,{}\n",
                        if rng.f64() < 0.4 { "" } else { mood }
                    )
                }
                _ => format!("{line}\n"),
            });
    let sandbox = Sandbox::after_run(thinned.collect::<String>(), "");
    assert_eq!(
        sandbox.rows(STATED),
        ["area=north => mood=bad|shift|up|2020-07"]
    );
    assert_eq!(
        sandbox.rows("SELECT kind FROM data_notes"),
        ["not_asked", "answer_rate"]
    );
}

#[test]
fn larger_baskets_and_a_cut_period_are_notes() {
    let sandbox = Sandbox::after_run(
        sales(4, 10, |at| if at < 5 { 1.0 } else { 1.7 }, |_| 0.0),
        "--items items",
    );
    assert_eq!(
        (
            sandbox.rows(STATED),
            sandbox.rows("SELECT kind FROM data_notes WHERE kind <> 'method'")
        ),
        (vec![], vec!["basket_size".to_owned()])
    );
    let cut = Sandbox::after_run(fixture_where(|line| line < "2024-04-10"), "");
    assert_eq!(
        cut.rows("SELECT note FROM data_notes"),
        [
            "2024-04 is a partial period: the data covers 2024-04-01 to 2024-04-09. \
             Findings compare it with the same part of the others."
        ]
    );
}

#[test]
fn a_finding_alerts_once_keeps_its_identity_and_ends() {
    let data = survey(
        5,
        12,
        900,
        |at, inside| if inside && at >= 5 { 0.6 } else { 0.25 },
    );
    let sandbox = Sandbox::new();
    let run_until = |end: usize| {
        sandbox.write(
            "data.csv",
            data.lines()
                .take(1 + 900 * end)
                .map(|line| format!("{line}\n"))
                .collect::<String>(),
        );
        sandbox.run("run data.csv --fail-on-new").code.unwrap()
    };
    let history =
        || sandbox.rows("SELECT finding_id, shape, ended IS NOT NULL FROM finding_history");
    assert_eq!([run_until(5), run_until(6), run_until(6)], [0, 3, 0]);
    assert_eq!(
        (history(), sandbox.json("findings --new").len()),
        (vec!["1|spike|0".to_owned()], 1)
    );
    assert_eq!(run_until(12), 0);
    assert_eq!(
        (history(), sandbox.json("findings --new").len()),
        (vec!["1|shift|0".to_owned()], 0)
    );
    sandbox.ok("analyze --last 6");
    assert_eq!(history(), ["1|shift|1"]);
    sandbox.ok("analyze");
    assert_eq!(
        (history(), sandbox.run("findings --fail-on-new").code),
        (vec!["1|shift|0".to_owned()], Some(0))
    );
    sandbox.ok("acknowledge 1");
    assert_contains(
        &sandbox.ok("findings --fail-on-new").stdout,
        &["acknowledged"],
    );
    sandbox.fails("acknowledge 9", 2, &["no finding 9"]);
}

#[test]
fn without_transactions_findings_say_how_they_were_made() {
    let data = survey(
        6,
        12,
        900,
        |at, inside| if inside && at >= 5 { 0.6 } else { 0.25 },
    );
    let sandbox = Sandbox::after_run(data, "--no-keep-transactions");
    assert_eq!(
        sandbox.rows(STATED),
        ["area=north => mood=bad|shift|up|2020-06"]
    );
    assert_contains(&sandbox.ok("findings").stdout, &["grouped by shared items"]);
}

/// In one of 480 pairs of a region and a product, 500 rows, late answers go from 10 to 54%. That
/// moves the product's share by under 4 points, or 4.4 standard errors, and the region's by less.
#[test]
fn a_small_pair_is_found_though_neither_of_its_values_shows_the_change_for_sure() {
    let mut text = "date,region,product,late\n".to_owned();
    for at in 0..10 {
        for (region, product) in
            (0..12).flat_map(|region| (0..40).map(move |product| (region, product)))
        {
            let late_rows = if at >= 5 && (region, product) == (3, 7) {
                27
            } else {
                5
            };
            for row in 0..50 {
                let late = if row < late_rows { "yes" } else { "no" };
                text += &format!("{},r{region},p{product},{late}\n", month(at));
            }
        }
    }
    let sandbox = Sandbox::after_run(text, "--every month --independent");
    assert_eq!(
        sandbox.rows("SELECT rule FROM findings"),
        ["product=p7, region=r3 => late=yes"]
    );
}
