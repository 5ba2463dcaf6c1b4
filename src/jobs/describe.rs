//! Settings as the flags that would give them.

use serde_json::{Map, Value};

use crate::model::{Named, StoreSettings, Treatment};
use crate::store::{Job, Store};
use crate::support::error::Result;

/// A heading and its flags.
pub type Flags = (String, Vec<String>);

/// The settings' fields are named after their flags.
fn flags(settings: Map<String, Value>, hidden: &[&str]) -> Vec<String> {
    let text = |value: &Value| {
        value
            .as_str()
            .map_or_else(|| value.to_string(), str::to_owned)
    };
    let flag = |(name, value): (String, Value)| {
        let (name, value) = (
            name.replace('_', "-"),
            match value {
                Value::Null | Value::Bool(false) => return None,
                Value::Bool(true) => return Some(format!("--{}", name.replace('_', "-"))),
                Value::Array(values) => Some(values.iter().map(text).collect::<Vec<_>>().join(","))
                    .filter(|joined| !joined.is_empty())?,
                Value::Object(kinds) => {
                    let each: Vec<String> = kinds
                        .iter()
                        .map(|(column, kind)| format!("--kind='{column}={}'", text(kind)))
                        .collect();
                    return (!each.is_empty()).then(|| each.join(" "));
                }
                other => text(&other),
            },
        );
        Some(if value.contains([' ', '*', ';', '|', '(']) {
            format!("--{name}='{value}'")
        } else {
            format!("--{name}={value}")
        })
    };
    settings
        .into_iter()
        .filter(|(name, _)| !hidden.contains(&name.as_str()))
        .filter_map(flag)
        .collect()
}

fn fields(settings: &impl serde::Serialize) -> Map<String, Value> {
    serde_json::to_value(settings)
        .ok()
        .and_then(|value| value.as_object().cloned())
        .unwrap_or_default()
}

pub fn store_settings(settings: &StoreSettings) -> Vec<Flags> {
    let mut reading = flags(
        fields(&settings.reading),
        &[
            "treatments",
            "header",
            "numbers",
            "unit_key",
            "keeps_moments_apart",
            "questions",
            "whole_options",
            "began_in_format_1",
        ],
    );
    for (column, treatment) in &settings.reading.treatments {
        if let Treatment::Binned(bins) = treatment {
            reading.push(format!("--bins={column}={bins}"));
        }
    }
    if !settings.keep_transactions {
        reading.push("--no-keep-transactions".to_owned());
    }
    let mining = flags(
        fields(&settings.mining),
        &["support_is_fixed", "common_items"],
    );
    let lines = [("Reading", reading), ("Mining", mining)];
    lines
        .into_iter()
        .filter(|(_, flags)| !flags.is_empty())
        .map(|(name, flags)| (name.to_owned(), flags))
        .collect()
}

/// Those of the runs whose results stand in the store.
pub fn job_settings(store: &Store) -> Result<Vec<Flags>> {
    let mut lines = Vec::new();
    for &job in Job::ALL
        .iter()
        .filter(|job| !matches!(job, Job::Ingest | Job::Remine))
    {
        let (initial, rest) = job.name().split_at(1);
        let settings = store
            .current_run(job)?
            .map(|run| run.settings())
            .transpose()?;
        lines
            .extend(settings.map(|settings| (initial.to_uppercase() + rest, flags(settings, &[]))));
    }
    Ok(lines)
}
