//! The evaluation layer: which changes are fundamental, and which matter most.

pub mod impact;
mod interest;
pub mod prune;
pub mod rank;
mod scores;

pub use scores::Scores;

use crate::model::{Direction, Measure, Pattern};
use crate::rules::detection::Detected;

/// What the jobs know about one history with a pattern.
#[derive(Clone, Copy, Debug)]
pub struct ChangePattern {
    pub detected: Detected,
    pub verdict: prune::Verdict,
    pub scores: Scores,
}

impl ChangePattern {
    pub fn new(detected: Detected) -> Self {
        Self {
            detected,
            verdict: prune::Verdict::Unpruned,
            scores: Scores::NONE,
        }
    }

    pub fn is_trend(&self) -> bool {
        self.detected.pattern != Pattern::Stable
    }

    /// Whether it is a trend that pruning has kept.
    pub fn is_fundamental_trend(&self) -> bool {
        self.is_trend() && self.verdict == prune::Verdict::Fundamental
    }

    /// For a trend.
    pub fn direction(&self) -> Direction {
        Direction::of(self.detected.statistic.into())
    }
}

/// One rule's patterns, by [`Measure`].
pub type RulePatterns = [Option<ChangePattern>; 3];

/// A rule's patterns with their measures.
pub fn by_measure(patterns: &RulePatterns) -> impl Iterator<Item = (Measure, &ChangePattern)> {
    [Measure::Supp, Measure::Asupp, Measure::Conf]
        .into_iter()
        .zip(patterns)
        .filter_map(|(measure, found)| Some((measure, found.as_ref()?)))
}
