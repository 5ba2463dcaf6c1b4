//! The function `history(RULE)`, which gives SQL the rows that `rcm show` prints.

use std::sync::Arc;

use rusqlite::types::ToSqlOutput;

use super::virtual_table::{Definition, Scan};
use super::{Record, Store, Table, Value};
use crate::support::error::{Error, Result};

/// Those of a rule, of a metric and of a finding. None is named `rule` or `rule_id`, which would be
/// ambiguous as the argument in a join.
const HISTORY_COLUMNS: [(&str, &str); 20] = [
    ("period", "TEXT"),
    ("transactions", "INTEGER"),
    ("rule_count", "INTEGER"),
    ("body_count", "INTEGER"),
    ("supp", "REAL"),
    ("asupp", "REAL"),
    ("conf", "REAL"),
    ("lift", "REAL"),
    ("mined", "INTEGER"),
    ("answered", "INTEGER"),
    ("share", "REAL"),
    ("numerator", "REAL"),
    ("denominator", "REAL"),
    ("value", "REAL"),
    ("hits", "INTEGER"),
    ("low", "REAL"),
    ("high", "REAL"),
    ("elsewhere", "REAL"),
    ("pstart", "TEXT"),
    ("period_id", "INTEGER"),
];

/// Gives the history of what a user has named, with some of the function's columns.
type Counter = fn(&Store, &str) -> Result<Table>;

impl Store {
    /// Lets this connection's queries call the function.
    pub fn define_history(&self, count: Counter) -> Result<()> {
        let columns = HISTORY_COLUMNS.map(|(name, sql_type)| (name.to_owned(), sql_type));
        let without_argument = Error::usage("`history` needs a rule")
            .fix("write history('a, b => c'), history(12) or history('F3')");
        let definition = Definition {
            columns: columns.into(),
            without_argument: Some(without_argument),
            scan: Box::new(move || {
                Box::new(Points {
                    count,
                    rule: Value::Null,
                    rows: Vec::new(),
                    rows_begun: 0,
                })
            }),
        };
        self.define("history", Arc::new(definition))
    }
}

struct Points {
    count: Counter,
    /// What the rows are of. A join may ask for the same many times over.
    rule: Value,
    rows: Vec<Vec<Value>>,
    rows_begun: usize,
}

impl Points {
    fn rows_of(&self, store: &Store, rule: &Value) -> Result<Vec<Vec<Value>>> {
        let text = match rule {
            Value::Null => return Ok(Vec::new()),
            Value::Integer(id) => id.to_string(),
            Value::Real(id) => id.to_string(),
            Value::Text(text) => text.clone(),
        };
        let history = (self.count)(store, &text)?;
        let row = |point: Record<'_>| {
            let sql = "SELECT pstart, period_id FROM PERIOD WHERE label = ?";
            let period: Vec<(String, i64)> =
                store.all(sql, [point.text("period")], |row| row.try_into())?;
            let cell = |&(name, _): &(&str, &str)| match name {
                "pstart" => period.first().map(|(start, _)| start.as_str()).into(),
                "period_id" => period.first().map(|&(_, id)| id).into(),
                _ => point.get(name).cloned().unwrap_or(Value::Null),
            };
            Ok(HISTORY_COLUMNS.iter().map(cell).collect())
        };
        history.records().map(row).collect()
    }
}

impl Scan for Points {
    fn start(&mut self, store: &Store, rule: &Value) -> Result<()> {
        if *rule != self.rule {
            self.rows = self.rows_of(store, rule)?;
            self.rule = rule.clone();
        }
        self.rows_begun = 0;
        Ok(())
    }

    fn advance(&mut self, _: &Store) -> Result<bool> {
        self.rows_begun += 1;
        Ok(self.rows_begun <= self.rows.len())
    }

    fn cell(&self, column: usize) -> ToSqlOutput<'_> {
        ToSqlOutput::Borrowed(self.rows[self.rows_begun - 1][column].as_ref())
    }
}
