//! Tables whose rows rcm works out while a user's SQL reads them. They exist on one connection
//! only, and a stored table or view of the same name hides them.
//!
//! rusqlite's traits for them are `unsafe` to implement. Nothing else gives a function that returns
//! rows, and a temporary table would have to hold all of a store's rows in memory.

use std::borrow::Cow;
use std::cell::Cell;
use std::ffi::{CStr, CString, c_int};
use std::sync::Arc;

use rusqlite::types::{ToSqlOutput, ValueRef};
use rusqlite::vtab::{
    Context, Filters, IndexConstraintOp, IndexInfo, Module, VTab, VTabConnection, VTabCursor,
    sqlite3_vtab, sqlite3_vtab_cursor,
};

use super::{Store, Value};
use crate::support::error::{Error, Result};

/// These tables have no index and are dear to read again, so a join should read them outermost.
const COST: f64 = 1e9;

// The store whose query is running. Rows are read through its connection, and so from its snapshot.
scoped_tls::scoped_thread_local!(static READER: Store);

thread_local! {
    /// SQLite would pass on an error's words only, without its kind and its remedy.
    static FAILURE: Cell<Option<Error>> = const { Cell::new(None) };
}

/// One pass after another over a table's rows.
pub trait Scan {
    /// Goes to before the first row. The argument is NULL if none is given.
    fn start(&mut self, store: &Store, argument: &Value) -> Result<()>;
    /// Goes to the next row, and says whether there is one.
    fn advance(&mut self, store: &Store) -> Result<bool>;
    fn cell(&self, column: usize) -> ToSqlOutput<'_>;
}

pub struct Definition {
    /// Each with its name and its SQL type.
    pub columns: Vec<(String, &'static str)>,
    /// For a function, the error for a call without its one argument.
    pub without_argument: Option<Error>,
    pub scan: Box<dyn Fn() -> Box<dyn Scan> + Send + Sync>,
}

impl Definition {
    fn declaration(&self) -> String {
        let declared = |(name, sql_type): &(String, &str)| {
            format!("\"{}\" {sql_type}", name.replace('"', "\"\""))
        };
        let mut columns: Vec<String> = self.columns.iter().map(declared).collect();
        if self.without_argument.is_some() {
            columns.push("rcm_argument HIDDEN".to_owned());
        }
        format!("CREATE TABLE x({})", columns.join(", "))
    }
}

impl Store {
    pub(super) fn define(&self, name: &str, definition: Arc<Definition>) -> Result<()> {
        const MODULE: Module<VirtualTable> = Module::eponymous_only_module();
        Ok(self
            .connection
            .create_module(name, &MODULE, Some(definition))?)
    }

    /// Runs `work`, whose statements may read the tables that have been defined.
    pub(super) fn with_virtual_tables<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let outcome = READER.set(self, work);
        FAILURE.take().map_or(outcome, Err)
    }
}

fn failed(error: Error) -> rusqlite::Error {
    let message = error.to_string();
    FAILURE.set(Some(error));
    rusqlite::Error::ModuleError(message)
}

fn reading<T>(work: impl FnOnce(&Store) -> Result<T>) -> rusqlite::Result<T> {
    if !READER.is_set() {
        let cause = "only a user's query can read this table".to_owned();
        return Err(rusqlite::Error::ModuleError(cause));
    }
    READER.with(work).map_err(failed)
}

#[repr(C)]
struct VirtualTable {
    base: sqlite3_vtab,
    definition: Arc<Definition>,
}

// SAFETY: the struct is `repr(C)`, and its first field is the `sqlite3_vtab`.
#[allow(unsafe_code)]
unsafe impl<'table> VTab<'table> for VirtualTable {
    type Aux = Arc<Definition>;
    type Cursor = Cursor;

    fn connect(
        _: &mut VTabConnection,
        definition: Option<&Self::Aux>,
        _: &[u8],
        _: &[u8],
        _: &[u8],
        _: &[&[u8]],
    ) -> rusqlite::Result<(Cow<'static, CStr>, Self)> {
        let definition = Arc::clone(definition.ok_or(rusqlite::Error::InvalidQuery)?);
        let declaration = CString::new(definition.declaration())?;
        let base = sqlite3_vtab::default();
        Ok((declaration.into(), Self { base, definition }))
    }

    /// Refuses an order of joins in which the argument is not known yet.
    fn best_index(&self, plan: &mut IndexInfo) -> rusqlite::Result<bool> {
        plan.set_estimated_cost(COST);
        let argument = self.definition.columns.len() as c_int;
        let mut is_possible = true;
        for (constraint, mut usage) in plan.constraints_and_usages() {
            if constraint.column() == argument
                && constraint.operator() == IndexConstraintOp::SQLITE_INDEX_CONSTRAINT_EQ
            {
                is_possible = constraint.is_usable();
                if is_possible {
                    usage.set_argv_index(1);
                    usage.set_omit(true);
                    break;
                }
            }
        }
        Ok(is_possible)
    }

    fn open(&'table mut self) -> rusqlite::Result<Cursor> {
        Ok(Cursor {
            base: sqlite3_vtab_cursor::default(),
            definition: Arc::clone(&self.definition),
            scan: (self.definition.scan)(),
            argument: Value::Null,
            row: 0,
            has_row: false,
        })
    }
}

#[repr(C)]
struct Cursor {
    base: sqlite3_vtab_cursor,
    definition: Arc<Definition>,
    scan: Box<dyn Scan>,
    argument: Value,
    row: i64,
    has_row: bool,
}

// SAFETY: the struct is `repr(C)`, and its first field is the `sqlite3_vtab_cursor`.
#[allow(unsafe_code)]
unsafe impl VTabCursor for Cursor {
    fn filter(&mut self, _: c_int, _: Option<&str>, given: &Filters<'_>) -> rusqlite::Result<()> {
        let argument = given.iter().next();
        if let (None, Some(error)) = (argument, &self.definition.without_argument) {
            return Err(failed(error.clone()));
        }
        self.argument = Value::of_sql(argument.unwrap_or(ValueRef::Null));
        self.row = 0;
        reading(|store| self.scan.start(store, &self.argument))?;
        self.next()
    }

    fn next(&mut self) -> rusqlite::Result<()> {
        self.has_row = reading(|store| self.scan.advance(store))?;
        self.row += 1;
        Ok(())
    }

    fn eof(&self) -> bool {
        !self.has_row
    }

    fn column(&self, context: &mut Context, column: c_int) -> rusqlite::Result<()> {
        let column = column as usize;
        if column < self.definition.columns.len() {
            context.set_result(self.scan.cell(column))
        } else {
            context.set_result(ToSqlOutput::Borrowed(self.argument.as_ref()))
        }
    }

    fn rowid(&self) -> rusqlite::Result<i64> {
        Ok(self.row)
    }
}
