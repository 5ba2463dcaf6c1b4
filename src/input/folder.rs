//! The data files in a folder, with the columns that Hive's `name=value` folders stand for.

use std::fs;
use std::path::Path;

use super::part::{Part, PartitionColumn, unescape};
use super::{lakes, limits};
use crate::support::error::{Error, Result};

fn column_of(folder: &Path, is_in_own_name: bool) -> Option<PartitionColumn> {
    let name = folder.file_name()?.to_string_lossy();
    let (name, value) = name.split_once('=')?;
    Some(PartitionColumn {
        name: name.to_owned(),
        value: unescape(value),
        is_in_own_name,
    })
}

/// In the order of their paths.
pub fn parts(folder: &Path) -> Result<Vec<Part>> {
    let whole_path = folder.canonicalize()?;
    let mut outer: Vec<PartitionColumn> = whole_path
        .ancestors()
        .map_while(|own| column_of(own, true))
        .collect();
    outer.reverse();
    // The folder may be one partition of a table.
    let table = whole_path
        .ancestors()
        .nth(outer.len())
        .unwrap_or(&whole_path);
    let mut parts = match lakes::current_parts(folder, &whole_path, table)? {
        Some(parts) => parts,
        None => walk(folder, table, outer)?,
    };
    if parts.is_empty() {
        return Err(Error::input("the folder holds no data file").fix("check the path"));
    }
    parts.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(parts)
}

fn walk(folder: &Path, table: &Path, outer: Vec<PartitionColumn>) -> Result<Vec<Part>> {
    let mut parts = Vec::new();
    let mut has_checksums = false;
    let mut pending = vec![(folder.to_owned(), outer, 0)];
    while let Some((folder, partition, depth)) = pending.pop() {
        if depth > limits::NESTING {
            return Err(
                limits::exceeded("folders inside each other", limits::NESTING)
                    .fix("name the folder that holds the files"),
            );
        } else if depth > 0 {
            lakes::refuse_inner_table(&folder)?;
        }
        for entry in fs::read_dir(&folder)? {
            let path = entry?.path();
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            has_checksums |= name.ends_with(".crc");
            let column = column_of(&path, false).filter(|_| path.is_dir());
            if name.starts_with('.') || name.starts_with('_') && column.is_none() {
                continue;
            } else if path.is_dir() {
                pending.push((
                    path,
                    partition.iter().cloned().chain(column).collect(),
                    depth + 1,
                ));
            } else if path.is_file() && path.metadata()?.len() > 0 {
                parts.push(Part {
                    path,
                    partition: partition.clone(),
                    remark: None,
                });
            }
        }
    }
    // Hadoop, and so Spark, writes checksums beside the parts and marks the end of a job.
    let has = |name: &str| folder.join(name).exists() || table.join(name).exists();
    if has("_temporary") || has_checksums && !has("_SUCCESS") {
        let cause = "the job that wrote this folder did not finish: \
            there is no _SUCCESS, or still a _temporary";
        return Err(Error::input(cause).fix("run the job again"));
    }
    Ok(parts)
}
