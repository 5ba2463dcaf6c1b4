//! What the results are about: the data's name, its span and the filters in force.

use maud::{Markup, html};

use super::findings::analysed_periods;
use super::layout::text;
use crate::findings::ExplainSettings;
use crate::model::Period;
use crate::rules::detection::DetectSettings;
use crate::store::{Job, Store};
use crate::support::error::Result;
use crate::support::words;
use crate::wording;

/// So many files are named, the latest first, and so many entries of a filter.
const NAMED_FILES: usize = 3;
const NAMED_IN_FILTER: usize = 8;

pub fn section(store: &Store) -> Result<Markup> {
    let periods = analysed_periods(store)?;
    let (Some(first), Some(last)) = (periods.first(), periods.last()) else {
        return Ok(html! {});
    };
    let reading = store.reading()?;
    let size: u64 = periods
        .iter()
        .map(|period| u64::from(period.transactions))
        .sum();
    let noun = wording::transaction_noun(&reading);
    let files = file_names(store, &periods)?;
    let filters = filters(store, periods.len())?;
    Ok(html! {
        dl.settings.scope {
            @if !files.is_empty() { dt { "Data" } dd { (text(&words::list(&files, NAMED_FILES))) } }
            dt { "Span" }
            dd {
                (text(&wording::stretch(&first.span, &last.span))) ": "
                (words::counted(size, noun)) " in " (words::counted(periods.len(), "period"))
                @if let Some(weight) = &reading.roles.weight { ", weighted by " (text(weight)) }
            }
            @if !filters.is_empty() { dt { "Filter" } dd { (text(&filters.join(" "))) } }
        }
    })
}

/// Without their folders, which mean nothing to whoever gets the report.
fn file_names(store: &Store, periods: &[Period]) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for period in periods.iter().rev() {
        for batch in store.batches(period.id)? {
            for path in batch.source.split(", ") {
                let name = path
                    .trim_end_matches('/')
                    .rsplit(['/', '\\'])
                    .next()
                    .unwrap_or(path);
                if !names.iter().any(|known| known == name) {
                    names.push(name.to_owned());
                }
            }
        }
    }
    Ok(names)
}

fn settings_of<T: Default + serde::de::DeserializeOwned>(store: &Store, job: Job) -> Result<T> {
    store
        .current_run(job)?
        .map_or_else(|| Ok(T::default()), |run| run.settings())
}

/// A sentence for each way in which the user has narrowed the analysis.
fn filters(store: &Store, analysed: usize) -> Result<Vec<String>> {
    let detect: DetectSettings = settings_of(store, Job::Detect)?;
    let explain: ExplainSettings = settings_of(store, Job::Explain)?;
    let reading = store.reading()?;
    let mining = store.settings()?.map(|settings| settings.mining);
    let (mined_heads, mined_bodies) = mining
        .map(|mining| (mining.head.0, mining.body.0))
        .unwrap_or_default();
    let narrowest = [explain.head.0, detect.head.0, mined_heads]
        .into_iter()
        .find(|heads| !heads.is_empty());
    let mut ignored = [reading.ignore, detect.ignore, explain.ignore].concat();
    ignored.sort();
    ignored.dedup();

    let mut filters = Vec::new();
    let stored = store.periods()?.len();
    if analysed < stored {
        filters.push(format!("Only {analysed} of the {stored} stored periods."));
    }
    let lists = [
        ("Only the outcomes", narrowest.unwrap_or_default()),
        ("Only segments of", mined_bodies),
        ("Only the columns", reading.columns),
        ("Without the columns", ignored),
        ("Without the items", reading.exclude.0),
    ];
    for (opening, names) in lists.iter().filter(|(_, names)| !names.is_empty()) {
        filters.push(format!(
            "{opening} {}.",
            words::list(names, NAMED_IN_FILTER)
        ));
    }
    if explain.min_change > 0.0 {
        filters.push(format!(
            "Only changes of at least {}.",
            words::percent(explain.min_change)
        ));
    }
    Ok(filters)
}
