//! Drift in a stream, or in the stored transactions.

mod options;
mod page;

pub use options::{RareOptions, StreamOptions, UtilityOptions};

use std::fmt;

use super::results::record;
use super::{FileOptions, Input, LayoutOptions, Results, Store};
use crate::input::Stream;
use crate::jobs::drift::{self, EVENT_COLUMNS, ITEMSET_COLUMNS, Method, Watched};
use crate::store::{RowSink, Table, Value};
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;

/// What a drift job watches for.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Drift {
    /// A rare item changes the items that it comes with.
    Rare(RareOptions),
    /// The itemsets that earn the most change.
    Utility(UtilityOptions),
}

impl Drift {
    fn stream(&self) -> &StreamOptions {
        match self {
            Self::Rare(options) => &options.stream,
            Self::Utility(options) => &options.stream,
        }
    }

    fn totals(&self, watched: &Watched) -> DriftTotals {
        DriftTotals {
            transactions: watched.summary.transactions,
            events: watched.summary.events,
            new_events: watched.summary.new_events,
            is_alert: self.stream().fail_on_new && watched.summary.new_events > 0,
        }
    }

    /// Whether its rows are itemsets, and no events.
    pub fn lists_itemsets(&self) -> bool {
        matches!(self, Self::Utility(options) if options.itemsets)
    }
}

record! {
    /// One event of a drift job. It prints as a sentence.
    pub struct DriftEvent {
        /// Such as `rare`.
        pub kind: String,
        /// The rare item, if it is about one.
        pub item: Option<String>,
        /// The number of the transaction at which it was raised.
        pub position: u64,
        /// That of the transaction with which the change seems to have begun.
        pub since: u64,
        /// The time of the transaction at `position`, if the stream has times.
        pub time: Option<String>,
        /// The event in words.
        pub summary: String,
    }
}

impl fmt::Display for DriftEvent {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "At {}", words::number(self.position))?;
        if let Some(time) = &self.time {
            write!(out, " ({time})")?;
        }
        write!(out, ": {}", self.summary)
    }
}

/// How a drift job ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DriftTotals {
    /// Those that were read.
    pub transactions: u64,
    /// Those that were raised.
    pub events: u64,
    /// Those of the events that were not stored before.
    pub new_events: u64,
    /// Whether `fail_on_new` was asked for, and an event is new.
    pub is_alert: bool,
}

impl Store {
    /// Looks for drift in `stream`, or without one in the stored transactions, from where the last
    /// job stopped. The events are stored too. The rows are the events, and the page groups and ranks them.
    pub fn drift(&self, drift: &Drift, stream: Option<Input>) -> Result<Results<DriftEvent>> {
        let mut table = Table::default();
        let watched = self.run_drift(drift, stream, &mut table, true)?;
        let mut results = Results::<DriftEvent>::of_table(table);
        if !drift.lists_itemsets() {
            results.page = page::of_causes(&watched, drift.stream().limit as usize);
        }
        results.is_alert = drift.totals(&watched).is_alert;
        Ok(results)
    }

    /// The same, with each row sent to `sink` as it happens, for a stream that may never end.
    pub fn watch(
        &self,
        drift: &Drift,
        stream: Option<Input>,
        sink: &mut (dyn RowSink + Send),
    ) -> Result<DriftTotals> {
        Ok(drift.totals(&self.run_drift(drift, stream, sink, false)?))
    }

    fn run_drift(
        &self,
        drift: &Drift,
        stream: Option<Input>,
        sink: &mut (dyn RowSink + Send),
        wants_all_events: bool,
    ) -> Result<Watched> {
        let options = drift.stream();
        super::options::at_least("limit", options.limit, 1)?;
        let stream = stream_of(stream, options)?;
        let mut forwarder = Forwarder {
            sink,
            lists_itemsets: drift.lists_itemsets(),
            wants_all_events,
            has_begun: false,
        };
        let watched = self.work(|| match drift {
            Drift::Rare(own) => self.follow(
                own.method()?,
                stream.as_ref(),
                options.restart,
                &mut forwarder,
            ),
            Drift::Utility(own) => self.follow(
                own.method()?,
                stream.as_ref(),
                options.restart,
                &mut forwarder,
            ),
        })?;
        forwarder.begin()?;
        self.reporter.notice(&watched.summary.describe());
        Ok(watched)
    }

    fn follow(
        &self,
        method: impl Method,
        stream: Option<&Stream>,
        restarts: bool,
        forwarder: &mut Forwarder<'_>,
    ) -> Result<Watched> {
        match stream {
            Some(stream) => drift::over_stream(
                method,
                stream,
                &self.location,
                self.write_options("drift", true),
                forwarder,
            ),
            None => drift::over_store(
                method,
                &self.write("drift")?,
                restarts,
                forwarder,
                &self.reporter,
            ),
        }
    }
}

fn stream_of(input: Option<Input>, options: &StreamOptions) -> Result<Option<Stream>> {
    let Some(input) = input else {
        if options.layout != LayoutOptions::default() || options.file != FileOptions::default() {
            return Err(
                Error::usage("the flags for a file's layout and form need a file")
                    .fix("name one, or leave them out"),
            );
        }
        return Ok(None);
    };
    if options.restart {
        return Err(Error::usage(
            "--restart cannot be used with a file, which is always read whole",
        )
        .fix("leave out one of the two"));
    }
    Ok(Some(Stream {
        origin: input.origin_of_stream()?,
        reading: options.layout.settings()?,
        skips_bad_rows: options.file.skip_bad_rows,
        options: options.file.settings()?,
    }))
}

/// Sends a job's events, or its itemsets, on. A job that fails before either sends nothing at all.
struct Forwarder<'a> {
    sink: &'a mut (dyn RowSink + Send),
    lists_itemsets: bool,
    wants_all_events: bool,
    has_begun: bool,
}

impl Forwarder<'_> {
    fn begin(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.has_begun, true) {
            return Ok(());
        }
        let names = if self.lists_itemsets {
            &ITEMSET_COLUMNS[..]
        } else {
            &EVENT_COLUMNS
        };
        self.sink.columns(&Table::new(names, []).columns)
    }
}

impl drift::Listener for Forwarder<'_> {
    fn wants_all_events(&self) -> bool {
        self.wants_all_events
    }

    fn event(&mut self, row: &[Value]) -> Result<()> {
        if self.lists_itemsets {
            return Ok(());
        }
        self.begin()?;
        self.sink.row(row)
    }

    fn itemsets(&mut self, rows: &mut dyn Iterator<Item = [Value; 5]>) -> Result<()> {
        if !self.lists_itemsets {
            return Ok(());
        }
        self.begin()?;
        for row in rows {
            self.sink.row(&row)?;
        }
        Ok(())
    }
}
