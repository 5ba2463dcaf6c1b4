//! Results as rows of plain values.

use rusqlite::types::ValueRef;

use crate::support::error::Result;

/// One cell of a result.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    /// No value.
    Null,
    /// A whole number; also 1 and 0 for yes and no.
    Integer(i64),
    /// Never NaN.
    Real(f64),
    /// Also a date, and a blob in hexadecimal.
    Text(String),
}

macro_rules! value_from {
    ($($source:ty => |$value:ident| $made:expr,)+) => {$(
        impl From<$source> for Value {
            fn from($value: $source) -> Self {
                $made
            }
        }
    )+};
}

value_from! {
    i64 => |value| Self::Integer(value),
    i32 => |value| Self::Integer(value.into()),
    u32 => |value| Self::Integer(value.into()),
    bool => |value| Self::Integer(value.into()),
    usize => |value| Self::Integer(value as i64),
    f64 => |value| if value.is_nan() { Self::Null } else { Self::Real(value) },
    String => |value| Self::Text(value),
    &str => |value| Self::Text(value.to_owned()),
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

/// Takes a result row by row, so that no result has to fit in memory.
pub trait RowSink {
    /// Comes once, before the rows.
    fn columns(&mut self, names: &[String]) -> Result<()>;
    /// One value for each column. An error ends the call.
    fn row(&mut self, values: &[Value]) -> Result<()>;
}

/// A result that is small enough to hold.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Table {
    /// Their names.
    pub columns: Vec<String>,
    /// Each has one value for each column.
    pub rows: Vec<Vec<Value>>,
}

impl Table {
    pub(crate) fn new(columns: &[&str], rows: impl IntoIterator<Item = Vec<Value>>) -> Self {
        Self {
            columns: columns.iter().map(|&name| name.to_owned()).collect(),
            rows: rows.into_iter().collect(),
        }
    }

    pub(crate) fn without(mut self, dropped: &[&str]) -> Self {
        for name in dropped {
            if let Some(column) = self.columns.iter().position(|own| own == name) {
                self.columns.remove(column);
                for row in &mut self.rows {
                    row.remove(column);
                }
            }
        }
        self
    }

    /// Exchanges the values of two columns, if it has both.
    pub(crate) fn swap(&mut self, first: &str, second: &str) {
        let position = |name: &str| self.columns.iter().position(|own| own == name);
        if let Some((first, second)) = position(first).zip(position(second)) {
            for row in &mut self.rows {
                row.swap(first, second);
            }
        }
    }

    pub(crate) fn head(&self, rows: usize) -> Self {
        Self {
            columns: self.columns.clone(),
            rows: self.rows.iter().take(rows).cloned().collect(),
        }
    }

    /// The rows, to be read by the names of the columns.
    pub fn records(&self) -> impl Iterator<Item = Record<'_>> {
        self.rows.iter().map(|values| Record {
            columns: &self.columns,
            values,
        })
    }

    /// Hands the names and then each row to `sink`.
    pub fn send(&self, sink: &mut dyn RowSink) -> Result<()> {
        sink.columns(&self.columns)?;
        for row in &self.rows {
            sink.row(row)?;
        }
        Ok(())
    }
}

impl RowSink for Table {
    fn columns(&mut self, names: &[String]) -> Result<()> {
        self.columns = names.to_vec();
        Ok(())
    }

    fn row(&mut self, values: &[Value]) -> Result<()> {
        self.rows.push(values.to_vec());
        Ok(())
    }
}

impl Value {
    pub(super) fn of_sql(value: ValueRef<'_>) -> Self {
        match value {
            ValueRef::Null => Self::Null,
            ValueRef::Integer(value) => Self::Integer(value),
            ValueRef::Real(value) => Self::Real(value),
            ValueRef::Text(bytes) => Self::Text(String::from_utf8_lossy(bytes).into_owned()),
            ValueRef::Blob(bytes) => {
                Self::Text(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
            }
        }
    }

    pub(super) fn as_ref(&self) -> ValueRef<'_> {
        match self {
            Self::Null => ValueRef::Null,
            Self::Integer(value) => ValueRef::Integer(*value),
            Self::Real(value) => ValueRef::Real(*value),
            Self::Text(value) => ValueRef::Text(value.as_bytes()),
        }
    }
}

/// A row of a [`Table`], read by column name.
#[derive(Clone, Copy)]
pub struct Record<'a> {
    columns: &'a [String],
    values: &'a [Value],
}

impl<'a> Record<'a> {
    /// For a row that a [`RowSink`] was given.
    pub fn new(columns: &'a [String], values: &'a [Value]) -> Self {
        Self { columns, values }
    }

    /// None where there is no such column.
    pub fn get(self, column: &str) -> Option<&'a Value> {
        self.values
            .get(self.columns.iter().position(|name| name == column)?)
    }

    /// Empty unless the column holds text.
    pub fn text(self, column: &str) -> &'a str {
        if let Some(Value::Text(text)) = self.get(column) {
            text
        } else {
            ""
        }
    }

    /// None unless the column holds a number.
    pub fn number(self, column: &str) -> Option<f64> {
        match *self.get(column)? {
            Value::Integer(number) => Some(number as f64),
            Value::Real(number) => Some(number),
            Value::Null | Value::Text(_) => None,
        }
    }
}
