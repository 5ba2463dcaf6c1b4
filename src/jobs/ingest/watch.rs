//! Warnings that the new rows cannot be watched as the earlier ones were.

use super::wiped::Cells;
use crate::input::{Cut, ReadPeriods};
use crate::model::{
    Items, Metric, Period, ReadingSettings, StatedKind, fold, periods_before_strays,
};
use crate::support::error::Result;
use crate::support::words;
use crate::wording::spans;

/// So many of the latest rows without a value are no accident, although earlier rows have one.
const TELLING_ROWS: u64 = 50;

/// Each column that the findings depend on, with what happens without it.
fn needed_columns(reading: &ReadingSettings, further: &[Metric]) -> Vec<(String, String)> {
    let mut needed = Vec::new();
    for metric in reading.metrics.iter().chain(further) {
        let loss = format!("{} is not watched there", metric.name);
        needed.extend(
            reading
                .meaning_of(metric)
                .columns()
                .into_iter()
                .map(|name| (name.clone(), loss.clone())),
        );
    }
    let stated = reading.kinds.iter();
    let stated = stated.filter_map(|(name, &kind)| (kind == StatedKind::Unit).then_some(name));
    for name in reading.roles.unit.iter().chain(stated) {
        let loss = "those rows count as independent, which can give false findings";
        needed.push((name.clone(), loss.to_owned()));
    }
    needed.sort_by_key(|(name, _)| fold(name));
    needed.dedup_by_key(|(name, _)| fold(name));
    needed
}

/// One for each needed column that the latest rows lack. `further` are the analysis's own metrics.
pub fn on_needed_columns(
    read: &ReadPeriods,
    items: &Items,
    reading: &ReadingSettings,
    further: &[Metric],
) -> Result<Vec<String>> {
    let mut lacking = needed_columns(reading, further);
    let mut order: Vec<usize> = (0..read.periods.len()).collect();
    order.sort_by_key(|&index| match &read.periods[index].cut {
        Cut::Span(span) => span.first_second(),
        _ => 0,
    });
    let mut rows = 0;
    while rows < TELLING_ROWS
        && !lacking.is_empty()
        && let Some(index) = order.pop()
    {
        let latest = read.transactions(index)?;
        let cells = Cells::of(&latest, items, reading);
        lacking.retain(|(column, _)| cells.filled(column) == 0);
        rows += latest.size();
    }
    let warning = |(column, loss)| {
        format!(
            "`{column}` is missing or blank in the latest rows, so {loss}. \
             If the column was renamed, give it its old name in the export."
        )
    };
    let lacking = lacking.into_iter().filter(|_| rows > 0);
    Ok(lacking.map(warning).collect())
}

/// A warning if the store has periods far ahead of its data.
pub fn on_strays(periods: &[Period]) -> Option<String> {
    let strays = &periods[periods_before_strays(periods)..];
    let rows: u64 = strays
        .iter()
        .map(|stray| u64::from(stray.transactions))
        .sum();
    (!strays.is_empty()).then(|| {
        format!(
            "the analysis leaves out {} of {}, far ahead of all others. \
             Mend the date in the export, or drop it with `rcm forget --period`.",
            words::counted(rows, "transaction"),
            spans(strays.iter().map(|stray| &stray.span))
        )
    })
}
