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
use crate::store::{Location, Store as OpenStore, Table};
use crate::support::durable::write_copy;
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

    /// Copies the store, also while it is in use. A copy that fails [`Store::check`] is not kept.
    pub fn backup(&self, path: impl AsRef<Path>, consent: &Consent) -> Result<()> {
        let path = path.as_ref();
        self.work(|| {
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
            write_copy(path, self.path(), |draft| {
                let copy = store.copy_to(draft)?;
                // A read holds up writers, and the check takes far longer than the copying.
                drop(store);
                self.verify_copy(&copy, path)
            })?;
            self.reporter
                .notice(&format!("Copied the store to {}.", path.display()));
            Ok(())
        })
    }

    fn verify_copy(&self, copy: &OpenStore, path: &Path) -> Result<()> {
        let checks = check(copy, &self.reporter)?;
        let Some(problem) = checks.iter().flat_map(|check| &check.problems).next() else {
            return Ok(());
        };
        let first_line = problem.lines().find(|line| !line.starts_with("***"));
        Err(Error::store(format!(
            "its copy is damaged, so {} was not written ({})",
            path.display(),
            first_line.unwrap_or(problem)
        ))
        .fix("`rcm check` lists the damage; if the store has it too, restore that from a backup"))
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
        let say_room = |error: Error| {
            if !error.may_lack_room() {
                return error;
            }
            let room = room_to_rewrite(self.location.bytes());
            error.fix(format!(
                "no period was dropped; `forget` needs up to {room} of free space"
            ))
        };
        self.work(|| {
            let store = self.write("forget").map_err(say_room)?;
            let forgetting = Forgetting::plan(&store, &choice)?;
            let periods = &forgetting.periods;
            if periods.is_empty() {
                self.reporter.notice(&nothing);
            } else {
                let loss = format!(
                    "{} with {} and {}, any findings about values that occur only there, \
                     and the results of the last analysis",
                    spans(periods.iter().map(|period| &period.span)),
                    contents(periods, |period| period.transactions, "transaction"),
                    contents(periods, |period| period.rules, "rule measurement")
                );
                self.reporter.obtain_consent(options.consent.yes, &loss)?;
                forgetting.run(&store).map_err(say_room)?;
            }
            // Also with nothing to drop, so that a run that was stopped here can be repeated.
            if !periods.is_empty() || store.has_free_pages()? {
                self.rewrite(&store, "periods")?;
            }
            Ok(())
        })
    }

    /// Removes the bytes of what has just been deleted, and gives their space back.
    pub(super) fn rewrite(&self, store: &OpenStore, deleted: &str) -> Result<()> {
        let room = room_to_rewrite(store.used_bytes()?);
        let remains = format!("the {deleted} are deleted, but their bytes are still in the file");
        match store.rewrite() {
            Ok(true) => {}
            Ok(false) => self.reporter.warn(&format!(
                "Another program is reading, so {remains} until the next write after that."
            )),
            // The call has done what it was asked for, and cannot take it back.
            Err(_) if self.reporter.is_cancelled() => self.reporter.warn(&format!(
                "Stopped: {remains}. Run this again to remove them."
            )),
            Err(error) if error.may_lack_room() => {
                return Err(error.fix(format!(
                    "{remains}; run this again with {room} of free space"
                )));
            }
            Err(error) => return Err(error.fix(format!("{remains}; run this again"))),
        }
        Ok(())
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
            remine.run(&store, &self.reporter)?;
            if changes.items.drops_items() {
                self.rewrite(&store, "values")?;
            }
            Ok(())
        })
    }
}

/// In words, the free space that is enough to write a store of this size anew.
fn room_to_rewrite(bytes: u64) -> String {
    const MEGABYTE: u64 = 1_000_000;
    // SQLite builds a temporary copy, and passes that through the log. The log's own headers and
    // its index add under 1%.
    let needed = 2 * bytes + bytes / 100;
    format!("{} MB", words::number(needed.div_ceil(MEGABYTE)))
}

fn loss_of(remine: &Remine, changes: &remine::RemineOptions) -> Option<String> {
    if changes.items.drops_items() {
        let rows = contents(
            &remine.periods,
            |period| period.transactions,
            "stored transaction",
        );
        Some(format!(
            "those columns and items from {rows}, their rules and findings, and the results of the last analysis"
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
