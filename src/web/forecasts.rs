//! The stored forecasts.

use std::iter::repeat_n;

use maud::{Markup, html};

use super::chart::{Chart, Line, Stroke};
use super::layout::{Medium, outdated, rule_text, subject, text};
use crate::jobs::forecast::{ForecastJob, Past, Quantity, Scale, Target};
use crate::model::{ForecastSummary, Named, RuleId, TimeAxis};
use crate::store::{Job, Store, StoredForecast};
use crate::support::error::Result;
use crate::support::words;
use crate::wording;

const CHARTED_RULES: u32 = 20;

/// With `only`, the forecasts of that rule alone. None where there are none.
pub fn section(store: &Store, medium: Medium, only: Option<RuleId>) -> Result<Option<Markup>> {
    let Some(run) = store.current_run(Job::Forecast)? else {
        return Ok(None);
    };
    let job: ForecastJob = run.settings()?;
    let summary: ForecastSummary = run.summary()?;
    let rules = match only {
        Some(rule) => vec![rule],
        None => store.forecast_rules(CHARTED_RULES)?,
    };
    let stored = store.forecasts_of(rules.first().copied().unwrap_or_default())?;
    let Some(first) = stored.first() else {
        return Ok(None);
    };
    // Periods that came after the forecast must not pass for its past.
    let periods = store
        .periods()?
        .into_iter()
        .take_while(|period| period.label() != first.first_period);
    let past = Past::new(periods.collect(), job.season);
    let mut cards = Vec::new();
    for target in Target::of_rules(store, &past.periods, &rules, &store.findings()?)? {
        let stored = store.forecasts_of(target.rule())?;
        let quantity_of = |forecast: &StoredForecast| {
            Quantity::ALL
                .iter()
                .copied()
                .find(|own| own.name() == forecast.measure)
        };
        let forecast: Vec<Quantity> = stored.iter().filter_map(quantity_of).collect();
        let shown = target.shown(&forecast, &job.measure);
        for (stored, quantity) in stored
            .iter()
            .zip(forecast)
            .filter(|(_, quantity)| shown.contains(quantity))
        {
            let is_the_findings = quantity == Quantity::Finding || target.own_history().is_none();
            let heading = match target.finding.as_ref().filter(|_| is_the_findings) {
                Some(finding) => medium.finding_link(finding.id, html! {
                    (wording::finding_label(finding.id)) " " (subject(&finding.segment, &finding.outcome))
                }),
                None => medium.rule_link(
                    Some(target.rule()).filter(|_| only.is_none()),
                    rule_text(&store.rule_text(target.rule())?),
                ),
            };
            cards.push(html! {
                section.card { h3 { (heading) } (chart(&past, &target, quantity, stored, job.settings.level)) }
            });
        }
    }
    Ok(Some(html! {
        (outdated(run.is_outdated, "rcm forecast"))
        @if only.is_none() {
            p.lead {
                (wording::forecast::summary(&summary))
                @if rules.len() == CHARTED_RULES as usize { " The first are shown." }
                @if let Some(remark) = wording::forecast::left_out(&past.periods, &past.is_left_out) { " " (text(&remark)) }
            }
        }
        div.two { @for card in cards { (card) } }
    }))
}

fn chart(
    past: &Past,
    target: &Target,
    quantity: Quantity,
    stored: &StoredForecast,
    level: f64,
) -> Markup {
    let noun = target.noun(quantity);
    if let Some(reason) = &stored.reason {
        return html! { p.quiet { "No forecast of the " (noun) ": " (text(reason)) "." } };
    }
    let mut history = target.values(quantity);
    for (value, &is_left_out) in history.values.iter_mut().zip(&past.is_left_out) {
        value.take_if(|_| is_left_out);
    }
    // The forecast sets out from the last point, so that a single step shows too.
    let last = history.values.last().copied().flatten();
    let before = history.values.len().saturating_sub(1);
    let values = stored
        .steps
        .iter()
        .map(|(_, predicted)| Some(predicted.value));
    let band = stored
        .steps
        .iter()
        .map(|(_, predicted)| Some((predicted.low, predicted.high)));
    let ahead = Line {
        band: repeat_n(None, before)
            .chain([last.zip(last)])
            .chain(band)
            .collect(),
        ..Line::new(
            "forecast",
            Stroke::Other(0),
            repeat_n(None, before).chain([last]).chain(values).collect(),
        )
    };
    let lines = vec![Line::new(noun, Stroke::Main, history.values), ahead];
    let mut chart = Chart::over(&past.periods, format!("The {noun} and its forecast"), lines);
    let end = chart.times.last().copied().unwrap_or(0.0);
    let stride = TimeAxis::of(&past.periods, None).stride();
    for ((label, _), step) in stored.steps.iter().zip(1..) {
        chart.times.push(end + (step * stride) as f64);
        chart.labels.push(
            label
                .split_once("..")
                .map_or(&label[..], |(start, _)| start)
                .to_owned(),
        );
    }
    chart.in_percent = matches!(history.scale, Scale::Share(_));
    chart.band_name = format!("{} interval", words::percent(level));
    html! {
        (chart.draw())
        @if let Some(errors) = stored.errors { p.quiet { "Its recent error is " (wording::forecast::compared(errors)) "." } }
    }
}
