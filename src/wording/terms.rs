//! Segments and outcomes in words.

use crate::model::{FindingId, Layout, ReadingSettings, Term, TermValue};

/// `a, b or c`.
fn alternatives(names: &[String]) -> String {
    match names.split_last() {
        Some((last, [])) => last.clone(),
        // A comma within a name would seem to end it.
        Some(_) if names.iter().any(|name| name.contains(',')) => names.join(" or "),
        Some((last, others)) => format!("{} or {last}", others.join(", ")),
        None => String::new(),
    }
}

/// `region=north`, `region=north or east`, `42 ≤ age < 56`, or an item of a basket.
pub fn term(term: &Term) -> String {
    let names: Vec<String> = term.values.iter().map(TermValue::to_string).collect();
    let Some(column) = &term.column else {
        return alternatives(&names);
    };
    match term.values[..] {
        _ if term.is_metric() => column.clone(),
        [
            TermValue::Range {
                low: Some(low),
                high: Some(high),
            },
        ] => format!("{low} ≤ {column} < {high}"),
        [
            TermValue::Range {
                low: Some(low),
                high: None,
            },
        ] => format!("{column} ≥ {low}"),
        [
            TermValue::Range {
                low: None,
                high: Some(high),
            },
        ] => format!("{column} < {high}"),
        _ => format!("{column}={}", alternatives(&names)),
    }
}

/// `where product=tv and region=north` or `in baskets with Coffee`; None for all rows.
pub fn segment(terms: &[Term]) -> Option<String> {
    let conditions: Vec<String> = terms.iter().map(term).collect();
    // An imported rule names `column=value` without knowing of the column.
    let is_table = terms.first()?.column.is_some() || conditions[0].contains('=');
    // "a=1 or 2 and b=3" could be read in two ways.
    let joint = if terms.iter().any(|term| term.values.len() > 1) {
        ", and "
    } else {
        " and "
    };
    Some(format!(
        "{} {}",
        if is_table { "where" } else { "in baskets with" },
        conditions.join(joint)
    ))
}

/// `satisfaction=low where product=tv`.
pub fn subject(segment_terms: &[Term], outcome: &Term) -> String {
    match segment(segment_terms) {
        Some(segment) => format!("{} {segment}", term(outcome)),
        None => term(outcome),
    }
}

/// `F3`. The letter tells a finding's number from a rule's.
pub fn finding_label(id: FindingId) -> String {
    format!("F{id}")
}

/// What the user would call a transaction. A row with a count is many of them.
pub fn transaction_noun(reading: &ReadingSettings) -> &'static str {
    match reading.layout {
        Some(Layout::Table) if reading.roles.count.is_none() => "row",
        Some(Layout::Table) | None => "transaction",
        Some(_) => "basket",
    }
}

/// A further date stands for the time until it, and is worded as `days to closed_at`.
pub(super) fn with_unit(term: &Term, reading: &ReadingSettings) -> Term {
    let worded = |column: &String| match reading.duration_unit(column) {
        Some("years") => format!("years since {column}"),
        Some(unit) => format!("{unit} to {column}"),
        None => column.clone(),
    };
    Term {
        column: term.column.as_ref().map(worded),
        values: term.values.clone(),
    }
}

/// With so many more digits than usual.
pub(super) fn median_with(median: f64, more_digits: usize) -> String {
    /// A whole median in this range may well be a year, which takes no comma.
    const YEARS: std::ops::Range<f64> = 1700.0..2200.0;
    if YEARS.contains(&median) && median.fract() == 0.0 {
        median.to_string()
    } else {
        crate::support::words::amount(median, more_digits)
    }
}

pub(super) fn median(median: f64) -> String {
    median_with(median, 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_ranges_and_items() {
        let named = |name: &str| TermValue::Named(name.to_owned());
        let of = |column: &str, values| Term {
            column: Some(column.to_owned()),
            values,
        };
        let regions = of("region", vec![named("a"), named("b"), named("c")]);
        let ages = of(
            "age",
            vec![TermValue::Range {
                low: Some(42.0),
                high: Some(56.0),
            }],
        );
        assert_eq!(
            segment(&[regions, ages]).unwrap(),
            "where region=a, b or c, and 42 ≤ age < 56"
        );
        assert_eq!(
            segment(&[Term {
                column: None,
                values: vec![named("Tea")]
            }])
            .unwrap(),
            "in baskets with Tea"
        );
        assert_eq!(segment(&[]), None);
    }
}
