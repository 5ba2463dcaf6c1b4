//! From some segment to the best one near it, and from nothing to some that are worth starting at.

use std::ops::Add;

use rayon::prelude::*;

use super::space::{Dimension, Length, MOST_CONDITIONS, MOST_VALUES, Space};
use crate::columns::Choice;
use crate::stats::first_highest;
use crate::table::RowSet;

/// A climb settles in two or three rounds. This ends one that goes in circles, which it may
/// where a judge's sums add up only roughly.
const MOST_ROUNDS: usize = 6;

/// So many segments of each length are tried with every further condition.
const BEAM: usize = 16;

/// What makes one segment better than another.
pub trait Judge: Sync {
    /// Those of groups without a common row add up.
    type Sums: Clone + Add<Output = Self::Sums> + Send + Sync;

    /// The sums of the `wider` rows in each of the groups.
    fn split(&self, wider: &RowSet, groups: &[&RowSet]) -> Vec<Self::Sums>;

    /// What the rows are worth, less the price of naming them.
    fn score(&self, sums: &Self::Sums, length: Length) -> f64;
}

#[derive(Clone, Debug)]
pub struct Scored {
    /// Ascending by column.
    pub segment: Vec<Choice>,
    pub score: f64,
}

pub struct Search<'a, J> {
    space: &'a Space<'a>,
    judge: &'a J,
    dimensions: Vec<&'a Dimension>,
    /// The conditions whose choice is not charged for.
    paid: &'a [Choice],
    most_conditions: usize,
}

/// The rows of a segment, by their value in one further column.
struct Split<'s, S> {
    wider: &'s [Choice],
    dimension: &'s Dimension,
    by_value: Vec<S>,
    /// The score without a condition on the column.
    undivided: f64,
}

fn with(wider: &[Choice], choice: Choice) -> Vec<Choice> {
    let mut segment = wider.to_vec();
    segment.push(choice);
    segment.sort_by_key(|choice| choice.column);
    segment
}

fn best(options: impl IntoIterator<Item = Scored>) -> Option<Scored> {
    first_highest(options.into_iter(), |own| own.score)
}

impl<'a, J: Judge> Search<'a, J> {
    /// Among the columns of the space that `is_fit` lets pass.
    pub fn new(space: &'a Space<'a>, judge: &'a J, is_fit: impl Fn(usize) -> bool) -> Self {
        let dimensions = space.dimensions.iter().filter(|own| is_fit(own.column));
        Self {
            space,
            judge,
            dimensions: dimensions.collect(),
            paid: &[],
            most_conditions: MOST_CONDITIONS,
        }
    }

    /// For a segment that has passed a test among all its like, and is only to be reworded.
    pub fn having_paid_for(self, paid: &'a [Choice]) -> Self {
        Self { paid, ..self }
    }

    pub fn with_one_condition(self) -> Self {
        Self {
            most_conditions: 1,
            ..self
        }
    }

    fn scored_by(&self, segment: Vec<Choice>, sums: &J::Sums) -> Scored {
        let length = self.space.length(&segment, self.paid);
        Scored {
            score: self.judge.score(sums, length),
            segment,
        }
    }

    pub fn scored(&self, segment: Vec<Choice>) -> Scored {
        let rows = self.space.columns.rows_in(&segment);
        self.scored_by(segment, &self.judge.split(&rows, &[&rows])[0])
    }

    fn split<'s>(&self, wider: &'s [Choice], dimension: &'s Dimension) -> Split<'s, J::Sums> {
        let columns = self.space.columns;
        let column = &columns.list[dimension.column];
        let rows = columns.rows_in(wider);
        let blank = rows.without(&column.answered);
        let mut groups: Vec<&RowSet> = column.values.iter().map(|value| &*value.rows).collect();
        groups.extend([&dimension.unlisted, &blank]);
        let mut by_value = self.judge.split(&rows, &groups);
        // A condition has to beat the rows that answered too, or it would stand for having answered.
        let length = self.space.length(wider, self.paid);
        let score_of_first = |groups: usize| {
            let total = by_value[..groups].iter().cloned().reduce(Add::add);
            total.map_or(f64::MIN, |total| self.judge.score(&total, length))
        };
        let undivided = score_of_first(groups.len()).max(score_of_first(groups.len() - 1));
        by_value.truncate(column.values.len());
        Split {
            wider,
            dimension,
            by_value,
            undivided,
        }
    }

    fn option(&self, split: &Split<'_, J::Sums>, values: Vec<usize>, sums: &J::Sums) -> Scored {
        let choice = Choice::new(split.dimension.column, values);
        self.scored_by(with(split.wider, choice), sums)
    }

    fn best_range(&self, split: &Split<'_, J::Sums>) -> Option<Scored> {
        let count = split.by_value.len();
        let from = |start: usize| {
            let mut inside: Option<J::Sums> = None;
            let ends = (start..count).take_while(|&end| split.dimension.is_allowed[end]);
            best(ends.map(|end| {
                let own = split.by_value[end].clone();
                let sums = inside.take().into_iter().fold(own, Add::add);
                self.option(split, (start..=end).collect(), inside.insert(sums))
            }))
        };
        best((0..count).filter_map(from))
    }

    /// The best value, and those that it pays to list beside it.
    fn best_list(&self, split: &Split<'_, J::Sums>) -> Option<Scored> {
        // A list of units would be picked by its outcome.
        let is_unit = self.space.columns.list[split.dimension.column].is_unit;
        let most = if is_unit { 1 } else { MOST_VALUES };
        let mut chosen: Vec<usize> = Vec::new();
        let mut so_far: Option<(Scored, J::Sums)> = None;
        while chosen.len() < most {
            let joined = |value: usize| {
                let inside = so_far.iter().map(|(_, sums)| sums.clone());
                let sums = inside.fold(split.by_value[value].clone(), Add::add);
                let values = chosen.iter().copied().chain([value]).collect();
                (self.option(split, values, &sums), sums, value)
            };
            let values = split.dimension.singles.iter().map(|own| own.values[0]);
            let options = values.filter(|value| !chosen.contains(value)).map(joined);
            let to_beat = so_far.as_ref().map_or(f64::MIN, |(own, _)| own.score);
            match first_highest(options, |(own, ..)| own.score) {
                Some((scored, sums, value)) if scored.score > to_beat => {
                    chosen.push(value);
                    so_far = Some((scored, sums));
                }
                _ => break,
            }
        }
        so_far.map(|(scored, _)| scored)
    }

    /// The best condition on this column, with what it gains over none in the place of its score.
    fn best_condition(&self, wider: &[Choice], dimension: &Dimension) -> Option<Scored> {
        let split = self.split(wider, dimension);
        let mut best = if self.space.columns.list[dimension.column].is_ordered {
            self.best_range(&split)?
        } else {
            self.best_list(&split)?
        };
        best.score -= split.undivided;
        Some(best)
    }

    /// The columns that could give the segment a further condition.
    fn open_to(&self, segment: &[Choice]) -> Vec<&'a Dimension> {
        let columns = self.space.columns;
        let is_open = |own: &&Dimension| {
            let is_related = |choice: &Choice| columns.are_related(choice.column, own.column);
            segment.len() < self.most_conditions && !segment.iter().any(is_related)
        };
        self.dimensions.iter().copied().filter(is_open).collect()
    }

    /// The segment with its values or edges in this column chosen anew, or without them.
    fn reconsidered(&self, mut segment: Vec<Choice>, column: usize) -> Vec<Choice> {
        let Some(dimension) = self.space.dimension(column) else {
            return segment;
        };
        segment.retain(|choice| choice.column != column);
        let best = self.best_condition(&segment, dimension);
        best.filter(|own| own.score > 0.0)
            .map_or(segment, |own| own.segment)
    }

    /// The segment with the further condition that gains most, if any does.
    fn narrowed(&self, segment: Vec<Choice>) -> Vec<Choice> {
        let options: Vec<Scored> = self
            .open_to(&segment)
            .into_par_iter()
            .filter_map(|dimension| self.best_condition(&segment, dimension))
            .collect();
        best(options)
            .filter(|own| own.score > 0.0)
            .map_or(segment, |own| own.segment)
    }

    /// The segment from which no single step pays any more.
    pub fn climb(&self, mut segment: Vec<Choice>) -> Vec<Choice> {
        for _ in 0..MOST_ROUNDS {
            let before = segment.clone();
            for choice in &before {
                segment = self.reconsidered(segment, choice.column);
            }
            segment = self.narrowed(segment);
            if segment == before {
                break;
            }
        }
        segment
    }

    /// Segments of each length that score well, the best first. A short one need not pay to lead
    /// to a longer one, so this finds what a climb from nothing would not.
    pub fn explore(&self) -> Vec<Scored> {
        let with_singles = |(wider, dimension): (&[Choice], &Dimension)| {
            let split = self.split(wider, dimension);
            let of_single = |single: &Choice| {
                let own = single.values.iter().map(|&own| split.by_value[own].clone());
                Some(self.option(&split, single.values.clone(), &own.reduce(Add::add)?))
            };
            Vec::from_iter(dimension.singles.iter().filter_map(of_single))
        };
        let mut found: Vec<Scored> = Vec::new();
        let mut beam = vec![Vec::new()];
        for _ in 0..MOST_CONDITIONS {
            let mut steps = Vec::new();
            for wider in &beam {
                steps.extend(self.open_to(wider).into_iter().map(|own| (&wider[..], own)));
            }
            let mut options: Vec<Scored> =
                steps.into_par_iter().flat_map_iter(with_singles).collect();
            options.sort_by(|a, b| b.score.total_cmp(&a.score));
            let mut seen = foldhash::HashSet::default();
            let distinct = options
                .into_iter()
                .filter(|own| seen.insert(own.segment.clone()));
            let best: Vec<Scored> = distinct.take(BEAM).collect();
            beam = best.iter().map(|own| own.segment.clone()).collect();
            found.extend(best);
        }
        found.sort_by(|a, b| b.score.total_cmp(&a.score));
        found
    }
}
