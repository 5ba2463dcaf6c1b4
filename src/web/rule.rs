//! One rule: its histories, its tests, its relatives, and what explains it.

use maud::{Markup, html};

use super::chart::{Chart, Line, Stroke, sparkline};
use super::findings;
use super::layout::{Medium, outdated, pattern_mark, plain_table, rule_text, scrolling, text};
use super::rules::RulesQuery;
use crate::jobs::index::RuleIndex;
use crate::jobs::show::RuleReport;
use crate::jobs::trace::{Trace, trace};
use crate::model::{Measure, RuleId};
use crate::store::Store;
use crate::support::error::Result;
use crate::support::words;

const DRAWN: usize = 4;
const LISTED: usize = 12;

pub fn page(store: &Store, index: &RuleIndex, id: RuleId, report: &RuleReport) -> Result<Markup> {
    let (rule, items) = (&report.rule, &report.items);
    let children = index.children(&rule.body, rule.head);
    let listed = trace(
        store,
        items,
        &report.periods,
        &children
            .iter()
            .take(LISTED)
            .map(|&position| index.parts(position))
            .collect::<Vec<_>>(),
    )?;
    let (explanations, window) = (
        store.explanations_of(id)?,
        findings::analysed_periods(store)?,
    );
    let related: Vec<_> = store
        .findings()?
        .into_iter()
        .filter(|finding| {
            finding.rule == id || explanations.iter().any(|(by, _)| *by == finding.id)
        })
        .collect();
    if rule.metric.is_some() {
        let line = Line::new("", Stroke::Main, rule.values(Measure::Conf));
        let chart = Chart {
            in_percent: false,
            ..Chart::over(&report.periods, "The metric in each period", vec![line])
        };
        return Ok(html! {
            h1 { (rule_text(&report.text(rule))) }
            section.card { (chart.draw()) }
            @for finding in &related { (findings::card(store, finding, &window, Medium::Report, false)?) }
            @if let Some(forecasts) = super::forecasts::section(store, Medium::Browser, Some(id))? {
                h2 { "Forecast" }
                (forecasts)
            }
            h2 { "Sums in each period" }
            (plain_table("Sums in each period", &report.history()))
        });
    }
    let line = |measure| Line {
        values: rule.shown_values(measure),
        ..Line::with_band("", rule.shown(measure))
    };
    let measures = [
        (Measure::Conf, "Confidence"),
        (Measure::Supp, "Support"),
        (Measure::Asupp, "Antecedent support"),
    ];
    Ok(html! {
        h1 { (rule_text(&report.text(rule))) }
        (outdated(report.detection.as_ref().is_some_and(|(_, is_outdated)| *is_outdated), "rcm analyze"))
        p.lead { "Rule " (id) ", " (report.mined_in()) ". Rules with "
            @for (place, &item) in rule.body.iter().chain([&rule.head]).enumerate() {
                @if place > 0 { " · " }
                a href=(RulesQuery::for_item(items.name(item)).url()) { (text(items.name(item))) }
            }
        }
        @if let Some(remark) = report.weights_remark() { p.quiet { (remark) } }
        @if let Some(remark) = report.blanks_remark() { p.quiet { (text(&remark)) } }
        div.three {
            @for (measure, name) in measures {
                section.card {
                    h2 { (name) " " small { (pattern_mark(report.patterns[measure as usize].map(|pattern| pattern.detected.pattern))) } }
                    (Chart::over(&report.periods, format!("{name} in each period"), vec![line(measure)]).draw())
                }
            }
        }
        h2 { "Tests" }
        (plain_table("Tests", &report.tests().without(&["history"])))
        ul { @for (verdict, by) in report.verdicts(store)? { li { (text(&verdict)) @if by.is_some() { " " (Medium::Browser.rule_link(by, html! { "Open it" })) } } } }
        @for finding in &related {
            h2 { @if finding.rule == id { "This rule is a finding" } @else { "Explained by a finding" } }
            (findings::card(store, finding, &window, if finding.rule == id { Medium::Report } else { Medium::Browser }, false)?)
            @if finding.rule == id && finding.explains > 0 {
                details {
                    summary { "Rules that it explains" }
                    ul { @for (other, rule, measures) in store.explained_by(finding.id, 40)? { li { (Medium::Browser.rule_link(Some(other), rule_text(&rule))) " " span.quiet { (measures) } } } }
                }
            }
        }
        @if let Some(forecasts) = super::forecasts::section(store, Medium::Browser, Some(id))? { h2 { "Forecast" } (forecasts) }
        (relatives("More general rules", report, &report.parents))
        (relatives("More specific rules", report, &listed))
        @if children.len() > LISTED { p.quiet { "These are the " (LISTED) " most unlike this rule, of " (words::number(children.len())) "." } }
        details { summary { "Counts in each period" } (plain_table("Counts in each period", &report.history_to_read())) }
    })
}

fn relatives(name: &str, report: &RuleReport, others: &[Trace]) -> Markup {
    let line = |(place, other): (usize, &Trace)| {
        Line::new(
            report
                .text(other)
                .replace("{} =>", "all ⇒")
                .replace(" => ", " ⇒ "),
            Stroke::Other(place),
            other.shown_values(Measure::Conf),
        )
    };
    let lines = std::iter::once(Line::new(
        "this rule",
        Stroke::Main,
        report.rule.shown_values(Measure::Conf),
    ))
    .chain(others.iter().take(DRAWN).enumerate().map(line));
    html! {
        @if !others.is_empty() {
            section aria-label=(name) {
                h2 { (name) }
                div.card { (Chart::over(&report.periods, format!("Confidence of this rule and of {}", name.to_lowercase()), lines.collect()).draw()) }
                (scrolling(name, html! {
                    table {
                        thead { tr { th { "rule" } th { "confidence" } th.number { "first" } th.number { "last" } } }
                        tbody {
                            @for (other, values) in others.iter().map(|other| (other, other.shown_values(Measure::Conf))) {
                                tr {
                                    td.wide { (Medium::Browser.rule_link(other.id, rule_text(&report.text(other)))) }
                                    td { (sparkline(&values)) }
                                    @for end in crate::model::ends(&values) { td.number { (end.map(words::percent).unwrap_or_default()) } }
                                }
                            }
                        }
                    }
                }))
            }
        }
    }
}
