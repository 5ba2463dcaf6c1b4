//! The stored drift events.

use maud::{Markup, html};

use super::layout::{number_cell, scrolling, text};
use crate::store::{Query, Store};
use crate::support::error::Result;
use crate::support::words;

const LISTED: usize = 50;

/// None where no drift job has run.
pub fn section(store: &Store) -> Result<Option<Markup>> {
    let summary = store.query_table(&Query::new("drift_sources"))?;
    let events = store.strongest_drifts(LISTED)?;
    let total = summary
        .records()
        .filter_map(|row| row.number("events"))
        .sum::<f64>() as usize;
    Ok((!summary.rows.is_empty()).then(|| html! {
        @for row in summary.records() {
            p.lead { code { "rcm " (row.text("job")) } " found " (words::counted(row.number("events").unwrap_or(0.0) as u64, "event")) " in " (text(row.text("source"))) "." }
        }
        @if total > LISTED { p.quiet { "The " (LISTED) " with the strongest evidence are shown; the view " code { "drift_events" } " has all." } }
        @if total > 0 {
            (scrolling("Drift events", html! {
                table {
                    thead { tr { th.number { "transaction" } th { "time" } th { "kind" } th { "what changed" } th.number { "p" } } }
                    tbody {
                        @for event in events.records() {
                            tr {
                                td.number { (words::number(event.number("position").unwrap_or(0.0) as u64)) }
                                td { (event.text("time")) }
                                td { (event.text("kind")) }
                                td.wide { (text(event.text("summary"))) }
                                (number_cell(event.number("p_value")))
                            }
                        }
                    }
                }
            }))
        }
    }))
}
