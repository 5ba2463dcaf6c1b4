//! Names as people type them: how they are shown, when two are the same, and which are alike.

use unicode_normalization::UnicodeNormalization;

fn is_invisible(letter: char) -> bool {
    matches!(
        letter,
        '\0' | '\u{200b}' | '\u{2060}' | '\u{feff}' | '\u{200e}' | '\u{200f}'
    )
}

/// The text without padding, visible or not.
#[inline]
pub fn trim(text: &str) -> &str {
    let bytes = text.as_bytes();
    if bytes.first().is_some_and(u8::is_ascii_graphic)
        && bytes.last().is_some_and(u8::is_ascii_graphic)
    {
        return text;
    }
    text.trim_matches(|letter: char| letter.is_whitespace() || is_invisible(letter))
}

/// Whether the text is printable ASCII with single spaces between its words, as most cells are.
fn is_plain(text: &str) -> bool {
    let is_printable = text.bytes().all(|byte| (b' '..=b'~').contains(&byte));
    is_printable && !text.starts_with(' ') && !text.ends_with(' ') && !text.contains("  ")
}

fn normalised(text: &str) -> String {
    let visible: String = text
        .chars()
        .filter(|&letter| !is_invisible(letter))
        .nfc()
        .collect();
    visible.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// The spelling that is shown: trimmed, composed, single-spaced, and `1` for `1.0`.
pub fn tidy(text: &str) -> String {
    let mut name = if is_plain(text) {
        text.to_owned()
    } else {
        normalised(text)
    };
    if let Some((whole, zeros)) = name.split_once('.') {
        let digits = whole.strip_prefix('-').unwrap_or(whole);
        let is_whole = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        if is_whole && !zeros.is_empty() && zeros.bytes().all(|byte| byte == b'0') {
            name.truncate(whole.len());
        }
    }
    name
}

/// The form in which equal names are the same text, whatever their case, spacing or Unicode form.
pub fn fold(text: &str) -> String {
    let mut name = tidy(text);
    if name.is_ascii() {
        name.make_ascii_lowercase();
        return name;
    }
    // Word processors and spreadsheets curl quotes and lengthen dashes as one types.
    let straight = |letter: char| match letter {
        '‘' | '’' => '\'',
        '“' | '”' => '"',
        '‐' | '–' | '—' => '-',
        other => other,
    };
    caseless::default_case_fold_str(&name.nfkd().map(straight).collect::<String>())
        .nfkc()
        .collect()
}

/// The candidates that are spelt most like `name`, best first.
pub fn closest<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Vec<&'a str> {
    /// On a scale from 0 to 1. A lower limit catches worse slips, and suggests unrelated names.
    const LEAST_LIKENESS: f64 = 0.6;
    /// More would be a list to search through, and no longer a hint.
    const MOST_SUGGESTIONS: usize = 3;
    let name = fold(name);
    let mut scored: Vec<(f64, &str)> = Vec::new();
    for candidate in candidates {
        let key = fold(candidate);
        let likeness = strsim::normalized_damerau_levenshtein(&name, &key);
        if likeness >= LEAST_LIKENESS {
            scored.push((likeness, candidate));
        } else if key.contains(&name) {
            // A name that was typed in part counts too, after those that were misspelt.
            scored.push((LEAST_LIKENESS, candidate));
        }
    }
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    scored.truncate(MOST_SUGGESTIONS);
    scored.into_iter().map(|(_, candidate)| candidate).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn plain_text_is_what_normalising_leaves_as_it_is() {
        let letters = [' ', ' ', 'a', 'B', '1', '.', '\t', '\0', '\u{7f}', 'é'];
        let mut random = fastrand::Rng::with_seed(1);
        let mut plain = 0;
        for _ in 0..2000 {
            let text: String = (0..random.usize(0..5))
                .map(|_| letters[random.usize(..letters.len())])
                .collect();
            if is_plain(&text) {
                plain += 1;
                assert_eq!(normalised(&text), text);
            }
        }
        assert!(plain > 200);
    }

    #[test]
    fn names_are_equal_regardless_of_case_spacing_and_unicode_form() {
        assert_eq!(
            fold("  Cre\u{300}me \u{a0} FRAÎCHE\0"),
            fold("crème fraîche")
        );
        assert_eq!(fold("Straße"), fold("STRASSE"));
        assert_eq!(fold("Baker’s 12” – ｈｏｔ"), "baker's 12\" - hot");
        assert_eq!(fold("1.0"), "1");
        assert_eq!(fold("1.10"), "1.10");
        assert_eq!(fold("007"), "007");
    }
}
