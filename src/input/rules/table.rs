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

/// Where a row has its body and its head.
#[derive(Clone, Copy)]
enum SideColumns {
    Apart {
        body: usize,
        head: usize,
    },
    /// In one cell, with an arrow between them.
    Together(usize),
}

struct Columns {
    /// Each column's name, as [`set_figure`] knows it.
    keys: Vec<String>,
    sides: SideColumns,
    period: Option<usize>,
    mined: Option<usize>,
}

impl Columns {
    /// None where no column holds rules.
    fn of(header: &[String]) -> Option<Self> {
        let keys: Vec<String> = header.iter().map(|name| key(name)).collect();
        let find = |names: &[&str]| keys.iter().position(|key| names.contains(&key.as_str()));
        let sides = match (find(BODY), find(HEAD)) {
            (Some(body), Some(head)) => SideColumns::Apart { body, head },
            _ => SideColumns::Together(find(RULE)?),
        };
        Some(Self {
            sides,
            period: find(&["period"]),
            mined: find(&["mined"]),
            keys,
        })
    }

    fn record(&self, row: &Row) -> Result<Record<Side>> {
        if let Some(fault) = &row.fault {
            return Err(fault.clone());
        }
        let (body, head) = match self.sides {
            SideColumns::Apart { body, head } => {
                (Side::of_cell(row.cell(body)), Side::of_cell(row.cell(head)))
            }
            SideColumns::Together(column) => {
                let text = row.cell(column);
                split_rule(text).ok_or_else(|| {
                    Error::input(format!("{} is no rule", words::quoted(text)))
                        .fix("write it as a, b => c")
                })?
            }
        };
        let mut figures = Figures::default();
        for (column, key) in self.keys.iter().enumerate() {
            set_figure(&mut figures, key, row.cell(column))?;
        }
        let period = self.period.map(|column| row.cell(column).to_owned());
        Ok(Record {
            period: period.filter(|label| !label.is_empty()),
            is_mined: self
                .mined
                .is_none_or(|column| presence(row.cell(column)) != Some(false)),
            ..Record::new(row.line, body, head, figures)
        })
    }
}

fn no_rules(sheet: &Sheet) -> Error {
    let columns = if sheet.has_header {
        format!("its columns are {}", words::list(&sheet.header, 12))
    } else {
        "it has no header".to_owned()
    };
    let cause = format!("it holds no rules in any form that rcm knows; {columns}");
    let remedy = "a table of rules has the columns body, head, support and confidence; \
        transactions go without --rules";
    Error::input(cause).fix(remedy)
}

/// Returns the format's name.
pub fn read(mut sheet: Sheet, collector: &mut Collector<'_>) -> Result<String> {
    let columns = Columns::of(&sheet.header).ok_or_else(|| no_rules(&sheet))?;
    let mut row = Row::default();
    while sheet.rows.read(&mut row)? {
        collector.add(row.line, columns.record(&row))?;
    }
    Ok(format!("a table of rules ({})", sheet.rows.describe()))
}
