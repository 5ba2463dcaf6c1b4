//! The notes on the data: their columns, their dates and their order.

use crate::support::*;

const NOTES: &str = "SELECT kind, attribute, since FROM data_notes WHERE attribute IS NOT NULL";
const FOUND: &str = "SELECT rule, shape, since FROM findings";
const MONTHS: usize = 12;
const DAYS: usize = 28;
const ROWS_A_DAY: usize = 20;

/// `cells` gives the rest of a row, from its month, its day and a lot from 0 to 19.
fn table(header: &str, mut cells: impl FnMut(usize, usize, usize) -> String) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut text = format!("date,{header}\n");
    for at in 0..MONTHS {
        for day in 1..=DAYS {
            let mut lots: Vec<usize> = (0..ROWS_A_DAY).collect();
            rng.shuffle(&mut lots);
            for lot in lots {
                text += &format!("{}-{day:02},{}\n", &month(at)[..7], cells(at, day, lot));
            }
        }
    }
    text
}

fn plan(is_blank: bool, day: usize, lot: usize) -> &'static str {
    if is_blank {
        ""
    } else {
        ["basic", "plus"][(day + lot) % 2]
    }
}

#[test]
fn each_column_has_its_own_dated_note_and_the_larger_break_comes_first() {
    let data = table("plan,zone", |at, day, lot| {
        let plan_blanks = if at < 9 { 2 } else { 4 };
        let zone_blanks = if (3..6).contains(&at) { 10 } else { 2 };
        let zone = ["north", "south"][(day / 2 + lot / 2) % 2];
        let zone = if lot + zone_blanks >= ROWS_A_DAY {
            ""
        } else {
            zone
        };
        format!("{},{zone}", plan(lot < plan_blanks, day, lot))
    });
    let sandbox = Sandbox::after_run(data, "");
    assert_eq!(
        sandbox.rows(NOTES),
        ["answer_rate|zone|2020-04", "answer_rate|plan|2020-10"]
    );
    assert_eq!(
        sandbox.rows("SELECT note FROM data_notes WHERE attribute = 'zone'"),
        [
            "zone was blank more often from 2020-04: 10% (2020-01 to 03) to 50% (2020-04 to 06), \
          then back to 10% (2020-07 to 12)."
        ]
    );
}

#[test]
fn blanks_that_follow_another_column_come_after_a_smaller_break() {
    let data = table("payer,firm,plan", |at, day, lot| {
        let is_firm = lot < if at < 6 { 4 } else { 14 };
        let payer = if is_firm { "firm" } else { "person" };
        let firm = if is_firm {
            ["a", "b"][(day / 2 + lot / 2) % 2]
        } else {
            ""
        };
        format!(
            "{payer},{firm},{}",
            plan(at >= 8 && (lot + day) % 10 < 2, day, lot)
        )
    });
    let sandbox = Sandbox::after_run(data, "");
    assert_eq!(
        sandbox.rows(NOTES),
        ["answer_rate|plan|2020-09", "answer_rate|firm|2020-07"]
    );
    assert_contains(&sandbox.ok("findings").stdout, &["mix of payer"]);
}

#[test]
fn a_new_code_for_no_answer_is_a_note() {
    let data = table("plan", |at, day, lot| match (at, lot) {
        (7.., ..4) => "Unknown".to_owned(),
        _ => plan(false, day, lot).to_owned(),
    });
    assert_eq!(
        Sandbox::after_run(data, "").rows(NOTES),
        ["answer_rate|plan|2020-08"]
    );
}

#[test]
fn a_page_counts_the_notes_that_it_has_no_room_for() {
    let mut rng = fastrand::Rng::with_seed(2);
    let data = table("shop,a,b,c,d,e,f,g,h,i,j", |at, _, _| {
        let cell = |column: usize| plan(at > column, 0, rng.usize(..2));
        format!("main,{}", (1..=10).map(cell).collect::<Vec<_>>().join(","))
    });
    let sandbox = Sandbox::after_run(data, "--max-items 1");
    assert_eq!(sandbox.rows(NOTES).len(), 10);
    let page = sandbox.ok("findings").stdout;
    assert_eq!(page.matches("was not asked").count(), 8);
    assert_contains(&page, &["more notes", "FROM data_notes"]);
}

/// Tickets take 1 to 39 days. The status has no word that could tip the case.
fn tickets(faults_in_last_month: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(3);
    table("days_to_close,status,fault", |at, day, _| {
        let age = (MONTHS - 1 - at) * DAYS + DAYS - day;
        let days = 1 + rng.usize(..39) * rng.usize(..39) / 38;
        let faults = if at + 1 == MONTHS {
            faults_in_last_month
        } else {
            2
        };
        let fault = if rng.usize(..20) < faults {
            "yes"
        } else {
            "no"
        };
        if days > age {
            format!(",waiting,{fault}")
        } else {
            format!("{days},done,{fault}")
        }
    })
}

#[test]
fn young_rows_are_one_note_and_other_columns_still_alert() {
    for flags in ["", "--auto --every month --metric count(*)"] {
        let calm = Sandbox::after_run(tickets(2), flags);
        assert_eq!(
            calm.rows(NOTES),
            [
                "young_rows|days_to_close|2020-12",
                "young_rows|status|2020-12"
            ]
        );
        assert_eq!(calm.rows(FOUND), [""; 0]);
    }
    let faulty = Sandbox::after_run(tickets(8), "");
    assert_eq!(faulty.rows(FOUND), ["{} => fault=yes|spike|2020-12"]);
}

#[test]
fn a_value_alone_is_young_only_by_its_word_and_its_climb() {
    for (value, climbs, is_young) in [
        ("In progress", true, true),
        ("Refund", true, false),
        ("In progress", false, false),
    ] {
        let data = table("status", |at, day, lot| {
            let share = if climbs { day * day / 40 } else { 8 };
            let is_marked = at + 1 == MONTHS && lot < share;
            if is_marked {
                value
            } else {
                plan(false, day, lot)
            }
            .to_owned()
        });
        let sandbox = Sandbox::after_run(data, "");
        assert_eq!(sandbox.rows(NOTES).len(), usize::from(is_young), "{value}");
        assert_eq!(sandbox.rows(FOUND).is_empty(), is_young, "{value}");
    }
}

#[test]
fn blanks_that_begin_within_the_last_period_are_a_break() {
    let data = table("plan", |at, day, lot| {
        plan(at + 1 == MONTHS && day > 10 && lot < 12, day, lot).to_owned()
    });
    assert_eq!(
        Sandbox::after_run(data, "").rows(NOTES),
        ["answer_rate|plan|2020-12"]
    );
}

#[test]
fn the_number_of_rows_is_no_note_where_it_is_a_metric() {
    let few = table("plan", |_, day, lot| plan(false, day, lot).to_owned());
    let later = few.lines().skip(1).filter(|line| *line >= "2020-07");
    let data = format!("{few}{}\n", later.collect::<Vec<_>>().join("\n"));
    let volume = "SELECT since FROM data_notes WHERE kind = 'volume'";
    assert_eq!(Sandbox::after_run(&data, "").rows(volume), ["2020-07"]);
    assert_eq!(
        Sandbox::after_run(&data, "--metric count(*)").rows(volume),
        [""; 0]
    );
}

#[test]
fn a_week_number_and_the_design_of_a_survey_are_left_out() {
    use chrono::Datelike;
    let data = table("w,f,vpsu,plan", |at, day, lot| {
        let date = chrono::NaiveDate::from_ymd_opt(2020, at as u32 + 1, day as u32).unwrap();
        // The weights spread ever more, and always average one.
        let weight = 1.0 + (lot as f64 - 9.5) * (at + 1) as f64 / 200.0;
        let unit = ["a", "b"][usize::from(lot * 7 % 20 < 4 + at)];
        format!(
            "{},{weight:.4},{unit},{}",
            date.ordinal() / 7 + 1,
            plan(false, day, lot)
        )
    });
    let sandbox = Sandbox::after_run(data, "");
    assert_eq!(
        sandbox.rows("SELECT kind FROM data_columns"),
        ["time", "echo", "left out", "left out", "category"]
    );
}
