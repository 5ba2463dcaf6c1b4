//! Every figure of every finding, counted again from the rows of random untidy tables.

use fastrand::Rng;
use serde_json::Value;

use crate::support::*;

const COLUMNS: [&str; 4] = ["region", "plan", "age", "mood"];

struct Row {
    month: String,
    /// In the order of `COLUMNS`; empty for no answer.
    cells: [String; 4],
}

/// A share over time with up to three events of any kind, and some wobble.
fn untidy_history(rng: &mut Rng, months: usize) -> Vec<f64> {
    let level = [0.0, 0.05, 0.3, 0.6][rng.usize(..4)];
    let wobble = [0.0, 0.03, 0.08][rng.usize(..3)];
    let mut shares = vec![level; months];
    for _ in 0..rng.usize(1..=3) {
        let size = rng.f64() - 0.4;
        let start = rng.usize(..months);
        let length = rng.usize(1..6);
        let kind = rng.usize(..4);
        for (month, share) in shares.iter_mut().enumerate() {
            *share += size
                * match kind {
                    0 => f64::from(month >= start),
                    1 => f64::from((start..start + length).contains(&month)),
                    2 => month.saturating_sub(start / 2) as f64 / months as f64,
                    _ => (std::f64::consts::TAU * month as f64 / 12.0).sin() / 3.0,
                };
        }
    }
    shares
        .into_iter()
        .map(|share| share * (1.0 + 4.0 * wobble * (rng.f64() - 0.5)))
        .collect()
}

/// Months of very different sizes, some missing, the last one cut, with blanks and a question that
/// is not always asked. Returns the file and its rows.
fn untidy_table(seed: u64) -> (String, Vec<Row>) {
    let mut rng = Rng::with_seed(seed);
    let months = rng.usize(3..40);
    let in_the_north = untidy_history(&mut rng, months);
    let of_plan_b = untidy_history(&mut rng, months);
    let of_the_young = untidy_history(&mut rng, months);
    let mut text = format!("date,{}\n", COLUMNS.join(","));
    let mut rows = Vec::new();
    for at in 0..months {
        let last_day = if at == months - 1 {
            rng.u32(1..=28)
        } else {
            28
        };
        let size = [0, 15, 300, 300, 900, 900][rng.usize(usize::from(at < 2)..6)];
        let blanks = [0.0, 0.0, 0.1, 0.3, 1.0][rng.usize(..5)];
        for _ in 0..size {
            let region = ["north", "south", "east", ""][rng.usize(..4)];
            let plan = if rng.f64() < of_plan_b[at] {
                "b"
            } else {
                ["a", "c"][rng.usize(..2)]
            };
            let age = if rng.f64() < of_the_young[at] {
                rng.u32(18..30)
            } else {
                rng.u32(30..80)
            };
            let is_bad = rng.f64()
                < if region == "north" {
                    in_the_north[at]
                } else {
                    0.25
                };
            let mood = if is_bad { "bad" } else { "good" };
            let mood = if rng.f64() < blanks { "" } else { mood };
            let cells = [region, plan, &age.to_string(), mood].map(str::to_owned);
            let month = month(at)[..7].to_owned();
            text += &format!("{month}-{:02},{}\n", rng.u32(1..=last_day), cells.join(","));
            rows.push(Row { month, cells });
        }
    }
    (text, rows)
}

/// Whether the row meets the terms of one role; None if it did not answer one of their columns.
fn meets(row: &Row, terms: &[&Value]) -> Option<bool> {
    let mut meets_all = true;
    for (column, cell) in COLUMNS.iter().zip(&row.cells) {
        let alternatives: Vec<_> = terms
            .iter()
            .filter(|term| term["attribute"] == *column)
            .collect();
        if alternatives.is_empty() {
            continue;
        }
        if cell.is_empty() {
            return None;
        }
        meets_all &=
            alternatives
                .iter()
                .any(|term| match (term["low"].as_f64(), term["high"].as_f64()) {
                    (None, None) => term["value"] == *cell,
                    (low, high) => (low.unwrap_or(f64::MIN)..high.unwrap_or(f64::MAX))
                        .contains(&cell.parse::<f64>().unwrap()),
                });
    }
    Some(meets_all)
}

/// The hits and the rows in each of the claim's periods.
fn recount(rows: &[Row], terms: &[&Value], claim: &Value) -> Vec<(f64, f64)> {
    let of_role = |role: &str| {
        terms
            .iter()
            .copied()
            .filter(|term| term["role"] == role)
            .collect::<Vec<_>>()
    };
    let (segment, outcome) = (of_role("segment"), of_role("outcome"));
    let periods: Vec<String> = serde_json::from_str(claim["periods"].as_str().unwrap()).unwrap();
    let in_period = |period: &String| {
        let own = rows.iter().filter(|row| row.month == *period);
        let on_side = own.filter(|row| meets(row, &segment) == Some(claim["side"] == "segment"));
        let answers: Vec<bool> = on_side.filter_map(|row| meets(row, &outcome)).collect();
        (
            answers.iter().filter(|&&hit| hit).count() as f64,
            answers.len() as f64,
        )
    };
    periods.iter().map(in_period).collect()
}

/// Each percentage in the text, with half a unit of its last digit.
fn percentages(text: &str) -> Vec<(f64, f64)> {
    let numbers = text
        .split(' ')
        .filter_map(|word| Some(word.split_once('%')?.0));
    let decimals = |number: &str| {
        number
            .split_once('.')
            .map_or(0, |(_, fraction)| fraction.len()) as i32
    };
    numbers
        .map(|number| {
            (
                number.parse().unwrap(),
                0.501 * 0.1f64.powi(decimals(number)),
            )
        })
        .collect()
}

fn assert_borne_out(finding: &Value, terms: &[&Value], claims: &[&Value], rows: &[Row]) {
    let summary = finding["summary"].as_str().unwrap();
    let value = |claim: &&Value| claim["value"].as_f64().unwrap();
    let own: Vec<f64> = claims
        .iter()
        .filter(|claim| claim["side"] == "segment")
        .map(value)
        .collect();
    let range =
        own.iter().copied().fold(f64::MIN, f64::max) - own.iter().copied().fold(f64::MAX, f64::min);
    for claim in claims {
        let counts = recount(rows, terms, claim);
        let total: f64 = counts.iter().map(|(_, rows)| rows).sum();
        let share = counts.iter().map(|(hits, _)| hits).sum::<f64>() / total;
        assert!(
            (share - value(claim)).abs() < 1e-12,
            "{summary}: {claim} is {share}"
        );
        let squares: f64 = counts
            .iter()
            .map(|(hits, rows)| rows * (hits / rows - share).powi(2))
            .sum();
        let excess = (squares - counts.len() as f64 * share * (1.0 - share)) / total;
        assert!(
            claim["side"] != "segment" || excess <= (0.5 * range).powi(2),
            "{summary}: {claim} pools unlike periods"
        );
    }

    let printed = percentages(summary);
    let is_quote = |claim: &&Value, (figure, rounding): (f64, f64)| {
        (100.0 * value(claim) - figure).abs() <= rounding
    };
    assert!(
        printed
            .iter()
            .all(|&figure| claims.iter().any(|claim| is_quote(claim, figure))),
        "{summary}"
    );
    // A sentence of more than two figures has room for the medians or the shares, and not both.
    let is_median_quoted = |claim: &Value| {
        let median = claim["median"].as_f64().filter(|_| printed.is_empty());
        median.is_some_and(|median| summary.contains(&format!(" {median} (")))
    };
    assert!(
        claims.iter().all(|claim| is_median_quoted(claim)
            || printed.iter().any(|&figure| is_quote(claim, figure))),
        "{summary}"
    );

    let [before, after] = ["value_before", "value_after"].map(|key| finding[key].as_f64().unwrap());
    assert!(own.contains(&before) && own.contains(&after), "{summary}");
    assert_eq!(finding["direction"] == "up", after > before, "{summary}");
    assert!(
        finding["shape"] != "emerged" || before < 0.05 * after,
        "{summary}"
    );
    assert!(
        finding["shape"] != "vanished" || after < 0.05 * before,
        "{summary}"
    );
}

#[test]
fn every_claim_can_be_counted_again_from_the_rows() {
    let mut shapes = std::collections::BTreeSet::new();
    let mut checked = 0;
    for seed in 0..60 {
        let (text, rows) = untidy_table(seed);
        let sandbox = Sandbox::after_run(text, "--max-items 2");
        let terms = sandbox.json("sql finding_terms");
        let claims = sandbox.json("sql finding_claims");
        for finding in sandbox.json("findings") {
            let is_own = |row: &&Value| row["finding_id"] == finding["finding_id"];
            let terms: Vec<&Value> = terms.iter().filter(is_own).collect();
            assert_borne_out(
                &finding,
                &terms,
                &claims.iter().filter(is_own).collect::<Vec<_>>(),
                &rows,
            );
            shapes.insert(finding["shape"].to_string());
            checked += 1;
        }
    }
    assert!(
        checked >= 80 && shapes.len() >= 7,
        "{checked} findings of {shapes:?}"
    );
}
