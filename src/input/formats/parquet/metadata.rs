//! What pandas and Arrow note in a Parquet file, and Parquet's own types cannot say.

use chrono::FixedOffset;
use chrono_tz::Tz;
use foldhash::HashMap;
use parquet::file::metadata::FileMetaData;
use serde_json::Value;

use super::arrow_schema;
use crate::model::Unit;

#[derive(Clone)]
pub enum Times {
    Zone(Tz),
    Offset(FixedOffset),
    /// Whole numbers that count periods of this length.
    Periods(Unit),
}

impl Times {
    fn in_zone(name: &str) -> Option<Self> {
        name.parse()
            .map(Self::Zone)
            .ok()
            .or_else(|| name.parse().map(Self::Offset).ok())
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
    /// By column.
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
        for (column, zone) in entry("ARROW:schema")
            .and_then(arrow_schema::zones)
            .unwrap_or_default()
        {
            metadata
                .times
                .extend(Times::in_zone(&zone).map(|times| (column, times)));
        }
        let pandas: Value = entry("pandas")
            .and_then(|text| serde_json::from_str(text).ok())
            .unwrap_or_default();
        for column in pandas["columns"].as_array().into_iter().flatten() {
            let Some(name) = column["field_name"].as_str() else {
                continue;
            };
            let kind = column["numpy_type"].as_str().unwrap_or_default();
            let zone = column["metadata"]["timezone"]
                .as_str()
                .and_then(Times::in_zone);
            metadata.times.extend(
                zone.or_else(|| Times::of_pandas_type(kind))
                    .map(|times| (name.to_owned(), times)),
            );
            if name.starts_with("__index_level_") && kind.contains("int") {
                metadata.row_numbers.push(name.to_owned());
            }
        }
        metadata
    }
}
