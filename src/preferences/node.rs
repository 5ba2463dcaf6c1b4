//! A grown tree, and following it.

use super::gain::Gain;

/// An attribute at one node.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub attribute: usize,
    /// Its gain in each period; None where the node has too few answers.
    pub history: Vec<Option<Gain>>,
    /// The forecast gain ratio; None where no period has a gain.
    pub forecast: Option<f64>,
}

/// The rows that meet the conditions on the way from the root, and what is forecast for them.
#[derive(Clone, Debug)]
pub struct Node {
    /// The attribute and the value that lead here; None at the root.
    pub condition: Option<(usize, u16)>,
    /// The number of rows that arrive here, over all periods.
    pub rows: usize,
    /// The forecast share of all rows that arrive here.
    pub share: f64,
    /// The class that is forecast to be the commonest here.
    pub class: u16,
    /// The forecast share of that class among the rows here.
    pub probability: f64,
    /// The attributes that were weighed for a split; empty at the greatest depth.
    pub candidates: Vec<Candidate>,
    /// One for each value that occurs of the attribute split on; empty for a leaf.
    pub children: Vec<Node>,
}

impl Node {
    /// Each share is forecast by itself, and parts must not add up to more than their whole.
    pub(super) fn limit_children(&mut self) {
        let parts: f64 = self.children.iter().map(|child| child.share).sum();
        if parts > self.share {
            for child in &mut self.children {
                child.share *= self.share / parts;
                child.limit_children();
            }
        }
    }

    /// Whether all children are leaves that predict what this node does.
    pub(super) fn split_changes_nothing(&self) -> bool {
        self.children
            .iter()
            .all(|child| child.children.is_empty() && child.class == self.class)
    }

    /// The attribute that this node splits on; None for a leaf.
    pub fn split(&self) -> Option<usize> {
        let (attribute, _) = self.children.first()?.condition?;
        Some(attribute)
    }

    /// The deepest node that a row reaches. A blank or an unseen value stops it.
    pub fn follow(&self, value_of: &impl Fn(usize) -> u16) -> &Self {
        let child = self.children.iter().find(|child| {
            child
                .condition
                .is_some_and(|(attribute, value)| value_of(attribute) == value)
        });
        child.map_or(self, |child| child.follow(value_of))
    }

    /// This node and all below it, parents first, each with the nodes that lead to it.
    pub fn walk(&self) -> Vec<Vec<&Self>> {
        let below = self
            .children
            .iter()
            .flat_map(Self::walk)
            .map(|path| [vec![self], path].concat());
        std::iter::once(vec![self]).chain(below).collect()
    }
}
