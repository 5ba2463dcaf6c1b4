//! Read-only SQL.

use super::{Results, Store};
use crate::jobs::analysis::OUTDATED;
use crate::jobs::show::history_of;
use crate::store::{Job, NAMED_QUERIES, Query, RowSink, Store as OpenStore, Table};
use crate::support::error::Result;
use crate::support::progress::Progress;

impl Store {
    /// Runs SQL that only reads, or gives the view, the table or the named query of that name.
    /// The table `data` has the stored rows, and `history(RULE)` gives the rows of [`Self::show`].
    pub fn sql(&self, query: &Query) -> Result<Results> {
        self.work_here(|| {
            let store = self.read_for_sql()?;
            Ok(Results::of_table(store.query_table(query)?).outdated_if(is_outdated(&store)?))
        })
    }

    /// The same row by row, so that the result need not fit in memory. Returns the number of rows.
    /// The listener hears if the results of the analysis are outdated.
    pub fn sql_into(&self, query: &Query, sink: &mut dyn RowSink) -> Result<u64> {
        self.work_here(|| {
            let store = self.read_for_sql()?;
            let rows = store.query(query, sink)?;
            self.say_if_outdated(&store)?;
            Ok(rows)
        })
    }

    /// The named queries, the views and the tables, each with what it holds.
    pub fn catalogue(&self) -> Result<Results> {
        self.work_here(|| {
            let store = self.read()?;
            let mut table = Table::new(&["name", "kind", "content"], []);
            for named in NAMED_QUERIES {
                table.rows.push(vec![
                    named.name.into(),
                    "query".into(),
                    named.description().into(),
                ]);
            }
            for (name, kind) in store.relations()? {
                let columns = store.columns_of(&name)?.join(", ");
                table
                    .rows
                    .push(vec![name.into(), kind.into(), columns.into()]);
            }
            Ok(Results::of_table(table))
        })
    }

    /// The store, with all that a user's SQL may call.
    pub(super) fn read_for_sql(&self) -> Result<OpenStore> {
        let store = self.read()?;
        store.define_history(history_of)?;
        Ok(store)
    }

    pub(super) fn say_if_outdated(&self, store: &OpenStore) -> Result<()> {
        if is_outdated(store)? {
            self.reporter.notice(OUTDATED);
        }
        Ok(())
    }
}

/// Whether the data has changed since the last analysis.
pub(super) fn is_outdated(store: &OpenStore) -> Result<bool> {
    Ok(store
        .current_run(Job::Detect)?
        .is_some_and(|run| run.is_outdated))
}
