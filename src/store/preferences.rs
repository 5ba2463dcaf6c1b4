//! The tables of the preference tree.

use super::{Store, Table, Value};
use crate::model::{Accuracy, PeriodId};
use crate::support::error::Result;

/// Nodes are numbered from 1, parents first.
pub struct NodeRow {
    pub id: u32,
    pub parent: Option<u32>,
    /// The items on the way to it.
    pub conditions: Vec<String>,
    /// The column that it splits by; None for a leaf.
    pub split: Option<String>,
    pub prediction: String,
    pub probability: f64,
    /// The rows that are forecast to arrive here, and their share of all.
    pub demand: f64,
    pub share: f64,
    /// Those that it was grown from.
    pub transactions: usize,
}

/// How well one column told the class at one node in one period.
pub struct GainRow {
    pub node: u32,
    pub attribute: String,
    pub period: PeriodId,
    pub gain_ratio: f64,
    pub entropy: f64,
    pub class_entropy: f64,
}

pub struct AttributeRow {
    pub name: String,
    pub is_in_tree: bool,
    pub class: &'static str,
    /// For standard, nonstandard and obsolete.
    pub weights: [f64; 3],
    pub tau: f64,
    pub p_value: f64,
    pub gain_ratio: Option<f64>,
}

#[derive(Default)]
pub struct Preferences {
    pub nodes: Vec<NodeRow>,
    pub gains: Vec<GainRow>,
    /// In the order in which they are listed.
    pub attributes: Vec<AttributeRow>,
    pub accuracies: Vec<Accuracy>,
}

impl Store {
    pub fn replace_preferences(&self, preferences: Preferences) -> Result<()> {
        let nodes = preferences.nodes.into_iter().map(|node| {
            [
                node.id.into(),
                node.parent.into(),
                node.conditions.len().into(),
                node.conditions.last().map_or("all", String::as_str).into(),
                node.conditions.join(", ").into(),
                node.split.into(),
                node.prediction.into(),
                node.probability.into(),
                node.demand.into(),
                node.share.into(),
                node.transactions.into(),
            ]
        });
        self.replace_rows("preference_node", nodes)?;
        let gains = preferences.gains.into_iter().map(|gain| {
            [
                gain.node.into(),
                gain.attribute.into(),
                gain.period.0.into(),
                gain.gain_ratio.into(),
                gain.entropy.into(),
                gain.class_entropy.into(),
            ]
        });
        self.replace_rows("preference_point", gains)?;
        let attributes = (1u32..)
            .zip(preferences.attributes)
            .map(|(position, attribute)| {
                let [standard, nonstandard, obsolete] = attribute.weights.map(Value::from);
                [
                    position.into(),
                    attribute.name.into(),
                    attribute.is_in_tree.into(),
                    attribute.class.into(),
                    standard,
                    nonstandard,
                    obsolete,
                    attribute.tau.into(),
                    attribute.p_value.into(),
                    attribute.gain_ratio.into(),
                ]
            });
        self.replace_rows("preference_attribute", attributes)?;
        let accuracies = preferences.accuracies.iter().map(|accuracy| {
            [
                accuracy.period.0.into(),
                accuracy.forecast_tree.into(),
                accuracy.static_tree.into(),
            ]
        });
        self.replace_rows("preference_accuracy", accuracies)
    }

    /// The root's histories, which are the ones that are charted.
    pub fn root_preference_history(&self) -> Result<Table> {
        self.query_table(&super::Query::new(
            "SELECT * FROM preference_history WHERE node_id = 1 ORDER BY pstart",
        ))
    }
}
