//! A table's columns: finding one by name, their verdicts as rows, and those that say nothing of their own.

use crate::model::{
    AttributeId, ColumnVerdict, ItemId, Items, Layout, ReadingSettings, TermValue, Treatment,
    Verdict, fold,
};
use crate::store::ColumnRow;
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::words;
use crate::wording;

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
pub fn of_all(reading: &ReadingSettings, with_items: &[ColumnVerdict]) -> Vec<ColumnVerdict> {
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
    let of_name = |name: &String| ColumnVerdict {
        name: name.clone(),
        verdict: by_name
            .get(&fold(name))
            .map_or_else(|| without_items(reading, name), |&verdict| verdict.clone()),
    };
    names.into_iter().map(of_name).collect()
}

/// The same as they are stored.
pub fn rows(reading: &ReadingSettings, with_items: &[ColumnVerdict]) -> Vec<ColumnRow> {
    let row = |column: ColumnVerdict| ColumnRow {
        name: column.name,
        kind: column.verdict.kind().to_owned(),
        reason: wording::column_reason(&column.verdict),
    };
    of_all(reading, with_items).into_iter().map(row).collect()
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

/// Whether a column has items, and they only repeat the time or another column, or name a unit.
pub fn is_redundant(column: &ColumnRow) -> bool {
    let is_hashed = column.reason == wording::column_reason(&Verdict::HashedUnit);
    matches!(column.kind.as_str(), "echo" | "twin" | "unit") && !is_hashed
}

/// The items of the columns that findings leave out. The view `left_out_items` has the same.
pub fn left_out_items(columns: &[ColumnRow], items: &Items) -> impl Iterator<Item = ItemId> {
    columns
        .iter()
        .filter(|column| is_redundant(column) || column.kind == Verdict::SurveyDesign.kind())
        .filter_map(|column| items.find_attribute(&column.name))
        .flat_map(|column| items.values_of(column))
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

/// Ranges and numbers by size, and then names alphabetically.
pub fn ordered_values(
    items: &Items,
    reading: &ReadingSettings,
    column: AttributeId,
) -> Vec<ItemId> {
    let treatment = reading.treatments.get(&fold(items.attribute_name(column)));
    let size = |value: ItemId| {
        let label = items.value(value);
        let range = match treatment {
            Some(Treatment::Binned(bins)) => bins.range_of(label),
            _ => None,
        };
        match range {
            Some(TermValue::Range { low, .. }) => low.unwrap_or(f64::NEG_INFINITY),
            _ => label.parse().unwrap_or(f64::INFINITY),
        }
    };
    let mut values: Vec<ItemId> = items.values_of(column).collect();
    values.sort_by(|&a, &b| {
        size(a)
            .total_cmp(&size(b))
            .then_with(|| items.get(a).key.cmp(&items.get(b).key))
    });
    values
}
