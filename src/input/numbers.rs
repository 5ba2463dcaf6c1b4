//! Numbers as people write them, and the spellings of a missing value.

use super::currencies::take_currency;
use crate::model::Decimal;

const MISSING: [&str; 14] = [
    "na", "n/a", "n.a.", "#n/a", "#na", "<na>", "nan", "nat", "null", "(null)", "\\n", "?", ".",
    "-",
];

/// No usual spelling is longer, so that most cells need no comparing.
const LONGEST_MISSING: usize = "(null)".len();
/// A double holds every whole number of so many digits, which can thus be read without the parser.
const EXACT_DIGITS: usize = 15;

/// Which cells stand for no value: the spellings that the user gave, or else the usual ones. The
/// word "None" is not among those, as it is a common answer.
#[derive(Clone, Debug, Default)]
pub struct Missing(pub Option<Vec<String>>);

/// Such as `#DIV/0!`, `#NAME?`, `#¡VALOR!` or `Err:502`, in any language.
fn is_spreadsheet_error(cell: &str) -> bool {
    const LONGEST: usize = 16;
    if let Some(name) = cell.strip_prefix('#') {
        let is_marked =
            name.len() > 2 && name.ends_with(['!', '?']) && !name.contains(char::is_lowercase);
        return is_marked && cell.len() <= LONGEST && !name.contains(' ')
            || ["NV", "N/D", "N/B"].contains(&name);
    }
    cell.strip_prefix("Err:")
        .is_some_and(|code| code.len() == 3 && code.parse::<u16>().is_ok())
}

impl Missing {
    pub fn covers(&self, cell: &str) -> bool {
        if cell.is_empty() || is_spreadsheet_error(cell) {
            return true;
        }
        let matches = |spelling: &str| spelling.eq_ignore_ascii_case(cell);
        match &self.0 {
            Some(spellings) => spellings.iter().any(|spelling| matches(spelling.trim())),
            None => cell.len() <= LONGEST_MISSING && MISSING.into_iter().any(matches),
        }
    }
}

/// Whether it holds nothing but the digits 0 to 9, as an empty text does too.
#[inline]
pub fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Such as `--` or `—`, which reports write where they have no number.
pub fn is_dashes(cell: &str) -> bool {
    !cell.is_empty() && cell.chars().all(|letter| "-–—−".contains(letter))
}

pub fn is_percentage(cell: &str) -> bool {
    cell.contains('%')
}

/// Reads `1,234.50`, `1.234,5`, `1 234`, `€12`, `12 EUR`, `$-`, `(3)`, `'-3`, `5%` and `1e3`.
pub fn parse_number(text: &str, decimal: Decimal) -> Option<f64> {
    if (1..=EXACT_DIGITS).contains(&text.len()) && is_digits(text) {
        let number = text
            .bytes()
            .fold(0, |number, digit| number * 10 + u64::from(digit - b'0'));
        return Some(number as f64);
    }
    if text.contains(|letter| ('０'..='９').contains(&letter)) {
        return parse_number(&crate::model::fold(text), decimal);
    }
    // An apostrophe keeps a spreadsheet from taking the sign for the start of a formula.
    let guarded = text.strip_prefix('\'');
    let text = guarded
        .filter(|rest| rest.starts_with(['-', '+']))
        .unwrap_or(text);
    parse_amount(text, decimal).or_else(|| {
        let (_, amount) = take_currency(text)?;
        // The accounting format writes zero as a dash.
        let is_zero = amount.chars().count() == 1 && is_dashes(&amount);
        parse_amount(&amount, decimal).or(is_zero.then_some(0.0))
    })
}

/// A number with no more than the commonest signs around it.
fn parse_amount(text: &str, decimal: Decimal) -> Option<f64> {
    let is_ornament = |letter: char| letter.is_whitespace() || "$€£¥₹%".contains(letter);
    let text = text.trim_matches(is_ornament);
    // In `12,-` the dash stands for no cents.
    let whole = text.strip_suffix(",-").or_else(|| text.strip_suffix(".-"));
    let text = whole.unwrap_or(text);
    let negated = text
        .strip_prefix(['-', '−', '–'])
        .or_else(|| text.strip_suffix('-'))
        .or_else(|| text.strip_prefix('(')?.strip_suffix(')'));
    let unsigned = negated
        .or_else(|| text.strip_prefix('+'))
        .unwrap_or(text)
        .trim_matches(is_ornament);
    let (point, thousands) = if decimal == Decimal::Point {
        ('.', ',')
    } else {
        (',', '.')
    };
    let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
    let (whole, fraction) = mantissa.split_once(point).unwrap_or((mantissa, ""));
    let groups: Vec<&str> = whole
        .split([thousands, ' ', '\u{a0}', '\u{202f}', '\'', '’'])
        .collect();
    if let [first, middle @ .., last] = groups.as_slice() {
        // Groups of two are India's.
        let is_grouped = (1..=3).contains(&first.len())
            && !first.starts_with('0')
            && last.len() == 3
            && middle.iter().all(|group| (2..=3).contains(&group.len()));
        if !is_grouped {
            return None;
        }
    }
    let digits = groups.concat();
    if !is_digits(&digits) || !is_digits(fraction) {
        return None;
    }
    let value: f64 = format!("{digits}.{fraction}e{exponent}")
        .parse()
        .ok()
        .filter(|value: &f64| value.is_finite())?;
    Some(if negated.is_some() && value != 0.0 {
        -value
    } else {
        value
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::input::durations::parse_duration;

    const CELLS: [&str; 8] = [
        "US$1,234.50",
        "'-4e2",
        "(1.234,5 zł)",
        "$ -",
        "Rs. １２",
        "26.0%",
        "P1DT2H",
        "2 days 03:00:00.5",
    ];

    proptest! {
        #![proptest_config(crate::testing::seeded(20_000))]

        #[test]
        fn a_mutated_cell_is_a_finite_number_or_none(
            cell in prop::sample::select(&CELLS[..]),
            edits in prop::collection::vec((0..20usize, 0..3usize, "[-+.,:'()%$€ eEPTMh0-9İ円]{0,3}|.|9{400}"), 0..4),
        ) {
            let mut letters: Vec<char> = cell.chars().collect();
            for (at, dropped, added) in edits {
                let range = at.min(letters.len())..(at + dropped).min(letters.len());
                letters.splice(range, added.chars());
            }
            let cell: String = letters.into_iter().collect();
            let numbers = [Decimal::Point, Decimal::Comma].map(|mark| parse_number(&cell, mark));
            let mut all = numbers.into_iter().chain([parse_duration(&cell)]).flatten();
            prop_assert!(all.all(f64::is_finite));
        }
    }

    #[test]
    fn both_conventions() {
        for (text, point, comma) in [
            ("1,234.5", Some(1234.5), None),
            ("1.234,5", None, Some(1234.5)),
            ("1.234", Some(1.234), Some(1234.0)),
            ("0,125", None, Some(0.125)),
            ("1\u{a0}234", Some(1234.0), Some(1234.0)),
            ("12,34,567", Some(1234567.0), None),
            ("-€2.50", Some(-2.5), None),
            ("(3)", Some(-3.0), Some(-3.0)),
            ("１２.５", Some(12.5), None),
            ("1e3", Some(1000.0), Some(1000.0)),
        ] {
            assert_eq!(
                (
                    parse_number(text, Decimal::Point),
                    parse_number(text, Decimal::Comma)
                ),
                (point, comma),
                "{text}"
            );
        }
        for text in [
            "", "-", ".", "inf", "NaN", "1-2", "1.2.3", "e5", "1e999", "18-30",
        ] {
            assert_eq!(parse_number(text, Decimal::Point), None, "{text}");
        }
    }
}
