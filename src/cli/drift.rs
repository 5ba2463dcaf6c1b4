//! `rcm drift rare` and `rcm drift utility`.

use std::io::{Write, stdout};
use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::{Context, Outcome, listing::Listing};
use crate::output::terminal;
use crate::{
    DriftEvent, ErrorKind, FromRecord, Input, RareOptions, Record, Result, RowSink, UtilityOptions,
    Value, Writer,
};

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
    #[command(flatten)]
    stream: Stream,
    #[command(flatten)]
    options: RareOptions,
}

/// Report when the itemsets that earn the most change
#[derive(Args)]
#[command(after_help = "Examples:
  rcm drift utility sales.csv --basket invoice --item product --quantity units --price price
  rcm drift utility baskets.spmf --window 50000 --min-utility 1500000")]
pub struct Utility {
    #[command(flatten)]
    stream: Stream,
    #[command(flatten)]
    options: UtilityOptions,
}

#[derive(Args)]
struct Stream {
    /// The stream, or - for standard input [default: the stored transactions, from where the last job stopped]
    #[arg(value_name = "FILE")]
    path: Option<PathBuf>,
    #[command(flatten)]
    listing: Listing,
}

impl Drift {
    pub fn run(self, context: &Context) -> Result<Outcome> {
        match self {
            Self::Rare(Rare { stream, options }) => stream.watch(
                options.stream.fail_on_new,
                &crate::Drift::Rare(options),
                context,
            ),
            Self::Utility(Utility { stream, options }) => stream.watch(
                options.stream.fail_on_new,
                &crate::Drift::Utility(options),
                context,
            ),
        }
    }
}

impl Stream {
    fn watch(self, fails_on_new: bool, drift: &crate::Drift, context: &Context) -> Result<Outcome> {
        let prints_rows = drift.lists_itemsets() || !self.listing.is_for_people();
        let has_an_end = self.path.as_ref().is_none_or(|path| path.is_file());
        if has_an_end && !prints_rows {
            let results = context.store.drift(drift, self.path.map(Input::from))?;
            // Without events a scheduled run stays silent.
            let printed = if results.table().rows.is_empty() {
                Ok(())
            } else {
                self.listing.print(&results, context)
            };
            return Outcome::alert_if(results.is_alert()).after(printed);
        }
        let mut printer = Printer {
            writer: prints_rows.then(|| self.listing.writer()),
            columns: Vec::new(),
            last_global: None,
            outlasts_reader: fails_on_new || has_an_end,
        };
        let totals = context
            .store
            .watch(drift, self.path.map(Input::from), &mut printer)?;
        let printed = printer.writer.map_or(Ok(()), |mut writer| writer.finish());
        Outcome::alert_if(totals.is_alert).after(printed)
    }
}

/// Prints each row as soon as it comes.
struct Printer {
    /// None where events are printed as sentences.
    writer: Option<Box<dyn Writer + Send>>,
    columns: Vec<String>,
    /// The position of the latest global event, whose sentence names what its local ones would.
    last_global: Option<u64>,
    /// Whether the job goes on when nobody reads on. Only a stream that may be endless stops.
    outlasts_reader: bool,
}

impl Printer {
    fn heard(&self, printed: Result<()>) -> Result<()> {
        match printed {
            Err(error) if self.outlasts_reader && error.kind() == ErrorKind::ClosedPipe => Ok(()),
            printed => printed,
        }
    }
}

impl RowSink for Printer {
    fn columns(&mut self, names: &[String]) -> Result<()> {
        self.columns = names.to_vec();
        let printed = self
            .writer
            .as_mut()
            .map_or(Ok(()), |writer| writer.columns(names));
        self.heard(printed)
    }

    fn row(&mut self, values: &[Value]) -> Result<()> {
        let printed = match &mut self.writer {
            Some(writer) => writer.row(values).and_then(|()| writer.flush()),
            None => {
                let event = DriftEvent::from_record(Record::new(&self.columns, values));
                if self.last_global == Some(event.position) {
                    return Ok(());
                }
                if event.kind == "global" {
                    self.last_global = Some(event.position);
                }
                writeln!(
                    stdout(),
                    "{}",
                    terminal::paragraph("- ", &event.to_string())
                )
                .map_err(Into::into)
            }
        };
        self.heard(printed)
    }
}
