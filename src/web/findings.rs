//! The findings, each with its chart, and the notes on the data.

use maud::{Markup, html};

use super::chart::{Chart, Level, Line, Stroke};
use super::colours::{Leanings, tone};
use super::layout::{Medium, outdated, text};
use super::overview;
use crate::jobs::analysis::ExplainSummary;
use crate::model::{Direction, Items, Metric, Period, Shape, Side, Term};
use crate::rules::detection::DetectSettings;
use crate::store::{Job, Store, StoredClaim, StoredEvent, StoredFinding};
use crate::support::error::Result;
use crate::support::words;
use crate::wording;

/// The periods of the last detection, or all.
pub fn analysed_periods(store: &Store) -> Result<Vec<Period>> {
    let periods = store.periods()?;
    let settings: DetectSettings = match store.current_run(Job::Detect)? {
        Some(run) if !run.is_outdated => run.settings()?,
        _ => return Ok(periods),
    };
    Ok(settings.window.select(&periods).unwrap_or(periods))
}

pub fn with_notes(store: &Store, medium: Medium, leanings: &Leanings) -> Result<Markup> {
    Ok(html! { (section(store, medium, leanings)?) (notes(store)?) })
}

pub fn section(store: &Store, medium: Medium, leanings: &Leanings) -> Result<Markup> {
    let Some(run) = store.current_run(Job::Explain)? else {
        return Ok(
            html! { p.lead { "There are no findings in this store yet. " code { "rcm analyze" } " selects them." } },
        );
    };
    let summary: ExplainSummary = run.summary()?;
    let findings = store.findings()?;
    let cards = Cards {
        // On a first run everything is new, which needs no mark.
        marks_new: !findings.iter().all(|finding| finding.is_new),
        ..Cards::new(store, medium, leanings)?
    };
    Ok(html! {
        (outdated(run.is_outdated, "rcm analyze"))
        (overview::section(store, &cards.periods, leanings)?)
        p.lead {
            @if let Some(verdict) = &summary.verdict { (verdict) } @else {
                b { (words::counted(findings.len(), "finding")) }
                @if findings.len() > 1 { ", the most important first" }
                ". A finding says what moved together, not why."
            }
        }
        @for detail in &summary.details { p { (text(detail)) } }
        @for finding in &findings { (cards.card(finding)?) }
        @if summary.has_more { p.quiet { "There are further changes, smaller than these." } }
    })
}

pub fn notes(store: &Store) -> Result<Markup> {
    let notes = wording::notes_on_page(store.notes()?);
    Ok(html! {
        @if !notes.is_empty() {
            section.together { h2 { "Notes on the data" } ul { @for note in &notes { li { (text(note)) } } } }
        }
    })
}

/// What the cards of one page have in common.
pub struct Cards<'a> {
    store: &'a Store,
    medium: Medium,
    leanings: &'a Leanings,
    marks_new: bool,
    noun: &'static str,
    items: Items,
    periods: Vec<Period>,
}

impl<'a> Cards<'a> {
    pub fn new(store: &'a Store, medium: Medium, leanings: &'a Leanings) -> Result<Self> {
        Ok(Self {
            store,
            medium,
            leanings,
            marks_new: false,
            noun: wording::transaction_noun(&store.reading()?),
            items: store.items()?,
            periods: analysed_periods(store)?,
        })
    }

    pub fn card(&self, finding: &StoredFinding) -> Result<Markup> {
        let (segment, outcome) = self.store.terms_of(finding)?;
        let label = wording::finding_label(finding.id);
        let good_way = self.leanings.good_way(&outcome, &self.items);
        let chart = chart(
            self.store,
            finding,
            &wording::subject(&segment, &outcome),
            &self.periods,
        )?;
        Ok(html! {
            article.card.finding id={ "finding-" (finding.id) } {
                div {
                    p.tags {
                        span.label { (label) }
                        span class=(tone(finding.direction, good_way)) {
                            (if finding.direction == Direction::Up { "▲ " } else { "▼ " }) (finding.shape)
                        }
                        @if finding.is_acknowledged {
                            span.tag { "acknowledged" }
                        } @else if finding.is_new && self.marks_new {
                            span.tag { "new" }
                        }
                    }
                    p.sentence { (sentence(&finding.summary, &segment, &outcome)) }
                    p.quiet { (wording::evidence(finding.change(), finding.margin, finding.transactions, self.noun, finding.is_metric)) }
                    @if let Some(line) = wording::companions::line(&finding.companions) { p { (text(&line)) } }
                    @if self.medium == Medium::Browser { p { (self.medium.finding_link(finding.id, html! { "Open " (label) })) } }
                }
                (chart.draw())
            }
        })
    }
}

/// The sentence with its outcome in bold, and its segment marked.
fn sentence(summary: &str, segment: &[Term], outcome: &Term) -> Markup {
    let median = format!(
        "median of {}",
        outcome.column.as_deref().unwrap_or_default()
    );
    let outcome = if summary.starts_with("The median of") {
        median
    } else {
        wording::term(outcome)
    };
    let Some((opening, rest)) = summary.split_once(&outcome) else {
        return text(summary);
    };
    let segment = wording::segment(segment);
    let parts = segment
        .as_ref()
        .and_then(|segment| Some((segment, rest.split_once(segment)?)));
    html! {
        (text(opening)) b.outcome { (text(&outcome)) }
        @match parts {
            Some((segment, (before, after))) => { (text(before)) span.segment { (text(segment)) } (text(after)) }
            None => (text(rest)),
        }
    }
}

/// The finding's history, with the claims of its sentence drawn over it.
fn chart(store: &Store, finding: &StoredFinding, name: &str, periods: &[Period]) -> Result<Chart> {
    let series = store.finding_series(finding.id)?;
    let points = || {
        periods
            .iter()
            .map(|period| series.iter().find(|point| point.period == period.id))
    };
    // A period without any row of the segment has no point, and its count is no gap but zero.
    let is_count = store.terms_of(finding)?.1 == Term::of_metric(Metric::COUNT);
    let values = points().map(|point| point.map(|own| own.value).or(is_count.then_some(0.0)));
    let mut inside = Line::new(name, Stroke::Main, values.collect());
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
    let events = store.finding_events(finding.id)?;
    let markers = events.iter().filter_map(|event| marker(event, periods));
    chart.markers = markers.collect();
    for claim in store.finding_claims(finding.id)? {
        chart
            .levels
            .extend(level(&claim, periods, finding.is_metric));
    }
    Ok(chart)
}

/// A season, and a trend that was under way from the start, have no one period to point at.
fn marker(event: &StoredEvent, periods: &[Period]) -> Option<(usize, String)> {
    let since = periods
        .iter()
        .position(|period| period.label() == event.since)
        .filter(|&since| since > 0 && event.shape != Shape::Season)?;
    Some((
        since,
        format!("{} {}", event.shape, periods[since].span.short_label()),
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
