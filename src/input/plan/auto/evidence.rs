//! What the choices are made from: the columns' profiles, and some whole rows of every file.

use std::borrow::Cow;

use chrono::{Datelike, NaiveDateTime};

use super::super::{FilePlan, Plan, TIME};
use super::moments::Moments;
use crate::input::dates::{DAY_AND_HOUR, DateFormat};
use crate::input::elapsed::DateColumn;
use crate::input::name_words::NameWords;
use crate::input::numbers::{Missing, parse_number};
use crate::input::profile::ColumnProfile;
use crate::input::sheet::Row;
use crate::input::time_column::{DateEvidence, decide_order};
use crate::model::{Treatment, Unit, fold};

pub struct Evidence<'a> {
    pub plan: &'a Plan,
    /// Columns go by their places in this file.
    pub file: &'a FilePlan,
    /// Each file, with its place for each of those columns.
    places: Vec<(&'a FilePlan, Vec<Option<usize>>)>,
    pub rows: Vec<Cow<'a, Row>>,
    missing: Missing,
}

impl<'a> Evidence<'a> {
    pub fn of(plan: &'a Plan) -> Option<Self> {
        Some(Self::of_files(plan, plan.files.first()?, &plan.files))
    }

    pub fn of_files(plan: &'a Plan, first: &'a FilePlan, files: &'a [FilePlan]) -> Self {
        let mut rows = Vec::new();
        let mut places = Vec::new();
        for file in files {
            let by_name: foldhash::HashMap<String, usize> =
                file.header.iter().map(|name| fold(name)).zip(0..).collect();
            let place = |name: &String| by_name.get(&fold(name)).copied();
            let own: Vec<Option<usize>> = first.header.iter().map(place).collect();
            if file.header == first.header {
                rows.extend(file.some_rows.rows().map(Cow::Borrowed));
            } else {
                let arrange = |row| Cow::Owned(arranged(row, &own));
                rows.extend(file.some_rows.rows().map(arrange));
            }
            places.push((file, own));
        }
        Self {
            plan,
            file: first,
            places,
            rows,
            missing: Missing(plan.settings.missing.clone()),
        }
    }

    pub fn name(&self, column: usize) -> &'a str {
        &self.file.header[column]
    }

    pub fn words(&self, column: usize) -> NameWords {
        NameWords::of(self.name(column))
    }

    pub fn treatment(&self, column: usize) -> Option<&'a Treatment> {
        self.plan.settings.treatments.get(&fold(self.name(column)))
    }

    /// The column's profile in each file. None for a file that lacks it.
    pub fn profiles(&self, column: usize) -> impl Iterator<Item = Option<&'a ColumnProfile>> {
        let places = self.places.iter();
        places.map(move |(file, own)| file.profiles.get(own[column]?))
    }

    /// The rows of all the files, of which [`Self::rows`] are some.
    pub fn total_rows(&self) -> u64 {
        let totals = self.places.iter().map(|(file, _)| file.some_rows.total);
        totals.sum()
    }

    /// The columns that could make items, in the order of their names.
    pub fn candidates(&self) -> Vec<usize> {
        let mut columns = self.file.candidates.clone();
        columns.retain(|&column| Some(column) != self.file.roles[TIME]);
        columns.sort_by_cached_key(|&column| fold(self.name(column)));
        columns
    }

    /// Those that make items, and about which no flag says anything.
    pub fn open_columns(&self) -> Vec<usize> {
        let settings = &self.plan.settings;
        let of_metrics = settings.metric_columns();
        let mut columns = self.candidates();
        columns.retain(|&column| {
            let key = fold(self.name(column));
            settings.is_mined(&key)
                && settings.judged.contains(&key)
                && !settings.kinds.contains_key(&key)
                && !settings.columns.iter().any(|own| fold(own) == key)
                && !of_metrics.iter().any(|own| fold(own) == key)
        });
        columns
    }

    /// By row. None for a blank.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = Option<&str>> {
        let cells = self.rows.iter().map(move |row| row.cell(column));
        cells.map(|cell| (!self.missing.covers(cell)).then_some(cell))
    }

    /// By row. None for what is no number.
    pub fn numbers(&self, column: usize) -> impl Iterator<Item = Option<f64>> {
        let decimal = self.file.decimals[column];
        let rows = self.rows.iter();
        rows.map(move |row| parse_number(&row.numeral(column, decimal), decimal))
    }

    pub fn dates_in_files(&self, column: usize) -> Vec<(&'a str, &'a DateEvidence)> {
        let profiles = self.profiles(column).flatten();
        profiles.map(|profile| ("", &profile.dates)).collect()
    }

    /// The rows' own times. None where they have none, or only labels.
    pub fn time(&self) -> Option<Moments> {
        let time = self.moments(self.file.roles[TIME]?);
        (time.filled() > 0 && self.plan.dates.is_some()).then_some(time)
    }

    pub fn moments(&self, column: usize) -> Moments {
        let dates = self.dates_in_files(column);
        let stated = self.plan.dates.clone().unwrap_or_default();
        let is_stated = stated != DateFormat::Unambiguous;
        let format = match decide_order(&dates) {
            _ if !is_stated && dates.iter().all(|(_, own)| own.holds_days_with_hours()) => {
                DateFormat::Pattern(DAY_AND_HOUR.to_owned())
            }
            _ if is_stated && Some(column) == self.file.roles[TIME] => stated,
            Ok(DateFormat::Unambiguous) => stated,
            Ok(order) => order,
            Err(_) if is_stated => stated,
            Err(_) => return self.in_likeliest_order(column),
        };
        self.read(column, format)
    }

    fn read(&self, column: usize, format: DateFormat) -> Moments {
        let dates = self.dates_in_files(column);
        let date = DateColumn {
            column,
            format,
            has_hours: dates.iter().any(|(_, own)| own.has_hours),
        };
        let zone = self.plan.zone.as_ref();
        let time_in = |row: &Cow<'_, Row>| date.time_in(row, zone);
        let finest = dates.iter().filter_map(|(_, own)| own.finest).min();
        Moments::new(
            self.rows.iter().map(time_in).collect(),
            finest.unwrap_or(Unit::Day),
            date,
        )
    }

    /// The order that reads the most cells. Then one that gives the firsts of months, and then the
    /// one that keeps the dates closest together.
    fn in_likeliest_order(&self, column: usize) -> Moments {
        let merit = |moments: &Moments| {
            let is_first = |time: &NaiveDateTime| time.day() == 1;
            let are_firsts = moments.by_row.iter().flatten().all(is_first);
            (moments.filled(), are_firsts, -moments.span())
        };
        let mut best = self.read(column, DateFormat::DayFirst);
        for format in [DateFormat::MonthFirst, DateFormat::YearFirst] {
            let other = self.read(column, format);
            if merit(&other) > merit(&best) {
                best = other;
            }
        }
        best
    }
}

fn arranged(row: &Row, places: &[Option<usize>]) -> Row {
    let mut arranged = Row::default();
    for place in places {
        match *place {
            Some(column) => arranged.push(row.cell(column), row.is_typed_number(column)),
            None => arranged.push("", false),
        }
    }
    arranged
}
