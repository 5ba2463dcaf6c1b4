//! Labels of periods that name a part of a year, such as `Q1 FY22`, `June` or `Fall 2023`.

use super::date_words::{full_year, month_named};
use crate::model::{Period, Span, fold};

/// The words for numbered parts, with the number of such parts in a year.
const NUMBERED_PARTS: [(&str, i64); 4] = [
    ("h hy hj s half semester semestre halbjahr", 2),
    ("q fq qtr quarter quartal t trimestre kwartaal kvartal", 4),
    ("m p month period periode monat", MONTHS),
    ("w fw wk week kw woche semaine semana", 53),
];
const MONTHS: i64 = 12;
const SEASONS: [&str; 4] = [
    "winter hiver invierno inverno",
    "spring frühling frühjahr printemps primavera lente",
    "summer sommer été verano estate verão zomer",
    "autumn fall herbst automne otoño autunno outono herfst",
];
const ORDINALS: [&str; 4] = ["first i", "second ii", "third iii", "fourth iv"];
/// These mark a year that need not begin in January.
const FISCAL_WORDS: &str = "fy f fiscal gj ay sy";
const FILLERS: &str = "st nd rd th er e of de cy year";

fn is_among(word: &str, words: &str) -> bool {
    words.split(' ').any(|own| own == word)
}

struct Label {
    year: Option<i64>,
    /// Counted from 0.
    part: i64,
    parts_a_year: i64,
    /// The year may begin with any of its first so many parts.
    possible_starts: i64,
    other_words: Vec<String>,
}

/// The runs of digits and of letters, with ordinals as digits.
fn words_of(label: &str) -> Vec<String> {
    let letters: Vec<char> = fold(label).chars().collect();
    let as_digits = |word: String| {
        let ordinal = ORDINALS.iter().position(|names| is_among(&word, names));
        ordinal.map_or(word, |index| (index + 1).to_string())
    };
    letters
        .chunk_by(|a, b| a.is_numeric() && b.is_numeric() || a.is_alphabetic() && b.is_alphabetic())
        .filter(|run| run[0].is_alphanumeric())
        .map(|run| as_digits(run.iter().collect()))
        .filter(|word| !is_among(word, FILLERS))
        .collect()
}

/// Takes a month or a season out of the words. Gives its place, and the number of such in a year.
fn take_named_part(words: &mut Vec<String>) -> Option<(i64, i64)> {
    let part_of = |word: &str| {
        let season = SEASONS.iter().position(|names| is_among(word, names));
        let season = season.map(|season| (season as i64, SEASONS.len() as i64));
        season.or_else(|| Some((i64::from(month_named(word)?) - 1, MONTHS)))
    };
    let at = words.iter().position(|word| part_of(word).is_some())?;
    part_of(&words.remove(at))
}

/// The same for `Q1` or `1Q`.
fn take_numbered_part(words: &mut Vec<String>) -> Option<(i64, i64)> {
    let (at, count) = words.iter().enumerate().find_map(|(at, word)| {
        let mut parts = NUMBERED_PARTS.iter();
        Some((at, parts.find(|(names, _)| is_among(word, names))?.1))
    })?;
    let part_at = |beside: usize| {
        // In `1Q03`, the two digits are the year.
        let word = words.get(beside)?;
        let number: i64 = word.parse().ok()?;
        let fits = (1..=count).contains(&number) && word.len() <= count.to_string().len();
        fits.then_some((beside, number - 1))
    };
    let (beside, part) = part_at(at + 1).or_else(|| part_at(at.checked_sub(1)?))?;
    words.drain(at.min(beside)..=at.max(beside));
    Some((part, count))
}

fn year_of(digits: &str) -> Option<i64> {
    match digits.len() {
        2 => Some(full_year(digits.parse().ok()?).into()),
        4 => digits.parse().ok(),
        _ => None,
    }
}

impl Label {
    fn read(text: &str) -> Option<Self> {
        let mut words = words_of(text);
        let named = take_named_part(&mut words);
        let (part, parts_a_year) = named.or_else(|| take_numbered_part(&mut words))?;
        let is_fiscal = words.iter().any(|word| is_among(word, FISCAL_WORDS));
        words.retain(|word| !is_among(word, FISCAL_WORDS));
        let (numbers, other_words): (Vec<String>, Vec<String>) = words
            .into_iter()
            .partition(|word| word.starts_with(char::is_numeric));
        let is_month_name = named.is_some() && parts_a_year == MONTHS;
        let is_doubtful = !is_fiscal && (is_month_name || !other_words.is_empty());
        let year = match &numbers[..] {
            [] if is_month_name => None,
            [own] if is_month_name && !is_fiscal && own.parse() == Ok(part + 1) => None,
            [short] if short.len() == 2 && is_doubtful => return None,
            [year] => Some(year_of(year)?),
            [year, next] if year_of(year)? + 1 == year_of(next)? => year_of(year),
            _ => return None,
        };
        let possible_starts = match named {
            None => 1,
            Some(_) if is_fiscal || year.is_none() || numbers.len() > 1 => parts_a_year,
            Some(_) if is_month_name => 1,
            // A year has winter at both ends.
            Some(_) => 2,
        };
        Some(Self {
            year,
            part,
            parts_a_year,
            possible_starts,
            other_words,
        })
    }

    fn is_like(&self, other: &Self) -> bool {
        self.parts_a_year == other.parts_a_year
            && self.year.is_some() == other.year.is_some()
            && self.other_words == other.other_words
    }

    /// The parts since the year 0, if years begin with the part `start`.
    fn position(&self, start: i64) -> i64 {
        // Without a year, this leaves room for earlier labels.
        const ANY_YEAR: i64 = 2000;
        self.year.unwrap_or(ANY_YEAR) * self.parts_a_year
            + (self.part - start).rem_euclid(self.parts_a_year)
    }
}

/// Whether they came in their order, or in its reverse, at even steps.
fn arrive_evenly(positions: &[i64]) -> bool {
    /// Two labels make an even step in any order. It counts only if it is short: one back, or up
    /// to a quarter of months on.
    const LONE_STEPS: std::ops::RangeInclusive<i64> = -1..=3;
    let steps: Vec<i64> = positions.windows(2).map(|pair| pair[1] - pair[0]).collect();
    match steps[..] {
        [step] => LONE_STEPS.contains(&step),
        _ => steps.windows(2).all(|pair| pair[0] == pair[1]),
    }
}

fn leave_no_gap(positions: &[i64]) -> bool {
    let ends = positions.iter().min().zip(positions.iter().max());
    ends.is_some_and(|(first, last)| last - first < positions.len() as i64)
}

/// The numbers of the periods with these new labels. They leave room for the parts between, which
/// may come later. None unless all name like parts of years, and the stored ones are in such places.
pub fn numbers_of_labels(new: &[&str], stored: &[Period]) -> Option<Vec<u32>> {
    let mut stored: Vec<&Period> = stored.iter().collect();
    stored.sort_by_key(|period| period.id.0);
    let texts = stored.iter().map(|period| period.label());
    let labels = texts.chain(new.iter().copied()).map(Label::read);
    let labels: Vec<Label> = labels.collect::<Option<_>>()?;
    let first = labels.first()?;
    if !labels.iter().all(|label| label.is_like(first)) {
        return None;
    }
    let numbers_from = |start: i64| {
        let stored_numbers = || stored.iter().map(|period| i64::from(period.span.number()));
        let shift = stored_numbers()
            .next()
            .map_or(0, |number| number - first.position(start));
        let number_of = |label: &Label| label.position(start) + shift;
        let numbers: Vec<i64> = labels.iter().map(number_of).collect();
        let is_free = |(at, number): (usize, &i64)| {
            (0..=Span::MAX_NUMBER.into()).contains(number) && !numbers[..at].contains(number)
        };
        let keeps_stored = stored_numbers().eq(numbers[..stored.len()].iter().copied());
        (keeps_stored && numbers.iter().enumerate().all(is_free)).then_some(numbers)
    };
    // Of equally good starts, the calendar's comes first.
    let starts = labels.iter().map(|label| label.possible_starts).max()?;
    let best = || {
        (0..starts)
            .filter_map(numbers_from)
            .min_by_key(|numbers| (!leave_no_gap(numbers), !arrive_evenly(numbers)))
    };
    let as_they_came = numbers_from(0).filter(|numbers| numbers.is_sorted());
    let numbers = as_they_came.or_else(best)?;
    let of_new = numbers[stored.len()..].iter();
    Some(of_new.map(|&number| number as u32).collect())
}
