//! Generates `fixtures/repairs.csv`: an invented survey of a repair service's customers.
//!
//! `cargo run --example make_fixture > fixtures/repairs.csv`

use fastrand::Rng;

const SEED: u64 = 2005;
const MONTHS: u32 = 24;
const ROWS_A_MONTH: u32 = 720;

fn pick(rng: &mut Rng, choices: &[(&'static str, f64)]) -> &'static str {
    let mut left = rng.f64() * choices.iter().map(|choice| choice.1).sum::<f64>();
    let reached = |choice: &&(&str, f64)| {
        left -= choice.1;
        left < 0.0
    };
    choices.iter().find(reached).map_or("", |choice| choice.0)
}

/// One answer sheet. `month` counts from 0 for January 2024; each planted change is marked.
fn answers(rng: &mut Rng, month: u32) -> [&'static str; 7] {
    let region = pick(
        rng,
        &[
            ("north", 0.4),
            ("south", 0.25),
            ("east", 0.2),
            ("west", 0.15),
        ],
    );
    // Season: fridges break down in summer.
    let fridge = 0.13 * (-0.6 * (f64::from(month) * std::f64::consts::TAU / 12.0).cos()).exp();
    let product = pick(
        rng,
        &[
            ("tv", 0.36),
            ("washer", 0.25),
            ("laptop", 0.14),
            ("phone", 0.12),
            ("fridge", fridge),
        ],
    );
    // Emerged: the app opens in September 2024.
    let channel = pick(
        rng,
        &[
            ("shop", 0.4),
            ("web", 0.3),
            ("call", 0.3),
            ("app", if month >= 8 { 0.14 } else { 0.0 }),
        ],
    );
    // Shift: washers wait longer from March 2025.
    let long = if product == "washer" && month >= 14 {
        0.45
    } else {
        0.2
    };
    let waiting = pick(
        rng,
        &[
            ("long", long),
            ("short", 0.5 * (1.0 - long)),
            ("medium", 0.5 * (1.0 - long)),
        ],
    );
    // Spike: repairs booked by a call fail in December 2025.
    let failed = if channel == "call" && month == MONTHS - 1 {
        0.5
    } else {
        0.15
    };
    let fixed = pick(rng, &[("no", failed), ("yes", 1.0 - failed)]);
    // Trend: owners of televisions in the north grow unhappy.
    let drift = if product == "tv" && region == "north" {
        0.28 * f64::from(month) / f64::from(MONTHS - 1)
    } else {
        0.0
    };
    let low = 0.08
        + drift
        + if waiting == "long" { 0.08 } else { 0.0 }
        + if fixed == "no" { 0.15 } else { 0.0 };
    let satisfaction = pick(
        rng,
        &[
            ("low", low),
            ("fair", 0.4 * (1.0 - low)),
            ("high", 0.6 * (1.0 - low)),
        ],
    );
    // No change of opinion: the question is dropped in September 2025.
    let warranty = if month < 20 {
        pick(rng, &[("yes", 0.55), ("no", 0.45)])
    } else {
        ""
    };
    [
        region,
        product,
        channel,
        waiting,
        fixed,
        warranty,
        satisfaction,
    ]
}

fn survey() -> String {
    let mut rng = Rng::with_seed(SEED);
    let mut text = "date,region,product,channel,waiting,fixed,warranty,satisfaction\n".to_owned();
    for (month, row) in (0..MONTHS).flat_map(|month| (0..ROWS_A_MONTH).map(move |row| (month, row)))
    {
        let date = format!(
            "{}-{:02}-{:02}",
            2024 + month / 12,
            month % 12 + 1,
            1 + row * 28 / ROWS_A_MONTH
        );
        text += &format!("{date},{}\n", answers(&mut rng, month).join(","));
    }
    text
}

fn main() {
    print!("{}", survey());
}

#[test]
fn the_fixture_is_what_the_generator_makes() {
    assert!(survey() == include_str!("../fixtures/repairs.csv"));
}
