//! `rcm forecast`: for one rule, for the findings, or for every rule.

mod crossings;
mod history;
mod past;
mod target;

pub use crossings::crossings;
pub use history::{Quantity, RuleCounts, Scale, Values};
pub use past::{Past, Prepared};
pub use target::Target;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::analysis::{Histories, results_of, select_periods};
use super::naming::{parse_finding, parse_rule};
use super::trace::trace;
use crate::forecast::{Forecast, ForecastSettings, Forecaster};
use crate::model::{ForecastSummary, Named, RuleId, SetId, Window};
use crate::rules::detection::{Blanks, DetectSettings};
use crate::store::{ForecastRow, Job, Store, StoredFinding};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;

/// Rules that are forecast before their rows are written.
const CHUNK: usize = 20_000;

pub enum Subject {
    /// A rule or a finding, as the user typed it.
    Named(String),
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

/// One history's forecast, or the reason why it has none.
struct Outcome {
    rule: RuleId,
    quantity: Quantity,
    forecast: std::result::Result<Forecast, String>,
    /// What its errors are divided by in the summary, so that counts do not outweigh shares.
    size: f64,
}

/// A job at work.
struct Work<'a> {
    job: &'a ForecastJob,
    past: &'a Past,
    forecaster: Forecaster<'a>,
}

impl ForecastJob {
    pub fn past(&self, store: &Store) -> Result<Past> {
        Ok(Past::new(select_periods(store, &self.window)?, self.season))
    }

    /// Replaces the stored forecasts. Returns what was forecast, unless that was every rule.
    pub fn run(
        &self,
        store: &Store,
        subject: &Subject,
        memory_budget: usize,
        progress: &dyn Progress,
    ) -> Result<(ForecastSummary, Vec<Target>)> {
        let run = Job::Forecast.start();
        let past = self.past(store)?;
        let mut targets = targets(store, subject, &past)?;
        let all = match subject {
            Subject::All => Some(self.all_histories(store, memory_budget, progress)?),
            _ => None,
        };
        let work = Work {
            job: self,
            past: &past,
            forecaster: Forecaster::new(&self.settings),
        };
        let mut summary = ForecastSummary::default();
        store.transaction(|| {
            store.clear_forecasts()?;
            // A rule that was never mined has no id yet.
            let mut catalog = store.catalog()?;
            for Target { trace, .. } in &mut targets {
                let body = catalog.body(Some(store), &trace.body)?;
                trace.id = Some(catalog.rule(body, trace.head));
            }
            store.add_rules(&catalog.take_new(), &store.items()?)?;
            let outcomes = targets
                .par_iter()
                .flat_map_iter(|target| work.of_target(target));
            work.save(store, outcomes.collect(), &mut summary)?;
            if let Some(histories) = &all {
                work.of_all(store, histories, &mut summary, progress)?;
            }
            store.record_run(&run, self, &summary)
        })?;
        Ok((summary, targets))
    }

    fn all_histories(
        &self,
        store: &Store,
        memory_budget: usize,
        progress: &dyn Progress,
    ) -> Result<Histories> {
        let scope = DetectSettings {
            window: self.window.clone(),
            blanks: if self.measure.contains(&Quantity::Share) {
                Blanks::Omit
            } else {
                Blanks::Count
            },
            ..DetectSettings::default()
        };
        let histories = Histories::load(store, &scope, memory_budget, progress)?;
        if histories.is_weighted && self.measure.contains(&Quantity::Count) {
            return Err(Error::usage("with weights, --all forecasts only shares")
                .fix("name a rule for its count, or leave `count` out of --measure"));
        }
        Ok(histories)
    }
}

fn targets(store: &Store, subject: &Subject, past: &Past) -> Result<Vec<Target>> {
    let findings: Vec<StoredFinding> = match subject {
        Subject::All => return Ok(Vec::new()),
        Subject::Findings => results_of(store, Job::Explain).and_then(|_| store.findings())?,
        Subject::Named(text) => {
            let items = store.items()?;
            let Some(finding) = parse_finding(store, &items, text)? else {
                let rule = parse_rule(store, &items, text)?;
                let trace = trace(store, &items, &past.periods, &[rule])?.remove(0);
                return Ok(vec![Target {
                    trace,
                    finding: None,
                }]);
            };
            vec![finding]
        }
    };
    if findings.is_empty() {
        return Err(
            Error::store("there is no finding to forecast").fix("name a rule, or add --all")
        );
    }
    let mut rules = Vec::new();
    for finding in &findings {
        if !rules.contains(&finding.rule) {
            rules.push(finding.rule);
        }
    }
    Target::of_rules(store, &past.periods, &rules, &findings)
}

impl Work<'_> {
    fn outcome(&self, rule: RuleId, quantity: Quantity, history: &Values) -> Outcome {
        let track = self.past.prepare(history, self.job.settings.model).track;
        let forecast = self.forecaster.forecast(&track);
        let size = match (&history.scale, &forecast) {
            (Scale::Count, _) => self
                .past
                .periods
                .last()
                .map_or(1.0, |last| last.transactions.into()),
            (Scale::Amount, Ok(forecast)) => forecast.steps[0].high.abs().max(f64::MIN_POSITIVE),
            _ => 1.0,
        };
        Outcome {
            rule,
            quantity,
            forecast,
            size,
        }
    }

    fn of_target(&self, target: &Target) -> Vec<Outcome> {
        let outcome = |quantity| self.outcome(target.rule(), quantity, &target.values(quantity));
        target
            .quantities(&self.job.measure)
            .into_iter()
            .map(outcome)
            .collect()
    }

    fn of_all(
        &self,
        store: &Store,
        histories: &Histories,
        summary: &mut ForecastSummary,
        progress: &dyn Progress,
    ) -> Result<()> {
        progress.begin("Forecasting", histories.rules.rules.len() as u64);
        histories.for_each_block(|block, counts| {
            for rules in histories.rules.rules[block].chunks(CHUNK) {
                progress.check()?;
                let outcomes = rules.par_iter().flat_map_iter(|rule| {
                    let own = RuleCounts {
                        rule: counts.of(rule.set),
                        body: counts.of(rule.body),
                        answered: counts.of(rule.base),
                        all: counts.of(SetId::EMPTY),
                        trace: None,
                    };
                    let outcome =
                        move |quantity| self.outcome(rule.id, quantity, &own.values(quantity));
                    own.quantities(&self.job.measure).into_iter().map(outcome)
                });
                self.save(store, outcomes.collect(), summary)?;
                progress.advance(rules.len() as u64);
            }
            Ok(())
        })
    }

    fn save(
        &self,
        store: &Store,
        outcomes: Vec<Outcome>,
        summary: &mut ForecastSummary,
    ) -> Result<()> {
        let steps = 1..=self.job.settings.horizon;
        let labels: Vec<String> = steps.map(|step| self.past.label_ahead(step)).collect();
        let mut rows = Vec::new();
        for outcome in &outcomes {
            summary.histories += 1;
            let first = ForecastRow {
                rule: outcome.rule,
                measure: outcome.quantity.name(),
                step: 1,
                period: &labels[0],
                model: self.job.settings.model.name(),
                predicted: None,
                errors: None,
                reason: outcome.forecast.as_ref().err().map(String::as_str),
            };
            let Ok(forecast) = &outcome.forecast else {
                summary.without_forecast += 1;
                rows.push(first);
                continue;
            };
            if let Some(errors) = forecast.errors {
                summary.error += errors.own / outcome.size;
                summary.last_value_error += errors.of_last_value / outcome.size;
            }
            for ((&predicted, period), step) in forecast.steps.iter().zip(&labels).zip(1..) {
                rows.push(ForecastRow {
                    step,
                    period,
                    predicted: Some(predicted),
                    errors: forecast.errors,
                    ..first
                });
            }
        }
        store.add_forecasts(&rows)
    }
}
