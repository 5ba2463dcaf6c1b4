//! The report: one file that needs no network.

use maud::{Markup, html};

use super::layout::{Medium, pattern_mark, rule_text, standalone, text};
use super::tables::{history_cells, number_cell, table};
use super::{Leanings, drift, findings, forecasts, preferences, scope, settings};
use crate::jobs::{analysis::results_of, ranking::rank};
use crate::model::{Measure, Named, Pattern};
use crate::store::{ItemFilter, Job, Ranking, Score, Store};
use crate::support::error::Result;

const RANKINGS_LEGEND: &str = "These are trends of single rules that no other rule explains. \
    Confidence is the share with the item in bold, among the rows that have the other items and answered its column. \
    Support is the share of all rows that have both. \
    Impact is the number of rows that a lasting change moves.";

/// The rules in each ranking.
const RANKED: u32 = 10;

const RANKINGS: [(&str, Measure, Score); 4] = [
    (
        "Confidence: the lasting changes that move most rows",
        Measure::Conf,
        Score::Impact,
    ),
    (
        "Confidence: the most pronounced trends",
        Measure::Conf,
        Score::Pronouncedness,
    ),
    (
        "Confidence: the fastest recent change",
        Measure::Conf,
        Score::Dynamic,
    ),
    (
        "Support: the clearest trends",
        Measure::Supp,
        Score::Clarity,
    ),
];

pub fn report(store: &Store, title: &str, leanings: &Leanings) -> Result<String> {
    let breakdown = super::breakdown::section(store, leanings)?;
    let sections = [
        (
            "Forecasts",
            forecasts::section(store, Medium::Report, None)?,
        ),
        ("Preferences", preferences::section(store)?),
        ("Drift", drift::section(store)?),
    ];
    // A store that only has other results still gets its report.
    let has_findings = store.current_run(Job::Explain)?.is_some();
    if breakdown.is_none() && sections.iter().all(|(_, section)| section.is_none()) {
        results_of(store, Job::Explain)?;
    }
    let rankings: Vec<Markup> = RANKINGS
        .into_iter()
        .filter(|_| has_findings)
        .filter_map(|(name, measure, by)| ranking(store, name, measure, by).transpose())
        .collect::<Result<_>>()?;
    Ok(standalone(
        title,
        html! {
            h1 { (text(title)) }
            (scope::section(store)?)
            @if has_findings { (findings::section(store, Medium::Report, leanings)?) } @else {
                p.warning role="status" { "This report lacks the findings, since the data has not been analysed. " code { "rcm analyze" } " makes them." }
            }
            @if let Some(breakdown) = breakdown { h2 { "Breakdown" } (breakdown) }
            (findings::notes(store)?)
            @for (name, section) in sections { @if let Some(section) = section { h2 { (name) } (section) } }
            details.appendix {
                summary { "Appendix: rankings and settings" }
                @if !rankings.is_empty() {
                    h2 { "Rankings" }
                    p.quiet { (RANKINGS_LEGEND) }
                    @for ranking in rankings { (ranking) }
                }
                section.together { h2 { "Settings" } (settings::summary(store)?) }
            }
            (footer())
        },
    ))
}

/// The report of a look, which has only the findings and the notes.
pub fn first_page(store: &Store, title: &str) -> Result<String> {
    Ok(standalone(
        title,
        html! {
            h1 { (text(title)) }
            (scope::section(store)?)
            (findings::with_notes(store, Medium::Report, &Leanings::default())?)
            (footer())
        },
    ))
}

fn footer() -> Markup {
    html! { footer { "Made by rcm " (env!("CARGO_PKG_VERSION")) " on " (chrono::Local::now().date_naive()) "." } }
}

fn ranking(store: &Store, name: &str, measure: Measure, by: Score) -> Result<Option<Markup>> {
    let ranking = Ranking {
        by,
        measure,
        patterns: vec![Pattern::Up, Pattern::Down],
        include_derivative: false,
        items: ItemFilter::default(),
        limit: RANKED,
    };
    let ranked = rank(
        store,
        &store.items()?,
        &findings::analysed_periods(store)?,
        &ranking,
    )?;
    Ok((!ranked.is_empty()).then(|| {
        html! {
            section.together {
                h3 { (name) }
                (table(name, &["rule", "pattern", "history"], &["first", "last", by.name()], html! {
                    @for (rule, trace) in &ranked {
                        @let values = trace.shown_values(measure);
                        tr {
                            td.wide { (rule_text(&rule.rule)) }
                            td { (pattern_mark(Some(rule.pattern))) }
                            (history_cells(&values))
                            (number_cell(by.name(), rule.score))
                        }
                    }
                }))
            }
        }
    }))
}
