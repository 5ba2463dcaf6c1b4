//! Periods shorter than a day.

use crate::support::*;

const DATA: &str = "at,a\n2024-03-01 23:14:59,x\n2024-03-01 23:15:00,y\n2024-03-01 23:59:10,x\n2024-03-02 00:05:00,y\n";
const PERIODS: &str = "SELECT label, transactions FROM period ORDER BY pstart";

#[test]
fn minutes_hours_and_moments_are_periods() {
    for (every, expected) in [
        (
            "15min",
            &[
                "2024-03-01 23:00|1",
                "2024-03-01 23:15|1",
                "2024-03-01 23:45|1",
                "2024-03-02 00:00|1",
            ][..],
        ),
        ("hour", &["2024-03-01 23:00|3", "2024-03-02 00:00|1"]),
        ("5h", &["2024-03-01 20:00|4"]),
        (
            "value",
            &[
                "2024-03-01 23:14:59|1",
                "2024-03-01 23:15|1",
                "2024-03-01 23:59:10|1",
                "2024-03-02 00:05|1",
            ],
        ),
    ] {
        let sandbox = Sandbox::after_run(DATA, &format!("--every {every}"));
        assert_eq!(sandbox.rows(PERIODS), expected);
        assert_contains(&sandbox.ok("ingest data.csv").stderr, &["Nothing new"]);
    }
    Sandbox::with("at,a\n2024-03-01,x\n").fails(
        "run data.csv --every hour",
        2,
        &["no times of day"],
    );
}

#[test]
fn windows_forecasts_and_forgetting_go_by_the_clock() {
    let rows: String = (0..480)
        .map(|minute| {
            format!(
                "2024-03-01 {:02}:{:02},{}\n",
                minute / 60,
                minute % 60,
                ["x", "y"][minute % 2]
            )
        })
        .collect();
    let sandbox = Sandbox::after_run(format!("at,a\n{rows}"), "--every hour");
    assert_eq!(
        sandbox.rows("SELECT min(pstart), min(pend) FROM period"),
        ["2024-03-01 00:00:00|2024-03-01 00:59:59"]
    );
    assert_eq!(
        sandbox.json("forecast a=x")[0]["period"],
        "2024-03-01 08:00"
    );
    assert_contains(
        &sandbox.ok("analyze --from '2024-03-01 02:30'").stderr,
        &["over 6 periods"],
    );
    sandbox.ok("forget --before '2024-03-01 07:00' --yes");
    assert_eq!(sandbox.rows(PERIODS), ["2024-03-01 07:00|60"]);
    sandbox.ok("remine --every day --yes");
    assert_eq!(sandbox.rows(PERIODS), ["2024-03-01|60"]);
}
