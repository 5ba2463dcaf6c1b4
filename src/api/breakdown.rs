//! Which segments a total change comes from.

use super::options::{options, within};
use super::results::record;
use super::{BudgetOptions, Results, Store};
use crate::jobs::breakdown::BreakdownJob;
use crate::model::BreakdownSummary;
use crate::output::Page;
use crate::store::{Query, Record, Table, Value};
use crate::support::error::Result;
use crate::support::words;
use crate::web;

/// Nobody reads more.
const MOST_SEGMENTS: u32 = 100;

options! {
    /// The options of [`Store::breakdown`].
    pub struct BreakdownOptions {
        /// Stop after so many segments
        pub max_segments: u32 = 5 => arg(long, value_name = "N"),
        /// The memory
        pub budget: BudgetOptions => command(flatten),
    }
}

record! {
    /// One segment's part in a change. The parts' `mix` and `rate` add up to the whole change.
    pub struct BreakdownPart {
        /// Its conditions; the last part is the rest.
        pub segment: String,
        /// What comes from its size moving.
        pub mix: f64,
        /// What comes from its own value moving.
        pub rate: f64,
        /// Its size in the earlier span.
        pub size_before: f64,
        /// Its size in the later span.
        pub size_after: f64,
        /// None where it had no rows.
        pub value_before: Option<f64>,
        /// None where it has no rows.
        pub value_after: Option<f64>,
    }
}

impl Store {
    /// Says which segments the change of an item's share, or of a metric, comes from. `before` and
    /// `after` are spans such as `2024-03`, `2024` or `2024-01..2024-06`, or two groups such as
    /// `arm=control` and `arm=test`.
    pub fn breakdown(
        &self,
        outcome: &str,
        before: &str,
        after: &str,
        options: &BreakdownOptions,
    ) -> Result<Results<BreakdownPart>> {
        within("max-segments", options.max_segments, 1..=MOST_SEGMENTS)?;
        let memory = options.budget.bytes()?;
        let job = BreakdownJob {
            outcome: outcome.to_owned(),
            before: before.to_owned(),
            after: after.to_owned(),
            max_segments: options.max_segments as usize,
        };
        self.work(|| {
            let store = self.write("breakdown")?;
            let summary = job.run(&store, memory)?;
            let parts = store
                .query_table(&Query::new("breakdown"))?
                .without(&["outdated"]);
            let rows = parts.records().map(|part| row_to_read(part, &summary));
            let mut page = Page::default();
            page.paragraph("", &summary.heading);
            page.blank();
            page.table(Table::new(
                &["segment", "mix", "rate", "size", "value"],
                rows,
            ));
            page.blank();
            page.paragraph("", summary.key());

            let mut results = Results::new(parts, page);
            results.remarks.push(summary.heading);
            results.charts =
                self.charts(|| web::breakdown::section(&store, &web::Leanings::default()))?;
            Ok(results)
        })
    }
}

fn row_to_read(part: Record<'_>, summary: &BreakdownSummary) -> Vec<Value> {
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
    cells.map(Value::from).into()
}
