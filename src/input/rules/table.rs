//! Rules in columns: mlxtend, arules data frames, Spark, and rcm's own plain table.

use super::figure::{Figure, parse_count};
use super::{Collector, Figures, Record, Side};
use crate::input::columns::presence;
use crate::input::sheet::{Row, Sheet};
use crate::model::fold;
use crate::support::error::{Error, Result};
use crate::support::words;

const BODY: &[&str] = &["body", "antecedents", "antecedent", "lhs", "premise"];
const HEAD: &[&str] = &["head", "consequents", "consequent", "rhs", "conclusion"];
const RULE: &[&str] = &["rule", "rules"];

pub fn usual_columns() -> Vec<String> {
    [
        BODY,
        HEAD,
        RULE,
        &[
            "support",
            "confidence",
            "lift",
            "count",
            "rule_count",
            "body_count",
        ],
    ]
    .concat()
    .into_iter()
    .map(str::to_owned)
    .collect()
}

fn key(name: &str) -> String {
    fold(name).replace(|letter: char| !letter.is_alphanumeric(), "")
}

/// Puts a cell in its place, by any of the names that miners give its column.
pub fn set_figure(figures: &mut Figures, column: &str, cell: &str) -> Result<()> {
    match column {
        "support" | "supp" | "sup" => figures.support = Figure::parse(cell, "support")?,
        "confidence" | "conf" => figures.confidence = Figure::parse(cell, "confidence")?,
        "lift" => figures.lift = Figure::parse(cell, "lift")?,
        "bodysupport" | "antecedentsupport" | "coverage" | "asupp" | "lhssupport" => {
            figures.body_support = Figure::parse(cell, "support")?
        }
        "headsupport" | "consequentsupport" | "rhssupport" => {
            figures.head_support = Figure::parse(cell, "support")?
        }
        "rulecount" | "count" => figures.count = parse_count(cell, "count")?,
        "bodycount" | "lhscount" | "antecedentcount" => {
            figures.body_count = parse_count(cell, "count")?
        }
        "headcount" | "rhscount" | "consequentcount" => {
            figures.head_count = parse_count(cell, "count")?
        }
        "transactions" | "n" => figures.transactions = parse_count(cell, "number of transactions")?,
        _ => {}
    }
    Ok(())
}

/// `{a,b} => {c}`, or the same without braces.
pub fn split_rule(text: &str) -> Option<(Side, Side)> {
    let arrows = || {
        ["==>", "=>", "->"]
            .into_iter()
            .flat_map(|arrow| text.match_indices(arrow))
    };
    let is_between_braces = |&(at, arrow): &(usize, &str)| {
        text[..at].trim_end().ends_with('}')
            && text[at + arrow.len()..].trim_start().starts_with('{')
    };
    let (at, arrow) = arrows()
        .find(is_between_braces)
        .or_else(|| arrows().next())?;
    Some((
        Side::of_cell(text[..at].trim()),
        Side::of_cell(text[at + arrow.len()..].trim()),
    ))
}

pub fn read(mut sheet: Sheet, collector: &mut Collector<'_>) -> Result<String> {
    let keys: Vec<String> = sheet.header.iter().map(|name| key(name)).collect();
    let find = |names: &[&str]| keys.iter().position(|key| names.contains(&key.as_str()));
    let (sides, rule, period, mined) = (
        find(BODY).zip(find(HEAD)),
        find(RULE),
        find(&["period"]),
        find(&["mined"]),
    );
    if sides.is_none() && rule.is_none() {
        let columns = if sheet.has_header {
            format!("its columns are {}", words::list(&sheet.header, 12))
        } else {
            "it has no header".to_owned()
        };
        return Err(Error::input(format!("it holds no rules in any form that rcm knows; {columns}")).fix(
            "a table of rules has the columns body, head, support and confidence; transactions go without --rules",
        ));
    }
    let record = |row: &Row| {
        row.fault.clone().map_or(Ok(()), Err)?;
        let (body, head) = match (sides, rule.map(|rule| row.cell(rule))) {
            (Some((body, head)), _) => {
                (Side::of_cell(row.cell(body)), Side::of_cell(row.cell(head)))
            }
            (None, text) => split_rule(text.unwrap_or_default()).ok_or_else(|| {
                Error::input(format!(
                    "{} is no rule",
                    words::quoted(text.unwrap_or_default())
                ))
                .fix("write it as a, b => c")
            })?,
        };
        let mut figures = Figures::default();
        keys.iter()
            .enumerate()
            .try_for_each(|(column, key)| set_figure(&mut figures, key, row.cell(column)))?;
        let period = period
            .map(|column| row.cell(column).to_owned())
            .filter(|label| !label.is_empty());
        Ok(Record {
            period,
            is_mined: mined.is_none_or(|column| presence(row.cell(column)) != Some(false)),
            ..Record::new(row.line, body, head, figures)
        })
    };
    let mut row = Row::default();
    while sheet.rows.read(&mut row)? {
        collector.add(row.line, record(&row))?;
    }
    Ok(format!("a table of rules ({})", sheet.rows.describe()))
}
