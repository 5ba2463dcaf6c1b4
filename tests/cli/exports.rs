//! Files as survey tools, ticket systems, shops and data lakes write them. Parquet files and
//! workbooks are compared with their CSV twins in tests/python.

use crate::support::*;

const COUNTS: &str =
    "SELECT name, sum(count) FROM item_count JOIN item USING (item_id) GROUP BY 1 ORDER BY 1";
const LABELS: &str = "SELECT label FROM period ORDER BY pstart";

/// The header, and for each of so many rows the date and what `cells` gives. A month has 100 rows.
fn table(header: &str, rows: usize, mut cells: impl FnMut(usize) -> String) -> String {
    let row = |row: usize| format!("{},{}\n", month(row / 100), cells(row));
    format!("{header}\n{}", (0..rows).map(row).collect::<String>())
}

/// The store of this file, and what was said.
#[track_caller]
fn ingested(data: impl AsRef<[u8]>, flags: &str) -> (Sandbox, String) {
    let sandbox = Sandbox::with(data);
    let said = sandbox.ok(&format!("ingest data.csv {flags}")).stderr;
    (sandbox, said)
}

/// Noise is ticked in one row of ten, and from the fifth month on in six.
fn ticks(row: usize) -> [bool; 3] {
    [
        row % 10 < if row < 400 { 1 } else { 6 },
        (row / 10).is_multiple_of(2),
        row / 20 % 5 < 2,
    ]
}

fn ticked(row: usize, names: [&'static str; 3]) -> Vec<&'static str> {
    names
        .into_iter()
        .zip(ticks(row))
        .filter(|&(_, is_ticked)| is_ticked)
        .map(|(name, _)| name)
        .collect()
}

#[test]
fn ticks_give_one_finding_however_they_are_laid_out() {
    let names = ["Noise", "Smell", "Heat"];
    let in_columns = |row| {
        names
            .into_iter()
            .zip(ticks(row))
            .map(|(name, is_ticked)| if is_ticked { name } else { "" })
            .collect::<Vec<_>>()
            .join(",")
    };
    let packed = |row| [ticked(row, names), vec![""; 3]].concat()[..3].join(",");
    let marks = |row| {
        format!(
            "{},{}",
            ticks(row)
                .map(|is_ticked| if is_ticked { "x" } else { "" })
                .join(","),
            row / 50 % 2
        )
    };
    for (data, head) in [
        (
            table("date,noise,smell,heat", 800, in_columns),
            "noise=Noise",
        ),
        (table("date,Noise,Smell,Heat,floor", 800, marks), "Noise=x"),
        (
            table("date,Faults?,,\n,Noise,Smell,Heat", 800, in_columns),
            "Faults?=Noise",
        ),
        (
            table("date,Tag,Tag,Tag,floor", 800, |row| {
                format!("{},{}", packed(row), row / 50 % 2)
            }),
            "Tag=Noise",
        ),
    ] {
        let sandbox = Sandbox::after_run(data, "--layout table");
        assert_eq!(
            sandbox.rows("SELECT head, since, value_before, value_after FROM findings"),
            [format!("{head}|2020-05|0.1|0.6")]
        );
        sandbox.ok("check");
    }
}

#[test]
fn options_in_one_cell_are_shares_of_those_who_answered() {
    for (names, separator) in [
        (["Noise, at night", "Smell (gas, smoke)", "Heat"], ", "),
        (["noise", "smell", "heat"], ";"),
        (["4", "11", "2"], ", "),
        (["4", "11", "2"], ","),
    ] {
        let cell = |row| {
            format!(
                "\"{}\",{}",
                ticked(row, names).join(separator),
                row / 50 % 2
            )
        };
        let (sandbox, said) = ingested(table("date,Q,floor", 800, cell), "");
        assert_contains(&said, &["Read Q as ticked options"]);
        let late: Vec<usize> = (700..800)
            .filter(|&row| ticks(row).contains(&true))
            .collect();
        let shown = sandbox.json(&format!("show 'Q={}'", names[0]));
        assert_eq!(
            shown.last().unwrap()["share"],
            60.0 / late.len() as f64,
            "{names:?}"
        );
        assert_eq!(
            sandbox.number("SELECT count(*) FROM item WHERE name LIKE 'Q=%'"),
            3.0
        );
    }
}

#[test]
fn tick_boxes_that_were_added_later_are_a_gap() {
    let cells = |row: usize| {
        format!(
            "{},{}",
            row / 50 % 2,
            if row >= 400 && row.is_multiple_of(2) {
                "Gift"
            } else {
                ""
            }
        )
    };
    let sandbox = Sandbox::after_run(table("date,floor,gift", 800, cells), "");
    assert!(sandbox.rows("SELECT summary FROM findings").is_empty());
    assert_contains(&sandbox.ok("findings").stdout, &["gift was not asked"]);
}

#[test]
fn questions_name_the_columns_and_keep_their_names_when_reworded() {
    let answers = |row: usize| ["yes,a", "no,b"][row % 2].to_owned();
    let import_ids =
        r#""{""ImportId"":""d""}","{""ImportId"":""QID1""}","{""ImportId"":""QID2""}""#;
    for further in [String::new(), format!("\n{import_ids}")] {
        let header = |question: &str| {
            format!("Recorded,Q1,Q2\nDay of answer,{question},Team - Selected Choice{further}")
        };
        let (sandbox, _) = ingested(table(&header("Happy here?"), 100, answers), "");
        sandbox.write(
            "next.csv",
            table(&header("Are you happy here?"), 200, answers),
        );
        sandbox.ok("ingest next.csv");
        assert_eq!(
            sandbox.rows(COUNTS),
            [
                "Happy here?=no|100",
                "Happy here?=yes|100",
                "Team=a|100",
                "Team=b|100"
            ]
        );
        let (sandbox, _) = ingested(
            table(&header("Happy here?"), 100, answers),
            "--time Recorded --ignore Q2",
        );
        assert_eq!(
            sandbox.rows(COUNTS),
            ["Happy here?=no|50", "Happy here?=yes|50"]
        );
    }
}

#[test]
fn a_store_of_format_1_goes_on_reading_as_it_did() {
    let sandbox = released_store("v1");
    let january = fixture_where(|line| line.starts_with("2025-12")).replace("2025-12", "2026-01");
    let widened = |(at, line): (usize, &str)| {
        format!(
            "{line},{}\n",
            if at == 0 {
                "Tag,Tag"
            } else {
                ["a,", "b,a", "a,b"][at % 3]
            }
        )
    };
    sandbox.write(
        "next.csv",
        january.lines().enumerate().map(widened).collect::<String>(),
    );
    sandbox.ok("ingest next.csv");
    assert_eq!(
        sandbox.number("SELECT count(*) FROM attribute WHERE name LIKE 'Tag%'"),
        2.0
    );
}

#[test]
fn dates_are_read_as_forms_tools_write_them() {
    for date in [
        "Dienstag, 5. März 2024 um 14:30:00 Mitteleuropäische Normalzeit",
        "mardi 5 mars 2024 à 14h30",
        "mar. 5 mars 2024 14:30",
        "martes, 5 de marzo de 2024, 2:30:00 p. m.",
        "martedì 5 marzo 2024 alle ore 14:30",
        "terça-feira, 5 de março de 2024 às 14:30",
        "dinsdag 5 maart 2024 om 14:30 uur",
        "tirsdag den 5. marts 2024 kl. 14.30.00",
        "wtorek, 5 marca 2024 14:30",
        "2024/03/05 2:30:00 nachm. MEZ",
        "Tue, 05 Mar 2024 08:30:00 EST",
    ] {
        let (sandbox, _) = ingested(
            format!("when,a\n\"{date}\",x\n\"{date}\",y\n"),
            "--every hour --timezone Europe/Paris",
        );
        assert_eq!(
            sandbox.rows("SELECT pstart FROM period"),
            ["2024-03-05 14:00:00"],
            "{date}"
        );
    }
}

#[test]
fn a_given_date_format_is_followed_or_refused() {
    let data = |date: &str| format!("when,a\n{date},x\n{date},y\n");
    for (date, format, label) in [
        ("2024-10", "%Y-%U", "2024-W11"),
        ("2024-10", "%G-%V", "2024-W10"),
        ("2024-03", "%Y-%q", ""),
        ("2024/3", "%Y/%q", "2024-Q3"),
        ("201112", "dmy", "2012-11"),
        ("2024-05-03", "%Y-%d-%m", "2024-03"),
        ("2024-05-13", "%Y-%d-%m", ""),
        ("2024-05", "%d.%m.%Y", ""),
        ("20240503", "excel", ""),
    ] {
        let sandbox = Sandbox::with(data(date));
        let command = format!("ingest data.csv --time when --date-format {format}");
        if label.is_empty() {
            sandbox.fails(&command, 1, &["line 2", "no date in the format"]);
        } else {
            sandbox.ok(&command);
            assert_eq!(sandbox.rows(LABELS), [label], "{date} {format}");
        }
    }
}

#[test]
fn a_date_or_a_basket_may_stand_in_several_columns() {
    for (header, cells, flags, start) in [
        ("yr,qtr", "2023,2", "--time yr,qtr", "2023-04-01"),
        (
            "day,month,year",
            "3,Feb,2023",
            "--time day,month,year --every day",
            "2023-02-03",
        ),
        (
            "month,day,year",
            "2,3,2023.0",
            "--time month,day,year --every day",
            "2023-02-03",
        ),
        (
            "date,clock",
            "2023-02-03,17:45",
            "--time date,clock --every hour",
            "2023-02-03 17:00:00",
        ),
    ] {
        let (sandbox, _) = ingested(
            format!("{header},a\n{cells},x\n{cells},y\n{cells},y\n"),
            flags,
        );
        assert_eq!(
            (
                sandbox.rows("SELECT pstart FROM period"),
                sandbox.rows(COUNTS)
            ),
            (
                vec![start.to_owned()],
                vec!["a=x|1".to_owned(), "a=y|2".to_owned()]
            )
        );
    }
    let visits =
        "card,day,item\n1,2023-02-03,tea\n1,2023-02-03,bun\n1,2023-02-20,tea\n2,2023-02-03,tea\n";
    assert_contains(
        &ingested(visits, "--basket card --item item").1,
        &["--basket 'card,day'"],
    );
    assert_eq!(
        ingested(visits, "--basket card,day --item item")
            .0
            .rows("SELECT transactions FROM period"),
        ["3"]
    );
}

#[test]
fn an_orders_fields_may_stand_on_its_first_line_only() {
    let orders = "order,day,item\n1,2023-02-03,tea\n1,,bun\n2,2023-03-01,tea\n,,jam\n,,bun\n";
    let (sandbox, said) = ingested(orders, "--basket order --item item --min-count 1");
    assert_contains(&said, &["3 rows from the line before"]);
    assert_eq!(
        sandbox.rows("SELECT period FROM rule_history WHERE rule = 'tea => bun' ORDER BY 1"),
        ["2023-02", "2023-03"]
    );
    Sandbox::with(format!("{orders}3,,tea\n")).fails(
        "ingest data.csv --basket order --item item",
        1,
        &["line 7", "blank"],
    );
}

#[test]
fn what_only_looks_like_a_number_a_date_or_a_gap_is_kept() {
    let cells =
        |row: usize| ["3.1,1.2.10,NA,NA,#WERT!", "3.10,1.2.11,EMEA,TX,4"][row % 2].to_owned();
    let (sandbox, said) = ingested(
        table("date,app,client version,area,state,score", 100, cells),
        "",
    );
    let kept = [
        "app=3.1",
        "app=3.10",
        "area=EMEA",
        "area=NA",
        "client version=1.2.10",
        "client version=1.2.11",
        "score=4",
        "state=TX",
    ];
    assert_eq!(sandbox.rows(COUNTS), kept.map(|name| format!("{name}|50")));
    assert_contains(
        &said,
        &[
            "NA in area for a region",
            "#WERT! in score (50)",
            "NA in state (50)",
        ],
    );
}

#[test]
fn placeholders_and_totals_are_left_out_and_said_by_every_reader() {
    let rows = table("date,kind,size", 300, |row| {
        ["a,s", "b,m"][row % 2].to_owned()
    });
    let (sandbox, said) = ingested(
        format!("{rows}1900-01-01,a,s\n2071-03-04,a,NULL\nTotal,,302\n"),
        "",
    );
    assert_eq!(
        sandbox.rows(LABELS),
        ["2020-01", "2020-02", "2020-03", "2071-03"]
    );
    assert_contains(
        &said,
        &[
            "1900-01-01, which is a placeholder",
            "2071-03-04 lie far from",
            "the total on line 304",
        ],
    );
    assert_contains(
        &sandbox.ok("drift rare data.csv").stderr,
        &["the total on line 304", "NULL in size (1)"],
    );
}

#[test]
fn long_json_numbers_stay_exact() {
    let line = |last: u8| {
        format!(
            "{{\"day\": \"2023-02-03\", \"till\": 9000000000000000000000{last}, \"sku\":-1000000000000000000000{last}}}\n"
        )
    };
    let (sandbox, _) = ingested(
        (1..=2).map(line).collect::<String>(),
        "--basket till --item sku",
    );
    assert_eq!(
        sandbox.rows(COUNTS),
        ["-10000000000000000000001|1", "-10000000000000000000002|1"]
    );
}

#[test]
fn a_partition_is_read_alone_or_with_its_table() {
    let sandbox = Sandbox::new();
    for (folder, kind) in [
        ("day=2023-02-03/_my%20zone=a%2Fb", "x"),
        ("day=2023-03-03/_my%20zone=c", "y"),
    ] {
        sandbox.write(
            &format!("out/{folder}/part-0.csv"),
            format!("kind,size\n{kind},s\n{kind},m\n"),
        );
        sandbox.write(&format!("out/{folder}/.part-0.csv.crc"), "c");
    }
    sandbox.fails("ingest out/day=2023-02-03", 1, &["did not finish"]);
    sandbox.write("out/_SUCCESS", "");
    sandbox.ok("ingest out/day=2023-02-03");
    assert_contains(
        &sandbox.ok("ingest out").stderr,
        &["Skipped 1 period (2023-02)"],
    );
    assert_eq!(
        sandbox.rows(COUNTS)[..2],
        ["_my zone=a/b|2", "_my zone=c|2"]
    );
}

#[test]
fn a_delta_log_is_followed_and_other_lakes_are_refused_by_name() {
    let sandbox = Sandbox::new();
    let entry = |version: u32, actions: &str| {
        sandbox.write(&format!("lake/_delta_log/{version:020}.json"), actions)
    };
    for (file, kind) in [("old", "wrong"), ("new one", "right")] {
        sandbox.write(
            &format!("lake/{file}.csv"),
            format!("date,kind\n2023-02-03,{kind}\n2023-02-04,{kind}\n"),
        );
    }
    entry(0, r#"{"add":{"path":"old.csv"}}"#);
    entry(
        1,
        "{\"add\":{\"path\":\"new%20one.csv\",\"partitionValues\":{\"shop\":\"7\"}}}\n{\"remove\":{\"path\":\"old.csv\"}}",
    );
    assert_contains(
        &sandbox.ok("ingest lake").stderr,
        &["Delta log to version 1"],
    );
    assert_eq!(sandbox.rows(COUNTS), ["kind=right|2", "shop=7|2"]);
    entry(
        2,
        r#"{"add":{"path":"old.csv","deletionVector":{"cardinality":1}}}"#,
    );
    sandbox.fails("ingest lake", 1, &["Delta table with deletion vectors"]);
    for (mark, folder, name) in [
        ("ice/metadata/v1.metadata.json", "ice/data", "Iceberg"),
        ("hu/.hoodie/x", "hu", "Hudi"),
    ] {
        sandbox.write(mark, "{}");
        sandbox.write(&format!("{folder}/part.csv"), "date,kind\n2023-02-03,a\n");
        sandbox.fails(&format!("ingest {folder}"), 1, &[name]);
    }
}

#[test]
fn a_share_that_a_program_printed_is_met_by_its_own_fraction() {
    for (count, total) in [(5, 7), (1, 303), (23, 297)] {
        let baskets = format!(
            "items\n{}{}",
            "a\n".repeat(count),
            "b\n".repeat(total - count)
        );
        let share = count as f64 / total as f64;
        let (sandbox, _) = ingested(
            baskets,
            &format!("--items items --period 2024 --min-count 1 --min-support {share}"),
        );
        assert_eq!(sandbox.number("SELECT min_count FROM period"), count as f64);
    }
}

#[test]
fn a_stream_is_read_alike_with_wide_digits_and_with_the_profits_first() {
    let itemsets = |first_order: &str, profits: &str| {
        let sandbox = Sandbox::with(format!("order,item\n{first_order},tea\n1,bun\n2,tea\n"));
        sandbox.write("profits.csv", profits);
        sandbox.json("drift utility data.csv --basket order --item item --profits profits.csv --window 2 --itemsets")
    };
    let plain = itemsets("1", "item,profit\ntea,2\nbun,5\n");
    assert_eq!(plain[0]["utility"], 7.0);
    assert_eq!(itemsets("１", "profit,item\n2,tea\n5,bun\n"), plain);
}
