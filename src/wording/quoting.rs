//! Users' text within SQL.

pub fn name(column: &str) -> String {
    format!("\"{}\"", column.replace('"', "\"\""))
}

pub fn literal(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}
