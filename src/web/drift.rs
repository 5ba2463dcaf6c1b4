//! The stored drift events.

use maud::{Markup, html};

use super::layout::text;
use super::tables::{figure_cell, number_cell, table};
use crate::store::{Query, Record, Store};
use crate::support::error::Result;
use crate::support::words;

const LISTED: usize = 20;

fn count(row: Record<'_>, column: &str) -> u64 {
    row.number(column).unwrap_or(0.0) as u64
}

/// None where no drift job has run.
pub fn section(store: &Store) -> Result<Option<Markup>> {
    let sources = store.query_table(&Query::new("drift_sources"))?;
    if sources.rows.is_empty() {
        return Ok(None);
    }
    let events = store.strongest_drifts(LISTED)?;
    let total: u64 = sources.records().map(|row| count(row, "events")).sum();
    Ok(Some(html! {
        @for row in sources.records() {
            p.lead {
                code { "rcm " (row.text("job")) } " found " (words::counted(count(row, "events"), "event"))
                " in " (text(row.text("source"))) "."
            }
        }
        @if total > LISTED as u64 {
            p.quiet { "The " (LISTED) " with the strongest evidence are shown; the view " code { "drift_events" } " has all." }
        }
        @if total > 0 {
            (table("Drift events", &["what changed", "noticed", "kind"], &["transaction", "p"], html! {
                @for event in events.records() {
                    tr {
                        td.wide { (text(event.text("summary"))) }
                        td data-column="noticed" { (event.text("time")) }
                        td data-column="kind" { (event.text("kind")) }
                        (figure_cell("transaction", &words::number(count(event, "position"))))
                        (number_cell("p", event.number("p_value")))
                    }
                }
            }))
        }
    }))
}
