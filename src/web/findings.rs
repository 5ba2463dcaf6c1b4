//! The findings, each with its chart, and the notes on the data.

use maud::{Markup, html};

use super::chart::{Chart, Line, Stroke};
use super::layout::{Medium, outdated, text};
use crate::detection::DetectSettings;
use crate::jobs::analysis::{DetectSummary, ExplainSummary};
use crate::model::{Direction, Items, Period, Shape};
use crate::store::{Job, Store, StoredFinding};
use crate::support::error::Result;
use crate::support::words;

/// The periods of the last detection, or all.
pub fn analysed_periods(store: &Store) -> Result<Vec<Period>> {
    let (periods, run) = (
        store.periods()?,
        store
            .current_run(Job::Detect)?
            .filter(|run| !run.is_outdated),
    );
    let settings: DetectSettings = run
        .map(|run| run.settings())
        .transpose()?
        .unwrap_or_default();
    Ok(settings.window.select(&periods).unwrap_or(periods))
}

pub fn section(store: &Store, medium: Medium) -> Result<Markup> {
    let Some((run, detection)) = store
        .current_run(Job::Explain)?
        .zip(store.current_run(Job::Detect)?)
    else {
        return Ok(
            html! { p.lead { "There are no findings in this store yet. " code { "rcm analyze" } " selects them." } },
        );
    };
    let (summary, tested): (ExplainSummary, DetectSummary) = (run.summary()?, detection.summary()?);
    let (findings, notes, items, periods) = (
        store.findings()?,
        store.notes()?,
        store.items()?,
        analysed_periods(store)?,
    );
    let marks_new = !findings.iter().all(|finding| finding.is_new);
    Ok(html! {
        (outdated(run.is_outdated, "rcm analyze"))
        p.lead {
            @if let Some(verdict) = &summary.verdict { (verdict) } @else {
                "From " (text(&tested.first_period)) " to " (text(&tested.last_period)) ": " b { (words::counted(findings.len(), "finding")) }
                " among " (words::counted(tested.rules, "rule")) ". Each says what moved together, not why."
            }
        }
        @for finding in &findings { (card(store, finding, &items, &periods, medium, marks_new)?) }
        @if summary.has_more { p.quiet { "More changes pass the limit; " code { "rcm explain --max-findings N" } " lists further ones." } }
        @if !notes.is_empty() {
            section.together { h2 { "Notes on the data" } ul { @for note in &notes { li { (text(note)) } } } }
        }
    })
}

pub fn card(
    store: &Store,
    finding: &StoredFinding,
    items: &Items,
    periods: &[Period],
    medium: Medium,
    marks_new: bool,
) -> Result<Markup> {
    let (body, head) = store.rule_items(finding.rule)?.unwrap_or_default();
    let [inside, outside] = store.finding_series(finding.id, periods)?;
    let name = if body.is_empty() {
        items.name(head).to_owned()
    } else {
        format!("{} among {}", items.name(head), items.label(&body))
    };
    let mut lines = vec![Line::with_band(&name, inside.history())];
    lines.extend(
        outside
            .history()
            .values()
            .any(|value| value.is_some())
            .then(|| {
                Line::new(
                    "elsewhere",
                    Stroke::Muted,
                    outside.history().values().collect(),
                )
            }),
    );
    let mut chart = Chart::over(
        periods,
        format!("The share of {name} in each period"),
        lines,
    );
    let since = periods
        .iter()
        .position(|period| period.label() == finding.since)
        .filter(|_| finding.shape != Shape::Trend);
    let word = if finding.shape != Shape::Season {
        finding.shape.to_string()
    } else if finding.direction == Direction::Up {
        "peak".to_owned()
    } else {
        "dip".to_owned()
    };
    chart.marker = since.map(|since| {
        (
            since,
            format!("{word} {}", periods[since].span.short_label()),
        )
    });
    let is_up = finding.direction == Direction::Up;
    Ok(html! {
        article.card.finding id={ "finding-" (finding.id) } {
            div {
                p.tags {
                    span.rank { (finding.rank.unwrap_or(0)) }
                    span.up[is_up].down[!is_up] { (if is_up { "▲ " } else { "▼ " }) (finding.shape) }
                    @if finding.is_acknowledged { span.tag { "acknowledged" } } @else if finding.is_new && marks_new { span.tag { "new" } }
                }
                p.sentence { (text(&finding.summary)) }
                p.quiet { (finding.evidence()) }
                @if medium == Medium::Browser { p { a href={ "/rule/" (finding.rule) } { "Open rule " (finding.rule) } } }
            }
            (chart.draw())
        }
    })
}
