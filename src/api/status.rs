//! What a store holds.

use super::results::record;
use super::sql::is_outdated;
use super::{Results, Store};
use crate::jobs::{describe, judge_columns};
use crate::output::Page;
use crate::store::{ColumnRow, Query, Table, Value};
use crate::support::error::Result;
use crate::support::words;
use crate::wording::spans;

record! {
    /// A stored period.
    pub struct StoredPeriod {
        /// Its label.
        pub period: String,
        /// Its start.
        pub pstart: String,
        /// Its end.
        pub pend: String,
        /// Its size.
        pub transactions: u64,
        /// Those that were mined in it.
        pub rules: u64,
        /// Whether the data covers it only in part.
        pub partial: bool,
    }
}

impl Store {
    /// The stored periods. The page adds the settings, the columns and the latest runs.
    pub fn status(&self) -> Result<Results<StoredPeriod>> {
        self.work(|| {
            let store = self.read()?;
            let periods = store.query_table(&Query::new("periods"))?;
            let megabytes = self.path().metadata()?.len() as f64 / 1e6;
            let mut page = Page::default();
            page.line(format!(
                "{}: {}, {}, {megabytes:.1} MB",
                self.path().display(),
                spans(store.periods()?.iter().map(|period| &period.span)),
                words::counted(store.items()?.iter().count(), "item")
            ));
            if let Some(settings) = store.settings()? {
                add_flags(&mut page, describe::store_settings(&settings));
            }
            add_flags(&mut page, describe::job_settings(&store)?);
            add_columns(&mut page, &judge_columns::of_store(&store)?);
            for table in [periods.clone(), store.query_table(&Query::new("latest"))?] {
                page.blank();
                page.table(table);
            }
            Ok(Results::new(periods, page).outdated_if(is_outdated(&store)?))
        })
    }
}

pub(super) fn add_flags(page: &mut Page, lines: Vec<describe::Flags>) {
    for (name, flags) in lines {
        page.paragraph(&format!("{:<10}", format!("{name}: ")), flags.join(" "));
    }
}

/// Baskets have no columns, and add nothing.
pub(super) fn add_columns(page: &mut Page, columns: &[ColumnRow]) {
    if columns.is_empty() {
        return;
    }
    let row = |column: &ColumnRow| {
        [&column.name, &column.kind, &column.reason]
            .map(|text| Value::from(text.as_str()))
            .into()
    };
    page.blank();
    page.table(Table::new(
        &["column", "kind", "why"],
        columns.iter().map(row),
    ));
}
