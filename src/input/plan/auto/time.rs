//! Of several dates, the one at which a row comes into being.

use std::borrow::Cow;

use super::super::time_choice::{self, Dated, sounds_like_birth};
use super::super::time_parts;
use super::evidence::Evidence;
use super::moments::{Moments, NEARLY_ALL, share};
use crate::input::dates::{DateFormat, parse_date};
use crate::input::joined;
use crate::input::sheet::Row;
use crate::model::{Every, Span, Unit, fold};

/// The words that name a column of waves, the surest first.
const WAVE_WORDS: [&str; 9] = [
    "year", "yr", "wave", "round", "period", "season", "quarter", "month", "week",
];
/// With more values than this, a column holds no waves.
const MOST_WAVES: usize = 200;

pub enum Time {
    Dates(String),
    /// The columns, as `--time` would list them.
    Parts(String),
    Waves(String),
}

/// None where nothing in the file could be the time.
pub fn choose(evidence: &Evidence<'_>) -> Option<Time> {
    let every = evidence.plan.settings.every;
    let mut likely = time_choice::choose(evidence.file).likely;
    let are_written = likely.iter().any(Dated::is_written);
    if !are_written {
        likely.extend(further_years(evidence, &likely));
    }
    likely.sort_by_key(|dated| fold(dated.name));
    let best = first_in_life(evidence, &likely);
    let parts = time_parts::find(evidence.file, matches!(every, Some(Every::Clock(_))));
    let written = best.as_ref().filter(|_| are_written);
    let is_beaten = |parts: &str| written.is_some_and(|date| leads_parts(evidence, date, parts));
    match (parts, &best) {
        (Some(parts), _) if !is_beaten(&parts) => Some(Time::Parts(parts)),
        (_, Some(best)) => Some(Time::Dates(evidence.name(best.date.column).to_owned())),
        _ => waves(evidence),
    }
}

/// The columns of years whose names run the word together with another, as `yearbuilt` does.
fn further_years<'a>(evidence: &Evidence<'a>, known: &[Dated<'_>]) -> Vec<Dated<'a>> {
    let file = evidence.file;
    let is_further = |own: &Dated<'_>| {
        let name = fold(own.name);
        own.names_only_years()
            && file.profiles[own.column].dates.held_as_numbers().is_some()
            && (name.contains("year") || name.contains("yr"))
            && !sounds_like_birth(own.name)
            && known.iter().all(|other| other.column != own.column)
    };
    let dated = (0..file.header.len()).filter_map(|column| Dated::of(file, column));
    dated.filter(is_further).collect()
}

/// Keeps those that fit, unless none does.
fn prefer(dates: &mut Vec<Moments>, fits: impl Fn(&Moments, &[Moments]) -> bool) {
    let fitting: Vec<bool> = dates.iter().map(|date| fits(date, dates)).collect();
    if fitting.contains(&true) {
        let mut fitting = fitting.into_iter();
        dates.retain(|_| fitting.next().unwrap_or(false));
    }
}

fn first_in_life(evidence: &Evidence<'_>, likely: &[Dated<'_>]) -> Option<Moments> {
    let moments = |dated: &Dated<'_>| evidence.moments(dated.column);
    let mut dates: Vec<Moments> = likely.iter().map(moments).collect();
    prefer(&mut dates, |own, _| {
        !sounds_like_birth(evidence.name(own.date.column))
    });
    // The same date in all rows is that of the export.
    prefer(&mut dates, |own, _| own.span() > 0);
    prefer(&mut dates, |own, all| {
        let is_fuller = |other: &Moments| NEARLY_ALL * other.filled() as f64 > own.filled() as f64;
        !all.iter().any(is_fuller)
    });
    prefer(&mut dates, |own, _| own.finest != Unit::Year);
    prefer(&mut dates, |own, all| {
        !all.iter().any(|other| own.is_rounding_of(other))
    });
    // Among bare years, an earlier one tells of the row's past, as the year of a building does.
    let way = |own: &Moments| if own.finest == Unit::Year { -1 } else { 1 };
    let lead = |own: &Moments| -> i64 {
        let ahead = dates.iter().flat_map(|other| own.until(other).flatten());
        way(own) * ahead.map(i64::signum).sum::<i64>()
    };
    let merit = |&place: &usize| (lead(&dates[place]), dates[place].filled());
    let best = (0..dates.len()).rev().max_by_key(merit)?;
    Some(dates.swap_remove(best))
}

/// Whether the written date is the one that the parts spell out, or one that they follow.
fn leads_parts(evidence: &Evidence<'_>, written: &Moments, parts: &str) -> bool {
    let header = &evidence.file.header;
    let Some(columns) = joined::parts_of(header, parts) else {
        return true;
    };
    let cell_of = joined::time_reader(header, columns);
    let last_day = |row: &Cow<'_, Row>| {
        let stamp = parse_date(cell_of(row).trim(), &DateFormat::Unambiguous)?;
        // A day more allows for another time zone.
        let span = Span::of_unit(stamp.local(None).date(), stamp.unit);
        span.end.succ_opt()
    };
    let both = written.by_row.iter().zip(&evidence.rows);
    let joined = both.filter_map(|(time, row)| Some((*time, last_day(row)?)));
    let joined: Vec<_> = joined.collect();
    let leads = share(joined.iter(), |(time, last)| {
        time.is_some_and(|time| time.date() <= *last)
    });
    let is_fuller = NEARLY_ALL * written.filled() as f64 > joined.len() as f64;
    is_fuller || written.span() > 0 && leads >= NEARLY_ALL
}

fn waves(evidence: &Evidence<'_>) -> Option<Time> {
    let mut columns = evidence.candidates();
    columns.retain(|&column| {
        let profile = &evidence.file.profiles[column];
        let distinct: foldhash::HashSet<_> = evidence.cells(column).flatten().collect();
        (2..=MOST_WAVES).contains(&distinct.len())
            && profile.blank < profile.filled
            && !sounds_like_birth(evidence.name(column))
    });
    let named = |word: &&str| {
        let is_it = |column: &&usize| evidence.words(**column).has_any(&[word]);
        columns.iter().find(is_it)
    };
    let column = *WAVE_WORDS.iter().find_map(named)?;
    let name = evidence.name(column).to_owned();
    let dates = &evidence.file.profiles[column].dates;
    Some(match dates.held_as_numbers() {
        Some(_) => Time::Dates(name),
        None => Time::Waves(name),
    })
}
