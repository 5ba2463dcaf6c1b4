//! `rcm check`, `backup`, `forget` and `remine`.

use std::io::{IsTerminal, Write};
use std::path::PathBuf;

use clap::Args;

use super::ingest_flags::{MiningFlags, parse_bins};
use super::{Context, listing::Listing};
use crate::jobs::forget::{Choice, Forgetting};
use crate::jobs::remine::{ItemChanges, RemineOptions};
use crate::jobs::{check::check, ingest::spans, remine};
use crate::model::{Every, ItemPatterns, Period, Treatment};
use crate::output::terminal::safe;
use crate::store::{Location, Table};
use crate::support::durable::write_whole;
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;

#[derive(Args, Clone, Copy)]
struct Consent {
    /// Go ahead without asking, where data would be deleted or overwritten
    #[arg(short, long, help_heading = None::<&str>)]
    yes: bool,
}

impl Consent {
    /// Says what would be deleted, and goes on only with --yes or a yes at the prompt.
    fn obtain(self, loss: &str, context: &Context) -> Result<()> {
        if self.yes {
            context.console.notice(&format!("This deletes {loss}."));
            return Ok(());
        }
        if !std::io::stdin().is_terminal() {
            return Err(
                Error::usage(format!("this would delete {loss}")).fix("add --yes to go ahead")
            );
        }
        write!(
            std::io::stderr(),
            "This deletes {}. Go ahead? [y/N] ",
            safe(loss)
        )?;
        let answer = std::io::stdin()
            .lines()
            .next()
            .transpose()?
            .unwrap_or_default();
        if ["y", "yes"].contains(&answer.trim().to_lowercase().as_str()) {
            Ok(())
        } else {
            Err(Error::input("nothing was deleted"))
        }
    }
}

fn contents(periods: &[Period], count: fn(&Period) -> u32, noun: &str) -> String {
    words::counted(
        periods
            .iter()
            .map(|period| u64::from(count(period)))
            .sum::<u64>(),
        noun,
    )
}

/// Verify the file, its foreign keys, and its counts against its transactions
#[derive(Args)]
#[command(after_help = "Example:\n  rcm check")]
pub struct Check {
    #[command(flatten)]
    listing: Listing,
}

impl Check {
    pub fn run(self, context: &Context) -> Result<()> {
        let checks = check(&context.read()?, &context.console)?;
        context.console.clear();
        let rows = checks.iter().flat_map(|check| {
            let results = check
                .problems
                .iter()
                .map(String::as_str)
                .chain(check.problems.is_empty().then_some("ok"));
            results.map(|result| vec![check.subject.into(), result.into()])
        });
        let printed = self.listing.print(&Table::new(&["check", "result"], rows));
        match checks
            .iter()
            .map(|check| check.problems.len())
            .sum::<usize>()
        {
            0 => printed,
            problems => Err(Error::store(format!(
                "the store is damaged: {}",
                words::counted(problems, "problem")
            ))
            .fix("restore a backup; if only counts are wrong, `rcm remine` makes them anew")),
        }
    }
}

/// Copy the store, also while it is in use
#[derive(Args)]
#[command(after_help = "Example:\n  rcm backup backups/rcm-2025-12.db")]
pub struct Backup {
    /// The copy to write
    #[arg(value_name = "FILE")]
    target: PathBuf,
    #[command(flatten)]
    consent: Consent,
}

impl Backup {
    pub fn run(self, context: &Context) -> Result<()> {
        let (store, target) = (context.read()?, Location::new(&self.target));
        context.check_output(&self.target)?;
        if target.is_open() || self.target.metadata().is_ok_and(|file| !file.is_file()) {
            return Err(
                Error::usage("this is no plain file, or it is a store that is in use")
                    .in_file(self.target.display())
                    .fix("name another file"),
            );
        }
        if target.exists() {
            self.consent
                .obtain(&format!("the existing {}", self.target.display()), context)?;
        }
        write_whole(&self.target, |_, draft| store.copy_to(draft))?;
        context
            .console
            .notice(&format!("Copied the store to {}.", self.target.display()));
        Ok(())
    }
}

/// Drop periods, and give their space back; --sync does not bring them back
#[derive(Args)]
#[command(
    after_help = "Examples:\n  rcm forget --before 2024-07 --yes\n  rcm forget --period 2052-03 --yes"
)]
pub struct Forget {
    /// Drop the periods that end before this date or period
    #[arg(long, value_name = "DATE", required_unless_present = "period")]
    before: Option<String>,
    /// Drop this period, or all those in a span such as 2023 or 2024-01..2024-03; may be repeated
    #[arg(long, value_name = "LABEL", conflicts_with = "before")]
    period: Vec<String>,
    #[command(flatten)]
    consent: Consent,
}

impl Forget {
    pub fn run(self, context: &Context) -> Result<()> {
        let store = context.write("forget")?;
        let nothing = match &self.before {
            Some(limit) => format!("No period ends before {limit}."),
            None => format!("No period lies within {}.", self.period.join(" or ")),
        };
        let choice = self
            .before
            .map_or(Choice::Periods(self.period), Choice::Before);
        let forgetting = Forgetting::plan(&store, &choice)?;
        let periods = &forgetting.periods;
        if periods.is_empty() {
            context.console.notice(&nothing);
        } else {
            let (transactions, rules) = (
                contents(periods, |period| period.transactions, "transaction"),
                contents(periods, |period| period.rules, "rule measurement"),
            );
            let loss = format!(
                "{} with {transactions} and {rules}, and the results of the last analysis",
                spans(periods.iter().map(|period| &period.span))
            );
            self.consent.obtain(&loss, context)?;
            forgetting.run(&store)?;
        }
        // Also with nothing to drop, so that a run that was stopped here can be repeated.
        store.shrink().map_err(|error| {
            error.fix(
                "the periods are gone; to give their space back, free as much as the store takes and run this again",
            )
        })
    }
}

/// Mine the stored transactions again with other thresholds, periods or bins; rules keep their ids
#[derive(Args)]
#[command(
    after_help = "What is not given stays as it is; --head '*' lifts a constraint.\n\nExample:\n  rcm remine --min-support 2% --max-items 3 --yes"
)]
pub struct Remine {
    #[command(flatten)]
    consent: Consent,
    /// Cut the rows into periods of another length: day, week, month, quarter, year or a multiple
    #[arg(long, value_name = "LENGTH", help_heading = "Rows (remembered)")]
    every: Option<Every>,
    /// Cut a numeric column at other edges, as in age=18,30,50
    #[arg(long, value_name = "COL=EDGES", value_parser = parse_bins, help_heading = "Rows (remembered)")]
    bins: Vec<(String, Treatment)>,
    /// Delete these columns from the stored rows
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        help_heading = "Rows (remembered)"
    )]
    ignore: Vec<String>,
    /// Delete the items that match from the stored rows
    #[arg(long, value_name = "PATTERN", help_heading = "Rows (remembered)")]
    exclude: Vec<String>,
    #[command(flatten)]
    mining: MiningFlags,
}

impl Remine {
    pub fn run(self, context: &Context) -> Result<()> {
        let store = context.write("remine")?;
        let items = ItemChanges {
            bins: self.bins.into_iter().collect(),
            ignore: self.ignore,
            exclude: ItemPatterns(self.exclude),
        };
        let options = RemineOptions {
            mining: self.mining.options(),
            every: self.every,
            items,
        };
        let remine = remine::Remine::plan(&store, &options)?;
        let rules = contents(&remine.periods, |period| period.rules, "rule measurement");
        if options.items.drops_items() {
            let rows = contents(
                &remine.periods,
                |period| period.transactions,
                "stored transaction",
            );
            self.consent.obtain(
                &format!("those columns and items from {rows}, and their rules"),
                context,
            )?;
        } else if remine.may_delete() && !remine.is_recut {
            self.consent.obtain(
                &format!(
                    "those of the {rules} that miss the new thresholds (the transactions stay)"
                ),
                context,
            )?;
        }
        remine.run(&store, &context.console)
    }
}
