//! Cutting a numeric column into labelled ranges.

use serde::{Deserialize, Serialize};

use super::TermValue;

/// Ascending edges; each starts a bin, and what lies below the first is a bin too.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Bins(pub Vec<f64>);

impl Bins {
    /// Up to `count` bins of about equal size, from ascending values and how often each occurs.
    pub fn equal_frequency(histogram: &[(f64, u64)], count: usize) -> Self {
        let total: u64 = histogram.iter().map(|&(_, rows)| rows).sum();
        let mut below = 0;
        // Each value at which a bin could start, with the number of rows below it.
        let mut starts: Vec<(f64, u64)> = Vec::new();
        for &(value, rows) in histogram {
            if below > 0 {
                starts.push((value, below));
            }
            below += rows;
        }
        // The start whose share of rows below is nearest to `cut / count`, in whole numbers.
        let nearest = |cut: u64| {
            starts
                .iter()
                .min_by_key(|(_, below)| (below * count as u64).abs_diff(cut * total))
        };
        let mut edges: Vec<f64> = (1..count as u64)
            .filter_map(nearest)
            .map(|&(value, _)| value)
            .collect();
        edges.dedup();
        Self(edges)
    }

    /// The bin that starts at the edge before this position.
    pub fn range(&self, position: usize) -> TermValue {
        let low = position.checked_sub(1).map(|index| self.0[index]);
        TermValue::Range {
            low,
            high: self.0.get(position).copied(),
        }
    }

    /// The position of the bin that holds this value.
    pub fn position(&self, value: f64) -> usize {
        self.0.partition_point(|&edge| edge <= value)
    }

    pub fn label(&self, value: f64) -> String {
        self.range(self.position(value)).to_string()
    }

    /// The bin with this label.
    pub fn range_of(&self, label: &str) -> Option<TermValue> {
        (0..=self.0.len())
            .map(|position| self.range(position))
            .find(|range| range.to_string() == label)
    }
}

impl std::fmt::Display for Bins {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let edges: Vec<String> = self.0.iter().map(f64::to_string).collect();
        out.write_str(&edges.join(","))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quartiles_of_one_to_a_hundred() {
        let histogram: Vec<_> = (1..=100).map(|value| (f64::from(value), 1)).collect();
        let bins = Bins::equal_frequency(&histogram, 4);
        assert_eq!(bins.0, [26.0, 51.0, 76.0]);
        assert_eq!(
            [25.9, 26.0, 76.0].map(|value| bins.label(value)),
            ["under 26", "26 to <51", "76 or more"]
        );
    }

    #[test]
    fn a_dominant_value_gives_fewer_bins_and_no_empty_one() {
        assert_eq!(
            Bins::equal_frequency(&[(0.0, 90), (1.0, 5), (2.0, 5)], 4).0,
            [1.0]
        );
    }
}
