//! Verifying, copying and shrinking the file.

use std::path::Path;

use rusqlite::Connection;
use rusqlite::backup::{Backup, StepResult};

use super::Store;
use crate::model::PeriodId;
use crate::support::error::{Error, ErrorKind, Result};
use crate::support::words;

/// Makes one step of a backup copy everything, and so one state of the source.
pub(super) const ALL_PAGES: i32 = -1;

/// The problems that a check lists. A damaged file may have thousands, which all say the same.
const MOST_PROBLEMS: u32 = 20;

impl Store {
    /// What SQLite finds wrong with its pages and indexes.
    pub fn integrity_problems(&self) -> Result<Vec<String>> {
        let sql = format!("PRAGMA integrity_check({MOST_PROBLEMS})");
        let mut lines: Vec<String> = self.all(&sql, [], |row| row.get(0))?;
        lines.retain(|line| line != "ok");
        Ok(lines)
    }

    pub fn foreign_key_problems(&self) -> Result<Vec<String>> {
        self.all(
            "SELECT \"table\", parent, count(*) FROM pragma_foreign_key_check GROUP BY 1, 2",
            [],
            |row| {
                let (table, parent, rows): (String, String, i64) = row.try_into()?;
                Ok(format!(
                    "{table} has {} whose {parent} is missing",
                    words::counted(rows, "row")
                ))
            },
        )
    }

    /// The period's rows in RHISTORY, and those among them that no data could give.
    pub fn history_sanity(&self, period: PeriodId) -> Result<(u32, u32)> {
        Ok(self
            .connection
            .query_row(job_sql!("period_inconsistencies"), [period], |row| {
                row.try_into()
            })?)
    }

    /// Copies this reader's snapshot into an empty file, and opens that for reading.
    pub fn copy_to(&self, path: &Path) -> Result<Self> {
        let mut copy = Connection::open(path)?;
        copy.execute_batch("PRAGMA journal_mode = OFF; PRAGMA synchronous = OFF")?;
        if Backup::new(&self.connection, &mut copy)?.step(ALL_PAGES)? != StepResult::Done {
            return Err(Error::new(ErrorKind::Busy, "the copy was interrupted")
                .fix("run the same command again"));
        }
        copy.close().map_err(|(_, error)| error)?;
        // The header came along, and asks for a log if the store had one at that moment.
        let copy = Connection::open(path)?;
        copy.execute_batch("PRAGMA synchronous = OFF; PRAGMA journal_mode = MEMORY")?;
        copy.close().map_err(|(_, error)| error)?;
        self.location.sibling(path).open_reader()
    }

    /// The store as it is now, for a writer that may have to undo several transactions. The log
    /// keeps that state for as long as this is held, so it costs no copy.
    pub fn undo_point(&self) -> Result<Self> {
        self.prepare_to_write()?;
        self.location.read()
    }

    /// Undoes all that this writer has stored since [`Self::undo_point`], in one transaction.
    pub fn go_back_to(&mut self, earlier: &Self) -> Result<()> {
        if Backup::new(&earlier.connection, &mut self.connection)?.step(ALL_PAGES)?
            != StepResult::Done
        {
            return Err(Error::new(
                ErrorKind::Busy,
                "another program holds the store",
            ));
        }
        Ok(())
    }

    /// Drops the periods and the results that rest on them. Their rules and items stay.
    pub fn remove_periods(&self, periods: &[PeriodId]) -> Result<()> {
        self.clear_results()?;
        for &period in periods {
            self.drop_counts(period)?;
            self.drop_batches(period)?;
            self.execute("DELETE FROM PERIOD WHERE period_id = ?", [period])?;
        }
        Ok(())
    }

    /// Does [`Self::remove_periods`], erases the values that only they had, and drops what nothing
    /// refers to any more.
    pub fn drop_periods(&self, periods: &[PeriodId]) -> Result<()> {
        let before = self.items_in_use()?;
        self.remove_periods(periods)?;
        self.erase_items(&(&before - &self.items_in_use()?))?;
        self.connection.execute_batch(job_sql!("drop_orphans"))?;
        self.finish_data_change()
    }

    pub fn has_free_pages(&self) -> Result<bool> {
        Ok(self.one::<i64>("PRAGMA freelist_count", [])? > 0)
    }

    /// The size of the pages that hold anything.
    pub fn used_bytes(&self) -> Result<u64> {
        let pragma = |name| {
            self.one::<u32>(&format!("PRAGMA {name}"), [])
                .map(u64::from)
        };
        Ok(pragma("page_count")?.saturating_sub(pragma("freelist_count")?) * pragma("page_size")?)
    }

    /// Writes the file anew, without its free pages and the remains of deleted rows. Returns false
    /// where a reader keeps the old pages from being overwritten. Not for use in a transaction.
    pub fn rewrite(&self) -> Result<bool> {
        self.prepare_to_write()?;
        // Copied back first, so that the log's space can be used again.
        self.connection
            .execute_batch("PRAGMA wal_checkpoint(PASSIVE); VACUUM")?;
        let is_blocked: bool = self.one("PRAGMA wal_checkpoint(TRUNCATE)", [])?;
        Ok(!is_blocked)
    }
}
