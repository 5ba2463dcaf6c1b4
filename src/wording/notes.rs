//! The notes on the data, in words.

use super::periods;
use crate::model::{Extreme, Note, Period};
use crate::support::words;

/// A note names so many columns, and counts the others.
const MOST_NAMES: usize = 8;

pub fn note(note: &Note, periods: &[Period]) -> String {
    let label = |extreme: &Extreme| periods[extreme.period].label();
    match note {
        Note::NotAsked { columns, is_gap } => format!(
            "{} {} not asked {}; that is a gap, not a change.",
            words::list(columns, MOST_NAMES),
            if columns.len() == 1 { "was" } else { "were" },
            periods::marked(periods, is_gap)
        ),
        Note::AnswerRate {
            columns,
            lowest,
            highest,
        } => format!(
            "The answer rate of {} varies, from {} ({}) to {} ({}); findings count only those who answered.",
            words::list(columns, MOST_NAMES),
            words::percent(lowest.value),
            label(lowest),
            words::percent(highest.value),
            label(highest)
        ),
        Note::PartialPeriod {
            period,
            is_compared,
        } => partial_period(&periods[*period], *is_compared),
        Note::BasketSize { smallest, largest } => format!(
            "Basket size varies, from {:.1} items ({}) to {:.1} ({}), which moves most items at once; \
             findings allow for that.",
            smallest.value,
            label(smallest),
            largest.value,
            label(largest)
        ),
        Note::Sampled { rows } => format!(
            "Findings and their figures rest on the stored sample of {}; histories and tests use them all.",
            words::counted(*rows, "transaction")
        ),
        Note::WithoutTransactions { has_blanks } => format!(
            "Some periods have no stored transactions, so findings are fundamental changes grouped by shared \
             items; several may follow one change.{}",
            if *has_blanks {
                " Shares within a segment count the rows that gave no answer too."
            } else {
                ""
            }
        ),
    }
}

fn partial_period(period: &Period, is_compared: bool) -> String {
    let covered = match period.covered.filter(|_| period.partial) {
        Some((first, last)) if first == last => format!("only {first}"),
        Some((first, last)) => format!("{first} to {last}"),
        None => "only some of its hours".to_owned(),
    };
    let treatment = if is_compared {
        "compare it with the same part of the others"
    } else {
        "leave it out"
    };
    format!(
        "{} is a partial period: the data covers {covered}. Findings {treatment}.",
        period.label()
    )
}
