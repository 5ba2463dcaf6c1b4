//! What rcm takes a table's columns for, and what follows for its findings.

use fastrand::Rng;

use crate::support::*;

const STATED: &str = "SELECT rule, shape, since FROM findings ORDER BY rank";
const KINDS: &str = "SELECT name, kind FROM data_columns";

/// `cells` gives the rest of a row, from its month and its day.
fn table(
    header: &str,
    months: usize,
    rows: usize,
    mut cells: impl FnMut(usize, usize) -> String,
) -> String {
    let mut text = format!("date,{header}\n");
    for (at, row) in (0..months).flat_map(|at| (0..rows).map(move |row| (at, row))) {
        let day = 1 + row * 28 / rows;
        text += &format!("{}-{day:02},{}\n", &month(at)[..7], cells(at, day));
    }
    text
}

fn answer(rng: &mut Rng, share: f64) -> &'static str {
    if rng.f64() < share { "yes" } else { "no" }
}

fn pick(rng: &mut Rng, values: &[&'static str]) -> &'static str {
    values[rng.usize(..values.len())]
}

fn note(sandbox: &Sandbox, kind: &str) -> String {
    sandbox
        .rows(&format!(
            "SELECT note FROM data_notes WHERE kind = '{kind}'"
        ))
        .concat()
}

/// The names say nothing, so that only the contents can.
fn every_kind() -> String {
    let mut rng = Rng::with_seed(1);
    let mut serial = 0;
    let postcodes: Vec<u32> = (20_100..20_160)
        .flat_map(|code| vec![code; [1, 12, 1, 4][code as usize % 4]])
        .collect();
    table("a,b,c,d,e,f,g,h,i,j,k", 18, 600, |at, day| {
        serial += 1;
        let region = rng.usize(..4);
        let wage = (2.0 + rng.f64()).exp();
        let cells = [
            (at % 12 + 1).to_string(),
            day.to_string(),
            format!("{:.3}", 2020.0 + at as f64 / 12.0),
            serial.to_string(),
            (region + 1).to_string(),
            ["north", "south", "east", "west"][region].to_owned(),
            format!("{wage:.2}"),
            format!("{:.4}", wage.ln()),
            postcodes[rng.usize(..postcodes.len())].to_string(),
            if at < 7 { "v1" } else { "v2" }.to_owned(),
            answer(&mut rng, if at >= 9 && region == 0 { 0.5 } else { 0.2 }).to_owned(),
        ];
        cells.join(",")
    })
}

#[test]
fn echoes_ids_twins_and_codes_are_told_by_their_contents() {
    let sandbox = Sandbox::with(every_kind());
    let planned = sandbox.ok("ingest data.csv --dry-run").stdout;
    assert_contains(
        &planned,
        &["a echo a part of the date", "e twin says the same as f"],
    );
    sandbox.ok("ingest data.csv --max-items 2");
    assert_contains(
        &sandbox.ok("status").stdout,
        &["d id", "i code digits that are no quantity"],
    );
    sandbox.ok("analyze");
    assert_eq!(
        sandbox.rows(KINDS).join(" "),
        "date|time a|echo b|echo c|echo d|id e|twin f|category g|number h|twin i|code j|echo k|category"
    );
    assert_eq!(sandbox.rows(STATED), ["f=north => k=yes|shift|2020-10"]);
    assert_eq!(
        note(&sandbox, "switched"),
        "j switched from v1 to v2 in 2020-08."
    );
}

#[test]
fn a_flag_overrules_each_decision() {
    let sandbox = Sandbox::after_run(
        every_kind(),
        "--max-items 2 --kind i=number --kind e=category",
    );
    assert_contains(
        &sandbox.rows(KINDS).join(" "),
        &["e|category f|twin", "i|number"],
    );
    assert_eq!(sandbox.rows(STATED), ["e=1 => k=yes|shift|2020-10"]);
    sandbox.ok("analyze --kind j=category");
    assert_contains(
        &sandbox.rows(STATED).concat(),
        &["{} => j=v1|vanished|2020-08"],
    );
    sandbox.ok("analyze --ignore k");
    assert!(sandbox.rows(STATED).is_empty());
    assert!(
        sandbox
            .rows("SELECT * FROM change_patterns WHERE rule LIKE '%k=%'")
            .is_empty()
    );
    sandbox.fails("analyze --ignore z", 2, &["no column `z`"]);
    sandbox.fails(
        "ingest data.csv --kind d=number",
        2,
        &["has left that column out"],
    );
}

#[test]
fn a_numeric_outcome_is_one_finding_with_its_medians() {
    // Each month has the amounts 1 to 499 once, and from July each is half as much again.
    let mut amounts: Vec<u32> = (1..500).collect();
    let mut rng = Rng::with_seed(2);
    let mut row = 0;
    let data = table("amount,plan", 12, 499, |at, _| {
        if row % 499 == 0 {
            rng.shuffle(&mut amounts);
        }
        row += 1;
        format!(
            "{},{}",
            f64::from(amounts[row % 499]) * if at < 6 { 1.0 } else { 1.5 },
            pick(&mut rng, &["a", "b"])
        )
    });
    let sandbox = Sandbox::after_run(data, "");
    let summaries = sandbox.rows("SELECT summary FROM findings");
    assert_eq!(summaries.len(), 1);
    assert_contains(
        &summaries[0],
        &["The median of amount rose in 2020-07, from 250 (2020-01 to 06) to 375 (2020-07 to 12)."],
    );
}

#[test]
fn a_numeric_segment_is_a_range_with_its_own_edges() {
    let mut rng = Rng::with_seed(3);
    let data = table("age,bad", 12, 2500, |at, _| {
        let age = rng.u32(18..58);
        format!(
            "{age},{}",
            answer(
                &mut rng,
                if at >= 6 && (31..43).contains(&age) {
                    0.5
                } else {
                    0.2
                }
            )
        )
    });
    let terms = "SELECT attribute, low, high FROM finding_terms WHERE role = 'segment'";
    assert_eq!(Sandbox::after_run(data, "").rows(terms), ["age|31|43"]);
}

/// Two months of orders of 1 to 24 lines. All lines of an order share its answers, and nothing changes.
fn order_lines(seed: u64, has_id: bool) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut text = format!(
        "date,{}region,channel,bad,product\n",
        if has_id { "who," } else { "" }
    );
    for order in 0..600 {
        let date = format!(
            "2020-0{}-{:02}",
            1 + order / 300,
            1 + order % 300 * 28 / 300
        );
        let id = if has_id {
            format!("K{:05},", 7 * order)
        } else {
            String::new()
        };
        let shared = [
            pick(&mut rng, &["n", "s", "e", "w"]),
            pick(&mut rng, &["web", "shop", "call"]),
            answer(&mut rng, 0.3),
        ];
        for _ in 0..rng.usize(1..25) {
            text += &format!(
                "{date},{id}{},{}\n",
                shared.join(","),
                pick(&mut rng, &["tv", "radio", "lamp"])
            );
        }
    }
    text
}

#[test]
fn rows_of_one_unit_are_no_independent_evidence_with_an_id_or_without() {
    for has_id in [true, false] {
        let mut alarms = 0;
        let mut naive_alarms = 0;
        for seed in 0..10 {
            let sandbox = Sandbox::after_run(order_lines(seed, has_id), "--max-items 2");
            alarms += usize::from(!sandbox.rows(STATED).is_empty());
            assert_eq!(note(&sandbox, "columns").contains("Adjacent rows"), !has_id);
            sandbox.ok("explain --independent");
            naive_alarms += usize::from(!sandbox.rows(STATED).is_empty());
        }
        assert!(
            alarms <= 1 && naive_alarms >= 9,
            "{alarms} and {naive_alarms} of 10, id: {has_id}"
        );
    }
}

#[test]
fn a_unit_is_stored_only_as_a_hash_and_its_file_is_recognised() {
    let sandbox = Sandbox::with(order_lines(1, true));
    assert_contains(
        &sandbox.ok("run data.csv").stderr,
        &["Took who as the unit", "count every row as independent"],
    );
    assert!(
        !sandbox
            .read("rcm.db")
            .windows(3)
            .any(|bytes| bytes == b"K00")
    );
    assert_contains(&sandbox.ok("ingest data.csv").stderr, &["Nothing new"]);
    sandbox.ok("check");
}

#[test]
fn a_sorted_file_is_not_taken_for_orders() {
    let mut lines: Vec<&str> = FIXTURE.lines().collect();
    lines[1..].sort_unstable();
    let sandbox = Sandbox::after_run(lines.join("\n"), "--max-items 2");
    assert_eq!(
        (note(&sandbox, "columns"), sandbox.rows(STATED).len()),
        (String::new(), 5)
    );
}

#[test]
fn a_renamed_value_is_a_note_and_one_history() {
    let renamed = FIXTURE.lines().map(|line| {
        if line >= "2024-07" {
            line.replace("washer", "washing machine")
        } else {
            line.to_owned()
        }
    });
    let sandbox = Sandbox::after_run(renamed.collect::<Vec<_>>().join("\n"), "--max-items 2");
    assert_contains(
        &note(&sandbox, "renamed"),
        &["product=washer to product=washing machine in 2024-07"],
    );
    let summaries = sandbox.rows("SELECT summary FROM findings");
    assert_eq!(summaries.len(), 5);
    assert_contains(
        &summaries.concat(),
        &[
            "from 21% (2024-01 to 2025-02) to 45% (2025-03 to 12) where product=washer or washing machine",
        ],
    );
}

#[test]
fn a_new_form_is_one_note_and_hides_no_other_change() {
    let mut rng = Rng::with_seed(4);
    let data = table("reason,bad", 12, 800, |at, _| {
        let reasons: &[_] = if at < 5 {
            &["late", "broken", "rude", "other"]
        } else {
            &["delivery", "quality", "staff", "price", "size", "other"]
        };
        format!(
            "{},{}",
            pick(&mut rng, reasons),
            answer(&mut rng, if at < 5 { 0.2 } else { 0.4 })
        )
    });
    let sandbox = Sandbox::after_run(data, "");
    assert_contains(
        &note(&sandbox, "new_form"),
        &["The values of reason changed in 2020-06"],
    );
    assert_eq!(sandbox.rows(STATED), ["{} => bad=yes|shift|2020-06"]);
}

#[test]
fn a_change_in_the_number_of_rows_is_said() {
    let mut rng = Rng::with_seed(5);
    let mut rows =
        |months, size| table("bad", months, size, |_, _| answer(&mut rng, 0.2).to_owned());
    let later = rows(12, 900);
    let later: Vec<&str> = later
        .lines()
        .filter(|line| line.starts_with('2') && *line >= "2020-07")
        .collect();
    let sandbox = Sandbox::after_run(rows(6, 300) + &later.join("\n"), "");
    assert_eq!(
        note(&sandbox, "volume"),
        "The number of rows a period rose in 2020-07, from 300 (2020-01 to 06) to 900 (2020-07 to 12)."
    );
}

#[test]
fn remine_gives_the_store_that_the_same_flags_would_have() {
    let mut rng = Rng::with_seed(6);
    let data = table("age,plan,bad", 7, 400, |_, _| {
        format!(
            "{},{},{}",
            rng.u32(18..80),
            pick(&mut rng, &["a", "b", "c"]),
            answer(&mut rng, 0.3)
        )
    });
    let periods =
        "SELECT label, transactions, first_day, last_day, partial FROM period ORDER BY pstart";
    for flags in [
        "--every quarter",
        "--every 2w",
        "--bins age=30,50",
        "--ignore age",
        "--exclude plan=c",
        "--every week --bins age=40 --ignore plan",
    ] {
        let direct = Sandbox::after_run(&data, flags);
        let changed = Sandbox::after_run(&data, "");
        changed.ok(&format!("remine {flags} --yes"));
        assert_eq!(changed.histories(), direct.histories(), "{flags}");
        assert_eq!(changed.rows(periods), direct.rows(periods), "{flags}");
        assert_contains(&changed.ok("run data.csv").stderr, &["Nothing new"]);
        changed.ok("check");
    }
}

#[test]
fn remine_refuses_what_the_stored_rows_do_not_allow() {
    let sandbox = Sandbox::after_run("month,plan\n2024-01,a\n2024-02,b\n", "");
    sandbox.fails("remine --every week", 1, &["only name the month"]);
    sandbox.fails(
        "remine --bins plan=3",
        1,
        &["has not kept the numbers of `plan`"],
    );
    sandbox.fails("remine --ignore plan", 2, &["--yes"]);
}

#[test]
fn without_a_time_column_the_error_names_the_likely_ones() {
    let rows: String = (0..60)
        .map(|row| format!("{},{}\n", 1997 + row % 6, row % 7))
        .collect();
    Sandbox::with(format!("yearacc,speed\n{rows}")).fails(
        "run data.csv",
        1,
        &["`yearacc` holds 1997 to 2002, so try --time 'yearacc'"],
    );
}

#[test]
fn receipts_counts_and_weights_are_pointed_out() {
    let mut rng = Rng::with_seed(7);
    let mut row = 0;
    let mut next = || {
        row += 1;
        row - 1
    };
    let letter = |index: usize| char::from(b'a' + index as u8);
    let receipts = table("x,y", 2, 280, |_, _| {
        format!("{},article {}", 100 + next() / 5, letter(rng.usize(..20)))
    });
    let grid = table("x,y", 2, 28 * 4, |_, _| {
        format!("{},{}", letter(next() % 4), rng.u32(..900))
    });
    let weighted = table("x,y", 2, 300, |_, _| {
        format!(
            "{},{}",
            letter(rng.usize(..3)),
            [0.5, 0.75, 1.75][next() % 3]
        )
    });
    for (data, hint) in [
        (receipts, "--basket 'x' --item 'y'"),
        (grid, "--count 'y'"),
        (weighted, "--weight 'y'"),
    ] {
        assert_contains(&Sandbox::with(data).ok("run data.csv").stderr, &[hint]);
    }
    assert!(
        !Sandbox::with(FIXTURE)
            .ok("ingest data.csv --dry-run")
            .stderr
            .contains("start again")
    );
}

#[test]
fn a_panel_with_gaps_is_a_unit_and_a_dated_copy_a_twin() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut data = "year,country,coastal,late_coastal\n".to_owned();
    for year in 2000..2010 {
        for country in (0..90).filter(|_| rng.bool()) {
            let coastal = country % 3 == 0;
            let name = format!(
                "{}{}land",
                char::from(b'a' + country / 10),
                char::from(b'a' + country % 10)
            );
            data += &format!("{year},{name},{coastal},{}\n", coastal && year >= 2005);
        }
    }
    let sandbox = Sandbox::after_run(data, "--time year");
    assert_eq!(
        sandbox.rows("SELECT kind FROM data_columns"),
        ["time", "unit", "category", "twin"]
    );
    assert_eq!(sandbox.number("SELECT count(*) FROM findings"), 0.0);
}

#[test]
fn a_few_stray_rows_before_the_data_begins_are_left_out_and_said_so() {
    let mut rng = Rng::with_seed(21);
    let mut text = table("late,remark", 8, 1500, |at, _| {
        let late = answer(&mut rng, if at < 4 { 0.1 } else { 0.3 });
        format!("{late},{}", pick(&mut rng, &["good", "bad", ""]))
    });
    text += "2011-03-05,yes,\n2014-07-09,yes,good\n2014-07-10,yes,bad\n";
    let sandbox = Sandbox::after_run(text, "--every month");

    let [summary] = &sandbox.rows("SELECT summary FROM findings")[..] else {
        panic!("one change was planted");
    };
    assert!(
        !summary.contains("2011") && !summary.contains("2014"),
        "{summary}"
    );
    // The strays' 100% would press both levels into the lowest bars.
    assert_contains(
        &sandbox.rows("SELECT sparkline FROM findings")[0],
        &["··▁", "█"],
    );
    assert_contains(
        &note(&sandbox, "partial_period"),
        &["really begins", "3 rows"],
    );
    assert_eq!(note(&sandbox, "not_asked"), "");
    assert_eq!(note(&sandbox, "volume"), "");
}

#[test]
fn in_a_league_a_newcomer_is_no_renaming_and_is_told_for_one_of_its_two_roles() {
    const NAMES: [&str; 20] = [
        "Ash", "Birch", "Cedar", "Dogwood", "Elm", "Fir", "Gum", "Hazel", "Ivy", "Juniper",
        "Kapok", "Larch", "Maple", "Nutmeg", "Oak", "Pine", "Quince", "Rowan", "Spruce", "Teak",
    ];
    let mut text = "date,home,away\n".to_owned();
    for at in 0..21 {
        // Every third month one team leaves and another joins.
        let teams = &NAMES[at / 3..at / 3 + 14];
        for (home, away) in teams
            .iter()
            .flat_map(|home| teams.iter().map(move |away| (home, away)))
        {
            text += &format!("{},{home},{away}\n", month(at));
        }
    }
    let sandbox = Sandbox::after_run(text, "--every month --independent");
    assert_eq!(note(&sandbox, "renamed"), "");
    let teams =
        sandbox.rows("SELECT count(*) FROM finding_terms WHERE role = 'outcome' GROUP BY value");
    assert_eq!(teams, ["1"; 12]);
}

#[test]
fn a_range_of_a_number_that_drifts_is_no_segment_even_where_another_number_explains_the_drift() {
    let mut rng = Rng::with_seed(22);
    // Every shop keeps its class. Both its figures grow, so a range of either holds ever lower classes.
    let text = table("class,sales,costs", 12, 1500, |at, _| {
        let class = rng.usize(..3);
        let size = 100.0 + 30.0 * class as f64 + 6.0 * at as f64;
        format!(
            "c{class},{:.1},{:.1}",
            size + 60.0 * rng.f64(),
            size + 90.0 * rng.f64()
        )
    });
    let sandbox = Sandbox::after_run(text, "--every month");
    let ranges = "SELECT attribute FROM finding_terms WHERE role = 'segment' AND value IS NULL OR role = 'segment' AND coalesce(low, high) IS NOT NULL";
    assert_eq!(sandbox.rows(ranges), [""; 0]);
    assert!(sandbox.number("SELECT count(*) FROM findings") > 0.0);
}

#[test]
fn values_that_all_begin_in_one_period_are_one_finding() {
    let mut rng = Rng::with_seed(23);
    let stars = ["1", "2", "3", "4", "5", "1.5", "2.5", "3.5", "4.5"];
    let text = table("stars,shop", 12, 900, |at, _| {
        let offered = if at < 7 { &stars[..5] } else { &stars[..] };
        format!(
            "{},{}",
            pick(&mut rng, offered),
            pick(&mut rng, &["a", "b"])
        )
    });
    let sandbox = Sandbox::after_run(text, "--every month --kind stars=category");
    let [summary] = &sandbox.rows("SELECT summary FROM findings")[..] else {
        panic!("one change was planted");
    };
    assert_contains(summary, &["stars=1.5, 2.5, 3.5 or 4.5 emerged"]);
}

#[test]
fn a_number_stands_for_its_logarithm_even_with_the_longer_name() {
    let mut rng = Rng::with_seed(24);
    let text = table("li,income", 4, 500, |_, _| {
        let logarithm = 7.0 + 3.0 * rng.f64();
        format!("{logarithm:.5},{:.2}", logarithm.exp())
    });
    let sandbox = Sandbox::after_run(text, "--every month");
    assert_eq!(
        sandbox.rows("SELECT name FROM data_columns WHERE kind = 'twin'"),
        ["li"]
    );
}

#[test]
fn a_panel_is_neither_receipts_nor_counts_and_its_fast_growing_quantity_is_no_echo() {
    let mut rng = Rng::with_seed(25);
    let mut row = 0;
    let text = table("state,prices,volume,rate,income", 24, 48, |at, _| {
        row += 1;
        let volume = 1.0 + at as f64 + 3.0 * rng.f64();
        let state =
            ["North", "South", "East"][row % 3].to_owned() + &"abcdefghijklmnop"[row % 16..][..1];
        format!(
            "{state},1.{at:02},{volume:.3},{:.2},{}",
            rng.f64(),
            rng.u32(9000..30_000)
        )
    });
    let sandbox = Sandbox::with(text);
    let said = sandbox.ok("run data.csv --every month").stderr;
    assert!(!said.contains("start again"), "{said}");
    assert_contains(
        &sandbox.rows("SELECT summary FROM findings").concat(),
        &["median of volume rose"],
    );
}

#[test]
fn dummies_for_a_region_in_one_period_are_echoes_and_close_numbers_are_numbers() {
    let mut rng = Rng::with_seed(26);
    let text = table("a,b,c,d,width", 6, 400, |at, _| {
        let is_south = rng.usize(..3) == 0;
        let dummies = [1, 2, 3, 4].map(|own| u8::from(is_south && at == own).to_string());
        format!("{},42.0{:03}", dummies.join(","), rng.u32(..700))
    });
    let sandbox = Sandbox::after_run(text, "--every month");
    assert_eq!(
        sandbox.rows(KINDS)[1..],
        ["a|echo", "b|echo", "c|echo", "d|echo", "width|number"]
    );
    assert_eq!(sandbox.rows(STATED), [""; 0]);
}
