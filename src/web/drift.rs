//! The stored drift events, one row for each cause.

use maud::{Markup, html};

use super::layout::text;
use super::tables::{figure_cell, number_cell, table};
use crate::jobs::drift::stored_causes;
use crate::store::{Query, Store, StoredDrift};
use crate::support::error::Result;
use crate::support::words;

/// The causes that make a page.
const LISTED: usize = 20;

/// The strongest of the events, with the others folded away.
fn cause_row(events: &[StoredDrift]) -> Markup {
    let (strongest, others) = (&events[0], &events[1..]);
    html! {
        tr {
            td.wide {
                (text(&strongest.summary))
                @if !others.is_empty() {
                    details {
                        summary { (words::counted(others.len(), "more event")) " of the same cause" }
                        ul { @for other in others { li { (text(&other.summary)) } } }
                    }
                }
            }
            td data-column="noticed" { (strongest.time.as_deref().unwrap_or_default()) }
            td data-column="kind" { (strongest.event.kind) }
            (figure_cell("transaction", &words::number(strongest.event.position)))
            (number_cell("p", strongest.event.p_value))
        }
    }
}

/// None where no drift job has run.
pub fn section(store: &Store) -> Result<Option<Markup>> {
    let sources = store.query_table(&Query::new("drift_sources"))?;
    if sources.rows.is_empty() {
        return Ok(None);
    }
    let causes = stored_causes(store)?;
    Ok(Some(html! {
        @for row in sources.records() {
            @let events = row.number("events").unwrap_or(0.0) as u64;
            p.lead {
                code { "rcm " (row.text("job")) } " found " (words::counted(events, "event"))
                " in " (text(row.text("source"))) "."
            }
        }
        @if causes.len() > LISTED {
            p.quiet {
                "The " (LISTED) " changes with the strongest evidence are shown; the view "
                code { "drift_events" } " has every event."
            }
        }
        @if !causes.is_empty() {
            (table("Drift events", &["what changed", "noticed", "kind"], &["transaction", "p"], html! {
                @for events in causes.iter().take(LISTED) { (cause_row(events)) }
            }))
        }
    }))
}
