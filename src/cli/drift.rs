//! `rcm drift rare` and `rcm drift utility`.

use std::path::PathBuf;

use clap::{Args, Subcommand, value_parser};

use super::analysis_flags::parse_level;
use super::ingest_flags::{FileFlags, LayoutFlags};
use super::listing::{Listing, say_wrapped};
use super::{Context, Outcome};
use crate::drift::rare::{RareDetector, RareSettings};
use crate::drift::utility::{MinUtility, UtilityDetector, UtilitySettings};
use crate::input::{Stream, read_profits};
use crate::jobs::drift::{self, EVENT_COLUMNS, ITEMSET_COLUMNS, Listener, Method};
use crate::model::{ItemPatterns, ReadingSettings, Share};
use crate::output::Writer;
use crate::store::Value;
use crate::support::error::{Error, ErrorKind, Result};
use crate::support::progress::Progress;
use crate::support::words;

/// Watch a stream, or the stored transactions, for drift
#[derive(Subcommand)]
pub enum Drift {
    Rare(Rare),
    Utility(Utility),
}

/// Report when a rare item changes the items that it comes with
#[derive(Args)]
#[command(after_help = "Examples:
  rcm drift rare --fail-on-new
  tail -f baskets.dat | rcm drift rare - --track 42")]
pub struct Rare {
    /// The transactions in the sliding window
    #[arg(long, value_name = "N", default_value_t = RareSettings::default().window, value_parser = value_parser!(u32).range(100..=100_000_000))]
    window: u32,
    /// Track the items whose support in the window is above this
    #[arg(long, value_name = "SHARE", default_value_t = RareSettings::default().min_rare_support)]
    min_rare_support: Share,
    /// Leave out the items whose support in the window is above this
    #[arg(long, value_name = "SHARE", default_value_t = RareSettings::default().min_frequent_support)]
    min_frequent_support: Share,
    /// Track the items that match, whatever their support
    #[arg(long, value_name = "PATTERN", conflicts_with_all = ["min_rare_support", "min_frequent_support"])]
    track: Vec<String>,
    /// The test for drift
    #[arg(long, value_enum, default_value_t = RareDetector::Scan)]
    detector: RareDetector,
    /// For scan: the false alarms allowed in a million transactions, over all items [default: 1]
    #[arg(long = "false-alarms-per-million", value_name = "N", value_parser = parse_positive)]
    false_alarms: Option<f64>,
    /// For page-hinkley: the threshold [default: 1000]
    #[arg(long, value_name = "X", value_parser = parse_positive)]
    lambda: Option<f64>,
    /// For page-hinkley the tolerance [default: 0.001], for hoeffding the level [default: 0.05]
    #[arg(long, value_name = "X", value_parser = parse_level)]
    delta: Option<f64>,
    #[command(flatten)]
    stream: StreamFlags,
}

/// Report when the itemsets that earn the most change
#[derive(Args)]
#[command(after_help = "Examples:
  rcm drift utility sales.csv --basket invoice --item product --quantity units --price price
  rcm drift utility baskets.spmf --window 50000 --min-utility 1500000")]
pub struct Utility {
    /// The transactions in the sliding window
    #[arg(long, value_name = "N", default_value_t = 2000, value_parser = value_parser!(u32).range(1..=100_000_000))]
    window: u32,
    /// The transactions between checkpoints [default: the window]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    interval: Option<u32>,
    /// The utility that an itemset needs: an amount, or a percentage of the window's
    #[arg(long, value_name = "U", default_value = "0.5%")]
    min_utility: MinUtility,
    /// A transaction's utility fades by half over this many later ones [default: no fading]
    #[arg(long, value_name = "N", value_parser = parse_positive)]
    half_life: Option<f64>,
    /// Items in an itemset; 0 for no limit [default: no limit, or 3 and fewer where a window has too many]
    #[arg(long, value_name = "N")]
    max_items: Option<u32>,
    /// A table of items and unit profits, which multiply the quantities
    #[arg(long, value_name = "FILE", conflicts_with = "price")]
    profits: Option<PathBuf>,
    /// The test for drift
    #[arg(long, value_enum, default_value_t = UtilityDetector::ScaleFree)]
    detector: UtilityDetector,
    /// The level of the tests [default: 0.01, or 0.99 as published]
    #[arg(long, value_name = "LEVEL", value_parser = parse_level)]
    alpha: Option<f64>,
    /// Print each checkpoint's itemsets in the place of the events
    #[arg(long, help_heading = "Output")]
    itemsets: bool,
    #[command(flatten)]
    stream: StreamFlags,
}

#[derive(Args)]
struct StreamFlags {
    /// The stream, or - for standard input [default: the stored transactions, from where the last job stopped]
    #[arg(value_name = "FILE")]
    path: Option<PathBuf>,
    /// Read the stored transactions from the first period again
    #[arg(long, conflicts_with = "path")]
    restart: bool,
    /// Exit with 3 if there is an event that was not stored before
    #[arg(long, help_heading = "Output")]
    fail_on_new: bool,
    #[command(flatten)]
    listing: Listing,
    #[command(flatten, next_help_heading = "Layout")]
    layout: LayoutFlags,
    #[command(flatten)]
    file: FileFlags,
}

fn parse_positive(text: &str) -> Result<f64, String> {
    text.parse()
        .ok()
        .filter(|number: &f64| *number > 0.0 && number.is_finite())
        .ok_or_else(|| "give a number above 0".to_owned())
}

impl Drift {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        match self {
            Self::Rare(command) => command.run(context),
            Self::Utility(command) => command.run(context),
        }
    }
}

impl Rare {
    fn run(self, context: &Context) -> Result<Outcome> {
        let Self {
            window,
            min_rare_support,
            min_frequent_support,
            detector,
            delta,
            ..
        } = self;
        let strays = [
            (
                "false-alarms-per-million",
                self.false_alarms.is_some() && detector != RareDetector::Scan,
            ),
            (
                "lambda",
                self.lambda.is_some() && detector != RareDetector::PageHinkley,
            ),
            ("delta", delta.is_some() && detector == RareDetector::Scan),
        ];
        if let Some((flag, _)) = strays.into_iter().find(|&(_, is_stray)| is_stray) {
            return Err(Error::usage(format!(
                "--{flag} does not apply to the detector `{detector}`"
            ))
            .fix("leave it out, or choose another --detector"));
        } else if min_rare_support >= min_frequent_support {
            return Err(Error::usage("no support lies between the two thresholds")
                .fix("put --min-rare-support below --min-frequent-support"));
        }
        let usual = RareSettings::default();
        let (false_alarms, lambda) = (
            self.false_alarms.unwrap_or(usual.false_alarms),
            self.lambda.unwrap_or(usual.lambda),
        );
        let settings = RareSettings {
            window,
            min_rare_support,
            min_frequent_support,
            detector,
            false_alarms,
            lambda,
            delta,
        };
        self.stream.watch(
            drift::Rare::new(settings, ItemPatterns(self.track)),
            false,
            context,
        )
    }
}

impl Utility {
    fn run(self, context: &Context) -> Result<Outcome> {
        let Self {
            window,
            min_utility,
            half_life,
            max_items,
            detector,
            alpha,
            ..
        } = self;
        let settings = UtilitySettings {
            window,
            interval: self.interval.unwrap_or(window),
            min_utility,
            half_life,
            max_items,
            detector,
            alpha,
        };
        self.stream.watch(
            drift::Utility::new(
                settings,
                self.profits.as_deref().map(read_profits).transpose()?,
            ),
            self.itemsets,
            context,
        )
    }
}

impl StreamFlags {
    fn watch(
        self,
        method: impl Method,
        lists_itemsets: bool,
        context: &Context,
    ) -> Result<Outcome> {
        let (reading, console) = (self.layout.settings(), &context.console);
        if self.path.is_none()
            && (reading != ReadingSettings::default() || self.file != FileFlags::default())
        {
            return Err(
                Error::usage("the flags for a file's layout and form need a file")
                    .fix("name one, or leave them out"),
            );
        }
        let writer =
            (lists_itemsets || !self.listing.is_for_people()).then(|| self.listing.writer());
        let mut printer = Printer {
            writer,
            lists_itemsets,
            has_begun: false,
            outlasts_reader: self.fail_on_new
                || self.path.as_ref().is_none_or(|path| path.is_file()),
        };
        let summary = match self.path {
            Some(path) => {
                let stream = Stream {
                    path,
                    reading,
                    skips_bad_rows: self.file.skip_bad_rows,
                    options: self.file.options(),
                };
                drift::over_stream(
                    method,
                    &stream,
                    &context.location,
                    context.write_options("drift", true),
                    &mut printer,
                )?
            }
            None => drift::over_store(
                method,
                &context.write("drift")?,
                self.restart,
                &mut printer,
                console,
            )?,
        };
        let printed = printer
            .rows(&mut std::iter::empty::<&[Value]>())
            .and_then(|()| {
                printer
                    .writer
                    .as_mut()
                    .map_or(Ok(()), |writer| writer.finish())
            });
        console.notice(&summary.describe());
        Outcome::alert_if(self.fail_on_new && summary.new_events > 0).after(printed)
    }
}

struct Printer {
    /// None where events are printed as sentences.
    writer: Option<Box<dyn Writer>>,
    lists_itemsets: bool,
    has_begun: bool,
    /// Whether the job goes on when nobody reads on. Only a stream that may be endless stops.
    outlasts_reader: bool,
}

impl Printer {
    fn rows<R: AsRef<[Value]>>(&mut self, rows: &mut dyn Iterator<Item = R>) -> Result<()> {
        let Some(writer) = &mut self.writer else {
            return Ok(());
        };
        if !std::mem::replace(&mut self.has_begun, true) {
            let names = if self.lists_itemsets {
                &ITEMSET_COLUMNS[..]
            } else {
                &EVENT_COLUMNS
            };
            writer.columns(
                &names
                    .iter()
                    .map(|&name| name.to_owned())
                    .collect::<Vec<_>>(),
            )?;
        }
        for row in rows {
            writer.row(row.as_ref())?;
        }
        writer.flush()
    }

    fn heard(&self, printed: Result<()>) -> Result<()> {
        printed.or_else(|error| {
            if self.outlasts_reader && error.kind() == ErrorKind::ClosedPipe {
                Ok(())
            } else {
                Err(error)
            }
        })
    }
}

impl Listener for Printer {
    fn event(&mut self, row: &[Value]) -> Result<()> {
        let printed = match row {
            _ if self.lists_itemsets => Ok(()),
            [
                _,
                _,
                Value::Integer(position),
                _,
                time,
                ..,
                Value::Text(summary),
            ] if self.writer.is_none() => {
                let time = if let Value::Text(time) = time {
                    format!(" ({time})")
                } else {
                    String::new()
                };
                say_wrapped(
                    "- ",
                    &format!("At {}{time}: {summary}", words::number(*position)),
                )
            }
            _ => self.rows(&mut std::iter::once(row)),
        };
        self.heard(printed)
    }

    fn itemsets(&mut self, rows: &mut dyn Iterator<Item = [Value; 5]>) -> Result<()> {
        let printed = if self.lists_itemsets {
            self.rows(rows)
        } else {
            Ok(())
        };
        self.heard(printed)
    }
}
