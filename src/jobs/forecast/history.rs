//! The histories that can be forecast, and their values.

use crate::jobs::trace::Trace;
use crate::model::{History, Measure, Period, UNKNOWN, named_enum};
use crate::store::StoredPoint;

named_enum! {
    /// What a forecast is of.
    Quantity {
        Conf = "conf",
        /// The number of transactions with body and head
        Count = "count",
        /// A finding's own history, where no rule has quite its conditions
        Finding = "finding",
        /// Confidence among the rows that answered the head's column
        Share = "share",
        Supp = "supp",
        /// The value of a metric
        Value = "value",
    }
}

/// What a history's values are.
#[derive(Clone)]
pub enum Scale {
    /// With the rows that each is a share of; [`UNKNOWN`] where there is no value.
    Share(Vec<u32>),
    Count,
    Amount,
}

/// One value for each period of the past.
#[derive(Clone)]
pub struct Values {
    pub values: Vec<Option<f64>>,
    pub scale: Scale,
}

impl Values {
    pub fn of_finding(points: &[StoredPoint], is_metric: bool, periods: &[Period]) -> Self {
        let point_in = |period: &Period| points.iter().find(|point| point.period == period.id);
        let points: Vec<Option<&StoredPoint>> = periods.iter().map(point_in).collect();
        let trials = points
            .iter()
            .map(|point| point.map_or(UNKNOWN, |point| point.trials));
        Self {
            values: points
                .iter()
                .map(|point| point.map(|point| point.value))
                .collect(),
            scale: if is_metric {
                Scale::Amount
            } else {
                Scale::Share(trials.collect())
            },
        }
    }
}

/// What a rule's histories are made of, by period.
#[derive(Clone, Copy)]
pub struct RuleCounts<'a> {
    pub rule: &'a [u32],
    pub body: &'a [u32],
    /// The rows with the body that answered the head's column.
    pub answered: &'a [u32],
    pub all: &'a [u32],
    /// For one rule, which may have weights or a metric.
    pub trace: Option<&'a Trace>,
}

impl<'a> RuleCounts<'a> {
    pub fn of(trace: &'a Trace) -> Self {
        Self {
            rule: trace.history(Measure::Conf).hits,
            body: trace.history(Measure::Conf).trials,
            answered: trace.shown(Measure::Conf).trials,
            all: trace.history(Measure::Supp).trials,
            trace: Some(trace),
        }
    }

    /// Of those that are asked for, the ones that it has. Where some rows gave no answer, its
    /// confidence brings its share along.
    pub fn quantities(self, asked: &[Quantity]) -> Vec<Quantity> {
        if self.trace.is_some_and(|trace| trace.metric.is_some()) {
            return vec![Quantity::Value];
        }
        let mut quantities = asked.to_vec();
        quantities.retain(|quantity| !matches!(quantity, Quantity::Value | Quantity::Finding));
        if quantities.contains(&Quantity::Conf) && self.answered != self.body {
            quantities.push(Quantity::Share);
            quantities.sort_unstable();
            quantities.dedup();
        }
        quantities
    }

    pub fn values(self, quantity: Quantity) -> Values {
        if let Some(metric) = self.trace.and_then(|trace| trace.metric.as_ref()) {
            return Values {
                values: metric.values(),
                scale: Scale::Amount,
            };
        }
        if quantity == Quantity::Count {
            let counts = self.trace.map_or(self.rule, |trace| &trace.rule_counts);
            let known = |&count: &u32| (count != UNKNOWN).then_some(f64::from(count));
            return Values {
                values: counts.iter().map(known).collect(),
                scale: Scale::Count,
            };
        }
        let trials = match quantity {
            Quantity::Conf => self.body,
            Quantity::Share => self.answered,
            _ => self.all,
        };
        let values = match (self.trace, quantity) {
            (Some(trace), Quantity::Conf) => trace.values(Measure::Conf),
            (Some(trace), Quantity::Share) => trace.shown_values(Measure::Conf),
            (Some(trace), _) => trace.values(Measure::Supp),
            (None, _) => History {
                hits: self.rule,
                trials,
            }
            .values()
            .collect(),
        };
        Values {
            values,
            scale: Scale::Share(trials.to_vec()),
        }
    }
}
