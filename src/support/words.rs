//! Numbers and lists as they stand in sentences.

/// `1204` as `1,204`.
pub fn number(count: impl TryInto<u64>) -> String {
    let digits = count.try_into().unwrap_or(0).to_string();
    let mut text = String::new();
    for (index, digit) in digits.chars().enumerate() {
        if index > 0 && (digits.len() - index).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 rule`, `1,204 rules`.
pub fn counted(count: impl TryInto<u64>, noun: &str) -> String {
    let count = number(count);
    if count == "1" {
        return format!("1 {noun}");
    }
    match noun.strip_suffix("ry") {
        Some(stem) => format!("{count} {stem}ries"),
        None => format!("{count} {noun}s"),
    }
}

/// A quantity with three significant digits and so many more, but with all its whole ones.
pub fn amount(value: f64, more_digits: usize) -> String {
    /// Beyond these sizes, a number is easier to read with an exponent.
    const PLAIN: std::ops::Range<f64> = 1e-5..1e15;
    let size = value.abs();
    if size == 0.0 {
        return "0".to_owned();
    }
    if !PLAIN.contains(&size) {
        return format!("{value:.*e}", 2 + more_digits);
    }
    let decimals = (2 + more_digits as i32 - size.log10().floor() as i32).max(0) as usize;
    let digits = format!("{size:.decimals$}");
    let (whole, fraction) = digits.split_once('.').unwrap_or((&digits, ""));
    let fraction = fraction.trim_end_matches('0');
    let sign = if value < 0.0 { "−" } else { "" };
    let point = if fraction.is_empty() { "" } else { "." };
    format!(
        "{sign}{}{point}{fraction}",
        number(whole.parse::<u64>().unwrap_or(0))
    )
}

/// A share as a percentage, with a decimal only where it is small.
pub fn percent(share: f64) -> String {
    format!("{}%", points(share))
}

/// A difference of shares in percentage points.
pub fn points(share: f64) -> String {
    let size = (share * 100.0).abs();
    let decimals = match size {
        // Nearly all must not read as all.
        99.95..100.0 => 2,
        99.5..99.95 => 1,
        // These two limits are where a size rounds up to 10 and to 0.1.
        0.0 | 9.95.. => 0,
        0.095.. => 1,
        _ => 2,
    };
    format!("{:.decimals$}", share * 100.0)
}

/// `a, b and c`, cut short after `most` entries.
pub fn list<S: AsRef<str>>(entries: &[S], most: usize) -> String {
    let mut shown: Vec<String> = entries
        .iter()
        .take(most)
        .map(|entry| entry.as_ref().to_owned())
        .collect();
    if entries.len() > most {
        shown.push(format!("{} more", number(entries.len() - most)));
    }
    match shown.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, rest)) => format!("{} and {last}", rest.join(", ")),
        None => String::new(),
    }
}

/// A user's value in backticks, cut so that it cannot flood a message.
pub fn quoted(text: &str) -> String {
    /// Enough to recognise a value by, and little enough to leave room on the line.
    const MOST_LETTERS: usize = 60;
    match text.char_indices().nth(MOST_LETTERS) {
        Some((cut, _)) => format!("`{}…`", &text[..cut]),
        None => format!("`{text}`"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_and_lists() {
        assert_eq!(
            [counted(1u32, "rule"), counted(1_204_000u32, "rule")],
            ["1 rule", "1,204,000 rules"]
        );
        assert_eq!(
            [0.0, 0.0004, 0.052, 0.34].map(percent),
            ["0%", "0.04%", "5.2%", "34%"]
        );
        assert_eq!(
            [10.4449, -0.012_34, 71_400.4, 999.6, 50.0].map(|value| amount(value, 0)),
            ["10.4", "−0.0123", "71,400", "1,000", "50"]
        );
        assert_eq!(list(&["a", "b", "c", "d"], 2), "a, b and 2 more");
    }
}
