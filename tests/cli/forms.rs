//! The same rows in every form must give the same store, or a message that settles it.

use crate::support::*;

const ALL: &str = "--min-support 0 --min-count 1";
const CLEAN: &str = "date,drink,price\n2024-01-05,thé,1.5\n2024-01-20,\"café, noir\",1200\n2024-02-13,thé,1.5\n2024-02-29,,2\n";

#[track_caller]
fn histories(data: impl AsRef<[u8]>, flags: &str) -> Vec<String> {
    let sandbox = Sandbox::with(data);
    sandbox.ok(&format!("ingest data.csv {ALL} {flags}"));
    sandbox.histories()
}

fn with_dates(dates: [&str; 4]) -> String {
    ["2024-01-05", "2024-01-20", "2024-02-13", "2024-02-29"]
        .iter()
        .zip(dates)
        .fold(CLEAN.to_owned(), |text, (old, new)| text.replace(old, new))
}

#[test]
fn a_table_in_every_form() {
    let expected = histories(CLEAN, "");
    assert!(
        expected.contains(&"2024-01|price=1200 => drink=café, noir|1|1|2".to_owned())
            && expected.len() == 13
    );
    let texts = [
        "sep=;\r\nDATE;Drink;PRICE\r\n05.01.2024;thé;1,5\r\n20.01.2024;café, noir;1.200,00\r\n13.02.2024;thé;1,50\r\n29.02.2024;NA;2\r\n",
        "Drinks sold,,\nExported: today\n\ndate,drink,price\n,,\n1/5/24,thé,1.50\n1/20/24,\"café, noir\",\"1,200\"\n2/13/24,THÉ,1.5\n2/29/24,#N/A,2.0\n",
        "price\tdate\tdrink\r2\t2024-02-29\tnull\r1.5\t2024-01-05\tthe\u{301}\r1.5\t2024-02-13\tthé\r1200\t2024-01-20\tcafé,  noir",
        "date | drink | price\n\x002024-01-05 | thé | 1.5\n2024-01-20 | café, noir | 1200\ndate | drink | price\n2024-02-13 | thé | 1.5\n2024-02-29 | ? | 2\n",
        "date, drink, price\n2024-01-05, thé, 1.5\n2024-01-20, \"café, noir\", 1200\n2024-02-13, thé, 1.5\n2024-02-29, , 2\n",
        r#"[{"date": "2024-01-05", "drink": "th\u00e9", "price": 1.5}, {"date": "2024-01-20", "drink": "café, noir", "price": 1200.0},
            {"Price": 1.5, "date": "2024-02-13", "drink": "thé"}, {"date": "2024-02-29", "drink": NaN, "price": 2}]"#,
        "{\"date\":\"2024-01-05\",\"drink\":\"thé\",\"price\":1.5}\n{\"date\":\"2024-01-20\",\"drink\":\"café, noir\",\"price\":1200}\n\n{\"date\":\"2024-02-13\",\"drink\":\"thé\",\"price\":1.5}\n{\"date\":\"2024-02-29\",\"price\":2}",
        r#"{"date": {"0": 1704412800000, "1": 1705708800000, "2": 1707782400000, "3": 1709164800000}, "drink": ["thé", "café, noir", "thé", null], "price": [1.5, 1200, 1.5, 2]}"#,
    ];
    let dated = [
        ["45296", "45311", "45335", "45351.5"],
        [
            "5 Jan 2024",
            "January 20 2024",
            "13-Feb-24",
            "2024-02-29T23:59:59-08:00",
        ],
        ["2024-01", "2024-01", "Feb 2024", "2024-02"],
    ];
    let binary = [
        include_bytes!("../../fixtures/forms/drinks.xlsx").to_vec(),
        include_bytes!("../../fixtures/forms/drinks.parquet").to_vec(),
        encoding_rs::WINDOWS_1252.encode(CLEAN).0.into_owned(),
    ];
    for data in texts
        .map(Vec::from)
        .into_iter()
        .chain(dated.map(|dates| with_dates(dates).into_bytes()))
        .chain(binary)
    {
        assert_eq!(
            histories(&data, ""),
            expected,
            "{}",
            String::from_utf8_lossy(&data)
        );
    }
    let headless = CLEAN.split_once('\n').unwrap().1;
    assert_eq!(histories(headless, "--names date,drink,price"), expected);
    Sandbox::with(headless).fails("ingest data.csv --time date", 1, &["no header", "--names"]);
}

#[test]
fn baskets_in_every_form() {
    let expected = histories("items\n1;2;3\n2\n1;2\n3\n", "--items items --period 2024");
    assert!(expected.contains(&"2024|1 => 2|2|2|4".to_owned()));
    for (data, flags) in [
        ("1 2 3 \n2\n2 1\n3", ""),
        (
            "Source: ours\n# a remark\n\n1 2 3:6:1 2 3\n2:5:5\n1 2:2:1 1\n3:1:1\n",
            "",
        ),
        ("@CONVERTED_FROM_TEXT\n@ITEM=7=1\n7 2 3\n2\n7 2\n3\n", ""),
        ("1,2,3\n2\n1,2\n3\n", ""),
        ("[[1, 2, 3], [\"2\"], [1.0, 2], [3]]", ""),
        (
            "{\"items\": [1, 2, 3]}\n{\"items\": [2]}\n{\"items\": [1, 2]}\n{\"items\": [3]}\n",
            "",
        ),
        (
            "id,1,2,3\na,True,True,True\nb,False,True,False\nc,1,1,0\nd,0,0,1.0\n",
            "",
        ),
        (
            "b,i\nw,1\nx,2\ny,2\nw,3\nz,3\ny,1\nw,2\n",
            "--basket b --item i",
        ),
    ] {
        assert_eq!(
            histories(data, &format!("--period 2024 {flags}")),
            expected,
            "{data}"
        );
    }
}

#[test]
fn several_files_a_folder_and_a_pipe() {
    let (expected, sandbox) = (histories(CLEAN, ""), Sandbox::with(CLEAN));
    sandbox.write(
        "parts/date=2024-01/a.csv",
        "drink,price\nthé,1.5\n\"café, noir\",1200\n",
    );
    sandbox.write("parts/date=2024-02/a.csv", "price,drink\n1.5,thé\n2,\n");
    sandbox.write("parts/._SUCCESS.crc", "x");
    sandbox.fails("ingest parts", 1, &["did not finish"]);
    sandbox.write("parts/_SUCCESS", "");
    sandbox.ok(&format!("ingest parts {ALL}"));
    assert_eq!(sandbox.histories(), expected);

    let piped = Sandbox::with("date,drink,price\n2024-02-13,thé,1.5\n2024-02-29,,2\n");
    piped.write(
        "first.csv",
        CLEAN.lines().take(3).collect::<Vec<_>>().join("\n"),
    );
    piped.fails("ingest data.csv ./data.csv", 2, &["named twice"]);
    finish(
        piped
            .command(&format!("ingest data.csv - {ALL}"))
            .stdin(std::fs::File::open(piped.path("first.csv")).unwrap()),
    );
    assert_eq!(piped.histories(), expected);
}

#[test]
fn what_is_ambiguous_is_asked_and_then_remembered() {
    let sandbox = Sandbox::with("date,a\n01/02/2024,x\n03/02/2024,y\n");
    sandbox.fails(
        "ingest data.csv",
        1,
        &["line 2", "`01/02/2024` fits both", "--date-format dmy"],
    );
    sandbox.write("proof.csv", "date,a\n01/01/2024,x\n13/01/2024,y\n");
    sandbox.ok("ingest proof.csv");
    sandbox.ok("ingest data.csv");
    assert_eq!(
        sandbox.rows("SELECT label FROM period"),
        ["2024-01", "2024-02"]
    );
    sandbox.write("other.csv", "date,a\n03/25/2024,x\n");
    sandbox.fails(
        "ingest other.csv",
        1,
        &["line 2", "format `dmy`", "--date-format"],
    );
    Sandbox::with("date,a\n13/01/2024,x\n01/13/2024,y\n").fails(
        "ingest data.csv",
        1,
        &["line 3", "line 2"],
    );
    Sandbox::with("date,a\n24-03-05,x\n24-03-21,y\n").fails(
        "ingest data.csv",
        1,
        &["year first or last"],
    );
    Sandbox::with("date;a\n2024-01-01;1.234\n").fails(
        "ingest data.csv",
        1,
        &["`1.234`", "--decimal"],
    );
    Sandbox::with("from,to,a\n2024-01-01,2024-02-01,x\n").fails(
        "ingest data.csv",
        1,
        &["from and to", "--time"],
    );
    let month_of = |flags| {
        Sandbox::after_run("t,a\n2024-01-31T23:30:00Z,x\n", flags).rows("SELECT label FROM period")
    };
    assert_eq!(
        [month_of(""), month_of("--timezone Europe/Paris")].concat(),
        ["2024-01", "2024-02"]
    );
}

#[test]
fn bins_are_fixed_at_first_and_columns_may_come_and_go() {
    let rows = |month: &str, first: u32| {
        (0..40)
            .map(|row| {
                format!(
                    "{month},{},{},x,note {row} of some length\n",
                    first + row,
                    first + row % 20
                )
            })
            .collect::<String>()
    };
    let sandbox = Sandbox::with(format!("date,id,age,old,remark\n{}", rows("2024-01", 20)));
    let plan = sandbox.ok("ingest data.csv --dry-run");
    assert_contains(
        &plan.stdout,
        &[
            "UTF-8, separated by commas",
            "--layout=table --time=date",
            "--bins=age=25,30,35",
            "id id its values name rows",
            "remark left out free text",
            "2024-01 40 add",
        ],
    );
    assert_eq!(sandbox.files(), ["data.csv"]);
    sandbox.ok("ingest data.csv");
    sandbox.write(
        "next.csv",
        format!("date,id,age,new,remark\n{}", rows("2024-02", 60)),
    );
    assert_contains(
        &sandbox.ok("ingest next.csv").stderr,
        &["new is a new column"],
    );
    assert_eq!(
        sandbox.rows("SELECT name FROM item WHERE name LIKE 'age%'"),
        [
            "age=under 25",
            "age=25 to <30",
            "age=30 to <35",
            "age=35 or more"
        ]
    );
    assert!(
        sandbox.json("show old=x")[1]["supp"].is_null()
            && sandbox.json("show 'age=under 25'")[1]["supp"] == 0.0
    );
    sandbox.fails(
        "ingest next.csv --bins age=30",
        2,
        &["contradicts the store"],
    );
    assert!(
        histories(sandbox.read("data.csv"), "--bins age=22.5")
            .contains(&"2024-01|{} => age=under 22.5|6|40|40".to_owned())
    );
}

#[test]
fn bad_rows_stop_an_ingest_or_are_listed() {
    let rows: [(&[u8], &str); 5] = [
        (b"2024-01-02,x,y,z", "4 cells"),
        (b"2024-01-02,x", "2 cells"),
        (b",x,y", "is blank"),
        (b"2024-01-02,\xff,y", "not UTF-8"),
        (
            b"2024-01-02,\"12 pizza,y\n2024-01-03,9\",y",
            "a quote opens here",
        ),
    ];
    for (row, cause) in rows {
        let sandbox = Sandbox::with(
            [
                "date,a,b\n2024-01-01,éé,\"two\nlines éé\"\n".as_bytes(),
                row,
                b"\n2024-01-04,x,y\n",
            ]
            .concat(),
        );
        sandbox.fails("ingest data.csv", 1, &["data.csv, line 4", cause]);
        assert_contains(
            &sandbox.ok("ingest data.csv --skip-bad-rows").stderr,
            &["line 4", "used 2, left out 1 as bad rows"],
        );
    }
    Sandbox::with("date,a\n2024-01-01,x\n2024-01-02,\"y\n2024-01-03,z\n").fails(
        "ingest data.csv",
        1,
        &["line 3", "quote"],
    );
}

#[cfg(unix)]
#[test]
fn beyond_the_limits_comes_a_refusal_under_a_cap_on_memory_and_time() {
    let gzip = |chunk: &[u8], times: usize| {
        let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
        std::io::Write::write_all(&mut packer, chunk).unwrap();
        packer.finish().unwrap().repeat(times)
    };
    let cases: [(Vec<u8>, &str, &str); 7] = [
        (gzip(&[b'x'; 1 << 20], 2000), "", "bytes in a row"),
        (
            [
                gzip(b"date,a\n", 1),
                gzip(
                    format!("2024-01-01,x{}\n", " ".repeat(1 << 20)).as_bytes(),
                    2000,
                ),
            ]
            .concat(),
            "",
            "unpacks to over",
        ),
        ("a,".repeat(100_001).into(), "", "columns"),
        ("[".repeat(100_000).into(), "", "levels of nesting"),
        (
            "1 2\n".repeat(20_001).into(),
            "--every 1rows",
            "20,000 periods",
        ),
        (
            format!("items\n{}\n", "x".repeat(5000)).into(),
            "--items items --period 2024",
            "item's name",
        ),
        (
            (0..2_000_100)
                .map(|item| format!("{item}{}", if item % 100 == 99 { '\n' } else { ' ' }))
                .collect::<String>()
                .into(),
            "--period 2024",
            "distinct items",
        ),
    ];
    for (data, flags, cause) in cases {
        // The cap on time only ends a hang, on however slow a machine.
        let output = finish(&mut Sandbox::with(data).limited(
            "ulimit -v 1500000; ulimit -t 300",
            &format!("ingest data.csv --threads 1 {flags}"),
        ));
        assert_eq!(output.code, Some(1), "{cause}: {}", output.stderr);
        assert_contains(&output.stderr, &[cause, "limit"]);
    }
}
