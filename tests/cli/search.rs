//! The search for segments: in totals, under weights, near a bound, and where it finds nothing.

use fastrand::Rng;

use crate::support::*;

/// 1,920 cells of very unequal size on two days. Each moves by up to 2%, and by its `factor`.
fn cube(seed: u64, factor: impl Fn([usize; 4]) -> f64) -> Sandbox {
    let mut rng = Rng::with_seed(seed);
    let mut data = "day,shop,item,city,app,x\n".to_owned();
    for index in 0..4 * 10 * 8 * 6 {
        let cell = [index % 4, index / 4 % 10, index / 40 % 8, index / 320];
        let [shop, item, city, app] = cell;
        let size = 10.0 * 3000f64.powf(rng.f64());
        let moved = size * factor(cell) * (0.98 + 0.02 * (rng.f64() + rng.f64()));
        for (day, x) in [(1, size), (2, moved)] {
            data += &format!("2025-01-0{day},s{shop},i{item},c{city},a{app},{x:.3}\n");
        }
    }
    Sandbox::after_run(data, "--every day --metric sum(x)")
}

const BREAKDOWN: &str = "breakdown sum(x) --before 2025-01-01 --after 2025-01-02";
const SEGMENTS: &str = "SELECT group_concat(value, ' ') FROM finding_terms WHERE role = 'segment'
                        GROUP BY finding_id ORDER BY 1";

#[test]
fn each_cause_in_totals_is_named_once_however_small() {
    let sandbox = cube(1, |cell| match cell {
        [0, ..] => 0.0,
        [1, 2, 3, _] => 0.5,
        [_, 7, _, 5] => 0.3,
        [2, _, 6, 0] => 1.6,
        _ => 1.0,
    });
    assert_eq!(
        sandbox.rows(SEGMENTS),
        ["i7 a5", "s0", "s1 i2 c3", "s2 c6 a0"]
    );
}

#[test]
fn a_breakdown_of_totals_names_three_conditions_or_none() {
    let segments = |sandbox: Sandbox| {
        sandbox.ok(BREAKDOWN);
        sandbox.rows("SELECT segment FROM breakdown")
    };
    let halved = |cell: [usize; 4]| if cell[..3] == [1, 2, 3] { 0.5 } else { 1.0 };
    assert_eq!(
        segments(cube(2, halved)),
        ["shop=s1 and item=i2 and city=c3", "the rest"]
    );
    for seed in 0..5 {
        assert_eq!(segments(cube(seed, |_| 1.0)), ["all"]);
    }
}

#[test]
fn a_rate_near_one_is_found_as_its_failures_are() {
    let mut rng = Rng::with_seed(3);
    let mut rows = "date,site,ok,failed\n".to_owned();
    let mut totals = "date,site,ok,calls\n".to_owned();
    for at in 0..12 {
        for site in ["a", "b", "c"] {
            let chance = if at < 6 { 0.002 } else { 0.02 };
            let failures: Vec<u32> = (0..600).map(|_| u32::from(rng.f64() < chance)).collect();
            for failed in &failures {
                rows += &format!("{},{site},{},{failed}\n", month(at), 1 - failed);
            }
            let ok = 600 - failures.iter().sum::<u32>();
            totals += &format!("{},{site},{ok},600\n", month(at));
        }
    }
    for (data, flags, wanted) in [
        (&rows, "--metric mean(failed) --ignore ok", "up|2020-07"),
        (&rows, "--metric mean(ok) --ignore failed", "down|2020-07"),
        (&totals, "--metric ok/calls", "down|2020-07"),
    ] {
        let sandbox = Sandbox::after_run(data, flags);
        assert_eq!(
            sandbox.rows("SELECT direction, since FROM findings"),
            [wanted],
            "{flags}"
        );
    }
}

#[test]
fn a_constant_weight_changes_nothing_about_the_search() {
    let mut rng = Rng::with_seed(4);
    let names: Vec<String> = (0..12).map(|index| format!("q{index}")).collect();
    let mut data = format!("date,w,region,bad,{}\n", names.join(","));
    for at in (0..12 * 1000).map(|row| row / 1000) {
        let region = rng.u32(..25);
        let is_bad = rng.f64() < if region == 7 && at >= 6 { 0.5 } else { 0.1 };
        let noise: Vec<String> = names.iter().map(|_| format!("v{}", rng.u32(..8))).collect();
        data += &format!("{},2.5,r{region},{is_bad},{}\n", month(at), noise.join(","));
    }
    let search = |flags: &str| {
        let sandbox = Sandbox::after_run(&data, &format!("--max-items 1 {flags}"));
        let asked = "SELECT summary ->> 'candidates' FROM run WHERE job = 'explain'";
        (
            sandbox.rows("SELECT rule FROM findings"),
            sandbox.rows(asked),
        )
    };
    let plain = search("--ignore w");
    assert_eq!(plain.0, ["region=r7 => bad=true"]);
    assert_eq!(search("--weight w"), plain);
}

#[test]
fn an_empty_page_says_what_was_searched_and_left_out() {
    let table = |late_share: f64| {
        let mut rng = Rng::with_seed(5);
        let mut data = "date,ticket_id,plan,late\n".to_owned();
        for row in 0..12 * 500 {
            let is_late = rng.f64() < if row < 3000 { 0.2 } else { late_share };
            let plan = ["basic", "plus", "pro"][rng.usize(..3)];
            data += &format!("{},T{row},{plan},{is_late}\n", month(row / 500));
        }
        Sandbox::with(data)
    };
    // Three plans within two answers, and one answer within three plans.
    assert_contains(
        &table(0.2).ok("run data.csv").stdout,
        &[
            "Nothing changed",
            "Searched: 4 outcomes",
            "5 conditions, which is 13 histories",
            "Left out: ticket_id (its values name rows",
            "To look further:",
        ],
    );
    let page = table(0.4).ok("run data.csv --min-change 50%").stdout;
    assert!(!page.contains("Nothing changed"), "{page}");
    assert_contains(&page, &["Some pass the test"]);
}
