//! One finding: its segment split by another column, and the SQL that counts its claims.

use maud::{Markup, html};
use serde::Deserialize;

use super::Leanings;
use super::chart::{Chart, Line, Stroke, sparkline};
use super::findings::{Cards, analysed_periods};
use super::layout::{Medium, outdated, rule_text, subject, text};
use super::tables::{figure_cell, table};
use crate::jobs::recount::recounts;
use crate::jobs::split::{self, Part, Split};
use crate::model::{AttributeId, Items, Kept, Period, Term};
use crate::store::{Job, Store, StoredFinding};
use crate::support::error::{Error, Result};
use crate::support::words;
use crate::wording::{self, recount};

/// So many parts are drawn, and so many of the rules that it explains are listed.
const DRAWN: usize = 4;
const EXPLAINED: u32 = 40;

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct FindingQuery {
    /// The column to split by; by default the first that the segment does not name.
    by: Option<String>,
}

pub fn page(
    store: &Store,
    finding: &StoredFinding,
    query: &FindingQuery,
    leanings: &Leanings,
) -> Result<Markup> {
    let (segment, outcome) = store.terms_of(finding)?;
    let periods = analysed_periods(store)?;
    let is_outdated = store
        .current_run(Job::Explain)?
        .is_some_and(|run| run.is_outdated);
    let has_rows = periods.iter().any(|period| period.kept != Kept::None);
    Ok(html! {
        h1 { (wording::finding_label(finding.id)) ". " (subject(&segment, &outcome)) }
        (outdated(is_outdated, "rcm analyze"))
        (Cards::new(store, Medium::Report, leanings)?.card(finding)?)
        @if has_rows { (splitting(store, finding, query, &periods, &segment, &outcome)?) }
        (counting(store, finding)?)
        h2 { "Rules" }
        p { "The nearest rule is " (Medium::Browser.rule_link(Some(finding.rule), rule_text(&store.rule_text(finding.rule)?))) "." }
        @if finding.explains > 0 {
            details {
                summary { "It explains " (words::counted(finding.explains, "change")) " of other rules" }
                ul {
                    @for (other, rule, measures) in store.explained_by(finding.id, EXPLAINED)? {
                        li { (Medium::Browser.rule_link(Some(other), rule_text(&rule))) " " span.quiet { (measures) } }
                    }
                }
            }
        }
    })
}

fn splitting(
    store: &Store,
    finding: &StoredFinding,
    query: &FindingQuery,
    periods: &[Period],
    segment: &[Term],
    outcome: &Term,
) -> Result<Markup> {
    let items = store.items()?;
    let columns = split::columns(store, &items, outcome)?;
    let is_free = |id: &AttributeId| {
        segment
            .iter()
            .all(|term| term.column.as_deref() != Some(items.attribute_name(*id)))
    };
    let by = match &query.by {
        Some(name) => {
            let unknown =
                || Error::usage(format!("the store has no column {}", words::quoted(name)));
            Some(items.find_attribute(name).ok_or_else(unknown)?)
        }
        None => columns
            .iter()
            .copied()
            .find(is_free)
            .or(columns.first().copied()),
    };
    let found = split::split(store, finding, periods, by)?;
    if found.parts.is_empty() {
        return Ok(html! {});
    }
    Ok(html! {
        @match by {
            Some(by) => {
                h2 #split { "Split by " (text(items.attribute_name(by))) }
                form action={ "/finding/" (finding.id) "#split" } {
                    label { "Column" select name="by" {
                        @for &column in &columns {
                            @let name = items.attribute_name(column);
                            option value=(name) selected[column == by] { (text(name)) }
                        }
                    } }
                    button { "Split" }
                }
            }
            None => h2 #split { "Split by what else is in the basket" },
        }
        (parts(&found, &items, finding, periods))
        p.quiet {
            "Before and after are the periods of the finding's main change. These parts are counted, not tested: a small one may differ by chance."
            @if found.further > 0 { " Not shown: " (words::counted(found.further, "smaller part")) "." }
        }
    })
}

fn parts(split: &Split, items: &Items, finding: &StoredFinding, periods: &[Period]) -> Markup {
    let name = |part: &Part| part.item.map_or("no answer", |item| items.name(item));
    let drawn = split.parts.iter().take(DRAWN).enumerate();
    let mut lines = vec![Line::new(
        "all of the segment",
        Stroke::Main,
        split.whole.values.clone(),
    )];
    lines.extend(
        drawn.map(|(place, part)| Line::new(name(part), Stroke::Other(place), part.values.clone())),
    );
    let chart = Chart {
        in_percent: !finding.is_metric,
        ..Chart::over(
            periods,
            "The segment and its first parts in each period",
            lines,
        )
    };
    let figure = |value: f64| {
        if finding.is_metric {
            words::amount(value, 0)
        } else {
            words::percent(value)
        }
    };
    let change = |(before, after): (f64, f64)| {
        let size = (after - before).abs();
        let size = if finding.is_metric {
            words::amount(size, 0)
        } else {
            format!("{} points", words::points(size))
        };
        format!("{}{size}", if after < before { '−' } else { '+' })
    };
    let row = |name: Markup, part: &Part| {
        html! {
            tr {
                td.wide { (name) }
                td { (sparkline(&part.values)) }
                (figure_cell("transactions", &words::number(part.transactions)))
                (figure_cell("before", &part.before.map(figure).unwrap_or_default()))
                (figure_cell("after", &part.after.map(figure).unwrap_or_default()))
                (figure_cell("change", &part.before.zip(part.after).map(change).unwrap_or_default()))
            }
        }
    };
    html! {
        div.card { (chart.draw()) }
        (table("Parts", &["part", "history"], &["transactions", "before", "after", "change"], html! {
            (row(html! { b { "all of the segment" } }, &split.whole))
            @for part in &split.parts { (row(text(name(part)), part)) }
        }))
    }
}

fn counting(store: &Store, finding: &StoredFinding) -> Result<Markup> {
    let Some(recounts) = recounts(store, finding)? else {
        return Ok(html! {});
    };
    Ok(html! {
        h2 { "Count it yourself" }
        @if let Some(sql) = &recounts.on_own_rows {
            p { "This SQL gives each figure of the sentence from your own rows. " (recount::ASSUMPTIONS) }
            pre #on-your-rows { code { (code(sql)) } }
        } @else {
            p { (recount::ONLY_ON_STORED_ROWS) }
        }
        @if let Some(sql) = &recounts.on_stored_rows {
            p { (recount::ON_STORED_ROWS) }
            pre #on-stored-rows { code { (code(sql)) } }
        }
        @if !finding.is_metric && store.reading()?.roles.weight.is_none() {
            p { "This gives the same from the counts in the store, with " code { "rcm sql" } " or any SQLite client." }
            pre #in-the-store { code { (code(&finding.claims_query())) } }
        }
    })
}

/// Line ends and tabs stay as they are, since either may be a list's separator.
fn code(sql: &str) -> Markup {
    html! {
        @for line in sql.lines() {
            @for (at, part) in line.split('\t').enumerate() { @if at > 0 { "\t" } (text(part)) }
            "\n"
        }
    }
}
