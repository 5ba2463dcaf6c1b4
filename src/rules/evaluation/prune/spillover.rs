//! Criteria 5 and 6: another rule's change accounts for a trend, or is the very same.
//!
//! A change makes its rule's hits commoner in some periods and its misses in others. How many of
//! each an itemset holds therefore predicts the itemset's history, were that the only change.
//! Trends are taken from the strongest down, and each is kept unless a kept one accounts for it.

use foldhash::HashMap;
use rayon::prelude::*;

use super::account::{Allowance, Trend};
use super::sample::{Rows, Sample};
use super::verdict::{SAME_ROWS, SPILLOVER, Verdict};
use crate::model::{Counts, Direction, ItemId, Items, Measure, Rule, RuleSet, Series, SetId};
use crate::rules::evaluation::impact::impact;
use crate::support::bitmap;

/// A trend is another's if that predicts it, give or take this part. With more, a change of its
/// own would be lost to any stronger one that leans the same way.
const NEGLIGIBLE_PART: f64 = 0.5;
/// Only so many of a measure's strongest changes explain others, which bounds the time for a trend.
const MOST_SOURCES: usize = 300;
/// So many trends at a time are compared with the kept ones side by side.
const BATCH: usize = 128;

/// A history whose trend no more general rule explains.
struct Change {
    trend: Trend,
    /// The rules that have this history: several, if it is a support. The first speaks for all.
    rules: Vec<Rule>,
    is_lasting: bool,
}

/// The sampled rows of a history's numerator and denominator.
struct Ratio {
    hits: Rows,
    base: Rows,
}

/// A kept change, as a cause of others.
struct Source {
    rule: Rule,
    rows: Ratio,
    /// In each period, its share less the overall one.
    course: Vec<f64>,
}

impl Source {
    /// The relative change in the number of these rows, for each unit of the course.
    fn exposure(&self, rows: &Rows) -> f64 {
        let Ratio { hits, base } = &self.rows;
        let share = hits.count / base.count;
        let [within, with_hit] =
            bitmap::count_with_each(&rows.bits, &base.bits, &hits.bits).map(f64::from);
        (with_hit / share - (within - with_hit) / (1.0 - share)) / rows.count
    }
}

/// The trends of one measure that may account for each other.
pub struct Spillover<'a> {
    rules: &'a RuleSet,
    measure: Measure,
    times: &'a [f64],
    allowance: Allowance,
    changes: HashMap<(SetId, SetId), Change>,
}

impl<'a> Spillover<'a> {
    /// `limit` is the critical value for the slope that a prediction leaves.
    pub fn new(rules: &'a RuleSet, measure: Measure, times: &'a [f64], limit: f64) -> Self {
        Self {
            rules,
            measure,
            times,
            allowance: Allowance {
                part: NEGLIGIBLE_PART,
                limit,
                own_sampling: 1.0,
            },
            changes: HashMap::default(),
        }
    }

    pub fn add(&mut self, rule: Rule, direction: Direction, counts: &Counts) {
        let change = || {
            let series = Series::new(counts.history(&rule, self.measure), self.times);
            Change {
                is_lasting: impact(&series.values, &series.trials, direction).is_some(),
                trend: Trend::new(series, direction),
                rules: Vec::new(),
            }
        };
        let history = self.changes.entry(rule.ratio(self.measure));
        history.or_insert_with(change).rules.push(rule);
    }

    /// The items that the sample has to have.
    pub fn items(&self) -> impl Iterator<Item = ItemId> {
        let sets = self.changes.keys().flat_map(|&(hits, base)| [hits, base]);
        sets.flat_map(|set| self.rules.lattice.items(set)).copied()
    }

    /// The rules whose trends are derivative. An empty sample finds only equal histories.
    pub fn verdicts(mut self, sample: &Sample, items: &Items) -> Vec<(Rule, Verdict)> {
        let mut sources: Vec<Source> = Vec::new();
        let mut verdicts = Vec::new();
        for batch in self.strongest_first(items).chunks(BATCH) {
            let known = sources.len();
            let compare = |change: &Change| {
                let rows = self.rows_of(change, sample);
                let cause = self.cause(change, &rows, &sources);
                (rows, cause)
            };
            let compared: Vec<_> = batch.par_iter().map(compare).collect();
            for (change, (rows, cause)) in batch.iter().zip(compared) {
                let cause = cause.or_else(|| self.cause(change, &rows, &sources[known..]));
                let (criterion, by, pruned) = match cause {
                    Some(cause) => (SPILLOVER, cause.id, &change.rules[..]),
                    None => (SAME_ROWS, change.rules[0].id, &change.rules[1..]),
                };
                let verdict = Verdict::Derivative {
                    criterion,
                    by,
                    with: None,
                };
                verdicts.extend(pruned.iter().map(|&rule| (rule, verdict)));
                let has_both = 0.0 < rows.hits.count && rows.hits.count < rows.base.count;
                if cause.is_none() && has_both && sources.len() < MOST_SOURCES {
                    sources.push(self.source(change, rows));
                }
            }
        }
        verdicts
    }

    /// Lasting changes come first, so that none hides behind an episode. Names settle ties, since
    /// ids depend on the order of ingests.
    fn strongest_first(&mut self, items: &Items) -> Vec<Change> {
        let lattice = &self.rules.lattice;
        let name = |rule: &Rule| {
            let body = lattice.items(rule.body);
            (body.len(), items.rule_text(body, rule.head))
        };
        let mut changes: Vec<Change> = self.changes.drain().map(|(_, change)| change).collect();
        for change in &mut changes {
            change.rules.sort_by_cached_key(name);
        }
        changes.sort_by_cached_key(|change| {
            // Rounded, so that a share and its complement tie, and the one that rises is kept.
            let strength = (change.trend.strength() as f32).to_bits();
            let rises = change.trend.direction == Direction::Up;
            (
                std::cmp::Reverse((change.is_lasting, strength, rises)),
                name(&change.rules[0]),
            )
        });
        changes
    }

    fn rows_of(&self, change: &Change, sample: &Sample) -> Ratio {
        let (hits, base) = change.rules[0].ratio(self.measure);
        let [hits, base] = [hits, base].map(|set| sample.rows_with(self.rules.lattice.items(set)));
        Ratio { hits, base }
    }

    fn source(&self, change: &Change, rows: Ratio) -> Source {
        let series = &change.trend.series;
        let overall = series.pooled();
        let mut course = vec![0.0; self.times.len()];
        for (&period, value) in series.periods.iter().zip(&series.values) {
            course[period] = value - overall;
        }
        Source {
            rule: change.rules[0],
            rows,
            course,
        }
    }

    /// The first of the sources that accounts for the change.
    fn cause(&self, change: &Change, rows: &Ratio, sources: &[Source]) -> Option<Rule> {
        if rows.hits.count == 0.0 {
            return None;
        }
        let series = &change.trend.series;
        let share = series.pooled();
        let mut predicted = vec![0.0; series.len()];
        let accounts = |source: &&Source| {
            let effect = share * (source.exposure(&rows.hits) - source.exposure(&rows.base));
            for (value, &period) in predicted.iter_mut().zip(&series.periods) {
                *value = effect * source.course[period];
            }
            change.trend.misfit(&predicted, self.allowance).is_some()
        };
        sources.iter().find(accounts).map(|source| source.rule)
    }
}
