//! `rcm.toml`: flags in a file.
//!
//! Each key becomes the flag of that name unless the command line gives it, so both are
//! validated by the same code.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::parser::ValueSource;
use clap::{ArgMatches, Command};
use toml::{Table, Value};

use crate::support::error::{Error, Result};

const JOBS: [&str; 4] = ["detect", "prune", "rank", "explain"];

/// The file that --config names, else `rcm.toml` here, else the one beside the store.
pub fn find(matches: &ArgMatches) -> Option<PathBuf> {
    let beside_store = matches
        .get_one::<PathBuf>("db")
        .map(|store| store.with_file_name("rcm.toml"));
    let usual = std::iter::once(PathBuf::from("rcm.toml"))
        .chain(beside_store)
        .find(|path| path.is_file());
    matches.get_one::<PathBuf>("config").cloned().or(usual)
}

/// A key, with the path of the command whose section holds it.
struct Entry {
    section: Vec<String>,
    flag: String,
    value: Value,
}

fn entries(table: Table, section: &[String], found: &mut Vec<Entry>) {
    for (key, value) in table {
        match value {
            Value::Table(inner) => entries(inner, &[section, &[key]].concat(), found),
            value => found.push(Entry {
                section: section.to_vec(),
                flag: key.replace('_', "-"),
                value,
            }),
        }
    }
}

fn flag_of<'a>(root: &'a Command, path: &[String], flag: &str) -> Option<&'a clap::Arg> {
    let command = path
        .iter()
        .try_fold(root, |command, name| command.find_subcommand(name))?;
    command
        .get_arguments()
        .find(|argument| argument.get_long() == Some(flag))
}

/// A command takes its own section and those of the commands that it runs; a job also takes `[analyze]`.
fn applies(section: &[String], command: &[String]) -> bool {
    let is_job = |name: &str| JOBS.contains(&name);
    match (section, command) {
        ([section], [command]) if section != command => {
            match (section.as_str(), command.as_str()) {
                ("ingest" | "analyze", "run") => true,
                (job, "run" | "analyze") | ("analyze", job) => is_job(job),
                _ => false,
            }
        }
        _ => section.is_empty() || section == command,
    }
}

/// The arguments that the file adds to those that gave `matches`.
pub fn arguments(path: &Path, root: &Command, matches: &ArgMatches) -> Result<Vec<OsString>> {
    let text = std::fs::read_to_string(path)?;
    let table: Table =
        text.trim_start_matches('\u{feff}')
            .parse()
            .map_err(|error: toml::de::Error| {
                let line = error.span().map_or(0, |span| {
                    text.bytes()
                        .take(span.start)
                        .filter(|&byte| byte == b'\n')
                        .count()
                });
                Error::usage(error.message())
                    .at_line(line as u64 + 1)
                    .fix("write a flag as key = value, with text in quotes")
            })?;
    let (mut command, mut given, mut all) = (Vec::new(), matches, Vec::new());
    while let Some((name, inner)) = given.subcommand() {
        command.push(name.to_owned());
        given = inner;
    }
    entries(table, &[], &mut all);
    // The section of the command itself has the last word.
    all.sort_by_key(|entry| entry.section != command);
    let (mut added, mut seen) = (Vec::new(), Vec::new());
    for Entry {
        mut section,
        flag,
        value,
    } in all
    {
        if section.is_empty() && flag_of(root, &[], &flag).is_none() {
            section.push("analyze".to_owned());
        }
        if flag_of(root, &section, &flag).is_none()
            || ["yes", "config", "help", "version"].contains(&flag.as_str())
        {
            let name = section.join(" ");
            return Err(
                Error::usage(format!("`{flag}` is no setting of `rcm {name}`")).fix(format!(
                    "keys are flags without their dashes; see `rcm {name} --help`"
                )),
            );
        }
        let Some(argument) = flag_of(root, if section.is_empty() { &[] } else { &command }, &flag)
            .filter(|_| applies(&section, &command))
        else {
            continue;
        };
        if seen.contains(&flag)
            || given
                .value_source(argument.get_id().as_str())
                .is_some_and(|source| source != ValueSource::DefaultValue)
        {
            continue;
        }
        for value in value.as_array().cloned().unwrap_or_else(|| vec![value]) {
            let mut word = OsString::from(format!("--{flag}"));
            match value {
                Value::Boolean(false) if !argument.get_action().takes_values() => continue,
                Value::Boolean(true) if !argument.get_action().takes_values() => {}
                // A scheduler may start anywhere, so the store is found from the file.
                Value::String(store) if flag == "db" => word.extend([
                    "=".into(),
                    path.with_file_name("").join(store).into_os_string(),
                ]),
                Value::String(text) => word.push(format!("={text}")),
                other => word.push(format!("={other}")),
            }
            added.push(word);
        }
        seen.push(flag);
    }
    Ok(added)
}
