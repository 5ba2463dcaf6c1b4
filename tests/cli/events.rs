//! Histories with many events: their sentences, charts and alerts, also across an upgrade.

use crate::support::*;

const CRON: &str = "run data.csv --sync --new --fail-on-new";

/// Of 500 rows a month, so many are late.
fn months(late: &[usize]) -> String {
    let mut text = "date,late\n".to_owned();
    for (at, &late) in late.iter().enumerate() {
        text += &format!("{},yes\n", month(at)).repeat(late);
        text += &format!("{},no\n", month(at)).repeat(500 - late);
    }
    text
}

/// A step from 10% to 30% after 18 months, and three single months that are 30 points higher.
fn step_and_outages() -> Vec<usize> {
    let mut late = [[50; 18], [150; 18]].concat();
    for at in [3, 9, 14] {
        late[at] += 150;
    }
    late
}

#[test]
fn steps_are_told_from_the_start_to_now() {
    let sandbox = Sandbox::after_run(months(&[[50; 6], [250; 6], [150; 6]].concat()), "");
    assert_eq!(
        sandbox.rows("SELECT summary, direction, value_before, value_after FROM findings"),
        [
            "late=yes rose overall from 10% (2020-01 to 06), by way of a high of 50% \
          (2020-07 to 12), to 30% (2021-01 to 06).|up|0.1|0.3"
        ]
    );
    assert_eq!(
        sandbox.rows("SELECT value FROM finding_claims"),
        ["0.1", "0.5", "0.3"]
    );
}

#[test]
fn events_that_are_only_counted_are_shown_and_charted() {
    let sandbox = Sandbox::after_run(months(&step_and_outages()), "");
    assert_eq!(
        sandbox.rows("SELECT summary FROM findings"),
        [
            "late=yes rose in 2021-07, from 10% (2020-01 to 2021-06 but for 3 months) to 30% \
          (2021-07 to 2022-12). It was also high in 3 single months."
        ]
    );
    let shown = sandbox.ok("show F1").stdout;
    assert_contains(&shown, &["in 18,000 rows"]);
    assert_eq!(shown.matches("episode").count(), 3);
    sandbox.ok("report");
    let report = String::from_utf8(sandbox.read("report.html")).unwrap();
    assert_contains(
        &report,
        &["episode 2020-04", "episode 2020-10", "episode 2021-03"],
    );
}

#[test]
fn a_further_episode_alerts_once_although_the_sentence_only_counts_it() {
    let sandbox = Sandbox::new();
    let mut late = step_and_outages();
    let mut alerted = Vec::new();
    for further in [&[][..], &[150], &[250, 150, 150], &[150]] {
        late.extend(further);
        sandbox.write("data.csv", months(&late));
        alerted.push(sandbox.run(CRON).code == Some(3));
    }
    assert_eq!(alerted, [true, false, true, false]);
}

#[test]
fn a_season_is_told_by_all_its_cycles_and_named_by_the_calendar() {
    let year = [50, 50, 50, 50, 50, 200, 200, 200, 50, 50, 50, 50];
    let sandbox = Sandbox::after_run(months(&year.repeat(3)), "");
    assert_eq!(
        sandbox.rows("SELECT summary FROM findings"),
        [
            "late=yes is seasonal, and on average rose from 10% in September through May to 40% \
          in June through August (2020-01 to 2022-08)."
        ]
    );
}

#[test]
fn a_change_is_not_told_again_by_who_makes_it_up() {
    let mut data = "date,product,plan,bad,n\n".to_owned();
    for at in 0..24 {
        for product in ["washer", "fridge", "oven", "dryer"] {
            for (plan, bad) in [("basic", 50), ("plus", 350)] {
                // The same points for both plans are a far larger factor for the one.
                let bad = bad
                    + if product == "washer" && at >= 12 {
                        200
                    } else {
                        0
                    };
                data += &format!("{},{product},{plan},yes,{bad}\n", month(at));
                data += &format!("{},{product},{plan},no,{}\n", month(at), 1000 - bad);
            }
        }
    }
    let sandbox = Sandbox::after_run(data, "--count n");
    let heads = sandbox.rows("SELECT head FROM findings");
    assert!(
        !heads.is_empty() && heads.iter().all(|head| head == "bad=yes"),
        "{heads:?}"
    );
}

/// As format 2 would have left it, had that release seen only the main event.
fn as_format_2(sandbox: &Sandbox) {
    let sql = "DROP TABLE upgrade_baseline_3;
               DROP TABLE early_rows;
               DROP VIEW finding_companions;
               DROP TABLE finding_companion;
               DROP TABLE note_subject;
               DROP TABLE pattern_impact;
               DROP VIEW left_out_rules;
               DROP VIEW left_out_items;
               DELETE FROM refinery_schema_history WHERE version > 2;
               DELETE FROM finding_event WHERE position > 1;
               DELETE FROM alert_term WHERE alert_id > 1;
               DELETE FROM alert WHERE alert_id > 1";
    sandbox.connect().execute_batch(sql).unwrap();
}

#[test]
fn after_an_upgrade_only_a_new_period_alerts() {
    for (next, code) in [(150, 0), (300, 3)] {
        let mut late = step_and_outages();
        // So recent that only the upgrade's baseline can tell it from news.
        late[33] = 300;
        let sandbox = Sandbox::with(months(&late));
        assert_eq!(sandbox.run(CRON).code, Some(3));
        as_format_2(&sandbox);
        late.push(next);
        sandbox.write("data.csv", months(&late));
        assert_eq!(sandbox.run(CRON).code, Some(code));
    }
}

#[test]
fn an_alert_that_was_due_before_an_upgrade_is_delivered_after_it() {
    let sandbox = Sandbox::after_run(months(&step_and_outages()), "");
    as_format_2(&sandbox);
    sandbox.ok("analyze");
    assert_eq!(sandbox.run(CRON).code, Some(3));
    assert_eq!(sandbox.run(CRON).code, Some(0));
}

#[test]
fn the_released_store_of_format_2_is_upgraded_without_an_alert() {
    let sandbox = released_store("v2");
    sandbox.ok("analyze --from 2024-02 --metric mean(cost) --head *");
    let unreported = "SELECT count(*) FROM findings WHERE is_new";
    assert_eq!(sandbox.number(unreported), 0.0);
    assert_eq!(
        sandbox.rows("SELECT period FROM upgrade_baseline_3"),
        ["2025-12"]
    );
}
