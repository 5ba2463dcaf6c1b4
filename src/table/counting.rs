//! How much a set of rows amounts to, where a row may have a count and a weight.
//!
//! A size counts transactions. A mass adds up their weights.

use super::Table;
use super::{RowSet, Sums, scatter};

impl Table<'_> {
    pub fn is_counted(&self) -> bool {
        !self.counts.is_empty()
    }

    pub fn is_weighted(&self) -> bool {
        !self.weights.is_empty()
    }

    /// Whether each row counts once, so that bits are all there is to count.
    pub fn is_plain(&self) -> bool {
        !self.is_counted() && !self.is_weighted()
    }

    pub fn count_of(&self, row: usize) -> u32 {
        self.counts.get(row).copied().unwrap_or(1)
    }

    pub fn weight(&self, row: usize) -> f64 {
        self.weights.get(row).copied().unwrap_or(1.0)
    }

    pub fn mass(&self, row: usize) -> f64 {
        f64::from(self.count_of(row)) * self.weight(row)
    }

    /// By period, the transactions that are in both sets.
    pub fn count_both(&self, rows: &RowSet, others: &RowSet) -> Vec<u32> {
        if !self.is_counted() {
            return rows.shared_by_range(others, &self.ranges);
        }
        let mut counts = vec![0; self.ranges.len()];
        for (period, count) in counts.iter_mut().enumerate() {
            self.for_each_in_both(period, rows, others, |row| *count += self.counts[row]);
        }
        counts
    }

    pub fn count(&self, rows: &RowSet) -> Vec<u32> {
        self.count_both(rows, rows)
    }

    pub fn size_of_both(&self, rows: &RowSet, others: &RowSet) -> usize {
        if !self.is_counted() {
            return rows.shared(others);
        }
        self.count_both(rows, others)
            .into_iter()
            .map(|count| count as usize)
            .sum()
    }

    pub fn size(&self, rows: &RowSet) -> usize {
        self.size_of_both(rows, rows)
    }

    /// By period, the mass of the rows that are in both sets.
    pub fn masses_of_both(&self, rows: &RowSet, others: &RowSet) -> Vec<f64> {
        if !self.is_weighted() {
            return self
                .count_both(rows, others)
                .into_iter()
                .map(f64::from)
                .collect();
        }
        let mut masses = vec![0.0; self.ranges.len()];
        for (period, mass) in masses.iter_mut().enumerate() {
            self.for_each_in_both(period, rows, others, |row| *mass += self.mass(row));
        }
        masses
    }

    /// By period, the sums of the rows that are in both sets, all taken as hits of a share.
    pub(super) fn hits_in_both(&self, rows: &RowSet, others: &RowSet) -> Vec<Sums> {
        if !self.is_weighted() {
            let counts = self.count_both(rows, others).into_iter();
            return counts.map(|own| Sums::of_counts(own, own)).collect();
        }
        let of_period = |period: usize| {
            let (mut size, mut mass, mut squares) = (0u32, 0.0, 0.0);
            self.for_each_in_both(period, rows, others, |row| {
                let (count, weight) = (self.count_of(row), self.weights[row]);
                size += count;
                mass += f64::from(count) * weight;
                squares += f64::from(count) * weight * weight;
            });
            Sums {
                rows: size.into(),
                hit_rows: size.into(),
                hits: mass,
                trials: mass,
                hits_squared: squares,
                hits_by_trials: squares,
                trials_squared: squares,
            }
        };
        (0..self.ranges.len()).map(of_period).collect()
    }

    pub fn mass_of_both(&self, rows: &RowSet, others: &RowSet) -> f64 {
        self.masses_of_both(rows, others).into_iter().sum()
    }

    pub fn mass_of(&self, rows: &RowSet) -> f64 {
        self.mass_of_both(rows, rows)
    }

    /// The rows of up to `most` transactions, spread evenly and ascending.
    pub fn sample(&self, rows: &RowSet, most: usize) -> Vec<usize> {
        if self.is_counted() {
            self.sample_by(rows, most.min(self.size(rows)), |row| {
                self.count_of(row).into()
            })
        } else {
            rows.spread_sample(most)
        }
    }

    /// The same, with each row drawn in proportion to its mass.
    pub fn sample_by_mass(&self, rows: &RowSet, most: usize) -> Vec<usize> {
        if self.is_weighted() {
            self.sample_by(rows, most, |row| self.mass(row))
        } else {
            self.sample(rows, most)
        }
    }

    fn sample_by(&self, rows: &RowSet, size: usize, share_of: impl Fn(usize) -> f64) -> Vec<usize> {
        /// The places within a stretch at which its draw may fall.
        const PLACES: usize = 1024;
        let mut total = 0.0;
        rows.for_each(|row| total += share_of(row));
        let place = |draw: usize| {
            (draw as f64 + (scatter(draw) % PLACES) as f64 / PLACES as f64) * total / size as f64
        };
        let mut sample = Vec::with_capacity(size);
        let mut passed = 0.0;
        rows.for_each(|row| {
            passed += share_of(row);
            while sample.len() < size && place(sample.len()) < passed {
                sample.push(row);
            }
        });
        sample
    }
}
