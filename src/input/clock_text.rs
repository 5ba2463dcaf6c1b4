//! The time of day and the zone that follow a written date.

use chrono::NaiveTime;

const HOUR: i32 = 3600;

/// Hours ahead of UTC. The American names are those of RFC 2822; names that mean several zones,
/// such as IST and BST, are not among them.
const ZONES: [(&str, i32); 9] = [
    ("pst", -8),
    ("pdt mst", -7),
    ("mdt cst", -6),
    ("cdt est", -5),
    ("edt", -4),
    ("ut wet", 0),
    ("cet mez west", 1),
    ("cest mesz eet", 2),
    ("eest", 3),
];
const MORNING: [&str; 2] = ["am", "vorm"];
const AFTERNOON: [&str; 2] = ["pm", "nachm"];
/// What follows a time, and names no zone.
const O_CLOCK: [&str; 5] = ["uhr", "uur", "h", "hs", "hrs"];

#[derive(Default)]
pub struct Clock {
    pub time: NaiveTime,
    /// Seconds ahead of UTC.
    pub offset: Option<i32>,
    /// Whether words name a zone that rcm cannot place.
    pub has_unknown_zone: bool,
    /// A year that comes last.
    pub year: Option<i32>,
}

/// The date, and the rest from the hour on. Finnish and Danish have `klo 9.30`, and French `9h30`.
pub fn split(text: &str) -> (&str, String) {
    let between_digits = |at: usize| {
        text[..at].ends_with(|letter: char| letter.is_ascii_digit())
            && text[at + 1..].starts_with(|letter: char| letter.is_ascii_digit())
    };
    let dotted = || {
        let word = text.find(" kl")?;
        text.match_indices('.')
            .map(|(at, _)| at)
            .find(|&at| at > word && between_digits(at))
    };
    let Some(mark) = text
        .find(':')
        .or_else(dotted)
        .or_else(|| text.find('h').filter(|&at| between_digits(at)))
    else {
        return (text, String::new());
    };
    let (date, clock) = text.split_at(
        text[..mark]
            .trim_end_matches(|letter: char| letter.is_ascii_digit())
            .len(),
    );
    match text.as_bytes()[mark] {
        b'.' => (date, clock.replacen('.', ":", 2)),
        b'h' => (date, clock.replacen('h', ":", 1)),
        _ => (date, clock.to_owned()),
    }
}

/// The seconds of `+2`, `-0530` or `+05:30`.
fn offset_of(signed: &str) -> Option<i32> {
    let digits = signed.replace(':', "");
    let number: i32 = digits
        .parse()
        .ok()
        .filter(|number| (-2400..2400).contains(number))?;
    Some(if digits.len() <= 3 {
        number * HOUR
    } else {
        number / 100 * HOUR + number % 100 * 60
    })
}

/// Reads what [`split`] has cut off. None where it is no time of day.
pub fn read(text: &str) -> Option<Clock> {
    let is_of_time = |letter: char| letter.is_ascii_digit() || ":.,".contains(letter);
    let (digits, rest) = text.split_at(
        text.find(|letter| !is_of_time(letter))
            .unwrap_or(text.len()),
    );
    let mut parts = digits
        .split(['.', ','])
        .next()?
        .split(':')
        .map(str::parse::<u32>);
    let mut hour = parts.next()?.ok()?;
    let minute = parts.next()?.ok()?;
    let second = parts.next().unwrap_or(Ok(0)).ok()?;

    let mut clock = Clock::default();
    let rest = rest
        .split(['[', '('])
        .next()?
        .to_lowercase()
        .replace('.', "");
    // Spanish has a space in "p. m.".
    let rest = rest
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ")
        .replace("a m", "am")
        .replace("p m", "pm");
    for word in rest.split_whitespace() {
        let word = word.trim_start_matches("utc").trim_start_matches("gmt");
        let is_afternoon = AFTERNOON.contains(&word);
        if is_afternoon || MORNING.contains(&word) {
            if hour > 12 {
                return None;
            }
            hour = hour % 12 + if is_afternoon { 12 } else { 0 };
        } else if word.is_empty() || word == "z" {
            clock.offset = clock.offset.or(Some(0));
        } else if word.starts_with(['+', '-']) {
            clock.offset = Some(offset_of(word)?);
        } else if let Some((_, hours)) = ZONES
            .iter()
            .find(|(names, _)| names.split(' ').any(|name| name == word))
        {
            clock.offset = clock.offset.or(Some(hours * HOUR));
        } else if !word.contains(|letter: char| letter.is_ascii_digit()) {
            clock.has_unknown_zone |= !O_CLOCK.contains(&word);
        } else {
            clock.year = Some(word.parse().ok().filter(|_| word.len() == 4)?);
        }
    }
    // A leap second counts as the second before it.
    clock.time = NaiveTime::from_hms_opt(hour, minute, second.min(59))?;
    clock.has_unknown_zone &= clock.offset.is_none();
    Some(clock)
}
