//! `rcm preferences`.

use std::path::PathBuf;

use clap::{Args, value_parser};

use super::analysis_flags::{SeasonFlag, WindowFlags, parse_level};
use super::listing::{Listing, say, say_wrapped};
use super::{Context, ingest_flags::FileFlags};
use crate::input::Source;
use crate::jobs::analysis::results_of;
use crate::jobs::preferences::{PreferenceJob, PreferenceSummary};
use crate::preferences::{Entropy, TreeSettings};
use crate::store::{Job, Query, Store};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;

/// Grow the coming period's decision tree, and class the attributes by their trend
#[derive(Args)]
#[command(
    after_help = "Formats other than `table` give the tree's nodes, or with --predict the rows.

Example:
  rcm preferences --class satisfaction --validate 6"
)]
pub struct Preferences {
    /// The column to predict
    #[arg(long, value_name = "COL")]
    class: String,
    /// The number of periods ahead
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..=1000))]
    horizon: u16,
    /// Hold back the last N periods, and compare with a static tree on them
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    validate: Option<u16>,
    /// Print this file's rows with their predicted class
    #[arg(long, value_name = "FILE")]
    predict: Option<PathBuf>,
    /// Leave out these columns
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    ignore: Vec<String>,
    /// The most splits on the way to a leaf
    #[arg(long, value_name = "N", default_value_t = TreeSettings::default().max_depth as u8, value_parser = value_parser!(u8).range(1..=20))]
    max_depth: u8,
    /// The rows that a node needs in a period to be split
    #[arg(long, value_name = "N", default_value_t = TreeSettings::default().min_rows)]
    min_rows: usize,
    /// The level of the test for a trend in an attribute's entropy
    #[arg(long, value_name = "LEVEL", default_value_t = TreeSettings::default().alpha, value_parser = parse_level)]
    alpha: f64,
    /// The entropy whose trend classes an attribute
    #[arg(long, value_enum, default_value_t = Entropy::Relative)]
    entropy: Entropy,
    /// Use the seasonal Kendall test, which compares like with like across cycles
    #[arg(long)]
    seasonal: bool,
    #[command(flatten)]
    window: WindowFlags,
    #[command(flatten)]
    season: SeasonFlag,
    #[command(flatten)]
    listing: Listing,
    #[command(flatten)]
    file: FileFlags,
}

impl Preferences {
    pub fn run(self, context: &Context) -> Result<()> {
        if self.predict.is_none() && self.file != FileFlags::default() {
            return Err(
                Error::usage("the flags for a file's form need a file").fix("add --predict FILE")
            );
        }
        let settings = TreeSettings {
            horizon: self.horizon.into(),
            max_depth: self.max_depth.into(),
            min_rows: self.min_rows,
            alpha: self.alpha,
            entropy: self.entropy,
            seasonal: self.seasonal,
        };
        let job = PreferenceJob {
            class: self.class,
            ignore: self.ignore,
            window: self.window.window(),
            season: self.season.season,
            validate: self.validate.map(usize::from),
            settings,
        };
        let (sources, store) = (
            Source::all(self.predict.as_slice())?,
            context.write("preferences")?,
        );
        let grown = job.run(&store, &context.console)?;
        context.console.clear();
        let summary: PreferenceSummary = results_of(&store, Job::Preferences)?.summary()?;
        if sources.is_empty() && self.listing.is_for_people() {
            return print_page(&store, &summary, self.listing);
        }
        std::iter::once(&summary.heading)
            .chain(&summary.validation)
            .for_each(|line| context.console.notice(line));
        if sources.is_empty() {
            return self
                .listing
                .print(&store.query_table(&Query::new("preference_tree"))?);
        }
        let (reading, mut writer) = (
            store
                .settings()?
                .map(|settings| settings.reading)
                .unwrap_or_default(),
            self.listing.writer(),
        );
        let skips_bad_rows = self.file.skip_bad_rows;
        grown.predict(
            &reading,
            &sources,
            (&self.file.options(), skips_bad_rows),
            writer.as_mut(),
            &context.console,
        )?;
        writer.finish()
    }
}

fn print_page(store: &Store, summary: &PreferenceSummary, listing: Listing) -> Result<()> {
    say_wrapped("", &summary.heading)?;
    for (query, hidden) in [
        ("tree", &[][..]),
        ("preference_attributes", &["outdated"]),
        ("preference_validation", &[]),
    ] {
        let table = store.query_table(&Query::new(query))?.without(hidden);
        if !table.rows.is_empty() {
            say("")?;
            listing.print(&table)?;
        }
    }
    summary
        .validation
        .iter()
        .try_for_each(|verdict| say("").and_then(|()| say_wrapped("", verdict)))
}
