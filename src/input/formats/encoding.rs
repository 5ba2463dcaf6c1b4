//! Telling which encoding a text is in, from its name or from its bytes.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::support::error::{Error, Result};

/// So much of the start is looked at for zeros and control bytes. Text in UTF-16 and binary files
/// show theirs early, and a pipe may not have given more.
const START_BYTES: usize = 512;

/// Also takes Python's spellings, such as `latin_1` and `utf-8-sig`.
pub fn named(label: &str) -> Result<&'static Encoding> {
    let spellings = [
        label.to_owned(),
        label.replace(['-', '_'], ""),
        label.replace("-sig", ""),
    ];
    let known = spellings
        .iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
    known.ok_or_else(|| {
        Error::usage(format!("`{label}` is no encoding that rcm knows"))
            .fix("use a name such as utf-8, utf-16le, windows-1252 or shift_jis")
    })
}

pub fn has_utf32_mark(start: &[u8]) -> bool {
    start.starts_with(&[0xff, 0xfe, 0, 0]) || start.starts_with(&[0, 0, 0xfe, 0xff])
}

pub fn declared_in_xml(start: &[u8]) -> Option<&'static Encoding> {
    let declaration = start
        .strip_prefix(b"<?xml")?
        .split(|&byte| byte == b'>')
        .next()?;
    let (_, rest) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    let label = rest.split(['"', '\'']).nth(1)?;
    // A declaration that can be read as ASCII is not in UTF-16, whatever it says.
    Encoding::for_label_no_replacement(label.as_bytes()).map(Encoding::output_encoding)
}

/// In UTF-16 each ASCII character has a zero byte, always on the same side.
pub fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    /// Fewer than one character in this many may have its zero on the other side. Some letters do,
    /// but binary files have many zeros on both sides.
    const CHARACTERS_PER_STRAY_ZERO: usize = 8;

    let start = &start[..start.len().min(START_BYTES)];
    let zeros = |side: usize| {
        let bytes = start.iter().skip(side).step_by(2);
        bytes.filter(|&&byte| byte == 0).count()
    };
    let leading = zeros(0);
    let trailing = zeros(1);
    let characters = start.len() / 2;
    let is_mostly_ascii = leading.max(trailing) * 2 > characters;
    let is_one_sided = leading.min(trailing) * CHARACTERS_PER_STRAY_ZERO < characters;
    let encoding = if trailing > leading {
        UTF_16LE
    } else {
        UTF_16BE
    };
    (is_mostly_ascii && is_one_sided).then_some(encoding)
}

pub fn is_binary(start: &[u8]) -> bool {
    /// Text may have one control byte in this many. A lower number would let binary files pass,
    /// and a higher one refuse text with a few stray bytes.
    const BYTES_PER_CONTROL: usize = 16;
    /// So many are allowed however short the text is.
    const HARMLESS_CONTROLS: usize = 2;

    let start = &start[..start.len().min(START_BYTES)];
    // Tabs, line ends, escapes and ASCII's separators do occur in text.
    let controls = start
        .iter()
        .filter(|byte| matches!(byte, 0..=8 | 14..=26))
        .count();
    controls > HARMLESS_CONTROLS.max(start.len() / BYTES_PER_CONTROL)
}

/// For a sample that is not all ASCII. One that `is_cut` may end within a character.
pub fn guess(sample: &[u8], is_cut: bool) -> &'static Encoding {
    if is_utf8(sample, is_cut) {
        return UTF_8;
    }
    // A handful of distinct accents is too little to tell, and Western Europe is the likeliest.
    if has_only_a_few_accents(sample) {
        return WINDOWS_1252;
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, false);
    detector.guess(None, Utf8Detection::Deny)
}

/// A few bad bytes among valid sequences are damage to UTF-8, and not a code page.
fn is_utf8(sample: &[u8], is_cut: bool) -> bool {
    /// The valid characters beyond ASCII that outweigh one bad sequence. With fewer, a code page
    /// whose bytes happen to form some would pass for UTF-8.
    const VALID_PER_INVALID: usize = 4;

    let mut valid = 0;
    let mut invalid = 0;
    for part in sample.utf8_chunks() {
        valid += part
            .valid()
            .chars()
            .filter(|letter| !letter.is_ascii())
            .count();
        invalid += usize::from(!part.invalid().is_empty());
    }
    let may_end_within_character = is_cut && sample.last().is_some_and(|byte| !byte.is_ascii());
    valid >= VALID_PER_INVALID * invalid || (invalid == 1 && may_end_within_character)
}

fn has_only_a_few_accents(sample: &[u8]) -> bool {
    /// From this many distinct bytes beyond ASCII on, the detector is trusted over the default.
    const TELLING_BYTES: usize = 5;
    /// So many such bytes in a row are a word of another script, and not accents.
    const TELLING_RUN: usize = 3;

    let mut is_seen = [false; 256];
    for &byte in sample.iter().filter(|byte| !byte.is_ascii()) {
        is_seen[usize::from(byte)] = true;
    }
    let distinct = is_seen.iter().filter(|&&is_seen| is_seen).count();
    let is_word = |run: &[u8]| run.iter().all(|byte| !byte.is_ascii());
    distinct < TELLING_BYTES && !sample.windows(TELLING_RUN).any(is_word)
}
