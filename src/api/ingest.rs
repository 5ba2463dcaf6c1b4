//! Storing periods, and seeing beforehand what would be stored.

use std::path::Path;

use super::options::{at_most_one, options};
use super::results::record;
use super::status::{add_columns, add_flags};
use super::{
    Date, Every, FileOptions, Input, LayoutOptions, Metric, MiningOptions, Results, Store,
};
use crate::input::Source;
use crate::jobs::ingest::{self, Import, Intake, OnConflict, SparkImport, Step};
use crate::jobs::remine::Remine;
use crate::jobs::{columns, describe, judge_columns};
use crate::model::{Items, ReadingSettings};
use crate::output::Page;
use crate::store::{Store as OpenStore, Table};
use crate::support::error::{Error, Result};
use crate::support::progress::{Progress, Silent};
use crate::support::words;
use crate::wording;

/// A preview names so many of the files, and of the items.
const PREVIEWED_FILES: usize = 10;
const PREVIEWED_ITEMS: usize = 8;

options! {
    /// How files are read and mined. What is not set is left to the store, which remembers it from the first ingest, or to the defaults.
    pub struct IngestOptions => command(next_help_heading = "Periods") {
        /// Choose the time, the period, the metrics and whatever else no flag has chosen; remembered
        pub auto: bool => arg(long),
        /// minute, hour, day, week, month, quarter, year, a multiple such as 15min or 2w, 5000rows, or value; remembered [default: month]
        pub every: Option<Every> => arg(long, value_name = "LENGTH"),
        /// A day on which a period such as 2w starts; remembered [default: the first date]
        pub origin: Option<Date> => arg(long, value_name = "DATE"),
        /// The whole input is this one period: 2024-03, 2024-W11, 2024-Q1, 2024-03-01..2024-03-14
        pub period: Option<String> => arg(long, value_name = "LABEL"),
        /// The file is the truth for the time that it covers; late rows are added, and all else stays as stored
        pub sync: bool => arg(long),
        /// With --sync, go ahead even where the file lacks most of a stored day or column
        pub yes: bool => arg(long),
        /// Add the rows to periods that are already stored
        pub append: bool => arg(long),
        /// Append rows even if they look like ones that are already stored
        pub allow_repeats: bool => arg(long),
        /// Put the rows in the place of periods that are already stored
        pub replace: bool => arg(long),
        /// Store only the rules, so that gaps stay unknown; remembered
        pub no_keep_transactions: bool => arg(long),
        /// How rows make transactions
        pub layout: LayoutOptions => command(flatten, next_help_heading = "Layout (remembered)"),
        /// Each row stands for so many transactions
        pub count: Option<String> => arg(long, value_name = "COL", help_heading = "Measures (remembered)"),
        /// Weight shares and metrics by these survey weights
        pub weight: Option<String> => arg(long, value_name = "COL", help_heading = "Measures (remembered)"),
        /// Look for changes in 'count(*)', 'mean(COL)', 'sum(COL)', 'sum(A*B)' or the ratio of sums A/B, and not in shares
        pub metric: Vec<Metric> => arg(long, help_heading = "Measures (remembered)"),
        /// Which rules are mined
        pub mining: MiningOptions => command(flatten),
        /// How the file is written
        pub file: FileOptions => command(flatten),
    }
}

/// Shorthands for the commonest options. Each takes the same text as the flag of its name.
impl IngestOptions {
    /// Names the time column.
    pub fn time(mut self, column: &str) -> Self {
        self.layout.time = Some(column.to_owned());
        self
    }

    /// For one item a row, names the column of the basket and that of the item.
    pub fn basket(mut self, basket: &str, item: &str) -> Self {
        self.layout.basket = Some(basket.to_owned());
        self.layout.item = Some(item.to_owned());
        self
    }

    /// Sets the length of a period, such as `month` or `2w`.
    pub fn every(mut self, length: &str) -> Result<Self> {
        self.every = Some(length.parse()?);
        Ok(self)
    }

    /// Sets the share of a period that a rule needs, such as `0.05` or `5%`.
    pub fn min_support(mut self, share: &str) -> Result<Self> {
        self.mining.min_support = Some(share.parse()?);
        Ok(self)
    }

    /// Sets the confidence that a rule needs.
    pub fn min_confidence(mut self, share: &str) -> Result<Self> {
        self.mining.min_confidence = Some(share.parse()?);
        Ok(self)
    }

    /// Limits the items in a rule, body and head together; 0 for no limit.
    pub fn max_items(mut self, items: u32) -> Self {
        self.mining.max_items = Some(items);
        self
    }
}

impl IngestOptions {
    pub(super) fn settings(&self) -> Result<ingest::IngestOptions> {
        let mut reading = ReadingSettings {
            auto: self.auto,
            every: self.every.as_ref().map(|every| every.0),
            origin: self.origin.as_ref().map(|origin| origin.0),
            metrics: self.metric.iter().map(|metric| metric.0.clone()).collect(),
            ..self.layout.settings()?
        };
        reading.roles.count.clone_from(&self.count);
        reading.roles.weight.clone_from(&self.weight);
        Ok(ingest::IngestOptions {
            reading,
            skips_bad_rows: self.file.skip_bad_rows,
            file: self.file.settings()?,
            mining: self.mining.settings()?,
            period: self.period.clone(),
            drops_transactions: self.no_keep_transactions,
            on_conflict: self.on_conflict()?,
            has_consent: self.yes,
            analysed_metrics: Vec::new(),
        })
    }

    fn on_conflict(&self) -> Result<OnConflict> {
        at_most_one(&[
            ("sync", self.sync),
            ("append", self.append),
            ("replace", self.replace),
        ])?;
        if self.allow_repeats && !self.append {
            return Err(Error::usage("--allow-repeats is about appended rows").fix("add --append"));
        }
        Ok(if self.append {
            OnConflict::Append {
                allow_repeats: self.allow_repeats,
            }
        } else if self.replace {
            OnConflict::Replace
        } else if self.sync {
            OnConflict::Sync
        } else {
            OnConflict::Refuse
        })
    }
}

record! {
    /// What an ingest would do with one period.
    pub struct PlannedPeriod {
        /// Its label.
        pub period: String,
        /// Those that were read for it.
        pub transactions: u64,
        /// `add`, `skip`, `append`, `replace` or `sync`.
        pub action: String,
    }
}

/// Input that has been read and placed, and not stored yet.
enum Prepared {
    Rows(Box<Intake>),
    Rules(Box<Import>),
    Spark(Box<SparkImport>),
    /// An export without rows, which is no error with `sync`.
    Nothing,
}

impl Store {
    /// Splits the files into periods, mines each and stores the rules: all of them, or none.
    /// A period that is already stored with the same rows is skipped.
    pub fn ingest(&self, files: &[impl AsRef<Path>], options: &IngestOptions) -> Result<()> {
        self.ingest_from(Input::files(files), options)
    }

    /// The same for any input: a file, rows from memory, or rules that were mined elsewhere.
    pub fn ingest_from(&self, input: impl Into<Input>, options: &IngestOptions) -> Result<()> {
        let input = input.into();
        let settings = options.settings()?;
        self.work(|| {
            let sources = input.sources()?;
            let mut store = self.write_or_create("ingest")?;
            if self.take_in(&mut store, &input, sources, &settings)? {
                store.publish()?;
            }
            Ok(())
        })
    }

    /// Says what an ingest would understand and do, and stores nothing.
    pub fn preview(
        &self,
        input: impl Into<Input>,
        options: &IngestOptions,
    ) -> Result<Results<PlannedPeriod>> {
        let input = input.into();
        let settings = options.settings()?;
        self.work(|| {
            let sources = input.sources()?;
            let store = self.location.exists().then(|| self.read()).transpose()?;
            match self.prepare(store.as_ref(), &input, sources, &settings)? {
                Prepared::Rows(intake) => {
                    intake.announce(&self.reporter);
                    let size = |index| Ok(intake.read.transactions(index)?.size() as u32);
                    plan(
                        understood(&intake)?,
                        &intake.items,
                        &intake.changes.steps,
                        size,
                    )
                }
                Prepared::Rules(import) => {
                    import.announce(&self.reporter);
                    let size = |index: usize| Ok(import.periods[index].transactions);
                    plan(Page::default(), &import.items, &import.steps, size)
                }
                Prepared::Spark(import) => {
                    let size = |index: usize| Ok(import.output.periods[index].transactions);
                    plan(Page::default(), &import.items, &import.steps, size)
                }
                Prepared::Nothing => plan(Page::default(), &Items::default(), &[], |_| Ok(0)),
            }
        })
    }

    fn prepare(
        &self,
        store: Option<&OpenStore>,
        input: &Input,
        sources: Vec<Source>,
        settings: &ingest::IngestOptions,
    ) -> Result<Prepared> {
        let progress = &self.reporter;
        if let Some(folder) = input.spark_output()? {
            let import = SparkImport::prepare(store, folder, settings, progress)?;
            return Ok(Prepared::Spark(Box::new(import)));
        }
        if input.are_rules {
            let import = Import::prepare(store, &sources, settings, input.transactions, progress)?;
            return Ok(Prepared::Rules(Box::new(import)));
        }
        let sources = ingest::with_rows(store, sources, settings, progress)?;
        if sources.is_empty() {
            return Ok(Prepared::Nothing);
        }
        let intake = ingest::prepare(store, &sources, settings, progress)?;
        Ok(Prepared::Rows(Box::new(with_rules_chosen(intake)?)))
    }

    /// Stores the input, and first revises the columns that it shows to be something else. Returns
    /// whether there was any input.
    pub(super) fn take_in(
        &self,
        store: &mut OpenStore,
        input: &Input,
        sources: Vec<Source>,
        settings: &ingest::IngestOptions,
    ) -> Result<bool> {
        let progress = &self.reporter;
        if input.are_rules || input.spark_output()?.is_some() {
            return self
                .store_prepared(store, &self.prepare(Some(store), input, sources, settings)?);
        }
        let sources = ingest::with_rows(Some(store), sources, settings, progress)?;
        if sources.is_empty() {
            return Ok(false);
        }
        let look = ingest::look(Some(store), &sources, settings, progress)?;
        let Some(revision) = look.revision(store, &sources)? else {
            let intake = ingest::read(look, Some(store), &sources, settings, progress)?;
            with_rules_chosen(intake)?.store(store, progress)?;
            return Ok(true);
        };
        // The ingest reads the stored rows through other connections, so the revision has to be
        // committed first. A file that is refused after all must not have changed anything.
        let before = store.undo_point()?;
        Remine::of_revision(store, &revision)?.run(store, &Silent)?;
        let intake = ingest::prepare(Some(store), &sources, settings, progress);
        if let Err(error) = intake.and_then(|intake| intake.store(store, progress)) {
            store.go_back_to(&before)?;
            return Err(error);
        }
        drop(before);
        progress.notice(&wording::revision(
            &revision.reading,
            &revision.columns,
            revision.has_other_unit,
        ));
        if revision
            .columns
            .iter()
            .any(|name| !revision.reading.is_mined(name))
        {
            self.rewrite(store, "values that are now left out")?;
        }
        Ok(true)
    }

    fn store_prepared(&self, store: &OpenStore, prepared: &Prepared) -> Result<bool> {
        match prepared {
            Prepared::Rows(intake) => intake.store(store, &self.reporter)?,
            Prepared::Rules(import) => import.store(store, &self.reporter)?,
            Prepared::Spark(import) => import.store(store, &self.reporter)?,
            Prepared::Nothing => return Ok(false),
        }
        Ok(true)
    }
}

/// Under `--auto`, rules are only of the columns that findings use.
fn with_rules_chosen(mut intake: Intake) -> Result<Intake> {
    if intake.are_rules_open() {
        let unused = judge_columns::of_intake(&intake)?
            .into_iter()
            .filter(columns::is_redundant);
        intake.choose_rules(unused.map(|column| column.name).collect())?;
    }
    Ok(intake)
}

fn understood(intake: &Intake) -> Result<Page> {
    let mut page = Page::default();
    for (name, format) in intake.read.formats.iter().take(PREVIEWED_FILES) {
        page.paragraph("File:     ", format!("{name}: {format}"));
    }
    add_flags(&mut page, describe::store_settings(&intake.settings));
    add_columns(&mut page, &judge_columns::of_intake(intake)?);
    page.blank();
    Ok(page)
}

/// `size` gives the transactions of a period, by its place among those that were read.
fn plan(
    mut page: Page,
    items: &Items,
    steps: &[Step],
    size: impl Fn(usize) -> Result<u32>,
) -> Result<Results<PlannedPeriod>> {
    let names: Vec<&str> = items.iter().map(|(_, item)| item.name.as_str()).collect();
    let listed = words::list(&names, PREVIEWED_ITEMS);
    page.paragraph(
        "Items:    ",
        format!("{}: {listed}", words::number(names.len())),
    );
    page.blank();
    let mut table = Table::new(&["period", "transactions", "action"], []);
    for step in steps {
        let label = step.span.label.as_str();
        table.rows.push(vec![
            label.into(),
            size(step.index)?.into(),
            step.action.verb().into(),
        ]);
    }
    page.table(table.clone());
    Ok(Results::new(table, page))
}
