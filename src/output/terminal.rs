//! Text that is safe to print.

use std::borrow::Cow;

fn is_unsafe(letter: char) -> bool {
    // The second group reorders the text around it.
    letter.is_control()
        || matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{2028}' | '\u{2029}')
}

/// The text on one line, with anything that a terminal would act on spelt out.
pub fn safe(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unsafe) {
        return text.into();
    }
    let spelt = |letter: char| {
        if is_unsafe(letter) {
            letter.escape_default().to_string()
        } else {
            letter.to_string()
        }
    };
    text.chars().map(spelt).collect()
}

/// A paragraph for the terminal's width, with `first` before its first line and as much space before the rest.
pub fn paragraph(first: &str, text: &str) -> String {
    let width = terminal_size::terminal_size_of(std::io::stdout())
        .map_or(100, |(width, _)| usize::from(width.0).clamp(40, 100));
    let indent = " ".repeat(first.chars().count());
    let options = textwrap::Options::new(width)
        .initial_indent(first)
        .subsequent_indent(&indent)
        .break_words(false);
    textwrap::fill(
        &safe(text),
        options.word_splitter(textwrap::WordSplitter::NoHyphenation),
    )
}
