//! Finding a date that stands in several columns, such as `Year`, `Month` and `Day`.

use std::ops::RangeInclusive;

use super::FilePlan;
use super::time_choice::{Dated, sounds_like_birth};
use crate::input::date_words::month_named;
use crate::input::joined::{Part, stem_beside};
use crate::model::fold;

/// A `day` that never goes beyond this may be the day of the week.
const WEEKDAYS: u32 = 7;

/// The number that a cell gives this part, as in `3`, `March` or `Qtr 3`.
fn number_in(cell: &str, part: Part) -> Option<u32> {
    let cell = fold(cell);
    let words: &[&str] = match part {
        Part::Quarter => &["quarter", "qtr", "q"],
        Part::Week => &["week", "wk", "kw", "w"],
        _ => &[],
    };
    let digits = words.iter().find_map(|word| cell.strip_prefix(word));
    let number = digits.unwrap_or(&cell).trim().parse().ok();
    number.or_else(|| month_named(cell.trim_end_matches('.')).filter(|_| part == Part::Month))
}

/// The year's column, and those of the finer parts whose names are like its name.
fn parts_with_year(file: &FilePlan, year: usize, needs_hours: bool) -> Option<Vec<usize>> {
    let stem = stem_beside(&file.header[year], Part::Year)?;
    let cells = |column: usize| file.profiles[column].sample.iter();
    let find = |part: Part, numbers: RangeInclusive<u32>| {
        let fits = |cell: &String| number_in(cell, part).is_some_and(|own| numbers.contains(&own));
        (0..file.header.len()).find(|&column| {
            stem_beside(&file.header[column], part).as_ref() == Some(&stem)
                && file.profiles[column].blank <= file.profiles[year].blank
                && cells(column).all(fits)
        })
    };
    let Some(month) = find(Part::Month, 1..=12) else {
        let part = find(Part::Week, 1..=53).or_else(|| find(Part::Quarter, 1..=4))?;
        return Some(vec![year, part]);
    };
    let is_of_month = |&day: &usize| {
        cells(month).len() <= 1
            || cells(day).any(|cell| number_in(cell, Part::Day) > Some(WEEKDAYS))
    };
    let mut parts = vec![year, month];
    if let Some(day) = find(Part::Day, 1..=31).filter(is_of_month) {
        parts.push(day);
        if let Some(hour) = find(Part::Hour, 0..=23).filter(|_| needs_hours) {
            parts.push(hour);
            parts.extend(find(Part::Minute, 0..=59));
        }
    }
    Some(parts)
}

/// The columns as `--time` would name them. None unless the file has just one such date.
pub fn find(file: &FilePlan, needs_hours: bool) -> Option<String> {
    let dates: Vec<Vec<usize>> = (0..file.header.len())
        .filter_map(|column| Dated::of(file, column))
        .filter(|year| year.names_only_years() && !sounds_like_birth(year.name))
        .filter(|year| file.profiles[year.column].dates.is_all_dates())
        .filter_map(|year| parts_with_year(file, year.column, needs_hours))
        .collect();
    let [parts] = &dates[..] else { return None };
    let names: Vec<&str> = parts.iter().map(|&part| &*file.header[part]).collect();
    let can_be_listed = !names.iter().any(|name| name.contains(','));
    can_be_listed.then(|| names.join(","))
}
