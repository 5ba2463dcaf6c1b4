//! Each event alerts once, whatever else is done with the store.

use crate::support::*;

const CRON: &str = "--quiet run data.csv --sync --new --fail-on-new";

/// So many months in which the north's bad mood jumps in the months 5 and 10, without any noise.
fn months(count: usize) -> String {
    let mut text = "date,area,mood\n".to_owned();
    for at in 0..count {
        for (area, bad) in [
            ("north", [60, 150, 240][(at / 5).min(2)]),
            ("south", 60),
            ("west", 60),
        ] {
            text += &format!("{},{area},bad\n", month(at)).repeat(bad);
            text += &format!("{},{area},good\n", month(at)).repeat(300 - bad);
        }
    }
    text
}

fn alerts(sandbox: &Sandbox) -> bool {
    let output = sandbox.run(CRON);
    assert!(matches!(output.code, Some(0 | 3)), "{output:?}");
    assert_eq!(
        output.stdout.is_empty(),
        output.code == Some(0),
        "{output:?}"
    );
    output.code == Some(3)
}

#[test]
fn each_jump_alerts_once_and_an_acknowledgement_covers_only_those_so_far() {
    let sandbox = Sandbox::new();
    let mut alerted = Vec::new();
    for at in 0..14 {
        sandbox.write("data.csv", months(at + 1));
        if alerts(&sandbox) {
            alerted.push(at);
            assert_eq!(sandbox.json("findings --new").len(), 1);
            sandbox.ok("acknowledge --all");
        }
    }
    assert_eq!(alerted, [5, 10]);
    assert_eq!(
        sandbox.rows("SELECT reason, since FROM alerts"),
        ["delivered|2020-06", "delivered|2020-11"]
    );
}

#[cfg(target_os = "linux")]
#[test]
fn neither_exploring_nor_a_failed_write_swallows_or_repeats_an_alert() {
    let sandbox = Sandbox::after_run(months(8), "");
    sandbox.ok("analyze");
    let full = std::fs::File::create("/dev/full").unwrap();
    assert_eq!(finish(sandbox.command(CRON).stdout(full)).code, Some(1));
    assert!(alerts(&sandbox));
    for exploring in [
        "analyze --last 2",
        "analyze --ignore area",
        "explain --min-change 90%",
        "remine --every quarter",
    ] {
        let ledger = sandbox.rows("SELECT * FROM alert");
        sandbox.ok(exploring);
        assert_eq!(sandbox.rows("SELECT * FROM alert"), ledger);
        assert!(!alerts(&sandbox), "{exploring}");
        assert!(sandbox.json("run data.csv --sync --new").is_empty());
    }
}

#[test]
fn an_acknowledged_finding_does_not_alert_until_that_is_taken_back() {
    let sandbox = Sandbox::after_run(months(8), "");
    sandbox.ok("acknowledge --all");
    assert!(!alerts(&sandbox));
    sandbox.ok("acknowledge --all --undo");
    assert!(alerts(&sandbox));
}

#[test]
fn a_report_says_that_findings_are_missing_or_outdated() {
    let sandbox = Sandbox::with(months(8));
    sandbox.ok("ingest data.csv");
    sandbox.ok("breakdown mood=bad --before 2020-01 --after 2020-08");
    let said = |words: &str| {
        assert_contains(&sandbox.ok("report --quiet").stderr, &[words]);
        assert_contains(
            &String::from_utf8(sandbox.read("report.html")).unwrap(),
            &[words],
        );
    };
    said("lacks the findings");
    sandbox.ok("analyze");
    sandbox.write("data.csv", months(9));
    sandbox.ok("ingest data.csv");
    said("These results are outdated");
}

#[cfg(unix)]
#[test]
fn the_documented_cron_line_works_in_crons_environment() {
    let sandbox = Sandbox::with(months(8));
    let manual = std::fs::read_to_string(in_project("docs/scheduling.md")).unwrap();
    let line = manual
        .lines()
        .find_map(|line| line.strip_prefix("15 6 * * *"))
        .unwrap();
    let line = line
        .replace("/usr/local/bin/rcm", env!("CARGO_BIN_EXE_rcm"))
        .replace("/srv/shop/export.csv", "/srv/shop/data.csv");
    let line = line.replace("/srv/shop", sandbox.path("").to_str().unwrap());
    let run = || {
        finish(
            std::process::Command::new("/bin/sh")
                .args(["-c", &line])
                .env_clear()
                .env("PATH", "/usr/bin:/bin")
                .current_dir("/"),
        )
    };
    assert_eq!(run().code, Some(3));
    let again = run();
    assert_eq!(
        (again.code, again.stdout + &again.stderr),
        (Some(0), String::new())
    );
}
