//! How the variance of a cell's total grows with its size, learnt from how the cells move.
//!
//! A count's variance is its size. Real totals also wobble by a part of themselves, which grows with
//! the square of the size and takes over in the large cells.

use foldhash::HashMap;

use super::RowSet;
use crate::model::Amount;

/// Two counts of a cell tell its dispersion only if each is at least so large. Judged by their sum,
/// the pairs of a small table would be just those that changed.
const FEWEST_EVENTS: f64 = 3.0;

/// With fewer such pairs, counts are taken to vary as Poisson's do.
const FEWEST_PAIRS: usize = 10;

/// With fewer than these, the large cells cannot be told from the small ones by their noise.
const FEWEST_PAIRS_FOR_GROWTH: usize = 200;

/// More pairs than these would only take longer.
const MOST_PAIRS: usize = 20_000;

/// A third of the squares of standard normal values lie below this.
const LOWER_THIRD_OF_SQUARES: f64 = 0.1855;

/// Each size that is tried for the knee is so many times smaller than the one before.
const KNEE_STEP: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dispersion {
    /// A small cell's variance over its size.
    base: f64,
    /// The size from which the square takes over.
    knee: f64,
    /// Counts vary at least as much as Poisson's do.
    least: f64,
    /// Whether it is a rate near one, whose noise is that of the few failures.
    pub counts_failures: bool,
}

/// Two amounts of one cell that follow one another.
struct Move {
    size: f64,
    /// The square of their difference, over what it would be for counts.
    square: f64,
}

/// The calmest third keeps real changes out.
fn base_for(moves: &[Move], knee: f64) -> f64 {
    let scaled = |own: &Move| own.square / (1.0 + own.size / knee);
    let mut squares: Vec<f64> = moves.iter().map(scaled).collect();
    let third = squares.len() / 3;
    *squares.select_nth_unstable_by(third, f64::total_cmp).1 / LOWER_THIRD_OF_SQUARES
}

/// The knee with which the larger half of the cells is as noisy as the smaller. Ascending by size.
fn knee_for(moves: &[Move]) -> f64 {
    if moves.len() < FEWEST_PAIRS_FOR_GROWTH {
        return f64::INFINITY;
    }
    let (small, large) = moves.split_at(moves.len() / 2);
    let misfit = |knee: f64| (base_for(large, knee) / base_for(small, knee)).ln().abs();
    let lowest = small[0].size / KNEE_STEP;
    let lower = |knee: &f64| Some(knee / KNEE_STEP).filter(|&knee| knee >= lowest);
    let knees = std::iter::successors(large.last().map(|own| own.size), lower);
    let mut best = (f64::INFINITY, misfit(f64::INFINITY));
    for tried in knees.map(|knee| (knee, misfit(knee))) {
        if tried.1 < best.1 {
            best = tried;
        }
    }
    best.0
}

impl Dispersion {
    /// `cells` and `amounts` are by row. None where no cell comes twice, and so nothing tells it.
    pub(super) fn of_cells(rows: &RowSet, amounts: &[Amount], cells: &[u64]) -> Option<Self> {
        let mut are_counts = true;
        let mut are_parts = true;
        let mut surplus = 0.0;
        rows.for_each(|row| {
            let Amount {
                numerator,
                denominator,
            } = amounts[row];
            are_counts &= numerator >= 0.0 && numerator.fract() == 0.0;
            are_parts &= numerator <= denominator;
            surplus += numerator - (denominator - numerator);
        });
        let mut dispersion = Self {
            base: 1.0,
            knee: f64::INFINITY,
            least: f64::from(are_counts),
            counts_failures: are_counts && are_parts && surplus > 0.0,
        };
        let moves = dispersion.moves(rows, amounts, cells);
        if are_counts && moves.len() < FEWEST_PAIRS {
            return Some(dispersion);
        } else if moves.is_empty() {
            return None;
        }
        dispersion.knee = knee_for(&moves);
        dispersion.base = base_for(&moves, dispersion.knee);
        Some(dispersion)
    }

    /// Ascending by size.
    fn moves(&self, rows: &RowSet, amounts: &[Amount], cells: &[u64]) -> Vec<Move> {
        let mut latest: HashMap<u64, Amount> = HashMap::default();
        let mut moves = Vec::new();
        rows.for_each(|row| {
            let new = amounts[row];
            let Some(old) = latest.insert(cells[row], new) else {
                return;
            };
            let [was, is] = [old, new].map(|amount| self.events(amount));
            let is_telling = was + is > 0.0 && was.min(is) >= FEWEST_EVENTS * self.least;
            if is_telling && old.denominator > 0.0 && new.denominator > 0.0 {
                let difference = new.numerator / new.denominator - old.numerator / old.denominator;
                moves.push(Move {
                    size: was.midpoint(is),
                    square: difference.powi(2) * old.denominator * new.denominator / (was + is),
                });
            }
        });
        moves.sort_by(|a, b| {
            a.size
                .total_cmp(&b.size)
                .then(a.square.total_cmp(&b.square))
        });
        // Every so many in the order of size, which does not depend on that of the rows.
        let one_in = moves.len().div_ceil(MOST_PAIRS).max(1);
        moves.into_iter().step_by(one_in).collect()
    }

    /// The size of a row, by which its noise goes.
    pub fn events(&self, amount: Amount) -> f64 {
        if self.counts_failures {
            (amount.denominator - amount.numerator).abs()
        } else {
            amount.numerator.abs()
        }
    }

    /// The variance of a row with so many events, over their number.
    pub fn at(&self, events: f64) -> f64 {
        (self.base * (1.0 + events / self.knee)).max(self.least)
    }

    /// Of a row's numerator.
    pub fn variance(&self, amount: Amount) -> f64 {
        let events = self.events(amount);
        events * self.at(events)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::support::bitmap;
    use crate::testing::{normal, seeded};

    proptest! {
        #![proptest_config(seeded(20))]

        #[test]
        fn the_variance_is_learnt_at_every_size(seed: u64, part in 0.0..0.1f64, of_counts in 0.0..3.0f64) {
            const CELLS: usize = 8192;
            let mut rng = fastrand::Rng::with_seed(seed);
            let truth = |size: f64| 0.1 * (0.01 + of_counts) * size + (part * size).powi(2);
            let sizes: Vec<f64> = (0..CELLS).map(|_| 100.0 * 1000f64.powf(rng.f64())).collect();
            let draw = |row: usize| Amount {
                numerator: sizes[row % CELLS] + truth(sizes[row % CELLS]).sqrt() * normal(&mut rng),
                denominator: 1.0,
            };
            let amounts: Vec<Amount> = (0..2 * CELLS).map(draw).collect();
            let cells: Vec<u64> = (0..2 * CELLS).map(|row| (row % CELLS) as u64).collect();
            let mut rows = RowSet(bitmap::empty(bitmap::blocks_for(2 * CELLS)));
            (0..2 * CELLS).for_each(|row| rows.insert(row));
            let learnt = Dispersion::of_cells(&rows, &amounts, &cells).unwrap();
            for size in [300.0, 3000.0, 30_000.0] {
                let ratio = size * learnt.at(size) / truth(size);
                prop_assert!((0.5..2.0).contains(&ratio), "{ratio} at {size}");
            }
        }
    }
}
