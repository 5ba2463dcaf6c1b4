//! Text that is safe to print.

use std::borrow::Cow;

use terminal_size::Width;

/// Paragraphs are never narrower than this, even if the terminal then has to break their lines.
const LEAST_WIDTH: usize = 40;
/// Longer lines are hard to read. This is also the width where there is no terminal.
const MOST_WIDTH: usize = 100;

fn is_unsafe(letter: char) -> bool {
    let reorders_text = matches!(letter, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    let breaks_line = matches!(letter, '\u{2028}' | '\u{2029}');
    letter.is_control() || reorders_text || breaks_line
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

/// A paragraph for the terminal's width, with `first` before its first line and as much space
/// before the rest.
pub fn paragraph(first: &str, text: &str) -> String {
    let width = match terminal_size::terminal_size_of(std::io::stdout()) {
        Some((Width(width), _)) => usize::from(width).clamp(LEAST_WIDTH, MOST_WIDTH),
        None => MOST_WIDTH,
    };
    let indent = " ".repeat(first.chars().count());
    let options = textwrap::Options::new(width)
        .initial_indent(first)
        .subsequent_indent(&indent)
        .break_words(false)
        .word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::fill(&safe(text), options)
}
