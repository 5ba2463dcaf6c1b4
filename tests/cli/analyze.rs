use crate::support::*;

/// In 1,000 baskets a month, `a` rises from below the threshold, and `b` is in half of its baskets.
fn rising(months: &[usize]) -> String {
    baskets(months.iter().map(|&at| {
        (
            at,
            vec![
                ("a;b", 10 + 20 * at),
                ("a", 10 + 20 * at),
                ("c", 300),
                ("d", 680 - 40 * at),
            ],
        )
    }))
}

const FLAGS: &str = "--items items --min-support 5%";

#[test]
fn gaps_are_recounted_and_the_thesis_preset_does_without_them() {
    let sandbox = Sandbox::after_run(rising(&[0, 1, 2, 3, 4, 5]), FLAGS);
    let history =
        "SELECT rule_count, mined FROM rule_history WHERE rule = '{} => a' ORDER BY pstart";
    assert_eq!(
        sandbox.rows(history),
        ["20|0", "60|1", "100|1", "140|1", "180|1", "220|1"]
    );
    let confidences = "SELECT rule, pattern, statistic, p_value FROM change_patterns WHERE measure = 'conf' ORDER BY rule";
    // Six values in order are 2 of 720 permutations.
    let [up, down] = ["up|15|0.002778", "down|-15|0.002778"];
    let expected = [
        "a => b|stable|0|1".to_owned(),
        format!("{{}} => a|{up}"),
        format!("{{}} => b|{up}"),
        "{} => c|stable|0|1".to_owned(),
        format!("{{}} => d|{down}"),
    ];
    let mut found = sandbox.rows(confidences);
    assert_eq!(found.remove(1), "b => a|stable|0|1");
    assert_eq!(found, expected);
    sandbox.ok("analyze --preset thesis");
    assert_eq!(sandbox.rows(confidences), expected[3..]);
}

#[test]
fn pruning_names_the_rule_and_the_criterion() {
    let sandbox = Sandbox::after_run(rising(&[0, 1, 2, 3, 4, 5]), FLAGS);
    let verdict = "SELECT p.derivative, p.criterion, r.rule FROM change_patterns p LEFT JOIN rules r ON r.rule_id = p.explained_by WHERE measure = 'supp' AND p.rule";
    for flags in ["", "--prune-test regression", "--related all"] {
        sandbox.ok(&format!("prune {flags}"));
        assert!(
            sandbox.rows(&format!("{verdict} = 'a => b'"))[0].starts_with("1|1|{} => "),
            "{flags}"
        );
        assert_eq!(
            sandbox.rows(&format!("{verdict} = '{{}} => a'")),
            ["0|NULL|NULL"]
        );
    }
}

#[test]
fn only_all_related_rules_reach_a_grandparent() {
    // z rises among x and y as it does overall, but among x alone and y alone it moves otherwise.
    let data = baskets((0..8).map(|at| {
        let (rise, fall) = (100 + 20 * at, 240 - 20 * at);
        let rest = 7 * rise - 2 * fall;
        (
            at,
            vec![
                ("x;y;z", rise),
                ("x;y", 400 - rise),
                ("x;z", fall),
                ("x", 400 - fall),
                ("y;z", fall),
                ("y", 400 - fall),
                ("z", rest),
                ("w", 2000 - rest),
            ],
        )
    }));
    let sandbox = Sandbox::after_run(data, FLAGS);
    let verdict = "SELECT derivative, criterion FROM change_patterns WHERE measure = 'conf' AND rule = 'x, y => z'";
    // Without the further criteria, which need no relatives.
    sandbox.ok("prune --preset thesis --prune-test counts");
    assert_eq!(sandbox.rows(verdict), ["0|NULL"]);
    sandbox.ok("prune --related all");
    assert_eq!(sandbox.rows(verdict), ["1|3"]);
}

#[test]
fn scores_use_true_time() {
    let sandbox = Sandbox::after_run(rising(&[0, 1, 2, 3, 6, 12]), FLAGS);
    // Shares 0.02 to 0.50 on a line of slope 0.04; their sum is 1.08, their mean 0.18.
    let scores = "SELECT clarity, dynamic * 1.08, pronouncedness * 1.08, mean FROM change_patterns WHERE rule = '{} => a' AND measure = 'supp'";
    assert_eq!(sandbox.rows(scores), ["15|0.04|0.8|0.18"]);
}

#[test]
fn a_question_that_was_not_asked_is_a_gap() {
    let sandbox = Sandbox::after_run(FIXTURE, "");
    assert_eq!(
        sandbox.rows("SELECT pattern FROM change_patterns WHERE rule = '{} => warranty=yes' AND measure = 'supp'"),
        ["stable"]
    );
    let history = sandbox.json("show warranty=yes");
    assert!(history[19]["rule_count"].is_number() && history[20]["rule_count"].is_null());
}

#[test]
fn without_transactions_a_gap_stays_unknown() {
    let sandbox = Sandbox::after_run(
        rising(&[0, 1, 2, 3, 4, 5, 6]),
        &format!("{FLAGS} --no-keep-transactions"),
    );
    assert!(sandbox.json("show 'a => b'")[1]["rule_count"].is_null());
    let support =
        "SELECT statistic FROM change_patterns WHERE rule = 'a => b' AND measure = 'supp'";
    assert_eq!(sandbox.rows(support), ["10"]);
    sandbox.ok("analyze --min-coverage 80%");
    assert!(sandbox.rows(support).is_empty());
}

#[test]
fn the_jobs_one_by_one_and_in_blocks_equal_analyze() {
    let sandbox = Sandbox::after_run(FIXTURE, "--every week --min-support 1%");
    let together = sandbox.patterns();
    sandbox.ok("detect");
    assert_eq!(
        sandbox.rows("SELECT DISTINCT derivative, clarity FROM change_patterns"),
        ["NULL|NULL"]
    );
    sandbox.ok("prune");
    sandbox.ok("rank");
    assert_eq!(sandbox.patterns(), together);
    sandbox.ok("analyze --memory 1 --threads 1");
    assert_eq!(sandbox.patterns(), together);
}

#[test]
fn windows_and_settings_are_applied_and_recorded() {
    let sandbox = Sandbox::after_run(rising(&(0..14).collect::<Vec<_>>()), FLAGS);
    let statistic = |flags: &str| {
        let notices = sandbox.ok(&format!("analyze {flags}")).stderr;
        (
            sandbox.rows("SELECT statistic FROM change_patterns WHERE rule = '{} => a' AND measure = 'supp'").concat(),
            notices,
        )
    };
    assert_eq!(statistic("--last 6").0, "15");
    assert_eq!(statistic("--from 2020-03 --to 2020-09-15").0, "21");
    assert_eq!(statistic("--trend-test cox-stuart").0, "7");
    assert_contains(
        &sandbox.rows("SELECT settings FROM latest_runs WHERE job = 'detect'")[0],
        &["\"trend_test\":\"cox-stuart\""],
    );
    assert_contains(&statistic("--smooth 0.7,0.8").1, &["Smoothing"]);
    assert_contains(&statistic("--last 4").1, &["Too few periods", "takes 5"]);
    assert!(sandbox.patterns().is_empty());
    sandbox.fails("analyze --from 2031", 2, &["no period lies in that window"]);
}
