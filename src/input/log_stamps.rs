//! The time stamps of logs and databases, respelt as a date and a time of day.

/// How a stamp begins, and how that is usually written. `9` is a digit and `a` a letter, which are
/// carried over in their order. `?` is any mark, or the `T` of ISO 8601.
const BEGINNINGS: [(&str, &str); 11] = [
    // Apache and nginx.
    ("99/aaa/9999:", "99/aaa/9999 "),
    ("9/aaa/9999:", "9/aaa/9999 "),
    // Db2, cameras, and the names of files.
    ("9999?99?99?99?99?99", "9999-99-99 99:99:99"),
    // Oracle.
    ("99-aaa-99 99.99.99", "99-aaa-99 99:99:99"),
    ("99-aaa-9999 99.99.99", "99-aaa-9999 99:99:99"),
    // Not with a dash in the middle, as the numbers of orders have.
    ("99999999T999999", "9999-99-99 99:99:99"),
    ("99999999 999999", "9999-99-99 99:99:99"),
    ("99999999T9999", "9999-99-99 99:99"),
    ("99999999 9999", "9999-99-99 99:99"),
    ("99999999?99:", "9999-99-99 99:"),
    ("99999999?9:", "9999-99-99 9:"),
];

/// A day and a bare hour. Nothing may follow, or any number after a date would be an hour.
const HOURS: [&str; 5] = [
    "9999?99?99 99",
    "9999?99?99T99",
    "9999/99/99/99",
    "99999999 99",
    "99999999T99",
];

/// What follows the beginning of `text`, if that has this shape.
fn after<'a>(text: &'a str, shape: &str) -> Option<&'a str> {
    let (beginning, rest) = text.split_at_checked(shape.len())?;
    let fits = |(byte, wanted): (u8, u8)| match wanted {
        b'9' => byte.is_ascii_digit(),
        b'a' => byte.is_ascii_alphabetic(),
        b'?' => b"-/.:_ T".contains(&byte),
        _ => byte == wanted,
    };
    let is_fitting = beginning.bytes().zip(shape.bytes()).all(fits);
    (is_fitting && !(shape.ends_with('9') && rest.starts_with(char::is_numeric))).then_some(rest)
}

fn reshaped(text: &str, shape: &str, usual: &str) -> String {
    let is_carried = |mark: char| matches!(mark, '9' | 'a');
    let mut carried = text
        .chars()
        .zip(shape.chars())
        .filter_map(|(letter, mark)| is_carried(mark).then_some(letter));
    let fill = |mark| {
        if is_carried(mark) {
            carried.next()
        } else {
            Some(mark)
        }
    };
    usual.chars().filter_map(fill).collect()
}

/// None where the text has none of these forms.
pub fn respell(text: &str) -> Option<String> {
    let in_brackets = text.strip_prefix('[').filter(|_| text.contains(':'));
    let bare = in_brackets.map_or(text, |inner| inner.trim_end_matches(']'));
    // Go adds the reading of its monotonic clock.
    let bare = bare.split_once(" m=").map_or(bare, |(stamp, _)| stamp);
    for (shape, usual) in BEGINNINGS {
        if let Some(rest) = after(bare, shape) {
            return Some(reshaped(bare, shape, usual) + rest);
        }
    }
    for shape in HOURS {
        if let Some(zone @ ("" | "Z")) = after(bare, shape) {
            return Some(reshaped(bare, shape, "9999-99-99 99:00") + zone);
        }
    }
    (bare.len() < text.len()).then(|| bare.to_owned())
}
