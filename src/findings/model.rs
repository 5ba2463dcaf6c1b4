//! P(period | transaction), built up term by term through iterative proportional fitting.
//!
//! A term splits some of the rows into cells, and makes the cells' shares of those rows come
//! out as observed in each period. It says nothing about how many such rows there are, so a
//! finding never hides a change in its own segment's size, or in who answered.

use foldhash::HashMap;
use multiversion::multiversion;

use super::sample::Sample;
use crate::mining::bitmap::{self, Block};

/// Periods are padded to whole vectors of this many.
const LANES: usize = 8;
const OUTSIDE: u8 = u8::MAX;
const SWEEPS: usize = 2;

type Lanes = [f32; LANES];

struct Term {
    /// By class.
    cells: Vec<u8>,
    /// By cell and period.
    observed: Vec<Vec<u32>>,
    answer_rates: Vec<Lanes>,
}

/// Rows that no term tells apart form a class, and share one distribution over the periods.
pub struct PeriodModel {
    periods: usize,
    vectors: usize,
    /// By row; padding rows are in class 0, which is empty.
    classes: Vec<u32>,
    sizes: Vec<f32>,
    weights: Vec<Lanes>,
    terms: Vec<Term>,
}

fn padded(values: &[f32]) -> Vec<Lanes> {
    values
        .chunks(LANES)
        .map(|chunk| std::array::from_fn(|lane| chunk.get(lane).copied().unwrap_or(0.0)))
        .collect()
}

/// Adds each class's distribution, given that its rows answered, to its cell's, `size` times.
#[multiversion(targets("x86_64+avx2"))]
fn accumulate(weights: &[Lanes], rates: &[Lanes], classes: &[(u32, u8, f32)], sums: &mut [Lanes]) {
    for &(class, cell, size) in classes {
        let own = &weights[class as usize * rates.len()..][..rates.len()];
        let mut totals = [0.0; LANES];
        for (own, rates) in own.iter().zip(rates) {
            totals = std::array::from_fn(|lane| totals[lane] + own[lane] * rates[lane]);
        }
        let scale = size / totals.iter().sum::<f32>().max(1e-30);
        for ((sum, own), rates) in sums[usize::from(cell) * rates.len()..]
            .iter_mut()
            .zip(own)
            .zip(rates)
        {
            *sum = std::array::from_fn(|lane| sum[lane] + own[lane] * rates[lane] * scale);
        }
    }
}

impl PeriodModel {
    /// Knows only the sizes of the periods.
    pub fn new(sample: &Sample<'_>) -> Self {
        let sizes: Vec<f32> = sample
            .count(sample.all())
            .into_iter()
            .map(|size| size as f32)
            .collect();
        let mut classes = vec![0; sample.sizes.len()];
        bitmap::for_each_bit(sample.all(), |row| classes[row] = 1);
        let start = padded(&sizes);
        Self {
            periods: sizes.len(),
            vectors: start.len(),
            classes,
            sizes: vec![0.0, sizes.iter().sum()],
            weights: start.repeat(2),
            terms: Vec::new(),
        }
    }

    /// Grows with each term, and so tells a stale score from a fresh one.
    pub fn version(&self) -> usize {
        self.terms.len()
    }

    /// How many of these rows the model puts in each period, given that they answered at these rates.
    pub fn expected(&self, rows: &[Block], answer_rates: &[f32]) -> Vec<f32> {
        let mut present: Vec<(u32, u8, f32)> = Vec::new();
        if bitmap::count_both(rows, rows) as usize * 4 < self.sizes.len() {
            bitmap::for_each_bit(rows, |row| present.push((self.classes[row], 0, 1.0)));
        } else {
            let mut counts = vec![0u32; self.sizes.len()];
            bitmap::for_each_bit(rows, |row| counts[self.classes[row] as usize] += 1);
            present.extend(
                (0..)
                    .zip(counts)
                    .filter(|&(_, count)| count > 0)
                    .map(|(class, count)| (class, 0, count as f32)),
            );
        }
        let mut sums = vec![[0.0; LANES]; self.vectors];
        accumulate(&self.weights, &padded(answer_rates), &present, &mut sums);
        sums.as_flattened()[..self.periods].to_vec()
    }

    /// The cells must not overlap.
    pub fn add(&mut self, sample: &Sample<'_>, cells: &[Vec<Block>], answer_rates: &[f32]) {
        let mut cell_of_row = vec![OUTSIDE; self.classes.len()];
        cells
            .iter()
            .zip(0..)
            .for_each(|(rows, cell)| bitmap::for_each_bit(rows, |row| cell_of_row[row] = cell));
        let mut splits: Vec<(u32, u8)> = vec![(0, OUTSIDE)];
        let mut numbers: HashMap<(u32, u8), u32> = HashMap::default();
        self.sizes = vec![0.0];
        bitmap::for_each_bit(sample.all(), |row| {
            let key = (self.classes[row], cell_of_row[row]);
            self.classes[row] = *numbers.entry(key).or_insert_with(|| {
                splits.push(key);
                self.sizes.push(0.0);
                splits.len() as u32 - 1
            });
            self.sizes[self.classes[row] as usize] += 1.0;
        });
        self.weights = splits
            .iter()
            .flat_map(|&(old, _)| &self.weights[old as usize * self.vectors..][..self.vectors])
            .copied()
            .collect();
        for term in &mut self.terms {
            term.cells = splits
                .iter()
                .map(|&(old, _)| term.cells[old as usize])
                .collect();
        }
        let observed = cells.iter().map(|rows| sample.count(rows)).collect();
        self.terms.push(Term {
            cells: splits.iter().map(|&(_, cell)| cell).collect(),
            observed,
            answer_rates: padded(answer_rates),
        });
        let newest = self.terms.len() - 1;
        for term in std::iter::once(newest).chain((0..SWEEPS).flat_map(|_| 0..=newest)) {
            self.fit(term);
        }
    }

    fn fit(&mut self, term: usize) {
        let (
            Term {
                cells,
                observed,
                answer_rates,
            },
            vectors,
        ) = (&self.terms[term], self.vectors);
        let members: Vec<(u32, u8, f32)> = (0..)
            .zip(cells)
            .filter(|&(_, &cell)| cell != OUTSIDE)
            .map(|(class, &cell)| (class, cell, self.sizes[class as usize]))
            .collect();
        let mut factors = vec![[0.0; LANES]; observed.len() * vectors];
        accumulate(&self.weights, answer_rates, &members, &mut factors);
        let flat = factors.as_flattened_mut();
        for period in 0..self.periods {
            let at = |cell: usize| cell * vectors * LANES + period;
            let all_expected: f32 = (0..observed.len()).map(|cell| flat[at(cell)]).sum();
            let all_observed = observed.iter().map(|counts| counts[period]).sum::<u32>() as f32;
            for (cell, counts) in observed.iter().enumerate() {
                let expected = flat[at(cell)];
                flat[at(cell)] = if all_observed > 0.0 && expected > 1e-20 {
                    counts[period] as f32 / all_observed * all_expected / expected
                } else {
                    1.0
                };
            }
        }
        for (class, cell, _) in members {
            let own = self.weights[class as usize * vectors..][..vectors].as_flattened_mut();
            let factors = factors[usize::from(cell) * vectors..][..vectors].as_flattened();
            own.iter_mut()
                .zip(factors)
                .for_each(|(weight, factor)| *weight *= factor);
        }
    }
}
