//! `rcm forecast`.

use clap::{Args, value_parser};

use super::Context;
use super::analysis_flags::{BudgetFlag, SeasonFlag, WindowFlags, parse_level};
use super::listing::{Listing, say, say_wrapped};
use crate::forecast::decomposition::Decomposition;
use crate::forecast::{ForecastSettings, Forecaster, Model};
use crate::jobs::forecast::{ForecastJob, Quantity, RuleCounts, Subject, compared};
use crate::jobs::trace::Trace;
use crate::model::Named;
use crate::store::{Query, Store, Table};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;

/// Forecast support, confidence or counts, with intervals
#[derive(Args)]
#[command(after_help = "Examples:
  rcm forecast --horizon 6
  rcm forecast product=fridge --measure count --model decomposition")]
pub struct Forecast {
    /// A rule's id, 'a, b => c', or one item [default: the findings]
    rule: Option<String>,
    /// Forecast every rule
    #[arg(long, conflicts_with = "rule")]
    all: bool,
    /// The number of periods ahead
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = value_parser!(u16).range(1..=1000))]
    horizon: u16,
    /// The histories to forecast
    #[arg(long, value_enum, value_delimiter = ',', default_value = "supp,conf")]
    measure: Vec<Quantity>,
    /// The model
    #[arg(long, value_enum, default_value_t = Model::Combined)]
    model: Model,
    /// The degree of the decomposition's trend [default: the best of 0, 1 and 2]
    #[arg(long, value_name = "N", value_parser = value_parser!(u8).range(..=7))]
    degree: Option<u8>,
    /// The share of outcomes that the intervals should cover
    #[arg(long, value_name = "SHARE", default_value_t = ForecastSettings::default().level, value_parser = parse_level)]
    level: f64,
    #[command(flatten)]
    window: WindowFlags,
    #[command(flatten)]
    season: SeasonFlag,
    #[command(flatten)]
    budget: BudgetFlag,
    #[command(flatten)]
    listing: Listing,
}

impl Forecast {
    pub fn run(mut self, context: &Context) -> Result<()> {
        if self.degree.is_some() && !matches!(self.model, Model::Combined | Model::Decomposition) {
            return Err(
                Error::usage(format!("the model {} has no degree", self.model))
                    .fix("leave out --degree"),
            );
        }
        self.measure.sort_unstable();
        self.measure.dedup();
        let settings = ForecastSettings {
            model: self.model,
            degree: self.degree.map(usize::from),
            horizon: self.horizon.into(),
            level: self.level,
        };
        let job = ForecastJob {
            window: self.window.window(),
            season: self.season.season,
            measure: self.measure,
            settings,
        };
        let subject = self.rule.map_or(
            if self.all {
                Subject::All
            } else {
                Subject::Findings
            },
            Subject::Rule,
        );
        let store = context.write("forecast")?;
        let (summary, traces) = job.run(&store, &subject, self.budget.bytes(), &context.console)?;
        context.console.notice(&summary.describe());
        if !self.listing.is_for_people() {
            let mut writer = self.listing.writer();
            return store
                .query(&Query::new("forecasts"), writer.as_mut())
                .and_then(|_| writer.finish());
        }
        if self.all {
            return say(
                "The forecasts are in the view `forecasts`; `rcm export forecasts -o FILE` writes them out.",
            );
        }
        for (index, trace) in traces.iter().enumerate() {
            (index > 0).then(|| say("")).transpose()?;
            print_rule(
                &store,
                &job,
                trace,
                matches!(subject, Subject::Rule(_)),
                self.listing,
            )?;
        }
        Ok(())
    }
}

fn print_rule(
    store: &Store,
    job: &ForecastJob,
    trace: &Trace,
    in_detail: bool,
    listing: Listing,
) -> Result<()> {
    let (id, past) = (trace.id.unwrap_or_default(), job.past(store)?);
    say(&format!("{}   (rule {id})", store.rule_text(id)?))?;
    let shown = job.shown_quantities(RuleCounts::of(trace));
    let mut stored: Table = store.forecasts_of(id)?.without(&[
        "rule_id",
        "rule",
        "step",
        "model",
        "error",
        "last_value_error",
        "reason",
        "outdated",
    ]);
    stored.retain(|row| {
        shown
            .iter()
            .any(|quantity| quantity.name() == row.text("measure"))
    });
    listing.print(&stored)?;
    if trace.has_blanks() && shown.contains(&Quantity::Share) {
        say("The share is taken among the rows that answered the head's column.")?;
    }
    for &quantity in &shown {
        let track = past.track(RuleCounts::of(trace), quantity);
        let forecast = match Forecaster::new(&job.settings).forecast(&track) {
            Ok(forecast) => forecast,
            Err(reason) => {
                say(&format!("{quantity}: no forecast, since {reason}."))?;
                continue;
            }
        };
        let parts: Vec<String> = forecast
            .weights
            .iter()
            .filter(|(_, weight)| *weight >= 0.05)
            .map(|(model, weight)| format!("{model} {}", words::percent(*weight)))
            .collect();
        let record = forecast.errors.map_or_else(
            || "too short a past to try it on".to_owned(),
            |(own, naive)| format!("recent error {}", compared(own, naive)),
        );
        say_wrapped(
            &format!("{quantity}: "),
            &format!("{}; {record}.", parts.join(", ")),
        )?;
        if let Some(model) = forecast
            .degree
            .filter(|_| in_detail || job.settings.model == Model::Decomposition)
            .and_then(|degree| Decomposition::fit(&track, degree))
        {
            let checks = model.accuracy();
            say_wrapped("  decomposition: ", &model.equation())?;
            say(&format!(
                "  R = {:.3}, posterior-error ratio = {:.3}, small-error frequency = {:.2}",
                checks.r, checks.posterior_error_ratio, checks.small_error_frequency
            ))?;
        }
    }
    Ok(())
}
