//! The stored preference tree.

use maud::{Markup, html};

use super::chart::{Chart, Line, Stroke};
use super::layout::{outdated, text};
use super::tables::plain_table;
use crate::jobs::preferences::PreferenceSummary;
use crate::model::Period;
use crate::store::{Job, Query, Store, Table};
use crate::support::error::Result;
use crate::wording::preferences::{ATTRIBUTE_LEGEND, TREE_LEGEND};

const CHARTED_ATTRIBUTES: usize = 5;

pub fn section(store: &Store) -> Result<Option<Markup>> {
    let Some(run) = store.current_run(Job::Preferences)? else {
        return Ok(None);
    };
    let summary: PreferenceSummary = run.summary()?;
    let history = store.root_preference_history()?;
    let table = |name: &str| store.query_table(&Query::new(name));
    let attributes = table("preference_attributes")?.without(&["outdated"]);
    let mut periods = store.periods()?;
    periods.retain(|period| {
        history
            .records()
            .any(|row| row.text("period") == period.label())
    });
    let chart = |column: &str, name: &str| {
        let charted = attributes.records().take(CHARTED_ATTRIBUTES).enumerate();
        let lines = charted.map(|(place, row)| {
            let attribute = row.text("attribute");
            let stroke = place.checked_sub(1).map_or(Stroke::Main, Stroke::Other);
            Line::new(
                attribute,
                stroke,
                values(&history, attribute, column, &periods),
            )
        });
        let chart = Chart {
            in_percent: false,
            starts_at_zero: column == "gain_ratio",
            ..Chart::over(&periods, name, lines.collect())
        };
        html! { section.card { h3 { (name) } (chart.draw()) } }
    };
    Ok(Some(html! {
        (outdated(run.is_outdated, "rcm preferences"))
        p.lead { (text(&summary.heading)) }
        p.quiet { (TREE_LEGEND) }
        (plain_table("Tree", &table("tree")?))
        h3 { "Attributes" }
        p.quiet { (ATTRIBUTE_LEGEND) }
        (plain_table("Attributes", &attributes))
        div.two { (chart("gain_ratio", "Gain ratio")) (chart("entropy", "Conditional entropy, in bits")) }
        @if let Some(verdict) = &summary.validation {
            h3 { "Validation" }
            p { (text(verdict)) }
            (plain_table("Validation", &table("preference_validation")?))
        }
    }))
}

fn values(history: &Table, attribute: &str, column: &str, periods: &[Period]) -> Vec<Option<f64>> {
    let own: Vec<_> = history
        .records()
        .filter(|row| row.text("attribute") == attribute)
        .collect();
    let value_in = |period: &Period| {
        own.iter()
            .find(|row| row.text("period") == period.label())?
            .number(column)
    };
    periods.iter().map(value_in).collect()
}
