//! Finding the time column, and settling how it is read and cut.

use super::time_choice::{Choice, Dated, choose};
use super::{FilePlan, NO_DATES, Plan, Planner, TIME, hints, time_parts};
use crate::input::dates::{DAY_AND_HOUR, DateFormat};
use crate::input::profile::ColumnProfile;
use crate::input::sheet::{find_column, unknown_column};
use crate::input::time_column::{DateEvidence, TimeColumns, decide_order, proves_order};
use crate::model::{DAY_SECONDS, Every, ReadingSettings, Unit};
use crate::support::error::{Error, Result};
use crate::support::words;

/// So many columns are suggested as the time. More would bury the other remedies.
const MOST_HINTS: usize = 3;

/// More names than these would not help to choose.
const MOST_NAMES: usize = 10;

fn names_of(columns: &[Dated]) -> String {
    let names: Vec<&str> = columns.iter().map(|dated| dated.name).collect();
    words::list(&names, MOST_NAMES)
}

/// The name of the file's only column of dates, and a notice that names it.
fn only_date_column(file: &FilePlan, offers_auto: bool) -> Result<(String, Option<String>)> {
    let Choice { likely, birthdays } = choose(file);
    match likely[..] {
        [only] => {
            let notice = (!birthdays.is_empty()).then(|| {
                format!(
                    "Took {} for the time, and not {}, which seems to hold birthdays; \
                     --time chooses another.",
                    only.name,
                    names_of(&birthdays)
                )
            });
            let plain = || format!("Took {} for the time.", only.name);
            Ok((
                only.name.to_owned(),
                notice.or_else(|| offers_auto.then(plain)),
            ))
        }
        [] if birthdays.is_empty() => Err(no_date_column(file, NO_DATES)),
        [] => {
            let cause = format!("{NO_DATES} but the birthdays in {}", names_of(&birthdays));
            Err(no_date_column(file, &cause))
        }
        _ => {
            let cause = format!("several columns hold dates: {}", names_of(&likely));
            let other_way = if offers_auto {
                ", or let --auto choose"
            } else {
                ""
            };
            Err(Error::input(cause).fix(format!("choose one with --time COL{other_way}")))
        }
    }
}

fn no_date_column(file: &FilePlan, cause: &str) -> Error {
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
    Error::input(cause).fix(remedies.join("; "))
}

impl Planner<'_> {
    /// The columns to join, where the time is sought and no column holds a whole date.
    pub(super) fn date_in_parts(&self) -> Option<String> {
        let settings = &self.plan.settings;
        let years_will_do = matches!(
            settings.every,
            Some(Every::Value | Every::Calendar(_, Unit::Year))
        );
        let is_stated = settings.roles.time.is_some() || settings.date_format.is_some();
        if !self.request.needs_time || is_stated || years_will_do {
            return None;
        }
        let file = self.plan.files.first()?;
        if !choose(file).likely.iter().all(Dated::names_one_year) {
            return None;
        }
        time_parts::find(file, matches!(settings.every, Some(Every::Clock(_))))
    }

    /// Codes that look like dates are then judged as any other values are.
    pub(super) fn tell_codes_from_dates(&mut self) {
        for file in &mut self.plan.files {
            let Some(time) = file.roles[TIME].and_then(|column| Dated::of(file, column)) else {
                continue;
            };
            let codes: Vec<usize> = (0..file.header.len())
                .filter(|&column| {
                    Dated::of(file, column).is_some_and(|own| own.is_code_beside(&time))
                })
                .collect();
            for column in codes {
                file.profiles[column].dates.take_for_codes();
            }
        }
    }

    /// The first file decides, and the others have to have a column of the same name.
    pub(super) fn find_time_column(&mut self) -> Result<()> {
        let Some(first) = self.plan.files.first() else {
            return Ok(());
        };
        let (name, notice) = only_date_column(first, self.offers_auto)
            .map_err(|error| error.in_file(&first.name))?;
        self.plan.notices.extend(notice);
        self.take_time_column(name)
    }

    pub(super) fn take_time_column(&mut self, name: String) -> Result<()> {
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
            notices,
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
        if columns.iter().any(|(_, dates)| dates.lacks_years) {
            notices.push(
                "The times have no year, so each is taken for the latest such day up to now."
                    .to_owned(),
            );
        }
        let mut filled = columns
            .iter()
            .filter(|(_, dates)| !dates.is_empty())
            .peekable();
        let has_days_with_hours =
            filled.peek().is_some() && filled.all(|(_, dates)| dates.holds_days_with_hours());
        if *format == DateFormat::Unambiguous && has_days_with_hours {
            *format = DateFormat::Pattern(DAY_AND_HOUR.to_owned());
            notices.push(
                "Read the times as a day and an hour; --date-format unix reads seconds since 1970."
                    .to_owned(),
            );
        }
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
