//! Which finding explains which of the rules' trends and shapes.
//!
//! A finding makes its hits commoner in some periods and its misses in others. How many of each an
//! itemset holds therefore predicts the itemset's history, were the finding the only change.

use rayon::prelude::*;

use crate::model::{Counts, Finding, ItemId, Lattice, Measure, Rule, Series, SetId};
use crate::stats::chi_squared;
use crate::support::bitmap;
use crate::table::{QuestionRows, RowSet, Table};

/// The part of a history's change that a finding has to predict.
const LEAST_SHARE: f64 = 0.25;

/// And by how much it has to lower the history's chi-squared statistic in any case.
const LEAST_GAIN: f64 = 3.0;

/// A finding, as a cause of other changes.
struct Source {
    rows: QuestionRows,
    /// Its share over all periods.
    share: f64,
    /// In each period, the fitted share less the overall one.
    course: Vec<f64>,
}

pub struct Attribution<'a> {
    table: &'a Table<'a>,
    sources: Vec<Source>,
}

/// A history's numerator and denominator, without any mark of having answered.
fn itemsets(rule: &Rule, measure: Measure) -> (SetId, SetId) {
    Rule {
        base: rule.body,
        ..*rule
    }
    .ratio(measure)
}

impl<'a> Attribution<'a> {
    pub fn new(table: &'a Table<'a>) -> Self {
        Self {
            table,
            sources: Vec::new(),
        }
    }

    pub(super) fn add(&mut self, finding: &Finding, rows: QuestionRows) {
        if rows.outcome.is_metric() {
            // A flat course explains no rule's change, whatever its share.
            let course = vec![0.0; finding.points.len()];
            self.sources.push(Source {
                rows,
                share: 0.5,
                course,
            });
            return;
        }
        let share = self.table.mass_of(&rows.hits) / self.table.mass_of(&rows.base);
        let fitted = finding
            .points
            .iter()
            .map(|point| point.and_then(|point| point.fitted));
        let course = fitted
            .map(|fitted| fitted.map_or(0.0, |fitted| fitted - share))
            .collect();
        self.sources.push(Source {
            rows,
            share,
            course,
        });
    }

    /// For each finding, the itemset's relative change for each unit of the finding's course.
    fn exposures(&self, items: &[ItemId]) -> Vec<f32> {
        let Some(each): Option<Vec<_>> = items
            .iter()
            .map(|&item| self.table.rows_with(item))
            .collect()
        else {
            return vec![0.0; self.sources.len()];
        };
        let mut rows = RowSet::clone(each.first().copied().unwrap_or(self.table.all()));
        for own in each.iter().skip(1) {
            rows.keep(own);
        }
        let size = self.table.mass_of(&rows).max(f64::MIN_POSITIVE);
        let exposure = |source: &Source| {
            let [base, hits] = if self.table.is_plain() {
                bitmap::count_with_each(&rows.0, &source.rows.base.0, &source.rows.hits.0)
                    .map(f64::from)
            } else {
                [&source.rows.base, &source.rows.hits]
                    .map(|own| self.table.mass_of_both(&rows, own))
            };
            let misses = base - hits;
            ((hits / source.share - misses / (1.0 - source.share)) / size) as f32
        };
        self.sources.iter().map(exposure).collect()
    }

    /// For each changed history, the position of the finding that explains it best, if any does.
    pub fn assign(
        &self,
        changed: &[(&Rule, Measure)],
        lattice: &Lattice,
        counts: &Counts,
        times: &[f64],
    ) -> Vec<Option<usize>> {
        let mut is_needed = vec![false; counts.sets().len()];
        for (rule, measure) in changed {
            let (numerator, denominator) = itemsets(rule, *measure);
            is_needed[counts.row(numerator)] = true;
            is_needed[counts.row(denominator)] = true;
        }
        let needed = counts.sets().par_iter().zip(is_needed);
        let exposures: Vec<Vec<f32>> = needed
            .map(|(&set, is_needed)| {
                if is_needed {
                    self.exposures(lattice.items(set))
                } else {
                    Vec::new()
                }
            })
            .collect();
        let best = |series: &mut Series, &(rule, measure): &(&Rule, Measure)| {
            series.load(counts.history(rule, measure), times);
            let (numerator, denominator) = itemsets(rule, measure);
            self.best_source(
                series,
                &exposures[counts.row(numerator)],
                &exposures[counts.row(denominator)],
            )
        };
        changed.par_iter().map_init(Series::default, best).collect()
    }

    /// `numerator` and `denominator` are the exposures of the history's two itemsets.
    fn best_source(
        &self,
        series: &Series,
        numerator: &[f32],
        denominator: &[f32],
    ) -> Option<usize> {
        let share = series.pooled();
        let total: f64 = series.trials.iter().sum();
        // How far a finding's prediction lowers the history's chi-squared statistic.
        let gain = |position: usize| {
            let mut along = 0.0;
            let mut sum = 0.0;
            let mut squares = 0.0;
            for ((&period, hits), trials) in
                series.periods.iter().zip(&series.hits).zip(&series.trials)
            {
                let course = self.sources[position].course[period];
                along += (hits - trials * share) * course;
                sum += trials * course;
                squares += trials * course * course;
            }
            let slope = share * f64::from(numerator[position] - denominator[position]);
            (2.0 * slope * along - slope * slope * (squares - sum * sum / total))
                / (share * (1.0 - share))
        };
        // A finding that moves both alike predicts no change.
        let has_effect = |&position: &usize| numerator[position] != denominator[position];
        let gains = (0..self.sources.len())
            .filter(has_effect)
            .map(|position| (position, gain(position)));
        let (position, gain) = gains.max_by(|a, b| a.1.total_cmp(&b.1))?;
        let excess =
            chi_squared::homogeneity(&series.hits, &series.trials) - (series.len() - 1) as f64;
        (gain >= (LEAST_SHARE * excess).max(LEAST_GAIN)).then_some(position)
    }
}
