//! Finding the time column, and settling how it is read and cut.

use super::{FilePlan, NO_DATES, Plan, Planner, TIME, hints};
use crate::input::columns::are_versions;
use crate::input::dates::DateFormat;
use crate::input::profile::ColumnProfile;
use crate::input::sheet::{find_column, unknown_column};
use crate::input::time_column::{DateEvidence, TimeColumns, decide_order, proves_order};
use crate::model::{DAY_SECONDS, Every, ReadingSettings, Unit};
use crate::support::error::{Error, Result};
use crate::support::words;

/// So many columns are suggested as the time. More would bury the other remedies.
const MOST_HINTS: usize = 3;

/// The names of the columns that pass `test`, apart from versions, which may look like dates.
fn date_columns(file: &FilePlan, test: impl Fn(&DateEvidence, &str) -> bool) -> Vec<&String> {
    let mut names = Vec::new();
    for (name, profile) in file.header.iter().zip(&file.profiles) {
        let sample: Vec<_> = profile.sample_once_each().collect();
        if test(&profile.dates, name) && !are_versions(name, &sample) {
            names.push(name);
        }
    }
    names
}

/// The name of the file's only column of dates. Written dates go before bare numbers.
fn only_date_column(file: &FilePlan) -> Result<String> {
    let mut names = date_columns(file, |dates, _| dates.holds_written_dates());
    if names.is_empty() {
        names = date_columns(file, DateEvidence::holds_dates);
    }
    match names.as_slice() {
        [only] => Ok((*only).clone()),
        [] => Err(no_date_column(file)),
        several => {
            let cause = format!("several columns hold dates: {}", words::list(several, 10));
            Err(Error::input(cause).fix("choose one with --time COL"))
        }
    }
}

fn no_date_column(file: &FilePlan) -> Error {
    let is_empty =
        |profile: &ColumnProfile| profile.filled + profile.blank == 0 && profile.dates.is_empty();
    if !file.header.is_empty() && file.profiles.iter().all(is_empty) {
        return Error::input("there is a header, but no row below it that can be read")
            .fix("check the export that wrote it");
    }
    let mut remedies = hints::likely_time_columns(file);
    remedies.truncate(MOST_HINTS);
    let others =
        "give the file's period with --period 2024-03, or cut by size with --every 5000rows";
    remedies.push(if remedies.is_empty() {
        format!("name the time column with --time COL, {others}")
    } else {
        format!("or {others}")
    });
    Error::input(NO_DATES).fix(remedies.join("; "))
}

impl Planner<'_> {
    /// The first file decides, and the others have to have a column of the same name.
    pub(super) fn find_time_column(&mut self) -> Result<()> {
        let Some(first) = self.plan.files.first() else {
            return Ok(());
        };
        let name = only_date_column(first).map_err(|error| error.in_file(&first.name))?;
        for file in &mut self.plan.files {
            let column = find_column(&file.header, &name).ok_or_else(|| {
                unknown_column(&file.header, file.has_header, &name, "time").in_file(&file.name)
            })?;
            file.roles[TIME] = Some(column);
            file.attributes.retain(|&attribute| attribute != column);
        }
        self.plan.settings.roles.time = Some(name);
        Ok(())
    }

    /// Settles the date format, the length of a period and the origin.
    pub(super) fn read_time_column(&mut self) -> Result<()> {
        let Plan {
            files,
            settings,
            dates,
            ..
        } = &mut self.plan;
        let columns: Vec<(&str, &DateEvidence)> = files
            .iter()
            .filter_map(|file| Some((file.name.as_str(), &file.profiles[file.roles[TIME]?].dates)))
            .collect();
        if settings.every == Some(Every::Value)
            && !columns.iter().all(|(_, dates)| dates.is_all_dates())
        {
            *dates = None;
        }
        let Some(format) = dates else { return Ok(()) };
        if *format == DateFormat::Unambiguous && self.request.given.date_format.is_none() {
            *format = decide_order(&columns)?;
            if proves_order(&columns) {
                settings.date_format = Some(format.to_string());
            }
        }
        if self.request.needs_time {
            let is_new_store = self.request.remembered.every.is_none();
            settle_periods(settings, &columns, format, is_new_store)?;
        }
        Ok(())
    }
}

/// Refuses periods that are finer than the times, and fills in their usual length and their origin.
fn settle_periods(
    settings: &mut ReadingSettings,
    columns: &TimeColumns<'_>,
    format: &DateFormat,
    is_new_store: bool,
) -> Result<()> {
    let evidence = || columns.iter().map(|(_, dates)| dates);
    let finest = evidence()
        .filter_map(|dates| dates.finest)
        .min()
        .unwrap_or(Unit::Day);
    let has_hours = evidence().any(|dates| dates.has_hours);
    let first_day = evidence().filter_map(|dates| dates.first_day(format)).min();
    let usual = if finest == Unit::Day {
        Unit::Month
    } else {
        finest
    };
    match *settings.every.get_or_insert(Every::Calendar(1, usual)) {
        // A store keeps the kind of period that it began with.
        Every::Value if is_new_store => settings.keeps_moments_apart = has_hours,
        every @ Every::Clock(_) if is_new_store && !has_hours => {
            let cause =
                format!("the time column has no times of day, so it cannot be cut by {every}");
            return Err(Error::usage(cause).fix("use --every day or longer"));
        }
        // Such periods do not begin anew each midnight, so it matters where they start.
        Every::Clock(seconds) if DAY_SECONDS % i64::from(seconds) != 0 => {
            settings.origin = settings.origin.or(first_day);
        }
        Every::Calendar(_, unit) if unit < finest => {
            let cause =
                format!("the time column only names the {finest}, so it cannot be cut by {unit}");
            return Err(Error::usage(cause).fix(format!("use --every {finest} or longer")));
        }
        Every::Calendar(count, unit) if count > 1 && settings.origin.is_none() => {
            settings.origin = first_day.map(|day| unit.floor(day));
        }
        _ => {}
    }
    Ok(())
}
