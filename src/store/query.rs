//! SQL that a user wrote: it may read, and nothing else.

use rusqlite::types::ToSqlOutput;
use rusqlite::{ErrorCode, Statement};

use super::{NAMED_QUERIES, RowSink, Store, Table, Value, functions};
use crate::support::error::{Error, Result};
use crate::support::words;

/// The parameters that a message lists. More would bury the remedy.
const PARAMETERS_SHOWN: usize = 10;

/// SQL, or the name of a view, a table or a named query, with values for its parameters.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Query {
    /// The SQL or the name.
    pub text: String,
    /// By name, without the `:`. Those written as `?` are named by their position, from 1.
    pub parameters: Vec<(String, Value)>,
}

impl Query {
    /// Gives a parameter its value.
    #[must_use]
    pub fn bind(mut self, name: &str, value: impl Into<Value>) -> Self {
        let name = name.trim_start_matches([':', '@', '$']);
        self.parameters.push((name.to_owned(), value.into()));
        self
    }

    /// One without values for parameters.
    pub fn new(text: impl Into<String>) -> Self {
        Self {
            text: text.into(),
            parameters: Vec::new(),
        }
    }
}

fn does_more_than_read() -> Error {
    Error::store("rcm runs only SQL that reads: it cannot write, attach or load anything")
        .fix("write a SELECT; `rcm sql --list` shows what there is to read")
}

impl Store {
    /// Sends the query's rows to `sink`, and returns their number.
    pub fn query(&self, query: &Query, sink: &mut dyn RowSink) -> Result<u64> {
        let sql = self.expand_name(query.text.trim())?;
        functions::register(&self.connection)?;
        self.define_data_for(&sql)?;
        self.with_virtual_tables(|| {
            self.guard
                .only_reading(|| self.run_guarded(&sql, query, sink))
        })
    }

    /// The rows of rcm's own SQL. Unlike [`Self::query`], it can be called while a query runs.
    pub(super) fn own_table(&self, sql: &str) -> Result<Table> {
        let mut table = Table::default();
        self.run_guarded(sql, &Query::default(), &mut table)?;
        Ok(table)
    }

    pub fn query_table(&self, query: &Query) -> Result<Table> {
        let mut table = Table::default();
        self.query(query, &mut table)?;
        Ok(table)
    }

    /// The names of the views and tables, each with its kind.
    pub fn relations(&self) -> Result<Vec<(String, String)>> {
        let sql = "SELECT name, type FROM (SELECT name, type FROM sqlite_master
                                           UNION SELECT name, type FROM sqlite_temp_master
                                           UNION SELECT ?, 'table')
                   WHERE type IN ('view', 'table') AND name NOT LIKE 'sqlite%'
                   ORDER BY type DESC, lower(name)";
        self.all(sql, [self.data_name()?], |row| row.try_into())
    }

    /// Each column's name and declared type, for a query that [`Self::query`] has accepted.
    pub fn declared_types(&self, query: &Query) -> Result<Vec<(String, String)>> {
        let statement = self
            .connection
            .prepare(&self.expand_name(query.text.trim())?)?;
        Ok(statement
            .columns()
            .map(|column| {
                (
                    column.name().to_owned(),
                    column.decl_type().unwrap_or_default().to_owned(),
                )
            })
            .collect())
    }

    pub fn columns_of(&self, relation: &str) -> Result<Vec<String>> {
        self.define_data_for(relation)?;
        self.all(
            "SELECT name FROM pragma_table_xinfo(?)",
            [relation],
            |row| row.get(0),
        )
    }

    /// The SQL that `text` stands for: itself, unless it is a bare name.
    fn expand_name(&self, text: &str) -> Result<String> {
        let is_of_name = |letter: char| letter.is_alphanumeric() || letter == '_' || letter == '-';
        if !text.chars().all(is_of_name) {
            return Ok(text.to_owned());
        }
        let name = text.replace('-', "_");
        let relations = self.relations()?;
        if let Some(named) = NAMED_QUERIES
            .iter()
            .find(|named| named.name.eq_ignore_ascii_case(&name))
        {
            return Ok(named.sql.to_owned());
        }
        if let Some((relation, _)) = relations
            .iter()
            .find(|(relation, _)| relation.eq_ignore_ascii_case(&name))
        {
            return Ok(format!("SELECT * FROM \"{relation}\""));
        }
        let names = relations
            .iter()
            .map(|(name, _)| name.as_str())
            .chain(NAMED_QUERIES.iter().map(|named| named.name));
        let guess = crate::model::closest(&name, names)
            .first()
            .map(|name| format!("did you mean `{name}`? "))
            .unwrap_or_default();
        Err(Error::usage(format!(
            "{} is no view, table or named query",
            words::quoted(text)
        ))
        .fix(format!("{guess}`rcm sql --list` shows them all")))
    }

    fn run_guarded(&self, sql: &str, query: &Query, sink: &mut dyn RowSink) -> Result<u64> {
        let mut statement = self.connection.prepare(sql).map_err(explain)?;
        if !statement.readonly() || statement.column_count() == 0 {
            return Err(does_more_than_read());
        }
        bind(&mut statement, query)?;
        let names: Vec<String> = statement.column_names().map(str::to_owned).collect();
        sink.columns(&names)?;
        let mut rows = statement.raw_query();
        let mut values = Vec::new();
        let mut count = 0;
        while let Some(row) = rows.next().map_err(explain)? {
            values.clear();
            values.extend(
                (0..names.len())
                    .map(|column| row.get_ref(column).map_or(Value::Null, Value::of_sql)),
            );
            sink.row(&values)?;
            count += 1;
        }
        Ok(count)
    }
}

/// An error in a user's SQL, with its remedy.
fn explain(error: rusqlite::Error) -> Error {
    // A refused function is an ordinary error, which only its message tells apart.
    let is_denied = error.sqlite_error_code() == Some(ErrorCode::AuthorizationForStatementDenied)
        || error.to_string().contains("not authorized");
    match error {
        rusqlite::Error::MultipleStatement => {
            Error::usage("this is more than one SQL statement").fix("run them one at a time")
        }
        _ if is_denied => does_more_than_read(),
        // Elsewhere only a period's transactions can be too big, and the usual message says so.
        _ if error.sqlite_error_code() == Some(ErrorCode::TooBig) => {
            Error::store(format!("SQL: {error}")).fix("keep each value under 1 GB")
        }
        rusqlite::Error::SqlInputError { msg, .. } => Error::store(format!("SQL: {msg}"))
            .fix("`rcm sql --list` shows the views and tables with their columns"),
        other => other.into(),
    }
}

/// A parameter is named without its `:`, `@` or `$`; a `?` goes by its position.
fn bind(statement: &mut Statement<'_>, query: &Query) -> Result<()> {
    let name_of = |index: usize| {
        statement
            .parameter_name(index)
            .map_or_else(|| index.to_string(), |name| name[1..].to_owned())
    };
    let names: Vec<String> = (1..=statement.parameter_count()).map(name_of).collect();
    if let Some((unused, _)) = query
        .parameters
        .iter()
        .find(|(name, _)| !names.contains(name))
    {
        let remedy = if names.is_empty() {
            "it takes none".to_owned()
        } else {
            format!("it takes {}", words::list(&names, PARAMETERS_SHOWN))
        };
        return Err(Error::usage(format!("the query has no parameter `{unused}`")).fix(remedy));
    }
    for (name, index) in names.iter().zip(1..) {
        // Of several values for one name, the last counts.
        let Some((_, value)) = query.parameters.iter().rfind(|(given, _)| given == name) else {
            return Err(
                Error::usage(format!("the query needs a value for `{name}`"))
                    .fix(format!("add --param {name}=VALUE")),
            );
        };
        statement.raw_bind_parameter::<usize, _>(index, ToSqlOutput::Borrowed(value.as_ref()))?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_that_is_too_big_is_blamed_on_the_query() {
        let connection = rusqlite::Connection::open_in_memory().unwrap();
        let outcome = connection.query_row("SELECT zeroblob(2000000000)", [], |_| Ok(()));
        let message = explain(outcome.unwrap_err()).to_string();
        assert_eq!(message, "SQL: string or blob too big");
    }
}
