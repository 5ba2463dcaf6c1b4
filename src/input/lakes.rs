//! Tables whose folders still hold deleted rows. A Delta log is followed; the others are refused.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{Component, Path};

use serde_json::Value;

use super::part::{Part, PartitionColumn, unescape};
use crate::support::error::{Error, Result};
use crate::support::words;

const DELTA_LOG: &str = "_delta_log";
/// The reader features of Delta that leave the meaning of a data file as it is, or whose use shows
/// in the log and is refused there.
const HARMLESS_FEATURES: [&str; 6] = [
    "timestampNtz",
    "vacuumProtocolCheck",
    "v2Checkpoint",
    "deletionVectors",
    "columnMapping",
    "typeWidening",
];
const EXPORT: &str =
    "write its current rows to plain Parquet with Spark, DuckDB or Polars, and give rcm those";

fn refusal(what: impl std::fmt::Display) -> Error {
    Error::input(format!("it is {what}")).fix(EXPORT)
}

fn refuse_other_kinds(table: &Path) -> Result<()> {
    let has_iceberg_metadata = |folder: &Path| {
        let mut files = fs::read_dir(folder.join("metadata"))
            .into_iter()
            .flatten()
            .flatten();
        files.any(|file| {
            file.file_name()
                .to_string_lossy()
                .contains(".metadata.json")
        })
    };
    let around_data = table.parent().filter(|_| table.ends_with("data"));
    if has_iceberg_metadata(table) || around_data.is_some_and(has_iceberg_metadata) {
        Err(refusal(
            "an Iceberg table, whose folder also holds deleted rows",
        ))
    } else if table.join(".hoodie").is_dir() {
        Err(refusal(
            "a Hudi table, whose folder also holds deleted rows",
        ))
    } else {
        Ok(())
    }
}

/// For a folder within the one that was named.
pub fn refuse_inner_table(folder: &Path) -> Result<()> {
    if folder.join(DELTA_LOG).is_dir() {
        return Err(Error::input("it is a Delta table inside the folder")
            .in_file(folder.display())
            .fix("name the table's own folder"));
    }
    refuse_other_kinds(folder).map_err(|error| error.in_file(folder.display()))
}

/// The files that a Delta table now consists of, as far as they lie in `folder`, whose whole path
/// is `within`. None for a plain folder.
pub fn current_parts(folder: &Path, within: &Path, table: &Path) -> Result<Option<Vec<Part>>> {
    refuse_other_kinds(table)?;
    if !table.join(DELTA_LOG).is_dir() {
        return Ok(None);
    }
    let mut log = Log::default();
    log.replay(&table.join(DELTA_LOG))?;
    let mut parts = Vec::new();
    for (path, added) in &log.files {
        if !added["deletionVector"].is_null() {
            return Err(refusal(
                "a Delta table with deletion vectors, which rcm does not follow",
            ));
        }
        if path.contains("://")
            || !Path::new(path)
                .components()
                .all(|own| matches!(own, Component::Normal(_)))
        {
            return Err(refusal("a Delta table with files outside its folder"));
        }
        let values = added["partitionValues"].as_object().into_iter().flatten();
        let column_of = |(name, value): (&String, &Value)| PartitionColumn {
            name: name.clone(),
            value: value.as_str().unwrap_or_default().to_owned(),
            is_in_own_name: false,
        };
        if let Ok(inner) = table.join(path).strip_prefix(within) {
            parts.push(Part {
                path: folder.join(inner),
                partition: values.map(column_of).collect(),
                remark: None,
            });
        }
    }
    if let Some(first) = parts.first_mut() {
        let removed = words::counted(log.removed, "file");
        first.remark = Some(format!(
            "Followed the Delta log to version {}, which has removed {removed}.",
            log.version
        ));
    }
    Ok(Some(parts))
}

#[derive(Default)]
struct Log {
    /// By path, the action that added the file.
    files: BTreeMap<String, Value>,
    removed: u64,
    version: u64,
}

impl Log {
    fn replay(&mut self, folder: &Path) -> Result<()> {
        let mut versions = Vec::new();
        for entry in fs::read_dir(folder)? {
            let name = entry?.file_name();
            versions.extend(
                name.to_str()
                    .and_then(|name| name.strip_suffix(".json")?.parse::<u64>().ok()),
            );
        }
        versions.sort_unstable();
        if versions.is_empty() || !versions.iter().copied().eq(0..versions.len() as u64) {
            return Err(refusal(
                "a Delta table whose log has lost its first entries, \
                 and rcm does not read checkpoints",
            ));
        }
        for version in versions {
            self.version = version;
            let path = folder.join(format!("{version:020}.json"));
            let mut actions: Vec<Value> = Vec::new();
            for line in BufReader::new(File::open(&path)?).lines() {
                let line = line?;
                if !line.trim().is_empty() {
                    let damaged = |error| {
                        refusal(format!("a damaged entry of a Delta log ({error})"))
                            .in_file(path.display())
                    };
                    actions.push(serde_json::from_str(&line).map_err(damaged)?);
                }
            }
            // One entry may remove a file and add it again, in either order.
            actions.sort_by_key(|action| action["remove"].is_null());
            actions.iter().try_for_each(|action| self.apply(action))?;
        }
        Ok(())
    }

    fn apply(&mut self, action: &Value) -> Result<()> {
        let mut features = action["protocol"]["readerFeatures"]
            .as_array()
            .into_iter()
            .flatten()
            .filter_map(Value::as_str);
        if let Some(feature) = features.find(|feature| !HARMLESS_FEATURES.contains(feature)) {
            return Err(refusal(format!(
                "a Delta table with the feature `{feature}`, which rcm does not follow"
            )));
        }
        let mapping = action["metaData"]["configuration"]["delta.columnMapping.mode"].as_str();
        if mapping.is_some_and(|mode| mode != "none") {
            return Err(refusal(
                "a Delta table with column mapping, which rcm does not follow",
            ));
        }
        if let Some(path) = action["remove"]["path"].as_str() {
            self.removed += u64::from(self.files.remove(&unescape(path)).is_some());
        }
        if let Some(path) = action["add"]["path"].as_str() {
            self.files.insert(unescape(path), action["add"].clone());
        }
        Ok(())
    }
}
