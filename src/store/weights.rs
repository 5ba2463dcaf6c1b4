//! The sums that stand beside the counts: survey weights, and metrics.

use super::Store;
use super::bulk::{integer, real, text};
use crate::model::{ItemId, Metric, PeriodId, RuleId};
use crate::support::error::Result;
use crate::table::{Outcome, Sums};

/// The weight of the rows that a rule's counts count, in one period.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RuleWeights {
    pub total: f64,
    pub head: f64,
    pub rule: f64,
    pub body: f64,
    /// Of the rows with the body that answered the head's column.
    pub answered: f64,
}

impl Store {
    /// For a period that has none yet. The rules must ascend.
    pub fn add_weights(&self, period: PeriodId, rules: &[(RuleId, RuleWeights)]) -> Result<()> {
        let row = |(rule, own): &(RuleId, RuleWeights)| {
            [
                integer(period.0),
                integer(rule.0),
                real(own.total),
                real(own.head),
                real(own.rule),
                real(own.body),
                real(own.answered),
            ]
        };
        self.insert_all("rule_weight", rules.iter().map(row))
    }

    /// For a rule that may not have been mined in the period. Weights that it already has stay.
    pub fn put_weights(&self, period: PeriodId, rule: RuleId, own: RuleWeights) -> Result<()> {
        let values = (
            period,
            rule,
            own.total,
            own.head,
            own.rule,
            own.body,
            own.answered,
        );
        self.execute(
            "INSERT OR IGNORE INTO rule_weight VALUES (?, ?, ?, ?, ?, ?, ?)",
            values,
        )
        .map(drop)
    }

    /// The weight of each item's rows, and under None that of all rows.
    pub fn add_item_weights(
        &self,
        period: PeriodId,
        weights: &[(Option<ItemId>, f64)],
    ) -> Result<()> {
        let row = |&(item, weight): &(Option<ItemId>, f64)| {
            [
                integer(period.0),
                integer(item.unwrap_or_default().0),
                real(weight),
            ]
        };
        self.insert_all("item_weight", weights.iter().map(row))
    }

    /// Belongs after [`Self::replace_findings`], which empties the table. The sums without an item
    /// are those of all rows.
    pub fn add_metric_sums(
        &self,
        metric: &Metric,
        period: PeriodId,
        sums: &[(Option<ItemId>, Sums)],
    ) -> Result<()> {
        let outcome = Outcome::of_stored_metric(metric);
        let row = |(item, sums): &(Option<ItemId>, Sums)| {
            [
                text(&metric.name),
                integer(item.unwrap_or_default().0),
                integer(period.0),
                integer(sums.rows as i64),
                real(sums.hits),
                real(sums.trials),
                real(outcome.value_of(sums).unwrap_or(f64::NAN)),
            ]
        };
        self.insert_all("metric_sum", sums.iter().map(row))
    }
}
