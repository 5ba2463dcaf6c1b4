//! `rcm status`.

use clap::Args;

use super::{
    Context,
    listing::{Listing, say, say_wrapped},
};
use crate::jobs::{analysis::OUTDATED, columns, describe, ingest::spans};
use crate::store::{ColumnRow, Job, Query, Table};
use crate::support::error::Result;
use crate::support::words;

/// Print the store's settings, columns, periods and latest runs
#[derive(Args)]
#[command(
    after_help = "Formats other than `table` give the periods alone.\n\nExample:\n  rcm status"
)]
pub struct Status {
    #[command(flatten)]
    listing: Listing,
}

impl Status {
    pub fn run(self, context: &Context) -> Result<()> {
        let store = context.read()?;
        let periods = store.query_table(&Query::new("periods"))?;
        if !self.listing.is_for_people() {
            return self.listing.print(&periods);
        }
        let (path, items) = (context.location.path(), store.items()?.iter().count());
        let megabytes = path.metadata()?.len() as f64 / 1e6;
        say(&format!(
            "{}: {}, {}, {megabytes:.1} MB",
            path.display(),
            spans(store.periods()?.iter().map(|period| &period.span)),
            words::counted(items, "item")
        ))?;
        print_flags(
            store
                .settings()?
                .as_ref()
                .map(describe::store_settings)
                .unwrap_or_default(),
        )?;
        print_flags(describe::job_settings(&store)?)?;
        print_columns(&columns::of_store(&store)?, self.listing)?;
        say("")?;
        self.listing.print(&periods)?;
        say("")?;
        self.listing
            .print(&store.query_table(&Query::new("latest"))?)?;
        if store
            .current_run(Job::Detect)?
            .is_some_and(|run| run.is_outdated)
        {
            say("")?;
            say(OUTDATED)?;
        }
        Ok(())
    }
}

pub fn print_flags(lines: Vec<describe::Flags>) -> Result<()> {
    lines.into_iter().try_for_each(|(name, flags)| {
        say_wrapped(&format!("{:<10}", format!("{name}: ")), &flags.join(" "))
    })
}

/// Baskets have no columns, and print nothing.
pub fn print_columns(columns: &[ColumnRow], listing: Listing) -> Result<()> {
    if columns.is_empty() {
        return Ok(());
    }
    let row = |column: &ColumnRow| {
        [&column.name, &column.kind, &column.reason]
            .map(|text| text.as_str().into())
            .into()
    };
    say("")?;
    listing.print(&Table::new(
        &["column", "kind", "why"],
        columns.iter().map(row),
    ))
}
