//! The impact of a trend: the number of rows that its lasting change moves.

use crate::model::Direction;
use crate::stats::dot;

/// A history is mostly an episode or a season unless a rise or fall explains this part of it.
const LEAST_LASTING: f64 = 0.5;
/// A level has lasted if it held for one period in so many. Otherwise a spike at either end would
/// pass for a step.
const PERIODS_PER_END: usize = 10;

/// Neighbouring periods that the fit gives one level.
#[derive(Clone, Copy)]
struct Level {
    hits: f64,
    rows: f64,
}

impl Level {
    fn share(self) -> f64 {
        self.hits / self.rows
    }
}

/// The closest course that only goes in this direction, by pooling adjacent violators.
fn monotone_fit(shares: &[f64], rows: &[f64], direction: Direction) -> Vec<Level> {
    let end = shares.len() / PERIODS_PER_END;
    let mut levels: Vec<Level> = Vec::with_capacity(shares.len());
    let mut start = 0;
    while start < shares.len() {
        let is_end = start == 0 || start + end == shares.len();
        let span = start..start + if is_end { end.max(1) } else { 1 };
        start = span.end;
        let mut level = Level {
            hits: dot(&shares[span.clone()], &rows[span.clone()]),
            rows: rows[span].iter().sum(),
        };
        while let Some(&last) = levels.last()
            && Direction::of(level.share() - last.share()) != direction
        {
            levels.pop();
            level.hits += last.hits;
            level.rows += last.rows;
        }
        levels.push(level);
    }
    levels
}

/// The rows that would have to be otherwise for the fitted course to be flat. None where the
/// change does not last. Each period has a share, and a positive number of rows that it is of.
pub fn impact(shares: &[f64], rows: &[f64], direction: Direction) -> Option<f64> {
    let overall = dot(shares, rows) / rows.iter().sum::<f64>();
    let squares = |(share, rows): (&f64, &f64)| rows * (share - overall).powi(2);
    let variation: f64 = shares.iter().zip(rows).map(squares).sum();
    let mut explained = 0.0;
    let mut moved = 0.0;
    for level in monotone_fit(shares, rows, direction) {
        let distance = (level.share() - overall).abs();
        explained += level.rows * distance * distance;
        moved += level.rows * distance;
    }
    (explained > LEAST_LASTING * variation).then_some(moved.round())
}
