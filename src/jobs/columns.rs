//! What each column of a table was taken for, from the stored rows or from files not yet stored.

use super::analysis::{Rows, read_table};
use super::ingest::Intake;
use crate::findings::{self, Brief, ExplainSettings, Scope, Table, TableBuilder};
use crate::model::{
    ColumnVerdict, ItemId, Items, Kept, Layout, Period, PeriodId, ReadingSettings, StoredMetric,
    TimeAxis, Treatment, Verdict, fold,
};
use crate::store::{ColumnRow, Job, Store};
use crate::support::error::Result;
use crate::wording;

/// The bytes for the items' bitmaps, as in an analysis without `--memory`.
const MEMORY: usize = 1 << 30;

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
    let reading = store
        .settings()?
        .map(|settings| settings.reading)
        .unwrap_or_default();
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
