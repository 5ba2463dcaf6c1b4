//! Forecasts of histories.

use super::options::{options, within};
use super::results::record;
use super::{BudgetOptions, Level, Model, Quantity, Results, Store, WindowOptions};
use crate::forecast::decomposition::Decomposition;
use crate::forecast::{ForecastSettings, Forecaster, Track};
use crate::jobs::forecast::{ForecastJob, Past, Prepared, Scale, Subject, Target};
use crate::output::Page;
use crate::store::{Query, Store as OpenStore, Table};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;
use crate::{web, wording};

/// No history carries further, nor a trend of a higher degree.
pub(super) const LONGEST_HORIZON: u32 = 1000;
const HIGHEST_DEGREE: u32 = 7;

options! {
    /// The options of [`Store::forecast`].
    pub struct ForecastOptions {
        /// A finding such as F3, a rule's id, 'a, b => c', or one item [default: the findings]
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
            Some(rule) => Ok(Subject::Named(rule.clone())),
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
            let (summary, targets) = job.run(&store, &subject, memory, &self.reporter)?;
            self.reporter.notice(&wording::forecast::summary(&summary));
            if options.all {
let mut page = Page::default();
                page.line("The forecasts are in the view `forecasts`; `rcm export forecasts -o FILE` writes them out.");
                return Ok(Results::new(Table::default(), page));
            }
            let page = forecast_page(&store, &job, &targets, options.rule.is_some())?;
let mut results = Results::new(store.query_table(&Query::new("forecasts"))?, page);
            results.charts = self.charts(|| web::forecasts::section(&store, web::Medium::Report, None))?;
            Ok(results)
        })
    }
}

fn forecast_page(
    store: &OpenStore,
    job: &ForecastJob,
    targets: &[Target],
    in_detail: bool,
) -> Result<Page> {
    let past = job.past(store)?;
    let mut page = Page::default();
    let mut legend = vec![wording::forecast::interval_legend(job.settings.level)];
    if job.settings.model == Model::Combined {
        legend.push(wording::forecast::BLEND_LEGEND.to_owned());
    }
    if targets.iter().any(|target| target.trace.has_blanks()) {
        legend.push(
            "A share of answers is taken among the rows that answered the outcome's column."
                .to_owned(),
        );
    }
    legend.extend(wording::forecast::left_out(
        &past.periods,
        &past.is_left_out,
    ));
    page.paragraph("", legend.join(" "));
    for target in targets {
        page.blank();
        match &target.finding {
            Some(finding) => page.paragraph(
                &format!("{}. ", wording::finding_label(finding.id)),
                wording::subject(&finding.segment, &finding.outcome),
            ),
            None => page.line(format!(
                "{}   (rule {})",
                store.rule_text(target.rule())?,
                target.rule()
            )),
        }
        for quantity in target.shown(&target.quantities(&job.measure), &job.measure) {
            add_history(
                &mut page,
                &job.settings,
                &past,
                target,
                quantity,
                in_detail && target.finding.is_none(),
            );
        }
    }
    Ok(page)
}

fn add_history(
    page: &mut Page,
    settings: &ForecastSettings,
    past: &Past,
    target: &Target,
    quantity: Quantity,
    in_detail: bool,
) {
    let history = target.values(quantity);
    let noun = target.noun(quantity);
    let Prepared { track, breaks } = past.prepare(&history, settings.model);
    let forecast = match Forecaster::new(settings).forecast(&track) {
        Ok(forecast) => forecast,
        Err(reason) => return page.line(format!("No forecast of the {noun}, since {reason}.")),
    };
    let figure = |value: f64| match history.scale {
        Scale::Share(_) => format!("{:.1}%", 100.0 * value),
        _ => words::amount(value, 0),
    };
    let mut table = Table::new(&["period", noun, "low", "high"], []);
    for (predicted, step) in forecast.steps.iter().zip(1..) {
        table.rows.push(vec![
            past.label_ahead(step).into(),
            figure(predicted.value).into(),
            figure(predicted.low).into(),
            figure(predicted.high).into(),
        ]);
    }
    page.table(table);
    let models = wording::forecast::models(&forecast.weights, forecast.errors);
    let breaks = wording::forecast::breaks(
        &past.periods,
        breaks.shifts.last().copied(),
        &breaks.episodes,
    );
    page.paragraph("", format!("{models} {breaks}").trim_end());
    if let Some(degree) = forecast.degree
        && (in_detail || settings.model == Model::Decomposition)
    {
        add_decomposition(page, &track, degree);
    }
}

fn add_decomposition(page: &mut Page, track: &Track, degree: usize) {
    let Some(model) = Decomposition::fit(track, degree) else {
        return;
    };
    let checks = model.accuracy();
    page.paragraph("  decomposition: ", model.equation());
    page.line(format!(
        "  R = {:.3}, posterior-error ratio = {:.3}, small-error frequency = {:.2}",
        checks.r, checks.posterior_error_ratio, checks.small_error_frequency
    ));
}
