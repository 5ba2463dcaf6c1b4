//! The choices that `--auto` makes, and what is said without it.

use chrono::{Datelike, Days, NaiveDate};

use crate::support::*;

fn day(number: usize) -> NaiveDate {
    NaiveDate::from_ymd_opt(2022, 1, 3).unwrap() + Days::new(number as u64)
}

fn table(header: &str, rows: usize, row: impl Fn(usize) -> String) -> String {
    let lines = (0..rows).map(|at| row(at) + "\n");
    format!("{header}\n{}", lines.collect::<String>())
}

fn kind(at: usize) -> &'static str {
    ["red", "green", "red", "blue", "red", "green", "green"][at % 7]
}

/// What a dry run says on stderr.
fn notices(data: &str, flags: &str) -> String {
    let line = format!("ingest data.csv --dry-run {flags}");
    Sandbox::with(data).ok(&line).stderr
}

fn choices(data: &str) -> String {
    let notices = notices(data, "--auto");
    let line = notices.lines().find(|line| line.contains("--auto chose"));
    line.unwrap().to_owned()
}

/// Five a day. Each closes after 1 to 20 days, unless that is after `today`.
fn tickets(days: usize, today: usize) -> String {
    table("closed,kind,opened,entered", 5 * days, |at| {
        let closed = at / 5 + 1 + at * 7 % 20;
        let closed = (closed <= today).then(|| day(closed).to_string());
        let opened = day(at / 5);
        format!(
            "{},{},{opened},{opened}",
            closed.unwrap_or_default(),
            kind(at)
        )
    })
}

#[test]
fn the_time_is_the_date_that_the_others_follow_in_any_order_of_the_columns() {
    let data = tickets(200, 400);
    let reverse = |line: &str| line.split(',').rev().collect::<Vec<_>>().join(",") + "\n";
    let reversed: String = data.lines().map(reverse).collect();
    let expected = "--time=entered --every=week --metric='count(*)' --kind=closed=number";
    assert_contains(&choices(&data), &[expected]);
    assert_eq!(choices(&data), choices(&reversed));
}

#[test]
fn a_date_in_parts_beats_one_on_both_sides_of_it_but_not_one_that_it_spells_out() {
    let with_written = |written: fn(usize) -> usize| {
        table("year,month,day,status,kind", 1400, |at| {
            let (own, other) = (day(50 + at / 2), day(written(at)));
            let parts = format!("{},{},{}", own.year(), own.month(), own.day());
            format!("{parts},{other},{}", kind(at))
        })
    };
    let either_side = with_written(|at| at / 2 + [10, 30, 54][at % 3]);
    assert_contains(
        &choices(&either_side),
        &["--time=year,month,day --every=month"],
    );
    assert_contains(
        &choices(&with_written(|at| 50 + at / 2)),
        &["--time=status"],
    );
}

#[test]
fn the_period_is_the_longest_that_gives_twenty_and_no_finer_than_the_dates() {
    let daily = |days: usize| {
        table("date,kind", 4 * days, |at| {
            format!("{},{}", day(at / 4), kind(at))
        })
    };
    assert_contains(&choices(&daily(620)), &["--every=month"]);
    assert_contains(&choices(&daily(140)), &["--every=week"]);
    assert_contains(&choices(&daily(70)), &["--every=day"]);
    let hourly = table("date,kind", 288, |at| {
        format!("{} {:02}:10,{}", day(at / 96), at / 4 % 24, kind(at))
    });
    assert_contains(&choices(&hourly), &["--every=hour"]);
    let monthly = table("date,kind", 120, |at| {
        format!("{}/1/2023,{}", 1 + at / 10, kind(at))
    });
    assert_contains(&choices(&monthly), &["--every=month --date-format=mdy"]);
    let waves = table("wave,kind", 120, |at| {
        format!("{},{}", 1 + at / 30, kind(at))
    });
    assert_contains(&choices(&waves), &["--time=wave --every=value"]);
}

#[test]
fn a_few_rows_without_a_usable_date_are_left_out_and_counted() {
    let data = table("date,kind", 600, |at| {
        format!("{},{}", day(at / 3), kind(at))
    }) + ",red\n,blue\nsoon,red\n2091-05-06,red\n";
    let counts = [
        "used 600",
        "2 without a date",
        "1 with an unreadable date",
        "1 with a stray date",
    ];
    assert_contains(&notices(&data, "--auto"), &counts);
    Sandbox::with(&data).fails("ingest data.csv", 1, &["is blank", "--auto"]);
}

#[test]
fn a_quantity_and_a_price_make_an_amount_and_stay_items() {
    let data = table("date,Qty,UnitPrice,age", 600, |at| {
        format!(
            "{},{},{}.5,{}",
            day(at / 4),
            1 + at % 3,
            at % 17,
            20 + at % 31
        )
    });
    let sandbox = Sandbox::with(&data);
    let told = sandbox.ok("run data.csv --auto").stderr;
    assert_contains(
        &told,
        &["--metric='count(*)' --metric='sum(Qty*UnitPrice)'"],
    );
    let kinds = "SELECT count(*) FROM data_columns WHERE kind = 'metric'";
    assert_eq!(sandbox.number(kinds), 0.0);
    assert_contains(&sandbox.ok("run data.csv").stderr, &["Nothing new"]);
}

#[test]
fn the_rows_of_totals_are_not_counted() {
    let totals = |measure: &str| {
        table(&format!("month,shop,{measure}"), 24 * 5, |at| {
            let shop = ["a", "b", "c", "d", "e"][at % 5];
            format!("{},{shop},{}", month(at / 5), 300 + at * at % 41)
        })
    };
    let visits = choices(&totals("visits"));
    assert!(
        visits.contains("sum(visits)") && !visits.contains("count"),
        "{visits}"
    );
    assert!(!choices(&totals("error_rate")).contains("--metric"));
    assert_contains(&choices(&totals("n")), &["--count=n --metric='count(*)'"]);
}

#[test]
fn a_survey_takes_the_weight_that_every_row_has_and_leaves_its_design_out() {
    let data = table("year,kind,awt,bwt,stratum", 600, |at| {
        let weight = (0.5 + (at % 21) as f64 / 20.0).to_string();
        let early = if at < 400 { &weight } else { "" };
        format!(
            "{},{},{early},{weight},{}",
            2010 + at / 100,
            kind(at),
            at % 4
        )
    });
    let chosen = choices(&data);
    assert_contains(
        &chosen,
        &["--every=year --weight=bwt", "--ignore=awt,stratum"],
    );
    assert!(!chosen.contains("--metric"), "{chosen}");
}

#[test]
fn staff_numbers_are_left_out_and_no_later_file_brings_them_back() {
    let data = |first: usize| {
        table("date,kind,handled_by", 700, |at| {
            format!("{},{},E{}", day(first + at / 5), kind(at), at % 60)
        })
    };
    let sandbox = Sandbox::with(data(0));
    assert_contains(
        &sandbox.ok("ingest data.csv --auto").stderr,
        &["handled_by (an id)"],
    );
    sandbox.write("next.csv", data(140));
    assert!(!sandbox.ok("ingest next.csv").stderr.contains("handled_by"));
}

#[test]
fn a_ticket_that_closes_later_is_synced() {
    let sandbox = Sandbox::with(tickets(140, 139));
    assert_contains(
        &sandbox.ok("ingest data.csv --auto").stderr,
        &["closed (in days)"],
    );
    sandbox.write("next.csv", tickets(147, 400));
    sandbox.ok("run next.csv --sync");
    assert_eq!(
        sandbox.number("SELECT sum(transactions) FROM PERIOD"),
        735.0
    );
    assert_contains(&sandbox.ok("run next.csv").stderr, &["Nothing new"]);
}

#[test]
fn kind_number_makes_a_duration_without_auto() {
    let told = notices(&tickets(100, 400), "--time opened --kind closed=number");
    assert_contains(&told, &["closed (in days)"]);
}

#[test]
fn without_auto_the_time_is_named_and_what_auto_would_see() {
    let data = table("date,kind", 600, |at| {
        format!("{},{}", day(at / 4), kind(at))
    });
    let expected = ["Took date for the time", "the number of rows and each week"];
    assert_contains(&notices(&data, ""), &expected);
    Sandbox::with(tickets(100, 400)).fails("ingest data.csv", 1, &["several columns", "--auto"]);
}

#[test]
fn a_store_turns_auto_on_with_the_rows_that_it_has() {
    let sandbox = Sandbox::after_run(tickets(200, 400), "--time opened");
    let told = sandbox.ok("run data.csv --auto").stderr;
    assert_contains(
        &told,
        &["--auto chose: --metric='count(*)'", "the time to closed"],
    );
    assert_contains(&sandbox.ok("status").stdout, &["--auto", "count(*)"]);
}

#[test]
fn without_auto_a_survey_s_design_is_stored_and_is_no_outcome() {
    let data = table("year,kind,wt,ballot", 2400, |at| {
        let ballots = if at < 1200 { 2 } else { 3 };
        format!(
            "{},{},{},b{}",
            2010 + at / 200,
            kind(at),
            0.5 + (at % 23) as f64 / 22.0,
            at % ballots
        )
    });
    let sandbox = Sandbox::after_run(data, "--weight wt");
    assert_eq!(sandbox.number("SELECT count(*) FROM findings"), 0.0);
    sandbox.ok("analyze --kind ballot=category");
    assert!(sandbox.number("SELECT count(*) FROM findings") > 0.0);
}

#[test]
fn of_two_years_the_later_is_the_time_however_they_are_named() {
    let data = table("yearBuilt,yearsold,kind", 900, |at| {
        let sold = 2010 + at / 100;
        format!("{},{sold},{}", sold - at * 7 % 40, kind(at))
    });
    assert_contains(&choices(&data), &["--time=yearsold"]);
}
