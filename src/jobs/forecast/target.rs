//! A rule or a finding that is forecast by name, with the histories that people are shown of it.

use super::history::{Quantity, RuleCounts, Values};
use crate::jobs::trace::{Trace, trace_ids};
use crate::model::{FindingId, Measure, Period, RuleId, Term};
use crate::store::{Store, StoredFinding};
use crate::support::error::Result;

/// Two values that differ by less are the same but for rounding.
const SAME: f64 = 1e-9;

pub struct Target {
    pub trace: Trace,
    pub finding: Option<OfFinding>,
}

pub struct OfFinding {
    pub id: FindingId,
    pub segment: Vec<Term>,
    pub outcome: Term,
    /// None where the rule has the same history. A range or several values may take in more than one item does.
    own: Option<Values>,
}

impl Target {
    /// Those of the rules that are one of `findings` stand for that.
    pub fn of_rules(
        store: &Store,
        periods: &[Period],
        rules: &[RuleId],
        findings: &[StoredFinding],
    ) -> Result<Vec<Self>> {
        let mut targets = Vec::new();
        for trace in trace_ids(store, &store.items()?, periods, rules.iter().copied())? {
            let finding = match findings
                .iter()
                .find(|finding| Some(finding.rule) == trace.id)
            {
                Some(finding) => OfFinding::read(store, finding, &trace, periods)?,
                None => None,
            };
            targets.push(Self { trace, finding });
        }
        Ok(targets)
    }

    pub fn rule(&self) -> RuleId {
        self.trace.id.unwrap_or_default()
    }

    pub fn own_history(&self) -> Option<&Values> {
        self.finding.as_ref()?.own.as_ref()
    }

    pub fn values(&self, quantity: Quantity) -> Values {
        match self.own_history() {
            Some(own) if quantity == Quantity::Finding => own.clone(),
            _ => RuleCounts::of(&self.trace).values(quantity),
        }
    }

    /// The histories that are forecast.
    pub fn quantities(&self, asked: &[Quantity]) -> Vec<Quantity> {
        let mut quantities = RuleCounts::of(&self.trace).quantities(asked);
        quantities.extend(self.own_history().map(|_| Quantity::Finding));
        quantities
    }

    /// Of the histories that were forecast, those that say something of their own.
    pub fn shown(&self, forecast: &[Quantity], asked: &[Quantity]) -> Vec<Quantity> {
        let has = |quantity| forecast.contains(&quantity);
        let wants_confidence = asked.contains(&Quantity::Conf) || asked.contains(&Quantity::Share);
        if has(Quantity::Finding) && wants_confidence {
            return vec![Quantity::Finding];
        }
        // Without a body, support and confidence are one history; and a finding is about the latter.
        let is_one_history = self.trace.body.is_empty() || self.finding.is_some();
        let is_repeated = |quantity: &Quantity| match quantity {
            Quantity::Conf => has(Quantity::Share) && !asked.contains(&Quantity::Share),
            Quantity::Supp => wants_confidence && is_one_history,
            Quantity::Finding => true,
            _ => false,
        };
        forecast
            .iter()
            .copied()
            .filter(|quantity| !is_repeated(quantity))
            .collect()
    }

    /// What a history's values are, for people.
    pub fn noun(&self, quantity: Quantity) -> &'static str {
        match quantity {
            _ if self.trace.metric.is_some() => "value",
            Quantity::Count => "count",
            Quantity::Supp => "support",
            Quantity::Share if self.trace.has_blanks() => "share of answers",
            Quantity::Conf if self.trace.has_blanks() => "confidence",
            _ => "share",
        }
    }
}

impl OfFinding {
    fn read(
        store: &Store,
        finding: &StoredFinding,
        trace: &Trace,
        periods: &[Period],
    ) -> Result<Option<Self>> {
        let Some((segment, outcome)) = store.finding_terms(finding.id)? else {
            return Ok(None);
        };
        let mut own = Values::of_finding(
            &store.finding_series(finding.id)?,
            finding.is_metric,
            periods,
        );
        let of_rule = trace.shown_values(Measure::Conf);
        // A finding has no point where its segment has no row, and a count or a sum is then zero.
        for (value, rule) in own.values.iter_mut().zip(&of_rule) {
            *value = value.or(rule.filter(|&sum| finding.is_metric && sum == 0.0));
        }
        let mut pairs = own
            .values
            .iter()
            .zip(of_rule)
            .filter_map(|(own, rule)| own.zip(rule));
        let differs = pairs.any(|(own, rule)| (own - rule).abs() > SAME * own.abs().max(1.0));
        Ok(Some(Self {
            id: finding.id,
            segment,
            outcome,
            own: differs.then_some(own),
        }))
    }
}
