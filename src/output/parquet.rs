//! Parquet, one row group at a time.

use std::fs::File;
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int32Type, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::Writer;
use super::types::{ColumnType, as_date, as_time};
use crate::store::{RowSink, Value};
use crate::support::error::{Error, ErrorKind, Result};

/// A row group is held in memory until it is full. Larger ones compress better.
const GROUP_ROWS: usize = 100_000;

/// One column of a row group. Only the vector of its type is used.
#[derive(Default)]
struct Column {
    /// Parquet's definition levels: for each row, 1 for a value and 0 for NULL. The other vectors
    /// hold the values alone.
    is_present: Vec<i16>,
    days: Vec<i32>,
    integers: Vec<i64>,
    reals: Vec<f64>,
    texts: Vec<ByteArray>,
}

impl Column {
    /// `kind` must hold the value.
    fn push(&mut self, kind: ColumnType, value: &Value) {
        self.is_present.push((*value != Value::Null).into());
        match (kind, value) {
            (_, Value::Null) => {}
            (ColumnType::Text, Value::Text(text)) => self.push_text(text),
            (ColumnType::Text, Value::Integer(number)) => self.push_text(&number.to_string()),
            (ColumnType::Text, Value::Real(number)) => self.push_text(&number.to_string()),
            (ColumnType::Date, Value::Text(text)) => {
                let days = as_date(text).map(|date| date.to_epoch_days());
                self.days.extend(days);
            }
            (_, Value::Text(text)) => {
                let microseconds = as_time(text).map(|time| time.and_utc().timestamp_micros());
                self.integers.extend(microseconds);
            }
            (ColumnType::Real, Value::Integer(number)) => self.reals.push(*number as f64),
            (_, Value::Integer(number)) => self.integers.push(*number),
            (_, Value::Real(number)) => self.reals.push(*number),
        }
    }

    fn push_text(&mut self, text: &str) {
        self.texts.push(text.into());
    }

    fn write(
        &self,
        kind: ColumnType,
        mut out: SerializedColumnWriter<'_>,
    ) -> Result<(), ParquetError> {
        let levels = Some(self.is_present.as_slice());
        match kind {
            ColumnType::Date => out
                .typed::<Int32Type>()
                .write_batch(&self.days, levels, None),
            ColumnType::Real => out
                .typed::<DoubleType>()
                .write_batch(&self.reals, levels, None),
            ColumnType::Text => out
                .typed::<ByteArrayType>()
                .write_batch(&self.texts, levels, None),
            ColumnType::Integer | ColumnType::Instant | ColumnType::LocalTime => out
                .typed::<Int64Type>()
                .write_batch(&self.integers, levels, None),
        }?;
        out.close()
    }
}

fn schema_of(names: &[String], types: &[ColumnType]) -> Result<Type, ParquetError> {
    let mut fields = Vec::new();
    for (name, &kind) in super::distinct_names(names).iter().zip(types) {
        let (physical, logical) = match kind {
            ColumnType::Integer => (Physical::INT64, None),
            ColumnType::Real => (Physical::DOUBLE, None),
            ColumnType::Date => (Physical::INT32, Some(LogicalType::Date)),
            ColumnType::Text => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
            ColumnType::Instant | ColumnType::LocalTime => {
                let is_in_utc = kind == ColumnType::Instant;
                let timestamp = LogicalType::timestamp(is_in_utc, TimeUnit::MICROS);
                (Physical::INT64, Some(timestamp))
            }
        };
        let field = Type::primitive_type_builder(name, physical)
            .with_repetition(Repetition::OPTIONAL)
            .with_logical_type(logical)
            .build()?;
        fields.push(Arc::new(field));
    }
    Type::group_type_builder("rcm").with_fields(fields).build()
}

pub struct ParquetWriter {
    /// Passes to `writer` once the names of the columns are known.
    file: Option<File>,
    writer: Option<SerializedFileWriter<File>>,
    types: Vec<ColumnType>,
    columns: Vec<Column>,
    /// A value did not fit its column's type, so the types have to be taken from all rows.
    pub met_misfit: bool,
}

fn failure(error: ParquetError) -> Error {
    match error {
        ParquetError::External(cause) => cause
            .downcast::<std::io::Error>()
            .map_or_else(|cause| Error::new(ErrorKind::Io, cause), |io| (*io).into()),
        other => Error::new(ErrorKind::Io, other),
    }
}

impl ParquetWriter {
    pub fn new(file: File, types: Vec<ColumnType>) -> Self {
        Self {
            file: Some(file),
            writer: None,
            columns: types.iter().map(|_| Column::default()).collect(),
            types,
            met_misfit: false,
        }
    }

    fn rows_held(&self) -> usize {
        self.columns
            .first()
            .map_or(0, |column| column.is_present.len())
    }

    fn write_group(&mut self) -> Result<(), ParquetError> {
        let Some(writer) = &mut self.writer else {
            return Ok(());
        };
        let mut group = writer.next_row_group()?;
        for (column, &kind) in self.columns.iter_mut().zip(&self.types) {
            let Some(out) = group.next_column()? else {
                break;
            };
            std::mem::take(column).write(kind, out)?;
        }
        group.close()?;
        Ok(())
    }
}

impl RowSink for ParquetWriter {
    fn columns(&mut self, names: &[String]) -> Result<()> {
        let schema = schema_of(names, &self.types).map_err(failure)?;
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .build();
        if let Some(file) = self.file.take() {
            let writer = SerializedFileWriter::new(file, schema.into(), properties.into());
            self.writer = Some(writer.map_err(failure)?);
        }
        Ok(())
    }

    fn row(&mut self, values: &[Value]) -> Result<()> {
        for ((column, &kind), value) in self.columns.iter_mut().zip(&self.types).zip(values) {
            if !kind.holds(value) {
                self.met_misfit = true;
                return Err(Error::store(
                    "a column of the query changes its type from one run to the next",
                )
                .fix("give it one with CAST"));
            }
            column.push(kind, value);
        }
        if self.rows_held() == GROUP_ROWS {
            self.write_group().map_err(failure)?;
        }
        Ok(())
    }
}

impl Writer for ParquetWriter {
    fn finish(&mut self) -> Result<()> {
        if self.rows_held() > 0 {
            self.write_group().map_err(failure)?;
        }
        if let Some(writer) = self.writer.take() {
            writer.close().map_err(failure)?;
        }
        Ok(())
    }
}
