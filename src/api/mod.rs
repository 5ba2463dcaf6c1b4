//! The public library: everything that the commands do. The command line and the Python package
//! are built on it.
//!
//! Each file adds one command's methods to [`Store`], with its options and the rows of its results.

mod analyze;
mod breakdown;
mod drift;
mod export;
mod findings;
mod forecast;
mod ingest;
mod input;
mod listener;
mod look;
mod options;
mod preferences;
mod report;
mod results;
mod run;
mod show;
mod sql;
mod status;
mod top;
mod upkeep;

pub use analyze::*;
pub use breakdown::*;
pub use drift::*;
pub use export::*;
pub use findings::*;
pub use forecast::*;
pub use ingest::*;
pub use input::{Input, Rows};
pub use listener::Listener;
pub use look::*;
pub use options::{OptionInfo, OptionKind, Options, analysis::*, reading::*, values::*};
pub use preferences::*;
pub use report::*;
pub use results::{FromRecord, Results};
pub use run::*;
pub use show::*;
pub use status::*;
pub use top::*;
pub use upkeep::*;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use crate::store::{Location, Store as OpenStore, WriteOptions};
use crate::support::cancel::Cancel;
use crate::support::error::{Error, ErrorKind, Result};
use crate::support::threads;
use listener::Reporter;

/// A generated survey of repair customers, as CSV, to try rcm on.
pub const SAMPLE: &str = include_str!("../../fixtures/repairs.csv");

/// How long a call waits for another writer, unless [`Store::wait`] says otherwise.
const USUAL_WAIT: Duration = Duration::from_secs(30);

/// One SQLite file of rule histories and results. It is only open during a call.
///
/// Each call works on threads of its own, so it may be made from any thread, a rayon pool's too.
#[derive(Clone, Debug)]
pub struct Store {
    location: Location,
    reporter: Reporter,
    wait: Duration,
    keeps_log: bool,
    /// Zero for one for each core.
    threads: usize,
    draws_charts: bool,
}

impl Store {
    /// The store at this path. The first ingest creates it.
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self {
            location: Location::new(path),
            reporter: Reporter::default(),
            wait: USUAL_WAIT,
            keeps_log: false,
            threads: 0,
            draws_charts: false,
        }
    }

    /// Sends notices and progress to `listener`. Without one they are dropped.
    #[must_use]
    pub fn listener(mut self, listener: Arc<dyn Listener>) -> Self {
        self.reporter.set_listener(listener);
        self
    }

    /// Lets `cancel` stop the calls. A stopped call fails with [`ErrorKind::Cancelled`] and leaves
    /// the store as it was. Only a drift job over a stream keeps the events that it had reported.
    #[must_use]
    pub fn cancel_with(mut self, cancel: &Cancel) -> Self {
        self.location.set_cancel(cancel.clone());
        self.reporter.cancel = Some(cancel.clone());
        self
    }

    /// Sets how long a call waits for another writer; 30 seconds otherwise.
    #[must_use]
    pub fn wait(mut self, wait: Duration) -> Self {
        self.wait = wait;
        self
    }

    /// Leaves the store in write-ahead mode, where a long read holds up no writer, but readers need
    /// the right to write to its folder.
    #[must_use]
    pub fn keep_log(mut self, keeps_log: bool) -> Self {
        self.keeps_log = keeps_log;
        self
    }

    /// Sets the number of threads; zero for one for each core.
    #[must_use]
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Has results drawn with their charts, for [`Results::html`].
    #[must_use]
    pub fn draw_charts(mut self, draws_charts: bool) -> Self {
        self.draws_charts = draws_charts;
        self
    }

    /// Where the store is.
    pub fn path(&self) -> &Path {
        self.location.path()
    }

    /// Does one call's work on a pool of its own. A caller's pool might have no thread to spare
    /// for it, and the work would then wait for ever.
    fn work<T: Send>(&self, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
        self.work_here(|| threads::pool(self.threads)?.install(work))
    }

    /// The same on the caller's thread, for work that takes only one.
    fn work_here<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let outcome = work();
        self.reporter.finish();
        outcome.map_err(|error| match error.kind() {
            // An interrupted statement fails in SQLite's own words.
            _ if self.reporter.is_cancelled() => Error::cancelled(),
            ErrorKind::Store | ErrorKind::Busy => error.in_file(self.path().display()),
            _ => error,
        })
    }

    pub(crate) fn read(&self) -> Result<OpenStore> {
        self.location.read()
    }

    fn write_options<'a>(&'a self, purpose: &'a str, may_create: bool) -> WriteOptions<'a> {
        WriteOptions {
            purpose,
            may_create,
            wait: self.wait,
            keeps_log: self.keeps_log,
            progress: &self.reporter,
        }
    }

    fn write(&self, purpose: &str) -> Result<OpenStore> {
        self.location.write(self.write_options(purpose, false))
    }

    fn write_or_create(&self, purpose: &str) -> Result<OpenStore> {
        self.location.write(self.write_options(purpose, true))
    }

    fn check_output(&self, path: &Path) -> Result<()> {
        if self.location.covers(path) {
            return Err(Error::usage("this is the store itself")
                .in_file(path.display())
                .fix("name another file"));
        }
        Ok(())
    }

    /// The HTML that `draw` gives, if charts are wanted.
    fn charts(
        &self,
        draw: impl FnOnce() -> Result<Option<maud::Markup>>,
    ) -> Result<Option<String>> {
        if !self.draws_charts {
            return Ok(None);
        }
        Ok(draw()?.map(maud::Markup::into_string))
    }
}
