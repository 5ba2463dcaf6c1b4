//! The words with which reports label a row of totals.

use crate::model::fold;

/// Alone in the first cell of a last row, these need no further proof.
const PLAIN: [&str; 14] = [
    "total",
    "totals",
    "grand total",
    "sum",
    "summe",
    "gesamt",
    "gesamtergebnis",
    "ergebnis",
    "total général",
    "total general",
    "totale",
    "totale complessivo",
    "totaal",
    "eindtotaal",
];

/// These count only where the row's numbers or its shape bear them out.
const OTHERS: [&str; 36] = [
    "subtotal",
    "subtotals",
    "sub-total",
    "sub total",
    "all",
    "overall",
    "both",
    "result",
    "summary",
    "alle",
    "insgesamt",
    "zusammen",
    "zwischensumme",
    "gesamtsumme",
    "teilergebnis",
    "sous-total",
    "ensemble",
    "tous",
    "somme",
    "todos",
    "suma",
    "subtotale",
    "subtotaal",
    "totalt",
    "summa",
    "i alt",
    "yhteensä",
    "razem",
    "celkem",
    "toplam",
    "итого",
    "всего",
    "合計",
    "合计",
    "小計",
    "总计",
];

/// A longer cell is a sentence and no label.
const LONGEST_LABEL: usize = 80;

/// A word for a total, and how it stands in its cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Label {
    /// `Total`
    Alone(&'static str),
    /// `Total: Campaigns`
    BeforeColon(&'static str),
    /// `Total East`
    First(&'static str),
    /// `East Total`
    Last(&'static str),
}

fn known(text: &str) -> Option<&'static str> {
    let word = text.trim_matches(|letter: char| !letter.is_alphanumeric());
    PLAIN
        .iter()
        .chain(&OTHERS)
        .find(|own| **own == word)
        .copied()
}

pub fn label_in(cell: &str) -> Option<Label> {
    if cell.len() > LONGEST_LABEL || !cell.contains(char::is_alphabetic) {
        return None;
    }
    let text = fold(cell);
    known(&text)
        .map(Label::Alone)
        .or_else(|| known(text.split_once(':')?.0).map(Label::BeforeColon))
        .or_else(|| known(text.split_once(' ')?.0).map(Label::First))
        .or_else(|| known(text.rsplit_once(' ')?.1).map(Label::Last))
}

/// The label, if it is one of the plain words, alone or before a colon.
pub fn plain_label_in(cell: &str) -> Option<Label> {
    /// The starts of the plain words, which spare folding nearly every cell.
    const STARTS: [&str; 6] = ["tot", "gra", "sum", "ges", "erg", "ein"];
    let start = cell.get(.."tot".len())?;
    if !STARTS.iter().any(|own| own.eq_ignore_ascii_case(start)) {
        return None;
    }
    label_in(cell).filter(|label| match label {
        Label::Alone(word) | Label::BeforeColon(word) => PLAIN.contains(word),
        Label::First(_) | Label::Last(_) => false,
    })
}
