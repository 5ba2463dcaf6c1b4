//! The times of one column in some rows, and how they stand to those of another.

use chrono::NaiveDateTime;

use crate::input::elapsed::{DateColumn, seconds_between};
use crate::model::Unit;

/// What holds in this part of the rows holds of the column. Exports have their odd entries.
pub const NEARLY_ALL: f64 = 0.9;
/// The bulk of the rows leaves out this part at either end.
const TAIL: f64 = 0.005;
/// Months and years are not all of one length, but within this factor.
pub const UNEVENNESS: f64 = 1.11;

pub struct Moments {
    pub date: DateColumn,
    pub by_row: Vec<Option<NaiveDateTime>>,
    /// The shortest unit that the cells name.
    pub finest: Unit,
    ascending: Vec<NaiveDateTime>,
}

/// The part of the entries that fit. Zero where there are none.
pub fn share<T>(entries: impl Iterator<Item = T>, fits: impl Fn(T) -> bool) -> f64 {
    let (mut fitting, mut all) = (0_u32, 0_u32);
    for entry in entries {
        fitting += u32::from(fits(entry));
        all += 1;
    }
    f64::from(fitting) / f64::from(all.max(1))
}

pub fn median(mut numbers: Vec<i64>) -> Option<i64> {
    numbers.sort_unstable();
    numbers.get(numbers.len() / 2).copied()
}

impl Moments {
    pub fn new(by_row: Vec<Option<NaiveDateTime>>, finest: Unit, date: DateColumn) -> Self {
        let mut ascending: Vec<_> = by_row.iter().flatten().copied().collect();
        ascending.sort_unstable();
        Self {
            date,
            by_row,
            finest,
            ascending,
        }
    }

    pub fn filled(&self) -> usize {
        self.ascending.len()
    }

    /// The first and the last time of the bulk of the rows.
    pub fn bulk(&self) -> Option<(NaiveDateTime, NaiveDateTime)> {
        let tail = (TAIL * self.filled() as f64) as usize;
        let first = *self.ascending.get(tail)?;
        Some((first, self.ascending[self.filled() - 1 - tail]))
    }

    /// The seconds that the bulk spans.
    pub fn span(&self) -> i64 {
        let seconds = |(first, last)| seconds_between(first, last, true);
        self.bulk().map_or(0, seconds)
    }

    /// The seconds from each distinct time to the next.
    pub fn gaps(&self) -> Vec<i64> {
        let pairs = self.ascending.windows(2);
        let gaps = pairs.map(|pair| seconds_between(pair[0], pair[1], true));
        gaps.filter(|&gap| gap > 0).collect()
    }

    /// By row, the seconds from this time to the other.
    pub fn until<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Option<i64>> + 'a {
        let have_hours = self.date.has_hours && other.date.has_hours;
        let pairs = self.by_row.iter().zip(&other.by_row);
        pairs.map(move |(&from, &to)| Some(seconds_between(from?, to?, have_hours)))
    }

    /// Whether it only names the day, the week or the month of the other.
    pub fn is_rounding_of(&self, other: &Self) -> bool {
        let gaps = self.gaps();
        let is_coarser = (gaps.len() as f64) < NEARLY_ALL * other.gaps().len() as f64;
        let step = median(gaps).unwrap_or(0) as f64;
        let pairs = self.by_row.iter().zip(&other.by_row);
        let ahead = pairs.filter_map(|(&own, &other)| Some(seconds_between(own?, other?, true)));
        is_coarser && share(ahead, |own| (0.0..step).contains(&(own as f64))) >= NEARLY_ALL
    }
}
