//! The records of a file that is one JSON object: a wrapper, or a table as pandas writes it.

use serde_json::{Map, Value};

use super::cell_text;

type Object = Map<String, Value>;

/// An object of no known shape is itself the only record.
pub fn records_of(mut document: Object) -> Vec<Value> {
    if let Some(records) = split_table(&document) {
        return records;
    }
    let has_schema = document
        .get("schema")
        .is_some_and(|schema| schema.get("fields").is_some());
    if has_schema && let Some(Value::Array(rows)) = document.get_mut("data") {
        return std::mem::take(rows);
    }
    let is_by_index = document.keys().all(|key| key.parse::<u64>().is_ok())
        && document.values().all(Value::is_object);
    if is_by_index {
        return document.into_values().collect();
    }
    if let Some(rows) = length_of_columns(&document) {
        return transposed(document, rows);
    }
    wrapped(&mut document).unwrap_or_else(|| vec![Value::Object(document)])
}

/// For `{"columns": ["a", "b"], "data": [[1, 2], [3, 4]]}`.
fn split_table(document: &Object) -> Option<Vec<Value>> {
    let names = document.get("columns")?.as_array()?;
    let rows = document.get("data")?.as_array()?;
    let record_of = |row: &Value| {
        let cells = row.as_array()?.iter().cloned();
        Some(Value::Object(
            names.iter().map(cell_text).zip(cells).collect(),
        ))
    };
    rows.iter().map(record_of).collect()
}

/// The number of rows, if the document is several columns that all have the same several rows.
fn length_of_columns(document: &Object) -> Option<usize> {
    let length = |column: &Value| match column {
        Value::Array(cells) => Some(cells.len()),
        Value::Object(cells) => Some(cells.len()),
        _ => None,
    };
    let rows = length(document.values().next()?)?;
    let is_table = rows > 1
        && document.len() > 1
        && document.values().all(|column| length(column) == Some(rows));
    is_table.then_some(rows)
}

/// For `{"a": [1, 3], "b": [2, 4]}`, and for columns that are objects with a key for each row.
fn transposed(columns: Object, rows: usize) -> Vec<Value> {
    let mut records = vec![Map::new(); rows];
    for (name, column) in columns {
        let cells = match column {
            Value::Object(cells) => cells.into_values().collect(),
            Value::Array(cells) => cells,
            _ => Vec::new(),
        };
        for (record, cell) in records.iter_mut().zip(cells) {
            record.insert(name.clone(), cell);
        }
    }
    records.into_iter().map(Value::Object).collect()
}

/// The longest list of records, at any depth.
fn wrapped(document: &mut Object) -> Option<Vec<Value>> {
    let is_record = |value: &Value| value.is_object() || value.is_array();
    let inner = |value: &mut Value| match value {
        Value::Array(records) if records.first().is_some_and(is_record) => {
            Some(std::mem::take(records))
        }
        Value::Object(nested) => wrapped(nested),
        _ => None,
    };
    document.values_mut().filter_map(inner).max_by_key(Vec::len)
}
