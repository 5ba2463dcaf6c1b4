//! Parquet, one row group at a time.

use std::fs::File;
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int32Type, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::{properties::WriterProperties, writer::SerializedFileWriter};
use parquet::schema::types::Type;

use super::Writer;
use super::types::{ColumnType, as_date, as_time};
use crate::store::{RowSink, Value};
use crate::support::error::{Error, ErrorKind, Result};

const GROUP_ROWS: usize = 100_000;

/// One column of a row group. Only the vector of its type is used.
#[derive(Default)]
struct Column {
    is_present: Vec<i16>,
    days: Vec<i32>,
    integers: Vec<i64>,
    reals: Vec<f64>,
    texts: Vec<ByteArray>,
}

pub struct ParquetWriter {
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

    fn write_group(&mut self) -> Result<(), ParquetError> {
        let Some(writer) = self
            .writer
            .as_mut()
            .filter(|_| !self.columns[0].is_present.is_empty())
        else {
            return Ok(());
        };
        let mut group = writer.next_row_group()?;
        for (column, kind) in self.columns.iter_mut().map(std::mem::take).zip(&self.types) {
            let Some(mut out) = group.next_column()? else {
                break;
            };
            let levels = Some(column.is_present.as_slice());
            match kind {
                ColumnType::Date => {
                    out.typed::<Int32Type>()
                        .write_batch(&column.days, levels, None)
                }
                ColumnType::Real => {
                    out.typed::<DoubleType>()
                        .write_batch(&column.reals, levels, None)
                }
                ColumnType::Text => {
                    out.typed::<ByteArrayType>()
                        .write_batch(&column.texts, levels, None)
                }
                ColumnType::Integer | ColumnType::Instant | ColumnType::LocalTime => out
                    .typed::<Int64Type>()
                    .write_batch(&column.integers, levels, None),
            }?;
            out.close()?;
        }
        group.close().map(drop)
    }
}

impl RowSink for ParquetWriter {
    fn columns(&mut self, names: &[String]) -> Result<()> {
        let field = |(name, kind): (String, &ColumnType)| {
            let (physical, logical) = match kind {
                ColumnType::Integer => (Physical::INT64, None),
                ColumnType::Real => (Physical::DOUBLE, None),
                ColumnType::Date => (Physical::INT32, Some(LogicalType::Date)),
                ColumnType::Text => (Physical::BYTE_ARRAY, Some(LogicalType::String)),
                ColumnType::Instant | ColumnType::LocalTime => (
                    Physical::INT64,
                    Some(LogicalType::timestamp(
                        *kind == ColumnType::Instant,
                        TimeUnit::MICROS,
                    )),
                ),
            };
            Type::primitive_type_builder(&name, physical)
                .with_repetition(Repetition::OPTIONAL)
                .with_logical_type(logical)
                .build()
                .map(Arc::new)
        };
        let fields = super::distinct_names(names)
            .into_iter()
            .zip(&self.types)
            .map(field)
            .collect::<Result<_, _>>()
            .map_err(failure)?;
        let schema = Type::group_type_builder("rcm")
            .with_fields(fields)
            .build()
            .map_err(failure)?;
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .build();
        self.writer = self
            .file
            .take()
            .map(|file| SerializedFileWriter::new(file, schema.into(), properties.into()))
            .transpose()
            .map_err(failure)?;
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
            column.is_present.push((*value != Value::Null).into());
            match (kind, value) {
                (_, Value::Null) => {}
                (ColumnType::Text, Value::Text(text)) => column.texts.push(text.as_str().into()),
                (ColumnType::Text, Value::Integer(number)) => {
                    column.texts.push(number.to_string().as_str().into())
                }
                (ColumnType::Text, Value::Real(number)) => {
                    column.texts.push(number.to_string().as_str().into())
                }
                (ColumnType::Date, Value::Text(text)) => column
                    .days
                    .extend(as_date(text).map(|date| date.to_epoch_days())),
                (_, Value::Text(text)) => column
                    .integers
                    .extend(as_time(text).map(|time| time.and_utc().timestamp_micros())),
                (ColumnType::Real, Value::Integer(number)) => column.reals.push(*number as f64),
                (_, Value::Integer(number)) => column.integers.push(*number),
                (_, Value::Real(number)) => column.reals.push(*number),
            }
        }
        if self.columns[0].is_present.len() == GROUP_ROWS {
            self.write_group().map_err(failure)
        } else {
            Ok(())
        }
    }
}

impl Writer for ParquetWriter {
    fn finish(&mut self) -> Result<()> {
        self.write_group().map_err(failure)?;
        self.writer
            .take()
            .map_or(Ok(()), |writer| writer.close().map(drop).map_err(failure))
    }
}
