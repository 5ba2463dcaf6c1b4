//! A preference tree and its validation in words.

use super::periods::spans;
use crate::model::{Accuracy, Period};
use crate::support::words;

/// With fewer periods, the signed-rank test cannot reach its level.
const FEWEST_TO_TELL: usize = 6;
const LEVEL: f64 = 0.05;

pub const TREE_LEGEND: &str = "Each line is a group of rows, within the line above it that has one dot fewer. \
    The prediction is the group's likeliest value, with its probability. \
    Demand is the number of rows that the group is forecast to have, and share is its part of all rows.";

pub const ATTRIBUTE_LEGEND: &str = "The gain ratio says how well an attribute is forecast to tell the class, from 0 to 1. \
    Each node splits on one attribute and passes the others over; those are classed by their trend, even if another node uses them. A standard attribute is telling the class better and better, \
    an obsolete one is telling it less and less, and a nonstandard one shows no trend. A relevant one was never passed over. \
    Tau and the p-value are those of the trend test; the last three columns weigh the nodes that gave each class.";

/// `target` is the label of the period that the tree is for.
pub fn heading(class: &str, target: &str, learnt: &[Period], held_back: usize) -> String {
    let learnt = spans(learnt.iter().map(|period| &period.span));
    if held_back == 0 {
        return format!("The tree for {class} in {target}, from {learnt}.");
    }
    format!(
        "A test on the past, with the last {} held back. This is the tree that {learnt} would have given for {class} in {target}. \
         For the coming period's tree, leave out --validate.",
        words::counted(held_back, "period")
    )
}

/// `last` is the period that the static tree was grown from.
pub fn validation(accuracies: &[Accuracy], p_value: f64, last: &Period) -> String {
    if accuracies.is_empty() {
        return "No held-back period has a value of the class.".to_owned();
    }
    let percent = |of: fn(&Accuracy) -> f64| {
        100.0 * accuracies.iter().map(of).sum::<f64>() / accuracies.len() as f64
    };
    let own = percent(|accuracy| accuracy.forecast_tree);
    let rival = percent(|accuracy| accuracy.static_tree);
    let outcome = if accuracies.len() < FEWEST_TO_TELL {
        format!("the test needs {FEWEST_TO_TELL} periods to tell")
    } else if p_value >= LEVEL {
        "no clear difference".to_owned()
    } else {
        format!(
            "the {} tree is better",
            if own > rival { "forecast" } else { "static" }
        )
    };
    format!(
        "On {} the forecast trees are right for {own:.1}% of rows, and a static tree of {} for {rival:.1}%. \
         Wilcoxon signed-rank p = {p_value:.4}: {outcome}.",
        words::counted(accuracies.len(), "held-back period"),
        last.span
    )
}
