//! A fitted form in users' terms: its shape, its period, and its values before and after.

use super::forms::{Form, Pool};
use super::{Fit, Shapes};
use crate::model::{Direction, Shape};

/// One leg of a hinge moves if its slope has this squared z-score.
const LEAST_SLOPE_EVIDENCE: f64 = 6.0;

/// And if the other leg is at most so many times as steep: in the same direction, or the opposite.
const MOST_STEEPER_ALONG: f64 = 5.0;
const MOST_STEEPER_AGAINST: f64 = 20.0;

/// Of two equal peaks, the later one is named.
const TIE_BREAK: f64 = 1e-12;

#[derive(Clone, Copy, Debug)]
pub struct Change {
    pub shape: Shape,
    pub direction: Direction,
    /// Among the window's periods: where a trend starts, a level changes or a history turns; a
    /// season's latest peak or dip.
    pub since: usize,
    /// The fitted shares.
    pub before: f64,
    pub after: f64,
}

/// A shape, with the points at which it starts and between which it is measured.
struct Reading {
    shape: Shape,
    since: usize,
    from: usize,
    to: usize,
}

impl Shapes<'_> {
    pub fn describe(&self, fit: &Fit) -> Change {
        let reading = self.read(fit);
        let series = self.series;
        let mut before = fit.shares[reading.from];
        let mut after = fit.shares[reading.to];
        if fit.form.is_marked(series, 0).is_some() {
            let share_of = |side: bool| {
                let is_on_side = |point| fit.form.is_marked(series, point) == Some(side);
                let pool = Pool::of(series, &self.baseline, is_on_side);
                pool.hits / pool.trials
            };
            before = share_of(false);
            after = share_of(true);
        }
        Change {
            shape: reading.shape,
            direction: Direction::of(after - before),
            since: series.periods[reading.since],
            before,
            after,
        }
    }

    /// From the first point to the last.
    fn throughout(&self, shape: Shape, since: usize) -> Reading {
        Reading {
            shape,
            since,
            from: 0,
            to: self.series.len() - 1,
        }
    }

    fn read(&self, fit: &Fit) -> Reading {
        let last = self.series.len() - 1;
        let extreme = |sign: f64| {
            let height = |point: usize| sign * fit.shares[point] + TIE_BREAK * point as f64;
            (0..=last)
                .max_by(|&a, &b| height(a).total_cmp(&height(b)))
                .unwrap_or(last)
        };
        match fit.form {
            Form::Trend => self.throughout(Shape::Trend, 0),
            Form::Step { at } if at == last && last > 1 => self.throughout(Shape::Spike, at),
            Form::Step { at } => self.throughout(Shape::Shift, at),
            Form::Absent { from: 0, to } => self.throughout(Shape::Emerged, to),
            Form::Absent { from, .. } => self.throughout(Shape::Vanished, from),
            Form::Hinge { at } => self.read_hinge(fit, at),
            Form::Wave { .. } => Reading {
                shape: Shape::Season,
                since: extreme(1.0),
                from: extreme(-1.0),
                to: extreme(1.0),
            },
            Form::Stretch { .. } => {
                let is_marked =
                    |point: &usize| fit.form.is_marked(self.series, *point) == Some(true);
                let latest = (0..=last).rfind(is_marked).unwrap_or(last);
                let start = (0..=latest).rev().take_while(is_marked).last();
                self.throughout(Shape::Season, start.unwrap_or(latest))
            }
        }
    }

    fn read_hinge(&self, fit: &Fit, at: usize) -> Reading {
        let regression = fit.form.regress(self.series, &self.baseline, None);
        let [_, first, second] = regression.coefficients;
        let moves = |slope: f64, other: f64, unit| {
            let is_sure =
                slope * slope > LEAST_SLOPE_EVIDENCE * fit.dispersion * regression.variance(unit);
            let most_steeper = if slope * other > 0.0 {
                MOST_STEEPER_ALONG
            } else {
                MOST_STEEPER_AGAINST
            };
            is_sure && slope.abs() * most_steeper > other.abs()
        };
        let first_moves = moves(first, second, [0.0, 1.0, 0.0]);
        let second_moves = moves(second, first, [0.0, 0.0, 1.0]);
        let turn = self.throughout(Shape::Turn, at);
        if first_moves && !second_moves {
            Reading { to: at, ..turn }
        } else if first_moves == second_moves && first * second > 0.0 {
            self.throughout(Shape::Trend, 0)
        } else {
            Reading { from: at, ..turn }
        }
    }
}
