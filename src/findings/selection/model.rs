//! P(period | row), built up lesson by lesson through iterative proportional fitting.
//!
//! A lesson splits some of the rows into groups, and makes the groups' shares of those rows come
//! out as observed in each period. It says nothing about how many such rows there are, so a finding
//! never hides a change in its own segment's size, or in who answered.

use multiversion::multiversion;

use crate::table::{RowSet, Table};

/// Periods are padded to whole vectors of this many.
const LANES: usize = 8;

/// The group of a row that a lesson says nothing about.
const OUTSIDE: u8 = u8::MAX;

/// A group is represented by a sample of its rows. With this many, the error in an expected share
/// is about 2% of what the model explains, far below the least change that is reported.
const MOST_SAMPLED: usize = 2048;

/// Long histories take fewer, so that rows times periods stay below this, but never under
/// [`LEAST_SAMPLED`].
const MOST_ROW_PERIODS: usize = 100_000;
const LEAST_SAMPLED: usize = 512;

/// Rounds of proportional fitting. The periods' sizes settle at once; a lesson's factors take
/// longer where an outcome is absent from some periods.
const ROUNDS_FOR_SIZES: usize = 3;
const ROUNDS_FOR_FACTORS: usize = 8;

/// No period is ruled out altogether, or a product of factors could be zero in all of them.
const LEAST_FACTOR: f32 = 1e-4;

/// Stands in for a sum that is zero, in a divisor.
const TINY: f32 = 1e-30;

/// How many rows of a group are sampled.
#[derive(Clone, Copy)]
pub enum Precision {
    /// The fewest, which do to put candidates in order.
    Rough,
    Full,
}

/// A number for each period, padded with zeros.
type ByPeriod = Vec<f32>;

/// The rows of one group, as far as the model needs them.
struct Group {
    sample: Vec<usize>,
    /// How many rows each sampled one stands for.
    weight: f32,
    observed: ByPeriod,
}

/// What one finding has taught the model.
struct Lesson {
    groups: Vec<Group>,
    /// By group, what the chance of each period is multiplied by for its rows.
    factors: Vec<ByPeriod>,
    /// By class, the group that its rows lie in, or [`OUTSIDE`].
    group_of_class: Vec<u8>,
}

/// The sampled rows of one group, class by class, with the product of their factors.
struct Members {
    weights: Vec<f32>,
    /// One padded row of periods for each class.
    profiles: Vec<f32>,
}

/// Rows that no lesson tells apart form a class, and share one distribution over the periods.
pub struct PeriodModel<'a> {
    table: &'a Table<'a>,
    /// The number of periods, padded to whole vectors.
    width: usize,
    class_of_row: Vec<u32>,
    classes: usize,
    lessons: Vec<Lesson>,
}

#[multiversion(targets("x86_64+avx2"))]
fn multiply(product: &mut [f32], factors: &[f32]) {
    for (product, factor) in product.iter_mut().zip(factors) {
        *product *= factor;
    }
}

/// How many of the members each period gets, where `scales` multiply their profiles.
#[multiversion(targets("x86_64+avx2"))]
fn distribute(members: &Members, scales: &[f32]) -> ByPeriod {
    let mut sums = vec![0.0; scales.len()];
    for (profile, weight) in members
        .profiles
        .chunks_exact(scales.len())
        .zip(&members.weights)
    {
        let mut totals = [0.0; LANES];
        let (profile_lanes, _) = profile.as_chunks::<LANES>();
        let (scale_lanes, _) = scales.as_chunks::<LANES>();
        for (own, scales) in profile_lanes.iter().zip(scale_lanes) {
            totals = std::array::from_fn(|lane| totals[lane] + own[lane] * scales[lane]);
        }
        let share = weight / totals.iter().sum::<f32>().max(TINY);
        for (sum, own) in sums.iter_mut().zip(profile) {
            *sum += own * share;
        }
    }
    multiply(&mut sums, scales);
    sums
}

fn sum_by_period(parts: impl Iterator<Item = impl AsRef<[f32]>>, width: usize) -> ByPeriod {
    let mut total = vec![0.0; width];
    for part in parts {
        for (total, value) in total.iter_mut().zip(part.as_ref()) {
            *total += value;
        }
    }
    total
}

/// Adjusts `scales` until the members together fill each period as observed.
fn balance(members: &[Members], observed: &[f32], scales: &mut [f32], rounds: usize) {
    for _ in 0..rounds {
        let expected = sum_by_period(
            members.iter().map(|own| distribute(own, scales)),
            scales.len(),
        );
        for ((scale, observed), expected) in scales.iter_mut().zip(observed).zip(expected) {
            *scale *= observed / expected.max(TINY);
        }
    }
}

impl<'a> PeriodModel<'a> {
    /// Knows nothing: every set of rows is spread over the periods alike.
    pub fn new(table: &'a Table<'a>) -> Self {
        Self {
            table,
            width: table.periods.len().next_multiple_of(LANES),
            class_of_row: vec![0; table.row_bound()],
            classes: 1,
            lessons: Vec::new(),
        }
    }

    /// Grows with each lesson, and so tells a stale score from a fresh one.
    pub fn version(&self) -> usize {
        self.lessons.len()
    }

    /// In each period, the share that the model expects `hits` to have among these and `misses`.
    pub fn expected_shares(
        &self,
        hits: &RowSet,
        misses: &RowSet,
        precision: Precision,
    ) -> Vec<f64> {
        let groups = [hits, misses].map(|rows| self.group(rows, precision));
        let (members, sizes) = self.balanced(&groups, None);
        let hits = distribute(&members[0], &sizes);
        let misses = distribute(&members[1], &sizes);
        let share =
            |period: usize| f64::from(hits[period] / (hits[period] + misses[period]).max(TINY));
        (0..self.table.periods.len()).map(share).collect()
    }

    /// The groups must not overlap, and be fewer than 255.
    pub fn add(&mut self, groups: &[&RowSet]) {
        let group_of_class = self.split_classes(groups);
        self.lessons.push(Lesson {
            groups: groups
                .iter()
                .map(|rows| self.group(rows, Precision::Full))
                .collect(),
            factors: vec![vec![1.0; self.width]; groups.len()],
            group_of_class,
        });
        let newest = self.lessons.len() - 1;
        self.fit(newest);
        // The earlier lessons have to give back what they took over from the new one.
        if newest > 0 {
            for lesson in 0..=newest {
                self.fit(lesson);
            }
        }
    }

    fn group(&self, rows: &RowSet, precision: Precision) -> Group {
        let mut observed: ByPeriod = self
            .table
            .masses_of_both(rows, rows)
            .into_iter()
            .map(|count| count as f32)
            .collect();
        observed.resize(self.width, 0.0);
        let size = match precision {
            Precision::Rough => LEAST_SAMPLED,
            Precision::Full => (MOST_ROW_PERIODS / self.width).clamp(LEAST_SAMPLED, MOST_SAMPLED),
        };
        let sample = self.table.sample_by_mass(rows, size);
        Group {
            weight: observed.iter().sum::<f32>() / sample.len().max(1) as f32,
            sample,
            observed,
        }
    }

    /// Gives the rows of each group classes of their own, and returns the group of each class.
    fn split_classes(&mut self, groups: &[&RowSet]) -> Vec<u8> {
        let mut group_of_class = vec![OUTSIDE; self.classes];
        let mut parents: Vec<usize> = Vec::new();
        for (group, rows) in groups.iter().enumerate() {
            let mut children: Vec<Option<u32>> = vec![None; self.classes];
            rows.for_each(|row| {
                let parent = self.class_of_row[row] as usize;
                self.class_of_row[row] = *children[parent].get_or_insert_with(|| {
                    parents.push(parent);
                    group_of_class.push(group as u8);
                    group_of_class.len() as u32 - 1
                });
            });
        }
        for lesson in &mut self.lessons {
            for &parent in &parents {
                lesson.group_of_class.push(lesson.group_of_class[parent]);
            }
        }
        self.classes = group_of_class.len();
        group_of_class
    }

    fn members(&self, group: &Group, left_out: Option<usize>) -> Members {
        let mut classes: Vec<u32> = group
            .sample
            .iter()
            .map(|&row| self.class_of_row[row])
            .collect();
        classes.sort_unstable();
        let mut members = Members {
            weights: Vec::new(),
            profiles: Vec::new(),
        };
        for same in classes.chunk_by(|a, b| a == b) {
            let start = members.profiles.len();
            members.weights.push(same.len() as f32 * group.weight);
            members.profiles.resize(start + self.width, 1.0);
            for (index, lesson) in self.lessons.iter().enumerate() {
                let own = lesson.group_of_class[same[0] as usize];
                if own != OUTSIDE && left_out != Some(index) {
                    multiply(
                        &mut members.profiles[start..],
                        &lesson.factors[usize::from(own)],
                    );
                }
            }
        }
        members
    }

    /// The groups' members, and the scales with which they fill each period together.
    fn balanced(&self, groups: &[Group], left_out: Option<usize>) -> (Vec<Members>, ByPeriod) {
        let members: Vec<Members> = groups
            .iter()
            .map(|group| self.members(group, left_out))
            .collect();
        let observed = sum_by_period(groups.iter().map(|group| &group.observed), self.width);
        let mut sizes = observed.clone();
        balance(&members, &observed, &mut sizes, ROUNDS_FOR_SIZES);
        (members, sizes)
    }

    /// A group's factors are the scales that it needs alone, over those that all groups need
    /// together.
    fn fit(&mut self, lesson: usize) {
        let (members, sizes) = self.balanced(&self.lessons[lesson].groups, Some(lesson));
        let Lesson {
            groups, factors, ..
        } = &mut self.lessons[lesson];
        for ((group, members), factors) in groups.iter().zip(members).zip(factors) {
            let mut scales = sizes.clone();
            balance(&[members], &group.observed, &mut scales, ROUNDS_FOR_FACTORS);
            // A period without any of the lesson's rows says nothing, and gets the average.
            let average = scales.iter().sum::<f32>() / sizes.iter().sum::<f32>().max(TINY);
            for ((factor, scale), &size) in factors.iter_mut().zip(scales).zip(&sizes) {
                *factor = if size > 0.0 { scale / size } else { average };
            }
            // Only their ratios matter. With the largest at one, no product can overflow.
            let largest = factors.iter().copied().fold(TINY, f32::max);
            for factor in factors {
                *factor = (*factor / largest).max(LEAST_FACTOR);
            }
        }
    }
}
