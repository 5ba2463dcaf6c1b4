//! The stored forecasts and the preference tree.

use maud::{Markup, html};

use super::chart::{Chart, Line, Stroke};
use super::layout::{Medium, outdated, plain_table, rule_text, text};
use crate::jobs::forecast::{ForecastJob, ForecastSummary, Past, Quantity, RuleCounts, compared};
use crate::jobs::preferences::PreferenceSummary;
use crate::jobs::trace::{Trace, trace_ids};
use crate::model::{Measure, Named, Period, RuleId, UNKNOWN};
use crate::store::{Job, Query, Store, Table};
use crate::support::error::Result;
use crate::support::words;

const CHARTED_RULES: u32 = 20;
const CHARTED_ATTRIBUTES: usize = 5;

/// With `only`, the forecasts of that rule alone. None where there are none.
pub fn forecasts(store: &Store, medium: Medium, only: Option<RuleId>) -> Result<Option<Markup>> {
    let Some(run) = store.current_run(Job::Forecast)? else {
        return Ok(None);
    };
    let (job, summary): (ForecastJob, ForecastSummary) = (run.settings()?, run.summary()?);
    let rules = only.map_or_else(
        || store.forecast_rules(CHARTED_RULES),
        |rule| Ok(vec![rule]),
    )?;
    // Periods that came after the forecast must not pass for its past.
    let first = store.forecasts_of(rules.first().copied().unwrap_or_default())?;
    let Some(start) = first
        .records()
        .next()
        .map(|row| row.text("period").to_owned())
    else {
        return Ok(None);
    };
    let past = Past::new(
        store
            .periods()?
            .into_iter()
            .take_while(|period| period.label() != start)
            .collect(),
        job.season,
    );
    let mut cards = Vec::new();
    for (trace, &id) in trace_ids(store, &store.items()?, &past.periods, rules.iter().copied())?
        .iter()
        .zip(&rules)
    {
        let (stored, rule) = (store.forecasts_of(id)?, store.rule_text(id)?);
        // Without a body, confidence and support are one history.
        let mut shown = job.shown_quantities(RuleCounts::of(trace));
        // `--all` leaves the shares out unless they are asked for.
        if trace.metric.is_none()
            && !stored
                .records()
                .any(|row| row.text("measure") == Quantity::Share.name())
        {
            shown.clone_from(&job.measure);
        }
        if trace.body.is_empty() && job.measure.contains(&Quantity::Conf) {
            shown.retain(|&quantity| quantity != Quantity::Supp);
        }
        cards.extend(shown.iter().map(|&quantity| html! {
            section.card { h3 { (medium.rule_link(Some(id).filter(|_| only.is_none()), rule_text(&rule))) } (forecast_chart(&past.periods, trace, quantity, &stored, job.settings.level)) }
        }));
    }
    Ok(Some(html! {
        (outdated(run.is_outdated, "rcm forecast"))
        @if only.is_none() { p.lead { (summary.describe()) @if summary.histories > rules.len() * job.measure.len() { " The first are shown." } } }
        div.two { @for card in cards { (card) } }
    }))
}

fn forecast_chart(
    periods: &[Period],
    trace: &Trace,
    quantity: Quantity,
    stored: &Table,
    level: f64,
) -> Markup {
    let rows: Vec<_> = stored
        .records()
        .filter(|row| row.text("measure") == quantity.name() && row.number("value").is_some())
        .collect();
    let (name, values) = match quantity {
        Quantity::Conf => (
            if trace.body.is_empty() && !trace.has_blanks() {
                "share"
            } else {
                "confidence"
            },
            trace.values(Measure::Conf),
        ),
        Quantity::Share => (
            "share among those who answered",
            trace.shown_values(Measure::Conf),
        ),
        Quantity::Supp => ("support", trace.values(Measure::Supp)),
        Quantity::Value => ("value", trace.values(Measure::Conf)),
        Quantity::Count => (
            "count",
            trace
                .rule_counts
                .iter()
                .map(|&count| (count != UNKNOWN).then_some(count.into()))
                .collect(),
        ),
    };
    let Some(first) = rows.first() else {
        let reason = stored
            .records()
            .find(|row| row.text("measure") == quantity.name())
            .map(|row| row.text("reason").to_owned());
        return html! { p.quiet { "No forecast of " (name) ": " (text(&reason.unwrap_or_default())) "." } };
    };
    // The forecast sets out from the last point, so that a single step shows too.
    let (last, before) = (
        values.last().copied().flatten(),
        values.len().saturating_sub(1),
    );
    let mut ahead = Line::new(
        "forecast",
        Stroke::Other(0),
        std::iter::repeat_n(None, before)
            .chain([last])
            .chain(rows.iter().map(|row| row.number("value")))
            .collect(),
    );
    ahead.band = std::iter::repeat_n(None, before)
        .chain([last.zip(last)])
        .chain(
            rows.iter()
                .map(|row| row.number("low").zip(row.number("high"))),
        )
        .collect();
    let mut chart = Chart::over(
        periods,
        format!("The {name} and its forecast"),
        vec![Line::new(name, Stroke::Main, values), ahead],
    );
    let (end, stride) = (
        chart.times.last().copied().unwrap_or(0.0),
        crate::model::TimeAxis::of(periods, None).stride(),
    );
    chart
        .times
        .extend((1..=rows.len()).map(|step| end + (step * stride) as f64));
    chart.labels.extend(rows.iter().map(|row| {
        row.text("period")
            .split("..")
            .next()
            .unwrap_or_default()
            .to_owned()
    }));
    (chart.in_percent, chart.band_name) = (
        !matches!(quantity, Quantity::Count | Quantity::Value),
        format!("{} interval", words::percent(level)),
    );
    html! {
        (chart.draw())
        @if let Some((own, naive)) = first.number("error").zip(first.number("last_value_error")) { p.quiet { "Its recent error is " (compared(own, naive)) "." } }
    }
}

pub fn preferences(store: &Store) -> Result<Option<Markup>> {
    let Some(run) = store.current_run(Job::Preferences)? else {
        return Ok(None);
    };
    let (summary, history): (PreferenceSummary, _) =
        (run.summary()?, store.root_preference_history()?);
    let table = |name: &str| store.query_table(&Query::new(name));
    let (attributes, validation) = (
        table("preference_attributes")?.without(&["outdated"]),
        table("preference_validation")?,
    );
    let periods: Vec<Period> = store
        .periods()?
        .into_iter()
        .filter(|period| {
            history
                .records()
                .any(|row| row.text("period") == period.label())
        })
        .collect();
    let chart = |column: &str, name: &str| {
        let line = |(place, attribute): (usize, &str)| {
            let own: Vec<_> = history
                .records()
                .filter(|row| row.text("attribute") == attribute)
                .collect();
            let values = periods.iter().map(|period| {
                own.iter()
                    .find(|row| row.text("period") == period.label())?
                    .number(column)
            });
            Line::new(
                attribute,
                place.checked_sub(1).map_or(Stroke::Main, Stroke::Other),
                values.collect(),
            )
        };
        let lines = attributes
            .records()
            .take(CHARTED_ATTRIBUTES)
            .map(|row| row.text("attribute"))
            .enumerate()
            .map(line)
            .collect();
        let chart = Chart {
            in_percent: false,
            starts_at_zero: column == "gain_ratio",
            ..Chart::over(&periods, name, lines)
        };
        html! { section.card { h3 { (name) } (chart.draw()) } }
    };
    Ok(Some(html! {
        (outdated(run.is_outdated, "rcm preferences"))
        p.lead { (text(&summary.heading)) }
        (plain_table("Tree", &table("tree")?))
        h3 { "Attributes" }
        p.quiet { "A standard attribute is gaining predictive power, an obsolete one is losing it, and a nonstandard one shows no trend." }
        (plain_table("Attributes", &attributes))
        div.two { (chart("gain_ratio", "Gain ratio")) (chart("entropy", "Conditional entropy, in bits")) }
        @if let Some(verdict) = &summary.validation { h3 { "Validation" } p { (text(verdict)) } (plain_table("Validation", &validation)) }
    }))
}
