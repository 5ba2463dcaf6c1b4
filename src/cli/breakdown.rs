//! `rcm breakdown`.

use clap::{Args, value_parser};

use super::Context;
use super::analysis_flags::BudgetFlag;
use super::listing::{Listing, say, say_wrapped};
use crate::jobs::breakdown::BreakdownJob;
use crate::store::{Query, Table};
use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::support::words;

/// Say which segments a total change between two spans comes from
#[derive(Args)]
#[command(after_help = "Examples:
  rcm breakdown satisfaction=low --before 2024 --after 2025
  rcm breakdown 'mean(amount)' --before 2024-01..2024-06 --after 2024-07")]
pub struct Breakdown {
    /// An item, for its share, or a metric
    outcome: String,
    /// The span to start from: 2024-03, 2024, 2024-01..2024-06
    #[arg(long, value_name = "SPAN")]
    before: String,
    /// The span to compare it with
    #[arg(long, value_name = "SPAN")]
    after: String,
    /// Stop after so many segments
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = value_parser!(u16).range(1..=100))]
    max_segments: u16,
    #[command(flatten)]
    budget: BudgetFlag,
    #[command(flatten)]
    listing: Listing,
}

impl Breakdown {
    pub fn run(self, context: &Context) -> Result<()> {
        let job = BreakdownJob {
            outcome: self.outcome,
            before: self.before,
            after: self.after,
            max_segments: self.max_segments.into(),
        };
        let store = context.write("breakdown")?;
        let summary = job.run(&store, self.budget.bytes())?;
        let parts = store
            .query_table(&Query::new("breakdown"))?
            .without(&["outdated"]);
        if !self.listing.is_for_people() {
            context.console.notice(&summary.heading);
            return self.listing.print(&parts);
        }
        let rows = parts.records().map(|part| {
            let change = |column| summary.change(part.number(column).unwrap_or_default());
            let value = |column| {
                part.number(column)
                    .map_or("none".to_owned(), |value| summary.value(value))
            };
            let size = |column| match part.number(column).unwrap_or_default() {
                size if summary.sizes_are_rows => words::amount(size, 0),
                size => words::percent(size),
            };
            let cells = [
                part.text("segment").to_owned(),
                change("mix"),
                change("rate"),
                format!("{} to {}", size("size_before"), size("size_after")),
                format!("{} to {}", value("value_before"), value("value_after")),
            ];
            cells.map(Into::into).into()
        });
        say_wrapped("", &summary.heading)?;
        say("")?;
        self.listing.print(&Table::new(
            &["segment", "mix", "rate", "size", "value"],
            rows,
        ))?;
        say("")?;
        say_wrapped("", &summary.key())
    }
}
