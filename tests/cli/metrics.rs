//! Means, sums and ratios as outcomes.

use fastrand::Rng;

use crate::support::*;

/// Orders of 12 months. From the seventh on, washers cost `factor` times as much.
fn orders(factor: f64) -> Vec<(usize, &'static str, &'static str, f64)> {
    let mut rng = Rng::with_seed(1);
    let order = |index: usize| {
        let at = index / 800;
        let product = ["tv", "washer", "fridge"][rng.usize(..3)];
        let price = 20.0 / (1.05 - rng.f64())
            * if at >= 6 && product == "washer" {
                factor
            } else {
                1.0
            };
        (
            at,
            product,
            ["web", "shop"][rng.usize(..2)],
            (price * 100.0).round() / 100.0,
        )
    };
    (0..12 * 800).map(order).collect()
}

fn as_text(orders: &[(usize, &str, &str, f64)]) -> String {
    let rows = orders.iter().map(|(at, product, channel, amount)| {
        format!("{},{product},{channel},{amount}\n", month(*at))
    });
    format!("date,product,channel,amount\n{}", rows.collect::<String>())
}

const STATED: &str = "SELECT rule, shape, since FROM findings";

#[test]
fn a_mean_has_findings_claims_histories_and_forecasts() {
    let orders = orders(1.5);
    let sandbox = Sandbox::after_run(as_text(&orders), "--metric mean(amount)");
    assert_eq!(
        sandbox.rows(STATED),
        ["product=washer => mean(amount)|shift|2020-07"]
    );
    let mean = |months: std::ops::Range<usize>| {
        let own = orders
            .iter()
            .filter(|order| order.1 == "washer" && months.contains(&order.0));
        own.clone().map(|order| order.3).sum::<f64>() / own.count() as f64
    };
    let shown = sandbox.json("show 'product=washer => mean(amount)'");
    for (found, expected) in [
        (sandbox.number("SELECT value_before FROM findings"), mean(0..6)),
        (sandbox.number("SELECT value_after FROM findings"), mean(6..12)),
        (sandbox.number("SELECT value FROM metric_history WHERE segment = 'product=washer' AND period = '2020-03'"), mean(2..3)),
        (shown[11]["value"].as_f64().unwrap(), mean(11..12)),
    ] {
        assert!((found - expected).abs() < 1e-9, "{found} is not {expected}");
    }
    let next = sandbox.json("forecast")[0]["value"].as_f64().unwrap();
    assert!((0.8..1.25).contains(&(next / mean(6..12))), "{next}");
    for command in [
        "report",
        "check",
        "status",
        "remine --every quarter --yes",
        "run data.csv",
    ] {
        sandbox.ok(command);
    }
}

#[test]
fn a_metric_can_be_chosen_later_and_noise_gives_none() {
    let sandbox = Sandbox::after_run(as_text(&orders(2.0)), "");
    sandbox.ok("analyze --metric sum(amount)");
    assert_eq!(
        sandbox.rows(STATED),
        ["product=washer => sum(amount)|shift|2020-07"]
    );
    sandbox.fails(
        "analyze --metric mean(product)",
        2,
        &["no numbers for `product`"],
    );
    let quiet = Sandbox::after_run(
        as_text(&orders(1.0)),
        "--metric mean(amount) --metric sum(amount)",
    );
    assert_eq!(quiet.rows(STATED), [""; 0]);
    Sandbox::with("date,a,x\n2024-01,b,1\n2024-01,c,much\n").fails(
        "run data.csv --metric sum(x)",
        1,
        &["data.csv, line 3", "is no number"],
    );
}

#[test]
fn a_ratio_of_totals_names_the_cells_that_broke() {
    let mut rng = Rng::with_seed(2);
    let mut data = "time,cdn,device,stalls,views\n".to_owned();
    for minute in 0..8 {
        for (cdn, device) in (0..20).map(|cell| (cell / 4, cell % 4)) {
            let views = 500 * (1 + cdn + device);
            let rate = if minute == 7 && (cdn, device) == (1, 2) {
                0.3
            } else {
                0.01 * f64::from(1 + device)
            };
            let stalls = (0..views).filter(|_| rng.f64() < rate).count();
            data += &format!("2024-05-01 10:0{minute},c{cdn},d{device},{stalls},{views}\n");
        }
    }
    let sandbox = Sandbox::after_run(data, "--every minute --metric stalls/views");
    assert_eq!(
        sandbox.rows(STATED),
        ["cdn=c1, device=d2 => stalls/views|spike|2024-05-01 10:07"]
    );
}

#[test]
fn a_sum_of_gains_and_losses_names_its_segment() {
    let mut rng = Rng::with_seed(3);
    let mut data = "date,shop,profit\n".to_owned();
    for at in (0..12 * 600).map(|row| row / 600) {
        let shop = ["a", "b", "c"][rng.usize(..3)];
        let loss = if shop == "a" && at >= 6 { 8 } else { 0 };
        data += &format!("{},{shop},{}\n", month(at), rng.i32(-20..=20) - loss);
    }
    let sandbox = Sandbox::after_run(data, "--metric sum(profit)");
    assert_eq!(
        sandbox.rows(STATED),
        ["shop=a => sum(profit)|shift|2020-07"]
    );
    assert_contains(
        &sandbox.ok("findings").stdout,
        &["sum(profit) per month fell", "elsewhere it stayed"],
    );
}
