//! A fitted form in users' terms: its shape, its period, and its values before and after.

use super::forms::{Form, Pool};
use super::{Fit, Shapes};
use crate::model::{Direction, Shape};

/// A share before and after, and the 95% margin of the difference.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ends {
    pub before: f64,
    pub after: f64,
    pub margin: f64,
}

/// Positions count the periods of the window.
#[derive(Clone, Debug)]
pub struct Change {
    pub shape: Shape,
    pub direction: Direction,
    /// Where a trend starts, a level changes or a history turns; a season's latest peak or dip.
    pub since: usize,
    pub ends: Ends,
    /// The first and the last period that have a value.
    pub span: (usize, usize),
    pub course: Course,
    /// The points whose fitted values are `ends`.
    compared: (usize, usize),
    form: Form,
}

/// What a shape alone does not say.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Course {
    Plain,
    /// A trend that is not straight, or a shift between levels that are not flat.
    Uneven,
    /// A turn from the opposite direction, starting at this share.
    Reversed {
        start: f64,
    },
    /// A turn from no change.
    SetOff,
    /// A turn to no change; the ends are those of the first part.
    LevelledOff,
}

impl Shapes<'_> {
    /// Only for a history set against no change.
    pub fn describe(&self, fit: &Fit) -> Change {
        let (series, last) = (self.series, self.series.len() - 1);
        let extreme = |sign: f64| {
            (0..=last)
                .max_by(|&a, &b| {
                    (sign * fit.shares[a] + 1e-12 * a as f64)
                        .total_cmp(&(sign * fit.shares[b] + 1e-12 * b as f64))
                })
                .unwrap_or(last)
        };
        let evenness = if fit.dispersion > 2.5 {
            Course::Uneven
        } else {
            Course::Plain
        };
        let (shape, since, compared, course) = match fit.form {
            Form::Trend => (Shape::Trend, 0, (0, last), evenness),
            Form::Step { at } => (
                if at == last && last > 1 {
                    Shape::Spike
                } else {
                    Shape::Shift
                },
                at,
                (0, last),
                evenness,
            ),
            Form::Absent { from: 0, to } => (Shape::Emerged, to, (0, last), Course::Plain),
            Form::Absent { from, .. } => (Shape::Vanished, from, (0, last), Course::Plain),
            Form::Hinge { at } => self.describe_hinge(fit, at),
            Form::Wave { .. } => (
                Shape::Season,
                extreme(1.0),
                (extreme(-1.0), extreme(1.0)),
                Course::Plain,
            ),
            Form::Stretch { .. } => {
                let is_marked = |point: &usize| fit.form.is_marked(series, *point) == Some(true);
                let latest = (0..=last).rfind(is_marked).unwrap_or(last);
                let start = (0..=latest)
                    .rev()
                    .take_while(is_marked)
                    .last()
                    .unwrap_or(latest);
                (
                    Shape::Season,
                    start,
                    (
                        (0..=last).find(|point| !is_marked(point)).unwrap_or(0),
                        start,
                    ),
                    Course::Plain,
                )
            }
        };
        let ends = self.ends(fit, compared);
        let span = (series.periods[0], series.periods[last]);
        Change {
            shape,
            direction: Direction::of(ends.after - ends.before),
            since: series.periods[since],
            ends,
            span,
            course,
            compared,
            form: fit.form,
        }
    }

    fn describe_hinge(&self, fit: &Fit, at: usize) -> (Shape, usize, (usize, usize), Course) {
        let (regression, last) = (
            fit.form.regress(self.series, &self.baseline),
            self.series.len() - 1,
        );
        let [_, first, second] = regression.coefficients;
        let moves = |slope: f64, other: f64, unit| {
            slope * slope > 6.0 * fit.dispersion * regression.variance(unit)
                && slope.abs() * if slope * other > 0.0 { 5.0 } else { 20.0 } > other.abs()
        };
        match (
            moves(first, second, [0.0, 1.0, 0.0]),
            moves(second, first, [0.0, 0.0, 1.0]),
        ) {
            (true, false) => (Shape::Turn, at, (0, at), Course::LevelledOff),
            (false, true) => (Shape::Turn, at, (at, last), Course::SetOff),
            _ if first * second > 0.0 => (Shape::Trend, 0, (0, last), Course::Uneven),
            _ => (
                Shape::Turn,
                at,
                (at, last),
                Course::Reversed {
                    start: fit.shares[0],
                },
            ),
        }
    }

    fn ends(&self, fit: &Fit, (from, to): (usize, usize)) -> Ends {
        let (series, form) = (self.series, fit.form);
        let (before, after, variance) = if form.is_marked(series, 0).is_some() {
            let [early, late] = [false, true].map(|side| {
                Pool::of(series, &self.baseline, |point| {
                    form.is_marked(series, point) == Some(side)
                })
            });
            let [before, after] = [early, late].map(|pool| pool.hits / pool.trials);
            (
                before,
                after,
                before * (1.0 - before) / early.trials + after * (1.0 - after) / late.trials,
            )
        } else {
            let gradient = |point: usize| {
                form.features(series, point)
                    .map(|feature| feature * fit.shares[point] * (1.0 - fit.shares[point]))
            };
            let difference =
                std::array::from_fn(|index| gradient(to)[index] - gradient(from)[index]);
            (
                fit.shares[from],
                fit.shares[to],
                form.regress(series, &self.baseline).variance(difference),
            )
        };
        Ends {
            before,
            after,
            margin: 1.96 * (variance * fit.dispersion).sqrt(),
        }
    }

    /// This history's values at the ends of a change in another with the same points.
    pub fn ends_of(&self, change: &Change) -> Ends {
        self.ends(&self.fit(change.form), change.compared)
    }
}
