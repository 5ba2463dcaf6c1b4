use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use fastrand::Rng;

use crate::support::*;

/// 1,000 baskets a month. Item 9 goes with 1 until month 4 and with 2 from then on, when 3 also gets dearer.
fn stream(months: std::ops::Range<usize>) -> Vec<(usize, Vec<(u32, u32)>)> {
    let basket = |number: usize| {
        let (mut rng, late) = (Rng::with_seed(number as u64), number >= 4000);
        let mut items: Vec<u32> = (3..8).filter(|_| rng.bool()).chain([8]).collect();
        items.extend(
            [9, if late { 2 } else { 1 }]
                .into_iter()
                .filter(|_| number.is_multiple_of(10)),
        );
        (
            number,
            items
                .into_iter()
                .map(|item| (item, if item == 3 && late { 30 } else { rng.u32(1..9) }))
                .collect(),
        )
    };
    (months.start * 1000..months.end * 1000)
        .map(basket)
        .collect()
}

fn as_spmf(months: std::ops::Range<usize>) -> String {
    let line = |(_, lines): (usize, Vec<(u32, u32)>)| {
        let join = |part: fn(&(u32, u32)) -> u32| {
            lines
                .iter()
                .map(|line| part(line).to_string())
                .collect::<Vec<_>>()
                .join(" ")
        };
        format!(
            "{}:{}:{}\n",
            join(|line| line.0),
            lines.iter().map(|line| line.1).sum::<u32>(),
            join(|line| line.1)
        )
    };
    stream(months).into_iter().map(line).collect()
}

fn as_lines(months: std::ops::Range<usize>) -> String {
    let lines = stream(months).into_iter().flat_map(|(number, lines)| {
        lines.into_iter().map(move |(item, units)| {
            format!(
                "{}-15,{number},item {item},{units}\n",
                &month(number / 1000)[..7]
            )
        })
    });
    std::iter::once("date,bill,product,units\n".to_owned())
        .chain(lines)
        .collect()
}

const LAYOUT: &str = "--basket bill --item product --quantity units";

#[test]
fn a_file_needs_no_store_and_no_time_and_alerts_once() {
    let sandbox = Sandbox::with(as_spmf(0..6));
    assert_eq!(
        sandbox
            .run("drift rare data.csv --track 9 --fail-on-new")
            .code,
        Some(3)
    );
    let events = sandbox.json("drift rare data.csv --track 9 --fail-on-new");
    assert_eq!(events.len(), 1);
    assert_eq!(
        [&events[0]["item"], &events[0]["gained"], &events[0]["lost"]],
        ["9", "2", "1"]
    );
    assert!(
        (4001..4400).contains(&events[0]["position"].as_i64().unwrap())
            && events[0]["time"].is_null()
    );

    assert_contains(
        &sandbox.ok("drift utility data.csv --window 1000").stdout,
        &["transaction 5,000", "across the board", "rose for 3"],
    );
    assert_eq!(
        sandbox.rows("SELECT DISTINCT position FROM drift_events WHERE kind <> 'rare'"),
        ["5000"]
    );
    let first: u32 = stream(0..1)
        .iter()
        .flat_map(|(_, lines)| lines)
        .filter(|line| line.0 == 8)
        .map(|line| line.1)
        .sum();
    assert_eq!(
        sandbox
            .number("SELECT utility FROM drift_itemsets WHERE position = 1000 AND itemset = '8'"),
        f64::from(first)
    );
    sandbox.ok("report -o page.html");
    let page = String::from_utf8(sandbox.read("page.html")).unwrap();
    assert_contains(&page, &["9 now goes more with 2", "of the same cause"]);
    // The new partner is one cause, and all events of the dearer item are another.
    assert_eq!(page.matches(r#"data-column="noticed""#).count(), 2);
    sandbox.ok("check");
}

#[test]
fn a_job_resumes_and_ends_where_one_pass_over_the_file_does() {
    let sandbox = Sandbox::with(as_lines(0..7));
    let jobs = [
        "drift rare",
        "drift utility --window 700 --interval 350 --half-life 500",
    ];
    for (at, months) in [0..3, 3..5, 5..7].into_iter().enumerate() {
        sandbox.write("next.csv", as_lines(months));
        sandbox.ok(&format!("ingest next.csv {LAYOUT}"));
        for job in jobs {
            assert_eq!(sandbox.ok(job).stderr.contains("read before"), at > 0);
        }
    }
    let events = |source: &str| {
        sandbox
            .rows(&format!("SELECT position, time, summary FROM drift_events WHERE source = '{source}' ORDER BY 1, 3"))
    };
    for job in jobs {
        assert_contains(
            &sandbox.ok(&format!("{job} --fail-on-new")).stderr,
            &["No drift in 0 transactions"],
        );
        sandbox.ok(&format!("{job} data.csv {LAYOUT}"));
    }
    assert!(events("the store").len() >= 2 && events("the store")[0].contains("2020-05-15"));
    assert_eq!(events("the store"), events("data.csv"));

    sandbox.write("next.csv", as_lines(1..2).replace("item 8", "item 88"));
    sandbox.ok("ingest next.csv --replace");
    assert_contains(
        &sandbox.ok(jobs[0]).stderr,
        &["starts from the first period", "7,000 transactions"],
    );
}

#[test]
fn an_open_pipe_prints_its_event_and_blocks_no_other_writer() {
    let sandbox = Sandbox::with(FIXTURE);
    let mut child = sandbox
        .command("drift rare - --format jsonl")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child
        .stdin
        .as_mut()
        .unwrap()
        .write_all(as_spmf(0..5).as_bytes())
        .unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    assert_contains(&lines.next().unwrap().unwrap(), &[r#""item":"9""#]);
    sandbox.ok("ingest data.csv --max-items 1");
    assert!(child.wait().unwrap().success());
    assert_eq!(
        sandbox.rows("SELECT source FROM drift_events WHERE item = '9'"),
        ["standard input"]
    );
}

#[test]
fn unit_profits_multiply_quantities_and_mistakes_are_named() {
    let sandbox =
        Sandbox::with("bill,product,units\n1,a,1\n1,c,1\n1,d,1\n2,a,2\n2,c,6\n2.0,e,2\n2,g,5\n");
    let command = format!(
        "drift utility data.csv {LAYOUT} --profits profits.csv --window 2 --min-utility 22 --itemsets"
    );
    for profits in [
        "item,profit\nA,5\nc,1\nd,2\ne,3\ng,1\n",
        "a;5\nc;1\nd;2,0\ne;3\ng;1\n",
    ] {
        sandbox.write("profits.csv", profits);
        let rows = sandbox.json(&command);
        assert_eq!(
            rows.iter()
                .map(|row| row["utility"].as_f64().unwrap())
                .collect::<Vec<_>>(),
            [27.0, 22.0, 22.0]
        );
    }
    sandbox.write("profits.csv", "item,profit\na,5\nc,1\n");
    sandbox.fails(&command, 1, &["`d` has no unit profit"]);
    sandbox.fails("drift rare data.csv --lambda 5", 2, &["--lambda", "scan"]);
    sandbox.fails("drift rare --basket bill", 2, &["need a file"]);
    sandbox.fails("drift rare", 1, &["name a file"]);
}

#[test]
fn events_are_stored_even_if_nobody_reads_them() {
    for command in [
        "drift rare data.dat --track 9",
        "drift rare --track 9 --format csv",
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("data.dat", as_spmf(0..8));
        sandbox.ok("ingest data.dat --every 1000rows");
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(
            finish(sandbox.command(command).stdout(writer)).code,
            Some(0)
        );
        assert_eq!(
            sandbox.rows("SELECT item FROM drift_events"),
            ["9"],
            "{command}"
        );
    }
}

#[test]
fn a_launch_is_one_change_on_the_page_and_several_events_in_the_rows() {
    let basket = |number: usize| match number % 20 {
        own @ 0..4 if number >= 6000 => format!("1 2 3 4 {} 99\n", 10 + own),
        own @ 0..4 => format!("1 2 3 4 {}\n", 10 + own),
        _ => "1 2 3 4 5\n".to_owned(),
    };
    let sandbox = Sandbox::new();
    sandbox.write("data.dat", (0..8000).map(basket).collect::<String>());
    assert_eq!(sandbox.json("drift rare data.dat").len(), 4);
    let page = sandbox.ok("drift rare data.dat").stdout;
    assert_contains(
        &page,
        &[
            " 1. 4 items now go more with 99",
            "(0% to 100%)",
            "4 events",
        ],
    );
    assert!(!page.contains(" 2. "), "{page}");
}

#[test]
fn a_threshold_that_is_given_stays_on_the_scale_of_m_and_is_warned_about() {
    let sandbox = Sandbox::with(as_spmf(0..2));
    let warns = |flags: &str| {
        let command = format!("drift rare data.csv --detector page-hinkley {flags}");
        sandbox
            .ok(&command)
            .stderr
            .contains("With fixed thresholds")
    };
    assert!(warns("--lambda 1000") && warns("--thresholds fixed"));
    assert!(!warns("") && !warns("--lambda 400 --thresholds scaled"));
}
