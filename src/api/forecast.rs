//! Forecasts of histories.

use super::options::{options, within};
use super::results::record;
use super::{BudgetOptions, Level, Model, Quantity, Results, Store, WindowOptions};
use crate::forecast::decomposition::Decomposition;
use crate::forecast::{ForecastSettings, Forecaster, Track};
use crate::jobs::forecast::{ForecastJob, RuleCounts, Subject, compared};
use crate::jobs::trace::Trace;
use crate::model::Named;
use crate::output::Page;
use crate::store::{Query, Store as OpenStore, Table};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;
use crate::web;

/// No history carries further, nor a trend of a higher degree.
pub(super) const LONGEST_HORIZON: u32 = 1000;
const HIGHEST_DEGREE: u32 = 7;

/// A model with less weight than this in a forecast is not named.
const LEAST_NAMED_WEIGHT: f64 = 0.05;

options! {
    /// The options of [`Store::forecast`].
    pub struct ForecastOptions {
        /// A rule's id, 'a, b => c', or one item [default: the findings]
        pub rule: Option<String> => arg(value_name = "RULE"),
        /// Forecast every rule
        pub all: bool => arg(long),
        /// The number of periods ahead
        pub horizon: u32 = 3 => arg(long, value_name = "N"),
        /// The histories to forecast [default: supp,conf]
        pub measure: Vec<Quantity> => arg(long, value_delimiter = ','),
        /// The model
        pub model: Model = Model::Combined => arg(long),
        /// The degree of the decomposition's trend [default: the best of 0, 1 and 2]
        pub degree: Option<u32> => arg(long, value_name = "N"),
        /// The share of outcomes that the intervals should cover
        pub level: Level = Level(ForecastSettings::default().level) => arg(long, value_name = "SHARE"),
        /// The periods to learn from
        pub window: WindowOptions => command(flatten),
        /// The memory
        pub budget: BudgetOptions => command(flatten),
    }
}

record! {
    /// One history's forecast for one period: a row of the view `forecasts`.
    pub struct Forecast {
        /// For [`Store::show`].
        pub rule_id: u32,
        /// Such as `a, b => c`.
        pub rule: String,
        /// Such as `supp` or `conf`.
        pub measure: String,
        /// The number of periods ahead.
        pub step: u32,
        /// The label that the period will have.
        pub period: String,
        /// None where there is no forecast, as are the next two.
        pub value: Option<f64>,
        /// The lower end of the interval.
        pub low: Option<f64>,
        /// Its upper end.
        pub high: Option<f64>,
        /// Why there is no forecast, if there is none.
        pub reason: Option<String>,
    }
}

impl ForecastOptions {
    fn job(&self) -> Result<ForecastJob> {
        within("horizon", self.horizon, 1..=LONGEST_HORIZON)?;
        within("degree", self.degree, 0..=HIGHEST_DEGREE)?;
        if self.degree.is_some() && !matches!(self.model, Model::Combined | Model::Decomposition) {
            return Err(
                Error::usage(format!("the model {} has no degree", self.model))
                    .fix("leave out --degree"),
            );
        }
        let mut measure = self.measure.clone();
        if measure.is_empty() {
            measure = vec![Quantity::Supp, Quantity::Conf];
        }
        measure.sort_unstable();
        measure.dedup();
        Ok(ForecastJob {
            window: self.window.window()?,
            season: self.window.season,
            measure,
            settings: ForecastSettings {
                model: self.model,
                degree: self.degree.map(|degree| degree as usize),
                horizon: self.horizon as usize,
                level: self.level.0,
            },
        })
    }

    fn subject(&self) -> Result<Subject> {
        match &self.rule {
            Some(_) if self.all => {
                Err(Error::usage("--all cannot be used with a rule")
                    .fix("leave out one of the two"))
            }
            Some(rule) => Ok(Subject::Rule(rule.clone())),
            None if self.all => Ok(Subject::All),
            None => Ok(Subject::Findings),
        }
    }
}

impl Store {
    /// Forecasts the findings, one rule or all rules, with intervals. The forecasts of all rules are
    /// too many to return; [`Self::sql_into`] reads them from the view `forecasts`.
    pub fn forecast(&self, options: &ForecastOptions) -> Result<Results<Forecast>> {
        let job = options.job()?;
        let subject = options.subject()?;
        let memory = options.budget.bytes()?;
        self.work(|| {
            let store = self.write("forecast")?;
            let (summary, traces) = job.run(&store, &subject, memory, &self.reporter)?;
            self.reporter.notice(&summary.describe());
            let mut page = Page::default();
            if options.all {
                page.line("The forecasts are in the view `forecasts`; `rcm export forecasts -o FILE` writes them out.");
                return Ok(Results::new(Table::default(), page));
            }
            for trace in &traces {
                if !page.blocks.is_empty() {
                    page.blank();
                }
                add_rule(&mut page, &store, &job, trace, options.rule.is_some())?;
            }
            let mut results = Results::new(store.query_table(&Query::new("forecasts"))?, page);
            results.charts = self.charts(|| web::outlook::forecasts(&store, web::Medium::Report, None))?;
            Ok(results)
        })
    }
}

fn add_rule(
    page: &mut Page,
    store: &OpenStore,
    job: &ForecastJob,
    trace: &Trace,
    in_detail: bool,
) -> Result<()> {
    const HIDDEN: [&str; 8] = [
        "rule_id",
        "rule",
        "step",
        "model",
        "error",
        "last_value_error",
        "reason",
        "outdated",
    ];
    let id = trace.id.unwrap_or_default();
    page.line(format!("{}   (rule {id})", store.rule_text(id)?));
    let shown = job.shown_quantities(RuleCounts::of(trace));
    let mut stored = store.forecasts_of(id)?.without(&HIDDEN);
    stored.retain(|row| {
        shown
            .iter()
            .any(|quantity| quantity.name() == row.text("measure"))
    });
    page.table(stored);
    if trace.has_blanks() && shown.contains(&Quantity::Share) {
        page.line("The share is taken among the rows that answered the head's column.");
    }
    let past = job.past(store)?;
    for quantity in shown {
        let track = past.track(RuleCounts::of(trace), quantity);
        add_models(page, &job.settings, &track, quantity, in_detail);
    }
    Ok(())
}

fn add_models(
    page: &mut Page,
    settings: &ForecastSettings,
    track: &Track,
    quantity: Quantity,
    in_detail: bool,
) {
    let forecast = match Forecaster::new(settings).forecast(track) {
        Ok(forecast) => forecast,
        Err(reason) => return page.line(format!("{quantity}: no forecast, since {reason}.")),
    };
    let named = forecast
        .weights
        .iter()
        .filter(|(_, weight)| *weight >= LEAST_NAMED_WEIGHT);
    let parts: Vec<String> = named
        .map(|(model, weight)| format!("{model} {}", words::percent(*weight)))
        .collect();
    let record = match forecast.errors {
        Some((own, naive)) => format!("recent error {}", compared(own, naive)),
        None => "too short a past to try it on".to_owned(),
    };
    page.paragraph(
        &format!("{quantity}: "),
        format!("{}; {record}.", parts.join(", ")),
    );

    let degree = forecast
        .degree
        .filter(|_| in_detail || settings.model == Model::Decomposition);
    if let Some(model) = degree.and_then(|degree| Decomposition::fit(track, degree)) {
        let checks = model.accuracy();
        page.paragraph("  decomposition: ", model.equation());
        page.line(format!(
            "  R = {:.3}, posterior-error ratio = {:.3}, small-error frequency = {:.2}",
            checks.r, checks.posterior_error_ratio, checks.small_error_frequency
        ));
    }
}
