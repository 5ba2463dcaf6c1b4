//! Growing the tree, and following it.

use std::ops::Range;

use rayon::prelude::*;

use super::gain::Gain;
use super::{BLANK, Survey, TreeSettings};
use crate::forecast::holt_winters::{Components, HoltWinters};
use crate::forecast::{ForecastSettings, Forecaster, Track};
use crate::model::TimeAxis;
use crate::stats::tails;

/// A split must show this clearly in the latest periods, or the tree would fit noise.
const SPLIT_ALPHA: f64 = 0.001;

/// An attribute at one node.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub attribute: usize,
    /// By period; None where the node has too few answers.
    pub history: Vec<Option<Gain>>,
    pub forecast: Option<f64>,
}

#[derive(Clone, Debug)]
pub struct Node {
    /// The attribute and the value that lead here.
    pub condition: Option<(usize, u16)>,
    pub rows: usize,
    /// The forecast share of all rows that arrive here.
    pub share: f64,
    pub class: u16,
    pub probability: f64,
    pub candidates: Vec<Candidate>,
    pub children: Vec<Node>,
}

impl Node {
    /// Each share is forecast by itself, and parts must not add up to more than their whole.
    fn limit_children(&mut self) {
        let parts: f64 = self.children.iter().map(|child| child.share).sum();
        if parts > self.share {
            for child in &mut self.children {
                child.share *= self.share / parts;
                child.limit_children();
            }
        }
    }

    pub fn split(&self) -> Option<usize> {
        Some(self.children.first()?.condition?.0)
    }

    /// The deepest node that a row reaches. A blank or an unseen value stops it.
    pub fn follow(&self, value_of: &impl Fn(usize) -> u16) -> &Self {
        let child = self.children.iter().find(|child| {
            child
                .condition
                .is_some_and(|(attribute, value)| value_of(attribute) == value)
        });
        child.map_or(self, |child| child.follow(value_of))
    }

    /// This node and all below it, parents first, each with the nodes that lead to it.
    pub fn walk(&self) -> Vec<Vec<&Self>> {
        let below = self
            .children
            .iter()
            .flat_map(Self::walk)
            .map(|path| [vec![self], path].concat());
        std::iter::once(vec![self]).chain(below).collect()
    }
}

pub struct Tree<'a> {
    survey: &'a Survey,
    settings: &'a TreeSettings,
    periods: Range<usize>,
    pub axis: TimeAxis,
    /// By period, the rows with a class.
    sizes: Vec<u32>,
}

impl<'a> Tree<'a> {
    /// Learns from these periods. With only one, that is the usual static tree.
    pub fn new(survey: &'a Survey, settings: &'a TreeSettings, periods: Range<usize>) -> Self {
        let times = &survey.axis.times[periods.clone()];
        let axis = TimeAxis {
            times: times.iter().map(|time| time - times[0]).collect(),
            ..survey.axis
        };
        let mut tree = Self {
            survey,
            settings,
            periods,
            axis,
            sizes: Vec::new(),
        };
        tree.sizes = tree
            .tabulate(&survey.rows_in(tree.periods.clone()), None)
            .iter()
            .map(|classes| classes.iter().sum())
            .collect();
        tree
    }

    pub fn grow(&self) -> Node {
        self.node(&self.survey.rows_in(self.periods.clone()), &[], None)
    }

    pub fn accuracy(&self, root: &Node, period: usize) -> Option<f64> {
        let (rows, columns) = (
            self.survey.rows_in(period..period + 1),
            &self.survey.columns,
        );
        let is_right = |&&row: &&u32| {
            root.follow(&|attribute| columns[attribute][row as usize])
                .class
                == columns[self.survey.class][row as usize]
        };
        (!rows.is_empty()).then(|| rows.iter().filter(is_right).count() as f64 / rows.len() as f64)
    }

    /// By period, the rows of each class, for each value of the attribute if one is given.
    fn tabulate(&self, rows: &[u32], attribute: Option<usize>) -> Vec<Vec<u32>> {
        let Survey {
            columns,
            sizes,
            class,
            periods,
            ..
        } = self.survey;
        let mut tables =
            vec![
                vec![0; sizes[*class] * attribute.map_or(1, |attribute| sizes[attribute])];
                self.periods.len()
            ];
        for (row, value) in rows
            .iter()
            .map(|&row| {
                (
                    row as usize,
                    attribute.map_or(0, |attribute| columns[attribute][row as usize]),
                )
            })
            .filter(|(_, value)| *value != BLANK)
        {
            tables[usize::from(periods[row]) - self.periods.start]
                [usize::from(value) * sizes[*class] + usize::from(columns[*class][row])] += 1;
        }
        tables
    }

    /// By Holt-Winters, with as many components as the history has room for.
    fn smoothed_ahead(&self, history: impl Iterator<Item = Option<f64>>) -> Option<f64> {
        let track = Track::new(&self.axis, history, Some(1.0));
        let position = *track.positions_ahead(self.settings.horizon).last()?;
        let fitted = [Components::Season, Components::Trend, Components::Level]
            .into_iter()
            .find_map(|components| HoltWinters::fit(&track, components));
        Some(
            fitted
                .map(|fitted| fitted.predict(position))
                .or(track.known().next_back().map(|(_, last)| last))?
                .clamp(0.0, 1.0),
        )
    }

    /// A class's share from a line through its counts, where that fits within sampling error.
    /// The slope shrinks by its own uncertainty, so that without a trend this stays near the pooled share.
    fn along_line(points: &[(f64, f64, f64)], target: f64) -> Option<f64> {
        let sum = |term: &dyn Fn(f64, f64, f64) -> f64| {
            points
                .iter()
                .map(|&(time, hits, trials)| term(time, hits, trials))
                .sum::<f64>()
        };
        let all = sum(&|_, _, trials| trials);
        let (centre, pooled) = (
            sum(&|time, _, trials| time * trials) / all,
            sum(&|_, hits, _| hits) / all,
        );
        let (spread, variance) = (
            sum(&|time, _, trials| trials * (time - centre).powi(2)),
            pooled * (1.0 - pooled),
        );
        if points.len() < 3 || variance == 0.0 {
            return Some(pooled);
        }
        let slope = sum(&|time, hits, _| hits * (time - centre)) / spread;
        let misfit = sum(&|time, hits, trials| {
            (hits - trials * (pooled + slope * (time - centre))).powi(2) / (trials * variance)
        });
        let trust = (1.0 - variance / (slope * slope * spread)).max(0.0);
        (tails::chi_squared(misfit, points.len() as f64 - 2.0) > SPLIT_ALPHA)
            .then(|| (pooled + trust * slope * (target - centre)).clamp(0.0, 1.0))
    }

    /// The likeliest class and its share.
    fn likeliest(&self, counts: &[Vec<u32>]) -> Option<(u16, f64)> {
        let totals: Vec<f64> = counts
            .iter()
            .map(|classes| classes.iter().sum::<u32>().into())
            .collect();
        let settings = ForecastSettings {
            horizon: self.settings.horizon,
            ..ForecastSettings::default()
        };
        let forecaster = Forecaster::new(&settings);
        let share = |class: usize| {
            let points = || {
                (0..counts.len()).map(|at| {
                    (totals[at] > 0.0).then(|| {
                        (
                            self.axis.times[at],
                            f64::from(counts[at][class]),
                            totals[at],
                        )
                    })
                })
            };
            let target =
                self.axis.times.last()? + (self.settings.horizon * self.axis.stride()) as f64;
            Self::along_line(&points().flatten().collect::<Vec<_>>(), target).or_else(|| {
                let history = points().map(|point| point.map(|(_, hits, trials)| hits / trials));
                Some(
                    forecaster
                        .forecast(&Track::new(&self.axis, history, Some(1.0)))
                        .ok()?
                        .steps
                        .pop()?
                        .value,
                )
            })
        };
        let shares: Vec<f64> = (0..self.survey.sizes[self.survey.class])
            .map(|class| share(class).unwrap_or(0.0))
            .collect();
        let (class, share) = (0..)
            .zip(&shares)
            .reduce(|best, other| if other.1 > best.1 { other } else { best })
            .filter(|_| totals.iter().any(|&total| total > 0.0))?;
        Some((class, share / shares.iter().sum::<f64>().max(1e-12)))
    }

    fn candidate(&self, rows: &[u32], attribute: usize) -> Candidate {
        let gain = |table: &Vec<u32>| {
            Gain::of(
                table,
                self.survey.sizes[self.survey.class],
                self.settings.min_rows,
            )
        };
        let history: Vec<Option<Gain>> = self
            .tabulate(rows, Some(attribute))
            .iter()
            .map(gain)
            .collect();
        Candidate {
            attribute,
            forecast: self
                .smoothed_ahead(history.iter().map(|gain| gain.map(|gain| gain.gain_ratio))),
            history,
        }
    }

    fn node(&self, rows: &[u32], used: &[usize], condition: Option<(usize, u16)>) -> Node {
        let counts = self.tabulate(rows, None);
        let (class, probability) = self.likeliest(&counts).unwrap_or_default();
        let shares = counts.iter().zip(&self.sizes).map(|(classes, &size)| {
            (size > 0).then(|| f64::from(classes.iter().sum::<u32>()) / f64::from(size))
        });
        let mut node = Node {
            condition,
            rows: rows.len(),
            share: self.smoothed_ahead(shares).unwrap_or(0.0),
            class,
            probability,
            candidates: Vec::new(),
            children: Vec::new(),
        };
        if used.len() >= self.settings.max_depth {
            return node;
        }
        let attributes: Vec<usize> = (0..self.survey.sizes.len())
            .filter(|attribute| *attribute != self.survey.class && !used.contains(attribute))
            .collect();
        node.candidates = attributes
            .into_par_iter()
            .map(|attribute| self.candidate(rows, attribute))
            .collect();
        let still_matters = |candidate: &&Candidate| {
            let latest = candidate
                .history
                .iter()
                .rev()
                .take(self.periods.len().div_ceil(4))
                .flatten();
            let (statistic, freedom) = latest.fold((0.0, 0.0), |sum, gain| {
                (sum.0 + gain.evidence.0, sum.1 + gain.evidence.1)
            });
            freedom > 0.0 && tails::chi_squared(statistic, freedom) < SPLIT_ALPHA
        };
        let best = node
            .candidates
            .iter()
            .filter(still_matters)
            .filter_map(|candidate| Some((candidate.forecast?, candidate.attribute)))
            .reduce(|best, other| if other.0 > best.0 { other } else { best });
        if let Some((_, attribute)) = best {
            let mut parts = vec![Vec::new(); self.survey.sizes[attribute]];
            for &row in rows {
                let value = self.survey.columns[attribute][row as usize];
                // A blank belongs to no part.
                if let Some(part) = parts.get_mut(usize::from(value)) {
                    part.push(row);
                }
            }
            let used = [used, &[attribute]].concat();
            node.children = (0..)
                .zip(&parts)
                .filter(|(_, part)| !part.is_empty())
                .map(|(value, part)| self.node(part, &used, Some((attribute, value))))
                .collect();
            node.limit_children();
        }
        // Below the root, a split that changes no prediction only adds lines to read.
        if !used.is_empty()
            && node
                .children
                .iter()
                .all(|child| child.children.is_empty() && child.class == node.class)
        {
            node.children.clear();
        }
        node
    }
}
