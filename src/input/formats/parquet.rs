//! Parquet files.

use std::fs::File;
use std::path::Path;

use chrono::{DateTime, NaiveDate};
use parquet::basic::{LogicalType, TimeUnit, Type};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::{Field, reader::RowIter};
use parquet::schema::types::TypePtr;

use super::{contain, header, unreadable};
use crate::input::limits;
use crate::input::sheet::{Form, Row, Rows, Sheet};
use crate::model::{Decimal, tidy};
use crate::support::error::Result;

const FORMAT: &str = "Parquet";

/// What the record reader leaves out about a column of times.
#[derive(Clone, Copy, Default)]
struct Clock {
    in_nanoseconds: bool,
    is_utc: bool,
}

fn clock_of(column: &TypePtr) -> Clock {
    match column.get_basic_info().logical_type_ref() {
        Some(LogicalType::Timestamp(time)) => Clock {
            in_nanoseconds: time.unit == TimeUnit::NANOS,
            is_utc: time.is_adjusted_to_u_t_c,
        },
        // Without a logical type, as in Spark's INT96, a timestamp is an instant.
        _ => Clock {
            in_nanoseconds: false,
            is_utc: column.is_primitive()
                && matches!(column.get_physical_type(), Type::INT96 | Type::INT64),
        },
    }
}

struct Parquet {
    rows: RowIter<'static>,
    clocks: Vec<Clock>,
    number: u64,
}

pub fn open(path: &Path) -> Result<Sheet> {
    contain(FORMAT, || {
        let reader = SerializedFileReader::new(File::open(path)?)
            .map_err(|error| unreadable(FORMAT, error))?;
        let (groups, limit) = (
            reader.metadata().row_groups(),
            limits::unpacked_limit(path.metadata()?.len()),
        );
        let cells = groups
            .iter()
            .flat_map(|group| group.columns())
            .map(|column| {
                column
                    .num_values()
                    .max(column.uncompressed_size())
                    .unsigned_abs()
            });
        if cells.fold(0, u64::saturating_add) > limit {
            return Err(limits::unpacks_too_far());
        }
        let columns = reader
            .metadata()
            .file_metadata()
            .schema()
            .get_fields()
            .to_vec();
        let header = header::distinct(columns.iter().map(|column| tidy(column.name())).collect());
        let rows = Parquet {
            rows: RowIter::from_file_into(Box::new(reader)),
            clocks: columns.iter().map(clock_of).collect(),
            number: 0,
        };
        Ok(Sheet {
            form: Form::Columns,
            header,
            has_header: true,
            usual_decimal: Some(Decimal::Point),
            rows: Box::new(rows),
        })
    })
}

fn text_of(field: &Field, clock: Clock) -> String {
    let time = |time: Option<DateTime<chrono::Utc>>| {
        time.map(|time| {
            format!(
                "{}{}",
                time.naive_utc(),
                if clock.is_utc { "Z" } else { "" }
            )
        })
    };
    match field {
        Field::Null => Some(String::new()),
        Field::Str(text) => Some(text.clone()),
        Field::Bytes(bytes) => Some(String::from_utf8_lossy(bytes.data()).into_owned()),
        Field::Float(number) => Some(number.to_string()),
        Field::Double(number) => Some(number.to_string()),
        Field::Date(days) => NaiveDate::from_epoch_days(*days).map(|date| date.to_string()),
        Field::TimestampMillis(count) => time(DateTime::from_timestamp_millis(*count)),
        Field::TimestampMicros(count) => time(DateTime::from_timestamp_micros(*count)),
        Field::Long(count) if clock.in_nanoseconds => {
            time(Some(DateTime::from_timestamp_nanos(*count)))
        }
        Field::ListInternal(list) => Some(
            serde_json::Value::from_iter(list.elements().iter().map(|item| text_of(item, clock)))
                .to_string(),
        ),
        other => Some(other.to_string()),
    }
    .unwrap_or_else(|| "a time out of range".to_owned())
}

impl Rows for Parquet {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        contain(FORMAT, || {
            let Some(record) = self
                .rows
                .next()
                .transpose()
                .map_err(|error| unreadable(FORMAT, error))?
            else {
                return Ok(false);
            };
            self.number += 1;
            row.start(self.number);
            row.cells.extend(
                record
                    .get_column_iter()
                    .zip(&self.clocks)
                    .map(|((_, field), &clock)| text_of(field, clock)),
            );
            Ok(true)
        })
    }

    fn describe(&self) -> String {
        FORMAT.to_owned()
    }
}
