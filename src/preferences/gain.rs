//! What an attribute tells about the class, in one period.

/// Entropies are in bits, among the rows that have both the attribute and the class.
#[derive(Clone, Copy, Debug)]
pub struct Gain {
    pub class_entropy: f64,
    /// The entropy of the class that is left once the attribute is known.
    pub conditional_entropy: f64,
    /// The entropy that the attribute removes, over its own, so that many values are no advantage.
    pub gain_ratio: f64,
    /// The G statistic of the independence of attribute and class.
    pub statistic: f64,
    /// Its degrees of freedom, from the values and classes that occur.
    pub freedom: f64,
}

fn entropy(counts: &[u32], total: f64) -> f64 {
    counts
        .iter()
        .filter(|&&count| count > 0)
        .map(|&count| f64::from(count) / total)
        .map(|share| -share * share.log2())
        .sum()
}

impl Gain {
    /// `table` has a row of `classes` counts for each value. None with fewer than `least` in all.
    pub fn of(table: &[u32], classes: usize, least: usize) -> Option<Self> {
        let by_value: Vec<u32> = table.chunks(classes).map(|row| row.iter().sum()).collect();
        let by_class: Vec<u32> = (0..classes)
            .map(|class| table.iter().skip(class).step_by(classes).sum())
            .collect();
        let total = f64::from(by_value.iter().sum::<u32>());
        if total < least.max(1) as f64 {
            return None;
        }
        let class_entropy = entropy(&by_class, total);
        let split_entropy = entropy(&by_value, total);
        let conditional_entropy =
            (entropy(table, total) - split_entropy).clamp(0.0, class_entropy.max(0.0));
        let gain = class_entropy - conditional_entropy;
        let freedom_of =
            |counts: &[u32]| counts.iter().filter(|&&count| count > 0).count() as f64 - 1.0;
        Some(Self {
            class_entropy,
            conditional_entropy,
            gain_ratio: if split_entropy > 0.0 {
                gain / split_entropy
            } else {
                0.0
            },
            statistic: 2.0 * total * gain * std::f64::consts::LN_2,
            freedom: freedom_of(&by_value) * freedom_of(&by_class),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stats::assert_close;

    #[test]
    fn equals_scipy_s_entropies_and_g_test() {
        let gain = Gain::of(&[2, 3, 4, 0, 3, 2], 2, 1).unwrap();
        assert_close(gain.conditional_entropy, 0.6935361389, 1e-9);
        assert_close(gain.gain_ratio, 0.1564275624, 1e-9);
        assert_close(gain.statistic, 4.7889503726, 1e-9);
        assert_eq!(Gain::of(&[5, 9, 0, 0], 2, 1).unwrap().gain_ratio, 0.0);
        assert!(Gain::of(&[2, 3, 4, 0], 2, 10).is_none());
    }
}
