//! The findings, each with its chart, and the notes on the data.

use maud::{Markup, html};

use super::chart::{Chart, Level, Line, Stroke};
use super::layout::{Medium, outdated, text};
use crate::detection::DetectSettings;
use crate::jobs::analysis::{DetectSummary, ExplainSummary};
use crate::model::{Direction, Period, Shape, Side};
use crate::store::{Job, Store, StoredClaim, StoredFinding};
use crate::support::error::Result;
use crate::support::words;
use crate::wording;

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
    let findings = store.findings()?;
    let notes = store.notes()?;
    let periods = analysed_periods(store)?;
    let marks_new = !findings.iter().all(|finding| finding.is_new);
    Ok(html! {
        (outdated(run.is_outdated, "rcm analyze"))
        p.lead {
            @if let Some(verdict) = &summary.verdict { (verdict) } @else {
                "From " (text(&tested.first_period)) " to " (text(&tested.last_period)) ": " b { (words::counted(findings.len(), "finding")) }
                " among " (words::counted(tested.rules, "rule")) ". Each says what moved together, not why."
            }
        }
        @for finding in &findings { (card(store, finding, &periods, medium, marks_new)?) }
        @if summary.has_more { p.quiet { "More changes pass the limit; " code { "rcm explain --max-findings N" } " lists further ones." } }
        @if !notes.is_empty() {
            section.together { h2 { "Notes on the data" } ul { @for note in &notes { li { (text(note)) } } } }
        }
    })
}

pub fn card(
    store: &Store,
    finding: &StoredFinding,
    periods: &[Period],
    medium: Medium,
    marks_new: bool,
) -> Result<Markup> {
    let chart = chart(store, finding, periods)?;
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
                p.quiet {
                    (wording::evidence(finding.change(), finding.margin, finding.transactions, finding.is_metric))
                    @if finding.explains > 0 {
                        "; explains " (words::counted(finding.explains, "other change"))
                    }
                }
                @if medium == Medium::Browser { p { a href={ "/rule/" (finding.rule) } { "Open rule " (finding.rule) } } }
            }
            (chart.draw())
        }
    })
}

/// The finding's history, with the claims of its sentence drawn over it.
fn chart(store: &Store, finding: &StoredFinding, periods: &[Period]) -> Result<Chart> {
    let mut name = String::new();
    if let Some((segment, outcome)) = store.finding_terms(finding.id)? {
        name = wording::term(&outcome);
        if let Some(segment) = wording::segment(&segment) {
            name += &format!(" {segment}");
        }
    }
    let series = store.finding_series(finding.id)?;
    let points = || {
        periods
            .iter()
            .map(|period| series.iter().find(|point| point.period == period.id))
    };
    let mut inside = Line::new(
        &name,
        Stroke::Main,
        points().map(|point| Some(point?.value)).collect(),
    );
    if series.iter().any(|point| point.band.is_some()) {
        inside.band = points().map(|point| point?.band).collect();
    }
    let mut lines = vec![inside];
    if series.iter().any(|point| point.outside_value.is_some()) {
        let values = points().map(|point| point?.outside_value).collect();
        lines.push(Line::new("elsewhere", Stroke::Muted, values));
    }

    let subject = if finding.is_metric { "value" } else { "share" };
    let mut chart = Chart::over(
        periods,
        format!("The {subject} of {name} in each period"),
        lines,
    );
    chart.in_percent = !finding.is_metric;
    chart.marker = marker(finding, periods);
    for claim in store.finding_claims(finding.id)? {
        chart
            .levels
            .extend(level(&claim, periods, finding.is_metric));
    }
    Ok(chart)
}

/// A trend and a season have no one period to point at.
fn marker(finding: &StoredFinding, periods: &[Period]) -> Option<(usize, String)> {
    if matches!(finding.shape, Shape::Trend | Shape::Season) {
        return None;
    }
    let since = periods
        .iter()
        .position(|period| period.label() == finding.since)?;
    Some((
        since,
        format!("{} {}", finding.shape, periods[since].span.short_label()),
    ))
}

fn level(claim: &StoredClaim, periods: &[Period], is_metric: bool) -> Option<Level> {
    let position = |label: &String| periods.iter().position(|period| period.label() == label);
    Some(Level {
        first: position(claim.periods.first()?)?,
        last: position(claim.periods.last()?)?,
        value: claim.value,
        label: (claim.side == Side::Segment).then(|| {
            if is_metric {
                words::amount(claim.value, 0)
            } else {
                words::percent(claim.value)
            }
        }),
    })
}
