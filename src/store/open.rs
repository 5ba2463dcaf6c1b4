//! Opening and creating a store, and refusing a file that is none.

use std::fs::{self, File};
use std::time::Duration;

use rusqlite::{Connection, ErrorCode, OpenFlags};

use super::bare_history::Stripped;
use super::format::{due_migrations, upgrade};
use super::guard::Guard;
use super::location::{READ_WRITE, set_wait};
use super::lock::WriteLock;
use super::{Location, Store, log, overlay, pack, reader, side_files};
use crate::support::draft::{self, Draft};
use crate::support::durable;
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;

/// "rcm1", in the header of every store.
const APPLICATION_ID: i32 = 0x7263_6d31;

/// A few milliseconds of SQLite's work, and far more than the statements take that tidy up after a
/// stopped call.
const STEPS_BETWEEN_CHECKS: i32 = 100_000;

/// Foreign keys would cost two lookups for each of millions of rows; `rcm check` verifies them.
/// A negative cache size is in KiB, so the cache takes 32 MiB.
const BULK_PRAGMAS: &str = "PRAGMA foreign_keys = OFF; PRAGMA cache_size = -32768;";

#[derive(Clone, Copy)]
pub struct WriteOptions<'a> {
    /// The command, for whoever has to wait.
    pub purpose: &'a str,
    pub may_create: bool,
    /// How long to wait for another writer, and then for readers, before giving up.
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
    /// The definition of RHISTORY, which a draft gets back when it is published.
    stripped: Option<Stripped>,
    /// Whether a new store takes the place of an empty file, whose mode the user chose.
    fills_empty_file: bool,
    wait: Duration,
    keeps_log: bool,
    _lock: WriteLock,
}

impl Location {
    fn missing() -> Error {
        Error::store("there is no store here")
            .fix("create one with `rcm run FILE`, or name another with --db PATH")
    }

    /// One snapshot of the store, whatever writers do meanwhile. Never creates or migrates.
    pub fn read(&self) -> Result<Store> {
        self.open_reader()
            .map_err(|error| error.in_file(self.path().display()))
    }

    /// Waits for other writers, and brings an older store up to date.
    pub fn write(&self, options: WriteOptions<'_>) -> Result<Store> {
        self.open_writer(options)
            .map_err(|error| error.in_file(self.path().display()))
    }

    pub(super) fn open_reader(&self) -> Result<Store> {
        self.check_cancel()?;
        if !self.exists() {
            return Err(Self::missing());
        }
        self.recognise()?;
        let connection = reader::begin(self)?;
        for migration in due_migrations(&connection)? {
            overlay::apply(&connection, migration.sql().unwrap_or_default())?;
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
        let writing = Writing {
            draft: None,
            stripped: None,
            fills_empty_file: false,
            wait: options.wait,
            keeps_log: options.keeps_log,
            _lock: lock,
        };
        // Asked again, since the writer that held the lock may have created or discarded it.
        if self.exists() {
            self.open_existing(writing)
        } else {
            self.create_draft(writing)
        }
    }

    fn open_existing(&self, writing: Writing) -> Result<Store> {
        draft::sweep(durable::folder_of(&self.resolved()));
        side_files::remove_foreign(self, writing.wait)?;
        let connection = self.connect_writer(writing.wait)?;
        let mut store = self.store(connection, Some(writing))?;
        if !due_migrations(&store.connection)?.is_empty() {
            store.prepare_to_write()?;
            upgrade(&mut store.connection)?;
        }
        Ok(store)
    }

    fn create_draft(&self, mut writing: Writing) -> Result<Store> {
        side_files::remove_leftovers(self)?;
        writing.fills_empty_file = self.path().exists();
        let draft = Draft::within(durable::folder_of(&self.resolved()))?;
        let draft = writing.draft.insert(draft);
        let mut connection =
            Connection::open_with_flags(draft.path(), READ_WRITE | OpenFlags::SQLITE_OPEN_CREATE)?;
        connection.execute_batch(&format!(
            "PRAGMA page_size = 8192; PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF;
             PRAGMA application_id = {APPLICATION_ID}; {BULK_PRAGMAS}"
        ))?;
        upgrade(&mut connection)?;
        writing.stripped = Some(Stripped::new(&connection)?);
        self.store(connection, Some(writing))
    }

    fn store(&self, mut connection: Connection, writing: Option<Writing>) -> Result<Store> {
        pack::install(&connection)?;
        if let Some(cancel) = self.cancel().cloned() {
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

    fn connect_writer(&self, wait: Duration) -> Result<Connection> {
        let connection = self.connect()?;
        set_wait(&connection, wait)?;
        // Checked before any pragma that writes, so that a newer store stays untouched.
        due_migrations(&connection)?;
        let synchronous = if self.is_scratch() { "OFF" } else { "FULL" };
        connection.execute_batch(&format!(
            "PRAGMA synchronous = {synchronous}; PRAGMA journal_size_limit = 0; {BULK_PRAGMAS}"
        ))?;
        Ok(connection)
    }

    /// Looks at the header alone, so that a file of somebody else's is not touched.
    fn recognise(&self) -> Result<()> {
        let refuse = |what: &str| {
            Error::store(format!("this is {what}, not an rcm store"))
                .fix("name a store, or a new file, with --db PATH")
        };
        if self.path().is_dir() {
            return Err(refuse("a folder"));
        }
        // During a checkpoint the header may promise pages that are still in the log. SQLite takes
        // that for damage unless `writable_schema` is on, which writes nothing here.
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

impl Store {
    /// Whether nothing has been stored yet, so that other connections have nothing to read.
    pub fn is_draft(&self) -> bool {
        self.writing
            .as_ref()
            .is_some_and(|writing| writing.draft.is_some())
    }

    /// Turns the log on. Comes before each write and not sooner, so that a command that writes
    /// nothing leaves the file as it is.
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
            if location.is_scratch() {
                fs::rename(draft.path(), location.resolved())?;
            } else {
                durable::put_in_place(&draft.path(), &location.resolved(), None)?;
            }
        }
        let connection = location.connect_writer(writing.wait)?;
        location.store(connection, Some(writing))
    }

    /// Removes a store that this writer has only just published, before anyone else may write
    /// to it.
    pub fn discard(mut self) -> Result<()> {
        let writing = self.writing.take();
        let location = self.location.clone();
        drop(self);
        if writing.as_ref().is_some_and(|own| own.fills_empty_file) {
            File::create(location.resolved())?;
        } else {
            fs::remove_file(location.resolved())?;
        }
        side_files::remove_leftovers(&location)?;
        // The lock is released last.
        drop(writing);
        Ok(())
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        if let Some(writing) = &self.writing
            && writing.draft.is_none()
            && !writing.keeps_log
        {
            log::turn_off(&self.connection, &self.location);
        }
    }
}
