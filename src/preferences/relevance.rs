//! Standard, nonstandard or obsolete (equations 10 to 15).

use super::tree::Candidate;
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

#[derive(Clone, Debug)]
pub struct Relevance {
    pub attribute: usize,
    pub is_in_tree: bool,
    pub class: AttributeClass,
    /// For standard, nonstandard and obsolete: the share of all rows in the nodes that say so, summed.
    pub weights: [f64; 3],
    /// At the root: Kendall's tau of the entropy, its p-value, and the forecast gain ratio.
    pub tau: f64,
    pub p_value: f64,
    pub gain_ratio: Option<f64>,
}

/// Kendall's tau and its p-value. The seasonal test compares only periods of the same phase.
fn trend(points: &[(f64, f64)], season: Option<usize>) -> (f64, f64) {
    let of_phase = |phase: usize| {
        points
            .iter()
            .filter(|(time, _)| time.round() as usize % season.unwrap_or(1) == phase)
            .map(|point| point.1)
            .collect::<Vec<f64>>()
    };
    let groups: Vec<Vec<f64>> = (0..season.unwrap_or(1)).map(of_phase).collect();
    let (s, variance) = groups
        .iter()
        .map(|values| mann_kendall::score(values))
        .fold((0, 0.0), |sum, score| {
            (sum.0 + score.s, sum.1 + score.variance)
        });
    let pairs: usize = groups
        .iter()
        .map(|values| values.len() * values.len().saturating_sub(1) / 2)
        .sum();
    (
        f64::from(s) / pairs.max(1) as f64,
        if season.is_some() {
            mann_kendall::normal_p_value(s, variance)
        } else {
            mann_kendall::test(&groups[0]).p_value
        },
    )
}

pub fn classify(root: &Node, axis: &TimeAxis, settings: &TreeSettings) -> Vec<Relevance> {
    let test = |candidate: &Candidate| {
        let entropy = |gain: &super::gain::Gain| {
            gain.conditional_entropy
                - if settings.entropy == Entropy::Relative {
                    gain.class_entropy
                } else {
                    0.0
                }
        };
        let points: Vec<(f64, f64)> = axis
            .times
            .iter()
            .zip(&candidate.history)
            .filter_map(|(&time, gain)| Some((time, entropy(gain.as_ref()?))))
            .collect();
        trend(
            &points,
            axis.season
                .filter(|_| settings.seasonal)
                .map(|cycle| cycle.round() as usize),
        )
    };
    let class_of = |(tau, p_value): (f64, f64)| {
        if p_value > settings.alpha {
            1
        } else if tau < 0.0 {
            0
        } else {
            2
        }
    };
    let iterations: Vec<&Node> = root
        .walk()
        .into_iter()
        .filter_map(|path| {
            path.last()
                .copied()
                .filter(|node| path.len() == 1 || node.split().is_some())
        })
        .collect();
    let relevance = |at_root: &Candidate| {
        let mut weights = [0.0; 3];
        for node in iterations
            .iter()
            .filter(|node| node.split() != Some(at_root.attribute))
        {
            let own = node
                .candidates
                .iter()
                .find(|candidate| candidate.attribute == at_root.attribute);
            own.into_iter().for_each(|own| {
                weights[class_of(test(own))] += node.rows as f64 / root.rows as f64
            });
        }
        // The root holds the most data, and so breaks a tie.
        let (tau, p_value) = test(at_root);
        let heaviest = (0..3).fold(class_of((tau, p_value)), |best, other| {
            if weights[other] > weights[best] + 1e-9 {
                other
            } else {
                best
            }
        });
        let class = if weights == [0.0; 3] {
            AttributeClass::Relevant
        } else {
            [
                AttributeClass::Standard,
                AttributeClass::Nonstandard,
                AttributeClass::Obsolete,
            ][heaviest]
        };
        let is_in_tree = iterations
            .iter()
            .any(|node| node.split() == Some(at_root.attribute));
        Relevance {
            attribute: at_root.attribute,
            is_in_tree,
            class,
            weights,
            tau,
            p_value,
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
        let (tau, p_value) = trend(&points, Some(4));
        assert_eq!(tau, 1.0);
        assert_close(p_value, 0.004075, 1e-6);
        assert!(trend(&points, None).1 > 0.5);
    }
}
