//! What pandas and Arrow note in a Parquet file, and Parquet's own types cannot say.

use chrono::FixedOffset;
use foldhash::HashMap;
use parquet::file::metadata::FileMetaData;
use serde_json::Value;

use super::arrow_schema;
use crate::input::zone::Zone;
use crate::model::Unit;

/// How a column's times are to be read.
#[derive(Clone)]
pub enum Times {
    Zone(Zone),
    Offset(FixedOffset),
    /// Whole numbers that count periods of this length.
    Periods(Unit),
}

impl Times {
    fn in_zone(name: &str) -> Option<Self> {
        if let Some(zone) = Zone::named(name) {
            return Some(Self::Zone(zone));
        }
        name.parse().ok().map(Self::Offset)
    }

    fn of_pandas_type(name: &str) -> Option<Self> {
        let unit = match name.strip_prefix("period[")?.strip_suffix(']')? {
            "D" => Unit::Day,
            "W-SUN" => Unit::Week,
            "M" => Unit::Month,
            "Q-DEC" => Unit::Quarter,
            "Y-DEC" | "A-DEC" => Unit::Year,
            _ => return None,
        };
        Some(Self::Periods(unit))
    }
}

#[derive(Default)]
pub struct Metadata {
    /// By the column's name, for those that have a zone or hold periods.
    pub times: HashMap<String, Times>,
    /// The columns of an index without a name that holds whole numbers.
    pub row_numbers: Vec<String>,
}

impl Metadata {
    /// What cannot be understood is passed over, since the file is valid without it.
    pub fn of(file: &FileMetaData) -> Self {
        let entry = |key: &str| {
            file.key_value_metadata()?
                .iter()
                .find(|entry| entry.key == key)?
                .value
                .as_deref()
        };
        let mut metadata = Self::default();
        let zones = entry("ARROW:schema").and_then(arrow_schema::zones);
        for (column, zone) in zones.unwrap_or_default() {
            if let Some(times) = Times::in_zone(&zone) {
                metadata.times.insert(column, times);
            }
        }
        let pandas: Value = entry("pandas")
            .and_then(|text| serde_json::from_str(text).ok())
            .unwrap_or_default();
        for column in pandas["columns"].as_array().into_iter().flatten() {
            metadata.add_pandas_column(column);
        }
        metadata
    }

    fn add_pandas_column(&mut self, column: &Value) {
        let Some(name) = column["field_name"].as_str() else {
            return;
        };
        let kind = column["numpy_type"].as_str().unwrap_or_default();
        let times = column["metadata"]["timezone"]
            .as_str()
            .and_then(Times::in_zone)
            .or_else(|| Times::of_pandas_type(kind));
        if let Some(times) = times {
            self.times.insert(name.to_owned(), times);
        }
        if name.starts_with("__index_level_") && kind.contains("int") {
            self.row_numbers.push(name.to_owned());
        }
    }
}
