//! An ingest's flags, laid over what the store remembers.

use std::fmt::Display;

use crate::input::FileOptions;
use crate::model::{
    Every, ItemPatterns, Layout, Metric, MiningSettings, ReadingSettings, Share, Span, StatedKind,
    Treatment, fold,
};
use crate::support::error::{Error, Result};

/// What to do with a period that is already stored with other content.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum OnConflict {
    #[default]
    Refuse,
    Append {
        allow_repeats: bool,
    },
    Replace,
    /// The rows are the truth for the time that they cover.
    Sync,
}

/// Whatever is None, or empty, is left to the store or to the defaults.
#[derive(Clone, Debug, Default)]
pub struct IngestOptions {
    pub reading: ReadingSettings,
    pub file: FileOptions,
    pub mining: MiningOptions,
    pub period: Option<String>,
    pub drops_transactions: bool,
    pub on_conflict: OnConflict,
    pub skips_bad_rows: bool,
    /// Whether a sync may remove most of a day or of a column.
    pub has_consent: bool,
    /// The metrics that an analysis will ask for, besides the store's own.
    pub analysed_metrics: Vec<Metric>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct MiningOptions {
    pub min_support: Option<Share>,
    pub min_confidence: Option<Share>,
    pub max_items: Option<u32>,
    pub min_count: Option<u32>,
    pub max_rules: Option<u32>,
    pub head: ItemPatterns,
    pub body: ItemPatterns,
}

const NEW_STORE: &str = "leave the flag out, or start another store with --db";
const REMINE: &str = "leave the flag out, or change it for all periods with `rcm remine`";

fn agree<T: PartialEq + Display>(
    flag: &str,
    given: Option<T>,
    stored: Option<T>,
    way_out: &str,
) -> Result<()> {
    match given.zip(stored) {
        Some((given, stored)) if given != stored => contradiction(
            flag,
            &given.to_string(),
            &format!("which has {stored}"),
            way_out,
        ),
        _ => Ok(()),
    }
}

/// The error for a flag that the stored data rules out. `state` continues "the store, …".
fn contradiction(flag: &str, value: &str, state: &str, way_out: &str) -> Result<()> {
    Err(Error::usage(format!("--{flag} {value} contradicts the store, {state}")).fix(way_out))
}

fn stated(patterns: &ItemPatterns) -> Option<ItemPatterns> {
    (!patterns.is_empty()).then(|| patterns.canonical())
}

impl MiningOptions {
    pub fn over(&self, base: &MiningSettings) -> MiningSettings {
        let patterns = |given: &ItemPatterns, base: &ItemPatterns| match given.0.as_slice() {
            [] => base.clone(),
            [all] if all == "*" => ItemPatterns::default(),
            _ => given.clone(),
        };
        MiningSettings {
            min_support: self.min_support.unwrap_or(base.min_support),
            min_confidence: self.min_confidence.unwrap_or(base.min_confidence),
            max_items: self.max_items.unwrap_or(base.max_items),
            min_count: self.min_count.unwrap_or(base.min_count),
            max_rules: self.max_rules.unwrap_or(base.max_rules),
            head: patterns(&self.head, &base.head),
            body: patterns(&self.body, &base.body),
            common_items: base.common_items.clone(),
            unused_columns: base.unused_columns.clone(),
            support_is_fixed: base.support_is_fixed
                || self.min_support.is_some()
                || self.min_count.is_some(),
        }
    }

    /// Histories are comparable only if every period was mined alike. The cap alone may change.
    pub fn check_against(&self, stored: &MiningSettings) -> Result<()> {
        let wanted = self.over(stored);
        agree(
            "min-support",
            self.min_support,
            Some(stored.min_support),
            REMINE,
        )?;
        agree(
            "min-confidence",
            self.min_confidence,
            Some(stored.min_confidence),
            REMINE,
        )?;
        agree("max-items", self.max_items, Some(stored.max_items), REMINE)?;
        agree("min-count", self.min_count, Some(stored.min_count), REMINE)?;
        agree(
            "head",
            Some(wanted.head.canonical()),
            Some(stored.head.canonical()),
            &format!("{REMINE}; `rcm analyze --head` focuses without mining again"),
        )?;
        agree(
            "body",
            Some(wanted.body.canonical()),
            Some(stored.body.canonical()),
            REMINE,
        )
    }
}

fn describe(treatment: &Treatment) -> String {
    match treatment {
        Treatment::Binned(bins) => bins.to_string(),
        Treatment::LeftOut(_) => "the column left out".to_owned(),
        _ => "none".to_owned(),
    }
}

/// Whether a file has counts is up to it, but weights and metrics are the same throughout a store.
fn check_measures(given: &ReadingSettings, stored: &ReadingSettings) -> Result<()> {
    if let Some(name) = &given.roles.count
        && stored.is_mined(name)
    {
        return contradiction("count", name, "which has mined that column", NEW_STORE);
    }
    if let Some(name) = &given.roles.weight
        && stored.roles.weight.is_none()
    {
        return contradiction("weight", name, "which has no weights", NEW_STORE);
    }
    for metric in &given.metrics {
        if !stored.metrics.contains(metric) {
            let way_out = "`rcm analyze --metric` takes any metric of the numbers that are stored";
            return contradiction("metric", &metric.name, "which began without it", way_out);
        }
    }
    Ok(())
}

fn check_layout_and_time(given: &ReadingSettings, stored: &ReadingSettings) -> Result<()> {
    agree::<Layout>("layout", given.layout, stored.layout, NEW_STORE)?;
    agree("every", given.every, stored.every, REMINE)?;
    agree(
        "timezone",
        given.timezone.as_ref(),
        stored.timezone.as_ref(),
        NEW_STORE,
    )?;
    if let Some(origin) = given.origin
        && let Some(known) = stored.origin
        && let Some(Every::Calendar(count, unit)) = stored.every
    {
        // Any day on which one of the store's periods begins cuts the same periods.
        let is_on_grid = Span::containing(origin, count, unit, known).start == unit.floor(origin);
        if !is_on_grid {
            agree("origin", Some(origin), Some(known), NEW_STORE)?;
        }
    }
    Ok(())
}

fn check_bins(given: &ReadingSettings, stored: &ReadingSettings) -> Result<()> {
    for (column, treatment) in &given.treatments {
        let bins = |treatment: &Treatment| format!("{column}={}", describe(treatment));
        agree(
            "bins",
            Some(bins(treatment)),
            stored.treatments.get(column).map(bins),
            REMINE,
        )?;
    }
    Ok(())
}

/// The first ingest settles which columns are mined, and in which roles.
fn check_columns(given: &ReadingSettings, stored: &ReadingSettings) -> Result<()> {
    let names = |names: &[String]| ItemPatterns(names.to_vec());
    agree(
        "columns",
        stated(&names(&given.columns)),
        Some(names(&stored.columns).canonical()),
        NEW_STORE,
    )?;
    agree(
        "exclude",
        stated(&given.exclude),
        Some(stored.exclude.canonical()),
        REMINE,
    )?;
    for name in given.kinds.keys() {
        if let Some(Treatment::LeftOut(_)) = stored.treatments.get(&fold(name)) {
            return contradiction("kind", name, "which has left that column out", NEW_STORE);
        }
    }
    if let Some(name) = &given.roles.unit
        && stored.roles.unit.is_none()
        && !stored.is_mined(name)
    {
        return contradiction("unit", name, "whose rows have no unit", NEW_STORE);
    }
    check_measures(given, stored)?;
    if let Some(name) = given.ignore.iter().find(|name| stored.is_mined(name)) {
        let way_out = "`rcm analyze --ignore` leaves it out of one analysis, \
            and `rcm remine --ignore` for good";
        return contradiction("ignore", name, "which has mined that column", way_out);
    }
    Ok(())
}

/// How a file is written may differ from file to file; what its rows mean may not.
pub fn merge_reading(given: &ReadingSettings, stored: &ReadingSettings) -> Result<ReadingSettings> {
    let is_first_ingest = stored.layout.is_none();
    check_layout_and_time(given, stored)?;
    check_bins(given, stored)?;
    if !is_first_ingest {
        check_columns(given, stored)?;
    }

    let mut merged = stored.clone();
    for (role, (_, name)) in merged.roles.each_mut().into_iter().zip(given.roles.each()) {
        *role = name.clone().or(role.take());
    }
    merged.auto |= given.auto;
    merged.kinds.extend(given.kinds.clone());
    // A column that the store has as items stays that way, and sets the variance all the same.
    if let Some(name) = merged.roles.unit.take_if(|name| stored.is_mined(name)) {
        merged.kinds.insert(fold(&name), StatedKind::Unit);
        merged.roles.unit.clone_from(&stored.roles.unit);
    }
    merged.layout = merged.layout.or(given.layout);
    merged.every = merged.every.or(given.every);
    merged.origin = merged.origin.or(given.origin);
    merged.decimal = given.decimal.or(merged.decimal);
    merged.item_separator = given.item_separator.clone().or(merged.item_separator);
    merged.date_format = given.date_format.clone().or(merged.date_format);
    merged.timezone = given.timezone.clone().or(merged.timezone);
    merged.missing = given.missing.clone().or(merged.missing);
    for name in &given.ignore {
        if !stored.ignore.contains(name) {
            merged.ignore.push(name.clone());
        }
    }
    for (column, treatment) in &given.treatments {
        merged.judged.remove(column);
        merged
            .treatments
            .entry(column.clone())
            .or_insert(treatment.clone());
    }
    if is_first_ingest {
        merged.columns.clone_from(&given.columns);
        merged.exclude.clone_from(&given.exclude);
        merged.metrics.clone_from(&given.metrics);
    }
    Ok(merged)
}
