//! The main job: ingest, analyse, and say what changed.

use super::findings::{Finding, FindingOptions};
use super::options::options;
use super::{
    ColumnKind, ColumnOptions, FocusOptions, IngestOptions, Input, JobOptions, Metric, Results,
    Store,
};
use crate::jobs::alerts::Alerts;
use crate::jobs::analysis::Analysis;
use crate::jobs::ingest;
use crate::model::{ReadingSettings, StatedKind, StoreSettings, fold};
use crate::output::Page;
use crate::store::{Store as OpenStore, Table};
use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::support::words;

options! {
    /// The options of [`Store::run`].
    pub struct RunOptions {
        /// Which findings to give
        pub findings: FindingOptions => command(flatten),
        /// How the input is read and mined
        pub ingest: IngestOptions => command(flatten),
        /// Those of the analysis
        pub jobs: JobOptions => command(flatten),
    }
}

impl Store {
    /// Ingests the input, analyses unless the results are current, and gives the findings.
    pub fn run(&self, input: impl Into<Input>, options: &RunOptions) -> Result<Results<Finding>> {
        self.run_and_deliver(input, options, |_| Ok(()))
    }

    /// The same, for a scheduled run that passes its findings on. With `new` or `fail_on_new`, their
    /// events count as delivered only if `deliver` succeeds, and otherwise come again next time.
    pub fn run_and_deliver(
        &self,
        input: impl Into<Input>,
        options: &RunOptions,
        deliver: impl FnOnce(&Results<Finding>) -> Result<()> + Send,
    ) -> Result<Results<Finding>> {
        let input = input.into();
        let mut settings = options.ingest.settings()?;
        // A wrong option should show before a long ingest, and before a store is made.
        options
            .jobs
            .analysis(&FocusOptions::default(), &ColumnOptions::default())?;
        self.work(|| {
            let sources = input.sources()?;
            let mut store = self.write_or_create("run")?;
            let (focus, columns) =
                leave_to_analysis(&mut settings, store.settings()?, input.are_rules);
            let analysis = options.jobs.analysis(&focus, &columns)?;

            // The analysis reads through other connections, so the ingest has to be committed first.
            let is_new = store.is_draft();
            let may_be_undone = self.reporter.cancel.is_some() && !is_new;
            let before = may_be_undone.then(|| store.undo_point()).transpose()?;
            let has_stored = self.take_in(&mut store, &input, sources, &settings)?;
            if !has_stored && is_new {
                return Ok(Results::new(Table::default(), Page::default()));
            }
            let mut store = store.publish()?;
            let outcome = self.analyse_and_deliver(&store, &analysis, &options.findings, deliver);
            let is_stopped = outcome.is_err() && self.reporter.is_cancelled();
            match before {
                Some(before) if is_stopped => self.undo(&mut store, &before),
                None if is_stopped && is_new => store.discard()?,
                // The writer can put the log away only once this reader is gone.
                before => drop(before),
            }
            outcome.map_err(|error| {
                if has_stored && error.may_lack_room() {
                    error.fix("the rows are stored; free some space and run the same command again for the findings")
                } else {
                    error
                }
            })
        })
    }

    /// A failure is a warning, since the call's error is that it was stopped.
    fn undo(&self, store: &mut OpenStore, before: &OpenStore) {
        if let Err(error) = store.go_back_to(before) {
            self.reporter.warn(&format!(
                "The new rows stay in the store, since they could not be taken out again: {error}. \
                 `rcm analyze` brings the results up to date."
            ));
        }
    }

    fn analyse_and_deliver(
        &self,
        store: &OpenStore,
        analysis: &Analysis,
        options: &FindingOptions,
        deliver: impl FnOnce(&Results<Finding>) -> Result<()>,
    ) -> Result<Results<Finding>> {
        let is_fresh = !analysis.is_current(store)?;
        if is_fresh {
            analysis.run(store, &self.reporter)?;
            self.reporter.notice("");
        }
        let alerts = options
            .are_alerting()
            .then(|| Alerts::of(store))
            .transpose()?;
        let Some(alerts) = alerts else {
            let results = self.stored_findings(store, options)?;
            self.reporter.finish();
            return deliver(&results).map(|()| results);
        };
        // A run that only repeats the one before leaves that one's marks for `findings --new`.
        if is_fresh || !alerts.due.is_empty() {
            alerts.mark()?;
        }
        let results = self.present_findings(store, options, &alerts.due)?;
        self.reporter.finish();
        let delivered = deliver(&results);
        if delivered.is_ok() {
            alerts.record_delivery()?;
        }
        if alerts.held_back > 0 {
            let held_back = words::counted(alerts.held_back, "finding");
            self.reporter.notice(&format!(
                "Not yet sure enough to alert: {held_back}; see `rcm findings`."
            ));
        }
        delivered.map(|()| results)
    }
}

/// Takes from the ingest what only the analysis can still do for a store that has data.
fn leave_to_analysis(
    given: &mut ingest::IngestOptions,
    stored: Option<StoreSettings>,
    are_rules: bool,
) -> (FocusOptions, ColumnOptions) {
    let mut focus = FocusOptions::default();
    let mut columns = ColumnOptions::default();
    // A store that mines every head has those asked for too, so `head` only has to focus.
    if are_rules
        || stored
            .as_ref()
            .is_some_and(|stored| stored.mining.head.is_empty())
    {
        focus.head = std::mem::take(&mut given.mining.head).0;
    }
    // Likewise, a column that is already stored is left out, or judged anew, in the analysis.
    if let Some(StoreSettings { reading, .. }) = stored {
        given.analysed_metrics.clone_from(&given.reading.metrics);
        let given = &mut given.reading;
        focus.ignore = given
            .ignore
            .extract_if(.., |name| reading.is_mined(name))
            .collect();
        if given.metrics != reading.metrics {
            columns.metric = given.metrics.drain(..).map(Metric).collect();
        }
        columns.kind = kinds_of_stored_columns(given, &reading);
    }
    (focus, columns)
}

fn kinds_of_stored_columns(given: &ReadingSettings, stored: &ReadingSettings) -> Vec<ColumnKind> {
    let mut kinds = given.kinds.clone();
    if let Some(unit) = &given.roles.unit {
        kinds.insert(fold(unit), StatedKind::Unit);
    }
    kinds.retain(|name, kind| stored.is_mined(name) && stored.kinds.get(name) != Some(kind));
    kinds.into_iter().map(ColumnKind).collect()
}
