//! Parquet files. A struct's fields become columns such as `customer.region`, as in JSON.

mod arrow_schema;
mod metadata;
mod size;
mod values;

use std::sync::Arc;

use parquet::basic::{ConvertedType, LogicalType, Repetition};
use parquet::errors::ParquetError;
use parquet::file::metadata::FileMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::{Field, reader::RowIter};
use parquet::schema::types::{Type, TypePtr};

use super::{contain, header, unreadable};
use crate::input::content::Content;
use crate::input::limits;
use crate::input::sheet::{Hints, Row, Rows, Sheet};
use crate::model::tidy;
use crate::support::error::{Error, Result};
use crate::support::words;
use metadata::Metadata;
use values::Spelling;

const FORMAT: &str = "Parquet";
/// A remark names this many columns and counts the rest, so that it stays readable.
const LISTED_COLUMNS: usize = 10;

fn broken(error: ParquetError) -> Error {
    unreadable(FORMAT, error)
}

/// How one field of a record becomes cells.
enum Shape {
    Cell(Spelling),
    Struct(Vec<Shape>),
}

impl Shape {
    /// A struct that is null has blanks.
    fn write(&self, field: &Field, row: &mut Row) {
        match (self, field) {
            (Self::Cell(spelling), _) => row.push(&spelling.text(field), may_be_fraction(field)),
            (Self::Struct(shapes), Field::Group(group)) => {
                for (shape, (_, field)) in shapes.iter().zip(group.get_column_iter()) {
                    shape.write(field, row);
                }
            }
            (Self::Struct(shapes), _) => {
                for shape in shapes {
                    shape.write(&Field::Null, row);
                }
            }
        }
    }
}

fn may_be_fraction(field: &Field) -> bool {
    matches!(
        field,
        Field::Float16(_) | Field::Float(_) | Field::Double(_) | Field::Decimal(_)
    )
}

fn is_struct(field: &Type) -> bool {
    let info = field.get_basic_info();
    field.is_group()
        && info.converted_type() == ConvertedType::NONE
        && info.logical_type_ref().is_none()
        && info.repetition() != Repetition::REPEATED
}

/// The name of a type in the field that no text stands for, if there is one.
fn unread_type(field: &Type) -> Option<&'static str> {
    let info = field.get_basic_info();
    match info.logical_type_ref() {
        _ if info.converted_type() == ConvertedType::INTERVAL => Some("intervals"),
        Some(LogicalType::Bson) => Some("BSON"),
        Some(LogicalType::Variant { .. }) => Some("variants"),
        Some(LogicalType::Geometry { .. } | LogicalType::Geography { .. }) => {
            Some("shapes on a map")
        }
        _ if field.is_group() => field
            .get_fields()
            .iter()
            .find_map(|inner| unread_type(inner)),
        _ => None,
    }
}

/// Works out which columns the file has.
struct Columns {
    metadata: Metadata,
    /// Whether a struct's fields become columns of their own.
    flattens: bool,
    names: Vec<String>,
    left_out: Vec<String>,
}

impl Columns {
    fn new(file: &FileMetaData, hints: &Hints) -> Self {
        let is_current = !hints.reading.began_in_format_1;
        Self {
            metadata: if is_current {
                Metadata::of(file)
            } else {
                Metadata::default()
            },
            flattens: is_current,
            names: Vec::new(),
            left_out: Vec::new(),
        }
    }

    /// The fields that are read, and how.
    fn choose(
        &mut self,
        fields: &[TypePtr],
        prefix: &str,
    ) -> parquet::errors::Result<(Vec<TypePtr>, Vec<Shape>)> {
        let mut chosen = Vec::new();
        let mut shapes = Vec::new();
        for field in fields {
            let name = format!("{prefix}{}", field.name());
            if self.flattens && is_struct(field) {
                let (inner, inner_shapes) = self.choose(field.get_fields(), &format!("{name}."))?;
                if !inner.is_empty() {
                    let group = Type::group_type_builder(field.name())
                        .with_repetition(field.get_basic_info().repetition());
                    chosen.push(Arc::new(group.with_fields(inner).build()?));
                    shapes.push(Shape::Struct(inner_shapes));
                }
            } else if let Some(kind) = unread_type(field) {
                self.left_out.push(format!("{name} ({kind})"));
            } else if self.metadata.row_numbers.contains(&name) {
                self.left_out
                    .push(format!("{name} (the row numbers of pandas)"));
            } else {
                chosen.push(Arc::clone(field));
                let times = self.metadata.times.get(&name).cloned();
                shapes.push(Shape::Cell(Spelling::of(field, times)));
                self.names.push(tidy(&name));
            }
        }
        Ok((chosen, shapes))
    }
}

struct Parquet {
    rows: RowIter<'static>,
    shapes: Vec<Shape>,
    /// The number of the last row read, from 1, which messages give as its line.
    number: u64,
    left_out: Vec<String>,
}

pub fn open(content: &Content, hints: &Hints) -> Result<Sheet> {
    contain(FORMAT, || {
        let reader = SerializedFileReader::new(content.file()?).map_err(broken)?;
        let limit = limits::unpacked_limit(content.size()?);
        if !size::is_within(&reader, limit).map_err(broken)? {
            return Err(limits::unpacks_too_far());
        }
        let file = reader.metadata().file_metadata();
        let mut columns = Columns::new(file, hints);
        let (fields, shapes) = columns
            .choose(file.schema().get_fields(), "")
            .map_err(broken)?;
        if fields.is_empty() {
            return Err(Error::input("it has no column of a type that rcm reads")
                .fix("cast the columns to text or numbers"));
        }
        let projection = Type::group_type_builder(file.schema().name())
            .with_fields(fields)
            .build()
            .map_err(broken)?;
        let mut rows = RowIter::from_file_into(Box::new(reader));
        if !columns.left_out.is_empty() {
            rows = rows.project(Some(projection)).map_err(broken)?;
        }
        let rows = Parquet {
            rows,
            shapes,
            number: 0,
            left_out: columns.left_out,
        };
        Ok(Sheet::typed(
            header::distinct(columns.names),
            Box::new(rows),
        ))
    })
}

impl Rows for Parquet {
    fn read(&mut self, row: &mut Row) -> Result<bool> {
        contain(FORMAT, || {
            let Some(record) = self.rows.next() else {
                return Ok(false);
            };
            let record = record.map_err(broken)?;
            self.number += 1;
            row.start(self.number);
            for (shape, (_, field)) in self.shapes.iter().zip(record.get_column_iter()) {
                shape.write(field, row);
            }
            Ok(true)
        })
    }

    fn describe(&self) -> String {
        FORMAT.to_owned()
    }

    fn remarks(&self) -> Vec<String> {
        if self.left_out.is_empty() {
            return Vec::new();
        }
        let columns = words::list(&self.left_out, LISTED_COLUMNS);
        vec![format!("Left out {columns}.")]
    }
}
