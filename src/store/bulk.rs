//! Inserting many rows at the speed of SQLite's b-tree.

use rusqlite::Statement;
use rusqlite::types::{ToSqlOutput, ValueRef};

use super::{Store, Value};
use crate::support::error::Result;

/// One statement keeps its cursor on the table's last page, so ordered rows need no search.
/// More rows take longer to prepare, and SQLite allows 32,766 values in a statement.
const ROWS_PER_STATEMENT: usize = 256;

pub fn integer(value: impl Into<i64>) -> ValueRef<'static> {
    ValueRef::Integer(value.into())
}

/// NaN becomes NULL.
pub fn real(value: f64) -> ValueRef<'static> {
    if value.is_nan() {
        ValueRef::Null
    } else {
        ValueRef::Real(value)
    }
}

pub fn text(value: &str) -> ValueRef<'_> {
    ValueRef::Text(value.as_bytes())
}

pub fn optional(value: Option<impl Into<i64>>) -> ValueRef<'static> {
    value.map_or(ValueRef::Null, integer)
}

impl Store {
    /// Each row has a value for each of the table's columns, in order.
    pub(super) fn replace_rows<const N: usize>(
        &self,
        table: &'static str,
        rows: impl Iterator<Item = [Value; N]>,
    ) -> Result<()> {
        self.execute(&format!("DELETE FROM {table}"), [])?;
        let rows: Vec<[Value; N]> = rows.collect();
        self.insert_all(
            table,
            rows.iter().map(|row| row.each_ref().map(Value::as_ref)),
        )
    }

    /// `target` is a table with its N columns in brackets. Rows in key order are fastest.
    pub(super) fn insert_all<'a, const N: usize>(
        &self,
        target: &str,
        rows: impl IntoIterator<Item = [ValueRef<'a>; N]>,
    ) -> Result<()> {
        // OR FAIL spares a journal for each statement; the transaction is rolled back anyway.
        self.insert_or("FAIL", target, rows)
    }

    /// Like [`Self::insert_all`], but passes over the rows whose keys are already there.
    pub(super) fn insert_missing<'a, const N: usize>(
        &self,
        target: &str,
        rows: impl IntoIterator<Item = [ValueRef<'a>; N]>,
    ) -> Result<()> {
        self.insert_or("IGNORE", target, rows)
    }

    fn insert_or<'a, const N: usize>(
        &self,
        on_conflict: &str,
        target: &str,
        rows: impl IntoIterator<Item = [ValueRef<'a>; N]>,
    ) -> Result<()> {
        let prepare = |rows: usize| {
            let row = format!("({})", vec!["?"; N].join(","));
            self.connection.prepare_cached(&format!(
                "INSERT OR {on_conflict} INTO {target} VALUES {}",
                vec![row; rows].join(",")
            ))
        };
        // Prepared only once there are enough rows for it.
        let mut many = None;
        let mut pending = Vec::with_capacity(ROWS_PER_STATEMENT * N);
        let mut bound = Vec::new();
        for row in rows {
            pending.extend(row);
            if pending.len() == ROWS_PER_STATEMENT * N {
                let statement = match &mut many {
                    Some(statement) => statement,
                    None => many.insert(prepare(ROWS_PER_STATEMENT)?),
                };
                rebind_and_run(statement, &pending, &bound)?;
                std::mem::swap(&mut pending, &mut bound);
                pending.clear();
            }
        }
        let mut single = prepare(1)?;
        for row in pending.chunks(N) {
            rebind_and_run(&mut single, row, &[])?;
        }
        Ok(())
    }
}

/// `bound` are the values of the statement's last run. A binding lasts, and most values repeat from
/// one run to the next, so only those that differ are bound.
fn rebind_and_run(
    statement: &mut Statement<'_>,
    values: &[ValueRef<'_>],
    bound: &[ValueRef<'_>],
) -> rusqlite::Result<usize> {
    for (index, value) in values.iter().enumerate() {
        if bound.get(index) != Some(value) {
            statement.raw_bind_parameter(index + 1, ToSqlOutput::Borrowed(*value))?;
        }
    }
    statement.raw_execute()
}
