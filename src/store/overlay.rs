//! Reading a store of an older format without writing to it.
//!
//! The migrations that it lacks are run on temporary tables and views, which hide the stored ones
//! of the same name. That works because a migration only adds tables and replaces views.
//!
//! Two things would break it. A stored view sees only stored views, so a migration that replaces a
//! view must also replace those that read it. And a temporary table with AUTOINCREMENT would hide
//! the store's `sqlite_sequence`, from which new ids are read.

use rusqlite::Connection;

use crate::support::error::Result;

pub fn apply(connection: &Connection, migration: &str) -> Result<()> {
    Ok(connection.execute_batch(&temporary(migration))?)
}

fn temporary(migration: &str) -> String {
    let mut sql = String::new();
    for line in migration.lines() {
        sql += &line
            // The stored view stays, but an earlier migration may have left a temporary one.
            .replace("DROP VIEW ", "DROP VIEW IF EXISTS temp.")
            .replace("CREATE TABLE ", "CREATE TEMP TABLE ")
            .replace("CREATE VIEW ", "CREATE TEMP VIEW ");
        sql.push('\n');
    }
    sql
}
