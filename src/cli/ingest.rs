//! `rcm ingest`.

use std::path::{Path, PathBuf};

use clap::{Args, value_parser};

use super::listing::{Listing, say, say_wrapped};
use super::{Context, ingest_flags::IngestFlags};
use crate::input::{Source, spark::is_spark_output};
use crate::jobs::ingest::{self, Import, IngestOptions, SparkImport, Step};
use crate::model::Items;
use crate::store::{Store, Table};
use crate::support::error::{Error, Result};
use crate::support::words;

#[derive(Args)]
pub struct Inputs {
    /// Files or folders of transactions; - is standard input
    #[arg(value_name = "FILE", required_unless_present = "rules")]
    files: Vec<PathBuf>,
    /// Import the rules that another miner, or the Spark job, wrote to these files or folders
    #[arg(long, value_name = "FILE", num_args = 1.., conflicts_with = "files", help_heading = "Rules mined elsewhere")]
    rules: Vec<PathBuf>,
    /// The size of the period, where the rules do not determine it
    #[arg(long, value_name = "N", conflicts_with = "files", value_parser = value_parser!(u32).range(1..i64::from(u32::MAX)), help_heading = "Rules mined elsewhere")]
    transactions: Option<u32>,
}

impl Inputs {
    pub fn are_rules(&self) -> bool {
        !self.rules.is_empty()
    }

    fn spark_output(&self) -> Option<&Path> {
        self.rules
            .iter()
            .map(PathBuf::as_path)
            .find(|path| is_spark_output(path))
    }

    pub fn open(&self) -> Result<Vec<Source>> {
        if self.spark_output().is_some() {
            let is_alone = self.rules.len() == 1 && self.transactions.is_none();
            return is_alone.then(Vec::new).ok_or_else(|| {
                Error::usage("the Spark job's output is complete in itself")
                    .fix("name one folder, without --transactions")
            });
        }
        Source::all(if self.rules.is_empty() {
            &self.files
        } else {
            &self.rules
        })
    }

    /// Returns the store, still locked. A new one stays a draft if there was no row for it.
    pub fn ingest(
        &self,
        store: Store,
        sources: Vec<Source>,
        options: &IngestOptions,
        context: &Context,
    ) -> Result<Store> {
        if let Some(folder) = self.spark_output() {
            SparkImport::prepare(Some(&store), folder, options, &context.console)?
                .store(&store, &context.console)?;
        } else if self.rules.is_empty() {
            let sources = ingest::with_rows(Some(&store), sources, options, &context.console)?;
            if sources.is_empty() {
                return Ok(store);
            }
            ingest::prepare(Some(&store), &sources, options, &context.console)?
                .store(&store, &context.console)?;
        } else {
            Import::prepare(
                Some(&store),
                &sources,
                options,
                self.transactions,
                &context.console,
            )?
            .store(&store, &context.console)?;
        }
        store.publish()
    }
}

/// Split files into periods, mine each, and store the rules
#[derive(Args)]
#[command(after_help = "Examples:
  rcm ingest survey.csv --time date --every month --dry-run
  rcm ingest sales.csv --basket receipt --item product --every week
  rcm ingest export.csv --sync
  rcm ingest late.csv --append
  rcm ingest --rules rules.csv --period 2024-03")]
#[command(mut_arg("format", |flag| flag.requires("dry_run")), mut_arg("raw", |flag| flag.requires("dry_run")))]
pub struct Ingest {
    #[command(flatten)]
    inputs: Inputs,
    /// Print what was understood, and store nothing
    #[arg(long, help_heading = "Output")]
    dry_run: bool,
    #[command(flatten)]
    listing: Listing,
    #[command(flatten)]
    flags: IngestFlags,
}

impl Ingest {
    pub fn run(self, context: &Context) -> Result<()> {
        let (sources, options) = (self.inputs.open()?, self.flags.clone().options());
        if !self.dry_run {
            return self
                .inputs
                .ingest(
                    context.write_or_create("ingest")?,
                    sources,
                    &options,
                    context,
                )
                .map(drop);
        }
        let store = context
            .location
            .exists()
            .then(|| context.read())
            .transpose()?;
        if let Some(folder) = self.inputs.spark_output() {
            let import = SparkImport::prepare(store.as_ref(), folder, &options, &context.console)?;
            return self.print(&import.items, &import.steps, |index| {
                Ok(import.output.periods[index].transactions as usize)
            });
        } else if !self.inputs.rules.is_empty() {
            let import = Import::prepare(
                store.as_ref(),
                &sources,
                &options,
                self.inputs.transactions,
                &context.console,
            )?;
            import.announce(&context.console);
            return self.print(&import.items, &import.steps, |index| {
                Ok(import.periods[index].transactions as usize)
            });
        }
        let sources = ingest::with_rows(store.as_ref(), sources, &options, &context.console)?;
        if sources.is_empty() {
            return self.print(&Items::default(), &[], |_| Ok(0));
        }
        let intake = ingest::prepare(store.as_ref(), &sources, &options, &context.console)?;
        intake.announce(&context.console);
        if self.listing.is_for_people() {
            intake
                .read
                .formats
                .iter()
                .take(10)
                .try_for_each(|(name, format)| {
                    say_wrapped("File:     ", &format!("{name}: {format}"))
                })?;
            super::status::print_flags(crate::jobs::describe::store_settings(&intake.settings))?;
            super::status::print_columns(&crate::jobs::columns::of_intake(&intake)?, self.listing)?;
            say("")?;
        }
        self.print(&intake.items, &intake.changes.steps, |index| {
            Ok(intake.read.transactions(index)?.size() as usize)
        })
    }

    fn print(
        &self,
        items: &Items,
        steps: &[Step],
        size: impl Fn(usize) -> Result<usize>,
    ) -> Result<()> {
        if self.listing.is_for_people() {
            let names: Vec<&str> = items.iter().map(|(_, item)| item.name.as_str()).collect();
            say_wrapped(
                "Items:    ",
                &format!("{}: {}", words::number(names.len()), words::list(&names, 8)),
            )?;

            say("")?;
        }
        let row = |step: &Step| {
            Ok(vec![
                step.span.label.as_str().into(),
                size(step.index)?.into(),
                step.action.verb().into(),
            ])
        };
        self.listing.print(&Table::new(
            &["period", "transactions", "action"],
            steps.iter().map(row).collect::<Result<Vec<_>>>()?,
        ))
    }
}
