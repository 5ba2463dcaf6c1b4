//! A survey's weight, and the other columns that say how its sample was drawn.

use super::evidence::Evidence;
use crate::model::fold;

/// The reason for leaving such a column out.
pub const DESIGN: &str = "survey design";

/// A name begins or ends with one of these.
const WEIGHT_PARTS: [&str; 4] = ["weight", "wt", "wgt", "wght"];
/// A weight with one of these in its name is not that of a body or a parcel.
const SURVEY_PARTS: [&str; 5] = ["survey", "sampling", "pweight", "perwt", "finalw"];
/// Survey weights are usually scaled to a mean of one.
const MEAN_OF_SCALED: std::ops::Range<f64> = 0.95..1.05;
/// Names of strata and sampling units end so, often after a survey's own prefix.
const DESIGN_ENDINGS: [&str; 5] = ["strat", "strata", "stratum", "vstra", "psu"];
const DESIGN_WORDS: [&str; 5] = ["ballot", "form", "cluster", "fpc", "replicate"];

/// Whether the name says weight, and either it or the numbers say that a survey's is meant.
fn holds_weights(evidence: &Evidence<'_>, column: usize) -> bool {
    let name = fold(evidence.name(column));
    let stem = name.trim_end_matches(|letter: char| !letter.is_alphabetic());
    let has = |part: &&str| stem.starts_with(part) || stem.ends_with(part);
    if !WEIGHT_PARTS.iter().any(has) || !evidence.plan.settings.is_numeric(&name) {
        return false;
    }
    let numbers: Vec<f64> = evidence.numbers(column).flatten().collect();
    let mean = numbers.iter().sum::<f64>() / numbers.len() as f64;
    let is_scaled = MEAN_OF_SCALED.contains(&mean) && numbers.iter().any(|&own| own > 1.0);
    let is_of_survey = SURVEY_PARTS.iter().any(|part| name.contains(part));
    // Some surveys scale their weights to the population.
    let has_design = || {
        let mut others = evidence.candidates().into_iter();
        WEIGHT_PARTS[1..].iter().any(has) && others.any(|own| names_strata(evidence, own))
    };
    is_scaled || is_of_survey || has_design()
}

fn names_strata(evidence: &Evidence<'_>, column: usize) -> bool {
    let words = evidence.words(column);
    DESIGN_ENDINGS.iter().any(|end| words.last().ends_with(end))
}

/// Of several, the first by name among those that every row has.
pub fn weight(evidence: &Evidence<'_>) -> Option<String> {
    let is_throughout = |column: usize| {
        evidence.profiles(column).all(|profile| {
            profile.is_some_and(|own| {
                let numbers = own.numbers_with(evidence.file.decimals[column]);
                let mut values = numbers.histogram.keys().map(|&bits| f64::from_bits(bits));
                own.blank == 0 && numbers.cells == own.filled && values.all(|value| value >= 0.0)
            })
        })
    };
    let mut columns = evidence.open_columns().into_iter();
    let column = columns.find(|&own| holds_weights(evidence, own) && is_throughout(own))?;
    Some(evidence.name(column).to_owned())
}

/// For a column of a table that is known to be a survey.
pub fn is_of_design(evidence: &Evidence<'_>, column: usize) -> bool {
    holds_weights(evidence, column)
        || names_strata(evidence, column)
        || evidence.words(column).is_one_of(&DESIGN_WORDS)
}
