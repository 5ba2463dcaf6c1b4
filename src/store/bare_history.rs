//! RHISTORY without its computed columns, while a new store is being filled.
//!
//! SQLite works those out for each row that is inserted, although it stores none of them, which
//! takes a quarter of a first ingest's time. The rows on disk are the same either way, so the
//! definition may be swapped as SQLite's page on ALTER TABLE describes. Nobody else sees a draft.

use rusqlite::Connection;

const BARE: &str =
    "CREATE TABLE RHISTORY (period_id, rule_id, rule_count, body_count, transactions,
                    PRIMARY KEY (period_id, rule_id)) WITHOUT ROWID";

/// Gives RHISTORY this definition, and returns the one that it had. RESET makes the connection read
/// the schema again; with no other connection, the schema's version need not be raised.
fn define(connection: &Connection, definition: &str) -> rusqlite::Result<String> {
    let earlier = connection.query_row(
        "SELECT sql FROM sqlite_master WHERE name = 'RHISTORY'",
        [],
        |row| row.get(0),
    )?;
    connection.execute_batch("PRAGMA writable_schema = ON")?;
    connection.execute(
        "UPDATE sqlite_master SET sql = ? WHERE name = 'RHISTORY'",
        [definition],
    )?;
    connection.execute_batch("PRAGMA writable_schema = RESET")?;
    Ok(earlier)
}

/// The table's real definition.
pub struct Stripped(String);

impl Stripped {
    pub fn new(connection: &Connection) -> rusqlite::Result<Self> {
        define(connection, BARE).map(Self)
    }

    pub fn restore(self, connection: &Connection) -> rusqlite::Result<()> {
        define(connection, &self.0).map(drop)
    }
}
