//! Random sequences of all that is done to a scheduled store, against a plain model of it.

use std::collections::{BTreeMap, BTreeSet};
use std::process::Stdio;
use std::time::Duration;

use crate::support::*;

const MONTHS: usize = 16;
const DAYS_A_MONTH: usize = 4;
/// The first days on which `late` and `rude` become common.
const JUMPS: [(&str, usize); 2] = [("late", 7 * DAYS_A_MONTH), ("rude", 12 * DAYS_A_MONTH)];
const ALERTING: &str = "run data.csv --sync --new --format json --quiet";

fn month_of(day: usize) -> usize {
    day / DAYS_A_MONTH
}

fn label(month_number: usize) -> String {
    month(month_number)[..7].to_owned()
}

/// One day's rows. Only their number and the column `desk` are drawn, so that nothing else changes.
fn rows_of(random: &mut fastrand::Rng, day: usize) -> Vec<String> {
    let date = format!(
        "{}-{:02}",
        label(month_of(day)),
        1 + 9 * (day % DAYS_A_MONTH)
    );
    let answer = |jump: usize, place: usize| {
        if place < if day >= JUMPS[jump].1 { 3 } else { 1 } {
            "yes"
        } else {
            "no"
        }
    };
    let mut rows = Vec::new();
    for _ in 0..random.usize(2..4) {
        let mut desks = ["a", "b", "c", "d", "e"];
        random.shuffle(&mut desks);
        for row in 0..25 {
            let (late, rude) = (answer(0, row % 5), answer(1, row / 5));
            rows.push(format!(
                "{date},{late},{rude},{}",
                desks[(row + row / 5) % 5]
            ));
        }
    }
    rows
}

struct World {
    sandbox: Sandbox,
    random: fastrand::Rng,
    /// What the store should hold, by day.
    days: BTreeMap<usize, Vec<String>>,
    forgotten: BTreeSet<usize>,
    /// By column, how often its jump was written out.
    deliveries: BTreeMap<String, u32>,
    /// The jumps that a run wrote out before it was killed.
    may_repeat: BTreeSet<String>,
}

impl World {
    fn export(&mut self, days: impl Iterator<Item = usize>) -> BTreeMap<usize, Vec<String>> {
        let export: BTreeMap<_, _> = days
            .map(|day| (day, rows_of(&mut self.random, day)))
            .collect();
        let lines: Vec<String> = export.values().flatten().cloned().collect();
        self.sandbox.write(
            "data.csv",
            format!("date,late,rude,desk\n{}\n", lines.join("\n")),
        );
        export
    }

    fn take_synced(&mut self, export: BTreeMap<usize, Vec<String>>) {
        let remembered = export
            .into_iter()
            .filter(|(day, _)| !self.forgotten.contains(&month_of(*day)));
        self.days.extend(remembered);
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

    fn alert(&mut self) {
        let output = self.sandbox.ok(ALERTING);
        self.count_deliveries(output.stdout.as_bytes(), false);
    }

    /// By month and item, how many rows have it.
    fn expected(&self) -> Vec<String> {
        let mut counts: BTreeMap<(String, String), u32> = BTreeMap::new();
        for row in self.days.values().flatten() {
            for (column, value) in ["late", "rude", "desk"].iter().zip(row.split(',').skip(1)) {
                *counts
                    .entry((row[..7].to_owned(), format!("{column}={value}")))
                    .or_default() += 1;
            }
        }
        counts
            .iter()
            .map(|((label, item), count)| format!("{label}|{item}|{count}"))
            .collect()
    }

    fn stored(&self) -> Vec<String> {
        self.sandbox.rows("SELECT label, name, count FROM item_count JOIN period USING (period_id) JOIN item USING (item_id) ORDER BY 1, 2")
    }

    /// Does one thing, with `today` as the last day that exists.
    fn step(&mut self, today: usize) {
        let first = today.saturating_sub(self.random.usize(2..12));
        let past_month = self.random.usize(..month_of(today));
        match self.random.u8(..8) {
            0 => {
                let export = self.export(first..=today);
                self.sandbox.ok("ingest data.csv --sync");
                self.take_synced(export);
            }
            1 => {
                let day = past_month * DAYS_A_MONTH + self.random.usize(..DAYS_A_MONTH);
                let late_rows = self.export(day..=day).remove(&day).unwrap();
                self.sandbox.ok("ingest data.csv --append --allow-repeats");
                self.days.entry(day).or_default().extend(late_rows);
                self.forgotten.remove(&past_month);
            }
            2 => {
                let start = past_month * DAYS_A_MONTH;
                let export = self.export(start + 1..start + DAYS_A_MONTH);
                self.sandbox.ok("ingest data.csv --replace");
                self.days.remove(&start);
                self.days.extend(export);
                self.forgotten.remove(&past_month);
            }
            // Three months stay before the first jump, so that it can be found.
            3 => {
                let month_number = past_month.min(3);
                let is_stored = self.days.keys().any(|&day| month_of(day) == month_number);
                self.sandbox
                    .ok(&format!("forget --period {} --yes", label(month_number)));
                self.days.retain(|&day, _| month_of(day) != month_number);
                self.forgotten.extend(is_stored.then_some(month_number));
            }
            4 => drop(self.sandbox.ok(&format!(
                "remine --min-support {}% --yes",
                self.random.u8(2..20)
            ))),
            5 => {
                let exploring = [
                    "analyze",
                    "analyze --last 2",
                    "analyze --head desk",
                    "analyze --min-change 90%",
                ];
                self.sandbox
                    .ok(exploring[self.random.usize(..exploring.len())]);
            }
            6 => {
                let export = self.export(first..=today);
                let mut child = self
                    .sandbox
                    .command(ALERTING)
                    .stdout(Stdio::piped())
                    .stderr(Stdio::null())
                    .spawn()
                    .unwrap();
                std::thread::sleep(Duration::from_millis(self.random.u64(..150)));
                child.kill().unwrap();
                let output = child.wait_with_output().unwrap();
                self.count_deliveries(&output.stdout, !output.status.success());
                if self.stored() != self.expected() {
                    self.take_synced(export);
                }
            }
            _ => {
                let export = self.export(first..=today);
                self.alert();
                self.take_synced(export);
            }
        }
    }
}

#[test]
fn no_row_is_lost_or_doubled_and_each_event_is_delivered_once() {
    for seed in 0..3 {
        let mut world = World {
            sandbox: Sandbox::new(),
            random: fastrand::Rng::with_seed(seed),
            days: BTreeMap::new(),
            forgotten: BTreeSet::new(),
            deliveries: BTreeMap::new(),
            may_repeat: BTreeSet::new(),
        };
        let start = 5 * DAYS_A_MONTH;
        let last = MONTHS * DAYS_A_MONTH - 1;
        world.days = world.export(0..=start);
        world.alert();
        for today in start..=last {
            world.step(today);
            assert_eq!(world.stored(), world.expected(), "seed {seed}, day {today}");
        }
        let export = world.export(0..=last);
        world.alert();
        world.take_synced(export);
        assert_eq!(world.stored(), world.expected(), "seed {seed}");
        world.sandbox.ok("check");

        assert_eq!(
            world.deliveries.keys().collect::<Vec<_>>(),
            ["late", "rude"],
            "seed {seed}"
        );
        for (column, &count) in &world.deliveries {
            assert!(
                count == 1 || world.may_repeat.contains(column),
                "seed {seed}: {column} {count} times"
            );
        }
    }
}
