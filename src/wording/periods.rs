//! Periods and stretches of them, as they stand in sentences.

use crate::model::{Period, Span, Unit};
use crate::support::words;

/// A label such as `7`, which would read as one more figure.
fn is_bare_number(span: &Span) -> bool {
    !span.dated && span.label.parse::<u32>().is_ok()
}

/// What one such period is called.
pub fn noun(span: &Span) -> &'static str {
    match span.unit().filter(|_| span.dated && span.hours.is_none()) {
        Some(Unit::Day) => "day",
        Some(Unit::Week) => "week",
        Some(Unit::Month) => "month",
        Some(Unit::Quarter) => "quarter",
        Some(Unit::Year) => "year",
        _ => "period",
    }
}

/// `in 2024-03`, `on 2024-03-15` or `in the period from 2024-03-04`.
pub fn when(span: &Span) -> String {
    let label = span.short_label();
    if label != span.label {
        format!("in the period from {label}")
    } else if is_bare_number(span) {
        format!("in period {label}")
    } else if span.hours.is_some() {
        format!("at {label}")
    } else if span.dated && span.days() == 1 {
        format!("on {label}")
    } else {
        format!("in {label}")
    }
}

/// From the start of one period to the end of another: `2024-01 to 03`, `2024-11 to 2025-02`.
pub fn stretch(first: &Span, last: &Span) -> String {
    let start = first.short_label();
    let end = last
        .label
        .split_once("..")
        .filter(|_| last.dated)
        .map_or(&last.label[..], |(_, end)| end);
    if is_bare_number(first) {
        return if start == end {
            format!("period {start}")
        } else {
            format!("periods {start} to {end}")
        };
    }
    if start == end {
        return start.to_owned();
    }
    if let Some((_, time)) = end
        .split_once(' ')
        .filter(|_| first.hours.is_some() && first.start == last.start)
    {
        return format!("{start} to {time}");
    }
    match (start.split_once('-'), end.split_once('-')) {
        (Some((year, _)), Some((same, rest)))
            if first.dated && year == same && !rest.contains('-') =>
        {
            format!("{start} to {rest}")
        }
        _ => format!("{start} to {end}"),
    }
}

/// Where a period stands in the calendar's cycle, such as `Saturday` or `March`.
fn phase(span: &Span) -> Option<String> {
    if let Some((_, time)) = span.label.split_once(' ').filter(|_| span.hours.is_some()) {
        return Some(time.to_owned());
    }
    let format = match noun(span) {
        "day" => "%As",
        "week" => "week %-V",
        "month" => "%B",
        "quarter" => "Q%q",
        _ => return None,
    };
    Some(span.start.format(format).to_string())
}

/// The same stretch of several cycles: `on Saturdays and Sundays`, `in March through May`, or where the
/// calendar has no name for it, `in 12 periods`.
pub fn recurring(periods: &[Period], some: &[usize]) -> String {
    let span = |period: &usize| &periods[*period].span;
    let phases =
        |run: &[usize]| -> Option<Vec<String>> { run.iter().map(span).map(phase).collect() };
    let first = span(&some[0]);
    let longest = some
        .chunk_by(|a, b| a + 1 == *b)
        .max_by_key(|run| run.len());
    let named = longest.and_then(phases).zip(phases(some));
    let counted = format!("in {}", words::counted(some.len(), noun(first)));
    let Some((names, all)) = named else {
        return counted;
    };
    let preposition = match noun(first) {
        "day" => "on",
        _ if first.hours.is_some() => "at",
        _ => "in",
    };
    let named = match &names[..] {
        [first, _, .., last] => format!("{preposition} {first} through {last}"),
        few => format!("{preposition} {}", few.join(" and ")),
    };
    match all.iter().filter(|own| names.contains(own)).count() {
        within if within == all.len() => named,
        within if 2 * within > all.len() => format!("{counted}, mostly {named},"),
        _ => counted,
    }
}

/// `1 period (2024-03)` or `3 periods (2024-01 to 2024-03)`.
pub fn spans<'a>(spans: impl Iterator<Item = &'a Span>) -> String {
    match spans.collect::<Vec<_>>().as_slice() {
        [] => "no period".to_owned(),
        [only] => format!("1 period ({only})"),
        all @ [first, .., last] => format!(
            "{} ({first} to {last})",
            words::counted(all.len(), "period")
        ),
    }
}

/// The marked periods: `before 1977 and in 1986`.
pub fn marked(periods: &[Period], is_marked: &[bool]) -> String {
    const MOST_STRETCHES: usize = 6;
    let mut parts = Vec::new();
    let mut end = 0;
    for run in is_marked.chunk_by(|a, b| a == b) {
        let start = end;
        end += run.len();
        if !run[0] {
            continue;
        }
        parts.push(if run.len() == 1 {
            format!("in {}", periods[start].label())
        } else if start == 0 && end < periods.len() {
            format!("before {}", periods[end].label())
        } else if end == periods.len() {
            format!("from {} on", periods[start].label())
        } else {
            format!(
                "from {} to {}",
                periods[start].label(),
                periods[end - 1].label()
            )
        });
    }
    words::list(&parts, MOST_STRETCHES)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stretch_names_its_year_once_and_ends_on_its_last_day() {
        let between =
            |first: &str, last: &str| stretch(&first.parse().unwrap(), &last.parse().unwrap());
        assert_eq!(between("2024-01", "2024-03"), "2024-01 to 03");
        assert_eq!(between("2024-W50", "2025-W02"), "2024-W50 to 2025-W02");
        assert_eq!(between("1977", "1977"), "1977");
        assert_eq!(
            between("2024-03-04..2024-03-17", "2024-03-18..2024-03-31"),
            "2024-03-04 to 2024-03-31"
        );
    }
}
