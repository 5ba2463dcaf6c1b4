//! Standard, nonstandard or obsolete (equations 10 to 15).

use super::gain::Gain;
use super::node::Candidate;
use super::{Entropy, Node, TreeSettings};
use crate::model::{TimeAxis, named_enum};
use crate::stats::mann_kendall;

named_enum! {
    AttributeClass {
        /// Its entropy falls: it is gaining predictive power
        Standard = "standard",
        Nonstandard = "nonstandard",
        /// Its entropy rises: it is losing predictive power
        Obsolete = "obsolete",
        /// No node passed it over
        Relevant = "relevant",
    }
}

/// The classes that a node can give an attribute, in the order of their declaration and of
/// [`Relevance::weights`].
const VOTES: [AttributeClass; 3] = [
    AttributeClass::Standard,
    AttributeClass::Nonstandard,
    AttributeClass::Obsolete,
];
/// Weights that differ by less than this differ only by rounding, and are tied.
const TIED_WITHIN: f64 = 1e-9;

/// What the whole tree says about one attribute.
#[derive(Clone, Debug)]
pub struct Relevance {
    pub attribute: usize,
    pub is_in_tree: bool,
    pub class: AttributeClass,
    /// For standard, nonstandard and obsolete: the nodes that say so, each counted by its share
    /// of all rows.
    pub weights: [f64; 3],
    /// At the root: Kendall's tau of the entropy, its p-value, and the forecast gain ratio.
    pub tau: f64,
    pub p_value: f64,
    pub gain_ratio: Option<f64>,
}

/// The Mann-Kendall test of an attribute's entropy at one node.
struct Trend {
    tau: f64,
    p_value: f64,
}

impl Trend {
    /// From times and values. The seasonal test compares only periods of the same phase.
    fn of(points: &[(f64, f64)], season: Option<usize>) -> Self {
        let phases = season.unwrap_or(1);
        let of_phase = |phase: usize| -> Vec<f64> {
            points
                .iter()
                .filter(|(time, _)| time.round() as usize % phases == phase)
                .map(|&(_, value)| value)
                .collect()
        };
        let groups: Vec<Vec<f64>> = (0..phases).map(of_phase).collect();
        let mut s = 0;
        let mut variance = 0.0;
        let mut pairs = 0;
        for values in &groups {
            let score = mann_kendall::score(values);
            s += score.s;
            variance += score.variance;
            pairs += values.len() * values.len().saturating_sub(1) / 2;
        }
        Self {
            tau: f64::from(s) / pairs.max(1) as f64,
            p_value: match season {
                Some(_) => mann_kendall::normal_p_value(s, variance),
                None => mann_kendall::test(&groups[0]).p_value,
            },
        }
    }

    /// The class that this speaks for, as a position in [`VOTES`].
    fn vote(&self, alpha: f64) -> usize {
        let class = if self.p_value > alpha {
            AttributeClass::Nonstandard
        } else if self.tau < 0.0 {
            AttributeClass::Standard
        } else {
            AttributeClass::Obsolete
        };
        class as usize
    }
}

fn entropy_trend(candidate: &Candidate, axis: &TimeAxis, settings: &TreeSettings) -> Trend {
    let entropy = |gain: &Gain| match settings.entropy {
        Entropy::Relative => gain.conditional_entropy - gain.class_entropy,
        Entropy::Absolute => gain.conditional_entropy,
    };
    let points: Vec<(f64, f64)> = axis
        .times
        .iter()
        .zip(&candidate.history)
        .filter_map(|(&time, gain)| Some((time, entropy(gain.as_ref()?))))
        .collect();
    let season = axis.season.filter(|_| settings.seasonal);
    Trend::of(&points, season.map(|cycle| cycle.round() as usize))
}

/// The class with the most weight. The root holds the most data, so its vote breaks a tie.
fn heaviest(weights: [f64; 3], vote_of_root: usize) -> AttributeClass {
    if weights == [0.0; 3] {
        return AttributeClass::Relevant;
    }
    let mut best = vote_of_root;
    for (other, &weight) in weights.iter().enumerate() {
        if weight > weights[best] + TIED_WITHIN {
            best = other;
        }
    }
    VOTES[best]
}

/// Classes each attribute by its entropy's trend in the nodes that passed it over.
pub fn classify(root: &Node, axis: &TimeAxis, settings: &TreeSettings) -> Vec<Relevance> {
    // The nodes that chose an attribute, and the root even if it chose none.
    let mut voters = vec![root];
    let below_root = root
        .walk()
        .into_iter()
        .skip(1)
        .filter_map(|mut path| path.pop());
    voters.extend(below_root.filter(|node| node.split().is_some()));
    let relevance = |at_root: &Candidate| {
        let attribute = at_root.attribute;
        let mut is_in_tree = false;
        let mut weights = [0.0; 3];
        for node in &voters {
            if node.split() == Some(attribute) {
                is_in_tree = true;
            } else if let Some(own) = node
                .candidates
                .iter()
                .find(|own| own.attribute == attribute)
            {
                let vote = entropy_trend(own, axis, settings).vote(settings.alpha);
                weights[vote] += node.rows as f64 / root.rows as f64;
            }
        }
        let trend = entropy_trend(at_root, axis, settings);
        Relevance {
            attribute,
            is_in_tree,
            class: heaviest(weights, trend.vote(settings.alpha)),
            weights,
            tau: trend.tau,
            p_value: trend.p_value,
            gain_ratio: at_root.forecast,
        }
    };
    root.candidates.iter().map(relevance).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::assert_close;

    #[test]
    fn the_seasonal_test_sees_a_trend_under_a_season() {
        let points: Vec<(f64, f64)> = (0..12)
            .map(|time| {
                (
                    f64::from(time),
                    f64::from(time) - 50.0 * f64::from(time % 4),
                )
            })
            .collect();
        // Four phases with S = 3 and variance 11/3 each: z = 11 / sqrt(44/3).
        let Trend { tau, p_value } = Trend::of(&points, Some(4));
        assert_eq!(tau, 1.0);
        assert_close(p_value, 0.004075, 1e-6);
        assert!(Trend::of(&points, None).p_value > 0.5);
    }
}
