//! Which further dates become numbers, and in which unit.

use super::super::time_choice::{self, sounds_like_birth};
use super::super::{FilePlan, Plan, Planner, TIME};
use super::evidence::Evidence;
use super::moments::{Moments, NEARLY_ALL, median, share};
use crate::input::columns::are_versions;
use crate::input::elapsed::Elapsed;
use crate::input::numbers::Missing;
use crate::input::profile::Profiler;
use crate::model::{Decimal, DurationUnit, Layout, StatedKind, Unit, fold};
use crate::support::progress::Silent;
use crate::support::words;

/// A unit suits a time that is usually at least so many of it.
const FEWEST_UNITS: f64 = 2.0;
/// The units in which another column may already give the same time.
const UNIT_SECONDS: [f64; 4] = [1.0, 60.0, 3600.0, 86_400.0];
/// A notice names so many columns.
const MOST_NAMES: usize = 12;

fn holds_dates(evidence: &Evidence<'_>, column: usize) -> bool {
    let mut profiles = evidence.profiles(column).flatten();
    profiles.any(|profile| {
        let sample = || profile.sample_once_each().collect::<Vec<_>>();
        profile.dates.holds_written_dates() && !are_versions(evidence.name(column), &sample())
    })
}

/// Whether a column of numbers says the same, as a trip's duration does beside its end.
fn is_given_already(evidence: &Evidence<'_>, time: &Moments, further: &Moments) -> bool {
    let says_the_same = |column: usize| {
        let pairs = time.until(further).zip(evidence.numbers(column));
        let pairs: Vec<(i64, Option<f64>)> = pairs
            .filter_map(|(seconds, number)| Some((seconds.filter(|&own| own != 0)?, number)))
            .collect();
        UNIT_SECONDS.into_iter().any(|unit| {
            let agrees = |&(seconds, number): &(i64, Option<f64>)| {
                let own = seconds as f64 / unit;
                let slack = own.abs() * (1.0 - NEARLY_ALL);
                number.is_some_and(|number| (own - number).abs() <= slack)
            };
            share(pairs.iter(), agrees) >= NEARLY_ALL
        })
    };
    let holds_numbers = |&column: &usize| {
        let numbers = &evidence.file.profiles[column].numbers;
        numbers.iter().any(|reading| reading.cells > 0)
    };
    let columns = evidence.candidates().into_iter();
    columns.filter(holds_numbers).any(says_the_same)
}

fn is_dull(evidence: &Evidence<'_>, time: &Moments, further: &Moments) -> bool {
    let usual = median(time.until(further).flatten().collect());
    let is_fixed = share(time.until(further).flatten(), |own| Some(own) == usual) >= NEARLY_ALL;
    // The time to the date of the export only restates the row's own.
    let is_one_date = further.span() == 0;
    is_fixed
        || is_one_date
        || further.finest != Unit::Day
        || further.is_rounding_of(time)
        || time.is_rounding_of(further) && !time.date.has_hours && further.date.has_hours
        || is_given_already(evidence, time, further)
}

/// The further dates that are not numbers yet, and would say something as such.
pub fn worth_having(evidence: &Evidence<'_>) -> Vec<usize> {
    let mut columns = evidence.candidates();
    columns.retain(|&column| holds_dates(evidence, column));
    if columns.is_empty() {
        return columns;
    }
    let Some(time) = evidence.time().filter(|time| time.finest == Unit::Day) else {
        return Vec::new();
    };
    let birthdays = time_choice::choose(evidence.file).birthdays;
    columns.retain(|&column| {
        !sounds_like_birth(evidence.name(column))
            && !birthdays.iter().any(|dated| dated.column == column)
            && !is_dull(evidence, &time, &evidence.moments(column))
    });
    columns
}

fn unit_of(evidence: &Evidence<'_>, time: &Moments, column: usize) -> DurationUnit {
    if sounds_like_birth(evidence.name(column)) {
        return DurationUnit::Years;
    }
    let further = evidence.moments(column);
    let lengths = time.until(&further).flatten().map(i64::abs);
    let usual = median(lengths.filter(|&own| own > 0).collect());
    let Some(usual) = usual.filter(|_| time.date.has_hours && further.date.has_hours) else {
        return DurationUnit::Days;
    };
    [DurationUnit::Days, DurationUnit::Hours]
        .into_iter()
        .find(|unit| unit.of_seconds(usual) >= FEWEST_UNITS)
        .unwrap_or(DurationUnit::Minutes)
}

/// The columns that are seen for the first time and are to be numbers, each with its unit.
fn new_durations(plan: &Plan) -> Vec<(String, DurationUnit)> {
    let settings = &plan.settings;
    let Some(evidence) = Evidence::of(plan) else {
        return Vec::new();
    };
    let mut columns = evidence.candidates();
    columns.retain(|&own| evidence.treatment(own).is_none() && holds_dates(&evidence, own));
    let chosen = (settings.auto && !columns.is_empty()).then(|| worth_having(&evidence));
    columns.retain(|column| {
        let stated = settings.kinds.get(&fold(evidence.name(*column)));
        stated.map_or_else(
            || chosen.iter().any(|chosen| chosen.contains(column)),
            |&kind| kind == StatedKind::Number,
        )
    });
    let Some(time) = columns.first().and_then(|_| evidence.time()) else {
        return Vec::new();
    };
    let with_unit = |column| {
        let unit = unit_of(&evidence, &time, column);
        (evidence.name(column).to_owned(), unit)
    };
    columns.into_iter().map(with_unit).collect()
}

/// None where the file has none of the store's further dates.
fn elapsed_in(plan: &Plan, file: &FilePlan) -> Option<Elapsed> {
    let evidence = Evidence::of_files(plan, file, std::slice::from_ref(file));
    let mut further = Vec::new();
    for (column, name) in file.header.iter().enumerate() {
        if let Some(&unit) = plan.settings.durations.get(&fold(name)) {
            further.push((evidence.moments(column).date, unit));
        }
    }
    Some(Elapsed {
        time: evidence.moments(file.roles[TIME]?).date,
        further: Some(further).filter(|further| !further.is_empty())?,
        zone: plan.zone.clone(),
    })
}

/// From here on the plan sees the columns as numbers. The thinned rows stand for all.
fn profile_as_numbers(file: &mut FilePlan, elapsed: &Elapsed) {
    let profiler = Profiler {
        missing: &Missing(None),
        format: &Default::default(),
        zone: None,
        count_column: None,
        progress: &Silent,
    };
    let rows = file.some_rows.rows();
    let cells: Vec<(usize, String)> = rows.flat_map(|row| elapsed.cells(row)).collect();
    for (date, _) in &elapsed.further {
        let own = cells.iter().filter(|(column, _)| *column == date.column);
        file.profiles[date.column] = profiler.of_cells(own.map(|(_, cell)| (cell.as_str(), 1)));
        file.decimals[date.column] = Decimal::Point;
    }
}

impl Planner<'_> {
    /// Turns into numbers the dates that `--auto` chooses, `--kind` names or the store remembers.
    pub fn read_further_dates(&mut self) {
        let plan = &mut self.plan;
        if !matches!(plan.settings.layout, None | Some(Layout::Table)) {
            return;
        }
        let mut listed = Vec::new();
        for (name, unit) in new_durations(plan) {
            plan.settings.kinds.insert(fold(&name), StatedKind::Number);
            plan.settings.durations.insert(fold(&name), unit);
            listed.push(format!("{name} (in {})", unit.word()));
        }
        if !listed.is_empty() {
            plan.notices.push(format!(
                "Read {} as the time between the row's date and that one.",
                words::list(&listed, MOST_NAMES)
            ));
        }
        if plan.settings.durations.is_empty() {
            return;
        }
        for index in 0..plan.files.len() {
            if let Some(elapsed) = elapsed_in(plan, &plan.files[index]) {
                profile_as_numbers(&mut plan.files[index], &elapsed);
                plan.files[index].elapsed = Some(elapsed);
            }
        }
    }
}
