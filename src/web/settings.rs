//! The data and the settings behind the results.

use maud::{Markup, html};

use super::layout::text;
use super::tables::{figure_cell, table};
use crate::jobs::describe;
use crate::model::{Kept, Period};
use crate::store::{Query, Record, Store};
use crate::support::error::Result;
use crate::support::words;
use crate::wording::spans;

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

fn remarks(period: &Period) -> String {
    let mut remarks = Vec::new();
    if period.partial {
        remarks.push("partly covered");
    }
    match period.kept {
        Kept::All => {}
        Kept::Sample => remarks.push("only a sample of its transactions is stored"),
        Kept::None => remarks.push("its transactions are not stored"),
    }
    remarks.join("; ")
}

fn period_row(period: &Period) -> Markup {
    html! {
        tr {
            td { (text(period.label())) }
            td { (remarks(period)) }
            (figure_cell("transactions", &words::number(period.transactions)))
            (figure_cell("rules", &words::number(period.rules)))
            (figure_cell("count that a rule needed", &period.min_count.map(words::number).unwrap_or_default()))
        }
    }
}

fn run_row(run: Record<'_>) -> Markup {
    let is_outdated = run.number("outdated") == Some(1.0);
    html! {
        tr {
            td { (run.text("job")) }
            td data-column="started" { (run.text("started_at")) }
            td { @if is_outdated { "outdated: the data has changed since" } }
            (figure_cell("seconds", &format!("{:.1}", run.number("seconds").unwrap_or(0.0))))
        }
    }
}

pub fn page(store: &Store) -> Result<Markup> {
    let runs = store.query_table(&Query::new("latest"))?;
    let periods = store.periods()?;
    Ok(html! {
        h1 { "Store" }
        (summary(store)?)
        h2 { "Latest runs" }
        (table("Latest runs", &["job", "started", "remark"], &["seconds"], html! {
            @for run in runs.records() { (run_row(run)) }
        }))
        h2 { "Periods" }
        (table("Periods", &["period", "remark"], &["transactions", "rules", "count that a rule needed"], html! {
            @for period in &periods { (period_row(period)) }
        }))
    })
}
