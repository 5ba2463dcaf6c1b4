//! Telling a change of unit from a change of the numbers.

use crate::model::Notation;

/// Cents, thousands and millions. A tenfold change may well be real.
const FACTORS: [f64; 3] = [100.0, 1e3, 1e6];
/// Minutes and hours, beside seconds.
const FACTORS_OF_TIME: [f64; 2] = [60.0, 3600.0];
/// After a change of unit, each quartile is within this factor of what it was. A real change that
/// large seldom moves all three alike and by just such a number.
const LEEWAY: f64 = 1.6;
/// The quartiles of fewer numbers are too unsteady for that.
const FEWEST_NUMBERS: u64 = 20;

/// How large some numbers are, without zeros and signs.
#[derive(Clone, Copy)]
pub struct Size {
    pub quartiles: [f64; 3],
    pub cells: u64,
}

impl Size {
    /// Of numbers with their counts. None if all are zero.
    pub fn of(numbers: impl Iterator<Item = (f64, u64)>) -> Option<Self> {
        let others = numbers.filter(|&(number, _)| number != 0.0);
        let mut sizes: Vec<_> = others
            .map(|(number, count)| (number.abs(), count))
            .collect();
        sizes.sort_by(|a, b| a.0.total_cmp(&b.0));
        let cells: u64 = sizes.iter().map(|&(_, count)| count).sum();
        let quartile = |quarters: u64| {
            let mut passed = 0;
            let (size, _) = sizes.iter().find(|&&(_, count)| {
                passed += count;
                passed * 4 >= cells * quarters
            })?;
            // Rounded, so that the settings hold nobody's exact amount.
            format!("{size:.1e}")
                .parse()
                .ok()
                .filter(|size: &f64| size.is_finite())
        };
        let quartiles = [quartile(1)?, quartile(2)?, quartile(3)?];
        Some(Self { quartiles, cells })
    }

    pub fn is_sure(&self) -> bool {
        self.cells >= FEWEST_NUMBERS
    }

    /// What these numbers must be multiplied by to be like the earlier ones, if by anything.
    pub fn factor_to(&self, earlier: &Notation, is_percent: bool) -> Option<f64> {
        let old = earlier.quartiles?;
        let misfit = |factor: f64, at: usize| (self.quartiles[at] * factor / old[at]).ln().abs();
        if is_percent != earlier.is_percent {
            // The sign leaves two readings, and the nearer one is meant.
            let factor = if is_percent { 0.01 } else { 100.0 };
            return (misfit(factor, 1) < misfit(1.0, 1)).then_some(factor);
        }
        let of_time = FACTORS_OF_TIME.into_iter().filter(|_| earlier.is_duration);
        let factors = FACTORS.into_iter().chain(of_time);
        let worst = |factor: f64| {
            (0..old.len())
                .map(|at| misfit(factor, at))
                .fold(0.0, f64::max)
        };
        factors
            .flat_map(|factor| [factor, 1.0 / factor])
            .min_by(|&a, &b| worst(a).total_cmp(&worst(b)))
            .filter(|&factor| worst(factor) < LEEWAY.ln() && self.is_sure() && earlier.is_sure)
    }
}
