//! `rcm forecast`: for one rule, for the findings, or for every rule.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::analysis::{Histories, results_of};
use super::show::{RuleReport, parse_rule};
use super::trace::{Trace, trace, trace_ids};
use crate::detection::{Blanks, DetectSettings};
use crate::forecast::{Forecast, ForecastSettings, Forecaster, Track};
use crate::model::{
    History, Measure, MiningSettings, Named, Period, RuleId, SetId, Span, TimeAxis, UNKNOWN,
    Window, named_enum,
};
use crate::store::{Job, Store, Value};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;

/// Rules that are forecast before their rows are written.
const CHUNK: usize = 20_000;

named_enum! {
    /// What a forecast is of.
    Quantity {
        Conf = "conf",
        /// The number of transactions with body and head
        Count = "count",
        /// Confidence among the rows that answered the head's column
        Share = "share",
        Supp = "supp",
        /// The value of a metric
        Value = "value",
    }
}

pub enum Subject {
    Rule(String),
    Findings,
    All,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ForecastJob {
    #[serde(flatten)]
    pub window: Window,
    pub season: Option<u32>,
    /// Ascending.
    pub measure: Vec<Quantity>,
    #[serde(flatten)]
    pub settings: ForecastSettings,
}

/// The errors on the recent past, summed over all histories.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct ForecastSummary {
    pub histories: usize,
    pub without_forecast: usize,
    error: f64,
    last_value_error: f64,
}

/// How an error compares with that of repeating the last value.
pub fn compared(error: f64, naive: f64) -> String {
    match error / naive {
        ratio if !(0.0..1e6).contains(&ratio) || (ratio - 1.0).abs() < 0.005 => {
            "about that of the last value".to_owned()
        }
        ratio => format!(
            "{} {} that of the last value",
            words::percent((ratio - 1.0).abs()),
            if ratio < 1.0 { "below" } else { "above" }
        ),
    }
}

impl ForecastSummary {
    pub fn describe(&self) -> String {
        let missing = if self.without_forecast == 0 {
            String::new()
        } else {
            format!(
                " {} have only a reason.",
                words::number(self.without_forecast)
            )
        };
        format!(
            "Forecast {}; on their recent past, the error is {}.{missing}",
            words::counted(self.histories, "history"),
            compared(self.error, self.last_value_error)
        )
    }
}

/// What a rule's histories are made of, by period.
#[derive(Clone, Copy)]
pub struct RuleCounts<'a> {
    pub rule: &'a [u32],
    pub body: &'a [u32],
    /// The rows with the body that answered the head's column.
    pub answered: &'a [u32],
    pub all: &'a [u32],
    /// For one rule, which may have weights or a metric.
    pub trace: Option<&'a Trace>,
}

impl<'a> RuleCounts<'a> {
    pub fn of(trace: &'a Trace) -> Self {
        Self {
            rule: trace.history(Measure::Conf).hits,
            body: trace.history(Measure::Conf).trials,
            answered: trace.shown(Measure::Conf).trials,
            all: trace.history(Measure::Supp).trials,
            trace: Some(trace),
        }
    }
}

/// The periods that are forecast from.
pub struct Past {
    pub periods: Vec<Period>,
    axis: TimeAxis,
}

impl Past {
    pub fn new(periods: Vec<Period>, season: Option<u32>) -> Self {
        Self {
            axis: TimeAxis::of(&periods, season),
            periods,
        }
    }

    pub fn label_ahead(&self, step: usize) -> String {
        let Some(Period { span, .. }) = self.periods.last() else {
            return String::new();
        };
        let steps = step * self.axis.stride();
        match self.axis.seconds_a_step {
            Some(seconds) => {
                Span::of_seconds(span.first_second() + steps as i64 * seconds, span.seconds()).label
            }
            None => span.later(steps, self.axis.days_a_step).label,
        }
    }

    pub fn track(&self, counts: RuleCounts<'_>, quantity: Quantity) -> Track {
        if let Some(history) = counts.trace.and_then(|trace| trace.metric.as_ref()) {
            let is_whole = |period: &Period| !(history.metric.is_sum() && period.partial);
            let values = history
                .values()
                .into_iter()
                .zip(&self.periods)
                .map(|(value, period)| value.filter(|_| is_whole(period)));
            return Track {
                is_amount: true,
                ..Track::new(&self.axis, values, None)
            };
        }
        if quantity == Quantity::Count {
            // A partial period's share is sound, but its count is not.
            let counts = counts
                .trace
                .map_or(counts.rule, |trace| &trace.rule_counts)
                .iter()
                .zip(&self.periods)
                .map(|(&count, period)| {
                    (count != UNKNOWN && !period.partial).then_some(f64::from(count))
                });
            return Track::new(&self.axis, counts, None);
        }
        let history = History {
            hits: counts.rule,
            trials: match quantity {
                Quantity::Conf => counts.body,
                Quantity::Share => counts.answered,
                Quantity::Supp | Quantity::Count | Quantity::Value => counts.all,
            },
        };
        let recent: Vec<f64> = history
            .trials
            .iter()
            .rev()
            .filter(|&&trials| trials != UNKNOWN)
            .take(3)
            .map(|&trials| trials.into())
            .collect();
        let values = match (counts.trace, quantity) {
            (Some(trace), Quantity::Conf) => trace.values(Measure::Conf),
            (Some(trace), Quantity::Share) => trace.shown_values(Measure::Conf),
            (Some(trace), _) => trace.values(Measure::Supp),
            (None, _) => history.values().collect(),
        };
        Track::new(
            &self.axis,
            values.into_iter(),
            Some(crate::stats::mean(&recent).max(1.0)),
        )
    }
}

impl ForecastJob {
    pub fn past(&self, store: &Store) -> Result<Past> {
        Ok(Past::new(
            super::analysis::select_periods(store, &self.window)?,
            self.season,
        ))
    }

    /// The histories of one rule that are forecast. Where some rows gave no answer, its confidence
    /// brings its share along.
    pub fn quantities(&self, counts: RuleCounts<'_>) -> Vec<Quantity> {
        if counts.trace.is_some_and(|trace| trace.metric.is_some()) {
            return vec![Quantity::Value];
        }
        let mut quantities = self.measure.clone();
        quantities.retain(|&quantity| quantity != Quantity::Value);
        if quantities.contains(&Quantity::Conf) && counts.answered != counts.body {
            quantities.push(Quantity::Share);
            quantities.sort_unstable();
            quantities.dedup();
        }
        quantities
    }

    /// Those that people are shown: the share in the place of the confidence.
    pub fn shown_quantities(&self, counts: RuleCounts<'_>) -> Vec<Quantity> {
        let mut quantities = self.quantities(counts);
        if quantities.contains(&Quantity::Share) && !self.measure.contains(&Quantity::Share) {
            quantities.retain(|&quantity| quantity != Quantity::Conf);
        }
        quantities
    }

    /// Replaces the stored forecasts. Returns the rules' histories, unless it was all of them.
    pub fn run(
        &self,
        store: &Store,
        subject: &Subject,
        memory_budget: usize,
        progress: &dyn Progress,
    ) -> Result<(ForecastSummary, Vec<Trace>)> {
        let (run, past, items) = (Job::Forecast.start(), self.past(store)?, store.items()?);
        let mut traces = match subject {
            Subject::Rule(text) => trace(
                store,
                &items,
                &past.periods,
                &[parse_rule(store, &items, text)?],
            )?,
            Subject::Findings => {
                let findings = results_of(store, Job::Explain).and_then(|_| store.findings())?;
                findings.first().ok_or_else(|| {
                    Error::store("there is no finding to forecast").fix("name a rule, or add --all")
                })?;
                trace_ids(
                    store,
                    &items,
                    &past.periods,
                    findings.iter().map(|finding| finding.rule),
                )?
            }
            Subject::All => Vec::new(),
        };
        let blanks = if self.measure.contains(&Quantity::Share) {
            Blanks::Omit
        } else {
            Blanks::Count
        };
        let scope = DetectSettings {
            window: self.window.clone(),
            blanks,
            ..DetectSettings::default()
        };
        let all = matches!(subject, Subject::All)
            .then(|| Histories::load(store, &scope, memory_budget, progress))
            .transpose()?;
        if all.as_ref().is_some_and(|all| all.is_weighted)
            && self.measure.contains(&Quantity::Count)
        {
            return Err(Error::usage("with weights, --all forecasts only shares")
                .fix("name a rule for its count, or leave `count` out of --measure"));
        }
        let mut summary = ForecastSummary::default();
        store.transaction(|| {
            store.clear_table("forecast")?;
            let mut catalog = store.catalog()?;
            for trace in &mut traces {
                let body = catalog.body(Some(store), &trace.body)?;
                trace.id = Some(catalog.rule(body, trace.head));
            }
            store.add_rules(&catalog.take_new(), &items)?;
            let named = traces
                .iter()
                .map(|trace| (trace.id.unwrap_or_default(), RuleCounts::of(trace)));
            self.write(store, &past, &named.collect::<Vec<_>>(), &mut summary)?;
            if let Some(histories) = &all {
                progress.begin("Forecasting", histories.rules.rules.len() as u64);
                histories.for_each_block(|block, counts| {
                    histories.rules.rules[block]
                        .chunks(CHUNK)
                        .try_for_each(|rules| {
                            self.write(
                                store,
                                &past,
                                &rules
                                    .iter()
                                    .map(|rule| {
                                        (
                                            rule.id,
                                            RuleCounts {
                                                rule: counts.of(rule.set),
                                                body: counts.of(rule.body),
                                                answered: counts.of(rule.base),
                                                all: counts.of(SetId::EMPTY),
                                                trace: None,
                                            },
                                        )
                                    })
                                    .collect::<Vec<_>>(),
                                &mut summary,
                            )?;
                            progress.advance(rules.len() as u64);
                            Ok(())
                        })
                })?;
            }
            store.record_run(&run, self, &summary)
        })?;
        Ok((summary, traces))
    }

    fn write(
        &self,
        store: &Store,
        past: &Past,
        rules: &[(RuleId, RuleCounts<'_>)],
        summary: &mut ForecastSummary,
    ) -> Result<()> {
        let (forecaster, labels) = (
            Forecaster::new(&self.settings),
            (1..=self.settings.horizon)
                .map(|step| past.label_ahead(step))
                .collect::<Vec<_>>(),
        );
        let forecast = |&(rule, counts): &(RuleId, RuleCounts<'_>)| {
            self.quantities(counts)
                .into_iter()
                .map(|quantity| {
                    (
                        rule,
                        quantity,
                        forecaster.forecast(&past.track(counts, quantity)),
                    )
                })
                .collect::<Vec<_>>()
        };
        let mut rows: Vec<[Value; 11]> = Vec::new();
        for (rule, quantity, outcome) in
            rules.par_iter().flat_map_iter(forecast).collect::<Vec<_>>()
        {
            let (error, naive) = outcome
                .as_ref()
                .ok()
                .and_then(|forecast| forecast.errors)
                .unzip();
            // On a common scale, so that counts do not outweigh shares.
            let scale = if quantity == Quantity::Count {
                past.periods
                    .last()
                    .map_or(1.0, |last| last.transactions.into())
            } else if quantity == Quantity::Value {
                outcome.as_ref().map_or(1.0, |forecast| {
                    forecast.steps[0].high.abs().max(f64::MIN_POSITIVE)
                })
            } else {
                1.0
            };
            summary.histories += 1;
            summary.without_forecast += usize::from(outcome.is_err());
            summary.error += error.unwrap_or(0.0) / scale;
            summary.last_value_error += naive.unwrap_or(0.0) / scale;
            for (index, label) in
                labels
                    .iter()
                    .enumerate()
                    .take(if outcome.is_ok() { usize::MAX } else { 1 })
            {
                let (step, reason) = (
                    outcome.as_ref().ok().map(|forecast| forecast.steps[index]),
                    outcome.as_ref().err().cloned(),
                );
                let [value, low, high] = [
                    step.map(|step| step.value),
                    step.map(|step| step.low),
                    step.map(|step| step.high),
                ]
                .map(Value::from);
                let (step, model) = ((index + 1).into(), self.settings.model.name().into());
                rows.push([
                    rule.0.into(),
                    quantity.name().into(),
                    step,
                    label.as_str().into(),
                    model,
                    value,
                    low,
                    high,
                    error.into(),
                    naive.into(),
                    reason.into(),
                ]);
            }
        }
        store.add_rows("forecast", &rows)
    }
}

/// Where the default forecast takes the rule across a mining threshold within three periods.
pub fn threshold_warnings(report: &RuleReport, mining: &MiningSettings) -> Vec<String> {
    let (past, settings, rule) = (
        Past::new(report.periods.clone(), None),
        ForecastSettings::default(),
        &report.rule,
    );
    let size = report
        .periods
        .iter()
        .rfind(|period| !period.partial)
        .map_or(1, |period| period.transactions);
    let least_support = mining
        .min_support
        .value()
        .max(f64::from(mining.min_count) / f64::from(size));
    let limits = [
        (Quantity::Supp, Measure::Supp, "support", least_support),
        (
            Quantity::Conf,
            Measure::Conf,
            "confidence",
            mining.min_confidence.value(),
        ),
    ];
    let warning = |(quantity, measure, name, limit): (Quantity, Measure, &str, f64)| {
        let is_above = rule
            .values(measure)
            .pop()
            .flatten()
            .filter(|_| measure == Measure::Supp || !rule.body.is_empty())?
            >= limit;
        let Forecast { steps, .. } = Forecaster::new(&settings)
            .forecast(&past.track(RuleCounts::of(rule), quantity))
            .ok()?;
        let step = steps
            .iter()
            .position(|step| (step.value >= limit) != is_above)?;
        let (crossing, limit, value) = (
            if is_above { "fall below" } else { "rise above" },
            words::percent(limit),
            words::percent(steps[step].value),
        );
        Some(format!(
            "Warning: {name} is forecast to {crossing} the mining threshold of {limit} in {}, at {value}.",
            past.label_ahead(step + 1)
        ))
    };
    limits.into_iter().filter_map(warning).collect()
}
