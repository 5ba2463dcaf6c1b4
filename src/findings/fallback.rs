//! Findings without transactions: the strongest fundamental changes, grouped by shared items.
//!
//! Nothing here can tell that two rules with different items follow one change, so there are
//! more findings than causes.

use rayon::prelude::*;

use super::statement::by_period;
use super::{ExplainSettings, Finding, LEAST_EFFECT, Selection, Tally};
use crate::detection::shapes::Shapes;
use crate::model::{Counts, ItemId, Items, Measure, Rule, RuleSet, Series, TimeAxis};

pub struct Fallback<'a> {
    rules: &'a RuleSet,
    items: &'a Items,
    axis: &'a TimeAxis,
    settings: &'a ExplainSettings,
    wobbling: f64,
    /// With their scores.
    candidates: Vec<(f64, Finding)>,
}

impl<'a> Fallback<'a> {
    /// `wobbling` is the share of histories that wobble more than sampling explains.
    pub fn new(
        rules: &'a RuleSet,
        items: &'a Items,
        axis: &'a TimeAxis,
        settings: &'a ExplainSettings,
        wobbling: f64,
    ) -> Self {
        // As with transactions, wobble counts once for each item and not for each rule.
        let wobbling =
            (wobbling * items.iter().count() as f64).max(1.0) / rules.rules.len().max(1) as f64;
        Self {
            rules,
            items,
            axis,
            settings,
            wobbling,
            candidates: Vec::new(),
        }
    }

    /// Takes those of the rules whose confidence changed beyond doubt.
    pub fn consider(&mut self, rules: &[&Rule], counts: &Counts) {
        let found: Vec<_> = rules
            .par_iter()
            .filter_map(|rule| self.candidate(rule, counts))
            .collect();
        self.candidates.extend(found);
    }

    fn candidate(&self, rule: &Rule, counts: &Counts) -> Option<(f64, Finding)> {
        let history = counts.history(rule, Measure::Conf);
        let series = Series::new(history, &self.axis.times);
        let shapes = Shapes::new(&series, None, self.axis.season)?;
        let fit = shapes.best();
        let (change, p_value) = (
            shapes.describe(&fit),
            fit.p_value(self.wobbling) * self.rules.rules.len() as f64,
        );
        if p_value > self.settings.false_alarms
            || fit.effect < LEAST_EFFECT
            || (change.ends.after - change.ends.before).abs() < self.settings.min_change
        {
            return None;
        }
        let body = self.rules.lattice.items(rule.body).to_vec();
        let score = fit.ratio - body.len() as f64 * 2.0 * (self.items.bound() as f64).ln();
        let inside = Tally {
            hits: history.hits.to_vec(),
            trials: history.trials.to_vec(),
        };
        let fitted = by_period(&series, &fit, self.axis.times.len());
        Some((
            score,
            Finding {
                body,
                head: rule.head,
                change,
                inside,
                outside: None,
                outside_ends: None,
                fitted,

                p_value,
                explains: Vec::new(),
            },
        ))
    }

    pub fn select(&mut self) -> Selection {
        let mut selection = Selection {
            findings: Vec::new(),
            notes: Vec::new(),
            candidates: self.rules.rules.len(),
            has_more: false,
        };
        self.candidates.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, finding) in std::mem::take(&mut self.candidates) {
            if self
                .group(
                    &selection.findings,
                    &[&finding.body[..], &[finding.head]].concat(),
                )
                .is_none()
            {
                selection.has_more = selection.findings.len() == self.settings.max_findings;
                if selection.has_more {
                    break;
                }
                selection.findings.push(finding);
            }
        }
        selection
    }

    /// The first finding whose head, or another value of its column, is among the items.
    pub fn group(&self, findings: &[Finding], items: &[ItemId]) -> Option<usize> {
        let column = |item: ItemId| self.items.get(item).key.split('=').next();
        findings.iter().position(|finding| {
            items
                .iter()
                .any(|&item| column(item) == column(finding.head))
        })
    }
}
