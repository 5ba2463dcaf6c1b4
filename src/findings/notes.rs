//! Notes on how the data was gathered: questions not asked, blanks, periods covered in part.

use super::blanks::{self, NOTABLE_RATE};
use super::{Brief, gaps, volume};
use crate::columns::Columns;
use crate::model::{
    AttributeId, ColumnVerdict, Extreme, Metric, Note, Period, Verdict, stray_periods,
};
use crate::stats::{chi_squared, tails};
use crate::table::{PartialPeriod, Table};

/// A note needs this p-value, since one is tried for each column.
pub const NOTE_LEVEL: f64 = 1e-4;

/// The lowest and the highest.
pub fn extremes(figures: impl Iterator<Item = Extreme> + Clone) -> Option<(Extreme, Extreme)> {
    let by_value = |a: &Extreme, b: &Extreme| a.value.total_cmp(&b.value);
    figures
        .clone()
        .min_by(by_value)
        .zip(figures.max_by(by_value))
}

/// The lowest and the highest answer rate, where they differ notably and beyond chance.
pub fn moving_answer_rate(
    periods: &[Period],
    attribute: AttributeId,
) -> Option<(Extreme, Extreme)> {
    let asked = periods
        .iter()
        .enumerate()
        .skip(stray_periods(periods))
        .filter(|(_, period)| period.answers(attribute) > 0);
    let answers: Vec<f64> = asked
        .clone()
        .map(|(_, period)| period.answers(attribute).into())
        .collect();
    let sizes: Vec<f64> = asked
        .clone()
        .map(|(_, period)| period.transactions.into())
        .collect();
    let rates = asked.zip(answers.iter().zip(&sizes));
    let (lowest, highest) = extremes(rates.map(|((period, _), (answers, size))| Extreme {
        period,
        value: answers / size,
    }))?;
    let p_value = tails::chi_squared(
        chi_squared::homogeneity(&answers, &sizes),
        sizes.len() as f64 - 1.0,
    );
    (highest.value - lowest.value >= NOTABLE_RATE && p_value < NOTE_LEVEL)
        .then_some((lowest, highest))
}

/// On what differs between the periods: their rows, their values, their answers and their cover.
pub fn on_periods(
    table: &Table<'_>,
    brief: &Brief<'_>,
    columns: &Columns,
    partial: &[PartialPeriod],
) -> Vec<Note> {
    let mut notes = Vec::new();
    let metrics = brief.settings.metrics(brief.reading);
    // The number of cells in a period says little, and a finding on count(*) says more.
    if columns.cells.is_none() && !metrics.iter().any(Metric::is_count) {
        let left_out: Vec<usize> = partial.iter().map(|own| own.period).collect();
        notes.extend(volume::note(brief, &left_out));
    }
    if metrics.iter().any(Metric::is_count) {
        notes.extend(volume::longest_silence(brief));
    }
    notes.extend(columns.notes.iter().cloned());
    notes.extend(gaps::notes(brief));
    notes.extend(blanks::notes(table, brief, columns));
    // The stray periods come first among the partial ones, and share one note.
    let strays = stray_periods(brief.periods);
    if strays > 0 {
        notes.push(Note::StrayPeriods(strays));
    }
    // Part of a period's sum cannot be compared with anything.
    let has_only_sums =
        !brief.reading.auto && !metrics.is_empty() && metrics.iter().all(Metric::is_sum);
    for own in &partial[strays..] {
        notes.push(Note::PartialPeriod {
            period: own.period,
            is_compared: own.like.is_some() && !has_only_sums,
        });
    }
    notes
}

/// On rows that are a sample, have weights or are totals.
pub fn on_rows(table: &Table<'_>, brief: &Brief<'_>, columns: &Columns) -> Vec<Note> {
    let mut notes = Vec::new();
    let rows = table.size(table.all()) as u64;
    let sizes = brief
        .periods
        .iter()
        .map(|period| u64::from(period.transactions));
    if rows < sizes.sum() {
        notes.push(Note::Sampled { rows });
    }
    if let Some(weight) = &brief.reading.roles.weight {
        notes.push(Note::Weighted(weight.clone()));
    }
    if columns.cells.is_some() {
        notes.push(Note::Totals);
    }
    notes
}

/// On the columns that were not taken for what they seem: echoes, twins, a survey's design and units.
pub fn on_verdicts(verdicts: &[ColumnVerdict]) -> Option<Note> {
    let is_notable = |column: &&ColumnVerdict| {
        matches!(
            column.verdict,
            Verdict::Echo(_) | Verdict::Twin(_) | Verdict::SurveyDesign | Verdict::Unit { .. }
        )
    };
    let notable: Vec<ColumnVerdict> = verdicts.iter().filter(is_notable).cloned().collect();
    (!notable.is_empty()).then_some(Note::Columns(notable))
}
