//! The type of each column, for formats that need one. SQLite's values each have their own.

use chrono::{DateTime, NaiveDate, NaiveDateTime};

use crate::store::{Query, RowSink, Store, Value};
use crate::support::error::{Error, ErrorKind, Result};

/// These hold labels, and stay text even where every label happens to be a date.
const LABELS: [&str; 8] = [
    "period", "label", "since", "name", "item", "body", "head", "rule",
];

/// These are declared as text but hold times in UTC, which a column of NULLs cannot show.
const INSTANTS: [&str; 4] = ["acknowledged", "ended", "first_seen", "last_seen"];

const DATE_LENGTH: usize = "2024-03-15".len();
const LOCAL_TIME_LENGTH: usize = "2024-03-15T12:00:00".len();
const INSTANT_LENGTH: usize = "2024-03-15T12:00:00Z".len();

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
    if text.len() != DATE_LENGTH {
        return None;
    }
    text.parse().ok()
}

pub fn as_time(text: &str) -> Option<NaiveDateTime> {
    match text.len() {
        LOCAL_TIME_LENGTH => text.parse().ok(),
        INSTANT_LENGTH => DateTime::parse_from_rfc3339(text)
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

    fn declared(name: &str, sql_type: &str) -> Self {
        match sql_type {
            "INTEGER" => Self::Integer,
            "TEXT" if INSTANTS.contains(&name) => Self::Instant,
            "TEXT" => Self::Text,
            _ => Self::Real,
        }
    }

    /// The narrowest type that holds the values of both.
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

/// Learns the types from the rows that are sent to it.
struct TypeLearner {
    /// None for a column that has had only NULLs so far.
    types: Vec<Option<ColumnType>>,
    rows_left: u64,
}

impl RowSink for TypeLearner {
    fn columns(&mut self, names: &[String]) -> Result<()> {
        self.types = names
            .iter()
            .map(|name| LABELS.contains(&name.as_str()).then_some(ColumnType::Text))
            .collect();
        Ok(())
    }

    fn row(&mut self, values: &[Value]) -> Result<()> {
        for (known, value) in self.types.iter_mut().zip(values) {
            // Text holds everything, so its values need not be parsed.
            if *known != Some(ColumnType::Text)
                && let Some(own) = ColumnType::of(value)
            {
                *known = Some(known.map_or(own, |known| known.join(own)));
            }
        }
        self.rows_left -= 1;
        if self.rows_left == 0 {
            // An error is a sink's only way to stop a query.
            return Err(Error::new(ErrorKind::ClosedPipe, "enough"));
        }
        Ok(())
    }
}

/// The types that the query's first `rows` rows show. A column without a value has its
/// declared type.
pub fn column_types(store: &Store, query: &Query, rows: u64) -> Result<Vec<ColumnType>> {
    let mut learner = TypeLearner {
        types: Vec::new(),
        rows_left: rows,
    };
    if let Err(error) = store.query(query, &mut learner)
        && error.kind() != ErrorKind::ClosedPipe
    {
        return Err(error);
    }
    let declared = store.declared_types(query)?;
    let mut types = Vec::new();
    for (seen, (name, sql_type)) in learner.types.into_iter().zip(declared) {
        types.push(seen.unwrap_or_else(|| ColumnType::declared(&name, &sql_type)));
    }
    Ok(types)
}
