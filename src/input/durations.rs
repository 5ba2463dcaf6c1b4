//! Lengths of time, and how a column of them differs from one of times of day.

use super::numbers::is_digits;
use super::options::Sample;
use crate::model::fold;

const MINUTE: f64 = 60.0;
const HOUR: f64 = 60.0 * MINUTE;
const DAY: f64 = 24.0 * HOUR;

/// Months and years are not among them, having no fixed length.
#[rustfmt::skip]
const UNITS: [(f64, &[&str]); 6] = [
    (7.0 * DAY, &["w", "wk", "week", "weeks"]),
    (DAY, &["d", "day", "days", "tag", "tage", "j", "jour", "jours"]),
    (HOUR, &["h", "hr", "hrs", "hour", "hours", "std", "stunde", "stunden"]),
    (MINUTE, &["m", "mn", "min", "mins", "minute", "minutes", "minuten"]),
    (1.0, &["s", "sec", "secs", "second", "seconds", "sek", "sekunden"]),
    (0.001, &["ms", "msec"]),
];

/// These tip the case where the cells would also do as times of day.
#[rustfmt::skip]
const DURATION_WORDS: [&str; 14] = [
    "duration", "length", "elapsed", "spent", "wait", "talk", "hold", "handle", "pace", "lap",
    "runtime", "dauer", "durée", "duración",
];

/// A few recurring lengths, such as `30 days` and `60 days`, are the names of options.
const MOST_OPTIONS: usize = 12;
/// So many of ten cells have to be lengths of time, as for numbers.
const DURATIONS_IN_TEN: u64 = 8;
/// Read as times of day, half of the cells would be this soon after midnight. Nothing happens so.
const SHORT: f64 = 20.0 * MINUTE;
/// Longer ones give themselves away by a tail, which still ends before noon.
const LONGEST_MEDIAN: f64 = 4.0 * HOUR;
const LONGEST_TAIL: f64 = 12.0 * HOUR;
/// Times that are spread evenly from midnight have a ninth decile of 1.8 medians.
const LEAST_TAIL_IN_MEDIANS: f64 = 2.0;

fn amount(text: &str) -> Option<f64> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, "0"));
    let is_plain = !whole.is_empty() && is_digits(whole) && is_digits(fraction);
    is_plain.then(|| text.replace(',', ".").parse().ok())?
}

/// `2:23` is minutes and seconds; `1:02:23` has hours, and `3.01:02:23` days too.
fn of_clock(text: &str) -> Option<f64> {
    let whole = |part: &str| amount(part).filter(|_| is_digits(part));
    let (rest, seconds) = text.rsplit_once(':')?;
    let has_two_digits = seconds.split(['.', ',']).next()?.len() == 2;
    let seconds = amount(seconds).filter(|&own| own < MINUTE && has_two_digits)?;
    let Some((hours, minutes)) = rest.split_once(':') else {
        return Some(whole(rest)? * MINUTE + seconds);
    };
    let (days, hours) = hours.split_once('.').unwrap_or(("0", hours));
    let minutes = whole(minutes).filter(|&own| own < MINUTE)?;
    Some(whole(days)? * DAY + whole(hours)? * HOUR + minutes * MINUTE + seconds)
}

/// Amounts with ever smaller units, and perhaps a clock at the end, as in `2 days 03:00:00`.
fn of_units(mut rest: &str) -> Option<f64> {
    let mut seconds = 0.0;
    let mut last_unit = f64::INFINITY;
    while !rest.is_empty() {
        let Some(start) = rest.find(char::is_alphabetic) else {
            return Some(seconds + of_clock(rest)?);
        };
        let (number, tail) = rest.split_at(start);
        let length = tail.find(|letter: char| !letter.is_alphabetic());
        let (word, tail) = tail.split_at(length.unwrap_or(tail.len()));
        let &(unit, _) = UNITS.iter().find(|(_, words)| words.contains(&word))?;
        if unit >= last_unit {
            return None;
        }
        seconds += amount(number.trim_end())? * unit;
        last_unit = unit;
        rest = tail.trim_start_matches([' ', ',', '.', ':']);
    }
    last_unit.is_finite().then_some(seconds)
}

/// Reads `00:02:23`, `1h 5m`, `2 days 03:00:00` and `PT2M`, in seconds.
pub fn parse_duration(cell: &str) -> Option<f64> {
    if let Some(iso) = cell.strip_prefix('P') {
        let (days, time) = iso.split_once('T').unwrap_or((iso, ""));
        // Before the T, an M is a month.
        return of_units(&format!("{days}{time}").to_lowercase())
            .filter(|seconds| seconds.is_finite() && !days.contains('M'));
    }
    if !cell.starts_with(|letter: char| letter.is_ascii_digit()) {
        return None;
    }
    of_units(&cell.to_lowercase()).filter(|seconds| seconds.is_finite())
}

/// Whether cells like a clock's, each as seconds after midnight with its count, are no times of day.
fn are_unlike_times_of_day(mut times: Vec<(f64, u64)>) -> bool {
    times.sort_by(|a, b| a.0.total_cmp(&b.0));
    let cells: u64 = times.iter().map(|&(_, count)| count).sum();
    let decile = |tenths: u64| {
        let mut passed = 0;
        let reached = times.iter().find(|&&(_, count)| {
            passed += count;
            passed * 10 >= cells * tenths
        });
        reached.map_or(0.0, |&(time, _)| time)
    };
    let (median, tail) = (decile(5), decile(9));
    let has_tail = (LEAST_TAIL_IN_MEDIANS * median..LONGEST_TAIL).contains(&tail);
    // A timetable's day may go on for some hours past midnight.
    let is_beyond_a_day = decile(10) > DAY + LONGEST_MEDIAN;
    // Midnight itself often stands for an unknown time.
    median > 0.0 && (median < SHORT || median < LONGEST_MEDIAN && has_tail) || is_beyond_a_day
}

/// Whether a column holds lengths of time. `is_quantity` if it is known to be one.
pub fn are_durations(name: &str, sample: &Sample<'_>, is_quantity: bool) -> bool {
    let read = |&(cell, count): &(_, u64)| Some((cell, parse_duration(cell)?, count));
    let lengths: Vec<(&str, f64, u64)> = sample.iter().filter_map(read).collect();
    let fitting: u64 = lengths.iter().map(|&(.., count)| count).sum();
    let cells: u64 = sample.iter().map(|&(_, count)| count).sum();
    if fitting == 0 || fitting * 10 < cells * DURATIONS_IN_TEN {
        return false;
    }
    if is_quantity {
        return true;
    }
    let are_options = lengths.len() <= MOST_OPTIONS && lengths.len() as u64 * 2 <= fitting;
    // `5m` may be metres or millions, and `3D` or `4W` anything.
    let is_vague = |cell: &str| {
        let unit = cell.trim_start_matches(|letter: char| !letter.is_alphabetic());
        unit == "m" || unit.len() == 1 && unit.contains(char::is_uppercase)
    };
    let name = fold(name);
    let mut words = name.split(|letter: char| !letter.is_alphabetic());
    let is_named = words.any(|word| DURATION_WORDS.contains(&word));
    if are_options || lengths.iter().all(|(cell, ..)| is_vague(cell)) {
        return false;
    }
    // `18h 30m` is a length, but a column of nothing but `18h` and the like may be hours of the day.
    let as_time_of_day = |&(cell, seconds, count): &(&str, f64, u64)| {
        let bare = cell.trim_end_matches([' ', 'h']);
        let is_short_clock = bare.matches(':').count() == 1;
        let factor = if is_short_clock { MINUTE } else { 1.0 };
        (!bare.contains(char::is_alphabetic)).then_some((seconds * factor, count))
    };
    let times: Option<Vec<_>> = lengths.iter().map(as_time_of_day).collect();
    is_named || times.is_none_or(are_unlike_times_of_day)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_as_programs_write_them() {
        for cell in [
            "01:05:00",
            "65:00",
            "1h 5m",
            "1 hour, 5 mins",
            "PT1H5M",
            "0 days 01:05:00",
        ] {
            assert_eq!(parse_duration(cell), Some(3900.0), "{cell}");
        }
        for cell in [
            "", "P", "PT", "P2M", "12", "16:9", "1:75", "5m 1h", "9:30 am", "2Y",
        ] {
            assert_eq!(parse_duration(cell), None, "{cell}");
        }
    }
}
