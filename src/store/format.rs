//! The formats of a store, each of which is one file in `migrations/`.

use refinery::{Migration, Runner};
use rusqlite::{Connection, ErrorCode};

use super::convert::damaged;
use crate::support::error::{Error, Result};

refinery::embed_migrations!("migrations");

/// A migration as the store has recorded it.
struct Applied {
    version: i64,
    checksum: String,
}

/// The migrations that the store lacks, in order. Refinery's own check panics on some of what is
/// refused here.
pub fn due_migrations(connection: &Connection) -> Result<Vec<Migration>> {
    let mut known = migrations::runner().get_migrations().clone();
    known.sort();
    let applied = applied_migrations(connection)?;
    // The latest first, since a newer release explains any other difference.
    for migration in applied.iter().rev() {
        check_is_known(migration, &known)?;
    }
    Ok(known.split_off(applied.len()))
}

fn applied_migrations(connection: &Connection) -> Result<Vec<Applied>> {
    let sql = "SELECT version, checksum FROM refinery_schema_history ORDER BY version";
    let mut statement = match connection.prepare(sql) {
        Ok(statement) => statement,
        // SQLite has no code of its own for a missing table or column.
        Err(error) if error.to_string().contains("no such") => return Err(damaged(error)),
        Err(error) => return Err(error.into()),
    };
    let rows = statement.query_map([], |row| {
        Ok(Applied {
            version: row.get(0)?,
            checksum: row.get(1)?,
        })
    })?;
    Ok(rows.collect::<Result<_, _>>()?)
}

fn check_is_known(applied: &Applied, known: &[Migration]) -> Result<()> {
    let version = applied.version;
    let ours = known
        .iter()
        .find(|migration| i64::from(migration.version()) == version);
    let cause = match ours {
        Some(ours) if ours.checksum().to_string() == applied.checksum => return Ok(()),
        Some(_) => format!(
            "this store's format {version} is not the one that this rcm knows by that number"
        ),
        None => format!(
            "this store was written by a newer release of rcm \
             (format {version}; this one reads up to {})",
            known.len()
        ),
    };
    Err(Error::store(cause)
        .fix("install the rcm that wrote it, or a later one; the file has not been touched"))
}

/// Brings the store to the latest format.
pub fn upgrade(connection: &mut Connection) -> Result<()> {
    migrate(connection, migrations::runner())
}

/// Grouped, because otherwise a migration and the record of it commit apart.
fn migrate(connection: &mut Connection, runner: Runner) -> Result<()> {
    runner.set_grouped(true).run(connection).map_err(|error| {
        let code = std::error::Error::source(&error)
            .and_then(|source| source.downcast_ref::<rusqlite::Error>())
            .and_then(rusqlite::Error::sqlite_error_code);
        let cause = format!("the store's tables could not be set up: {error}");
        match code {
            Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure) => Error::no_room(cause),
            _ => Error::store(cause).fix("check the disk's space; the store is as it was"),
        }
    })?;
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::store::{Location, Store, WriteOptions};
    use crate::support::progress::Silent;

    fn runner_with(added: [&str; 2]) -> Runner {
        let mut all = migrations::runner().get_migrations().clone();
        for (sql, version) in added.iter().zip(900..) {
            all.push(Migration::unapplied(&format!("V{version}__later"), sql).unwrap());
        }
        Runner::new(&all)
    }

    fn later_tables(store: &Store) -> u32 {
        let sql = "SELECT count(*) FROM sqlite_master WHERE name = 'later'";
        store.one(sql, []).unwrap()
    }

    #[test]
    fn migrations_apply_together_with_their_record_or_not_at_all() {
        let folder = tempfile::tempdir().unwrap();
        let location = Location::new(folder.path().join("a b?#%.db"));
        let options = WriteOptions {
            keeps_log: false,
            purpose: "test",
            may_create: true,
            wait: Duration::ZERO,
            progress: &Silent,
        };
        let mut store = location.write(options).unwrap().publish().unwrap();

        let failing = runner_with(["CREATE TABLE later (a)", "INSERT INTO nowhere VALUES (1)"]);
        assert!(migrate(&mut store.connection, failing).is_err());
        assert_eq!(later_tables(&store), 0);
        assert!(location.read().is_ok());

        let sound = runner_with(["CREATE TABLE later (a)", "INSERT INTO later VALUES (1)"]);
        migrate(&mut store.connection, sound).unwrap();
        assert_eq!(later_tables(&store), 1);
        let refusal = location.read().err().unwrap();
        assert!(refusal.to_string().contains("newer release"));
    }
}
