//! Which of the columns that look like dates is the time, and which are birthdays or codes.

use chrono::TimeDelta;

use super::FilePlan;
use crate::input::columns::are_versions;
use crate::input::profile::ColumnProfile;
use crate::input::time_column::{Days, sounds_like_time};
use crate::model::{Unit, fold};

const YEAR: TimeDelta = TimeDelta::days(366);
/// The birthdays of a table's people spread over more than this.
const GENERATION: TimeDelta = TimeDelta::days(3650);
/// Dates that spread so many times as far as another column's tell of the rows' past.
const TIMES_AS_LONG: i32 = 3;
/// Dates that lie closer together may only say when the file was exported.
const SHORTEST_HISTORY: TimeDelta = TimeDelta::days(7);
/// Codes come back all through a file, each in more than so many stretches. Periods come in one.
const STRETCHES_OF_CODE: u64 = 2;

const BIRTH_PARTS: [&str; 6] = [
    "birth",
    "geburt",
    "naissance",
    "nacimiento",
    "nasc",
    "geboorte",
];
const BIRTH_WORDS: [&str; 3] = ["dob", "born", "bday"];
/// The last word of a code's name.
const CODE_WORDS: &str = "code id no nr number ref sku lot batch charge product item article \
    artikel part model style bin shelf";

fn words_of(name: &str) -> Vec<String> {
    let name = fold(name);
    let words = name.split(|letter: char| !letter.is_alphanumeric());
    let words = words.filter(|word| !word.is_empty());
    words.map(str::to_owned).collect()
}

pub fn sounds_like_birth(name: &str) -> bool {
    words_of(name).iter().any(|word| {
        BIRTH_WORDS.contains(&word.as_str()) || BIRTH_PARTS.iter().any(|part| word.contains(part))
    })
}

/// A column with cells that read as dates.
#[derive(Clone, Copy)]
pub struct Dated<'a> {
    pub column: usize,
    pub name: &'a str,
    profile: &'a ColumnProfile,
    days: Days,
}

impl<'a> Dated<'a> {
    pub fn of(file: &'a FilePlan, column: usize) -> Option<Self> {
        let profile = file.profiles.get(column)?;
        Some(Self {
            column,
            name: &file.header[column],
            profile,
            days: profile.dates.closest_days()?,
        })
    }

    /// Versions may look like dates.
    fn all(file: &'a FilePlan) -> impl Iterator<Item = Self> {
        let is_version = |dated: &Self| {
            let sample: Vec<_> = dated.profile.sample_once_each().collect();
            are_versions(dated.name, &sample)
        };
        (0..file.header.len())
            .filter_map(move |column| Self::of(file, column))
            .filter(move |dated| !is_version(dated))
    }

    pub fn is_written(&self) -> bool {
        self.profile.dates.holds_written_dates()
    }

    pub fn names_days(&self) -> bool {
        self.profile.dates.finest == Some(Unit::Day)
    }

    pub fn names_only_years(&self) -> bool {
        self.profile.dates.finest == Some(Unit::Year)
    }

    /// Several years are periods of their own, which scripts rely on.
    pub fn names_one_year(&self) -> bool {
        self.names_only_years() && self.days.first == self.days.last
    }

    fn reaches_far_behind(&self, other: &Self) -> bool {
        self.days.length() >= GENERATION.max(other.days.length() * TIMES_AS_LONG)
            && other.days.length() >= SHORTEST_HISTORY
            && self.days.first < other.days.first
    }

    /// As the year does in a register of births.
    fn groups_the_rows(&self) -> bool {
        let profile = self.profile;
        profile.runs == profile.sample.len() as u64 && profile.filled > profile.runs * 2
    }

    fn is_birthday(&self, others: &[Self]) -> bool {
        let ends_before = |other: &Self| self.days.last + YEAR < other.days.first;
        if sounds_like_birth(self.name) {
            let is_scattered = self.days.length() >= GENERATION && !self.groups_the_rows();
            return is_scattered || others.iter().any(ends_before);
        }
        // A column that is named as the time may well be history, beside the date of its entry.
        !sounds_like_time(self.name)
            && self.names_days()
            && others.iter().any(|other| {
                other.names_days() && ends_before(other) && self.reaches_far_behind(other)
            })
    }

    fn is_named_as_code(&self) -> bool {
        let last = words_of(self.name).pop().unwrap_or_default();
        !sounds_like_time(self.name) && CODE_WORDS.split(' ').any(|word| word == last)
    }

    /// As `2019-04` or `10-11-12` is, where `time` says when the rows are from.
    pub fn is_code_beside(&self, time: &Self) -> bool {
        let ColumnProfile { dates, sample, .. } = self.profile;
        if self.column == time.column
            || !self.is_written()
            || dates.has_hours
            || sounds_like_time(self.name)
            || sounds_like_birth(self.name)
            || !time.names_days()
            || time.is_named_as_code()
        {
            return false;
        }
        let lies_apart =
            self.days.first + YEAR < time.days.first || self.days.last > time.days.last + YEAR;
        let recurs = self.profile.runs > STRETCHES_OF_CODE * sample.len() as u64;
        let is_unlike_time = lies_apart && recurs && sample.len() < time.profile.sample.len();
        if dates.has_short_form() {
            self.is_named_as_code() || is_unlike_time
        } else {
            self.is_named_as_code() && lies_apart
        }
    }
}

pub struct Choice<'a> {
    /// The time is one of these.
    pub likely: Vec<Dated<'a>>,
    pub birthdays: Vec<Dated<'a>>,
}

/// Written dates go before bare numbers, unless they reach decades behind those.
pub fn choose(file: &FilePlan) -> Choice<'_> {
    let (named, unnamed): (Vec<Dated>, Vec<Dated>) =
        Dated::all(file).partition(|dated| dated.profile.dates.holds_dates(dated.name));
    let (birthdays, mut rest): (Vec<Dated>, Vec<Dated>) =
        named.iter().partition(|dated| dated.is_birthday(&named));
    let others = rest.clone();
    rest.retain(|dated| !others.iter().any(|time| dated.is_code_beside(time)));
    let (mut likely, bare): (Vec<Dated>, Vec<Dated>) =
        rest.into_iter().partition(Dated::is_written);
    match likely[..] {
        [] => likely = bare,
        [only] => {
            let is_rival = |other: &&Dated| {
                other.profile.dates.holds_recent_moments() && only.reaches_far_behind(other)
            };
            likely.extend(bare.iter().chain(&unnamed).filter(is_rival));
        }
        _ => {}
    }
    Choice { likely, birthdays }
}
