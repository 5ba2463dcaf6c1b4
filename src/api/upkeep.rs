//! Checking, copying, shortening and mining a store again.

use crate::wording::spans;
use std::path::Path;

use super::options::{at_most_one, options};
use super::results::record;
use super::{ColumnBins, Every, MiningOptions, Results, Store};
use crate::jobs::check::check;
use crate::jobs::forget::{Choice, Forgetting};
use crate::jobs::remine::{self, ItemChanges, Remine};
use crate::model::{ItemPatterns, Period};
use crate::store::{Location, Table};
use crate::support::durable::write_whole;
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;

record! {
    /// One problem that a check found, or a check that found none.
    pub struct Check {
        /// What was verified.
        pub check: String,
        /// `ok`, or the problem.
        pub result: String,
    }
}

options! {
    /// Agreement to a loss of data. Without it the listener is asked, and otherwise the call fails.
    pub struct Consent {
        /// Go ahead without asking, where data would be deleted or overwritten
        pub yes: bool => arg(short, long, help_heading = None::<&str>),
    }
}

options! {
    /// The options of [`Store::forget`].
    pub struct ForgetOptions {
        /// Drop the periods that end before this date or period
        pub before: Option<String> => arg(long, value_name = "DATE"),
        /// Drop this period, or all those in a span such as 2023 or 2024-01..2024-03; may be repeated
        pub period: Vec<String> => arg(long, value_name = "LABEL"),
        /// Agreement to the loss
        pub consent: Consent => command(flatten),
    }
}

options! {
    /// The options of [`Store::remine`]. What is not set stays as it is.
    pub struct RemineOptions {
        /// Agreement to a loss
        pub consent: Consent => command(flatten),
        /// Cut the rows into periods of another length: day, week, month, quarter, year or a multiple
        pub every: Option<Every> => arg(long, value_name = "LENGTH", help_heading = "Rows (remembered)"),
        /// Cut a numeric column at other edges, as in age=18,30,50
        pub bins: Vec<ColumnBins> => arg(long, value_name = "COL=EDGES", help_heading = "Rows (remembered)"),
        /// Delete these columns from the stored rows
        pub ignore: Vec<String> => arg(long, value_name = "A,B", value_delimiter = ',', help_heading = "Rows (remembered)"),
        /// Delete the items that match from the stored rows
        pub exclude: Vec<String> => arg(long, value_name = "PATTERN", help_heading = "Rows (remembered)"),
        /// Which rules are mined
        pub mining: MiningOptions => command(flatten),
    }
}

impl Store {
    /// Verifies the file, its foreign keys, and its counts against its transactions.
    /// [`Results::is_alert`] says whether anything is damaged.
    pub fn check(&self) -> Result<Results<Check>> {
        self.work(|| {
            let checks = check(&self.read()?, &self.reporter)?;
            let mut table = Table::new(&["check", "result"], []);
            for check in &checks {
                let is_sound = check.problems.is_empty();
                let results = check
                    .problems
                    .iter()
                    .map(String::as_str)
                    .chain(is_sound.then_some("ok"));
                table
                    .rows
                    .extend(results.map(|result| vec![check.subject.into(), result.into()]));
            }
            let mut results = Results::of_table(table);
            results.is_alert = checks.iter().any(|check| !check.problems.is_empty());
            Ok(results)
        })
    }

    /// Copies the store, also while it is in use.
    pub fn backup(&self, path: impl AsRef<Path>, consent: &Consent) -> Result<()> {
        let path = path.as_ref();
        self.work_here(|| {
            let store = self.read()?;
            let target = Location::new(path);
            self.check_output(path)?;
            if target.is_open() || path.metadata().is_ok_and(|file| !file.is_file()) {
                return Err(
                    Error::usage("this is no plain file, or it is a store that is in use")
                        .in_file(path.display())
                        .fix("name another file"),
                );
            }
            if target.exists() {
                self.reporter
                    .obtain_consent(consent.yes, &format!("the existing {}", path.display()))?;
            }
            write_whole(path, |_, draft| store.copy_to(draft))?;
            self.reporter
                .notice(&format!("Copied the store to {}.", path.display()));
            Ok(())
        })
    }

    /// Drops periods, and gives their space back.
    pub fn forget(&self, options: &ForgetOptions) -> Result<()> {
        at_most_one(&[
            ("before", options.before.is_some()),
            ("period", !options.period.is_empty()),
        ])?;
        let (choice, nothing) = match &options.before {
            Some(limit) => (
                Choice::Before(limit.clone()),
                format!("No period ends before {limit}."),
            ),
            None if options.period.is_empty() => {
                return Err(
                    Error::usage("no period is named").fix("give --before DATE or --period LABEL")
                );
            }
            None => (
                Choice::Periods(options.period.clone()),
                format!("No period lies within {}.", options.period.join(" or ")),
            ),
        };
        self.work(|| {
            let store = self.write("forget")?;
            let forgetting = Forgetting::plan(&store, &choice)?;
            let periods = &forgetting.periods;
            if periods.is_empty() {
                self.reporter.notice(&nothing);
            } else {
                let loss = format!(
                    "{} with {} and {}, and the results of the last analysis",
                    spans(periods.iter().map(|period| &period.span)),
                    contents(periods, |period| period.transactions, "transaction"),
                    contents(periods, |period| period.rules, "rule measurement")
                );
                self.reporter.obtain_consent(options.consent.yes, &loss)?;
                forgetting.run(&store)?;
            }
            // Also with nothing to drop, so that a run that was stopped here can be repeated.
            match store.shrink() {
                // The periods are gone, so the call has done what it was asked for.
                Err(_) if self.reporter.is_cancelled() => Ok(()),
                shrunk => shrunk.map_err(|error| {
                    error.fix("the periods are gone; to give their space back, free as much as the store takes and run this again")
                }),
            }
        })
    }

    /// Mines the stored transactions again with other thresholds, periods or bins. Rules keep their ids.
    pub fn remine(&self, options: &RemineOptions) -> Result<()> {
        let changes = remine::RemineOptions {
            mining: options.mining.settings()?,
            every: options.every.as_ref().map(|every| every.0),
            items: ItemChanges {
                bins: options.bins.iter().map(|bins| bins.0.clone()).collect(),
                ignore: options.ignore.clone(),
                exclude: ItemPatterns(options.exclude.clone()),
            },
        };
        self.work(|| {
            let store = self.write("remine")?;
            let remine = Remine::plan(&store, &changes)?;
            if let Some(loss) = loss_of(&remine, &changes) {
                self.reporter.obtain_consent(options.consent.yes, &loss)?;
            }
            remine.run(&store, &self.reporter)
        })
    }
}

fn loss_of(remine: &Remine, changes: &remine::RemineOptions) -> Option<String> {
    if changes.items.drops_items() {
        let rows = contents(
            &remine.periods,
            |period| period.transactions,
            "stored transaction",
        );
        Some(format!(
            "those columns and items from {rows}, and their rules"
        ))
    } else if remine.may_delete() && !remine.is_recut {
        let rules = contents(&remine.periods, |period| period.rules, "rule measurement");
        Some(format!(
            "those of the {rules} that miss the new thresholds (the transactions stay)"
        ))
    } else {
        None
    }
}

fn contents(periods: &[Period], count: fn(&Period) -> u32, noun: &str) -> String {
    let total: u64 = periods.iter().map(|period| u64::from(count(period))).sum();
    words::counted(total, noun)
}
