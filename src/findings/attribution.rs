//! Which finding explains which of the other changes.
//!
//! A finding makes its hits commoner in some periods and its misses in others. How many of each
//! an itemset holds therefore predicts the itemset's history, were the finding the only change.

use rayon::prelude::*;

use super::Finding;
use super::sample::{Question, Sample};
use crate::mining::bitmap::{self, Block};
use crate::model::{Counts, Lattice, Measure, Rule, Series, SetId};

/// The part of a history's change that a finding has to predict.
const LEAST_SHARE: f64 = 0.25;

struct Source {
    rows: [Vec<Block>; 2],
    share: f64,
    /// In each period, the fitted share less the overall one.
    course: Vec<f64>,
}

pub struct Attribution<'a> {
    sample: &'a Sample<'a>,
    sources: Vec<Source>,
}

impl<'a> Attribution<'a> {
    pub fn new(sample: &'a Sample<'a>, findings: &[Finding]) -> Self {
        let source = |finding: &Finding| {
            let share = finding
                .inside
                .hits
                .iter()
                .map(|&hits| f64::from(hits))
                .sum::<f64>()
                / finding.transactions() as f64;
            let rows = sample.rows(&Question {
                given: finding.body.clone(),
                event: vec![finding.head],
            });
            Source {
                rows,
                share,
                course: finding
                    .fitted
                    .iter()
                    .map(|fitted| fitted.map_or(0.0, |fitted| fitted - share))
                    .collect(),
            }
        };
        Self {
            sample,
            sources: findings.iter().map(source).collect(),
        }
    }

    /// For each finding, the itemset's relative change per unit of the finding's course.
    fn exposures(&self, items: &[crate::model::ItemId]) -> Vec<f32> {
        let rows = self.sample.rows_with(items);
        let size = f64::from(bitmap::count_both(&rows, &rows).max(1));
        let exposure = |source: &Source| {
            let [base, hits] =
                bitmap::count_with_each(&rows, &source.rows[0], &source.rows[1]).map(f64::from);
            ((hits / source.share - (base - hits) / (1.0 - source.share)) / size) as f32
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
        changed
            .iter()
            .flat_map(|(rule, measure)| <[SetId; 2]>::from(rule.ratio(*measure)))
            .for_each(|set| is_needed[counts.row(set)] = true);
        let exposures: Vec<Vec<f32>> = counts
            .sets()
            .par_iter()
            .zip(is_needed)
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
            let [above, below] =
                <[SetId; 2]>::from(rule.ratio(measure)).map(|set| &exposures[counts.row(set)]);
            let (share, total) = (series.pooled(), series.trials.iter().sum::<f64>());
            let excess = crate::stats::chi_squared::homogeneity(&series.hits, &series.trials)
                - (series.len() - 1) as f64;
            let explained =
                self.sources
                    .iter()
                    .zip(above.iter().zip(below))
                    .map(|(source, (above, below))| {
                        let [mut along, mut sum, mut squares] = [0.0; 3];
                        for ((&period, hits), trials) in
                            series.periods.iter().zip(&series.hits).zip(&series.trials)
                        {
                            let course = source.course[period];
                            along += (hits - trials * share) * course;
                            sum += trials * course;
                            squares += trials * course * course;
                        }
                        // How far the prediction lowers the history's chi-squared statistic.
                        let (slope, variance) =
                            (share * f64::from(above - below), share * (1.0 - share));
                        (2.0 * slope * along - slope * slope * (squares - sum * sum / total))
                            / variance
                    });
            let (position, explained) = explained.enumerate().max_by(|a, b| a.1.total_cmp(&b.1))?;
            (explained >= (LEAST_SHARE * excess).max(3.0)).then_some(position)
        };
        changed.par_iter().map_init(Series::default, best).collect()
    }
}
