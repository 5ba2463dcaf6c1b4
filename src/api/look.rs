//! The first page of a table, without a store.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::findings::Finding;
use super::listener::{Listener, Reporter};
use super::options::options;
use super::{
    Date, Every, ExportOptions, FileFormat, FileOptions, Input, LayoutOptions, Metric,
    ReportOptions, Results, RunOptions, SelectionOptions, Store, WindowOptions,
};
use crate::output::Block;
use crate::store::Query;
use crate::support::draft::Draft;
use crate::support::durable::write_whole;
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::web;
use crate::wording::{NOTHING_STORED, without_store};

options! {
    /// The options of [`look`].
    pub struct LookOptions {
        /// Also write a report (.html), or the findings as .csv, .json, .jsonl, .parquet or .xlsx
        pub output: Option<PathBuf> => arg(short, long, value_name = "FILE", help_heading = "Output"),
        /// In a CSV file, write text as it is, without the guard against spreadsheet formulas
        pub raw: bool => arg(skip),
        /// minute, hour, day, week, month, quarter, year, a multiple such as 15min or 2w, 5000rows, or value [default: chosen]
        pub every: Option<Every> => arg(long, value_name = "LENGTH", help_heading = "Periods"),
        /// A day on which a period such as 2w starts [default: the first date]
        pub origin: Option<Date> => arg(long, value_name = "DATE", help_heading = "Periods"),
        /// How rows make transactions
        pub layout: LayoutOptions => command(flatten, next_help_heading = "Layout"),
        /// Each row stands for so many transactions
        pub count: Option<String> => arg(long, value_name = "COL", help_heading = "Measures"),
        /// Weight shares and metrics by these survey weights
        pub weight: Option<String> => arg(long, value_name = "COL", help_heading = "Measures"),
        /// Follow 'count(*)', 'mean(COL)', 'sum(COL)', 'sum(A*B)' or the ratio of sums A/B [default: chosen]
        pub metric: Vec<Metric> => arg(long, help_heading = "Measures"),
        /// Which findings to keep
        pub selection: SelectionOptions => command(flatten),
        /// Look only at shares that match, as in 'satisfaction=*'
        pub head: Vec<String> => arg(long, value_name = "PATTERN", help_heading = "Findings"),
        /// Only items that match may be in a finding's segment
        pub body: Vec<String> => arg(long, value_name = "PATTERN", help_heading = "Findings"),
        /// The periods to look at
        pub window: WindowOptions => command(flatten),
        /// How the file is written
        pub file: FileOptions => command(flatten),
    }
}

impl LookOptions {
    /// Those of a run that gives the same findings, and mines no rules.
    fn of_run(&self) -> RunOptions {
        let own = self.clone();
        let mut run = RunOptions::default();
        run.ingest.auto = true;
        run.ingest.every = own.every;
        run.ingest.origin = own.origin;
        run.ingest.layout = own.layout;
        run.ingest.count = own.count;
        run.ingest.weight = own.weight;
        run.ingest.metric = own.metric;
        run.ingest.file = own.file;
        run.ingest.mining.head = own.head;
        run.ingest.mining.body = own.body;
        // A rule has two items at least, and findings come from the rows.
        run.ingest.mining.max_items = Some(1);
        run.jobs.detection.window = own.window;
        run.jobs.selection = own.selection;
        run
    }
}

/// The findings that [`Store::run`] gives with `auto`, without a store and without rules.
///
/// Notices are dropped; [`Store::look`] passes them on.
///
/// ```
/// let findings = rcm::look("fixtures/repairs.csv", &rcm::LookOptions::default())?;
/// println!("{findings}");
/// assert!(findings.rows().iter().any(|finding| finding.rule.ends_with("=> satisfaction=low")));
/// # Ok::<(), rcm::Error>(())
/// ```
pub fn look(input: impl Into<Input>, options: &LookOptions) -> Result<Results<Finding>> {
    Store::at("").look(input, options)
}

impl Store {
    /// The same as [`look`], with this store's listener, threads and means of being stopped. Its
    /// file is never opened.
    pub fn look(&self, input: impl Into<Input>, options: &LookOptions) -> Result<Results<Finding>> {
        let input = input.into();
        if let Some(path) = &options.output {
            check_output(path, &input)?;
        }
        // A draft is closed to other users, and the next look removes one that a kill has left.
        let temporary = std::env::temp_dir();
        let draft = Draft::within(&temporary).map_err(|error| {
            Error::from(error)
                .in_file(temporary.display())
                .fix("set TMPDIR to a folder that you may write to")
        })?;
        let scratch = self.scratch_at(&draft.path());
        let results = scratch.run(input, &options.of_run()).map_err(|error| {
            match error.remedy().map(without_store) {
                Some(remedy) => error.fix(remedy),
                None => error,
            }
        })?;
        if let Some(path) = &options.output {
            scratch.write_page(path, options.raw)?;
        }
        self.reporter.notice(NOTHING_STORED);
        self.reporter.notice("");
        Ok(reworded(results))
    }

    fn scratch_at(&self, path: &Path) -> Self {
        let scratch = Self {
            location: self.location.scratch(path),
            // Putting the log away would only copy it into a file that is about to go.
            keeps_log: true,
            ..self.clone()
        };
        scratch.listener(Arc::new(WithoutStore(self.reporter.clone())))
    }

    fn write_page(&self, path: &Path, raw: bool) -> Result<()> {
        if !is_html(path) {
            let options = ExportOptions { format: None, raw };
            return self
                .export(&Query::new("findings"), path, &options)
                .map(drop);
        }
        self.work_here(|| {
            let page = web::first_page(&self.read()?, &ReportOptions::default().title)?;
            let page = without_store(&page);
            write_whole(path, |file, _| Ok(file.write_all(page.as_bytes())?))?;
            self.reporter.notice(&format!("Wrote {}.", path.display()));
            Ok(())
        })
    }
}

fn is_html(path: &Path) -> bool {
    path.extension()
        .is_some_and(|own| own.eq_ignore_ascii_case("html") || own.eq_ignore_ascii_case("htm"))
}

/// A wrong name should show before a long read.
fn check_output(path: &Path, input: &Input) -> Result<()> {
    let refuse =
        |cause: &str, remedy: &str| Err(Error::usage(cause).in_file(path.display()).fix(remedy));
    if input.has_file(path) {
        return refuse("this is the input itself", "name another file");
    }
    if !is_html(path) && FileFormat::of(path).is_none() {
        return refuse(
            "its extension names no format",
            "use .html, .csv, .json, .jsonl, .parquet or .xlsx",
        );
    }
    Ok(())
}

fn reworded(mut results: Results<Finding>) -> Results<Finding> {
    let paragraphs = results.page.blocks.iter_mut();
    let paragraphs = paragraphs.filter_map(|block| match block {
        Block::Line(text) | Block::Paragraph { text, .. } => Some(text),
        Block::Table(_) => None,
    });
    for text in paragraphs
        .chain(&mut results.remarks)
        .chain(&mut results.charts)
    {
        *text = without_store(text);
    }
    results
}

/// Passes on what a run says, as advice for someone who has no store.
struct WithoutStore(Reporter);

impl Listener for WithoutStore {
    fn notice(&self, text: &str) {
        // The empty line before the results comes after the look's own last notice.
        if !text.is_empty() {
            self.0.notice(&without_store(text));
        }
    }

    fn warn(&self, text: &str) {
        self.0.warn(&without_store(text));
    }

    fn begin(&self, stage: &str, total: u64) {
        self.0.begin(stage, total);
    }

    fn advance(&self, steps: u64) {
        self.0.advance(steps);
    }

    fn finish(&self) {
        self.0.finish();
    }
}
