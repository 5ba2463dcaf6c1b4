//! Why a column was taken for what it was.

use crate::model::{Echo, ReadingSettings, Treatment, Verdict, fold};
use crate::support::words;

pub fn reason(verdict: &Verdict) -> String {
    match verdict {
        Verdict::Time => "sets the periods".to_owned(),
        Verdict::Count => "how many transactions the row stands for".to_owned(),
        Verdict::Weight => "shares and metrics are weighted by it".to_owned(),
        Verdict::Metric => "a metric is made of it".to_owned(),
        Verdict::Category { values } => words::counted(*values, "value"),
        Verdict::Code { values } => format!(
            "digits that are no quantity; {}",
            words::counted(*values, "value")
        ),
        Verdict::Set { options } => {
            format!("{}, each a yes or no", words::counted(*options, "option"))
        }
        Verdict::Number { is_exact: true } => "findings choose their own ranges".to_owned(),
        Verdict::Number { is_exact: false } => "the store has only its bins".to_owned(),
        Verdict::Duration(unit) => format!("the {unit} between it and the row's time"),
        Verdict::Echo(Echo::Calendar) => "a part of the date".to_owned(),
        Verdict::Echo(Echo::SameAtOneTime) => "the same in all rows of one time".to_owned(),
        Verdict::Echo(Echo::Dummy) => "it marks rows of one period only".to_owned(),
        Verdict::Echo(Echo::InSequence) => "its values follow one another in time".to_owned(),
        Verdict::Twin(other) => format!("says the same as {other}"),
        Verdict::SurveyDesign => "it says how the survey was drawn".to_owned(),
        Verdict::HashedUnit => "its rows are not independent; only a hash is stored".to_owned(),
        Verdict::Unit { values } => format!(
            "{}, each in rows that are alike",
            words::counted(*values, "value")
        ),
        Verdict::LeftOut(reason) if reason == Treatment::ID => {
            "its values name rows, or whom they are about".to_owned()
        }
        Verdict::LeftOut(reason) => reason.clone(),
        Verdict::Ignored => "as --ignore or --columns says".to_owned(),
        Verdict::Stated(_) => "as --kind says".to_owned(),
    }
}

/// What more rows have shown these columns to be.
pub fn revision(reading: &ReadingSettings, columns: &[String], has_other_unit: bool) -> String {
    const MOST_COLUMNS: usize = 20;
    let unit = reading.roles.unit.as_ref().filter(|_| has_other_unit);
    let decision = |name: &String| match reading.treatments.get(&fold(name)) {
        Some(Treatment::LeftOut(reason)) => format!("{name} is left out ({reason})"),
        Some(Treatment::Binned(_)) => format!("{name} is a quantity"),
        Some(Treatment::Code) => format!("{name} holds codes"),
        Some(Treatment::Set { .. }) => format!("{name} holds ticked options"),
        Some(Treatment::Regions) => format!("NA in {name} is a region"),
        _ => format!("{name} is a category"),
    };
    let others = columns.iter().filter(|name| Some(*name) != unit);
    let mut decisions: Vec<String> = others.map(decision).collect();
    decisions.extend(unit.map(|name| format!("{name} is the unit")));
    format!(
        "With more rows to go by, {}. That now holds for the stored periods too.",
        words::list(&decisions, MOST_COLUMNS)
    )
}
