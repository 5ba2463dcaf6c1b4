//! What is on the first page, and in which order.

use fastrand::Rng;

use crate::support::*;

const FLAGS: &str = "--auto --every month --metric count(*) --max-items 1";
const RULES: &str = "SELECT rule FROM findings";
const COMPANIONS: &str = "SELECT attribute, value, round(value_before, 2), round(value_after, 2)
                          FROM finding_companions";

/// 24 months. `cells` gives the kinds of row of the first or the second year, with their numbers.
fn two_years(header: &str, cells: impl Fn(usize) -> Vec<(&'static str, usize)>) -> String {
    let mut rng = Rng::with_seed(1);
    let mut data = format!("date,{header}\n");
    for at in 0..24 {
        let kinds = cells(at / 12).into_iter();
        let mut rows: Vec<&str> = kinds.flat_map(|(row, count)| vec![row; count]).collect();
        rng.shuffle(&mut rows);
        data.extend(rows.iter().map(|row| format!("{},{row}\n", month(at))));
    }
    data
}

#[test]
fn a_value_whose_own_rows_came_is_told_with_counts() {
    let data = two_years("plan", |year| {
        vec![("basic", [200, 600][year]), ("plus", 400)]
    });
    let sandbox = Sandbox::after_run(data, FLAGS);
    assert_eq!(
        sandbox.rows("SELECT rule, value_before, value_after FROM findings"),
        ["plan=basic => count(*)|200|600"]
    );
    assert_eq!(sandbox.rows(COMPANIONS), ["plan|plus|0.67|0.4"]);
}

#[test]
fn the_total_comes_first_and_then_the_value_that_it_hides() {
    let data = two_years("rider", |year| {
        vec![("member", [900, 300][year]), ("casual", [100, 400][year])]
    });
    let rules = Sandbox::after_run(data, FLAGS).rows(RULES);
    assert_eq!(
        rules,
        [
            "{} => count(*)",
            "rider=member => count(*)",
            "{} => rider=casual"
        ]
    );
}

#[test]
fn what_a_change_explains_is_its_companion() {
    // Casual riders go from 10% to 50%. Four in five of them ride long, and one in five members.
    let data = two_years("rider,trip", |year| {
        let casual = [100, 500][year];
        let members = 1000 - casual;
        vec![
            ("casual,long", casual * 4 / 5),
            ("casual,short", casual / 5),
            ("member,long", members / 5),
            ("member,short", members * 4 / 5),
        ]
    });
    let sandbox = Sandbox::after_run(data, "");
    assert_eq!(sandbox.rows(RULES), ["{} => rider=casual"]);
    assert_eq!(sandbox.rows(COMPANIONS), ["trip|long|0.26|0.5"]);
    assert_contains(
        &sandbox.ok("findings").stdout,
        &["With it: trip=long from 26% to 50%."],
    );
}

#[test]
fn a_segment_comes_on_top_of_a_large_change_among_all_rows() {
    // Late rows go from 10% to 70% in the north, and to 18% in the south.
    let data = two_years("region,late", |year| {
        let [north, south] = [[50, 350][year], [50, 90][year]];
        vec![
            ("north,yes", north),
            ("north,no", 500 - north),
            ("south,yes", south),
            ("south,no", 500 - south),
        ]
    });
    let rules = Sandbox::after_run(data, "").rows(RULES);
    assert_eq!(rules, ["{} => late=yes", "region=north => late=yes"]);
}

#[test]
fn a_short_february_is_no_dip() {
    let mut data = "date,plan\n".to_owned();
    let first = chrono::NaiveDate::from_ymd_opt(2021, 1, 1).unwrap();
    for day in first.iter_days().take(3 * 365) {
        data += &format!("{day},basic\n{day},plus\n").repeat(40);
    }
    assert_eq!(Sandbox::after_run(data, FLAGS).rows(RULES), [""; 0]);
}

#[test]
fn a_question_that_comes_brings_no_rows() {
    let data = two_years("plan,fined", |year| match year {
        0 => vec![("basic,", 500), ("plus,", 500)],
        _ => vec![
            ("basic,no", 300),
            ("plus,no", 300),
            ("basic,yes", 50),
            ("plus,yes", 50),
        ],
    });
    assert_eq!(
        Sandbox::after_run(data, FLAGS).rows(RULES),
        ["{} => count(*)"]
    );
}

#[test]
fn months_without_any_row_are_a_note() {
    let data = two_years("plan", |_| vec![("basic", 50), ("plus", 50)]);
    let is_open = |line: &&str| !line.starts_with("2020-04") && !line.starts_with("2020-05");
    let open: Vec<&str> = data.lines().filter(is_open).collect();
    let notes = "SELECT note FROM data_notes WHERE kind = 'volume'";
    assert_contains(
        &Sandbox::after_run(open.join("\n"), FLAGS)
            .rows(notes)
            .concat(),
        &["no rows between 2020-03 and 2020-06"],
    );
    assert_eq!(Sandbox::after_run(data, FLAGS).rows(notes), [""; 0]);
}
