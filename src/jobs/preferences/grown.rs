//! A grown tree with the names of its columns and values: as rows to store, and to predict with.

use super::survey::{Attribute, CLASS};
use crate::input::{self, FileOptions, Request, Source};
use crate::model::{ItemId, Items, Named, Period, ReadingSettings};
use crate::preferences::{BLANK, Node, Relevance};
use crate::store::{AttributeRow, GainRow, NodeRow, Preferences, RowSink, Value};
use crate::support::error::Result;
use crate::support::progress::Progress;

pub struct Grown {
    pub(super) root: Node,
    pub(super) items: Items,
    pub(super) attributes: Vec<Attribute>,
}

/// Rows to predict the class of.
pub struct NewRows<'a> {
    pub sources: &'a [Source],
    pub options: &'a FileOptions,
    pub skips_bad_rows: bool,
}

impl Grown {
    pub(super) fn name(&self, attribute: usize) -> &str {
        self.items.attribute_name(self.attributes[attribute].id)
    }

    fn item(&self, attribute: usize, code: u16) -> ItemId {
        self.attributes[attribute].values[usize::from(code)]
    }

    /// `usual_size` is the number of rows that the coming period should have.
    pub(super) fn rows(
        &self,
        periods: &[Period],
        usual_size: f64,
        mut relevances: Vec<Relevance>,
    ) -> Preferences {
        let mut rows = Preferences::default();
        let mut ancestors: Vec<u32> = Vec::new();
        for (path, id) in self.root.walk().into_iter().zip(1u32..) {
            let node = path[path.len() - 1];
            let conditions = path.iter().filter_map(|node| node.condition);
            let conditions: Vec<String> = conditions
                .map(|(attribute, code)| self.items.name(self.item(attribute, code)).to_owned())
                .collect();
            ancestors.truncate(conditions.len());
            rows.nodes.push(NodeRow {
                id,
                parent: ancestors.last().copied(),
                conditions,
                split: node
                    .split()
                    .map(|attribute| self.name(attribute).to_owned()),
                prediction: self.items.name(self.item(CLASS, node.class)).to_owned(),
                probability: node.probability,
                demand: node.share * usual_size,
                share: node.share,
                transactions: node.rows,
            });
            if ancestors.is_empty() || node.split().is_some() {
                self.add_gains(&mut rows.gains, node, id, periods);
            }
            ancestors.push(id);
        }
        let gain = |relevance: &Relevance| relevance.gain_ratio.unwrap_or(f64::MIN);
        relevances.sort_by(|a, b| gain(b).total_cmp(&gain(a)));
        for relevance in relevances {
            rows.attributes.push(AttributeRow {
                name: self.name(relevance.attribute).to_owned(),
                is_in_tree: relevance.is_in_tree,
                class: relevance.class.name(),
                weights: relevance.weights,
                tau: relevance.tau,
                p_value: relevance.p_value,
                gain_ratio: relevance.gain_ratio,
            });
        }
        rows
    }

    fn add_gains(&self, gains: &mut Vec<GainRow>, node: &Node, id: u32, periods: &[Period]) {
        for candidate in &node.candidates {
            for (period, gain) in periods.iter().zip(&candidate.history) {
                gains.extend(gain.map(|gain| GainRow {
                    node: id,
                    attribute: self.name(candidate.attribute).to_owned(),
                    period: period.id,
                    gain_ratio: gain.gain_ratio,
                    entropy: gain.conditional_entropy,
                    class_entropy: gain.class_entropy,
                }));
            }
        }
    }

    /// Sends each of the rows, followed by its predicted class and that one's probability.
    pub fn predict(
        &self,
        known: &ReadingSettings,
        rows: &NewRows<'_>,
        sink: &mut dyn RowSink,
        progress: &dyn Progress,
    ) -> Result<()> {
        // New rows need no date.
        let mut settings = known.clone();
        settings.ignore.extend(settings.roles.time.take());
        settings.ignore.extend(settings.roles.count.take());
        let request = Request {
            settings,
            given: &ReadingSettings::default(),
            remembered: known,
            options: rows.options,
            needs_time: false,
            progress,
        };
        let plan = input::understand(rows.sources, request)?;
        let mut items = self.items.clone();
        let mut added_columns = Some([
            format!("predicted_{}", self.name(CLASS)),
            "probability".to_owned(),
        ]);
        let tally = input::read_rows(
            rows.sources,
            &plan,
            &mut items,
            rows.skips_bad_rows,
            |header, cells, line| {
                if let Some(added) = added_columns.take() {
                    sink.columns(&[header, &added].concat())?;
                }
                let code_of = |attribute: usize| {
                    let is_there =
                        |value: &ItemId| line.items.iter().any(|(item, _)| item == value);
                    let code = self.attributes[attribute].values.iter().position(is_there);
                    code.map_or(BLANK, |code| code as u16)
                };
                let node = self.root.follow(&code_of);
                let mut row: Vec<Value> = (0..header.len())
                    .map(|column| cells.cell(column).into())
                    .collect();
                row.push(self.items.value(self.item(CLASS, node.class)).into());
                row.push(node.probability.into());
                sink.row(&row)
            },
        )?;
        tally.announce(progress);
        Ok(())
    }
}
