//! Arrow's values as the text that a CSV file would have, so that a table gives the same store
//! as its file.

use std::fmt::{Display, Write};

use arrow_array::cast::AsArray;
use arrow_array::timezone::Tz;
use arrow_array::types::*;
use arrow_array::{
    Array, ArrayRef, FixedSizeListArray, LargeListArray, LargeStringArray, ListArray, RecordBatch,
    StringArray, StringViewArray, new_empty_array,
};
use arrow_schema::{DataType, Field, Schema, TimeUnit};

/// Appends the text of one row's value to the string.
type Speller = Box<dyn Fn(usize, &mut String)>;

/// The columns that a schema gives. A struct's fields are columns such as `customer.region`.
#[derive(Default)]
pub struct Columns {
    pub names: Vec<String>,
    /// Those of the names whose values are numbers.
    pub numbers: Vec<String>,
    /// The columns that no text stands for, each named with its type, as in `photo (Binary)`.
    pub left_out: Vec<String>,
}

impl Columns {
    pub fn of(schema: &Schema) -> Self {
        let mut columns = Self::default();
        for field in schema.fields() {
            columns.add(field, "");
        }
        columns
    }

    fn add(&mut self, field: &Field, prefix: &str) {
        let name = format!("{prefix}{}", field.name());
        if let DataType::Struct(fields) = field.data_type() {
            for inner in fields {
                self.add(inner, &format!("{name}."));
            }
        } else if speller(&new_empty_array(field.data_type())).is_some() {
            if holds_numbers(field.data_type()) {
                self.numbers.push(name.clone());
            }
            self.names.push(name);
        } else {
            self.left_out
                .push(format!("{name} ({})", field.data_type()));
        }
    }
}

fn holds_numbers(kind: &DataType) -> bool {
    match kind {
        DataType::Dictionary(_, labels) => holds_numbers(labels),
        DataType::Duration(_) => true,
        _ => kind.is_numeric(),
    }
}

/// Adds the batch's rows, with a cell for each of the [`Columns`].
pub fn append(batch: &RecordBatch, rows: &mut rcm::Rows) -> rcm::Result<()> {
    let spellers: Vec<Speller> = batch.columns().iter().flat_map(spellers).collect();
    let mut cells = vec![String::new(); spellers.len()];
    for row in 0..batch.num_rows() {
        for (spell, cell) in spellers.iter().zip(&mut cells) {
            cell.clear();
            spell(row, cell);
        }
        rows.push(&cells)?;
    }
    Ok(())
}

/// One for each column that the array gives, in the order of [`Columns::names`].
fn spellers(array: &ArrayRef) -> Vec<Speller> {
    let Some(parent) = array.as_struct_opt() else {
        return speller(array).into_iter().collect();
    };
    let of_fields = parent.columns().iter().flat_map(spellers);
    of_fields.map(|spell| unless_null(array, spell)).collect()
}

/// A null's slot holds an arbitrary value, and so may the fields of a struct that is null.
fn unless_null(array: &ArrayRef, spell: Speller) -> Speller {
    let Some(nulls) = array.logical_nulls() else {
        return spell;
    };
    Box::new(move |row, text| {
        if nulls.is_valid(row) {
            spell(row, text);
        }
    })
}

/// For values that are written as Rust displays them. None is a missing value.
fn shown<T: Display>(value: impl Fn(usize) -> Option<T> + 'static) -> Speller {
    Box::new(move |row, text| {
        if let Some(value) = value(row) {
            // Writing to a string cannot fail.
            let _ = write!(text, "{value}");
        }
    })
}

fn blank() -> Speller {
    Box::new(|_, _| {})
}

/// None for a type that no text stands for.
fn speller(array: &ArrayRef) -> Option<Speller> {
    let spell = match array.data_type() {
        DataType::Null => blank(),
        DataType::Boolean => {
            let array = array.as_boolean().clone();
            shown(move |row| Some(array.value(row)))
        }
        DataType::Utf8 => text(array.as_string::<i32>(), StringArray::value),
        DataType::LargeUtf8 => text(array.as_string::<i64>(), LargeStringArray::value),
        DataType::Utf8View => text(array.as_string_view(), StringViewArray::value),
        DataType::Dictionary(..) => dictionary(array)?,
        DataType::List(_) => {
            let lists = array.as_list::<i32>();
            list(lists, ListArray::value, lists.values())?
        }
        DataType::LargeList(_) => {
            let lists = array.as_list::<i64>();
            list(lists, LargeListArray::value, lists.values())?
        }
        DataType::FixedSizeList(..) => {
            let lists = array.as_fixed_size_list();
            list(lists, FixedSizeListArray::value, lists.values())?
        }
        _ => numbers(array).or_else(|| times(array))?,
    };
    Some(unless_null(array, spell))
}

fn text<A: Clone + 'static>(array: &A, value: fn(&A, usize) -> &str) -> Speller {
    let array = array.clone();
    Box::new(move |row, text| text.push_str(value(&array, row)))
}

/// A categorical column has its labels, and not their codes.
fn dictionary(array: &ArrayRef) -> Option<Speller> {
    let array = array.as_any_dictionary();
    let spell_label = speller(array.values())?;
    // `normalized_keys` panics without labels, and every row is null then.
    if array.values().is_empty() {
        return Some(blank());
    }
    let keys = array.normalized_keys();
    Some(Box::new(move |row, text| spell_label(keys[row], text)))
}

/// As a JSON array of texts, which is how rcm reads lists from files too.
fn list<A: Clone + 'static>(
    array: &A,
    items_of: fn(&A, usize) -> ArrayRef,
    all_items: &ArrayRef,
) -> Option<Speller> {
    // A list can be spelt only if its items can.
    speller(all_items).map(drop)?;
    let array = array.clone();
    Some(shown(move |row| {
        let items = items_of(&array, row);
        let spell = speller(&items)?;
        let texts = (0..items.len()).map(|item| {
            let mut text = String::new();
            spell(item, &mut text);
            text
        });
        Some(serde_json::Value::from_iter(
            texts.filter(|text| !text.is_empty()),
        ))
    }))
}

fn numbers(array: &ArrayRef) -> Option<Speller> {
    Some(match array.data_type() {
        DataType::Int8 => number::<Int8Type>(array),
        DataType::Int16 => number::<Int16Type>(array),
        DataType::Int32 => number::<Int32Type>(array),
        DataType::Int64 => number::<Int64Type>(array),
        DataType::UInt8 => number::<UInt8Type>(array),
        DataType::UInt16 => number::<UInt16Type>(array),
        DataType::UInt32 => number::<UInt32Type>(array),
        DataType::UInt64 => number::<UInt64Type>(array),
        DataType::Float16 => number::<Float16Type>(array),
        DataType::Float32 => number::<Float32Type>(array),
        DataType::Float64 => number::<Float64Type>(array),
        DataType::Decimal32(..) => decimal::<Decimal32Type>(array),
        DataType::Decimal64(..) => decimal::<Decimal64Type>(array),
        DataType::Decimal128(..) => decimal::<Decimal128Type>(array),
        DataType::Decimal256(..) => decimal::<Decimal256Type>(array),
        _ => return None,
    })
}

fn number<T: ArrowPrimitiveType<Native: Display>>(array: &ArrayRef) -> Speller {
    let array = array.as_primitive::<T>().clone();
    // NaN alone cannot be compared with itself, and is how NumPy writes a missing number.
    shown(move |row| Some(array.value(row)).filter(|number| number.partial_cmp(number).is_some()))
}

fn decimal<T: DecimalType>(array: &ArrayRef) -> Speller {
    let array = array.as_primitive::<T>().clone();
    shown(move |row| Some(array.value_as_string(row)))
}

fn times(array: &ArrayRef) -> Option<Speller> {
    use TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};
    Some(match array.data_type() {
        DataType::Date32 => date::<Date32Type>(array),
        DataType::Date64 => date::<Date64Type>(array),
        DataType::Time32(Second) => time_of_day::<Time32SecondType>(array),
        DataType::Time32(Millisecond) => time_of_day::<Time32MillisecondType>(array),
        DataType::Time64(Microsecond) => time_of_day::<Time64MicrosecondType>(array),
        DataType::Time64(Nanosecond) => time_of_day::<Time64NanosecondType>(array),
        DataType::Timestamp(Second, _) => timestamp::<TimestampSecondType>(array)?,
        DataType::Timestamp(Millisecond, _) => timestamp::<TimestampMillisecondType>(array)?,
        DataType::Timestamp(Microsecond, _) => timestamp::<TimestampMicrosecondType>(array)?,
        DataType::Timestamp(Nanosecond, _) => timestamp::<TimestampNanosecondType>(array)?,
        DataType::Duration(Second) => duration::<DurationSecondType>(array),
        DataType::Duration(Millisecond) => duration::<DurationMillisecondType>(array),
        DataType::Duration(Microsecond) => duration::<DurationMicrosecondType>(array),
        DataType::Duration(Nanosecond) => duration::<DurationNanosecondType>(array),
        _ => return None,
    })
}

fn date<T: ArrowTemporalType>(array: &ArrayRef) -> Speller
where
    i64: From<T::Native>,
{
    let array = array.as_primitive::<T>().clone();
    shown(move |row| array.value_as_date(row))
}

fn time_of_day<T: ArrowTemporalType>(array: &ArrayRef) -> Speller
where
    i64: From<T::Native>,
{
    let array = array.as_primitive::<T>().clone();
    shown(move |row| array.value_as_time(row))
}

/// In seconds.
fn duration<T: ArrowTemporalType<Native = i64>>(array: &ArrayRef) -> Speller {
    let array = array.as_primitive::<T>().clone();
    shown(move |row| Some(array.value_as_duration(row)?.as_seconds_f64()))
}

/// A time with a zone is written on that zone's clock, so that its day is the local one.
fn timestamp<T: ArrowTimestampType + ArrowTemporalType>(array: &ArrayRef) -> Option<Speller> {
    const WITH_OFFSET: &str = "%Y-%m-%d %H:%M:%S%:z";
    let array = array.as_primitive::<T>().clone();
    let Some(zone) = array.timezone() else {
        return Some(shown(move |row| array.value_as_datetime(row)));
    };
    if let Some(zone) = rcm::Zone::named(zone) {
        return Some(shown(move |row| {
            let time = zone.clock_at(array.value_as_datetime(row)?);
            Some(time.format(WITH_OFFSET))
        }));
    }
    let offset: Tz = zone.parse().ok()?;
    Some(shown(move |row| {
        let time = array.value_as_datetime_with_tz(row, offset)?;
        Some(time.format(WITH_OFFSET))
    }))
}
