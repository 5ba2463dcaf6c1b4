//! Growing the tree.

use std::ops::Range;

use rayon::prelude::*;

use super::gain::Gain;
use super::line::{Observation, along_line};
use super::node::{Candidate, Node};
use super::{BLANK, Survey, TreeSettings};
use crate::forecast::holt_winters::{Components, HoltWinters};
use crate::forecast::{ForecastSettings, Forecaster, Track};
use crate::model::TimeAxis;
use crate::stats::{first_highest, tails};

/// A split must show this clearly in the latest periods, or the tree would fit noise.
const SPLIT_ALPHA: f64 = 0.001;
/// A split rests on the latest of so many parts of the periods. A shorter part drops a faded
/// attribute sooner, and has fewer rows to show one that matters.
const PARTS_OF_HISTORY: usize = 4;
/// Keeps a probability defined where every class is forecast at zero.
const LEAST_TOTAL_SHARE: f64 = 1e-12;

/// Grows a tree from some periods of a survey.
pub struct Tree<'a> {
    survey: &'a Survey,
    settings: &'a TreeSettings,
    periods: Range<usize>,
    /// The times of those periods, from 0 at the first.
    pub axis: TimeAxis,
    /// For each of those periods, the number of rows with a class.
    period_sizes: Vec<u32>,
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
            period_sizes: Vec::new(),
        };
        tree.period_sizes = tree
            .tabulate(&survey.rows_in(tree.periods.clone()), None)
            .iter()
            .map(|classes| classes.iter().sum())
            .collect();
        tree
    }

    pub fn grow(&self) -> Node {
        self.node(&self.survey.rows_in(self.periods.clone()), &[], None)
    }

    /// The share of the period's rows whose class the tree gets right; None without rows.
    pub fn accuracy(&self, root: &Node, period: usize) -> Option<f64> {
        let rows = self.survey.rows_in(period..period + 1);
        let is_right = |&&row: &&u32| {
            let value_of = |attribute: usize| self.survey.columns[attribute][row as usize];
            root.follow(&value_of).class == value_of(self.survey.class)
        };
        (!rows.is_empty()).then(|| rows.iter().filter(is_right).count() as f64 / rows.len() as f64)
    }

    /// The node for these rows, with all below it. The attributes `used` were split on above it.
    fn node(&self, rows: &[u32], used: &[usize], condition: Option<(usize, u16)>) -> Node {
        let mut node = self.leaf(rows, condition);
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
        if let Some(attribute) = self.best_split(&node.candidates) {
            node.children = self.children(rows, used, attribute);
            node.limit_children();
        }
        // Below the root, a split that changes no prediction only adds lines to read.
        if !used.is_empty() && node.split_changes_nothing() {
            node.children.clear();
        }
        node
    }

    fn leaf(&self, rows: &[u32], condition: Option<(usize, u16)>) -> Node {
        let counts = self.tabulate(rows, None);
        let (class, probability) = self.likeliest(&counts).unwrap_or_default();
        let shares = counts
            .iter()
            .zip(&self.period_sizes)
            .map(|(classes, &size)| {
                (size > 0).then(|| f64::from(classes.iter().sum::<u32>()) / f64::from(size))
            });
        Node {
            condition,
            rows: rows.len(),
            share: self.smoothed_ahead(shares).unwrap_or(0.0),
            class,
            probability,
            candidates: Vec::new(),
            children: Vec::new(),
        }
    }

    fn children(&self, rows: &[u32], used: &[usize], attribute: usize) -> Vec<Node> {
        let mut parts = vec![Vec::new(); self.survey.sizes[attribute]];
        for &row in rows {
            let value = self.survey.columns[attribute][row as usize];
            // A blank belongs to no part.
            if let Some(part) = parts.get_mut(usize::from(value)) {
                part.push(row);
            }
        }
        let used = [used, &[attribute]].concat();
        (0..)
            .zip(&parts)
            .filter(|(_, part)| !part.is_empty())
            .map(|(value, part)| self.node(part, &used, Some((attribute, value))))
            .collect()
    }

    fn candidate(&self, rows: &[u32], attribute: usize) -> Candidate {
        let history: Vec<Option<Gain>> = self
            .tabulate(rows, Some(attribute))
            .iter()
            .map(|table| Gain::of(table, self.survey.class_count(), self.settings.min_rows))
            .collect();
        let gain_ratios = history.iter().map(|gain| gain.map(|gain| gain.gain_ratio));
        Candidate {
            attribute,
            forecast: self.smoothed_ahead(gain_ratios),
            history,
        }
    }

    /// Of the attributes that still matter, the one with the highest forecast gain ratio.
    fn best_split(&self, candidates: &[Candidate]) -> Option<usize> {
        let forecasts = candidates
            .iter()
            .filter(|candidate| self.still_matters(candidate))
            .filter_map(|candidate| Some((candidate.attribute, candidate.forecast?)));
        first_highest(forecasts, |&(_, forecast)| forecast).map(|(attribute, _)| attribute)
    }

    /// Whether the class depends on the attribute in the latest periods, taken together.
    fn still_matters(&self, candidate: &Candidate) -> bool {
        let latest = self.periods.len().div_ceil(PARTS_OF_HISTORY);
        let mut statistic = 0.0;
        let mut freedom = 0.0;
        for gain in candidate.history.iter().rev().take(latest).flatten() {
            statistic += gain.statistic;
            freedom += gain.freedom;
        }
        freedom > 0.0 && tails::chi_squared(statistic, freedom) < SPLIT_ALPHA
    }

    /// A table of counts for each period, with a column for each class and a row for each value
    /// of the attribute. Without an attribute it has one row.
    fn tabulate(&self, rows: &[u32], attribute: Option<usize>) -> Vec<Vec<u32>> {
        let survey = self.survey;
        let classes = survey.class_count();
        let values = attribute.map_or(1, |attribute| survey.sizes[attribute]);
        let mut tables = vec![vec![0; classes * values]; self.periods.len()];
        for &row in rows {
            let row = row as usize;
            let value = attribute.map_or(0, |attribute| survey.columns[attribute][row]);
            if value == BLANK {
                continue;
            }
            let period = usize::from(survey.periods[row]) - self.periods.start;
            let class = usize::from(survey.columns[survey.class][row]);
            tables[period][usize::from(value) * classes + class] += 1;
        }
        tables
    }

    /// A share at the horizon by Holt-Winters, with as many components as its history has room for.
    fn smoothed_ahead(&self, history: impl Iterator<Item = Option<f64>>) -> Option<f64> {
        let track = Track::new(&self.axis, history, Some(1.0));
        let position = *track.positions_ahead(self.settings.horizon).last()?;
        let fitted = [Components::Season, Components::Trend, Components::Level]
            .into_iter()
            .find_map(|components| HoltWinters::fit(&track, components));
        let share = match fitted {
            Some(fitted) => fitted.predict(position),
            None => track.last_value()?,
        };
        Some(share.clamp(0.0, 1.0))
    }

    /// The likeliest class at the horizon and its share, from each period's counts by class.
    fn likeliest(&self, counts: &[Vec<u32>]) -> Option<(u16, f64)> {
        let totals: Vec<u32> = counts.iter().map(|classes| classes.iter().sum()).collect();
        if totals.iter().all(|&total| total == 0) {
            return None;
        }
        let settings = ForecastSettings {
            horizon: self.settings.horizon,
            ..ForecastSettings::default()
        };
        let forecaster = Forecaster::new(&settings);
        let share_of = |class: usize| {
            let history = (0..counts.len()).map(|period| {
                (totals[period] > 0).then(|| Observation {
                    time: self.axis.times[period],
                    hits: counts[period][class].into(),
                    trials: totals[period].into(),
                })
            });
            self.class_share_ahead(history, &forecaster).unwrap_or(0.0)
        };
        let shares: Vec<f64> = (0..self.survey.class_count()).map(share_of).collect();
        let (class, share) = first_highest((0..).zip(&shares), |&(_, &share)| share)?;
        Some((
            class,
            share / shares.iter().sum::<f64>().max(LEAST_TOTAL_SHARE),
        ))
    }

    /// A class's share at the horizon: along a line where one fits, or else by the forecaster.
    fn class_share_ahead(
        &self,
        history: impl Iterator<Item = Option<Observation>> + Clone,
        forecaster: &Forecaster<'_>,
    ) -> Option<f64> {
        let target = self.axis.times.last()? + (self.settings.horizon * self.axis.stride()) as f64;
        let observed: Vec<Observation> = history.clone().flatten().collect();
        if let Some(share) = along_line(&observed, target) {
            return Some(share);
        }
        let shares = history.map(|point| point.map(|point| point.hits / point.trials));
        let forecast = forecaster
            .forecast(&Track::new(&self.axis, shares, Some(1.0)))
            .ok()?;
        Some(forecast.steps.last()?.value)
    }
}
