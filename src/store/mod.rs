//! The SQLite file. No other module knows SQL.

/// The text of a file in `sql/jobs/`.
macro_rules! job_sql {
    ($name:literal) => {
        include_str!(concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/sql/jobs/",
            $name,
            ".sql"
        ))
    };
}

mod alerts;
mod bare_history;
mod batches;
mod breakdown;
mod browse;
mod bulk;
mod catalog;
mod codec;
mod columns;
mod convert;
mod data_table;
mod drift;
mod early;
mod erase;
mod findings;
mod forecasts;
mod forgotten;
mod format;
mod functions;
mod guard;
mod histories;
mod history_function;
mod items;
mod job;
mod location;
mod lock;
mod log;
mod named;
mod new_findings;
mod open;
mod overlay;
mod pack;
mod patterns;
mod periods;
mod preferences;
mod query;
mod reader;
mod runs;
mod shapes;
mod side_files;
mod table;
mod upkeep;
mod virtual_table;
mod weights;

pub use alerts::{LedgerEntry, Occurrence, Reason};
pub use batches::NewBatch;
pub use breakdown::PartRow;
pub use browse::*;
pub use catalog::{Catalog, NewRules};
pub use codec::{Digest, digest_of};
pub use columns::ColumnRow;
pub use drift::{NewEvent, Pass, StoredDrift};
pub use findings::{StoredClaim, StoredEvent, StoredFinding, StoredPoint};
pub use forecasts::{ForecastRow, StoredForecast};
pub use forgotten::Forgotten;
pub use histories::HistoryRow;
pub use job::Job;
pub use location::Location;
pub use named::{NAMED_QUERIES, NamedQuery, STAR_SCHEMA};
pub use new_findings::{NewFinding, NewNote};
pub use open::WriteOptions;
pub use periods::NewPeriod;
pub use preferences::{AttributeRow, GainRow, NodeRow, Preferences};
pub use query::Query;
pub use runs::{Run, StartedRun};
pub use shapes::ShapeRow;
pub use table::{Record, RowSink, Table, Value};
pub use weights::RuleWeights;

use rusqlite::{Connection, Params, Row};

use crate::support::error::Result;

pub struct Store {
    // Fields drop in this order: the file is closed before its lock is released.
    connection: Connection,
    guard: guard::Guard,
    location: Location,
    writing: Option<open::Writing>,
}

impl Store {
    pub fn location(&self) -> &Location {
        &self.location
    }

    /// Runs `work` as one transaction: all of it is stored, or none.
    pub fn transaction<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.prepare_to_write()?;
        let transaction = rusqlite::Transaction::new_unchecked(
            &self.connection,
            rusqlite::TransactionBehavior::Immediate,
        )?;
        let outcome = work()?;
        self.location.check_cancel()?;
        transaction.commit()?;
        Ok(outcome)
    }

    /// Lets any SQLite find one rule in RHISTORY by skipping from period to period.
    pub fn refresh_statistics(&self) -> Result<()> {
        Ok(self
            .connection
            .execute_batch(job_sql!("refresh_statistics"))?)
    }

    fn execute(&self, sql: &str, parameters: impl Params) -> Result<usize> {
        Ok(self.connection.prepare_cached(sql)?.execute(parameters)?)
    }

    /// The first column of the first row. It is an error if there is no row.
    fn one<T: rusqlite::types::FromSql>(&self, sql: &str, parameters: impl Params) -> Result<T> {
        Ok(self
            .connection
            .prepare_cached(sql)?
            .query_row(parameters, |row| row.get(0))?)
    }

    /// Every row, as `read` makes it.
    fn all<T>(
        &self,
        sql: &str,
        parameters: impl Params,
        read: impl FnMut(&Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        Ok(self
            .connection
            .prepare_cached(sql)?
            .query_map(parameters, read)?
            .collect::<Result<_, _>>()?)
    }

    /// Visits every row, for results that need not be held.
    fn each(
        &self,
        sql: &str,
        parameters: impl Params,
        mut visit: impl FnMut(&Row<'_>) -> Result<()>,
    ) -> Result<()> {
        let mut statement = self.connection.prepare_cached(sql)?;
        let mut rows = statement.query(parameters)?;
        while let Some(row) = rows.next()? {
            visit(row)?;
        }
        Ok(())
    }

    /// The first id that `table` has never given out.
    fn next_id(&self, table: &str) -> Result<u32> {
        self.one(
            "SELECT coalesce(max(seq), 0) + 1 FROM sqlite_sequence WHERE name = ?",
            [table],
        )
    }
}

fn now() -> String {
    chrono::Utc::now().format("%Y-%m-%dT%H:%M:%SZ").to_string()
}
