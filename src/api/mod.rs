//! The public library: the main job, for Rust programs.

use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::time::Duration;

use crate::input::Source;
use crate::jobs::analysis::{Analysis, results_of};
use crate::jobs::ingest;
use crate::store::{self, Job, Location, StoredFinding, WriteOptions};
use crate::support::error::{Error, Result};
use crate::support::progress::Silent;

/// How long a call waits for another writer.
const WAIT: Duration = Duration::from_secs(30);

/// One SQLite file of rule histories and results. It is only open during a call.
#[derive(Clone, Debug)]
pub struct Store {
    location: Location,
}

/// How files are read and mined. Each method is the flag of `rcm ingest` with its name, and takes the same text.
///
/// What is not set is left to the store, which remembers it from the first ingest, or to the defaults.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct IngestOptions(ingest::IngestOptions);

/// A change that explains others: a row of the view `findings`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finding {
    /// Stays the same from run to run.
    pub finding_id: u32,
    /// Such as `product=tv, region=north => satisfaction=low`.
    pub rule: String,
    /// Such as `trend`, `shift` or `spike`.
    pub shape: String,
    /// The label of the period in which it began.
    pub since: String,
    /// The outcome's share in the segment before the change, from 0 to 1, or the metric's value.
    pub value_before: f64,
    /// The same after it.
    pub value_after: f64,
    /// The finding as a sentence.
    pub summary: String,
    /// Whether the analysis before did not have it.
    pub is_new: bool,
}

fn parse<T: FromStr<Err = String>>(text: &str) -> Result<Option<T>> {
    text.parse().map(Some).map_err(Error::usage)
}

impl IngestOptions {
    /// Names the time column.
    pub fn time(mut self, column: &str) -> Self {
        self.0.reading.roles.time = Some(column.to_owned());
        self
    }

    /// For one item a row, names the column of the basket and that of the item.
    pub fn basket(mut self, basket: &str, item: &str) -> Self {
        (self.0.reading.roles.basket, self.0.reading.roles.item) =
            (Some(basket.to_owned()), Some(item.to_owned()));
        self
    }

    /// Names the column that says how many transactions each row stands for.
    pub fn count(mut self, column: &str) -> Self {
        self.0.reading.roles.count = Some(column.to_owned());
        self
    }

    /// Names the column of survey weights.
    pub fn weight(mut self, column: &str) -> Self {
        self.0.reading.roles.weight = Some(column.to_owned());
        self
    }

    /// Adds a metric, such as `mean(amount)`. Findings are then about the metrics.
    pub fn metric(mut self, metric: &str) -> Result<Self> {
        self.0.reading.metrics.extend(parse(metric)?);
        Ok(self)
    }

    /// Sets the length of a period, such as `month` or `2w`.
    pub fn every(mut self, length: &str) -> Result<Self> {
        self.0.reading.every = parse(length)?;
        Ok(self)
    }

    /// Sets the share of a period that a rule needs, such as `0.05` or `5%`.
    pub fn min_support(mut self, share: &str) -> Result<Self> {
        self.0.mining.min_support = parse(share)?;
        Ok(self)
    }

    /// Sets the confidence that a rule needs.
    pub fn min_confidence(mut self, share: &str) -> Result<Self> {
        self.0.mining.min_confidence = parse(share)?;
        Ok(self)
    }

    /// Limits the items in a rule, body and head together; 0 for no limit.
    pub fn max_items(mut self, items: u32) -> Self {
        self.0.mining.max_items = Some(items);
        self
    }
}

impl Store {
    /// The store at this path. The first ingest creates it.
    pub fn at(path: impl Into<PathBuf>) -> Self {
        Self {
            location: Location::new(path),
        }
    }

    fn write(&self, purpose: &str, may_create: bool) -> Result<store::Store> {
        self.location.write(WriteOptions {
            purpose,
            may_create,
            wait: WAIT,
            keeps_log: false,
            progress: &Silent,
        })
    }

    /// Splits the files into periods, mines each and stores the rules: all of them, or none.
    /// A period that is already stored with the same rows is skipped.
    pub fn ingest(&self, files: &[impl AsRef<Path>], options: &IngestOptions) -> Result<()> {
        if files.is_empty() {
            return Err(Error::usage("there is no file to ingest").fix("name at least one"));
        }
        let sources = Source::all(
            &files
                .iter()
                .map(|file| file.as_ref().to_owned())
                .collect::<Vec<_>>(),
        )?;
        let store = self.write("ingest", true)?;
        ingest::prepare(Some(&store), &sources, &options.0, &Silent)?.store(&store, &Silent)?;
        store.publish().map(drop)
    }

    /// Detects, prunes, ranks and explains, as `rcm analyze` does without flags.
    pub fn analyze(&self) -> Result<()> {
        let (detect, prune, rank, explain) = Default::default();
        let analysis = Analysis {
            detect: Some(detect),
            prune: Some(prune),
            rank: Some(rank),
            explain: Some(explain),
            ..Analysis::NO_JOBS
        };
        analysis.run(&self.write("analyze", false)?, &Silent)
    }

    /// The findings of the last analysis, the strongest first.
    pub fn findings(&self) -> Result<Vec<Finding>> {
        let store = self.location.read()?;
        results_of(&store, Job::Explain)?;
        let public = |StoredFinding {
                          id,
                          rule,
                          shape,
                          since,
                          value_before,
                          value_after,
                          summary,
                          is_new,
                          ..
                      }| {
            let (rule, shape) = (store.rule_text(rule)?, shape.to_string());
            Ok(Finding {
                finding_id: id.0,
                rule,
                shape,
                since,
                value_before,
                value_after,
                summary,
                is_new,
            })
        };
        store.findings()?.into_iter().map(public).collect()
    }
}
