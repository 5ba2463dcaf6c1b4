//! The data and the settings behind the results.

use crate::wording::spans;
use maud::{Markup, html};

use super::layout::text;
use super::tables::plain_table;
use crate::jobs::describe;
use crate::store::{Query, Store};
use crate::support::error::Result;
use crate::support::words;

pub fn summary(store: &Store) -> Result<Markup> {
    let periods = store.periods()?;
    let total: u64 = periods
        .iter()
        .map(|period| u64::from(period.transactions))
        .sum();
    let data = format!(
        "{} in {}",
        words::counted(total, "transaction"),
        spans(periods.iter().map(|period| &period.span))
    );
    let mut lines = store
        .settings()?
        .as_ref()
        .map(describe::store_settings)
        .unwrap_or_default();
    lines.extend(describe::job_settings(store)?);
    Ok(html! {
        dl.settings {
            dt { "Data" } dd { (text(&data)) }
            @for (name, flags) in lines { dt { (name) } dd { @for flag in flags { code { (text(&flag)) } " " } } }
        }
    })
}

pub fn page(store: &Store) -> Result<Markup> {
    Ok(html! {
        h1 { "Store" }
        (summary(store)?)
        h2 { "Latest runs" }
        (plain_table("Latest runs", &store.query_table(&Query::new("latest"))?))
        h2 { "Periods" }
        (plain_table("Periods", &store.query_table(&Query::new("periods"))?))
    })
}
