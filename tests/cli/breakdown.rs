//! Where a total change comes from.

use crate::support::*;

/// Two years of counted rows. `cell` gives the rows of a plan and a region in a year, and the bad ones.
fn counted(cell: impl Fn(usize, &str, &str) -> (u32, u32)) -> Sandbox {
    let mut data = "year,plan,region,bad,n\n".to_owned();
    for (year, plan) in [(0, "basic"), (0, "plus"), (1, "basic"), (1, "plus")] {
        for region in ["north", "south", "east", "west"] {
            let (rows, bad) = cell(year, plan, region);
            data += &format!(
                "{0},{plan},{region},yes,{bad}\n{0},{plan},{region},no,{1}\n",
                2023 + year,
                rows - bad
            );
        }
    }
    Sandbox::after_run(data, "--time year --count n")
}

const COMMAND: &str = "breakdown bad=yes --before 2023 --after 2024";
const PARTS: &str = "SELECT segment, mix, rate FROM breakdown";

#[test]
fn a_rate_and_a_mix_by_hand() {
    // The north, a quarter of the rows, goes from 10% to 30%.
    let sandbox = counted(|year, _, region| {
        (
            1000,
            if (year, region) == (1, "north") {
                300
            } else {
                100
            },
        )
    });
    assert_contains(
        &sandbox.ok(COMMAND).stdout,
        &["from 10.0% (2023) to 15.0% (2024)"],
    );
    assert_eq!(sandbox.rows(PARTS), ["region=north|0|0.05", "the rest|0|0"]);

    // The plan with 40% grows from 20% to 50% of the rows, at the cost of that with 10%.
    let sandbox = counted(|year, plan, _| match (year, plan) {
        (0, "plus") => (400, 160),
        (0, _) => (1600, 160),
        (_, "plus") => (1000, 400),
        _ => (1000, 100),
    });
    sandbox.ok(COMMAND);
    assert_eq!(sandbox.rows(PARTS), ["plan=plus|0.09|0", "the rest|0|0"]);
    sandbox.ok("report");
    assert_contains(
        &String::from_utf8(sandbox.read("report.html")).unwrap(),
        &["card waterfall", "+9.00"],
    );
    sandbox.fails(
        "breakdown bad=yes --before 2023 --after 2023..2024",
        2,
        &["both hold 2023"],
    );
    sandbox.fails(
        "breakdown bad=yes --before 2019 --after 2024",
        2,
        &["no period lies in 2019"],
    );
}

#[test]
fn a_change_that_all_share_names_no_segment() {
    for seed in 0..5 {
        let sandbox = counted(|year, plan, region| {
            let cell =
                region.len() as u64 * u64::from(region.as_bytes()[0]) + 1000 * plan.len() as u64;
            let mut rng = fastrand::Rng::with_seed(seed * 100_000 + cell * 2 + year as u64);
            (
                1000,
                (0..1000)
                    .filter(|_| rng.f64() < 0.2 + 0.1 * year as f64)
                    .count() as u32,
            )
        });
        sandbox.ok(COMMAND);
        assert_eq!(sandbox.rows("SELECT segment FROM breakdown"), ["all"]);
    }
}

#[test]
fn two_groups_are_compared_as_two_spans_are() {
    // Plus is worse in the north alone, a quarter of the rows: 30% against 10%.
    let bad = |plan: &str, region: &str| {
        if (plan, region) == ("plus", "north") {
            300
        } else {
            100
        }
    };
    let sandbox = counted(|_, plan, region| (1000, bad(plan, region)));
    assert_contains(
        &sandbox
            .ok("breakdown bad=yes --before plan=basic --after plan=plus")
            .stdout,
        &["from 10.0% (plan=basic) to 15.0% (plan=plus)"],
    );
    assert_eq!(sandbox.rows(PARTS), ["region=north|0|0.05", "the rest|0|0"]);
    for (sides, cause) in [
        ("--before 2023 --after plan=plus", "a span with a group"),
        ("--before region=north --after plan=plus", "the same rows"),
        ("--before plan=basic --after plan=gold", "plan=gold"),
    ] {
        sandbox.fails(&format!("breakdown bad=yes {sides}"), 2, &[cause]);
    }
}

#[test]
fn the_sample_s_change_has_its_two_causes_and_no_picked_mix() {
    let sandbox = Sandbox::after_run(fixture_where(|_| true), "--max-items 1");
    sandbox.ok("breakdown satisfaction=low --before 2024 --after 2025");
    assert_eq!(
        sandbox.rows("SELECT segment FROM breakdown"),
        [
            "waiting=long",
            "region=north and product=tv, apart from the above",
            "the rest"
        ]
    );
}
