//! The contents say what a column is. Its name, its place and the order of the rows do not.

use fastrand::Rng;
use proptest::prelude::*;

use crate::support::*;

/// Six months of 300 rows, with a column of noise. `cell` is given the month.
fn one_column(name: &str, mut cell: impl FnMut(&mut Rng, usize) -> String) -> String {
    let mut rng = Rng::with_seed(1);
    let mut text = format!("date,plan,{name}\n");
    for row in 0..1800 {
        let (at, plan) = (row / 300, rng.u32(..2));
        let day = 1 + row % 300 * 28 / 300;
        text += &format!(
            "{}-{day:02},p{plan},{}\n",
            &month(at)[..7],
            cell(&mut rng, at)
        );
    }
    text
}

fn kind_in(name: &str, data: String) -> String {
    let sql = format!("SELECT kind FROM data_columns WHERE name = '{name}'");
    Sandbox::after_run(data, "--max-items 1")
        .rows(&sql)
        .concat()
}

fn kind(name: &str, mut cell: impl FnMut(&mut Rng) -> String) -> String {
    kind_in(name, one_column(name, |rng, _| cell(rng)))
}

/// Between 0.4 and 1.6, and mostly near 1.
fn bell(rng: &mut Rng) -> f64 {
    0.4 + 0.3 * (0..4).map(|_| rng.f64()).sum::<f64>()
}

fn pick(rng: &mut Rng, values: &[&str]) -> String {
    values[rng.usize(..values.len())].to_owned()
}

#[test]
fn a_measurement_is_a_number_under_any_name() {
    for name in [
        "conversion_rate",
        "heat_release",
        "body_mass_index",
        "index",
        "NO",
        "long_jump",
        "train",
    ] {
        assert_eq!(
            kind(name, |rng| format!("{:.1}", 9.0 * bell(rng))),
            "number",
            "{name}"
        );
    }
    for name in ["air_quality_index", "bike", "status"] {
        assert_eq!(
            kind(name, |rng| format!("{:.0}", 90.0 * bell(rng))),
            "number",
            "{name}"
        );
    }
}

#[test]
fn long_numbers_are_amounts_if_they_thin_out_or_are_round() {
    assert_eq!(
        kind("x", |rng| format!("{:.0}", 350_000.0 * bell(rng))),
        "number"
    );
    assert_eq!(
        kind("x", |rng| format!("{}000", rng.u32(200..600))),
        "number"
    );
    let even = |rng: &mut Rng| rng.u32(200_000..600_000).to_string();
    assert_eq!([kind("x", even), kind("price", even)], ["id", "number"]);
}

#[test]
fn a_version_needs_its_whole_word() {
    let cell = |rng: &mut Rng| pick(rng, &["1.1", "1.2", "2.0"]);
    assert_eq!(
        [kind("appVersion", cell), kind("aversion", cell)],
        ["code", "category"]
    );
}

#[test]
fn a_quarter_is_of_the_calendar_only_if_its_cells_and_the_time_allow() {
    let districts = |rng: &mut Rng, _| pick(rng, &["harbour", "old town", "centre"]);
    let numbered = |rng: &mut Rng, _| pick(rng, &["Q1", "Q2", "Q3", "Q4"]);
    let by_year = |data: String| {
        let line = |line: &str| match line.strip_prefix("2020-") {
            Some(rest) => format!("20{}{}\n", &rest[..2], &rest[5..]),
            None => line.replace("date", "year") + "\n",
        };
        data.lines().map(line).collect::<String>()
    };
    let kinds = [
        one_column("quarter", districts),
        one_column("quarter", numbered),
        by_year(one_column("quarter", districts)),
        by_year(one_column("quarter", numbered)),
    ];
    assert_eq!(
        kinds.map(|data| kind_in("quarter", data)),
        ["category", "category", "category", "echo"]
    );
}

#[test]
fn statuses_are_codes_and_weights_of_packs_are_not() {
    let statuses = [
        "200", "200", "200", "201", "204", "301", "302", "304", "400", "401", "403", "404", "429",
        "500", "502", "503",
    ];
    assert_eq!(kind("x", |rng| pick(rng, &statuses)), "code");
    let grams = |rng: &mut Rng| format!("{:.0}", f64::from(250 << rng.u32(..3)) + 8.0 * bell(rng));
    assert_eq!(kind("x", grams), "number");
}

#[test]
fn the_numbers_of_a_fleet_are_codes() {
    let in_runs = |rng: &mut Rng| match rng.u32(..3) {
        0 => 0,
        1 => rng.u32(3000..3060),
        _ => rng.u32(5100..5190),
    };
    assert_eq!(kind("x", |rng| in_runs(rng).to_string()), "code");
    assert_eq!(kind("x", |rng| format!("{}.0", in_runs(rng))), "code");
    let one_run = |rng: &mut Rng| rng.u32(3000..3080).to_string();
    assert_eq!(
        ["x", "Vehicle", "deviceid"].map(|name| kind(name, one_run)),
        ["number", "code", "code"]
    );
}

#[test]
fn coordinates_are_left_out() {
    let said = |name: &str, low: f64, width: f64| {
        let data = one_column(name, |rng, _| format!("{:.6}", low + width * rng.f64()));
        Sandbox::with(data).ok("ingest data.csv --dry-run").stderr
    };
    assert_contains(&said("y", 52.3, 0.3), &["Left out y (coordinates)"]);
    assert_contains(
        &said("pickup_lon", -120.0, 50.0),
        &["Left out pickup_lon (coordinates)"],
    );
    for (name, low, width) in [
        ("rate", 1.05, 0.1),
        ("uptime", 99.5, 0.5),
        ("lat", 20.0, 900.0),
    ] {
        assert!(!said(name, low, width).contains("coordinates"), "{name}");
    }
}

const NAMES: [&str; 6] = ["date", "area", "plan", "amount", "bad", "w"];
/// Each once made rcm take a column for something else.
const MISLEADING: [&str; 8] = [
    "conversion",
    "quarter",
    "month",
    "price_index",
    "frank",
    "release",
    "key",
    "day",
];

/// From the fifth of eight months on, amounts are higher, and more answers in the north are bad.
fn survey(rng: &mut Rng) -> Vec<Vec<String>> {
    let row = |row: usize| {
        let at = row / 250;
        let area = pick(rng, &["north", "south", "east"]);
        let share = if at >= 4 && area == "north" {
            0.7
        } else {
            0.15
        };
        vec![
            format!("{}-{:02}", &month(at)[..7], rng.u32(1..=28)),
            area,
            pick(rng, &["basic", "plus"]),
            format!("{:.1}", bell(rng) * if at >= 4 { 12.0 } else { 9.0 }),
            if rng.f64() < share { "yes" } else { "no" }.to_owned(),
            pick(rng, &["0.5", "1", "1.5"]),
        ]
    };
    (0..2000).map(row).collect()
}

/// The findings' sentences, with the columns under their usual names.
fn findings(names: [&str; 6], order: &[usize], rows: &[Vec<String>]) -> Vec<String> {
    let header = names.map(str::to_owned).to_vec();
    let line = |cells: &Vec<String>| {
        let cells: Vec<&str> = order.iter().map(|&at| cells[at].as_str()).collect();
        cells.join(",") + "\n"
    };
    let data: String = std::iter::once(&header).chain(rows).map(line).collect();
    let sandbox = Sandbox::after_run(data, "--weight w --max-items 2");
    let as_usual = |summary: String| {
        let pairs = names.into_iter().zip(NAMES);
        pairs.fold(summary, |text, (name, usual)| text.replace(name, usual))
    };
    let summaries = sandbox.rows("SELECT summary FROM findings ORDER BY rank");
    summaries.into_iter().map(as_usual).collect()
}

const IN_ORDER: [usize; 6] = [0, 1, 2, 3, 4, 5];

/// A survey, its findings, and further chance to change it by.
fn found(seed: u64) -> (Vec<Vec<String>>, Vec<String>, Rng) {
    let mut rng = Rng::with_seed(seed);
    let rows = survey(&mut rng);
    let expected = findings(NAMES, &IN_ORDER, &rows);
    assert!(expected.len() >= 2, "{expected:?}");
    (rows, expected, rng)
}

proptest! {
    #![proptest_config(ProptestConfig { max_shrink_iters: 0, ..seeded(4) })]

    #[test]
    fn renaming_columns_changes_no_finding(seed: u64) {
        let (rows, expected, mut rng) = found(seed);
        let mut others = MISLEADING;
        rng.shuffle(&mut others);
        let mut names = NAMES;
        names[1..5].copy_from_slice(&others[..4]);
        prop_assert_eq!(findings(names, &IN_ORDER, &rows), expected);
    }

    #[test]
    fn reordering_columns_changes_no_finding(seed: u64) {
        let (rows, expected, mut rng) = found(seed);
        let mut order = IN_ORDER;
        rng.shuffle(&mut order);
        prop_assert_eq!(findings(NAMES, &order, &rows), expected);
    }

    #[test]
    fn reordering_rows_changes_no_finding(seed: u64) {
        let (mut rows, expected, mut rng) = found(seed);
        rng.shuffle(&mut rows);
        prop_assert_eq!(findings(NAMES, &IN_ORDER, &rows), expected);
    }

    #[test]
    fn doubling_all_weights_changes_no_finding(seed: u64) {
        let (mut rows, expected, _) = found(seed);
        for row in &mut rows {
            row[5] = (2.0 * row[5].parse::<f64>().unwrap()).to_string();
        }
        prop_assert_eq!(findings(NAMES, &IN_ORDER, &rows), expected);
    }
}
