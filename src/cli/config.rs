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

/// Flags that only make sense when typed.
const NOT_SETTINGS: [&str; 4] = ["yes", "config", "help", "version"];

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
                ("ingest" | "analyze", "run" | "look") | ("run", "look") => true,
                (job, "run" | "look" | "analyze") | ("analyze", job) => is_job(job),
                _ => false,
            }
        }
        _ => section.is_empty() || section == command,
    }
}

fn read_entries(path: &Path) -> Result<Vec<Entry>> {
    let text = std::fs::read_to_string(path)?;
    let text = text.trim_start_matches('\u{feff}');
    let table: Table = text.parse().map_err(|error: toml::de::Error| {
        let offset = error.span().map_or(0, |span| span.start);
        let lines_before = text
            .bytes()
            .take(offset)
            .filter(|&byte| byte == b'\n')
            .count();
        Error::usage(error.message())
            .at_line(lines_before as u64 + 1)
            .fix("write a flag as key = value, with text in quotes")
    })?;
    let mut found = Vec::new();
    entries(table, &[], &mut found);
    Ok(found)
}

/// The arguments that the file adds to those that gave `matches`.
pub fn arguments(path: &Path, root: &Command, matches: &ArgMatches) -> Result<Vec<OsString>> {
    let mut command = Vec::new();
    let mut given = matches;
    while let Some((name, inner)) = given.subcommand() {
        command.push(name.to_owned());
        given = inner;
    }
    let mut all = read_entries(path)?;
    // The section of the command itself has the last word.
    all.sort_by_key(|entry| entry.section != command);
    let mut added = Vec::new();
    let mut seen = Vec::new();
    for mut entry in all {
        entry.settle_section(root)?;
        let owner = if entry.section.is_empty() {
            &[]
        } else {
            &command[..]
        };
        let argument = flag_of(root, owner, &entry.flag);
        let Some(argument) = argument.filter(|_| applies(&entry.section, &command)) else {
            continue;
        };
        let source = given.value_source(argument.get_id().as_str());
        let is_given = source.is_some_and(|source| source != ValueSource::DefaultValue);
        if !is_given && !seen.contains(&entry.flag) {
            added.extend(entry.words(argument.get_action().takes_values(), path));
            seen.push(entry.flag);
        }
    }
    Ok(added)
}

impl Entry {
    /// A key outside all sections is a global flag, or else one of `analyze`. Fails for an unknown key.
    fn settle_section(&mut self, root: &Command) -> Result<()> {
        let Self { section, flag, .. } = self;
        if section.is_empty() && flag_of(root, &[], flag).is_none() {
            section.push("analyze".to_owned());
        }
        if flag_of(root, section, flag).is_some() && !NOT_SETTINGS.contains(&flag.as_str()) {
            return Ok(());
        }
        let name = section.join(" ");
        Err(
            Error::usage(format!("`{flag}` is no setting of `rcm {name}`")).fix(format!(
                "keys are flags without their dashes; see `rcm {name} --help`"
            )),
        )
    }

    /// The flag once for each of its values. `path` is that of the file.
    fn words(&self, takes_values: bool, path: &Path) -> Vec<OsString> {
        let values = self
            .value
            .as_array()
            .map_or(std::slice::from_ref(&self.value), Vec::as_slice);
        let mut words = Vec::new();
        for value in values {
            let mut word = OsString::from(format!("--{}", self.flag));
            match value {
                Value::Boolean(false) if !takes_values => continue,
                Value::Boolean(true) if !takes_values => {}
                // A scheduler may start anywhere, so the store is found from the file.
                Value::String(store) if self.flag == "db" => {
                    word.push("=");
                    word.push(path.with_file_name("").join(store));
                }
                Value::String(text) => word.push(format!("={text}")),
                other => word.push(format!("={other}")),
            }
            words.push(word);
        }
        words
    }
}
