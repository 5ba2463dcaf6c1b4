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
    match noun.strip_suffix("ry") {
        _ if count == "1" => format!("1 {noun}"),
        Some(stem) => format!("{count} {stem}ries"),
        None => format!("{count} {noun}s"),
    }
}

/// A share as a percentage, with a decimal only where it is small.
pub fn percent(share: f64) -> String {
    format!("{}%", points(share))
}

/// A difference of shares in percentage points.
pub fn points(share: f64) -> String {
    let size = (share * 100.0).abs();
    let decimals = match size {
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
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("`{}…`", &text[..cut]),
        None => format!("`{text}`"),
    }
}

/// The candidates that are spelt most like `name`, best first.
pub fn closest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    let name = super::fold(name);
    let mut scored: Vec<(f64, &str)> =
        candidates
            .map(|candidate| {
                let key = super::fold(candidate);
                (
                    strsim::normalized_damerau_levenshtein(&name, &key)
                        .max(if key.contains(&name) { 0.6 } else { 0.0 }),
                    candidate,
                )
            })
            .filter(|&(likeness, _)| likeness >= 0.6)
            .collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored
        .into_iter()
        .take(3)
        .map(|(_, candidate)| candidate)
        .collect()
}

/// A history as a row of bars, with a dot for each gap. Long ones are averaged to fit a line.
pub fn sparkline(values: &[Option<f64>]) -> String {
    const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
    let average = |chunk: &[Option<f64>]| {
        let known = chunk.iter().flatten().count();
        (known > 0).then(|| chunk.iter().flatten().sum::<f64>() / known as f64)
    };
    let points: Vec<Option<f64>> = values
        .chunks(values.len().div_ceil(40).max(1))
        .map(average)
        .collect();
    let (bottom, range) = spark_range(&points);
    points
        .iter()
        .map(|point| {
            point.map_or('·', |value| {
                BARS[(((value - bottom) / range * 8.0) as usize).min(7)]
            })
        })
        .collect()
}

/// The bottom and the height of a sparkline. A floor on the height keeps a flat history from looking dramatic.
pub fn spark_range(values: &[Option<f64>]) -> (f64, f64) {
    let (low, high) = values
        .iter()
        .flatten()
        .fold((f64::MAX, 0.0f64), |(low, high), &value| {
            (low.min(value), high.max(value))
        });
    let range = (high - low).max(0.2 * high.min(1.0 - low)).max(1e-9);
    (((low + high - range) / 2.0).max(0.0), range)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_lists_and_bars() {
        assert_eq!(
            [counted(1u32, "rule"), counted(1_204_000u32, "rule")],
            ["1 rule", "1,204,000 rules"]
        );
        assert_eq!(
            [0.0, 0.0004, 0.052, 0.34].map(percent),
            ["0%", "0.04%", "5.2%", "34%"]
        );
        assert_eq!(list(&["a", "b", "c", "d"], 2), "a, b and 2 more");
        assert_eq!(sparkline(&[Some(0.1), None, Some(0.26), Some(0.4)]), "▁·▅█");
    }
}
