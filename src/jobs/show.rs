//! One rule, with all that the store knows about it.

use super::naming::{parse_finding, parse_rule};
use super::trace::{Trace, trace};
use crate::model::{Items, Measure, Named, Period, Series, TimeAxis, UNKNOWN, ends};
use crate::rules::detection::{Blanks, DetectSettings};
use crate::rules::evaluation::{RulePatterns, by_measure, prune::Verdict};
use crate::stats::{chi_squared, tails};
use crate::store::{Job, Store, Table, Value};
use crate::support::error::{Error, Result};
use crate::wording::rule::{Remark, Vector};

/// The history of a finding or a rule, as a user names it.
pub fn history_of(store: &Store, text: &str) -> Result<Table> {
    match parse_finding(store, &store.items()?, text)? {
        Some(finding) => store.finding_table(&finding),
        None => Ok(RuleReport::new(store, text)?.history()),
    }
}

pub struct RuleReport {
    pub items: Items,
    pub periods: Vec<Period>,
    pub rule: Trace,
    /// The head's own share, for the lift.
    pub head: Trace,
    /// The rules with one body item fewer.
    pub parents: Vec<Trace>,
    pub patterns: RulePatterns,
    /// The settings of the last detection, and whether it is outdated.
    pub detection: Option<(DetectSettings, bool)>,
}

impl RuleReport {
    pub fn new(store: &Store, text: &str) -> Result<Self> {
        let items = store.items()?;
        let periods = store.periods()?;
        let (body, head) = parse_rule(store, &items, text)?;
        let mut wanted = vec![(body.clone(), head), (Vec::new(), head)];
        for dropped in &body {
            wanted.push((
                body.iter()
                    .copied()
                    .filter(|item| item != dropped)
                    .collect(),
                head,
            ));
        }
        let mut parents = trace(store, &items, &periods, &wanted)?;
        let rule = parents.remove(0);
        let head = parents.remove(0);
        let patterns = store.patterns_of(rule.id.unwrap_or_default())?;
        let detection = store
            .current_run(Job::Detect)?
            .map(|run| Ok::<_, Error>((run.settings()?, run.is_outdated)))
            .transpose()?;
        Ok(Self {
            items,
            periods,
            rule,
            head,
            parents,
            patterns,
            detection,
        })
    }

    pub fn text(&self, rule: &Trace) -> String {
        self.items.rule_text(&rule.body, rule.head)
    }

    pub fn history(&self) -> Table {
        let rule = &self.rule;
        if let Some(metric) = &rule.metric {
            return metric.table(&self.periods);
        }
        let values: Vec<_> = Measure::ALL
            .iter()
            .map(|&measure| rule.values(measure))
            .collect();
        let shares = rule.share_values();
        let lifts = self.lifts();
        let rows = self.periods.iter().enumerate().map(|(at, period)| {
            let count =
                |counts: &[u32]| Value::from(Some(counts[at]).filter(|&count| count != UNKNOWN));
            let mut row = vec![
                period.label().into(),
                period.transactions.into(),
                count(&rule.rule_counts),
                count(&rule.body_counts),
            ];
            row.extend(values.iter().map(|values| values[at].into()));
            row.extend([lifts[at].into(), rule.mined[at].into()]);
            row.extend([count(&rule.answered), shares[at].into()]);
            row
        });
        Table::new(
            &[
                "period",
                "transactions",
                "rule_count",
                "body_count",
                "supp",
                "asupp",
                "conf",
                "lift",
                "mined",
                "answered",
                "share",
            ],
            rows,
        )
    }

    /// For people: the columns on who answered are left out where they only repeat others.
    pub fn history_to_read(&self) -> Table {
        self.history().without(if self.rule.has_blanks() {
            &[]
        } else {
            &["answered", "share"]
        })
    }

    /// What its shares are of, where that is not simply the rows with the body.
    pub fn cautions(&self) -> Vec<Remark> {
        let mut remarks = Vec::from_iter(self.rule.weighted.as_ref().map(|_| Remark::Weighted));
        if let Some(column) = self.items.get(self.rule.head).attribute
            && let [Some(first), Some(last)] = ends(&self.rule.shown_values(Measure::Conf))
            && self.rule.has_blanks()
        {
            let column = self.items.attribute_name(column).to_owned();
            remarks.push(Remark::AmongAnswered {
                column,
                first,
                last,
            });
        }
        remarks
    }

    /// The tests are made afresh, so that a rule that no job has seen gets them too.
    pub fn tests(&self) -> Table {
        let settings = self
            .detection
            .as_ref()
            .map(|(settings, _)| settings.clone())
            .unwrap_or_default();
        let times = TimeAxis::of(&self.periods, None).times;
        let rows = Measure::ALL.iter().map(|&measure| {
            let history = if settings.blanks == Blanks::Count {
                self.rule.history(measure)
            } else {
                self.rule.shown(measure)
            };
            let series = Series::new(history, &times);
            let detected = self.patterns[measure as usize].map(|pattern| pattern.detected);
            let trend = settings.trend_test.test(&series.values);
            let is_testable = series.len() >= settings.trend_test.periods_needed(settings.alpha);
            let stability = tails::chi_squared(
                chi_squared::homogeneity(&series.hits, &series.trials),
                series.len() as f64 - 1.0,
            );
            vec![
                measure.name().into(),
                crate::wording::sparkline(&history.values().collect::<Vec<_>>()).into(),
                detected
                    .map_or(
                        if is_testable { "-" } else { "too few periods" },
                        |detected| detected.pattern.name(),
                    )
                    .into(),
                detected
                    .map_or(trend.statistic, |detected| detected.statistic)
                    .into(),
                detected
                    .map_or(trend.p_value, |detected| detected.p_value)
                    .into(),
                detected.map(|detected| detected.q_value).into(),
                (series.len() > 1).then_some(stability).into(),
            ]
        });
        Table::new(
            &[
                "measure",
                "history",
                "pattern",
                "statistic",
                "p_value",
                "q_value",
                "chi2_p_value",
            ],
            rows,
        )
    }

    pub fn vector(&self, measure: Measure) -> Vector {
        // Pooling needs no times.
        let series = Series::new(self.rule.history(measure), &vec![0.0; self.periods.len()]);
        Vector {
            values: self.rule.values(measure),
            overall: series.pooled(),
        }
    }

    /// The rule's shapes, and what pruning made of it.
    pub fn verdicts(&self, store: &Store) -> Result<Vec<Remark>> {
        let mut remarks = Vec::new();
        for row in store.shapes_of(self.rule.id.unwrap_or_default())? {
            let period = self.periods.iter().find(|period| period.id == row.period);
            remarks.push(Remark::Shaped {
                measure: row.measure,
                shape: row.shape,
                period: period.map_or("", Period::label).to_owned(),
                before: row.before,
                after: row.after,
                q_value: row.q_value,
            });
        }
        let mut fundamental = Vec::new();
        for (measure, pattern) in by_measure(&self.patterns) {
            match pattern.verdict {
                Verdict::Derivative { criterion, by, .. } => remarks.push(Remark::Follows {
                    measure,
                    rule: by,
                    text: store.rule_text(by)?,
                    criterion,
                }),
                Verdict::Fundamental if pattern.is_trend() => fundamental.push(measure),
                _ => {}
            }
        }
        if !fundamental.is_empty() {
            remarks.push(Remark::Fundamental(fundamental));
        }
        Ok(remarks)
    }

    fn lifts(&self) -> Vec<Option<f64>> {
        let lift = |(own, overall): (Option<f64>, Option<f64>)| {
            Some(own? / overall.filter(|&share| share > 0.0)?)
        };
        let confidences = self.rule.values(Measure::Conf).into_iter();
        confidences
            .zip(self.head.values(Measure::Conf))
            .map(lift)
            .collect()
    }
}
