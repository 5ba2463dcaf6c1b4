//! The coming period's decision tree.

use super::forecast::LONGEST_HORIZON;
use super::options::{options, within};
use super::results::record;
use super::{Entropy, FileOptions, Input, Level, Results, Store, WindowOptions};
use crate::jobs::analysis::results_of;
use crate::jobs::preferences::{NewRows, PreferenceJob, PreferenceSummary};
use crate::output::Page;
use crate::preferences::TreeSettings;
use crate::store::{Job, Query, RowSink, Store as OpenStore};
use crate::support::error::Result;
use crate::support::progress::Progress;
use crate::web;
use crate::wording::preferences::{ATTRIBUTE_LEGEND, TREE_LEGEND};

/// Nobody reads a deeper tree.
const DEEPEST_TREE: u32 = 20;
const MOST_HELD_BACK: u32 = u16::MAX as u32;

options! {
    /// The options of [`Store::preferences`] and [`Store::predict`].
    pub struct PreferenceOptions {
        /// The number of periods ahead
        pub horizon: u32 = 1 => arg(long, value_name = "N"),
        /// Hold back the last N periods, and compare with a static tree on them
        pub validate: Option<u32> => arg(long, value_name = "N"),
        /// Leave out these columns
        pub ignore: Vec<String> => arg(long, value_name = "A,B", value_delimiter = ','),
        /// The most splits on the way to a leaf
        pub max_depth: u32 = TreeSettings::default().max_depth as u32 => arg(long, value_name = "N"),
        /// The rows that a node needs in a period to be split
        pub min_rows: u32 = TreeSettings::default().min_rows as u32 => arg(long, value_name = "N"),
        /// The level of the test for a trend in an attribute's entropy
        pub alpha: Level = Level(TreeSettings::default().alpha) => arg(long, value_name = "LEVEL"),
        /// The entropy whose trend classes an attribute
        pub entropy: Entropy = Entropy::Relative => arg(long),
        /// Use the seasonal Kendall test, which compares like with like across cycles
        pub seasonal: bool => arg(long),
        /// The periods to learn from
        pub window: WindowOptions => command(flatten),
    }
}

record! {
    /// A node of the tree: a row of the view `preference_tree`. Parents come first.
    pub struct TreeNode {
        /// Its number.
        pub node_id: u32,
        /// None for the root.
        pub parent_id: Option<u32>,
        /// All the conditions on the way to it.
        pub path: String,
        /// The column that it splits by; None for a leaf.
        pub split: Option<String>,
        /// The class that its rows are likeliest to have.
        pub prediction: String,
        /// How likely that is.
        pub probability: f64,
    }
}

impl PreferenceOptions {
    fn job(&self, class: &str) -> Result<PreferenceJob> {
        within("horizon", self.horizon, 1..=LONGEST_HORIZON)?;
        within("validate", self.validate, 1..=MOST_HELD_BACK)?;
        within("max-depth", self.max_depth, 1..=DEEPEST_TREE)?;
        Ok(PreferenceJob {
            class: class.to_owned(),
            ignore: self.ignore.clone(),
            window: self.window.window()?,
            season: self.window.season,
            validate: self.validate.map(|periods| periods as usize),
            settings: TreeSettings {
                horizon: self.horizon as usize,
                max_depth: self.max_depth as usize,
                min_rows: self.min_rows as usize,
                alpha: self.alpha.0,
                entropy: self.entropy,
                seasonal: self.seasonal,
            },
        })
    }
}

impl Store {
    /// Grows the coming period's decision tree for the column `class`, and classes the other columns
    /// by their trend.
    pub fn preferences(
        &self,
        class: &str,
        options: &PreferenceOptions,
    ) -> Result<Results<TreeNode>> {
        let job = options.job(class)?;
        self.work(|| {
            let store = self.write("preferences")?;
            job.run(&store, &self.reporter)?;
            let summary: PreferenceSummary = results_of(&store, Job::Preferences)?.summary()?;
            let nodes = store.query_table(&Query::new("preference_tree"))?;
            let mut results = Results::new(nodes, preferences_page(&store, &summary)?);
            results.remarks = remarks(summary);
            results.charts = self.charts(|| web::preferences::section(&store))?;
            Ok(results)
        })
    }

    /// Grows the same tree, and sends the rows of `input` to `sink` with their predicted class.
    pub fn predict(
        &self,
        class: &str,
        options: &PreferenceOptions,
        input: impl Into<Input>,
        form: &FileOptions,
        sink: &mut (dyn RowSink + Send),
    ) -> Result<()> {
        let job = options.job(class)?;
        let input = input.into();
        let file = form.settings()?;
        self.work(|| {
            let sources = input.sources()?;
            let store = self.write("preferences")?;
            let grown = job.run(&store, &self.reporter)?;
            self.reporter.finish();
            for remark in remarks(results_of(&store, Job::Preferences)?.summary()?) {
                self.reporter.notice(&remark);
            }
            let rows = NewRows {
                sources: &sources,
                options: &file,
                skips_bad_rows: form.skip_bad_rows,
            };
            grown.predict(&store.reading()?, &rows, sink, &self.reporter)
        })
    }
}

fn remarks(summary: PreferenceSummary) -> Vec<String> {
    std::iter::once(summary.heading)
        .chain(summary.validation)
        .collect()
}

fn preferences_page(store: &OpenStore, summary: &PreferenceSummary) -> Result<Page> {
    let mut page = Page::default();
    page.paragraph("", &summary.heading);
    let parts = [
        ("tree", Some(TREE_LEGEND)),
        ("preference_attributes", Some(ATTRIBUTE_LEGEND)),
        ("preference_validation", None),
    ];
    for (query, legend) in parts {
        let table = store
            .query_table(&Query::new(query))?
            .without(&["outdated"]);
        if table.rows.is_empty() {
            continue;
        }
        page.blank();
        page.table(table);
        if let Some(legend) = legend {
            page.blank();
            page.paragraph("", legend);
        }
    }
    if let Some(verdict) = &summary.validation {
        page.blank();
        page.paragraph("", verdict);
    }
    Ok(page)
}
