//! The type of each column, for formats that need one. SQLite's values each have their own.

use chrono::{DateTime, NaiveDate, NaiveDateTime};

use crate::store::{Query, RowSink, Store, Value};
use crate::support::error::{Error, ErrorKind, Result};

/// These hold labels, and stay text even where every label happens to be a date.
const LABELS: [&str; 8] = [
    "period", "label", "since", "name", "item", "body", "head", "rule",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ColumnType {
    Integer,
    Real,
    Date,
    /// In UTC.
    Instant,
    /// On the data's own clock.
    LocalTime,
    Text,
}

pub fn as_date(text: &str) -> Option<NaiveDate> {
    (text.len() == 10).then(|| text.parse().ok())?
}

pub fn as_time(text: &str) -> Option<NaiveDateTime> {
    match text.len() {
        19 => text.parse().ok(),
        20 => DateTime::parse_from_rfc3339(text)
            .ok()
            .map(|time| time.naive_utc()),
        _ => None,
    }
}

impl ColumnType {
    fn of(value: &Value) -> Option<Self> {
        Some(match value {
            Value::Null => return None,
            Value::Integer(_) => Self::Integer,
            Value::Real(_) => Self::Real,
            Value::Text(text) if as_date(text).is_some() => Self::Date,
            Value::Text(text) if as_time(text).is_some() => {
                if text.ends_with('Z') {
                    Self::Instant
                } else {
                    Self::LocalTime
                }
            }
            Value::Text(_) => Self::Text,
        })
    }

    fn join(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Integer | Self::Real, Self::Integer | Self::Real) => Self::Real,
            _ => Self::Text,
        }
    }

    pub fn holds(self, value: &Value) -> bool {
        self == Self::Text || Self::of(value).is_none_or(|own| self.join(own) == self)
    }
}

struct Survey {
    types: Vec<Option<ColumnType>>,
    rows_left: u64,
}

impl RowSink for Survey {
    fn columns(&mut self, names: &[String]) -> Result<()> {
        self.types = names
            .iter()
            .map(|name| LABELS.contains(&name.as_str()).then_some(ColumnType::Text))
            .collect();
        Ok(())
    }

    fn row(&mut self, values: &[Value]) -> Result<()> {
        for (known, value) in self
            .types
            .iter_mut()
            .zip(values)
            .filter(|(known, _)| **known != Some(ColumnType::Text))
        {
            *known = ColumnType::of(value)
                .map(|own| known.map_or(own, |known| known.join(own)))
                .or(*known);
        }
        self.rows_left -= 1;
        if self.rows_left == 0 {
            Err(Error::new(ErrorKind::ClosedPipe, "enough"))
        } else {
            Ok(())
        }
    }
}

/// The types that the query's first `rows` rows show; for a column without a value, the declared one.
pub fn column_types(store: &Store, query: &Query, rows: u64) -> Result<Vec<ColumnType>> {
    let mut survey = Survey {
        types: Vec::new(),
        rows_left: rows,
    };
    match store.query(query, &mut survey) {
        Err(error) if error.kind() != ErrorKind::ClosedPipe => return Err(error),
        _ => {}
    }
    let declared = store
        .declared_types(query)?
        .into_iter()
        .map(|(name, declared)| match declared.as_str() {
            "INTEGER" => ColumnType::Integer,
            "TEXT"
                if ["acknowledged", "ended", "first_seen", "last_seen"]
                    .contains(&name.as_str()) =>
            {
                ColumnType::Instant
            }
            "TEXT" => ColumnType::Text,
            _ => ColumnType::Real,
        });
    Ok(survey
        .types
        .into_iter()
        .zip(declared)
        .map(|(seen, declared)| seen.unwrap_or(declared))
        .collect())
}
