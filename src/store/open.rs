//! Opening, creating and migrating a store, and refusing what is none.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::bare_history::Stripped;
use super::{Store, convert::damaged, lock::WriteLock, log, query::Guard, reader};
use crate::support::cancel::Cancel;
use crate::support::draft::{self, Draft};
use crate::support::durable;
use crate::support::error::{Error, ErrorKind, Result};
use crate::support::progress::Progress;

refinery::embed_migrations!("migrations");

/// "rcm1", in the header of every store.
const APPLICATION_ID: i32 = 0x7263_6d31;

/// A few milliseconds of SQLite's work, and far more than the statements take that tidy up after a
/// stopped call.
const STEPS_BETWEEN_CHECKS: i32 = 100_000;

/// Where a store is, or is to be.
#[derive(Clone, Debug)]
pub struct Location {
    path: PathBuf,
    /// Stops whatever any connection to it is doing.
    cancel: Option<Cancel>,
}

#[derive(Clone, Copy)]
pub struct WriteOptions<'a> {
    /// The command, for whoever has to wait.
    pub purpose: &'a str,
    pub may_create: bool,
    pub wait: Duration,
    /// Whether the store stays in write-ahead mode afterwards.
    pub keeps_log: bool,
    pub progress: &'a dyn Progress,
}

/// What only a store that is open for writing has.
pub(super) struct Writing {
    /// A new store is built here, and gets its name when whole. That needs no journal, and a first
    /// ingest that fails leaves nothing behind.
    draft: Option<Draft>,
    stripped: Option<Stripped>,
    wait: Duration,
    keeps_log: bool,
    _lock: WriteLock,
}

impl Location {
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            cancel: None,
        }
    }

    pub fn set_cancel(&mut self, cancel: Cancel) {
        self.cancel = Some(cancel);
    }

    pub(super) fn check_cancel(&self) -> Result<()> {
        self.cancel.as_ref().map_or(Ok(()), Cancel::check)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The path without links, as SQLite resolves it to place its own side files.
    fn resolved(&self) -> PathBuf {
        fs::canonicalize(&self.path)
            .or_else(|_| std::path::absolute(&self.path))
            .unwrap_or_else(|_| self.path.clone())
    }

    pub(super) fn beside(&self, suffix: &str) -> PathBuf {
        let mut name = self.resolved().into_os_string();
        name.push(suffix);
        name.into()
    }

    /// An empty file, as `mktemp` leaves it, is no store yet.
    pub fn exists(&self) -> bool {
        fs::metadata(&self.path).is_ok_and(|file| file.len() > 0 || !file.is_file())
    }

    /// Whether the store has a log, as it has during a write or after a kill.
    pub fn is_open(&self) -> bool {
        self.beside("-wal").exists()
    }

    /// Whether writing to `path` would write to the store or to one of its side files.
    pub fn covers(&self, path: &Path) -> bool {
        let other = Self::new(path).resolved();
        ["", "-wal", "-shm", "-lock"]
            .iter()
            .any(|suffix| self.beside(suffix) == other)
    }

    fn missing() -> Error {
        Error::store("there is no store here")
            .fix("create one with `rcm run FILE`, or name another with --db PATH")
    }

    /// One snapshot of the store, whatever writers do meanwhile. Never creates or migrates.
    pub fn read(&self) -> Result<Store> {
        self.open_reader()
            .map_err(|error| error.in_file(self.path.display()))
    }

    /// Waits for other writers, and brings an older store up to date.
    pub fn write(&self, options: WriteOptions<'_>) -> Result<Store> {
        self.open_writer(options)
            .map_err(|error| error.in_file(self.path.display()))
    }

    fn open_reader(&self) -> Result<Store> {
        self.check_cancel()?;
        if !self.exists() {
            return Err(Self::missing());
        }
        self.recognise()?;
        let connection = reader::begin(self)?;
        for migration in due_migrations(&connection)? {
            super::overlay::apply(&connection, migration.sql().unwrap_or_default())?;
        }
        connection.execute_batch("PRAGMA query_only = ON")?;
        self.store(connection, None)
    }

    fn open_writer(&self, options: WriteOptions<'_>) -> Result<Store> {
        if self.exists() {
            self.recognise()?;
        } else if !options.may_create {
            return Err(Self::missing());
        }
        let lock = WriteLock::acquire(
            self.beside("-lock"),
            options.purpose,
            options.wait,
            options.progress,
        )?;
        let mut writing = Writing {
            draft: None,
            stripped: None,
            wait: options.wait,
            keeps_log: options.keeps_log,
            _lock: lock,
        };
        let path = self.resolved();
        let folder = durable::folder_of(&path);
        if self.exists() {
            draft::sweep(folder);
            log::remove_foreign_side_files(self, options.wait)?;
            let mut store = self.store(self.connect_writer(options.wait)?, Some(writing))?;
            if !due_migrations(&store.connection)?.is_empty() {
                store.prepare_to_write()?;
                migrate(&mut store.connection, migrations::runner())?;
            }
            return Ok(store);
        }

        log::remove_leftovers(self)?;
        let draft = writing.draft.insert(Draft::within(folder)?);
        let mut connection =
            Connection::open_with_flags(draft.path(), READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE)?;
        connection.execute_batch(&format!(
            "PRAGMA page_size = 8192; PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF;
             PRAGMA application_id = {APPLICATION_ID}; {BULK_PRAGMAS}"
        ))?;
        migrate(&mut connection, migrations::runner())?;
        writing.stripped = Some(Stripped::new(&connection)?);
        self.store(connection, Some(writing))
    }

    fn store(&self, mut connection: Connection, writing: Option<Writing>) -> Result<Store> {
        super::pack::install(&connection)?;
        if let Some(cancel) = self.cancel.clone() {
            connection
                .progress_handler(STEPS_BETWEEN_CHECKS, Some(move || cancel.is_cancelled()))?;
        }
        Ok(Store {
            guard: Guard::install(&mut connection)?,
            connection,
            location: self.clone(),
            writing,
        })
    }

    /// For writing where the user may, and otherwise for reading.
    pub(super) fn connect(&self) -> rusqlite::Result<Connection> {
        Connection::open_with_flags(self.resolved(), READ_WRITE)
    }

    fn connect_writer(&self, wait: Duration) -> Result<Connection> {
        let connection = self.connect()?;
        log::set_wait(&connection, wait)?;
        // Checked before any pragma that writes, so that a newer store stays untouched.
        due_migrations(&connection)?;
        connection.execute_batch(&format!(
            "PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 0; {BULK_PRAGMAS}"
        ))?;
        Ok(connection)
    }

    /// Takes no lock, makes no side file and replays no log.
    pub(super) fn connect_immutable(&self) -> rusqlite::Result<Connection> {
        self.connect_with("immutable=1")
    }

    /// For reading, with a parameter of SQLite's file names.
    pub(super) fn connect_with(&self, parameter: &str) -> rusqlite::Result<Connection> {
        let path = self.resolved();
        let escaped: String = path
            .as_os_str()
            .as_encoded_bytes()
            .iter()
            .map(|byte| format!("%{byte:02X}"))
            .collect();
        Connection::open_with_flags(
            format!("file:{escaped}?{parameter}"),
            OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI,
        )
    }

    /// Looks at the header alone, so that a file of somebody else's is not touched.
    fn recognise(&self) -> Result<()> {
        let refuse = |what: &str| {
            Error::store(format!("this is {what}, not an rcm store"))
                .fix("name a store, or a new file, with --db PATH")
        };
        if self.path.is_dir() {
            return Err(refuse("a folder"));
        }
        // During a checkpoint the header may promise pages that are still in the log.
        let id = self.connect_immutable().and_then(|connection| {
            connection.execute_batch("PRAGMA writable_schema = ON")?;
            connection.pragma_query_value(None, "application_id", |row| row.get::<_, i32>(0))
        });
        match id {
            Ok(APPLICATION_ID) => Ok(()),
            Ok(_) => Err(refuse("another program's SQLite database")),
            Err(error) if error.sqlite_error_code() == Some(ErrorCode::NotADatabase) => {
                Err(refuse("no SQLite database, or a badly damaged one, and so"))
            }
            Err(error) => Err(error.into()),
        }
    }
}

const READ_WRITE: OpenFlags =
    OpenFlags::SQLITE_OPEN_READ_WRITE.union(OpenFlags::SQLITE_OPEN_NO_MUTEX);

/// Foreign keys would cost two lookups for each of millions of rows; `rcm check` verifies them.
const BULK_PRAGMAS: &str = "PRAGMA foreign_keys = OFF; PRAGMA cache_size = -32768;";

impl Store {
    /// Whether nothing has been stored yet, so that other connections have nothing to read.
    pub fn is_draft(&self) -> bool {
        self.writing
            .as_ref()
            .is_some_and(|writing| writing.draft.is_some())
    }

    /// Comes before each write, and not sooner: a command that writes nothing leaves the file as it is.
    pub(super) fn prepare_to_write(&self) -> Result<()> {
        match &self.writing {
            Some(writing) if writing.draft.is_none() => {
                log::turn_on(&self.connection, &self.location, writing.wait)
            }
            _ => Ok(()),
        }
    }

    /// Gives a new store its name, durably. Any other store is returned as it is.
    pub fn publish(mut self) -> Result<Self> {
        let Some(mut writing) = self.writing.take_if(|writing| writing.draft.is_some()) else {
            return Ok(self);
        };
        if let Some(stripped) = writing.stripped.take() {
            stripped.restore(&self.connection)?;
        }
        let location = self.location.clone();
        if writing.keeps_log {
            self.connection.execute_batch("PRAGMA journal_mode = WAL")?;
        }
        drop(self);
        if let Some(draft) = writing.draft.take() {
            File::options().write(true).open(draft.path())?.sync_all()?;
            let target = location.resolved();
            fs::rename(draft.path(), &target)?;
            durable::sync_folder_of(&target)?;
        }
        location.store(location.connect_writer(writing.wait)?, Some(writing))
    }
}

impl Store {
    /// Removes a store that this writer has only just published, before anyone else may write to it.
    pub fn discard(mut self) -> Result<()> {
        let lock = self.writing.take();
        let location = self.location.clone();
        drop(self);
        fs::remove_file(location.resolved())?;
        log::remove_leftovers(&location)?;
        drop(lock);
        Ok(())
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        if self
            .writing
            .as_ref()
            .is_some_and(|writing| writing.draft.is_none() && !writing.keeps_log)
        {
            log::turn_off(&self.connection, &self.location);
        }
    }
}

/// The migrations that the store lacks, in order. Refinery's own check panics on some of what is refused here.
fn due_migrations(connection: &Connection) -> Result<Vec<refinery::Migration>> {
    let runner = migrations::runner();
    let known = runner.get_migrations();
    let mut statement = connection
        .prepare("SELECT version, checksum FROM refinery_schema_history ORDER BY version")
        .map_err(|error| {
            if error.to_string().contains("no such") {
                damaged(error)
            } else {
                error.into()
            }
        })?;
    let applied: Vec<(i64, String)> = statement
        .query_map([], |row| Ok((row.get(0)?, row.get(1)?)))?
        .collect::<Result<_, _>>()?;
    for (version, checksum) in applied.iter().rev() {
        let cause = match known
            .iter()
            .find(|migration| i64::from(migration.version()) == *version)
        {
            Some(migration) if migration.checksum().to_string() == *checksum => continue,
            Some(_) => format!(
                "this store's format {version} is not the one that this rcm knows by that number"
            ),
            None => format!(
                "this store was written by a newer release of rcm (format {version}; this one reads up to {})",
                known.len()
            ),
        };
        return Err(Error::store(cause)
            .fix("install the rcm that wrote it, or a later one; the file has not been touched"));
    }
    let mut due = known.clone();
    due.sort();
    Ok(due.split_off(applied.len()))
}

/// Grouped, because otherwise a migration and the record of it commit apart.
fn migrate(connection: &mut Connection, runner: refinery::Runner) -> Result<()> {
    runner
        .set_grouped(true)
        .run(connection)
        .map(drop)
        .map_err(|error| {
            Error::new(
                ErrorKind::Store,
                format!("the store's tables could not be set up: {error}"),
            )
            .fix("check the disk's space; the store is as it was")
        })
}

#[cfg(test)]
mod tests {
    use refinery::{Migration, Runner};

    use super::*;
    use crate::support::progress::Silent;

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
        let runner = |added: [&str; 2]| {
            let added = added.iter().zip(900..).map(|(sql, version)| {
                Migration::unapplied(&format!("V{version}__later"), sql).unwrap()
            });
            Runner::new(
                &migrations::runner()
                    .get_migrations()
                    .iter()
                    .cloned()
                    .chain(added)
                    .collect::<Vec<_>>(),
            )
        };
        let tables = |store: &Store| {
            store
                .one::<u32>(
                    "SELECT count(*) FROM sqlite_master WHERE name = 'later'",
                    [],
                )
                .unwrap()
        };
        assert!(
            migrate(
                &mut store.connection,
                runner(["CREATE TABLE later (a)", "INSERT INTO nowhere VALUES (1)"])
            )
            .is_err()
        );
        assert!(tables(&store) == 0 && location.read().is_ok());
        migrate(
            &mut store.connection,
            runner(["CREATE TABLE later (a)", "INSERT INTO later VALUES (1)"]),
        )
        .unwrap();
        assert!(
            tables(&store) == 1
                && location
                    .read()
                    .err()
                    .unwrap()
                    .to_string()
                    .contains("newer release")
        );
    }
}
