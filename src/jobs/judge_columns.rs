//! What an analysis would take a table's columns for, from the stored rows or from files not yet stored.

use super::analysis::{Rows, read_table};
use super::columns::rows;
use super::ingest::{self, IngestOptions, Intake};
use crate::findings::{self, Brief, ExplainSettings, Scope};
use crate::input::Stream;
use crate::model::{
    ItemId, Items, Kept, Layout, Period, PeriodId, ReadingSettings, StoredMetric, TimeAxis,
};
use crate::store::{ColumnRow, Job, Store};
use crate::support::error::Result;
use crate::support::progress::Silent;
use crate::table::{Table, TableBuilder};

/// The bytes for the items' bitmaps, as in an analysis without `--memory`.
const MEMORY: usize = 1 << 30;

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
