//! What is said about one rule.

use crate::model::{Measure, RuleId, Shape};
use crate::rules::evaluation::prune::{SAME_ODDS, SAME_ROWS, SPILLOVER};
use crate::support::words;

pub enum Remark {
    Weighted,
    /// Its share among the rows that answered the head's column, in the first period and the last.
    AmongAnswered {
        column: String,
        first: f64,
        last: f64,
    },
    Shaped {
        measure: Measure,
        shape: Shape,
        period: String,
        before: f64,
        after: f64,
        q_value: f64,
    },
    /// Pruning found that its trend follows from that of another rule.
    Follows {
        measure: Measure,
        rule: RuleId,
        text: String,
        criterion: u8,
    },
    /// The trends that pruning kept.
    Fundamental(Vec<Measure>),
}

impl Remark {
    /// The other rule that it names.
    pub fn rule(&self) -> Option<RuleId> {
        match self {
            Self::Follows { rule, .. } => Some(*rule),
            _ => None,
        }
    }

    pub fn sentence(&self) -> String {
        match self {
            Self::Weighted => "Shares are weighted; the counts are those of the rows.".to_owned(),
            Self::AmongAnswered {
                column,
                first,
                last,
            } => format!(
                "Among the rows that answered {column}, the share goes from {} in the first period to {} in the last. \
                 The column `conf` counts the rows without an answer too.",
                words::percent(*first),
                words::percent(*last)
            ),
            Self::Shaped {
                measure,
                shape,
                period,
                before,
                after,
                q_value,
            } => format!(
                "Shape of {}: {shape} ({period}), from {} to {}; q = {q_value:.1e}.",
                measure.in_words(),
                words::percent(*before),
                words::percent(*after)
            ),
            Self::Follows {
                measure,
                rule,
                text,
                criterion,
            } => {
                format!(
                    "Its {} follows rule {rule}, {text}, by criterion {criterion}{}.",
                    measure.in_words(),
                    criterion_in_words(*criterion)
                )
            }
            Self::Fundamental(measures) => {
                let names: Vec<&str> = measures.iter().map(|measure| measure.in_words()).collect();
                format!(
                    "No other rule explains its trend in {}.",
                    words::list(&names, names.len())
                )
            }
        }
    }
}

/// The thesis's own criteria go by their numbers.
fn criterion_in_words(criterion: u8) -> &'static str {
    match criterion {
        SAME_ODDS => ": its odds move in the same way",
        SPILLOVER => ": that rule's change accounts for its trend",
        SAME_ROWS => ": both count the same rows",
        _ => "",
    }
}

/// By period, whether the rule was mined in it.
pub fn mined_in(mined: &[bool]) -> String {
    let count = mined.iter().filter(|&&is_mined| is_mined).count();
    format!(
        "mined in {count} of {}",
        words::counted(mined.len(), "period")
    )
}

/// A measure in each period, and over all of them.
pub struct Vector {
    pub values: Vec<Option<f64>>,
    pub overall: f64,
}

/// The notation of Liu and others.
pub fn dynamic_rule(rule: &str, support: &Vector, confidence: &Vector) -> String {
    let figure = |value: &Option<f64>| match value {
        Some(value) if value.is_finite() => format!("{value:.3}"),
        _ => "-".to_owned(),
    };
    let listed = |vector: &Vector| {
        vector
            .values
            .iter()
            .map(figure)
            .collect::<Vec<_>>()
            .join(", ")
    };
    format!(
        "{rule} (SV = [{}], CV = [{}], s = {}, c = {})",
        listed(support),
        listed(confidence),
        figure(&Some(support.overall)),
        figure(&Some(confidence.overall))
    )
}
