//! One rule: its histories, its tests, its relatives, and what explains it.

use maud::{Markup, html};

use super::chart::{Chart, Line, Stroke};
use super::findings::Cards;
use super::layout::{Medium, outdated, pattern_mark, rule_text, text};
use super::rules::RulesQuery;
use super::tables::{history_cells, plain_table, table};
use super::{Leanings, forecasts};
use crate::jobs::index::RuleIndex;
use crate::jobs::show::RuleReport;
use crate::jobs::trace::{Trace, trace};
use crate::model::{Measure, RuleId};
use crate::store::Store;
use crate::support::error::Result;
use crate::support::words;
use crate::wording::rule::mined_in;

/// Of a rule's relatives, so many are drawn beside it, and so many listed.
const DRAWN: usize = 4;
const LISTED: usize = 12;

const MEASURES: [(Measure, &str); 3] = [
    (Measure::Conf, "Confidence"),
    (Measure::Supp, "Support"),
    (Measure::Asupp, "Antecedent support"),
];

pub fn page(
    store: &Store,
    index: &RuleIndex,
    id: RuleId,
    report: &RuleReport,
    leanings: &Leanings,
) -> Result<Markup> {
    let rule = &report.rule;
    let heading = html! { h1 { (rule_text(&report.text(rule))) } };
    let related = html! {
        (findings(store, id, leanings)?)
        @if let Some(forecasts) = forecasts::section(store, Medium::Browser, Some(id))? { h2 { "Forecast" } (forecasts) }
    };
    if rule.metric.is_some() {
        let line = Line::new("", Stroke::Main, rule.values(Measure::Conf));
        let chart = Chart {
            in_percent: false,
            ..Chart::over(&report.periods, "The metric in each period", vec![line])
        };
        return Ok(html! {
            (heading)
            section.card { (chart.draw()) }
            (related)
            h2 { "Sums in each period" }
            (plain_table("Sums in each period", &report.history()))
        });
    }
    let children = index.children(&rule.body, rule.head);
    let wanted: Vec<_> = children
        .iter()
        .take(LISTED)
        .map(|&position| index.parts(position))
        .collect();
    let listed = trace(store, &report.items, &report.periods, &wanted)?;
    let is_outdated = report
        .detection
        .as_ref()
        .is_some_and(|(_, is_outdated)| *is_outdated);
    Ok(html! {
        (heading)
        (outdated(is_outdated, "rcm analyze"))
        p.lead { "Rule " (id) ", " (mined_in(&rule.mined)) ". Rules with "
            @for (place, &item) in rule.body.iter().chain([&rule.head]).enumerate() {
                @let name = report.items.name(item);
                @if place > 0 { " · " }
                a href=(RulesQuery::for_item(name).url()) { (text(name)) }
            }
        }
        @for caution in report.cautions() { p.quiet { (text(&caution.sentence())) } }
        div.three { @for (measure, name) in MEASURES { (measure_card(report, measure, name)) } }
        h2 { "Tests" }
        (plain_table("Tests", &report.tests().without(&["history"])))
        ul {
            @for verdict in report.verdicts(store)? {
                li {
                    (text(&verdict.sentence()))
                    @if verdict.rule().is_some() { " " (Medium::Browser.rule_link(verdict.rule(), html! { "Open it" })) }
                }
            }
        }
        (related)
        (relatives("More general rules", report, &report.parents))
        (relatives("More specific rules", report, &listed))
        @if children.len() > LISTED {
            p.quiet { "These are the " (LISTED) " most unlike this rule, of " (words::number(children.len())) "." }
        }
        details { summary { "Counts in each period" } (plain_table("Counts in each period", &report.history_to_read())) }
    })
}

fn measure_card(report: &RuleReport, measure: Measure, name: &str) -> Markup {
    let line = Line {
        values: report.rule.shown_values(measure),
        ..Line::with_band("", report.rule.shown(measure))
    };
    let pattern = report.patterns[measure as usize].map(|pattern| pattern.detected.pattern);
    html! {
        section.card {
            h2 { (name) " " small { (pattern_mark(pattern)) } }
            (Chart::over(&report.periods, format!("{name} in each period"), vec![line]).draw())
        }
    }
}

/// The finding that the rule stands for, and those that explain its changes.
fn findings(store: &Store, rule: RuleId, leanings: &Leanings) -> Result<Markup> {
    let cards = Cards::new(store, Medium::Browser, leanings)?;
    let explanations = store.explanations_of(rule)?;
    Ok(html! {
        @for finding in &store.findings()? {
            @if finding.rule == rule {
                h2 { "This rule is a finding" } (cards.card(finding)?)
            } @else if explanations.iter().any(|(by, _)| *by == finding.id) {
                h2 { "Explained by a finding" } (cards.card(finding)?)
            }
        }
    })
}

fn relatives(name: &str, report: &RuleReport, others: &[Trace]) -> Markup {
    if others.is_empty() {
        return html! {};
    }
    let mut lines = vec![Line::new(
        "this rule",
        Stroke::Main,
        report.rule.shown_values(Measure::Conf),
    )];
    for (place, other) in others.iter().take(DRAWN).enumerate() {
        let name = report
            .text(other)
            .replace("{} =>", "all ⇒")
            .replace(" => ", " ⇒ ");
        lines.push(Line::new(
            name,
            Stroke::Other(place),
            other.shown_values(Measure::Conf),
        ));
    }
    let description = format!("Confidence of this rule and of {}", name.to_lowercase());
    html! {
        section aria-label=(name) {
            h2 { (name) }
            div.card { (Chart::over(&report.periods, description, lines).draw()) }
            (table(name, &["rule", "confidence"], &["first", "last"], html! {
                @for other in others {
                    tr {
                        td.wide { (Medium::Browser.rule_link(other.id, rule_text(&report.text(other)))) }
                        (history_cells(&other.shown_values(Measure::Conf)))
                    }
                }
            }))
        }
    }
}
