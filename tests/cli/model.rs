//! Random sequences of all that is done to a scheduled store, against a plain model of it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::process::Stdio;
use std::time::Duration;

use proptest::prelude::*;

use crate::support::*;

const MONTHS: usize = 16;
const DAYS_A_MONTH: usize = 4;
const ROWS_A_DAY: usize = 75;
const ROWS_A_MONTH: usize = DAYS_A_MONTH * ROWS_A_DAY;
const FIRST_DAY: usize = 5 * DAYS_A_MONTH;
const DAYS: usize = MONTHS * DAYS_A_MONTH;
/// The first rows in which `late` and `rude` are common.
const JUMPS: [usize; 2] = [7 * ROWS_A_MONTH, 12 * ROWS_A_MONTH];
const ALERTING: &str = "run data.csv --sync --new --format json --quiet";
const COLUMNS: [&str; 3] = ["late", "rude", "desk"];

/// The source numbers its rows in the order of time.
type RowId = usize;

#[derive(Clone, Debug)]
struct Export {
    /// How many of the rows that were sent before it has again.
    overlap: usize,
    /// The row of the day at which it is cut.
    cut: usize,
    /// The place of a row that reaches the source only after this export.
    withheld: Option<usize>,
    /// A row that is dated so many years off.
    stray: Option<i32>,
    /// The place of a row that was corrected since it was sent.
    corrected: Option<usize>,
    lacks_desk: bool,
    run: Run,
}

#[derive(Clone, Debug)]
enum Run {
    Ingest,
    Alert,
    KilledAfter(u64),
}

#[derive(Clone, Debug)]
enum Operation {
    Export(Export),
    /// The export of so many before the last.
    SendAgain(usize),
    AppendLateRows,
    Replace(usize),
    Forget(usize),
    Remine(u8),
    Explore(&'static str),
}

fn exports() -> impl Strategy<Value = Export> {
    let sometimes = |places| proptest::option::weighted(0.4, places);
    let run = prop_oneof![
        3 => Just(Run::Ingest),
        2 => Just(Run::Alert),
        1 => (0..150u64).prop_map(Run::KilledAfter)
    ];
    (
        prop_oneof![Just(0), 0..10 * ROWS_A_DAY],
        1..=ROWS_A_DAY,
        sometimes(0..1000usize),
        proptest::option::weighted(0.15, prop_oneof![Just(-9), Just(3)]),
        sometimes(0..1000usize),
        proptest::bool::weighted(0.15),
        run,
    )
        .prop_map(
            |(overlap, cut, withheld, stray, corrected, lacks_desk, run)| Export {
                overlap,
                cut,
                withheld,
                stray,
                corrected,
                lacks_desk,
                run,
            },
        )
}

fn operations() -> impl Strategy<Value = Operation> {
    let exploring = [
        "analyze",
        "analyze --last 2",
        "analyze --head desk",
        "analyze --min-change 90%",
    ];
    prop_oneof![
        10 => exports().prop_map(Operation::Export),
        3 => (0..4usize).prop_map(Operation::SendAgain),
        1 => Just(Operation::AppendLateRows),
        1 => (0..5usize).prop_map(Operation::Replace),
        // Three months stay before the first jump, so that it can be found.
        1 => (0..4usize).prop_map(Operation::Forget),
        1 => (2..20u8).prop_map(Operation::Remine),
        1 => proptest::sample::select(exploring.to_vec()).prop_map(Operation::Explore),
    ]
}

fn label(month_number: usize) -> String {
    month(month_number)[..7].to_owned()
}

fn time_of(row: RowId) -> String {
    let day = 1 + 9 * (row / ROWS_A_DAY % DAYS_A_MONTH);
    let minute = row % ROWS_A_DAY * 19;
    let month = label(row / ROWS_A_MONTH);
    format!("{month}-{day:02} {:02}:{:02}", minute / 60, minute % 60)
}

#[derive(Default)]
struct Source {
    /// The rows before this one have been exported, or are withheld.
    end: RowId,
    withheld: BTreeSet<RowId>,
    /// How often each row's desk was corrected.
    corrections: BTreeMap<RowId, usize>,
}

impl Source {
    /// Nothing changes in the rows but the two jumps.
    fn cells(&self, row: RowId) -> Vec<&'static str> {
        let answer = |jump: usize, place: usize| {
            let common = if row >= JUMPS[jump] { 3 } else { 1 };
            if place % 5 < common { "yes" } else { "no" }
        };
        let desk = row + row / 5 + row / 25 + self.corrections.get(&row).unwrap_or(&0);
        let desk = ["a", "b", "c", "d", "e"][desk % 5];
        vec![answer(0, row), answer(1, row / 5), desk]
    }

    fn rows(&self, rows: Range<RowId>) -> Vec<RowId> {
        rows.filter(|row| !self.withheld.contains(row)).collect()
    }
}

struct World {
    sandbox: Sandbox,
    source: Source,
    /// What the store should hold, apart from strays.
    rows: BTreeMap<RowId, Vec<&'static str>>,
    forgotten: BTreeSet<usize>,
    /// The exports that were taken since anything else changed the rows.
    sent: Vec<String>,
    /// By column, how often its jump was written out.
    deliveries: BTreeMap<String, u32>,
    /// The jumps that a run wrote out before it was killed.
    may_repeat: BTreeSet<String>,
}

impl World {
    fn file(&self, rows: &[RowId], columns: usize) -> String {
        let line = |&row: &RowId| {
            let cells = self.source.cells(row)[..columns].join(",");
            format!("{},{cells}\n", time_of(row))
        };
        let lines: String = rows.iter().map(line).collect();
        format!("time,{}\n{lines}", COLUMNS[..columns].join(","))
    }

    /// A row without its desk never takes the place of a stored one.
    fn take(&mut self, rows: &[RowId], columns: usize) {
        for &row in rows {
            let is_poorer = columns < COLUMNS.len() && self.rows.contains_key(&row);
            if !is_poorer && !self.forgotten.contains(&(row / ROWS_A_MONTH)) {
                self.rows
                    .insert(row, self.source.cells(row)[..columns].to_vec());
            }
        }
    }

    fn count_deliveries(&mut self, output: &[u8], was_killed: bool) {
        let findings: Vec<serde_json::Value> = serde_json::from_slice(output).unwrap_or_default();
        for finding in findings {
            let (column, _) = finding["head"].as_str().unwrap().split_once('=').unwrap();
            *self.deliveries.entry(column.to_owned()).or_default() += 1;
            if was_killed {
                self.may_repeat.insert(column.to_owned());
            }
        }
    }

    fn run(&mut self, run: &Run) {
        match run {
            Run::Ingest => drop(self.sandbox.ok("ingest data.csv --sync")),
            Run::Alert => {
                let output = self.sandbox.ok(ALERTING);
                self.count_deliveries(output.stdout.as_bytes(), false);
            }
            Run::KilledAfter(milliseconds) => {
                let mut command = self.sandbox.command(ALERTING);
                command.stdout(Stdio::piped()).stderr(Stdio::null());
                let mut child = command.spawn().unwrap();
                std::thread::sleep(Duration::from_millis(*milliseconds));
                child.kill().unwrap();
                let output = child.wait_with_output().unwrap();
                self.count_deliveries(&output.stdout, !output.status.success());
                // Whether or not its rows were stored, the job is tried again.
                self.run(&Run::Ingest);
            }
        }
    }

    fn export(&mut self, export: &Export, today: usize) {
        let new = self.source.end..today * ROWS_A_DAY + export.cut;
        let first = new.start - export.overlap;
        let columns = COLUMNS.len() - usize::from(export.lacks_desk);
        if let Some(place) = export.corrected.filter(|_| export.overlap > 20) {
            let row = first + 1 + place % (export.overlap - 2);
            *self.source.corrections.entry(row).or_default() += 1;
        }
        let arrived = std::mem::take(&mut self.source.withheld);
        let withheld = export.withheld.filter(|_| new.len() > 1);
        self.source
            .withheld
            .extend(withheld.map(|place| new.start + place % new.len()));
        self.source.end = new.end;

        let mut rows = self.source.rows(first..new.end);
        rows.extend(arrived.range(..first));
        let mut file = self.file(&rows, columns);
        if let Some(years) = export.stray {
            let year = (2020 + years).to_string();
            let line = file.lines().last().unwrap().to_owned();
            file += &format!("{year}{}\n", &line[4..]);
        }
        self.sandbox.write("data.csv", &file);
        self.run(&export.run);
        self.take(&rows, columns);
        self.sent.push(file);
    }

    /// Sends rows with a flag other than `--sync`, which also brings a forgotten month back.
    fn send(&mut self, rows: &[RowId], flag: &str) {
        self.sandbox
            .write("data.csv", self.file(rows, COLUMNS.len()));
        self.sandbox.ok(&format!("ingest data.csv {flag}"));
        for row in rows {
            self.forgotten.remove(&(row / ROWS_A_MONTH));
        }
        self.take(rows, COLUMNS.len());
        self.sent.clear();
    }

    fn apply(&mut self, operation: &Operation, today: usize) {
        match *operation {
            Operation::Export(ref export) => self.export(export, today),
            Operation::SendAgain(back) => {
                if let Some(file) = self.sent.iter().rev().nth(back) {
                    self.sandbox.write("data.csv", file);
                    self.run(&Run::Ingest);
                }
            }
            Operation::AppendLateRows => {
                let rows = Vec::from_iter(std::mem::take(&mut self.source.withheld));
                if !rows.is_empty() {
                    self.send(&rows, "--append");
                }
            }
            Operation::Replace(month) => {
                let rows = month * ROWS_A_MONTH..(month + 1) * ROWS_A_MONTH;
                self.send(&self.source.rows(rows), "--replace");
            }
            Operation::Forget(month) => {
                self.sandbox
                    .ok(&format!("forget --period {} --yes", label(month)));
                self.rows.retain(|row, _| row / ROWS_A_MONTH != month);
                self.forgotten.insert(month);
                self.sent.clear();
            }
            Operation::Remine(percent) => {
                self.sandbox
                    .ok(&format!("remine --min-support {percent}% --yes"));
            }
            Operation::Explore(line) => drop(self.sandbox.ok(line)),
        }
    }

    /// By month and item, how many rows have it.
    fn expected(&self) -> Vec<String> {
        let mut counts: BTreeMap<(String, String), u32> = BTreeMap::new();
        for (row, cells) in &self.rows {
            for (column, value) in COLUMNS.iter().zip(cells) {
                let key = (label(row / ROWS_A_MONTH), format!("{column}={value}"));
                *counts.entry(key).or_default() += 1;
            }
        }
        counts
            .iter()
            .map(|((label, item), count)| format!("{label}|{item}|{count}"))
            .collect()
    }

    fn stored(&self) -> Vec<String> {
        self.sandbox.rows(
            "SELECT label, name, count FROM item_count JOIN period USING (period_id)
             JOIN item USING (item_id) WHERE label BETWEEN '2020' AND '2022' ORDER BY 1, 2",
        )
    }
}

fn everything(world: &World) -> Export {
    Export {
        overlap: world.source.end,
        cut: ROWS_A_DAY,
        withheld: None,
        stray: None,
        corrected: None,
        lacks_desk: false,
        run: Run::Alert,
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        max_shrink_iters: 0,
        ..seeded(3)
    })]

    #[test]
    fn no_row_is_lost_or_doubled_and_each_event_is_delivered_once(
        operations in proptest::collection::vec(operations(), DAYS - FIRST_DAY - 1)
    ) {
        let mut world = World {
            sandbox: Sandbox::new(),
            source: Source::default(),
            rows: BTreeMap::new(),
            forgotten: BTreeSet::new(),
            sent: Vec::new(),
            deliveries: BTreeMap::new(),
            may_repeat: BTreeSet::new(),
        };
        world.export(&everything(&world), FIRST_DAY - 1);
        for (today, operation) in (FIRST_DAY..).zip(&operations) {
            world.apply(operation, today);
            let (stored, expected) = (world.stored(), world.expected());
            let difference = stored.iter().zip(&expected).find(|(a, b)| a != b);
            prop_assert!(stored == expected, "{difference:?} after {operation:?} on day {today}");
        }
        world.export(&everything(&world), DAYS - 1);
        prop_assert_eq!(world.stored(), world.expected());
        world.sandbox.ok("check");

        prop_assert_eq!(world.deliveries.keys().collect::<Vec<_>>(), ["late", "rude"]);
        for (column, &count) in &world.deliveries {
            prop_assert!(count == 1 || world.may_repeat.contains(column), "{column} {count} times");
        }
    }
}
