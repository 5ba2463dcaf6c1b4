//! What each column of a table was taken for, from the stored rows or from files not yet stored.

use super::analysis::{Rows, read_table};
use super::ingest::{self, IngestOptions, Intake};
use crate::findings::{self, Brief, ExplainSettings, Scope, Table, TableBuilder};
use crate::input::Stream;
use crate::model::{
    AttributeId, ColumnVerdict, ItemId, Items, Kept, Layout, Period, PeriodId, ReadingSettings,
    StoredMetric, TimeAxis, Treatment, Verdict, fold,
};
use crate::store::{ColumnRow, Job, Store};
use crate::support::error::{Error, Result};
use crate::support::progress::{Progress, Silent};
use crate::support::words;
use crate::wording;

/// The bytes for the items' bitmaps, as in an analysis without `--memory`.
const MEMORY: usize = 1 << 30;

/// A notice names so many columns.
const NAMED_COLUMNS: usize = 6;

/// The error for an unknown column offers so many of the stored ones.
const OFFERED_COLUMNS: usize = 20;

/// The stored column with this name. `flag` is the one that gave the name.
pub fn find_column(items: &Items, name: &str, flag: &str) -> Result<AttributeId> {
    items.find_attribute(name).ok_or_else(|| {
        let names: Vec<&str> = items.attributes().map(|(_, name)| name).collect();
        let remedy = if names.is_empty() {
            "it holds baskets, which have no columns".to_owned()
        } else {
            format!("it has {}", words::list(&names, OFFERED_COLUMNS))
        };
        Error::usage(format!(
            "--{flag}: the store has no column {}",
            words::quoted(name)
        ))
        .fix(remedy)
    })
}

/// The verdicts on the columns with items, and those on the others, in the order of the file.
pub fn rows(reading: &ReadingSettings, with_items: &[ColumnVerdict]) -> Vec<ColumnRow> {
    if reading.layout != Some(Layout::Table) {
        return Vec::new();
    }
    let mut names: Vec<&String> = reading
        .header
        .iter()
        .chain(with_items.iter().map(|column| &column.name))
        .collect();
    let mut seen = foldhash::HashSet::default();
    names.retain(|name| seen.insert(fold(name)));
    let by_name: foldhash::HashMap<String, &Verdict> = with_items
        .iter()
        .map(|column| (fold(&column.name), &column.verdict))
        .collect();
    let row = |name: &String| {
        let verdict = by_name
            .get(&fold(name))
            .map_or_else(|| without_items(reading, name), |&verdict| verdict.clone());
        ColumnRow {
            name: name.clone(),
            kind: verdict.kind().to_owned(),
            reason: wording::column_reason(&verdict),
        }
    };
    names.into_iter().map(row).collect()
}

fn without_items(reading: &ReadingSettings, name: &str) -> Verdict {
    let key = fold(name);
    let is_it = |other: &String| fold(other) == key;
    let is_unchosen = !reading.columns.is_empty() && !reading.columns.iter().any(is_it);
    if reading.is_of_time(name) {
        Verdict::Time
    } else if reading.roles.count.iter().any(is_it) {
        Verdict::Count
    } else if reading.roles.weight.iter().any(is_it) {
        Verdict::Weight
    } else if reading.metric_columns().into_iter().any(is_it) {
        Verdict::Metric
    } else if reading.roles.unit.iter().any(is_it) {
        Verdict::HashedUnit
    } else if is_unchosen || reading.ignore.iter().any(is_it) {
        Verdict::Ignored
    } else if let Some(Treatment::LeftOut(reason)) = reading.treatments.get(&key) {
        Verdict::LeftOut(reason.clone())
    } else {
        Verdict::LeftOut("blank in these periods".to_owned())
    }
}

fn stored_metrics(items: &Items, reading: &ReadingSettings) -> Vec<StoredMetric> {
    let stored = |metric| StoredMetric::new(metric, items, reading).ok();
    reading.metrics.iter().filter_map(stored).collect()
}

fn judge(table: &Table<'_>, reading: &ReadingSettings) -> Vec<ColumnRow> {
    let brief = Brief {
        items: table.items,
        periods: table.periods,
        axis: &TimeAxis::of(table.periods, None),
        reading,
        settings: &ExplainSettings::default(),
        scope: &Scope::everything(table.items),
    };
    rows(reading, &findings::judge_columns(table, &brief))
}

/// Those of the last analysis, or where that is missing or outdated, what the next would decide.
pub fn of_store(store: &Store) -> Result<Vec<ColumnRow>> {
    let stored = store.column_rows()?;
    if !stored.is_empty()
        && store
            .current_run(Job::Explain)?
            .is_some_and(|run| !run.is_outdated)
    {
        return Ok(stored);
    }
    let reading = store.reading()?;
    let mut periods = store.periods()?;
    periods.retain(|period| period.kept != Kept::None);
    if reading.layout != Some(Layout::Table) || periods.is_empty() {
        return Ok(stored);
    }
    let items = store.items()?;
    let source = Rows {
        location: store.location(),
        items: &items,
        reading: &reading,
        metrics: &stored_metrics(&items, &reading),
        memory: MEMORY,
    };
    Ok(judge(&read_table(&source, &periods)?, &reading))
}

/// What an analysis of these files alone would decide.
pub fn of_intake(intake: &Intake) -> Result<Vec<ColumnRow>> {
    let reading = &intake.settings.reading;
    if reading.layout != Some(Layout::Table) {
        return Ok(Vec::new());
    }
    let items: &Items = &intake.items;
    let mut periods = Vec::new();
    let mut totals = vec![0; items.bound()];
    let mut rows = Vec::new();
    for step in &intake.changes.steps {
        let transactions = intake.read.transactions(step.index)?;
        let counts: Vec<(ItemId, u32)> = (0..)
            .map(ItemId)
            .zip(transactions.item_counts(items.bound()))
            .collect();
        for &(item, count) in &counts {
            totals[item.index()] += u64::from(count);
        }
        rows.push(transactions.len());
        periods.push(Period {
            id: PeriodId::default(),
            span: step.span.clone(),
            transactions: transactions.size() as u32,
            kept: Kept::All,
            rules: 0,
            min_count: None,
            covered: intake.read.periods[step.index].covered,
            partial: false,
            answered: transactions.answer_counts(items),
        });
    }
    let bitmaps = MEMORY / TableBuilder::bitmap_bytes(&rows);
    let builder = TableBuilder::new(
        items,
        &periods,
        reading,
        &stored_metrics(items, reading),
        totals,
        bitmaps,
    );
    let mut parts = Vec::new();
    for (step, period) in intake.changes.steps.iter().zip(&periods) {
        parts.push(builder.part(period, &intake.read.transactions(step.index)?));
    }
    Ok(judge(&builder.finish(parts), reading))
}

/// The same for a stream's file. A pipe has no verdicts, nor has a file without a time.
pub fn of_stream(stream: &Stream) -> Vec<ColumnRow> {
    let options = IngestOptions {
        reading: stream.reading.clone(),
        file: stream.options.clone(),
        skips_bad_rows: true,
        ..IngestOptions::default()
    };
    let judge = |sources: Vec<_>| of_intake(&ingest::prepare(None, &sources, &options, &Silent)?);
    stream
        .sources()
        .and_then(|sources| judge(sources).ok())
        .unwrap_or_default()
}

/// Whether a column has items, and they only repeat the time or another column, or name a unit.
pub fn is_redundant(column: &ColumnRow) -> bool {
    let is_hashed = column.reason == wording::column_reason(&Verdict::HashedUnit);
    matches!(column.kind.as_str(), "echo" | "twin" | "unit") && !is_hashed
}

/// Picks the columns whose items say nothing of their own, and says so.
pub fn leave_out(mut columns: Vec<ColumnRow>, progress: &dyn Progress) -> Vec<ColumnRow> {
    columns.retain(is_redundant);
    let name = |column: &ColumnRow| format!("{} ({})", column.name, column.reason);
    let names: Vec<String> = columns.iter().map(name).collect();
    if !names.is_empty() {
        progress.notice(&format!("Left out {}.", words::list(&names, NAMED_COLUMNS)));
    }
    columns
}

/// Where the column `name` is a twin, makes the one that it repeats the twin in its place.
pub fn swap_twin(columns: &mut [ColumnRow], name: &str) {
    let Some(own) = columns.iter().find(|column| column.name == name).cloned() else {
        return;
    };
    let twin_of = |other: &str| Verdict::Twin(other.to_owned());
    let is_repeated =
        |other: &&mut ColumnRow| own.reason == wording::column_reason(&twin_of(&other.name));
    if let Some(original) = columns.iter_mut().find(is_repeated) {
        original.kind = own.kind;
        original.reason = wording::column_reason(&twin_of(name));
    }
}
