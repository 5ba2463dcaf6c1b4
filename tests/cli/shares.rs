//! One share everywhere: among the rows that answered.

use crate::support::*;

/// Of those asked, 40% agree throughout in either area, but fewer are asked each month.
fn thinning_survey() -> String {
    let mut text = "date,area,agrees\n".to_owned();
    for at in 0..10 {
        let asked = 500 - 30 * at;
        for (area, row) in ["north", "south"]
            .into_iter()
            .flat_map(|area| (0..500).map(move |row| (area, row)))
        {
            let answer = if row % 5 < 2 { "yes" } else { "no" };
            text += &format!(
                "{},{area},{}\n",
                month(at),
                if row < asked { answer } else { "" }
            );
        }
    }
    text
}

const RULE: &str = "area=north => agrees=yes";

#[test]
fn fewer_being_asked_is_no_trend_except_as_published() {
    let sandbox = Sandbox::with(thinning_survey());
    assert_contains(
        &sandbox.ok("run data.csv").stderr,
        &["Confidences of agrees count only the rows that answered"],
    );
    let pattern = format!(
        "SELECT pattern, among_answered FROM change_patterns WHERE rule = '{RULE}' AND measure = 'conf'"
    );
    assert_eq!(sandbox.rows(&pattern), ["stable|1"]);
    assert!(sandbox.rows("SELECT * FROM findings").is_empty());
    sandbox.ok("analyze --blanks count");
    assert_eq!(sandbox.rows(&pattern), ["down|0"]);
    sandbox.ok("remine --min-confidence 10% --yes");
    sandbox.ok("analyze --preset thesis");
    assert_eq!(sandbox.rows(&pattern), ["down|0"]);
}

#[test]
fn the_share_stands_beside_the_released_confidence() {
    let sandbox = Sandbox::after_run(thinning_survey(), "");
    let last = sandbox.json(&format!("show '{RULE}'")).pop().unwrap();
    assert_eq!(
        ["conf", "answered", "share"].map(|key| last[key].as_f64().unwrap()),
        [92.0 / 500.0, 230.0, 0.4]
    );
    assert_contains(
        &sandbox.ok(&format!("show '{RULE}'")).stdout,
        &["answered agrees, the share goes from 40% in the first period to 40%"],
    );
    assert_eq!(
        sandbox.rows("SELECT conf, answered, share FROM rule_history WHERE rule = '{} => agrees=yes' AND period = '2020-10'"),
        ["0.184|460|0.4"]
    );

    let listed = sandbox
        .json("top --pattern stable --derivative --head agrees=yes --body area=north")
        .remove(0);
    assert_eq!(
        ["last", "last_share"].map(|key| listed[key].as_f64().unwrap()),
        [0.184, 0.4]
    );
    assert_contains(
        &sandbox.ok("top --pattern stable").stdout,
        &["among the rows that answered"],
    );

    let page = sandbox.ok(&format!("forecast '{RULE}'")).stdout;
    assert!(
        page.replace('\n', " ")
            .contains("among the rows that answered")
            && !page.contains("conf"),
        "{page}"
    );
    let forecast = |measure: &str| {
        sandbox.number(&format!(
            "SELECT value FROM forecasts WHERE measure = '{measure}' AND step = 1"
        ))
    };
    assert!((forecast("share") - 0.4).abs() < 1e-6 && forecast("conf") < 0.2);
}
