//! Settings as the flags that would give them.

use serde_json::{Map, Value};

use crate::model::{MiningSettings, Named, ReadingSettings, StoreSettings, Treatment};
use crate::store::{Job, Store};
use crate::support::error::Result;

/// A heading and its flags.
pub type Flags = (String, Vec<String>);

/// The fields of the reading settings that no flag sets as they are stored.
const HIDDEN_READING: &[&str] = &[
    "treatments",
    "judged",
    "doubted",
    "notations",
    "durations",
    "header",
    "numbers",
    "unit_key",
    "keeps_moments_apart",
    "questions",
    "whole_options",
    "began_in_format_1",
];
/// The same for the mining settings.
const HIDDEN_MINING: &[&str] = &["support_is_fixed", "common_items", "unused_columns"];

fn text(value: &Value) -> String {
    value
        .as_str()
        .map_or_else(|| value.to_string(), str::to_owned)
}

/// A field is named after its flag. None where it says no more than leaving the flag out.
fn flag(field: &str, value: &Value) -> Option<String> {
    let name = field.replace('_', "-");
    let value = match value {
        Value::Null | Value::Bool(false) => return None,
        Value::Bool(true) => return Some(format!("--{name}")),
        // A metric may hold a comma, so each has a flag of its own.
        Value::Array(values) if field == "metric" && !values.is_empty() => {
            let each: Vec<String> = values
                .iter()
                .map(|own| with_value(&name, &text(own)))
                .collect();
            return Some(each.join(" "));
        }
        Value::Array(values) => {
            let joined = values.iter().map(text).collect::<Vec<_>>().join(",");
            if joined.is_empty() {
                return None;
            }
            joined
        }
        Value::Object(kinds) => {
            let each: Vec<String> = kinds
                .iter()
                .map(|(column, kind)| with_value("kind", &format!("{column}={}", text(kind))))
                .collect();
            return (!each.is_empty()).then(|| each.join(" "));
        }
        other => text(other),
    };
    Some(with_value(&name, &value))
}

/// Quoted where a shell would change it, so that it can be pasted.
fn with_value(name: &str, value: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "_-.,:=/%+@".contains(letter);
    if value.chars().all(is_plain) {
        return format!("--{name}={value}");
    }
    format!("--{name}='{}'", value.replace('\'', r"'\''"))
}

fn flags(settings: Map<String, Value>, hidden: &[&str]) -> Vec<String> {
    settings
        .iter()
        .filter(|(field, _)| !hidden.contains(&field.as_str()))
        .filter_map(|(field, value)| flag(field, value))
        .collect()
}

fn fields(settings: &impl serde::Serialize) -> Map<String, Value> {
    serde_json::to_value(settings)
        .ok()
        .and_then(|value| value.as_object().cloned())
        .unwrap_or_default()
}

pub fn store_settings(settings: &StoreSettings) -> Vec<Flags> {
    let mut reading = flags(fields(&settings.reading), HIDDEN_READING);
    for (column, treatment) in &settings.reading.treatments {
        if let Treatment::Binned(bins) = treatment {
            reading.push(with_value("bins", &format!("{column}={bins}")));
        }
    }
    if !settings.keep_transactions {
        reading.push("--no-keep-transactions".to_owned());
    }
    let mining = flags(fields(&settings.mining), HIDDEN_MINING);
    let lines = [("Reading", reading), ("Mining", mining)];
    lines
        .into_iter()
        .filter(|(_, flags)| !flags.is_empty())
        .map(|(name, flags)| (name.to_owned(), flags))
        .collect()
}

/// The flags that would repeat what `--auto` has added to the settings `before`.
pub fn choices(
    before: &ReadingSettings,
    chosen: &StoreSettings,
    mining: &MiningSettings,
) -> Vec<String> {
    /// In the order in which a reader would ask for them.
    const CHOSEN: [&str; 12] = [
        "time",
        "every",
        "date_format",
        "decimal",
        "weight",
        "count",
        "unit",
        "metric",
        "kinds",
        "max_items",
        "min_support",
        "min_confidence",
    ];
    let reading = &chosen.reading;
    let mut earlier = fields(before);
    earlier.extend(fields(mining));
    let now = fields(chosen);
    let is_new = |field: &&str| now.get(*field) != earlier.get(*field);
    let new = CHOSEN.into_iter().filter(is_new);
    let mut flags: Vec<String> = new
        .filter_map(|field| flag(field, now.get(field)?))
        .collect();
    let left_out = reading
        .treatments
        .keys()
        .filter(|name| reading.is_left_out_by_auto(name) && !before.treatments.contains_key(*name));
    flags.extend(flag("ignore", &left_out.cloned().collect()));
    flags
}

/// Those of the runs whose results stand in the store.
pub fn job_settings(store: &Store) -> Result<Vec<Flags>> {
    let mut lines = Vec::new();
    for &job in Job::ALL {
        if matches!(job, Job::Ingest | Job::Remine) {
            continue;
        }
        if let Some(run) = store.current_run(job)? {
            let (initial, rest) = job.name().split_at(1);
            lines.push((initial.to_uppercase() + rest, flags(run.settings()?, &[])));
        }
    }
    Ok(lines)
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_value_survives_the_shell() {
        let flag = |value| super::with_value("bins", value);
        assert_eq!(flag("age=18,30"), "--bins=age=18,30");
        assert_eq!(flag("R&D cost=5"), "--bins='R&D cost=5'");
        assert_eq!(flag("baker's=5"), r"--bins='baker'\''s=5'");
    }
}
